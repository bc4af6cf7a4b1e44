"""How the previous plan did on the days since it was made, and what a new plan changes."""

from dataclasses import fields

import numpy as np

from fleetopt.daily.availability import MOSTLY_EMPTY
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.plan import DailyPlan, DaysSince, Review
from fleetopt.daily.policy import policy_of
from fleetopt.demand.days import Days
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, Note, counted, listing
from fleetopt.network.arrays import Network
from fleetopt.network.facts import to_pass_on
from fleetopt.network.vans import Vans
from fleetopt.progress import progress
from fleetopt.simulation.cycle import Cycle

_NOT_SETTINGS = ("seed", "currency")
_SELECTIONS = ("hours", "weekdays", "where", "where_not", "min_duration", "max_duration")


def require_same_system(previous: DailyPlan, network: Network) -> None:
    known = set(map(str, previous.demand.nodes))
    shared = sum(str(node) in known for node in network.nodes)
    if 2 * shared < min(network.size, len(known)):
        raise InputError(
            f"The plan in `previous=` has only {shared:,} of the log's "
            f"{counted(network.size, 'station')}, so it is another system's, or has other ids or "
            f"zones. It has {listing(previous.demand.nodes, 3)}; the log has "
            f"{listing(network.nodes, 3)}."
        )


def review_of(previous: DailyPlan, plan: DailyPlan, log: TripLog | None) -> Review:
    before = {str(node): each.weekday_stock for node, each in previous.stations.items()}
    changes = {
        node: station.weekday_stock - before.get(str(node), 0)
        for node, station in plan.stations.items()
    }
    largest_first = sorted(changes, key=lambda node: -abs(changes[node]))
    rented_before = set(map(str, previous.service_levels))
    rented_now = set(map(str, plan.service_levels))
    names = dict(zip(map(str, previous.demand.nodes), previous.demand.names, strict=True))
    return Review(
        fleet=previous.fleet,
        promised=previous.served_share,
        cost=previous.cost,
        moves_per_day=previous.moves_per_day,
        van_hours_per_day=previous.van_hours_per_day,
        since=None if log is None else _days_since(previous, log),
        stock_changes={node: changes[node] for node in largest_first if changes[node]},
        new_stations=tuple(node for node in plan.service_levels if str(node) not in rented_before),
        gone_stations=tuple(sorted(names[node] for node in rented_before - rented_now)),
    )


def _days_since(previous: DailyPlan, log: TripLog) -> DaysSince | None:
    """The whole log is played, so that the days which count start from a stock that is likely."""
    progress("Playing the previous plan on the days since")
    demand = previous.demand
    days, _ = Days.of_log(log, demand)
    is_later = days.dates > np.datetime64(demand.facts.get("last_day", "0001-01-01"))
    counts = is_later[days.day]
    if not counts.any():
        return None
    goal = previous.goal
    cycle = Cycle.of_days(days, goal.rounds, goal.service_hours)
    outcome = policy_of(previous, days).play(cycle, previous.fleet)
    assert outcome.outages is not None
    availability = outcome.outages.during(np.repeat(is_later, len(goal.rounds))).with_a_vehicle
    requests_before = demand.hours_a_day * demand.requests.sum() / goal.demand_factor
    later_dates = days.dates[is_later]
    is_design = demand.open_share < 1  # then a trip that it cannot play is lost
    asked = (log.local_start >= later_dates[0]).sum() if is_design else counts.sum()
    return DaysSince(
        first_day=str(later_dates[0]),
        last_day=str(later_dates[-1]),
        days=len(later_dates),
        requests=int(counts.sum()),
        served_share=float(outcome.served[counts].sum() / asked),
        demand_change=float(counts.sum() / len(later_dates) / requests_before - 1),
        mostly_empty=int((availability[demand.requests > 0] < MOSTLY_EMPTY).sum()),
    )


def note_on_other_settings(previous: DailyPlan, plan: DailyPlan) -> list[Note]:
    """A weekly command that has lost an option would otherwise look like a change in demand."""
    before, now = _settings(previous), _settings(plan)
    differing = [name.replace("_", " ") for name in before if before[name] != now[name]]
    if not differing:
        return []
    return [
        Note(
            "other-settings",
            f"The previous plan had other settings, so not all that changes is due to demand: "
            f"{listing(differing, len(differing))}.",
        )
    ]


def _settings(plan: DailyPlan) -> dict[str, object]:
    names = [each.name for each in fields(DailyGoal) if each.name not in _NOT_SETTINGS]
    settings = {name: getattr(plan.goal, name) for name in names}
    reading = to_pass_on(plan.demand.facts).get("reading", {})  # as a stored plan has it
    settings |= {name: reading.get(name) for name in _SELECTIONS}
    settings["hidden_demand"] = "hidden_demand" in plan.demand.facts
    van_names = [each.name for each in fields(Vans) if each.name != "depots"]  # often chosen
    return settings | {"vans": plan.vans and [getattr(plan.vans, name) for name in van_names]}
