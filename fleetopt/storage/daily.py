"""A daily plan as the contents of plan.json, and back. It holds the whole policy."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import fields, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from fleetopt import checks
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.plan import DailyPlan, SteadyRival, Trial
from fleetopt.daily.summary import daily_assumptions
from fleetopt.daily.worths import Worths
from fleetopt.demand.day_pattern import DAY_TYPES, DayPattern
from fleetopt.network.arrays import Demand, Network
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, USUAL_WEEKEND
from fleetopt.network.facts import to_pass_on
from fleetopt.network.moves import Arcs, ListedMoves, PermittedMoves, StraightMoves
from fleetopt.network.vans import Vans
from fleetopt.steady.plan import Holdout
from fleetopt.storage import demand as stored_demand
from fleetopt.storage.demand import Document
from fleetopt.storage.jsonable import jsonable, labels
from fleetopt.storage.structuring import LARGEST, check_ranges, check_together, structured

Value = TypeVar("Value")
_ROUNDING = 1e-9  # by which a stored worth may pass the one before it
# A round's memory grows with the fleet, and its time with the rates.
_MOST_VEHICLES = 1_000_000  # unless the goal asked for more
_MOST_TRIPS_AN_HOUR = 1e6  # at one station
_LEAST_SPEED = 1 / LARGEST  # so that a route's hours do not overflow


def daily_document(plan: DailyPlan) -> Document:
    network = plan.demand
    label = labels(plan.stations)
    document = jsonable(_with_ids(plan, label))
    del document["stations"]  # they are written further down, in their own form
    return {
        **document,
        "vans": _vans_document(plan.vans, label),
        "steady": jsonable(plan.steady),
        "assumptions": daily_assumptions(plan),
        "source": jsonable(to_pass_on(network.facts)),
        "service_levels": {label[node]: level for node, level in plan.service_levels.items()},
        "availability": {label[node]: share for node, share in plan.availability.items()},
        "outlook": jsonable(plan.outlook),
        "floor_outlook": plan.floor_outlook,
        "cost_per_year": plan.cost_per_year,
        "stations": [
            stored_demand.identity(network, i, label[node]) | jsonable(plan.stations[node])
            for i, node in enumerate(network.nodes)
        ],
        "policy": _policy_of(plan.worths, label),
        "failure_policy": plan.failure_worths and _policy_of(plan.failure_worths, label),
        "travel": _travel_of(network.moves),
        "rentals": stored_demand.rentals_of(network),
        "pattern": {name: np.array(each).tolist() for name, each in vars(plan.pattern).items()},
    }


def daily_plan_in(document: Document) -> DailyPlan:
    """It catches the edits that would make a round quietly wrong."""
    demand = stored_demand.demand_in(document)
    nodes = stored_demand.nodes_in(document)
    goal = DailyGoal.checked(**vars(structured(document["goal"], DailyGoal, nodes, "goal")))
    moves = _moves_in(document["travel"], demand, goal)
    slots = DAYS_A_WEEK * len(goal.rounds)
    failure_policy = document.get("failure_policy")
    steady = document["steady"]
    steady = None if steady is None else structured(steady, Holdout, nodes, "steady")
    check_ranges(steady, "steady")
    parts = {
        "rival": SteadyRival(known=steady),
        "stations": {entry["id"]: entry for entry in document["stations"]},
        "by_hour": {int(hour): share for hour, share in document["by_hour"].items()},
        "demand": Network(**vars(demand), moves=moves, at_speed=goal.speed is not None, notes=()),
        "worths": _worths_in(document["policy"], list(nodes), slots),
        "failure_worths": failure_policy and _worths_in(failure_policy, list(nodes), slots),
        "pattern": _pattern_in(document["pattern"], demand.size),
    }
    plan = structured(document | parts | {"vans": None}, DailyPlan, nodes)
    check_ranges(plan)
    plan = replace(plan, goal=goal, vans=_vans_in(document.get("vans"), nodes))
    checks.count("fleet", plan.fleet, most=max(_MOST_VEHICLES, goal.max_fleet or 0))
    _check_agreement(plan)
    checks.number("failure cost", plan.failure_cost)
    checks.number("hurdle", plan.hurdle)
    stored_demand.check_start(plan.fleet, list(plan.start.values()))
    return plan


def _check_agreement(plan: DailyPlan) -> None:
    """Fields that are each in order, but not with one another."""
    results: list[DailyPlan | Trial] = [plan, *plan.options]
    for figures in results:
        check_together(price=plan.goal.price, profit=figures.profit)
        check_together(vans=plan.vans, van_hours_per_day=figures.van_hours_per_day)
    check_together(vans=plan.vans, vans_usual=plan.vans_usual, vans_needed=plan.vans_needed)
    if plan.start.keys() != plan.stations.keys():
        raise ValueError("its start is not for its stations")
    if plan.uptime and plan.uptime.keys() != plan.stations.keys():
        raise ValueError("its uptime is not for its stations")
    if not set(plan.missed_floors) <= plan.availability.keys():
        raise ValueError("its missed_floors name a station that has no availability")
    if not set(plan.missed_district_floors) <= plan.districts.keys():
        raise ValueError("its missed_district_floors name a district that it lacks")
    for name, district in plan.districts.items():
        if not district.stations or not set(district.stations) <= plan.uptime.keys():
            raise ValueError(f"its district {name!r} lacks stations with an uptime")
        if not all(district.outline):
            raise ValueError(f"the outline of its district {name!r} has an empty ring")


def _with_ids(plan: DailyPlan, label: Mapping[Hashable, str]) -> DailyPlan:
    """The plan with each station that it mentions given by its stored id."""

    def ids(nodes: Iterable[Hashable]) -> tuple[Hashable, ...]:
        return tuple(label[node] for node in nodes)

    def by_id(values: Mapping[Hashable, Value]) -> dict[Hashable, Value]:
        return {label[node]: value for node, value in values.items()}

    review = plan.review
    if review is not None:
        changes = by_id(review.stock_changes)
        review = replace(review, stock_changes=changes, new_stations=ids(review.new_stations))
    return replace(
        plan,
        stations={},
        goal=replace(plan.goal, floors=by_id(plan.goal.floors)),
        observed_uptime=by_id(plan.observed_uptime),
        districts={
            name: replace(district, stations=ids(district.stations))
            for name, district in plan.districts.items()
        },
        missed_floors=ids(plan.missed_floors),
        review=review,
    )


def _vans_document(vans: Vans | None, label: Mapping[Hashable, str]) -> Document | None:
    """A depot is a station's id, or a latitude and a longitude."""
    if vans is None:
        return None
    return vars(vans) | {
        "depots": jsonable([label.get(depot, depot) for depot in vans.depots or ()])
    }


