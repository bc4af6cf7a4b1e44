"""Choose a daily plan by its backtests. There are four choices, one inside the other.

1. The hurdle: the failures that a move must prevent beyond its cost. Without vans, few have one.
2. The discount factor: what a failure a day later counts for. A higher one looks further ahead.
3. The failure cost: what a round may spend to prevent one failure. More buys more moves.
4. The fleet that suits the goal at that cost, which `fleet_search` finds.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.fleet_search import (
    FleetSearch,
    cost_for_its_service,
    vehicles_to_go,
)
from fleetopt.daily.search_params import SearchParams, params_of
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.results.daily import Trial
from fleetopt.results.daily_goal import DEFAULT_SHARE, DailyGoal

# The best trial at each step that has been tried, or None where no fleet met the goal.
_Ladder = dict[int, Trial | None]


@dataclass(frozen=True, eq=False)
class SearchResult:
    chosen: Trial
    options: tuple[Trial, ...]  # the chosen one among them, from the least effort to the most
    meets_goal: bool
    backtest: Backtest


def search(backtest: Backtest) -> SearchResult:
    """The best plan for the goal, with the figures of the whole backtest."""
    shortened = backtest.shortened()
    found = _with_or_without_a_hurdle(shortened)
    if shortened is backtest:
        return found
    return _confirmed(found, backtest) or _with_or_without_a_hurdle(backtest)


def _confirmed(found: SearchResult, whole: Backtest) -> SearchResult | None:
    """The same policy, with the fleet that holds its share in full. None if no fleet does."""
    backtest = found.backtest.played_as(whole)
    target = backtest.goal.served_share if found.meets_goal else None

    def mended(trial: Trial) -> Trial | None:
        if target is None:
            return backtest.trial(trial.fleet, trial.failure_cost)
        fleets = FleetSearch(backtest, params_of(backtest).fleet, trial.fleet)
        return fleets.least_for_share(target, trial.failure_cost)

    chosen = mended(found.chosen)
    if chosen is None:
        return None
    others = [
        partial(backtest.branch().trial, trial.fleet, trial.failure_cost)
        for trial in found.options
        if trial is not found.chosen
    ]
    options = [chosen, *backtest.workers.side_by_side(*others)]
    if target is not None:  # played in full, another may turn out to cost less
        meeting = [trial for trial in options if trial.served_share >= target]
        cheapest = min(meeting, key=lambda trial: trial.cost)
        if cheapest is not chosen:
            chosen = mended(cheapest) or chosen
    meets_goal = chosen.served_share >= (backtest.goal.served_share or 0)
    return result_of(backtest, chosen, options, meets_goal)


def _with_or_without_a_hurdle(backtest: Backtest) -> SearchResult:
    """A share that is out of reach gets none. Without vans, nor does any other goal."""
    params = params_of(backtest)
    share = backtest.goal.served_share
    if params.hurdle_pays is None:
        hurdled = _at_either_discount(backtest.with_hurdle(_hurdle_for(backtest.goal, params)))
        return hurdled if hurdled.meets_goal else _at_either_discount(backtest)
    free = _at_either_discount(backtest)
    if share is None or not free.meets_goal:
        return free
    return _with_a_hurdle_if_it_saves(free, params.hurdle_pays)


def _hurdle_for(goal: DailyGoal, params: SearchParams) -> float:
    """Above the usual share each vehicle prevents less, so a move must be asked for less too."""
    fewer_lost = (1 - (goal.served_share or DEFAULT_SHARE)) / (1 - DEFAULT_SHARE)
    return round(params.hurdle * min(math.sqrt(fewer_lost), 1), 2)


def _with_a_hurdle_if_it_saves(free: SearchResult, share_of_cost: float) -> SearchResult:
    """A second search is made only if one trial says that it may."""
    backtest = free.backtest
    params = params_of(backtest)
    chosen = free.chosen
    hurdled = backtest.with_hurdle(params.hurdle)
    same_fleet = hurdled.trial(chosen.fleet, params.ratio * chosen.failure_cost)
    likely_cost = _cost_at_the_share_of(chosen, same_fleet, backtest.goal)
    if likely_cost >= (1 - share_of_cost / 2) * chosen.cost:
        return free
    found = _best_plan(hurdled, FleetSearch(hurdled, params.fleet, chosen.fleet))
    pays = found.meets_goal and found.chosen.cost < (1 - share_of_cost) * chosen.cost
    return found if pays else free


def _cost_at_the_share_of(best: Trial, other: Trial, goal: DailyGoal) -> float:
    """Roughly what the other's policy would cost, with the vehicles to serve as many."""
    return other.cost + goal.vehicle_cost * vehicles_to_go(other, best.served_share, best.fleet)


