"""From a log's movements, and any history of the stock, to the log with its hidden trips.

A station that is only empty still gets arrivals. One that is closed gets none.
"""

from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.demand.day_types import day_types
from fleetopt.demand.hidden import draw
from fleetopt.demand.hidden.chain import StockChain
from fleetopt.demand.hidden.hours import (
    CLOSED,
    UNSEEN,
    Singles,
    StationHours,
    hour_starts,
    seen_stock,
    station_hours,
)
from fleetopt.demand.hidden.movements import Movements, Rides, RunningTotals, Snapshots
from fleetopt.demand.hidden.rates import Rates
from fleetopt.demand.trip_log import TripLog
from fleetopt.network.clock import DAY_MS, HOUR_MS, HOURS_A_DAY

_LEAST_DAYS = 3  # longer than a weekend, both for a closure and for the use that shows it
_LEAST_ARRIVALS = 20  # that were due meanwhile; riders come in groups, so chance alone needs fewer
_TIMES_ANY_LULL = 3  # it also lasts longer than this many of the station's usual silences


def closed_days(arrivals: Floats, departures: Floats) -> Mask:
    """All three are by station and day."""
    is_used = arrivals + departures > 0
    everywhere = arrivals.sum(axis=0)
    closed = np.zeros_like(is_used)
    may_be = (is_used.sum(axis=1) >= _LEAST_DAYS) & (arrivals.sum(axis=1) >= _LEAST_ARRIVALS)
    for station in np.flatnonzero(may_be & ((~is_used).sum(axis=1) >= _LEAST_DAYS)):
        silences = np.flatnonzero(np.diff(is_used[station], prepend=True, append=True))
        first, end = silences.reshape(-1, 2).T
        lengths = end - first
        others = everywhere - arrivals[station]
        for k in np.flatnonzero(lengths >= _LEAST_DAYS):
            meanwhile = others[first[k] : end[k]].sum()
            due = arrivals[station].sum() * meanwhile / max(others.sum() - meanwhile, 1)
            # A station that is silent every week has a rhythm, and no closure.
            lulls = np.delete(lengths, k)
            usual = np.median(lulls) if len(lulls) > 1 else 0
            if due >= _LEAST_ARRIVALS and lengths[k] > _TIMES_ANY_LULL * usual:
                closed[station, first[k] : end[k]] = True
    return closed


@dataclass(frozen=True)
class EstimateParams:
    """How the model is fitted, and when it is believed.

    Attributes
    ----------
    passes
        Over the chain and the rates, each given the other.
    trusting_passes
        In so many of the first, every station is taken to run empty at times.
    least_evidence
        The log-likelihood by which the model must beat a city that never runs empty. Complete logs
        reach 14, and most that lack a tenth of the requests have hundreds.
    lone_vehicle_moved
        Where no vehicle is known by its id, one that crews moved may still stand there. That is so
        many times as likely as a move is among all vehicles, since crews call where few stand.
    least_unexplained
        A station's history is set aside if it has too few vehicles for most of its departures, and
        for at least so many. Fewer may all follow a crew's visits by chance.
    odds_off_by
        The factor within which synthetic cities' true odds of finding no vehicle mostly lie, with
        no history and with a whole one.
    """

    passes: int = 20
    trusting_passes: int = 3
    least_evidence: float = 20
    lone_vehicle_moved: float = 2
    least_unexplained: int = 10
    odds_off_by: tuple[float, float] = (1.4, 1.25)


ESTIMATE = EstimateParams()
_SEED = 0  # fixed, so that the same files always give the same trips


@dataclass(frozen=True, eq=False)
class HiddenDemand:
    """The estimate, and what it rests on. The arrays are by station, and over the selected time."""

    log: TripLog  # with the hidden trips
    while_closed: int  # of those; the others found no vehicle
    empty_share: Floats  # of the time in which it was open; NaN where nobody rents
    has_closed: Mask  # before the log's end
    covered_share: float  # by a history
    absent: Mask  # from that history
    contradicted: Mask  # by its rentals
    unfit_share: float  # of its counts, those that include a vehicle which nobody rides

    @property
    def missed_share(self) -> float:
        """Of the requests at open stations, those that found no vehicle."""
        return self._missed / (len(self.log.start) - self.while_closed)

    @property
    def likely_missed(self) -> tuple[float, float]:
        """The model's error on its odds, joined with two standard deviations of the count."""
        of_model = np.interp(self.covered_share, (0, 1), np.log(ESTIMATE.odds_off_by))
        error = np.hypot(of_model, 2 / np.sqrt(self._missed + 1))
        low, high = expit(logit(self.missed_share) + np.array([-error, error])).tolist()
        return low, high

    @property
    def _missed(self) -> int:
        return int(self.log.hidden.sum()) - self.while_closed


class _Fit(NamedTuple):
    rates: Rates
    ran_empty: Singles  # the chance of it
    in_one_course: Singles  # mostly 0 or 1, and that chance on average
    unfit_share: float


