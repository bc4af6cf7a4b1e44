"""How far from the optimum a plan can be, when there was no time to finish the search."""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.network.arrays import Demand
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import HIGHEST_LEVEL


@dataclass(frozen=True)
class QuickBoundParams:
    """The bound is Lagrangian: any worth, in vehicles, that is put on serving all demand gives one.

    Attributes
    ----------
    least_worth, most_worth, worths
        The best bound is taken of so many worths, spread geometrically between these two
        multiples of the number of locations.
    least_gap
        A search that was cut short has never proved a gap of 0.
    """

    least_worth: float = 0.1
    most_worth: float = 1e6
    worths: int = 200
    least_gap: float = 1e-6


QUICK_BOUND = QuickBoundParams()


def gap_of(chosen: Candidate, goal: Goal, bound: float = -np.inf) -> float:
    """How much better the convex model's optimum can be, given a `bound` on the goal's score."""
    goal = replace(goal, per_location=True)
    reached = chosen.score(goal)
    bound = max(bound, _score_with_free_moves(chosen.policy.demand, goal))
    # The gap is a share of the smaller of the two, or of the other if that is 0.
    sizes = abs(reached), abs(bound)
    scale = min(sizes) or max(sizes) or 1
    return float(max((reached - bound) / scale, QUICK_BOUND.least_gap))


def _score_with_free_moves(demand: Demand, goal: Goal) -> float:
    """The convex model's best score if moves took no time and cost nothing."""
    cost = goal.vehicle_cost
    if goal.price is not None:
        if not cost:
            return float(-goal.price * demand.loads.sum())
        return cost * _least_net_fleet(demand, goal, goal.price / cost * demand.loads)
    multiples = np.geomspace(QUICK_BOUND.least_worth, QUICK_BOUND.most_worth, QUICK_BOUND.worths)
    worths = demand.size * multiples
    shares = demand.requests / demand.requests.sum()
    net = np.array([_least_net_fleet(demand, goal, worth * shares) for worth in worths])
    if goal.aim == "service":
        most_served = float(((goal.fleet_cap - net) / worths).min())
        return -min(most_served, 1)
    least_fleet = float((net + worths * (goal.served_share or 0)).max())
    return least_fleet if cost is None else cost * least_fleet


def _least_net_fleet(demand: Demand, goal: Goal, worth: Floats) -> float:
    """The least fleet less what the levels are worth, which each location settles on its own."""
    gain = worth - demand.loads
    # α/(1 − α) − gain·α is least where 1/(1 − α)² = gain.
    best = 1 - np.maximum(gain, 1) ** -0.5
    levels = np.clip(best, goal.least_levels(demand), HIGHEST_LEVEL)
    return float((levels / (1 - levels) - gain * levels).sum())
