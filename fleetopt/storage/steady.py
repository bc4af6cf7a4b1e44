"""A steady plan as the contents of plan.json, and back."""

from collections.abc import Hashable
from dataclasses import replace

from fleetopt import checks
from fleetopt.network.facts import to_pass_on
from fleetopt.steady.goal import Goal
from fleetopt.steady.plan import Plan
from fleetopt.steady.summary import assumptions_of
from fleetopt.storage import demand as stored_demand
from fleetopt.storage.demand import Document
from fleetopt.storage.jsonable import jsonable, labels
from fleetopt.storage.structuring import check_ranges, check_together, structured

_LEAST_LEVEL = 0.01  # assumed where a station has none, to judge the requests there
_SLACK = 10  # times the most that a move can need, so that a plan may be tuned by hand
_MOST_ADDED = 1_000_000  # vehicles, by hand; a replay with docks looks for a place for each


def steady_document(plan: Plan) -> Document:
    demand = plan.demand
    label = labels(plan.stations)
    floors: dict[Hashable, float] = {label[node]: level for node, level in plan.goal.floors.items()}
    goal = replace(plan.goal, floors=floors)
    document = jsonable(replace(plan, goal=goal, moves=(), stations={}))
    del document["moves"], document["stations"]  # they are written last, in their own form
    return {
        "trips": jsonable(plan.trips),
        "hours": jsonable(plan.hours),
        **document,
        "assumptions": assumptions_of(plan),
        "source": jsonable(to_pass_on(demand.facts)),
        "service_levels": {label[node]: level for node, level in plan.service_levels.items()},
        "moves": [
            vars(move) | {"origin": label[move.origin], "destination": label[move.destination]}
            for move in plan.moves
        ],
        "stations": [
            stored_demand.identity(demand, i, label[node]) | vars(plan.stations[node])
            for i, node in enumerate(demand.nodes)
        ],
        "rentals": stored_demand.rentals_of(demand),
    }


def steady_plan_in(document: Document) -> Plan:
    """It catches the edits that would make a simulation quietly wrong."""
    parts = {
        "stations": {entry["id"]: entry for entry in document["stations"]},
        "demand": stored_demand.demand_in(document),
    }
    nodes = stored_demand.nodes_in(document)
    goal = structured(document["goal"], Goal, nodes, "goal")
    plan = structured(document | parts, Plan, nodes)
    check_ranges(plan)
    checks.count("number of hours a day", goal.hours_a_day, least=1)
    check_together(price=goal.price, profit=plan.profit)
    check_together(vehicle_cost=goal.vehicle_cost, cost=plan.cost)
    if goal.price is not None:
        check_together(price=goal.price, vehicle_cost=goal.vehicle_cost)
    _check_request_rates(plan)
    in_use = sum(vars(plan.vehicles).values())
    if plan.fleet > in_use + _MOST_ADDED:
        raise ValueError(f"its fleet is {plan.fleet}, but its vehicles add up to {in_use:.0f}")
    stored_demand.check_start(plan.fleet, [station.start for station in plan.stations.values()])
    return plan


def _check_request_rates(plan: Plan) -> None:
    """No move carries more vehicles than all rentals do. A replay would draw every request."""
    rentals = plan.demand.rate.sum()
    for move in plan.moves:
        origin = plan.stations[move.origin]
        met = move.request_rate * (origin.service_level or _LEAST_LEVEL)
        if origin.holds_stock and met > _SLACK * rentals:
            raise ValueError(
                f"a move from {move.origin!r} has a request_rate of {move.request_rate:g}, far "
                f"more than the {rentals:g} rentals an hour could need"
            )