def estimate_hidden_demand(
    log: TripLog,
    rides: Rides,
    moved: Movements,
    snapshots: Snapshots | None,
    selected_hours: Collection[int],
    crew_hours: Collection[int] = (),
) -> HiddenDemand:
    """Stations are indices into `log.ids`. Hours of the day are on the log's clock."""
    stations = len(log.ids)
    days = np.unique(rides.start // DAY_MS)
    starts = hour_starts(days)
    hours = station_hours(moved, stations, starts)
    totals = RunningTotals(moved)
    arrivals, departures = (_by_day(moved[moved.change == way], stations, days) for way in (1, -1))
    closed = closed_days(arrivals, departures)
    seen = np.full(hours.net.shape, UNSEEN, np.int32)
    if snapshots is not None:
        seen = seen_stock(snapshots, totals, stations, starts)
    rents = np.bincount(log.origin, minlength=stations) > 0
    is_covered = seen != UNSEEN
    contradicted = _contradicted(hours, seen)
    seen[contradicted] = UNSEEN
    is_open = ~np.repeat(closed, HOURS_A_DAY, axis=1) & (seen != CLOSED) & rents[:, None]
    for time in (hours.time, hours.low, hours.departures):
        time *= is_open

    requests = rides[rides.is_request & (rides.origin >= 0)]
    weekend = day_types(
        days.astype("datetime64[D]"),
        np.searchsorted(days, requests.start // DAY_MS),
        requests.start // HOUR_MS % HOURS_A_DAY,
        requests.origin,
    ).weekend
    moved_share = 1 - moved.is_of_a_stay.mean()
    random = np.random.default_rng(_SEED)
    unknown = float(ESTIMATE.lone_vehicle_moved * moved_share)
    fit = _fitted(hours, seen, weekend, crew_hours, unknown, random)

    is_selected = np.isin(starts // DAY_MS, log.days.astype(np.int64))
    is_selected &= np.isin(starts // HOUR_MS % HOURS_A_DAY, list(selected_hours))
    empty = draw.EmptyHours(fit.in_one_course * is_open, starts, hours, totals)
    missed = draw.at_empty_stations(
        empty, fit.rates.parties, fit.rates.followers, requests, days[weekend], random
    )
    # A station that is closed when the log ends may be gone for good, and gets no riders.
    to_fill = closed & ~closed[:, -1:]
    turned_away = draw.at_closed_stations(requests + missed, to_fill, days, weekend, random)
    missed, turned_away = (
        draw.kept(each, starts[is_selected], log) for each in (missed, turned_away)
    )
    open_hours = is_open[:, is_selected].sum(axis=1)
    empty_hours = (fit.ran_empty * hours.low.sum(axis=0))[:, is_selected].sum(axis=1, dtype=float)
    return HiddenDemand(
        log=draw.with_hidden_trips(log, missed + turned_away, sorted(selected_hours)),
        while_closed=len(turned_away),
        empty_share=empty_hours / np.where(open_hours, open_hours, np.nan),
        has_closed=closed[:, -1] & rents,
        covered_share=min(float(is_covered[:, is_selected].any(axis=0).sum()) / log.hours, 1.0),
        absent=rents & ~is_covered.any(axis=1),
        contradicted=rents & contradicted,
        unfit_share=fit.unfit_share,
    )


def _fitted(
    hours: StationHours,
    seen: Indices,
    weekend: Mask,
    crew_hours: Collection[int],
    unknown: float,
    random: np.random.Generator,
) -> _Fit:
    """`unknown` is the chance that a station's only vehicles are not known by their ids."""
    chain = StockChain(hours, seen, crew_hours)
    rates = Rates(hours, weekend)
    is_seen = seen >= 0
    ran_empty = np.zeros(seen.shape, np.float32)
    for _ in range(ESTIMATE.passes // 2):
        rates.refine(ran_empty)
    for number in range(ESTIMATE.passes):
        rates.refine(ran_empty)
        due = rates.due_at_lowest()
        if number == ESTIMATE.passes - 1:
            course = chain.drawn(due, random)
        by_chain, by_station = chain.learn(due)
        runs_empty, evidence = _mixed_with_never_empty(by_station)
        inferred = by_chain
        if number >= ESTIMATE.trusting_passes:
            inferred = inferred * runs_empty[:, None].astype(np.float32)
        if unknown < 1:
            inferred = np.asarray(inferred / (inferred + (1 - inferred) * unknown + 1e-9))
            inferred *= hours.may_be_empty
        ran_empty = np.where(is_seen, by_chain, inferred)

    never_empty = copy(rates)  # fitted last, so that it has had no fewer passes
    for _ in range(ESTIMATE.passes // 4):
        never_empty.refine(np.zeros_like(ran_empty))
    evidence += rates.log_likelihood() - never_empty.log_likelihood()
    if evidence < ESTIMATE.least_evidence:
        ran_empty *= is_seen
    return _Fit(rates, ran_empty, course * ran_empty / (by_chain + 1e-9), chain.unfit_share)


def _mixed_with_never_empty(evidence: Floats) -> tuple[Floats, float]:
    """Some stations never run empty. The chance that each one does, and the evidence in all."""
    share = 0.5
    for _ in range(ESTIMATE.passes):
        chances = expit(evidence + np.log(share / (1 - share)))
        share = (chances.sum() + 1) / (len(chances) + 2)
    return chances, float(np.logaddexp(evidence + np.log(share), np.log(1 - share)).sum())


def _by_day(moved: Movements, stations: int, days: Ints) -> Floats:
    day = np.searchsorted(days, moved.ms // DAY_MS, "right") - 1
    cells = np.bincount(moved.station * len(days) + day, minlength=stations * len(days))
    return cells.reshape(stations, -1).astype(float)


def _contradicted(hours: StationHours, seen: Indices) -> Mask:
    needed = (hours.need * (seen >= 0)).sum(axis=1)
    lacking = ((hours.need - seen).clip(min=0) * (seen >= 0)).sum(axis=1)
    return np.asarray((lacking >= ESTIMATE.least_unexplained) & (2 * lacking > needed))
