"""Turn the chosen trial into a DailyPlan."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.daily.availability import (
    District,
    measured_districts,
    observed_uptimes,
    simulated_uptimes,
)
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.floors import Districts, Floors
from fleetopt.daily.plan import DailyPlan, DailyStation, SteadyRival
from fleetopt.daily.search import Played
from fleetopt.daily.what_if import crew_estimate
from fleetopt.daily.worths import Worths
from fleetopt.demand.days import Days
from fleetopt.simulation.cycle import Outcome
from fleetopt.simulation.shares import shares_by, shares_with_intervals

_ENOUGH_VANS = 0.95  # the share of the days for which a plan's vans should suffice


def assemble(demand: DailyDemand, found: Played) -> DailyPlan:
    """The figures are the backtest's. The worths are learnt anew, from all the days."""
    backtest = found.backtest
    chosen = found.trial
    days = demand.days
    outcome = backtest.outcomes[chosen]
    worths = backtest.worths_from_all_days()
    weekday_stock, weekend_stock = _target_stocks(worths, chosen.fleet, backtest)
    plan = DailyPlan(
        fleet=chosen.fleet,
        served_share=chosen.served_share,
        interval=_interval(days, outcome),
        full_dock_share=chosen.full_dock_share,
        cost=chosen.cost,
        profit=chosen.profit,
        moves_per_day=chosen.moves_per_day,
        stops_per_day=outcome.stops / days.count,
        move_hours_per_day=float(outcome.move_hours.sum()) / days.count,
        start=demand.network.by_node(weekday_stock),
        by_hour=shares_by(days.hour, outcome.served),
        stations=_stations(demand, outcome, weekday_stock, weekend_stock),
        goal=backtest.goal,
        meets_goal=found.meets_goal,
        extra_round=None,
        failure_cost=chosen.failure_cost,
        hurdle=backtest.operation.hurdle,
        options=(chosen,),
        rival=SteadyRival(),
        days=days.count,
        backtested=bool(backtest.in_second_fold.any()),
        drawn=demand.drawn,
        warnings=(),
        demand=demand.network,
        worths=worths,
        pattern=demand.pattern,
        failure_worths=_worths_to_report(backtest),
    )
    if backtest.operation.vans is None:
        return replace(plan, crew_estimate=crew_estimate(backtest.operation, outcome.changes))
    vans_by_day = outcome.vans.reshape(days.count, -1).max(axis=1)
    usual, needed = np.quantile(vans_by_day, [0.5, _ENOUGH_VANS], method="higher").tolist()
    return replace(
        plan,
        vans=backtest.operation.vans.vans,
        van_hours_per_day=chosen.van_hours_per_day,
        vans_usual=usual,
        vans_needed=needed,
    )


def with_availability(
    plan: DailyPlan, demand: DailyDemand, found: Played, districts: Districts, floors: Floors
) -> DailyPlan:
    """With what a city's contract counts, by station and by district."""
    network = demand.network
    outcome = found.backtest.outcomes[found.trial]
    assert outcome.outages is not None
    uptime = simulated_uptimes(network, outcome.outages)
    origins = demand.days.trips.origin
    stations, missed_districts = floors.missed(outcome.outages.with_a_vehicle)
    planned = {
        name: District(
            stations=tuple(network.nodes[i] for i in members),
            floor=plan.goal.floor_in(name) or None,
            outline=districts.outlines.get(name, ()),
        )
        for name, members in districts.stations.items()
    }
    return replace(
        plan,
        uptime=uptime,
        observed_uptime=observed_uptimes(network, demand.observed),
        districts=measured_districts(planned, network, uptime, origins, outcome.served),
        missed_floors=stations,
        missed_district_floors=missed_districts,
    )


def _worths_to_report(backtest: Backtest) -> Worths | None:
    """None if the policy's own say how many failures a round prevents."""
    if backtest.operation.vans:
        return backtest.short_sighted_worths()
    return None if backtest.empty_hour_costs is None else backtest.failures_prevented()


def _interval(days: Days, outcome: Outcome) -> tuple[float, float]:
    """Of the share served, from the spread between days."""
    asked = np.bincount(days.day, minlength=days.count)
    served = np.bincount(days.day, outcome.served, days.count)
    _, (interval,) = shares_with_intervals(asked[:, None], served[:, None])
    return interval


def _target_stocks(worths: Worths, fleet: int, backtest: Backtest) -> tuple[Ints, Ints]:
    """The best placing at a day's first round, on weekdays and at weekends."""
    operation = backtest.operation
    first_rounds = np.arange(0, len(worths.table), len(operation.goal.rounds))
    weekend = backtest.simulations.weekend_slots[first_rounds]
    return (
        worths.placed(fleet, first_rounds[~weekend], operation.docks.count),
        worths.placed(fleet, first_rounds[weekend], operation.docks.count),
    )


def _stations(
    demand: DailyDemand, outcome: Outcome, weekday_stock: Ints, weekend_stock: Ints
) -> dict[Hashable, DailyStation]:
    size = demand.network.size
    trips = demand.days.trips
    days = demand.days.count
    levels = shares_by(trips.origin, outcome.served)
    requests = np.bincount(trips.origin, minlength=size)
    full_returns = np.bincount(trips.destination[outcome.found_full], minlength=size)
    taken = np.maximum(-outcome.changes, 0).sum(axis=0)
    brought = np.maximum(outcome.changes, 0).sum(axis=0)
    return {
        node: DailyStation(
            service_level=levels.get(i),
            requests_per_day=float(requests[i] / days),
            full_returns_per_day=float(full_returns[i] / days),
            taken_per_day=float(taken[i] / days),
            brought_per_day=float(brought[i] / days),
            weekday_stock=int(weekday_stock[i]),
            weekend_stock=int(weekend_stock[i]),
            aliases=demand.aliases[node],
        )
        for i, node in enumerate(demand.network.nodes)
    }
