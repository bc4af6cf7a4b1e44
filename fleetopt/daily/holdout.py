"""Fit a steady plan to the first half of a log, and simulate it on the second, with its docks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleetopt.daily.goal import DailyGoal
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import FleetoptError, Note
from fleetopt.memory import release_freed_memory
from fleetopt.network.arrays import Network
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import pair_keys
from fleetopt.network.schema import DEFAULT_SPEED, as_network
from fleetopt.progress import progress
from fleetopt.simulation.steady_play import SteadyPlay
from fleetopt.steady.plan import Holdout, Plan, policy_of, start_of
from fleetopt.steady.planner import plan

SteadyPlanner = Callable[[Network], Plan]


def with_check(plan: Plan, graph: DiGraph, log: TripLog, planner: SteadyPlanner) -> Plan:
    """The plan with its `check`, made by the planner that made the plan."""
    if plan.fleet == 0:
        return plan
    speed = plan.goal.speed or DEFAULT_SPEED
    network = as_network(graph, speed=speed, reposition_cost=plan.goal.reposition_cost)
    days, _ = Days.of_log(log, network)
    try:
        if check := hold_out(network, days, planner):
            return replace(plan, check=check)
        why = "the log is too short to split"
    except FleetoptError:
        why = "half of the log gives no plan for this goal"
    warning = Note("not-checked", f"The plan was not checked on unseen days: {why}.")
    return replace(plan, warnings=(*plan.warnings, warning))


def hold_out(network: Network, days: Days, planner: SteadyPlanner) -> Holdout | None:
    """None if the log is too short to split."""
    fitted_days = _first_half(days.count)
    unseen_days = days.count - fitted_days
    is_fitted = days.day < fitted_days
    origin, destination = days.trips.origin, days.trips.destination
    # A replay leaves out the trips at stations that the plan never saw, and so does this.
    is_known = np.zeros(network.size, bool)
    is_known[origin[is_fitted]] = True
    is_known[destination[is_fitted]] = True
    is_played = ~is_fitted & is_known[origin] & is_known[destination]
    if not is_played.any():
        return None

    progress("Checking the steady plan on days that it has not seen")
    plan = planner(_with_rentals(network, days.trips[is_fitted], fitted_days * network.hours_a_day))
    release_freed_memory()
    play = SteadyPlay.of(
        policy_of(plan),
        start_of(plan),
        _in_selected_hours(days.trips[is_played], network, days, first_day=fitted_days),
        hours=unseen_days * network.hours_a_day,
        random=np.random.default_rng(0),
    )
    outcome = play.with_docks(plan.fleet)
    return Holdout(
        fleet=plan.fleet,
        expected=plan.served_share,
        served_share=float(outcome.served.mean()),
        full_dock_share=float(outcome.found_full.sum() / max(outcome.served.sum(), 1)),
        moves_per_day=outcome.moved / unseen_days,
        cost=plan.cost,
        fitted_days=fitted_days,
        days=unseen_days,
    )


def _first_half(days: int) -> int:
    """In whole weeks if there are two, so that the rates weigh all weekdays alike."""
    if days < 2 * DAYS_A_WEEK:
        return days // 2
    return round(days / 2 / DAYS_A_WEEK) * DAYS_A_WEEK


def _in_selected_hours(trips: Requests, network: Network, days: Days, first_day: int) -> Requests:
    """The trips on a steady plan's clock, which skips the hours that were not selected."""
    selected = np.unique(network.reading.get("hours", range(HOURS_A_DAY)))
    with_trips = np.unique(days.hour)
    if len(with_trips) <= len(selected) < HOURS_A_DAY:
        selected = with_trips  # a log in UTC was selected on that clock, not on the city's
    day, hour = np.divmod(trips.start, HOURS_A_DAY)
    whole_hours = (day - first_day) * network.hours_a_day + np.searchsorted(selected, hour // 1)
    return trips.starting_at(whole_hours + hour % 1)


def _with_rentals(network: Network, trips: Requests, hours: float) -> Network:
    """The network with the rates and mean durations of these trips, made in so many hours."""
    keys = pair_keys(trips.origin, trips.destination)
    _, first, pair, counts = np.unique(
        keys, return_index=True, return_inverse=True, return_counts=True
    )
    return replace(
        network,
        origin=trips.origin[first],
        destination=trips.destination[first],
        rate=counts / hours,
        duration=np.bincount(pair, trips.duration) / counts,
    )


_STEADY_SECONDS = 180


def steady_rival(network: Network, days: Days, goal: DailyGoal) -> Holdout | None:
    """The paper's plan for the same goal, with a level for each location. None if it has none."""
    durations = days.trips.duration
    price = goal.revenue(durations, float(durations.sum()) or 1)  # with the fares

    def steady_plan(network: Network) -> Plan:
        return plan(
            network,
            served_share=goal.served_share,
            price=price if goal.aim == "profit" else None,
            max_fleet=None if goal.aim == "share" else goal.max_fleet,
            vehicle_cost=goal.vehicle_cost,
            per_location=True,
            time_limit=_STEADY_SECONDS,
        )

    try:
        rival = hold_out(network, days, steady_plan)
    except FleetoptError:
        return None
    if rival is None or rival.cost is None:
        return rival
    cost = cost_by_the_clock(rival.cost, goal.vehicle_cost * rival.fleet, network)
    handling = rival.moves_per_day * goal.handling_cost / HOURS_A_DAY  # which it knows nothing of
    served, expected = (network.open_share * each for each in (rival.served_share, rival.expected))
    return replace(rival, cost=cost + handling, served_share=served, expected=expected)


def cost_by_the_clock(cost: float, owning: float, network: Network) -> float:
    """A steady plan's cost for any hour of the day. Its moves are only in the selected ones."""
    return owning + (cost - owning) * network.hours_a_day / HOURS_A_DAY
