"""The warnings that a plan earns by what it contains, however it was found."""

import numpy as np

from fleetopt.errors import Note
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.goal import Goal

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
