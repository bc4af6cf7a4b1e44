"""Choose a daily plan by its backtests: one search for every goal, with vans or without.

A policy has three settings: the failure cost, the discount and the hurdle. The search tries a
change to each with the present fleet, fits the fleet to the best, and repeats, without a
discount or a hurdle that lost. A goal only says what counts as better, and how its fleet is
fitted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.fleet_search import (
    best_fleet,
    first_guess,
    is_overfilled,
    largest_fleet,
    least_fleet,
    log_lost,
    price_of_service,
    vehicles_to_go,
)
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.learning import NEAR_DISCOUNT
from fleetopt.daily.plan import Trial
from fleetopt.daily.policy import Operation
from fleetopt.network.clock import HOURS_A_DAY


@dataclass(frozen=True)
class SearchParams:
    """The settings that are tried. Of the discounts and the hurdles, the first is the usual one.

    Attributes
    ----------
    discounts
        What a failure a day later counts for. Looking further pays where moves are dear or few.
    hurdles
        The failures that a move must prevent beyond its cost. Small differences in worth are often
        chance, and moves that chase them do harm.
    vehicle_days, fares
        The first failure cost: that of owning a vehicle for so many days, or so many mean fares.
    ratio, most_steps
        Between one failure cost and the next, and the steps either way from the first.
    least_gain
        A change must save this share of the money. Where only service counts, it is the share of
        the requests that must gain from e times the vehicles, or from e times the work.
    """

    discounts: tuple[float, ...] = (NEAR_DISCOUNT, 0.7)
    hurdles: tuple[float, ...] = (0.0, 0.25)
    vehicle_days: float = 12.5
    fares: float = 2.5
    ratio: float = 2.5
    most_steps: int = 4
    least_gain: float = 0.002


SEARCH = SearchParams()
# A stop is dear and comes only every few days, so vans look further ahead and ask more of a move.
# Their routes add noise, and a trial takes ten times as long.
VAN_SEARCH = SearchParams(
    discounts=(0.55,), hurdles=(0.4,), vehicle_days=5, ratio=1.6, least_gain=0.01
)


class Setting(NamedTuple):
    step: int  # of the failure cost, from the first
    discount: float
    hurdle: float


@dataclass(frozen=True, eq=False)
class Played:
    """A trial, with the backtest whose discount, hurdle and floors it was played under."""

    backtest: Backtest
    trial: Trial

    @property
    def meets_goal(self) -> bool:
        return self.trial.served_share >= (self.backtest.goal.served_share or 0)

    def with_fleet(self, fleet: int) -> "Played":
        return Played(self.backtest, self.backtest.trial(fleet, self.trial.failure_cost))

    def under(self, goal: DailyGoal) -> "Played":
        """The same play, as another goal counts it."""
        if goal == self.backtest.goal:
            return self
        backtest, trial = self.backtest.with_goal(goal), self.trial
        outcome = self.backtest.outcomes[trial]
        return Played(backtest, backtest.record(trial.fleet, trial.failure_cost, outcome))


Change = Callable[[Setting, int], Setting]  # given the present fleet
Loss = Callable[[Played], float]
Forecast = Callable[[Played, Played], float]  # of a loss, from the best plan and another policy
Fit = Callable[[Backtest, float, int], Trial | None]  # from a failure cost and a guess at the fleet


def params_for(operation: Operation) -> SearchParams:
    return SEARCH if operation.vans is None else VAN_SEARCH


def search(backtest: Backtest, near: Played | None = None) -> Played:
    """The best plan for the goal. For a share that is out of reach, the one that comes nearest.

    It may start from the plan for another share that is `near`.
    """
    found = _Search(backtest.shortened()).best(near)
    whole = found.backtest.played_as(backtest)
    fleet, failure_cost = found.trial.fleet, found.trial.failure_cost
    share = backtest.goal.served_share
    if whole is found.backtest or share is None or not found.meets_goal:
        return Played(whole, whole.trial(fleet, failure_cost))
    mended = least_fleet(whole, failure_cost, share, fleet)
    return Played(whole, mended) if mended else _Search(backtest).best()


class _Search:
    def __init__(self, backtest: Backtest) -> None:
        self._backtest = backtest
        self._params = params_for(backtest.operation)
        self._first_cost = _first_failure_cost(backtest, self._params)
        by_discount = cache(backtest.with_discount)
        self._variant = cache(lambda discount, hurdle: by_discount(discount).with_hurdle(hurdle))

    def best(self, near: Played | None = None) -> Played:
        params = self._params
        goal = self._backtest.goal
        guess = first_guess(self._backtest)
        usual = Setting(0, params.discounts[0], params.hurdles[0])
        every_move = Setting(params.most_steps, usual.discount, hurdle=0.0)
        if goal.aim == "profit":
            running = self._least(money_lost, usual, guess)
            return min(running.with_fleet(0), running, key=money_lost)
        if goal.served_share is None:
            most_moves = usual._replace(step=params.most_steps // 2)
            return self._least(_failures, most_moves, goal.max_fleet or guess)
        start, fleet = usual, guess
        if near:
            steps = math.log(near.trial.failure_cost / self._first_cost, params.ratio)
            start = Setting(round(steps), near.backtest.discount, near.backtest.operation.hurdle)
            fleet = near.trial.fleet + round(vehicles_to_go(near.trial, goal.served_share, guess))
        if cheapest := self._cheapest(goal.served_share, (start, every_move), fleet):
            return cheapest
        # Vehicles can gather at one station until it is full, so failures may fall in stages.
        fleets = np.geomspace(max(guess, 1), max(largest_fleet(self._backtest), 1), num=7)
        scanned = (self._played(every_move, fleet) for fleet in fleets.astype(int).tolist())
        return self._least(_lost_requests, every_move, min(scanned, key=_failures).trial.fleet)

    def _cheapest(self, share: float, starts: tuple[Setting, ...], guess: int) -> Played | None:
        def fit(backtest: Backtest, failure_cost: float, guess: int) -> Trial | None:
            return least_fleet(backtest, failure_cost, share, guess)

        found = (self._descend(start, guess, fit, money_lost, _cost_to_match) for start in starts)
        return next(filter(None, found), None)

    def _least(self, loss: Loss, start: Setting, guess: int) -> Played:
        def fit(backtest: Backtest, failure_cost: float, guess: int) -> Trial:
            return best_fleet(backtest, failure_cost, lambda t: loss(Played(backtest, t)), guess)

        found = self._descend(start, guess, fit, loss, lambda _, other: loss(other))
        assert found is not None
        return found

    def _descend(
        self, setting: Setting, guess: int, fit: Fit, loss: Loss, foreseen: Forecast
    ) -> Played | None:
        """None if no fleet suits the first setting."""

        def fitted(setting: Setting, guess: int) -> Played | None:
            backtest, failure_cost = self._policy(setting)
            trial = fit(backtest, failure_cost, guess)
            return Played(backtest, trial) if trial else None

        params = self._params
        steps: list[Change] = [partial(self._stepped, way) for way in (1, -1)]
        changes: list[Change] = [
            *(partial(_with_discount, discount) for discount in params.discounts),
            *(partial(_with_hurdle, hurdle) for hurdle in params.hurdles),
        ]
        best = fitted(setting, guess)
        while best:
            fleet = best.trial.fleet
            likely = {
                change: foreseen(best, self._played(change(setting, fleet), fleet))
                for change in steps + changes
            }
            changes = [change for change in changes if likely[change] < loss(best)]
            if min(likely.values()) >= loss(best) - params.least_gain * abs(loss(best)):
                break
            setting = min(likely, key=likely.__getitem__)(setting, fleet)
            other = fitted(setting, fleet)
            if other is None or loss(other) >= loss(best):
                break
            best = other
        return best

    def _stepped(self, way: int, setting: Setting, fleet: int) -> Setting:
        """With the next failure cost, up or down, at which the crews do anything else."""
        effort = self._played(setting, fleet).trial.effort
        steps = range(setting.step + way, way * (self._params.most_steps + 1), way)
        further = (setting._replace(step=step) for step in steps)
        changed = (each for each in further if self._played(each, fleet).trial.effort != effort)
        return next(changed, setting)

    def _policy(self, setting: Setting) -> tuple[Backtest, float]:
        failure_cost = self._first_cost * self._params.ratio**setting.step
        return self._variant(setting.discount, setting.hurdle), failure_cost

    def _played(self, setting: Setting, fleet: int) -> Played:
        backtest, failure_cost = self._policy(setting)
        return Played(backtest, backtest.trial(min(fleet, largest_fleet(backtest)), failure_cost))


def _with_discount(discount: float, setting: Setting, fleet: int) -> Setting:
    return setting._replace(discount=discount)


def _with_hurdle(hurdle: float, setting: Setting, fleet: int) -> Setting:
    """A higher one stops moves, which a step up in the failure cost makes good."""
    way = (hurdle > setting.hurdle) - (hurdle < setting.hurdle)
    return Setting(setting.step + way, setting.discount, hurdle)


def money_lost(played: Played) -> float:
    """The cost, or minus the profit. A full return forfeits a fare, so overfilling never pays."""
    trial = played.trial
    if trial.profit is None:
        return trial.cost
    forfeited = _full_revenue(played.backtest) * trial.served_share * trial.full_dock_share
    return forfeited - trial.profit


def _cost_to_match(best: Played, other: Played) -> float:
    """What the other policy would cost for the same share, at what the last vehicles cost."""
    lost_more = log_lost(other.trial.served_share) - log_lost(best.trial.served_share)
    if other.meets_goal:  # whole vehicles may serve far more than was asked
        lost_more = min(lost_more, 0)
    return other.trial.cost + price_of_service(best.backtest, best.trial) * lost_more


def _failures(played: Played) -> float:
    return played.trial.failed_share + _waste(played.trial)


def _lost_requests(played: Played) -> float:
    """An overfilled fleet is worse than any other, and the larger the worse."""
    trial = played.trial
    if is_overfilled(played.backtest, trial):
        return 2 + trial.fleet
    return 1 - trial.served_share + _waste(trial)


def _waste(trial: Trial) -> float:
    """So that the last sliver of service does not take twice the vehicles or the moves."""
    return SEARCH.least_gain * math.log((1 + trial.fleet) * (1 + trial.effort))


def _first_failure_cost(backtest: Backtest, params: SearchParams) -> float:
    days = backtest.days
    if _full_revenue(backtest):
        return params.fares * _full_revenue(backtest) * days.hours / len(days.trips)
    if backtest.goal.vehicle_cost:
        return params.vehicle_days * HOURS_A_DAY * backtest.goal.vehicle_cost
    # Vehicles are free, so only the moves give money a scale, if anything does.
    move_costs = backtest.operation.table.cost
    return params.vehicle_days * float(np.mean(move_costs[np.isfinite(move_costs)])) or 1.0


def _full_revenue(backtest: Backtest) -> float:
    """An hour's, if every request were served."""
    days = backtest.days
    return backtest.goal.revenue(days.trips.duration, days.hours)