def _at_either_discount(backtest: Backtest) -> SearchResult:
    """A second search looks further ahead, if a trial says that it pays."""
    params = params_of(backtest)
    near = _best_plan(backtest, FleetSearch(backtest, params.fleet))
    if params.far_discount is None:
        return near
    far_sighted = backtest.with_discount(params.far_discount)
    same_plan = far_sighted.trial(near.chosen.fleet, near.chosen.failure_cost)
    if _cost_with_failures(backtest, same_plan) >= _cost_with_failures(backtest, near.chosen):
        return near
    far = _best_plan(far_sighted, FleetSearch(far_sighted, params.fleet, near.chosen.fleet))
    return min(near, far, key=_rank)


def _best_plan(backtest: Backtest, fleets: FleetSearch) -> SearchResult:
    """The best plan at the backtest's discount."""
    goal = backtest.goal
    params = params_of(backtest)
    first_cost = _first_failure_cost(backtest)

    def loss(trial: Trial) -> float:
        return money_lost(backtest, trial)

    def most_profit(fleets: FleetSearch, failure_cost: float) -> Trial:
        running = fleets.least_loss(loss, failure_cost)
        return min(fleets.backtest.trial(0, failure_cost), running, key=loss)

    def least_fleet(fleets: FleetSearch, failure_cost: float) -> Trial | None:
        if backtest.is_shortened and backtest.operation.vans:
            return fleets.foreseen_for_share(goal.served_share or 0.0, failure_cost)
        return fleets.least_for_share(goal.served_share or 0.0, failure_cost)

    if goal.aim == "profit":
        mean_fare = _full_revenue(backtest) * backtest.days.hours / len(backtest.days.trips)
        options = _climb_ladder(fleets, most_profit, params.fares * mean_fare or first_cost)
    elif goal.aim == "share":
        options = _climb_ladder(fleets, least_fleet, first_cost)
        if not options:
            highest = _highest_share(backtest, fleets, first_cost)
            if not highest.meets_goal:
                return highest
            # The search had stopped at a plateau, and now starts from beyond it.
            options = _climb_ladder(fleets, least_fleet, first_cost) or [highest.chosen]
    else:
        return _fewest_failures(backtest, fleets, first_cost)
    return result_of(backtest, min(options, key=loss), options, meets_goal=True)


def _climb_ladder(
    fleets: FleetSearch, best_at: Callable[[FleetSearch, float], Trial | None], first_cost: float
) -> list[Trial]:
    """Try failure costs until the best has a worse one on either side. Empty if none will do."""
    backtest = fleets.backtest
    params = params_of(backtest)

    def at_step(step: int, fleets: FleetSearch = fleets) -> Trial | None:
        return best_at(fleets, first_cost * params.ratio**step)

    def if_promising(step: int, fleets: FleetSearch, best: Trial) -> Trial | None:
        """With vans, the steps beside the best are also the trade of fleet against van hours."""
        if backtest.goal.aim == "share" and backtest.operation.vans is None:
            same_fleet = fleets.backtest.trial(best.fleet, first_cost * params.ratio**step)
            if _cost_at_the_share_of(best, same_fleet, backtest.goal) > best.cost:
                return None
        return at_step(step, fleets)

    start = _likeliest_step(fleets, first_cost) if backtest.is_large else 0
    ladder: _Ladder = {start: at_step(start)}
    if ladder[start] is None:
        ladder[params.most_steps] = at_step(params.most_steps)
        if ladder[params.most_steps] is None:
            return []
    while steps := _next_steps(backtest, ladder):
        if backtest.is_large:
            best = min(filter(None, ladder.values()), key=partial(money_lost, backtest))
            searches = [partial(if_promising, step, fleets.branch(), best) for step in steps]
            ladder.update(zip(steps, backtest.workers.side_by_side(*searches), strict=True))
        else:
            ladder[steps[0]] = at_step(steps[0])
    return [trial for trial in ladder.values() if trial is not None]


def _likeliest_step(fleets: FleetSearch, first_cost: float) -> int:
    """By one trial at every other step, which spares the search for a fleet far from the best."""
    backtest = fleets.backtest
    params = params_of(backtest)

    def loss_at(step: int) -> float:
        trial = backtest.trial(fleets.guess, first_cost * params.ratio**step)
        if backtest.goal.aim == "profit":
            return money_lost(backtest, trial)
        return cost_for_its_service(trial)

    step = params.usual_step
    if step is None:
        return 0
    for way in (2, -2):
        while abs(step + way) <= params.most_steps and loss_at(step) > loss_at(step + way):
            step += way
    return step


