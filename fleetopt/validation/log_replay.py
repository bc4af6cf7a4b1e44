"""A real trip log, rush hours and all, against a plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.daily.availability import (
    availability_of,
    measured_districts,
    observed_uptimes,
    simulated_uptimes,
)
from fleetopt.daily.plan import DailyPlan
from fleetopt.demand.days import Days
from fleetopt.demand.observed_availability import observed_availability
from fleetopt.demand.requests import Requests
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, Note, listing
from fleetopt.progress import progress
from fleetopt.simulation.availability import Outages
from fleetopt.simulation.cycle import Cycle
from fleetopt.simulation.shares import shares_by
from fleetopt.simulation.steady_play import SteadyPlay
from fleetopt.steady.plan import Plan, policy_of, start_of
from fleetopt.validation.results import Replay


@dataclass(frozen=True, eq=False)
class _FleetOutcome:
    """What one fleet did. Only a daily plan has stops, a cost and outages."""

    served: Mask  # by trip
    found_full: Mask  # by trip
    moves_per_day: float
    stops_per_day: float | None = None
    cost: float | None = None
    profit: float | None = None
    van_hours_per_day: float | None = None
    outages: Outages | None = None


def replay_log(
    plan: Plan | DailyPlan,
    log: TripLog,
    random: np.random.Generator,
    other_fleets: list[int],
    street: bool,
) -> Replay:
    demand = plan.demand
    number = {str(node): i for i, node in enumerate(demand.nodes)}
    place = log.places_in(demand)
    unknown_stations = tuple(station for station in log.ids if station not in number)
    trips = Requests(place[log.origin], place[log.destination], log.start, log.start + log.duration)
    is_known = (trips.origin >= 0) & (trips.destination >= 0)
    trips = trips[is_known]
    if len(trips) == 0:
        raise InputError(
            f"No trip of this log is between stations of the plan. The log has "
            f"{listing(unknown_stations, 3)}; the plan has {listing(number, 3)}. Replay a log of "
            "the same system."
        )

    notes = list(log.facts.get("warnings", ()))
    if isinstance(plan, DailyPlan):
        days, about_the_clock = Days.of_log(log, demand)
        notes += about_the_clock
        hour = days.hour
        run_with = _daily_runs(plan, days)
    else:
        hour = log.hour_of_day[is_known].astype(np.int64)
        play = SteadyPlay.of(
            policy_of(plan), start_of(plan), trips, log.hours, random, 1 + len(other_fleets)
        )
        run_with = _steady_runs(play, with_docks=street)
    # A design chose its stations, so a trip at any other is lost, and is not left out.
    counts = is_known | (demand.open_share < 1)
    asked = int(counts.sum())
    unknown_stations = () if counts.all() else unknown_stations
    notes += _cautions(demand.facts, log.facts, is_known, unknown_stations)

    run = run_with(plan.fleet)
    curve = {}
    for fleet in other_fleets:
        progress(f"Replaying with {fleet:,} vehicles")
        curve[fleet] = float(run_with(fleet).served.sum() / asked)

    full_returns = np.bincount(trips.destination[run.found_full], minlength=demand.size)
    levels = shares_by(trips.origin, run.served)
    result = Replay(
        served_share=float(run.served.sum() / asked),
        expected=plan.served_share,
        trips=asked,
        served=int(run.served.sum()),
        fleet=plan.fleet,
        service_levels={demand.nodes[i]: level for i, level in levels.items()},
        by_hour=shares_by(hour, run.served),
        full_dock_returns=int(full_returns.sum()) if np.isfinite(demand.capacity).any() else None,
        full_docks=demand.by_node(full_returns, full_returns > 0),
        unknown_trips=int((~counts).sum()),
        unknown_stations=unknown_stations,
        curve=curve,
        warnings=tuple(notes),
        demand=demand,
        full_dock_share=float(full_returns.sum() / max(run.served.sum(), 1)),
        street=bool(street) or isinstance(plan, DailyPlan),
        moves_per_day=run.moves_per_day,
        stops_per_day=run.stops_per_day,
        cost=run.cost,
        profit=run.profit,
        van_hours_per_day=run.van_hours_per_day,
        hidden_trips=int(log.hidden[counts].sum()) if "hidden_demand" in log.facts else None,
    )
    if not isinstance(plan, DailyPlan) or run.outages is None:
        return result
    uptime = simulated_uptimes(demand, run.outages)
    observed = observed_availability(log, demand, plan.goal.service_hours)
    return replace(
        result,
        availability=availability_of(demand, uptime),
        uptime=uptime,
        observed_uptime=observed_uptimes(demand, observed),
        districts=measured_districts(plan.districts, demand, uptime, trips.origin, run.served),
        goal=plan.goal,
        outlook=plan.outlook,
    )


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan | DailyPlan):
        raise InputError(
            f"Expected a plan, not {type(plan).__name__}. Open a file with load_plan()."
        )


def _daily_runs(plan: DailyPlan, days: Days) -> Callable[[int], _FleetOutcome]:
    from fleetopt.daily import policy as daily_policy  # it loads Numba

    policy = daily_policy.policy_of(plan, days)
    cycle = Cycle.of_days(days, plan.goal.rounds, plan.goal.service_hours)

    def run_with(fleet: int) -> _FleetOutcome:
        outcome = policy.play(cycle, fleet)
        cost = plan.goal.hourly_cost(fleet, float(outcome.move_cost.sum()), days.hours)
        revenue = plan.goal.revenue(days.trips.duration[outcome.served], days.hours)
        return _FleetOutcome(
            outcome.served,
            outcome.found_full,
            moves_per_day=outcome.moved / days.count,
            stops_per_day=outcome.stops / days.count,
            cost=cost,
            profit=None if plan.profit is None else revenue - cost,
            van_hours_per_day=float(outcome.move_hours.sum()) / days.count if plan.vans else None,
            outages=outcome.outages,
        )

    return run_with


def _steady_runs(play: SteadyPlay, with_docks: bool) -> Callable[[int], _FleetOutcome]:
    def run_with(fleet: int) -> _FleetOutcome:
        outcome = play.with_docks(fleet) if with_docks else play.as_modelled(fleet)
        moves_per_day = outcome.moved / play.hours * play.demand.hours_a_day
        return _FleetOutcome(outcome.served, outcome.found_full, moves_per_day)

    return run_with


def _cautions(
    fitted: Mapping[str, Any],
    replayed: Mapping[str, Any],
    is_known: Mask,
    unknown_stations: tuple[str, ...],
) -> list[Note]:
    """`fitted` and `replayed` are the facts of the plan's log and of this one."""
    cautions = []
    first, last = fitted.get("first_day"), fitted.get("last_day")
    if first and last and first <= replayed["last_day"] and replayed["first_day"] <= last:
        cautions.append(
            Note(
                "replay-of-fitted-days",
                "The plan was fitted to these very days, which flatters it: the log holds only "
                "trips that found a vehicle, and the plan's moves suit its flows exactly.",
                "Replay another month.",
            )
        )
    if unknown_stations:
        left_out = ~is_known
        cautions.append(
            Note(
                "unknown-stations",
                f"{left_out.sum():,} trips ({left_out.mean():.1%}) are left out, since they touch "
                f"stations that the plan does not know: {listing(unknown_stations)}.",
            )
        )
    return cautions
