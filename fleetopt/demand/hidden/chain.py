"""A station's stock as a hidden Markov chain, with a step for each hour.

At the start of an hour, crews may reset the stock. Their chance of that depends on the hour of the
day, and the new stock is drawn from the station's own distribution. Both are learnt. Where a
history shows the stock, it decides instead: a count that the trips do not explain is a reset to
that count, less any vehicles that are unfit to ride.

While a station has a vehicle, a stretch with no departure has the likelihood exp(−requests due).
While it is empty, that is 1. The forward–backward algorithm then gives the chance of each stock.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Indices, Mask
from fleetopt.compiled import compiled
from fleetopt.demand.hidden.hours import Singles, StationHours
from fleetopt.network.clock import HOURS_A_DAY

_SPARE_LEVELS = 10  # above a station's widest swing in a day; the top one stands for any more
_FIRST_CHANCE = 0.03  # of a reset in any hour
_FIRST_CHANCE_IF_TOLD = (0.003, 0.5)  # outside the crews' hours, and in all of those together
_LEAST_CHANCE = 1e-4  # which absorbs a log's errors
_USUAL_RESETS = 5  # a station's distribution is shrunk to a smooth one by the weight of so many
_FIRST_UNFIT = (0.9, 0.08, 0.02)  # the chances of 0, 1 and 2 such vehicles in a count
_BREAKS = 0.01  # the chance in an hour that their number changes unseen
_MOST_EVIDENCE = 100  # from one hour, as a logarithm, so that no product overflows


class _Resets(NamedTuple):
    """The chain's parameters. The same tables also gather the resets that it expects."""

    by_hour: Floats
    to_level: Floats  # by station and level
    unfit: Floats


class _Chain(NamedTuple):
    """One station's chain. A state is the stock with which an hour begins, after any reset."""

    net: Indices  # this and the next four are by hour
    need: Indices
    seen: Indices
    gain: Floats  # the likelihood of beginning with just the need, against that of having more
    reset: Floats  # the chance of one
    to_level: Floats
    unfit: Floats


class StockChain:
    def __init__(self, hours: StationHours, seen: Indices, crew_hours: Collection[int]) -> None:
        """`seen` is what each hour began with, and below 0 where that is not known."""
        self._hours = hours
        self._seen = seen = np.where(seen < 0, seen, np.maximum(seen, hours.need))
        follows = (seen[:, :-1] >= 0) & (seen[:, 1:] == (seen + hours.net)[:, :-1])
        self._reset_if_seen = np.ones(seen.shape, np.float32)
        self._reset_if_seen[:, 1:][follows] = _BREAKS
        gained = hours.net.reshape(len(seen), -1, HOURS_A_DAY).cumsum(axis=2)
        lowest = gained - (hours.net + hours.need).reshape(gained.shape)
        swing = gained.max(axis=2).clip(min=0) - lowest.min(axis=2)
        self._levels = np.maximum(swing.max(axis=1), seen.max(axis=1)) + _SPARE_LEVELS
        self._mean_level = swing.mean(axis=1) + 2
        chances = np.full(HOURS_A_DAY, _FIRST_CHANCE_IF_TOLD[0] if crew_hours else _FIRST_CHANCE)
        chances[list(crew_hours)] += _FIRST_CHANCE_IF_TOLD[1] / max(len(crew_hours), 1)
        self._crews = _Resets(chances, self._smooth_levels(), np.array(_FIRST_UNFIT))

    @property
    def unfit_share(self) -> float:
        """Of the counts in a history, those that include a vehicle which nobody rides."""
        return 1 - float(self._crews.unfit[0])

    def learn(self, due: Singles) -> tuple[Singles, Floats]:
        """Given the requests `due` in each hour's lowest stretch, the chance that it was empty.

        Also each station's log-likelihood, against that of one which never ran empty. The crews'
        parameters then take one step of expectation–maximisation.
        """
        ran_empty = np.zeros_like(due)
        evidence = np.zeros(len(due))
        resets = _Resets(*map(np.zeros_like, self._crews))
        for number, station in enumerate(self._stations(due)):
            forward, scale = _forward(station)
            evidence[number] = np.log(scale).sum()
            found = (resets.by_hour, resets.to_level[number], resets.unfit)
            _backward(station, forward, scale, ran_empty[number], *found)

        unseen = (self._seen < 0).reshape(-1, HOURS_A_DAY).sum(axis=0)
        total = resets.to_level @ np.arange(resets.to_level.shape[1])
        self._mean_level = (total + self._mean_level) / (resets.to_level.sum(axis=1) + 1)
        to_level = resets.to_level + _USUAL_RESETS * self._smooth_levels()
        self._crews = _Resets(
            np.clip(resets.by_hour / (unseen + 1), _LEAST_CHANCE, 1 - _LEAST_CHANCE),
            to_level / to_level.sum(axis=1, keepdims=True),
            (resets.unfit + self._crews.unfit) / (resets.unfit.sum() + 1),
        )
        return ran_empty, evidence

    def drawn(self, due: Singles, random: np.random.Generator) -> Mask:
        """The hours that ran empty in one course of the stock, drawn by its probability."""
        return np.array(
            [
                _one_course(station, *_forward(station), random.random((len(station.net), 2)))
                for station in self._stations(due)
            ]
        )

    def _stations(self, due: Singles) -> Iterator[_Chain]:
        crews = self._crews
        by_hour = np.resize(crews.by_hour, due.shape[1])
        by_hour[0] = 1
        for number, seen in enumerate(self._seen):
            yield _Chain(
                self._hours.net[number],
                self._hours.need[number],
                seen,
                np.exp(np.minimum(due[number], _MOST_EVIDENCE), dtype=float),
                np.where(seen < 0, by_hour, self._reset_if_seen[number]),
                crews.to_level[number, : self._levels[number]],
                crews.unfit,
            )

    def _smooth_levels(self) -> Floats:
        """A gamma distribution of shape 2 about each station's mean."""
        size = 1 + np.arange(self._levels.max())
        weight = size * np.exp(-2 * size / (1 + self._mean_level[:, None])) + 1e-9
        weight *= size <= self._levels[:, None]
        return np.asarray(weight / weight.sum(axis=1, keepdims=True))


