"""`plan()`: from a graph and a goal to a plan, by the paper's steps.

1. Check the network and the goal.
2. Balance the network with the cheapest moves (section 7).
3. Split it into the closed parts that exchange no vehicles.
4. Size each part's fleet for the level (section 4), or choose the level that pays (appendix C).
5. If levels may differ, search for a level for each location. This goes beyond the paper.
6. Pick the better of the two plans.
7. Assemble the result.

`plan` calls `_meet_goal`, which takes steps 2 to 6 by `_best_plan`. Most goals need one pass. It is
repeated with another goal where a cap was missed, and where only the hours of moves are capped.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fleetopt.errors import InfeasibleError
from fleetopt.network.arrays import Network
from fleetopt.network.digraph import DiGraph
from fleetopt.network.schema import DEFAULT_SPEED, as_network
from fleetopt.queueing.circulation import Circulation
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.solve import Solving
from fleetopt.steady import choice, conflicts, quicker_moves
from fleetopt.steady.assembly import assemble
from fleetopt.steady.balancing import balance, one_level_policy, prices_of_moves
from fleetopt.steady.choice import Choice
from fleetopt.steady.conflicts import conflict
from fleetopt.steady.goal import Goal
from fleetopt.steady.per_location import can_search_levels, search_levels
from fleetopt.steady.plan import Plan
from fleetopt.steady.sizing import size_fleet


def plan(
    graph: DiGraph | Network,
    service_level: float | None = None,
    *,
    served_share: float | None = None,
    price: float | None = None,
    vehicle_cost: float | None = None,
    reposition_cost: float = 1.0,
    per_location: bool | None = None,
    floor: float | None = None,
    floors: Mapping[Any, float] | None = None,
    max_fleet: int | None = None,
    max_reposition_hours: float | None = None,
    speed: float = DEFAULT_SPEED,
    solver: Any = None,
    time_limit: float | None = None,
) -> Plan:
    """Choose the fleet and the moves for one goal, under steady demand.

    The goal is one of `service_level`, `served_share` and `price`. With none, it is the most
    service within the caps, or with no cap a service level of 0.9.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves.
    service_level : float, optional
        Serve this share of the requests at every location.
    served_share : float, optional
        Serve this share of all requests, at least cost.
    price : float, optional
        Earn the most at this price for an hour's rental.
    vehicle_cost : float, optional
        Of owning one vehicle for an hour.
    reposition_cost : float
        Of moving one vehicle for an hour, where the graph gives none.
    per_location : bool, optional
        Let levels differ. That is the default with a share, named floors or caps alone. Such a
        plan is never worse than the one-level plan for the same goal.
    floor : float, optional
        The least level at every location.
    floors : dict, optional
        The least level at locations given by id or by name.
    max_fleet : int, optional
        The most vehicles.
    max_reposition_hours : float, optional
        The most vehicle-hours of moves a day.
    speed : float
        Of straight moves, in km/h.
    solver : str or Pyomo solver, optional
        HiGHS by default.
    time_limit : float, optional
        Seconds of solving, after which the best plan in hand is returned with its gap.

    Returns
    -------
    Plan
        The fleet, the moves and each location's level, evaluated exactly.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used.
    InfeasibleError
        If no plan was found within the limits. It says what can be had.
    SolverError
        If time ran out before any plan was found, or the solver failed.

    Examples
    --------
    >>> from fleetopt import graph_from_matrices
    >>> graph = graph_from_matrices([50, 50], [[0.7, 0.3], [0.7, 0.3]], 1, reposition_times=2 / 3)
    >>> plan(graph, service_level=0.9).fleet
    116

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: sections 4
    to 7, and appendix C for a price.
    """
    # 1. Check the network and the goal.
    solving = Solving.by(solver, time_limit)
    network = as_network(graph, speed=speed, reposition_cost=reposition_cost)
    goal = Goal.checked(
        network,
        per_location,
        floors,
        service_level=service_level,
        served_share=served_share,
        price=price,
        vehicle_cost=vehicle_cost,
        reposition_cost=reposition_cost,
        speed=speed if network.at_speed else None,
        floor=floor,
        max_fleet=max_fleet,
        max_reposition_hours=max_reposition_hours,
    )

    # 2 to 6.
    if goal.aim == "service" and goal.max_fleet is None:
        best = _most_service_within_hours(network, goal, solving)
    else:
        best = _meet_goal(network, goal, solving)

    # 7. Assemble the result. Levels by location leave another imbalance, with prices of its own.
    prices = best.prices
    if prices is None:
        prices = prices_of_moves(network, best.chosen.policy, best.chosen.availability)
    return assemble(network, best, prices)


def _one_level_plan(network: Network, goal: Goal, solving: Solving) -> Choice:
    """Steps 2 to 4: the paper's plan, with one level everywhere. It may miss the goal's caps."""
    # 2. Balance the network.
    cheapest = balance(network, solving)
    policy = one_level_policy(network, cheapest)

    # 3. Split it into closed parts.
    circulation = Circulation(*policy.requests)

    # 4. Size the fleet, which under a price also chooses the level.
    sized = size_fleet(policy, goal, one_level=True, circulation=circulation)

    # The cheapest moves may be slow and tie up vehicles, so quicker ones are sized too.
    best, finished = quicker_moves.best_trade_off(network, goal, solving, sized)
    return choice.of_one_level(goal, best, cheapest, finished=finished)


def _best_plan(network: Network, goal: Goal, solving: Solving) -> Choice | None:
    """Steps 2 to 6. The plan may miss the goal's limits, and is None if there is none at all."""
    if not goal.per_location:
        return _one_level_plan(network, goal, solving)
    try:
        uniform = _one_level_plan(network, goal, solving)
    except InfeasibleError:
        uniform = None  # unequal levels can balance what the moves alone cannot

    # 5. Search for a level for each location.
    if not can_search_levels(network, goal, uniform.chosen.fleet if uniform else 0):
        return choice.one_level_instead(goal, uniform)
    by_location = search_levels(network, goal, solving)

    # 6. Pick the better plan.
    return choice.better_of(goal, uniform, by_location, solving.deadline)