def _next_steps(backtest: Backtest, ladder: _Ladder) -> list[int]:
    params = params_of(backtest)
    meeting = {step: trial for step, trial in ladder.items() if trial is not None}
    losses = {step: money_lost(backtest, trial) for step, trial in meeting.items()}
    least = min(losses.values())
    near_least = [step for step, loss in losses.items() if loss <= least + params.flat * abs(least)]
    best = min(near_least, key=abs)
    beside = [step for step in (best + 1, best - 1) if abs(step) <= params.most_steps]
    if untried := [step for step in beside if step not in ladder]:
        return untried

    lowest = min(ladder)
    if backtest.is_large or lowest not in meeting or lowest == -params.most_steps:
        return []
    is_alike = meeting[lowest].moves_per_day > params.fewer_moves * meeting[best].moves_per_day
    return [lowest - 1] if is_alike else []


def _fewest_failures(backtest: Backtest, fleets: FleetSearch, first_cost: float) -> SearchResult:
    """The fleet with the fewest failures, and no more moves than make a difference."""
    params = params_of(backtest)
    fleet = fleets.fewest_failures(first_cost * params.ratio**params.service_step).fleet
    options = _at_each_step(backtest, fleet, first_cost)
    fewest = min(trial.failed_share for trial in options)
    as_good = [trial for trial in options if trial.failed_share <= fewest + params.as_good]
    return result_of(backtest, min(as_good, key=lambda trial: trial.cost), options, meets_goal=True)


def _highest_share(backtest: Backtest, fleets: FleetSearch, first_cost: float) -> SearchResult:
    """For a goal that seems out of reach. No lower goal may give a plan that serves more."""
    params = params_of(backtest)
    fleet = fleets.most_served(first_cost * params.ratio**params.most_steps).fleet
    options = _at_each_step(backtest, fleet, first_cost)
    target = backtest.goal.served_share or 0
    best = min(options, key=lambda trial: (-min(trial.served_share, target), trial.cost))
    return result_of(backtest, best, options, meets_goal=best.served_share >= target)


def _at_each_step(backtest: Backtest, fleet: int, first_cost: float) -> list[Trial]:
    params = params_of(backtest)
    return [backtest.trial(fleet, first_cost * params.ratio**step) for step in params.service_steps]


def result_of(
    backtest: Backtest, chosen: Trial, options: list[Trial], meets_goal: bool
) -> SearchResult:
    """An option is left out if it is all but the same as another, or if either beats the other."""
    precision = params_of(backtest).fleet.precision
    shown = [chosen]
    for trial in sorted(options, key=lambda trial: (trial.fleet, trial.effort)):
        if not any(
            _are_alike(trial, other, precision)
            or _beats(trial, other, backtest.goal)
            or _beats(other, trial, backtest.goal)
            for other in shown
        ):
            shown.append(trial)
    shown.sort(key=lambda trial: trial.effort)
    return SearchResult(chosen, tuple(shown), meets_goal, backtest)


def _beats(one: Trial, other: Trial, goal: DailyGoal) -> bool:
    """Whether it does as well with no more vehicles and no more effort."""
    does_as_well = one.served_share >= min(other.served_share, goal.served_share or 1)
    return does_as_well and one.fleet <= other.fleet and one.effort <= other.effort


def _are_alike(one: Trial, other: Trial, precision: float) -> bool:
    same_fleet = math.isclose(one.fleet, other.fleet, rel_tol=precision)
    return same_fleet and math.isclose(one.moves_per_day, other.moves_per_day, rel_tol=precision)


def _first_failure_cost(backtest: Backtest) -> float:
    params = params_of(backtest)
    if backtest.goal.vehicle_cost:
        return params.vehicle_days * HOURS_A_DAY * backtest.goal.vehicle_cost
    # Vehicles are free, so only the moves give money a scale, if anything does.
    move_costs = backtest.operation.table.cost
    mean_move_cost = float(np.mean(move_costs[np.isfinite(move_costs)]))
    return params.vehicle_days * mean_move_cost if mean_move_cost else 1.0


def _full_revenue(backtest: Backtest) -> float:
    """An hour's, if every request were served."""
    days = backtest.days
    return (backtest.goal.price or 0) * float(days.trips.duration.sum()) / days.hours


def money_lost(backtest: Backtest, trial: Trial) -> float:
    """The cost, or minus the profit. A full return forfeits a fare, so overfilling never pays."""
    if trial.profit is None:
        return trial.cost
    return _full_revenue(backtest) * trial.served_share * trial.full_dock_share - trial.profit


def _cost_with_failures(backtest: Backtest, trial: Trial) -> float:
    """An hour's cost with each failure charged for, which compares plans of unequal service."""
    if_all_failed = trial.failure_cost * len(backtest.days.trips) / backtest.days.hours
    return trial.cost + if_all_failed * trial.failed_share


def _rank(result: SearchResult) -> tuple[bool, float]:
    """Less is better: meeting the goal comes first, and then what the goal is after."""
    if not result.meets_goal:
        return True, -result.chosen.served_share
    if result.backtest.goal.aim == "service":
        return False, result.chosen.failed_share
    return False, money_lost(result.backtest, result.chosen)
