"""Turn the chosen candidate into a Plan, with the paper's closed forms beside the exact figures."""

import math
from dataclasses import astuple, dataclass, replace

import numpy as np

from fleetopt import queueing
from fleetopt.array_types import Floats
from fleetopt.errors import Note, as_notes
from fleetopt.network.arrays import Demand, Network
from fleetopt.network.policy import Policy
from fleetopt.queueing.approximations import Breakdown
from fleetopt.queueing.arguments import BELOW_ONE
from fleetopt.queueing.bounds import Bounds
from fleetopt.queueing.circulation import Circulation
from fleetopt.queueing.profit import ApproximateOptimum
from fleetopt.steady.candidate import Candidate, rental_loads
from fleetopt.steady.choice import Choice
from fleetopt.steady.goal import Goal
from fleetopt.steady.plan import DoingNothing, Move, OneLevel, Plan, Station, Vehicles

_CROWDED = 0.1  # the share of returns to a full station that is worth a warning


def caveats(chosen: Candidate, goal: Goal) -> list[Note]:
    demand = chosen.policy.demand
    notes = []
    unserved = np.flatnonzero((demand.requests > 0) & (chosen.levels == 0))
    if chosen.fleet and len(unserved):
        notes.append(
            Note(
                "no-service",
                f"No service is planned at {demand.describe(unserved)}.",
                "A floor (`floor=`) keeps it.",
            )
        )
    parts = len(chosen.circulation.parts)
    if parts > 1:
        notes.append(
            Note(
                "separate-parts",
                f"The network falls into {parts} parts that exchange no vehicles. Each is sized "
                "on its own.",
            )
        )
    notes += _crowding(chosen)
    if goal.aim == "share" and goal.per_location and goal.vehicle_cost is None:
        notes.append(
            Note(
                "no-vehicle-cost",
                "With no cost for a vehicle, the plan has the fewest vehicles, whatever moves "
                "cost.",
                "Give `vehicle_cost=`.",
            )
        )
    return notes


def _crowding(chosen: Candidate) -> list[Note]:
    """The model has unlimited docks, so say when the real ones would be in the way."""
    demand = chosen.policy.demand
    docks = demand.capacity
    known = np.isfinite(docks)
    served = demand.rate * chosen.levels[demand.origin]
    returns = demand.total(demand.destination, served)[known]
    if not returns.any():
        return []
    # A station is full once it holds more vehicles than one under its docks.
    chance_full = chosen.circulation.overflow(chosen.fleets, np.maximum(docks - 1, 0))[known]
    share = float(chance_full @ returns / returns.sum())
    if share < _CROWDED:
        return []
    return [
        Note(
            "crowded-docks",
            f"The fleet would crowd the docks: {chosen.stock[known].sum():,.0f} vehicles would "
            f"stand at stations with {docks[known].sum():,.0f} docks, and about {share:.0%} of "
            "returns there would find none free. The steady model ignores docks; a daily plan "
            "does not.",
        )
    ]


@dataclass(frozen=True)
class _ClosedForms:
    """What formulas say of a plan's fleet. All but the first need one level everywhere."""

    fleet: float
    bounds: Bounds | None = None
    breakdown: Breakdown | None = None
    optimum: ApproximateOptimum | None = None


def assemble(network: Network, choice: Choice, prices: Floats) -> Plan:
    chosen = choice.chosen
    goal = choice.goal
    demand = chosen.policy.demand
    warnings = (
        *as_notes(network.facts.get("warnings", ())),
        *network.notes,
        *choice.warnings,
        *caveats(chosen, goal),
    )
    levels = _levels_for_formulas(choice)
    rents = demand.requests > 0
    round_trip_fleets = queueing.fleet_size(levels[rents], demand.loads[rents], 1)
    if choice.has_one_level:
        closed_forms = _one_level_forms(chosen, goal, levels)
        repositioning_load = float(chosen.policy.move_hours.sum())
        break_even_price = chosen.break_even_price(goal)
    else:
        # The fleet of the convex model, by (31).
        parked = float((levels / (1 - levels)).sum())
        closed_forms = _ClosedForms(chosen.rented + chosen.moving + parked)
        repositioning_load = chosen.moving
        break_even_price = None
    return Plan(
        fleet=chosen.fleet,
        service_level=chosen.lowest_level,
        served_share=chosen.served_share,
        locations=int(rents.sum()),
        cost=chosen.cost(goal),
        profit=chosen.profit(goal),
        goal=goal,
        per_location=not choice.has_one_level,
        parts=len(chosen.circulation.parts),
        rental_load=float(demand.loads.sum()),
        repositioning_load=repositioning_load,
        vehicles=Vehicles(
            chosen.rented, chosen.moving, chosen.fleet - chosen.rented - chosen.moving
        ),
        fleet_approximate=closed_forms.fleet,
        fleet_bounds=closed_forms.bounds,
        breakdown=closed_forms.breakdown,
        approximate=closed_forms.optimum,
        round_trip_fleet=int(round_trip_fleets.sum()),
        break_even_price=break_even_price,
        one_level=_one_level_to_compare(choice.one_level, goal),
        without_repositioning=_doing_nothing(demand),
        gap=choice.gap,
        moves=_moves(chosen),
        stations=dict(zip(demand.nodes, _stations(chosen, prices), strict=True)),
        warnings=warnings,
        demand=demand.without_moves(),
    )


