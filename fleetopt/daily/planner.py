"""From demand and a goal to a fleet and a policy for each round."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from fleetopt.daily import notes, review
from fleetopt.daily.assembly import assemble, with_availability
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.depots import with_depots
from fleetopt.daily.floor_search import alternative_of, floor_on_offer, with_floors
from fleetopt.daily.floors import Districts, Floors
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.holdout import steady_rival
from fleetopt.daily.open_stations import among_the_open, of_all_requests
from fleetopt.daily.plan import DailyPlan, SteadyRival
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import Played, params_for, search
from fleetopt.daily.what_if import best_extra_round, growth_of, what_stops_a_profit
from fleetopt.errors import Note
from fleetopt.network.vans import Vans
from fleetopt.simulation.executors import Map

_FOLDS = 2
_THREADS_PAY_FROM = 200  # stations; a smaller round is mostly Python, which threads cannot share


@dataclass(frozen=True, eq=False)
class Brief:
    """All that a planner is given, read and checked."""

    demand: DailyDemand
    goal: DailyGoal
    districts: Districts
    vans: Vans | None
    previous: DailyPlan | None
    mapper: Map | None


class Found(NamedTuple):
    best: Played
    without_floors: Played


def daily_plan(brief: Brief) -> DailyPlan:
    with workers_for(brief) as run:
        planner = Planner(brief, run)
        plan = planner.plan_of(brief.goal, planner.find(brief.goal), with_what_ifs=True)
    if (previous := brief.previous) is None:
        return plan
    warnings = (*plan.warnings, *review.note_on_other_settings(previous, plan))
    since = review.review_of(previous, plan, brief.demand.log)
    return replace(plan, review=since, warnings=warnings)


@contextmanager
def workers_for(brief: Brief) -> Iterator[Map]:
    threads_pay = brief.vans or brief.demand.network.size >= _THREADS_PAY_FROM
    with ThreadPoolExecutor(_FOLDS) as pool:
        yield brief.mapper or (pool.map if threads_pay else map)


class Planner:
    """Learns from the demand once, and then plans for any share, price or cap on the fleet."""

    def __init__(self, brief: Brief, run: Map) -> None:
        self.demand = demand = brief.demand
        network = demand.network
        operation = Operation.of(network, among_the_open(brief.goal, network.open_share))
        about_the_vans: list[Note] = []
        if brief.vans is not None:
            hours = operation.table.hours
            vans, about_the_vans = with_depots(brief.vans, network, hours, demand.aliases)
            operation = operation.with_vans(vans.costing(brief.goal.crew_cost))
            about_the_vans += notes.about_the_vans(operation, vans)
        self._districts = brief.districts
        self._notes = [*notes.about_the_days(demand), *about_the_vans]
        self._notes += [*brief.districts.notes, *demand.notes]
        self.floors = Floors.of(brief.goal, network, brief.districts)
        self.backtest = Backtest.of(operation, demand.days, params_for(operation).discounts[0], run)

    def find(self, goal: DailyGoal, near: Played | None = None) -> Found:
        goal = among_the_open(goal, self.demand.network.open_share)
        for single in goal.one_at_a_time():
            plain = search(self.backtest.with_goal(single), near)
            best = with_floors(plain, self.floors) if self.floors else plain
            if best.under(goal).meets_goal:
                break
        return Found(best, plain)

    def plan_of(self, goal: DailyGoal, found: Found, with_what_ifs: bool = False) -> DailyPlan:
        """Its warnings say which of the goals it misses."""
        demand, floors = self.demand, self.floors
        network = demand.network
        best, plain = (each.under(among_the_open(goal, network.open_share)) for each in found)
        plan = with_availability(assemble(demand, best), demand, best, self._districts, floors)
        missed = floors.note_on_misses(best.backtest.availability(best.trial), network)
        if not best.meets_goal:
            plan = replace(plan, extra_round=best_extra_round(best) if with_what_ifs else None)
            missed.insert(0, notes.out_of_reach(best, plan.extra_round))
        if floors:
            plan = replace(plan, without_floors=alternative_of(plain, None))
        elif not plan.vans:  # a steady plan knows neither
            single = found.best.backtest.goal
            rival = SteadyRival(partial(steady_rival, network, demand.days, single))
            plan = replace(plan, rival=rival)
        if with_what_ifs:
            offer = None if floors else floor_on_offer(found.best)
            plan = replace(plan, growth=growth_of(found.best), with_floor=offer)
            if plan.fleet == 0 and goal.aim == "profit" and goal.max_fleet != 0:
                missed.append(what_stops_a_profit(found.best))
        plan = replace(plan, warnings=(*missed, *self._notes))
        return of_all_requests(plan, goal) if network.open_share < 1 else plan
