"""Find the best fleet for one failure cost, in few backtests."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt.daily.backtest import Backtest
from fleetopt.results.daily import Trial
from fleetopt.results.daily_goal import DEFAULT_SHARE


@dataclass(frozen=True)
class FleetSearchParams:
    """Each trial is a whole backtest, and its share served is a little noisy in the fleet.

    Attributes
    ----------
    precision
        The share of the fleet to within which the least one for a target is found.
    precision_at_a_peak
        The same for the most profit or the fewest failures, where the curve is flat. Trials that
        are closer than this also say nothing of its slope.
    foreseeable
        A fleet's figures may be taken from a trial of one within this share of it.
    later_step
        A search for a peak steps by a quarter of the fleet, and at later failure costs by this.
    nearly_the_highest
        The last sliver of the highest share can take half as many vehicles again, and is let go.
    fleets_scanned, step_past_the_peak
        For the highest share, so many fleets up to the largest are tried first. The second is the
        first step from the one with the fewest failures, towards one that serves more.
    overshoot_growth
        A trial aims a third of the precision above its estimate, and after each miss this many
        times as far.
    trusted_trials
        After so many, the estimates are evidently noise, and a trial must cut off a quarter of
        the fleets that are still in question.
    flattest_slope
        The least that a vehicle is taken to gain, as a share of what each has gained so far. A
        flatter slope is noise, and would send the next trial far away.
    most_growth
        From one trial to the next, as a multiple. Downwards, a step is about a half at most.
    clearly_fewer
        The multiple of a fleet below which a difference in failures is more than noise.
    full_returns_suspect
        Docks may bind if full returns are at least this share of the lost requests.
    overfilled
        They do, if clearly fewer vehicles fail on this much less of the requests.
    clearly_short
        Unless docks bind, a fleet that loses more than this share has no vehicle to spare.
    """

    precision: float = 0.004
    precision_at_a_peak: float = 0.03
    foreseeable: float = 0.06
    later_step: float = 0.25
    nearly_the_highest: float = 0.0003
    fleets_scanned: int = 7
    step_past_the_peak: float = 0.05
    overshoot_growth: float = 1.6
    trusted_trials: int = 4
    flattest_slope: float = 1 / 8
    most_growth: float = 1.8
    clearly_fewer: float = 0.9
    full_returns_suspect: float = 1 / 4
    overfilled: float = 0.002
    clearly_short: float = 0.05


_NONE_LOST = 1e-6  # stands in for a share of 0, which has no logarithm


class FleetSearch:
    """Each search starts from the answer of the one before it."""

    def __init__(
        self, backtest: Backtest, params: FleetSearchParams, guess: int | None = None
    ) -> None:
        self.backtest = backtest
        self._params = params
        self._largest = _largest_useful_fleet(backtest)
        guess = _first_guess(backtest) if guess is None else guess
        self.guess = min(max(guess, 1), self._largest)
        self._first_step = 0.25  # of the fleet, in a compass search
        self._slope: float | None = None  # of the logarithm of the share lost, as last seen
        self._vehicle_cost = backtest.goal.vehicle_cost  # likewise, with the moves that it brings

    def branch(self) -> Self:
        """A search that goes on from here, beside others."""
        other = copy.copy(self)
        other.backtest = self.backtest.branch()
        return other

    def least_for_share(self, target: float, failure_cost: float) -> Trial | None:
        """The smallest fleet that serves the target. None if none does without overfilling docks.

        Service is not monotone once docks bind, so the fleet grows only while failures fall.
        """
        tried = [self.backtest.trial(self.guess, failure_cost)]
        while True:
            bracket = _Bracket.of(tried, target, self._largest, self._params)
            estimate = self._estimate(target, tried)
            if bracket.enough is None:
                if bracket.too_few == self._largest or _failures_have_stopped_falling(
                    tried, self._params
                ):
                    return None
            elif bracket.is_narrow(estimate):
                self.guess = max(bracket.enough.fleet, 1)
                return None if self._is_overfilled(bracket.enough) else bracket.enough
            tried.append(
                self.backtest.trial(bracket.next_fleet(estimate, len(tried)), failure_cost)
            )

    def foreseen_for_share(self, target: float, failure_cost: float) -> Trial | None:
        """The same, but the last trial is not played: its figures follow from one that came near.

        That serves to choose among failure costs. What is shown must then be played.
        """
        tried = [self.backtest.trial(self.guess, failure_cost)]
        while True:
            last = tried[-1]
            aim = self._estimate(target, tried) * (1 + self._params.precision / 3)
            fleet = max(math.ceil(aim), 1)
            if fleet > self._largest or len(tried) > self._params.trusted_trials:
                return self.least_for_share(target, failure_cost)
            self.guess = fleet
            # Without a slope from two trials, an estimate holds over only half the distance.
            reach = self._params.foreseeable / (1 if self._slope else 2)
            if abs(fleet - last.fleet) <= reach * fleet:
                cost = last.cost + self._vehicle_cost * (fleet - last.fleet)
                return replace(last, fleet=fleet, served_share=target, cost=cost)
            tried.append(self.backtest.trial(fleet, failure_cost))

    def roughly_for(self, target: float, short: Trial) -> int | None:
        """The fleet for a target that a trial falls `short` of, from as few more as come near it.

        None if failures stop falling first.
        """
        tried = [short]
        while True:
            estimate = math.ceil(self._estimate(target, tried))
            most = max(trial.fleet for trial in tried)
            if len(tried) > 1 and estimate <= (1 + self._params.precision_at_a_peak) * most:
                return max(estimate, short.fleet + 1)
            if most >= self._largest or _failures_have_stopped_falling(tried, self._params):
                return None
            fleet = max(estimate, math.ceil(most * (1 + 2 * self._params.precision_at_a_peak)))
            tried.append(self.backtest.trial(min(fleet, self._largest), short.failure_cost))

    def most_served(self, failure_cost: float) -> Trial:
        """About the highest share that `least_for_share` could reach, with the least fleet."""
        # Vehicles can gather at one station until it is full, so failures may fall in stages.
        spread = np.geomspace(
            max(self.guess, 1), max(self._largest, 1), self._params.fleets_scanned
        )
        scanned = [
            self.backtest.trial(min(round(each), self._largest), failure_cost) for each in spread
        ]
        self.guess = min(scanned, key=lambda trial: trial.failed_share).fleet
        best = self.least_loss(lambda trial: trial.failed_share, failure_cost)
        step = max(int(self._params.step_past_the_peak * best.fleet), 1)
        while step >= max(self._params.precision * best.fleet, 1):
            trial = self.backtest.trial(min(best.fleet + step, self._largest), failure_cost)
            if trial.served_share > best.served_share and not self._is_overfilled(trial):
                best = trial
            else:
                step //= 2
        nearly = best.served_share - self._params.nearly_the_highest
        too_few = best.fleet // 2
        while best.fleet - too_few > max(self._params.precision_at_a_peak * best.fleet, 1):
            trial = self.backtest.trial((too_few + best.fleet) // 2, failure_cost)
            if trial.served_share >= nearly:
                best = trial
            else:
                too_few = trial.fleet
        return best

    def fewest_failures(self, failure_cost: float) -> Trial:
        if self.backtest.goal.max_fleet is not None:
            self.guess = self._largest
            at_the_cap = self.backtest.trial(self.guess, failure_cost)
            # Trials with vans are too slow to be spent on showing that fewer vehicles do worse.
            if self.backtest.operation.vans and self._is_short_of_vehicles(at_the_cap):
                return at_the_cap
        return self.least_loss(lambda trial: trial.failed_share, failure_cost)

    def least_loss(self, loss: Callable[[Trial], float], failure_cost: float) -> Trial:
        """A compass search: step to a better fleet on either side, or else halve the step.

        Of two fleets with the same loss, the smaller is better.
        """
        best = self.backtest.trial(self.guess, failure_cost)
        step = max(int(self._first_step * self.guess), 1)
        while step >= max(self._params.precision_at_a_peak * best.fleet, 1):
            for fleet in (max(best.fleet - step, 0), min(best.fleet + step, self._largest)):
                trial = self.backtest.trial(fleet, failure_cost)
                if (loss(trial), trial.fleet) < (loss(best), best.fleet):
                    best = trial
                    break
            else:
                step //= 2
        self.guess = min(max(best.fleet, 1), self._largest)
        self._first_step = self._params.later_step
        return best

    def _estimate(self, target: float, tried: list[Trial]) -> float:
        """The fleet for the target, by a secant through the trials that came nearest to it.

        Lost requests fall about exponentially with the fleet, so their logarithm is near a line.
        """
        wanted = _log_lost(target)
        nearest, *others = sorted(tried, key=lambda t: abs(_log_lost(t.served_share) - wanted))
        fleet = nearest.fleet
        reached = _log_lost(nearest.served_share)
        # With no vehicle all is lost, which gives a second point when there is no other.
        # A fleet that served nobody gives no slope, so any falling one will do.
        slope_from_none = (reached if reached < 0 else -1) / max(fleet, 1)
        least_distance = self._params.precision_at_a_peak * fleet
        other = next((t for t in others if abs(t.fleet - fleet) > least_distance), None)
        if other is not None:
            secant = (_log_lost(other.served_share) - reached) / (other.fleet - fleet)
            self._slope = min(secant, self._params.flattest_slope * slope_from_none)
            added_cost = (other.cost - nearest.cost) / (other.fleet - fleet)
            self._vehicle_cost = max(added_cost, self.backtest.goal.vehicle_cost)
        estimate = fleet + (wanted - reached) / (self._slope or slope_from_none)
        # The added vehicles let the smallest fleets move at all.
        return float(np.clip(estimate, fleet / 2 - 1, self._params.most_growth * fleet + 2))

    def _is_short_of_vehicles(self, trial: Trial) -> bool:
        loses_many = 1 - trial.served_share > self._params.clearly_short
        return loses_many and not self._is_overfilled(trial)

    def _is_overfilled(self, trial: Trial) -> bool:
        """Whether the fleet serves its requests only by turning returns away."""
        if trial.full_dock_share < self._params.full_returns_suspect * (1 - trial.served_share):
            return False
        fewer = int(self._params.clearly_fewer * trial.fleet)
        with_fewer = self.backtest.trial(fewer, trial.failure_cost)
        return with_fewer.failed_share < trial.failed_share - self._params.overfilled


@dataclass(frozen=True)
class _Bracket:
    """The fleets that are still in question lie strictly between `too_few` and `upper`."""

    enough: Trial | None  # the smallest fleet that has served the target
    upper: int  # its fleet, or else one past the largest
    too_few: int  # the largest that was tried below it, or else -1
    params: FleetSearchParams

    @classmethod
    def of(
        cls, tried: list[Trial], target: float, largest: int, params: FleetSearchParams
    ) -> "_Bracket":
        meeting = [trial for trial in tried if trial.served_share >= target]
        enough = min(meeting, key=lambda trial: trial.fleet, default=None)
        upper = largest + 1 if enough is None else enough.fleet
        too_few = max((trial.fleet for trial in tried if trial.fleet < upper), default=-1)
        return cls(enough, upper, too_few, params)

    def is_narrow(self, estimate: float) -> bool:
        if self.upper - self.too_few == 1:
            return True
        return self.upper - max(estimate, self.too_few) <= self.params.precision * self.upper

    def next_fleet(self, estimate: float, trials: int) -> int:
        overshoot = self.params.precision / 3
        if self.enough is None:
            overshoot *= self.params.overshoot_growth ** (trials - 1)
        margin = 1
        is_closed = self.enough is not None and self.too_few >= 0
        if is_closed and trials > self.params.trusted_trials:
            margin = max((self.upper - self.too_few) // 4, 1)
        fleet = round(estimate * (1 + overshoot))
        return int(np.clip(fleet, self.too_few + margin, self.upper - margin))


def vehicles_to_go(trial: Trial, target: float, fleet: int) -> float:
    """Roughly those to add for the target, where about `fleet` vehicles reach it from none."""
    wanted = _log_lost(target)
    return fleet * (wanted - _log_lost(trial.served_share)) / wanted if wanted else -trial.fleet


def cost_for_its_service(trial: Trial) -> float:
    """The cost of dividing the requests lost by e, which compares trials of unequal service."""
    return trial.cost / -_log_lost(trial.served_share) if trial.served_share else math.inf


def _log_lost(served_share: float) -> float:
    return math.log(max(1 - served_share, _NONE_LOST))


def _largest_useful_fleet(backtest: Backtest) -> int:
    """What fills all docks, or twice the table of worths where there are none, within the cap."""
    tabled = np.diff(backtest.worths[0].starts)  # both folds' tables are laid out alike
    useful = int(np.minimum(backtest.operation.docks.count, 2 * tabled).sum())
    cap = backtest.goal.max_fleet
    return useful if cap is None else min(useful, cap)


def _first_guess(backtest: Backtest) -> int:
    """The fleet that would lose what the goal allows, if every round placed it at its best.

    That leaves out the least valuable vehicles, until the failures that they prevent add up to it.
    """
    goal = backtest.goal
    days = backtest.days
    lost_a_day = (1 - (goal.served_share or DEFAULT_SHARE)) * len(days.trips) / days.count
    # Without vans, either fold's own worths do for a guess.
    worths = backtest.short_sighted_worths() if backtest.operation.vans else backtest.worths[0]
    by_slot = np.maximum(worths.table, 0)
    # The worth of the city's k-th least valuable vehicle, on average over the week's rounds.
    from_least_valuable = np.sort(by_slot, axis=1).mean(axis=0)
    return int((from_least_valuable.cumsum() > lost_a_day / len(goal.rounds)).sum())


def _failures_have_stopped_falling(tried: list[Trial], params: FleetSearchParams) -> bool:
    """Whether a clearly smaller fleet, which served someone, failed no more than the largest."""
    largest = max(tried, key=lambda trial: trial.fleet)
    return any(
        trial.served_share > 0 and trial.failed_share <= largest.failed_share
        for trial in tried
        if trial.fleet <= params.clearly_fewer * largest.fleet
    )