def _meet_goal(network: Network, goal: Goal, solving: Solving) -> Choice:
    """The best plan within the goal's limits. If there is none, the error says what can be had."""
    best = _best_plan(network, goal, solving)
    if best and best.chosen.meets(goal):
        return best

    # The plan that serves the most under these caps may meet what the search for the goal missed.
    most_served = None
    if goal.max_fleet is not None and not solving.deadline.has_passed:
        if goal.aim == "service":
            most_served = best
        else:
            most_served = _best_plan(network, goal.most_service(), solving)
    fallback = choice.fallback(goal, best, most_served)
    if fallback:
        return fallback

    if solving.deadline.has_passed:
        raise solving.deadline.expired()
    raise conflict(
        network,
        goal,
        solving,
        one_level=best.one_level if best else None,
        most_served=most_served.chosen if most_served else None,
    )


def _most_service_within_hours(network: Network, goal: Goal, solving: Solving) -> Choice:
    """The plan for a cap on hours alone. Under a time limit, a one-level plan is secured first."""
    uniform = None
    if goal.per_location and solving.deadline.is_set:
        with suppress(InfeasibleError):
            uniform = _near_share_limit(network, replace(goal, per_location=False), solving)
    if uniform is None:
        return _near_share_limit(network, goal, solving)
    try:
        by_location = _near_share_limit(network, goal, solving)
    except OutOfTime:
        by_location = None
    return choice.most_served_in_time(goal, uniform, by_location)


def _near_share_limit(network: Network, goal: Goal, solving: Solving) -> Choice:
    """With no cap on the fleet, service only tends to its best, so aim just below that share."""

    def just_below(limit: float) -> Choice:
        found = _meet_goal(network, conflicts.goal_below(goal, limit), solving)
        return replace(found, warnings=(conflicts.warning(limit), *found.warnings))

    limit = conflicts.within_hours(network, goal, solving)
    with suppress(InfeasibleError):
        return just_below(limit)

    # Integer fleets overshoot the hours, so their limit is lower. An ample fleet shows where it is.
    ample = _meet_goal(network, conflicts.goal_with_ample_fleet(network, goal), solving)
    with suppress(InfeasibleError, OutOfTime):
        return just_below(ample.chosen.served_share)
    return ample