def _vans_in(stored: Document | None, nodes: Mapping[str, Hashable]) -> Vans | None:
    if stored is None:
        return None
    given = {each.name: stored[each.name] for each in fields(Vans)}
    given["depots"] = [_depot_in(depot, nodes) for depot in stored["depots"]]
    vans = Vans(**given)
    check_ranges(replace(vans, depots=None), "vans")
    return vans


def _depot_in(stored: object, nodes: Mapping[str, Hashable]) -> Hashable:
    match stored:
        case str() if stored in nodes:
            return nodes[stored]
        case [lat, lon]:
            checks.number("depot's latitude", lat, least=-90, most=90)
            checks.number("depot's longitude", lon, least=-180, most=180)
            return lat, lon
    raise ValueError(f"the depot {stored!r:.40} is neither one of its stations nor a position")


def _travel_of(moves: PermittedMoves) -> Document | None:
    """Straight moves follow from the positions, and are not stored."""
    if isinstance(moves, StraightMoves):
        return None
    return {name: column.tolist() for name, column in vars(moves.arcs).items()}


def _moves_in(travel: Document | None, demand: Demand, goal: DailyGoal) -> PermittedMoves:
    if travel is not None:
        ends = stored_demand.ends_in(travel, "move", demand.size)
        time = stored_demand.column_in(travel, "move", "time")
        cost = stored_demand.column_in(travel, "move", "cost")
        return ListedMoves(demand.size, Arcs(*ends, time, cost).unique())
    if demand.positions is None:
        raise ValueError("it has neither positions nor travel times")
    speed = checks.number("speed", checks.positive("speed", goal.speed), least=_LEAST_SPEED)
    return StraightMoves(demand.positions, speed, goal.reposition_cost)


def _policy_of(worths: Worths, label: Mapping[Hashable, str]) -> list[Document]:
    return [
        {"id": name, "worths": worths.table[:, begin:end].tolist()}
        for name, (begin, end) in zip(label.values(), pairwise(worths.starts), strict=True)
    ]


def _worths_in(policy: list[Document], ids: list[str], slots: int) -> Worths:
    tables = [
        checks.numbers("worth", entry["worths"], least=-LARGEST, most=LARGEST) for entry in policy
    ]
    if [entry["id"] for entry in policy] != ids:
        raise ValueError("its policy is not for its stations")
    for station, table in zip(ids, tables, strict=True):
        if table.ndim != 2 or len(table) != slots or not table.size:
            raise ValueError(
                f"station {station} lacks worths for some of the week's {slots} rounds"
            )
        if (np.diff(table) > _ROUNDING).any():
            raise ValueError(f"at station {station} a vehicle is worth more than the one before")
    return Worths(np.hstack(tables), np.r_[0, np.cumsum([table.shape[1] for table in tables])])


def _pattern_in(pattern: Document, size: int) -> DayPattern:
    rates = [
        checks.numbers("pattern's rate", pattern[name], most=_MOST_TRIPS_AN_HOUR)
        for name in ("departures", "arrivals")
    ]
    if any(each.shape != (DAY_TYPES, HOURS_A_DAY, size) for each in rates):
        raise ValueError("its pattern lacks a rate for each type of day, hour and station")
    days = pattern.get("weekend_days", USUAL_WEEKEND)
    weekend = {checks.count("day of the weekend", day, most=DAYS_A_WEEK - 1) for day in days}
    return DayPattern(rates[0], rates[1], tuple(sorted(weekend)))
