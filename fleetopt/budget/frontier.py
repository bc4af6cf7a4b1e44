"""The cost of each level of service, as daily plans that share what they learn."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

from fleetopt.budget.summary import frontier_summary
from fleetopt.daily.fleet_search import log_lost
from fleetopt.daily.floor_search import keeps_floors
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.holdout import cost_by_the_clock
from fleetopt.daily.plan import DailyPlan, Trial
from fleetopt.daily.planner import Brief, Found, Planner, workers_for
from fleetopt.errors import FleetoptError, Note
from fleetopt.network.arrays import Network
from fleetopt.progress import progress
from fleetopt.steady.planner import plan as steady_plan
from fleetopt.text import Summarised

_POINT = 0.01
_NEARLY_AS_PROFITABLE = 0.98


@dataclass(frozen=True)
class SteadyPoint:
    served_share: float
    fleet: int
    cost: float


@dataclass(frozen=True)
class Frontier(Summarised):
    """The cheapest daily plan for each share of requests. Costs and profits are an hour.

    Attributes
    ----------
    plans : list of DailyPlan
        One for each share, the lowest first. One that is out of reach has `meets_goal` false.
    next_point_costs : list
        What a point more of service adds to each plan's cost. None where no higher plan shows it.
    most_profitable : DailyPlan or None
        With a price or a fare. Its share may be outside those that were asked for.
    nearly_as_profitable : (float, float) or None
        The shares between which the profit is within 2% of that plan's.
    steady : list
        The `served_share`, `fleet` and `cost` of the paper's model, with one level everywhere.
    warnings : tuple of Note
        What was dropped or assumed.

    See Also
    --------
    frontier : Returns this, and has an example.
    """

    plans: list[DailyPlan]
    next_point_costs: list[float | None] = field(repr=False)
    most_profitable: DailyPlan | None = field(repr=False)
    nearly_as_profitable: tuple[float, float] | None = field(repr=False)
    steady: list[SteadyPoint] = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False)

    def summarise(self) -> str:
        return frontier_summary(self)


def frontier_of(brief: Brief, shares: Sequence[float]) -> Frontier:
    """The brief's own share is one of these, and is planned first."""
    goals = [replace(brief.goal, served_share=share, at_least_cost=True) for share in shares]
    first = shares.index(brief.goal.served_share)
    best = None
    tried: list[Trial] = []
    with workers_for(brief) as run:
        planner = Planner(brief, run)
        plans = list(map(planner.plan_of, goals, _cheapest(planner, goals, first)))
        if brief.goal.price is not None:
            progress("Looking for the most profit")
            for_profit = replace(brief.goal, served_share=None)
            found = planner.find(for_profit)
            best = max([planner.plan_of(for_profit, found), *plans], key=_profit)
            tried = list(found.best.backtest.trials.values())
    network = brief.demand.network
    profits = [(network.open_share * each.served_share, _profit(each)) for each in tried]
    profits += [(each.served_share, _profit(each)) for each in plans]
    return Frontier(
        plans=plans,
        next_point_costs=[*map(_next_point_cost, pairwise(plans)), None],
        most_profitable=best,
        nearly_as_profitable=_near_the_peak(best, profits) if best and best.fleet else None,
        steady=_steady_curve(network, brief.goal, shares),
        warnings=tuple(dict.fromkeys(note for plan in plans for note in plan.warnings)),
    )


def _cheapest(planner: Planner, goals: list[DailyGoal], middle: int) -> list[Found]:
    """Each starts from its neighbour, outwards from the goal with this number."""
    found: dict[int, Found] = {}
    for k in [*range(middle, len(goals)), *range(middle - 1, -1, -1)]:
        progress(f"Planning for {goals[k].served_share:.1%} of requests")
        beside = found.get(k - 1 if k > middle else k + 1)
        if beside is None or beside.best.meets_goal:
            found[k] = planner.find(goals[k], beside and beside.without_floors)
        else:  # a higher share is out of reach too
            found[k] = beside if k > middle else planner.find(goals[k])
    for k in reversed(range(len(goals) - 1)):  # where floors set the fleet, chance orders the costs
        own, higher = found[k].best, found[k + 1].best
        is_cheaper = higher.meets_goal and higher.trial.cost < own.trial.cost
        if is_cheaper and keeps_floors(higher, planner.floors):
            found[k] = found[k + 1]
    return [found[k] for k in range(len(goals))]


def _profit(result: DailyPlan | Trial) -> float:
    return result.profit or 0.0


def _next_point_cost(pair: tuple[DailyPlan, DailyPlan]) -> float | None:
    """Between two plans, the cost is near a line in the logarithm of the requests that are lost."""
    plan, above = pair
    if not above.meets_goal or above.served_share <= plan.served_share:
        return None
    lost = log_lost(plan.served_share)
    part = (lost - log_lost(plan.served_share + _POINT)) / (lost - log_lost(above.served_share))
    return max(part * (above.cost - plan.cost), 0)


def _near_the_peak(best: DailyPlan, profits: list[tuple[float, float]]) -> tuple[float, float]:
    """On either side, the furthest share at which a line between two known plans is high enough."""
    enough = _NEARLY_AS_PROFITABLE * _profit(best)
    known = [(0.0, 0.0), (best.served_share, _profit(best)), *profits]
    within = [(share, profit) for share, profit in known if profit >= enough]
    ends = [share for share, _ in within] + [
        share + (other - share) * (profit - enough) / (profit - less)
        for share, profit in within
        for other, less in known
        if less < enough
    ]
    return min(ends), max(ends)


def _steady_curve(network: Network, goal: DailyGoal, shares: Sequence[float]) -> list[SteadyPoint]:
    progress("Asking the steady model")
    points = []
    with suppress(FleetoptError):
        for share in shares:
            level = share / network.open_share
            plan = steady_plan(network, service_level=level, vehicle_cost=goal.vehicle_cost)
            cost = cost_by_the_clock(plan.cost or 0, goal.vehicle_cost * plan.fleet, network)
            points.append(SteadyPoint(share, plan.fleet, cost))
    return points
