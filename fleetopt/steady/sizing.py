"""Give each closed part of a policy the integer fleet that suits a goal."""

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.network.policy import Policy
from fleetopt.queueing.allocation import Merit, Tally, allocate, weakest_first
from fleetopt.queueing.circulation import Circulation
from fleetopt.queueing.profit import BREAKS_EVEN
from fleetopt.steady.candidate import Candidate, rental_loads
from fleetopt.steady.goal import Goal

# Near its ceiling a part gains ever less from each vehicle, but never quite nothing. These are the
# least gains in throughput that are worth one: to reach a share, and to serve what can be served.
_LEAST_GAIN_FOR_SHARE = 1e-10
_LEAST_GAIN_FOR_SERVICE = 1e-8


def size_fleet(
    policy: Policy, goal: Goal, *, one_level: bool = False, circulation: Circulation | None = None
) -> Candidate:
    """Floors come first, then the aim within the caps. The result may still miss the goal.

    `circulation` is the policy's split into closed parts, if the caller has it already.
    """
    demand = policy.demand
    circulation = circulation or Circulation(*policy.requests)
    floors = goal.least_levels(demand)
    if one_level and goal.served_share:
        floors = np.maximum(floors, goal.served_share) * policy.stocked
    reachable = policy.stocked & ~circulation.unreachable(floors)
    least = circulation.fleets_for(floors * reachable)
    if goal.aim == "level" or (goal.aim == "share" and one_level):
        return Candidate(policy, circulation, least)

    shares = circulation.per_part(demand.requests * policy.stocked) / demand.requests.sum()
    merit: Merit
    if goal.aim == "profit":
        merit = _added_profit(policy, circulation, goal)
    elif goal.aim == "service" and one_level:
        merit = weakest_first
    else:
        merit = _added_service(policy, circulation, goal, shares)
    fleets = allocate(
        circulation.parts,
        merit,
        start=least,
        # A share is met whatever the cap, so that a conflict can say what it takes.
        max_fleet=np.inf if goal.aim == "share" else goal.fleet_cap,
        budget=Tally(circulation.per_part(policy.move_hours), goal.hours_cap),
        target=None if goal.served_share is None else Tally(shares, goal.served_share),
    )
    return Candidate(policy, circulation, fleets)


def _added_profit(policy: Policy, circulation: Circulation, goal: Goal) -> Merit:
    """What one more vehicle earns, less its own cost and that of the moves that it brings."""
    revenue = (goal.price or 0.0) * rental_loads(policy, circulation)
    margin = revenue - circulation.per_part(policy.move_cost)
    vehicle_cost = (goal.vehicle_cost or 0.0) * (1 + BREAKS_EVEN)

    def merit(part: int, before: float, after: float) -> float:
        return float((after - before) * margin[part] - vehicle_cost)

    return merit


def _added_service(policy: Policy, circulation: Circulation, goal: Goal, shares: Floats) -> Merit:
    """The demand that one more vehicle serves. For a share at least cost, it is per unit spent."""
    move_cost = circulation.per_part(policy.move_cost)
    least_gain = _LEAST_GAIN_FOR_SERVICE if goal.aim == "service" else _LEAST_GAIN_FOR_SHARE
    vehicle_cost = goal.vehicle_cost if goal.aim == "share" else None

    def merit(part: int, before: float, after: float) -> float:
        gain = after - before
        if gain <= least_gain:
            return 0.0
        cost = vehicle_cost + gain * move_cost[part] if vehicle_cost else 1
        return float(gain * shares[part] / cost)

    return merit