def _levels_for_formulas(choice: Choice) -> Floats:
    """The level that was asked for, if a one-level plan was sized for one, or else that reached."""
    chosen = choice.chosen
    goal = choice.goal
    levels = np.minimum(chosen.levels, BELOW_ONE)
    if choice.has_one_level and goal.aim in ("level", "share"):
        asked = np.maximum(goal.least_levels(chosen.policy.demand), goal.served_share or 0)
        for part in chosen.circulation.parts:
            levels[part.members] = asked[part.members].max()
    return levels


def _one_level_to_compare(one_level: Candidate | None, goal: Goal) -> OneLevel | None:
    if not goal.per_location or one_level is None or not one_level.meets(goal):
        return None
    return OneLevel(
        one_level.fleet, one_level.served_share, one_level.cost(goal), one_level.profit(goal)
    )


def _one_level_forms(chosen: Candidate, goal: Goal, levels: Floats) -> _ClosedForms:
    """The paper's formulas, part by part and added up."""
    parts = chosen.circulation.parts
    level = np.array([levels[part.members].max() for part in parts])
    load = np.array([part.load for part in parts])
    locations = [len(part.members) for part in parts]
    bounds = queueing.fleet_bounds(level, load, locations)

    # Round trips need no moves, so their fleet carries the rentals alone.
    rented = rental_loads(chosen.policy, chosen.circulation)
    round_trips = queueing.fleet_breakdown(level, rented, locations).round_trip_fleet
    terms = replace(queueing.fleet_breakdown(level, load, locations), round_trip_fleet=round_trips)
    breakdown = Breakdown(*(float(term.sum()) for term in astuple(terms)))
    optimum = _approximate_optimum(chosen, goal)
    return _ClosedForms(
        fleet=optimum.fleet if optimum else breakdown.total,
        bounds=Bounds(float(bounds.lower.sum()), float(bounds.upper.sum())),
        breakdown=breakdown,
        optimum=optimum,
    )


def _approximate_optimum(chosen: Candidate, goal: Goal) -> ApproximateOptimum | None:
    """The maximum of (32), which knows of no floors or caps."""
    policy = chosen.policy
    demand = policy.demand
    has_limits = goal.is_capped or goal.least_levels(demand).any()
    if goal.price is None or not goal.vehicle_cost or has_limits:
        return None
    circulation = chosen.circulation
    by_part = zip(
        circulation.parts,
        circulation.per_part(demand.requests),
        circulation.per_part(demand.loads),
        circulation.per_part(policy.move_hours),
        circulation.per_part(policy.move_cost),
        strict=True,
    )
    served = fleet = profit = 0.0
    for part, requests, rented, hours, cost in by_part:
        best = queueing.optimal_service_level(
            rented,
            len(part.members),
            goal.price,
            goal.vehicle_cost,
            repositioning_load=hours,
            reposition_cost=cost / hours if hours else 0,
        ).approximate
        served += requests * best.service_level
        fleet += best.fleet
        profit += best.profit
    return ApproximateOptimum(float(served / demand.requests.sum()), fleet, profit)


def _doing_nothing(demand: Demand) -> DoingNothing:
    """What an unlimited fleet serves with no repositioning."""
    circulation = Circulation(*Policy.without_moves(demand).requests)
    ceilings = circulation.ceilings
    requests = demand.requests
    return DoingNothing(
        float(ceilings @ requests / requests.sum()),
        float(ceilings[requests > 0].min()),
        bool(circulation.drained.any()),
    )


def _moves(chosen: Candidate) -> tuple[Move, ...]:
    """Busiest first."""
    policy = chosen.policy
    arcs = policy.arcs
    pairs = policy.demand.pairs(arcs.origin, arcs.destination)
    move_rates = policy.rates * chosen.availability[arcs.origin]
    rows = np.column_stack([policy.rates, move_rates, arcs.time, arcs.cost])
    moves = (Move(*pair, *row) for pair, row in zip(pairs, rows.tolist(), strict=True))
    return tuple(sorted(moves, key=lambda move: (-move.move_rate, -move.request_rate)))


def _stations(chosen: Candidate, prices: Floats) -> list[Station]:
    demand = chosen.policy.demand
    levels = np.where(demand.requests > 0, chosen.levels, np.nan)
    overflow = chosen.circulation.overflow(chosen.fleets, demand.capacity)
    columns = (levels, chosen.policy.stocked, chosen.stock, chosen.start, prices, overflow)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [
        Station(_known(level), holds, stock, start, price, _known(risk))
        for level, holds, stock, start, price, risk in rows
    ]


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
