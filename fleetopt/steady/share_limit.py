"""The share of demand that ever more vehicles approach, where the hours of moves are capped.

No finite fleet reaches that limit, so a plan for the most service aims just below it.
"""

from dataclasses import replace

from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.solvers.solve import Solving
from fleetopt.steady.balancing import Weights, balance
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import LevelModel

_NEAR_LIMIT = 0.99  # of the limit, which a plan aims at; the rest would take ever more vehicles


def within_hours(network: Network, goal: Goal, solving: Solving) -> float:
    """The limit, with a level for each location or with one level, as the goal has it."""
    if goal.per_location:
        return highest_share(goal, LevelModel(network, solving)) or 0.0
    # At one level the hours are that level times those of the quickest balance.
    quickest = balance(network, solving, Weights(money=0, hours=1))
    load = float(quickest.policy.move_hours.sum())
    return min(1.0, goal.hours_cap / load) if load else 1.0


def highest_share(goal: Goal, model: LevelModel) -> float | None:
    """The limit with levels by location. None if the goal's floors cannot be kept in its hours."""
    found = model.solve(replace(goal.most_service(), max_fleet=None), "most service")
    return found.served_share if found else None


def goal_below(goal: Goal, limit: float) -> Goal:
    return replace(goal, served_share=_NEAR_LIMIT * limit)


def goal_with_ample_fleet(network: Network, goal: Goal) -> Goal:
    """The fleet is about the stock that keeps every location at a level of 99%, by (31)."""
    return replace(goal, max_fleet=round(network.size / (1 - _NEAR_LIMIT)))


def warning(limit: float) -> Note:
    return Note(
        "near-the-limit",
        f"With these repositioning hours, ever more vehicles would serve about {limit:.1%} of "
        f"demand. The plan reaches {_NEAR_LIMIT:.0%} of that.",
        "To choose, give `max_fleet=`.",
    )
