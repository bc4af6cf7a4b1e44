"""From demand and a goal to a fleet and a policy for each round."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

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
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import params_for, search
from fleetopt.daily.what_if import best_extra_round, growth_of, trade_off
from fleetopt.errors import FleetoptError, Note
from fleetopt.network.vans import Vans
from fleetopt.simulation.executors import Map
from fleetopt.steady.plan import Holdout

_FOLDS = 2
_THREADS_PAY_FROM = 200  # stations; a smaller round is mostly Python, which threads cannot share


def daily_plan(
    demand: DailyDemand,
    goal: DailyGoal,
    districts: Districts,
    vans: Vans | None = None,
    previous: DailyPlan | None = None,
    mapper: Map | None = None,
) -> DailyPlan:
    network = demand.network
    operation = Operation.of(network, among_the_open(goal, network.open_share))
    about_the_vans: list[Note] = []
    if vans is not None:
        vans, about_the_vans = with_depots(vans, network, operation.table.hours, demand.aliases)
        operation = operation.with_vans(vans.costing(goal.crew_cost))
        about_the_vans += notes.about_the_vans(operation, vans)

    promised = Floors.of(goal, network, districts)
    planning = partial(_best_plan, demand, operation, districts, promised)
    is_large = network.size >= _THREADS_PAY_FROM
    # After an error or Ctrl-C the pool closes first, which ends the search at its next trial.
    with ThreadPoolExecutor(1) as meanwhile, ThreadPoolExecutor(_FOLDS) as pool:
        run = mapper or (pool.map if vans or is_large else map)
        planned = meanwhile.submit(planning, run) if is_large and not mapper else None
        steady, about_the_steady = _steady_beside(demand, operation)
        plan = planned.result() if planned else planning(run)
    plan = replace(plan, steady=steady)
    if network.open_share < 1:
        plan = of_all_requests(plan, goal)
    warnings = [
        *plan.warnings,
        *notes.about_the_days(demand),
        *about_the_vans,
        *districts.notes,
        *demand.notes,
    ]
    if previous is not None:
        plan = replace(plan, review=review.review_of(previous, plan, demand.log))
        warnings += review.note_on_other_settings(previous, plan)
    return replace(plan, warnings=(*warnings, *about_the_steady))


def _steady_beside(demand: DailyDemand, operation: Operation) -> tuple[Holdout | None, list[Note]]:
    if operation.vans or operation.goal.has_floors:  # a steady plan knows neither
        return None, []
    try:
        return steady_rival(demand, operation.goal), []
    except FleetoptError:
        return None, [
            Note(
                "no-steady-plan",
                "There is no steady plan to compare with: none was found for the goal.",
            )
        ]


def _best_plan(
    demand: DailyDemand, operation: Operation, districts: Districts, floors: Floors, run: Map
) -> DailyPlan:
    """All that takes backtests. Its warnings say which of the goals it misses."""
    plain = search(Backtest.of(operation, demand.days, params_for(operation).discounts[0], run))
    found = with_floors(plain, floors) if floors else plain
    extra_round = None if found.meets_goal else best_extra_round(found)

    missed = [] if found.meets_goal else [notes.out_of_reach(found, extra_round)]
    missed += floors.note_on_misses(found.backtest.availability(found.trial), demand.network)
    return replace(
        with_availability(assemble(demand, found), demand, found, districts, floors),
        options=(found.trial,) if floors else trade_off(found),
        extra_round=extra_round,
        growth=growth_of(found),
        without_floors=alternative_of(plain, None) if floors else None,
        with_floor=None if floors else floor_on_offer(plain),
        warnings=tuple(missed),
    )
