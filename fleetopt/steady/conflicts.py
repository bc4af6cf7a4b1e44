"""What limits allow: the share that ever more vehicles approach, and which limits conflict.

Only the LP's limits for an unlimited fleet are bounds. With an integer fleet the search is not
exhaustive, so those figures are told as what was found.

No finite fleet reaches that limit, so a plan for the most service aims just below it.
"""

import math
from contextlib import suppress
from dataclasses import replace

from fleetopt.errors import InfeasibleError, Note
from fleetopt.network.arrays import Network
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.solve import Solving
from fleetopt.steady.balancing import Weights, balance
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import HIGHEST_LEVEL, LevelModel
from fleetopt.steady.per_location import search_levels
from fleetopt.steady.sizing import size_fleet

_ROUNDING = 1e-6  # of a tenth of a point, so that a solver's 50.0000001% is not rounded up


def conflict(
    network: Network,
    goal: Goal,
    solving: Solving,
    *,
    one_level: Candidate | None,
    most_served: Candidate | None,
) -> InfeasibleError:
    """The error for a goal that no plan met.

    `one_level` is the one-level plan for the goal, and `most_served` the plan that serves the most
    within its caps and floors. Either is None if there is no such plan.
    """
    if one_level and not goal.per_location:
        return _one_level_conflict(goal, one_level)
    return _per_location_conflict(goal, LevelModel(network, solving), one_level, most_served)


def _one_level_conflict(goal: Goal, needed: Candidate) -> InfeasibleError:
    return InfeasibleError(
        f"With one level everywhere, {_asked(goal)} takes {_excess(goal, needed)}. "
        f"{_one_level_within_caps(goal, needed)} Ask for less, raise the cap, or let levels differ "
        "(`per_location=True`)."
    )


def _per_location_conflict(
    goal: Goal, model: LevelModel, one_level: Candidate | None, most_served: Candidate | None
) -> InfeasibleError:
    asked = _asked(goal)
    cause = "was not met by any plan found"
    advice = []
    with suppress(OutOfTime):
        cause = _cause(goal, model, one_level)
        advice.append(_what_can_be_served(goal, model, most_served))
    if one_level and goal.is_capped and goal.least_levels(model.network).any():
        advice.append(_one_level_within_caps(goal, one_level))
    return InfeasibleError(" ".join([f"{asked[0].upper()}{asked[1:]} {cause}.", *advice]))


def _cause(goal: Goal, model: LevelModel, one_level: Candidate | None) -> str:
    """The first limit that stands in the way: the permitted moves, the hours, or the fleet."""
    fewest_hours = model.solve(goal.without_caps(), "fewest hours")
    if fewest_hours is None:
        return "is more than the permitted moves allow"
    if fewest_hours.moving > goal.hours_cap:
        hours = _hours_over_cap(goal, fewest_hours.moving)
        return f"takes at least {hours}, with unlimited vehicles"
    if goal.max_fleet is not None:
        fleet = _smallest_fleet_found(goal, model, one_level)
        if fleet is not None and fleet > goal.max_fleet:
            return f"takes {fleet:,} vehicles in the smallest plan found, {_over_fleet_cap(goal)}"
    return "was not met by any plan found with whole vehicles, though none is proved impossible"


def _smallest_fleet_found(goal: Goal, model: LevelModel, one_level: Candidate | None) -> int | None:
    """For the goal's share, floors and hours, with no cap on the fleet and no regard to money."""
    level = None if goal.aim == "share" else goal.service_level or 0.0
    fewest = replace(goal, service_level=level, price=None, vehicle_cost=None, max_fleet=None)
    found = [search_levels(model.network, fewest, model.solving).best, one_level]
    return min((plan.fleet for plan in found if plan and plan.meets(fewest)), default=None)


def _what_can_be_served(goal: Goal, model: LevelModel, most_served: Candidate | None) -> str:
    """The most service within the caps: with the floors, or else without them."""
    with_floors = goal.most_service()
    without_floors = replace(with_floors, floor=None, floors={})
    has_floors = with_floors.least_levels(model.network).any()
    attempts = [
        (with_floors, "With the floors" if has_floors else "Within these limits"),
        (without_floors, "Without the floors"),
    ]
    for attempt, terms in attempts:
        if goal.max_fleet is None:
            share = highest_share(attempt, model)
            if share is not None:
                # The model's levels stop short of 1, and a real fleet's do not.
                limit = min(math.ceil(1000 * share / HIGHEST_LEVEL - _ROUNDING) / 1000, 1)
                return f"{terms}, no fleet serves more than {limit:.1%} of demand."
            continue
        plan = most_served
        if attempt is without_floors:
            plan = search_levels(model.network, attempt, model.solving).best
        if plan and plan.meets(attempt):
            share = _rounded_down(plan.served_share)
            return f"{terms}, the best plan found serves {share:.1%} of demand."
    return "No plan was found that serves any demand within these limits."


def _one_level_within_caps(goal: Goal, one_level: Candidate) -> str:
    max_fleet = one_level.fleet if goal.max_fleet is None else goal.max_fleet
    caps = replace(goal.most_service(), floor=None, floors={}, max_fleet=max_fleet)
    level = size_fleet(one_level.policy, caps, one_level=True).lowest_level
    return f"Within the caps, one level everywhere reaches {_rounded_down(level):.1%}."


def _asked(goal: Goal) -> str:
    demands = []
    if goal.served_share:
        demands.append(f"serving {100 * goal.served_share:g}% of demand")
    level = max(goal.service_level or 0, goal.floor or 0)
    if level:
        kind = "floor" if level == goal.floor else "service level"
        demands.append(f"a {kind} of {100 * level:g}%")
    if goal.floors:
        demands.append("the named floors" if demands else "keeping the named floors")
    return " with ".join(demands) or "the goal"


def _excess(goal: Goal, needed: Candidate) -> str:
    over = []
    if needed.fleet > goal.fleet_cap:
        over.append(f"{needed.fleet:,} vehicles, {_over_fleet_cap(goal)}")
    if not needed.within_hours(goal):
        over.append(_hours_over_cap(goal, needed.moving))
    return ", and ".join(over)


def _over_fleet_cap(goal: Goal) -> str:
    return f"over the cap of {goal.max_fleet:,} on the fleet"


def _hours_over_cap(goal: Goal, load: float) -> str:
    return (
        f"{load * goal.hours_a_day:.4g} vehicle-hours of repositioning a day, over the cap of "
        f"{goal.max_reposition_hours:g}"
    )


def _rounded_down(share: float) -> float:
    return math.floor(share * 1000) / 1000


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