@compiled
def _forward(station: _Chain) -> tuple[Floats, Floats]:
    """Each hour's weights by state, given the hours so far, and their sums from its need up."""
    net, need, seen, gain, reset, to_level, unfit = station
    top = len(to_level) - 1
    forward = np.empty((len(net), top + 1))
    scale = np.empty(len(net))
    for t in range(len(net)):
        drawn = reset[t] if seen[t] < 0 else 0.0
        for level in range(top + 1):
            forward[t, level] = drawn * to_level[level]
        for broken in range(len(unfit) if seen[t] >= 0 else 0):
            forward[t, max(seen[t] - broken, need[t])] += reset[t] * unfit[broken]
        if t > 0:
            kept = (1 - reset[t]) / scale[t - 1]
            for level in range(need[t - 1], top + 1):
                forward[t, min(level + net[t - 1], top)] += kept * forward[t - 1, level]
        forward[t, need[t]] *= gain[t]
        total = 0.0
        for level in range(need[t], top + 1):
            total += forward[t, level]
        scale[t] = total
    return forward, scale


@compiled
def _backward(
    station: _Chain,
    forward: Floats,
    scale: Floats,
    ran_empty: Singles,
    resets_by_hour: Floats,
    resets_to_level: Floats,
    resets_by_unfit: Floats,
) -> None:
    """Fill in `ran_empty`, and add the resets to expect to the last three."""
    net, need, seen, gain, reset, to_level, unfit = station
    top = len(to_level) - 1
    backward = np.empty(top + 1)
    by_closing_stock = np.ones(top + 1)
    for t in range(len(net) - 1, -1, -1):
        for level in range(need[t], top + 1):
            backward[level] = by_closing_stock[min(level + net[t], top)] / scale[t]
        ran_empty[t] = forward[t, need[t]] * backward[need[t]]
        backward[need[t]] *= gain[t]
        was_reset = 0.0
        if seen[t] >= 0:
            for broken in range(len(unfit)):
                weight = reset[t] * unfit[broken] * backward[max(seen[t] - broken, need[t])]
                resets_by_unfit[broken] += weight
                was_reset += weight
        else:
            for level in range(need[t], top + 1):
                weight = reset[t] * to_level[level] * backward[level]
                resets_to_level[level] += weight
                was_reset += weight
            resets_by_hour[t % HOURS_A_DAY] += was_reset if t > 0 else 0.0
        for level in range(top + 1):
            stays = (1 - reset[t]) * backward[level] if level >= need[t] else 0.0
            by_closing_stock[level] = stays + was_reset


@compiled
def _one_course(station: _Chain, forward: Floats, scale: Floats, luck: Floats) -> Mask:
    """Draw the last hour's state, and then each from the one after it."""
    net, need, _, gain, reset, to_level, _ = station
    top = len(to_level) - 1
    ran_empty = np.empty(len(net), np.bool_)
    state = 0
    for t in range(len(net) - 1, -1, -1):
        first, weight = need[t], scale[t]
        if t < len(net) - 1:
            # The states from which the trips alone lead to the one that was drawn.
            leading = max(state - net[t], need[t])
            kept = 0.0
            for level in range(leading, 1 + (top if state == top else min(state - net[t], top))):
                kept += forward[t, level]
            any_way = forward[t + 1, state] / (gain[t + 1] if state == need[t + 1] else 1.0)
            if luck[t, 0] * any_way < (1 - reset[t + 1]) * kept / scale[t]:
                first, weight = leading, kept
        left = luck[t, 1] * weight
        state = first
        while state < top and left > forward[t, state]:
            left -= forward[t, state]
            state += 1
        ran_empty[t] = state == need[t]
    return ran_empty
