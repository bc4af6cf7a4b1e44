"""How a plan would do with more or fewer vehicles."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from fleetopt import checks, queueing
from fleetopt.array_types import Floats, Ints
from fleetopt.network.policy import Policy
from fleetopt.queueing.allocation import apportion
from fleetopt.queueing.arguments import BELOW_ONE
from fleetopt.queueing.circulation import Circulation
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.plan import Plan, policy_of, start_of

_DEFAULT_POINTS = 61  # from 0 to twice the plan's fleet, in steps of a thirtieth of it


@dataclass(frozen=True, eq=False)
class FleetCurve:
    """Exact figures at each fleet size, under the plan's moves and `without_repositioning`.

    `lower` and `upper` are L₀ and U₀ for each point's level, in a one-level plan.
    """

    fleet: Ints
    served_share: Floats
    profit: Floats | None = field(repr=False)
    without_repositioning: Floats = field(repr=False)
    lower: Floats | None = field(repr=False)
    upper: Floats | None = field(repr=False)


def fleet_curve(plan: Plan, fleets: Iterable[int] | None = None) -> FleetCurve:
    """Service and profit against fleet size, under a plan's moves.

    Parts that exchange no vehicles grow in proportion to their fleets in the plan.

    Parameters
    ----------
    plan : Plan
        A result of `plan()`.
    fleets : iterable of int, optional
        By default from 0 to twice the plan's fleet.

    Returns
    -------
    FleetCurve
        Arrays of `fleet`, `served_share`, `profit`, and the share `without_repositioning`. For a
        one-level plan, `lower` and `upper` are L₀ and U₀ at each point's level.

    Raises
    ------
    InputError
        If a fleet is not an integer of 0 or more.

    Examples
    --------
    >>> from fleetopt import graph_from_matrices, plan
    >>> best = plan(graph_from_matrices([50, 50], [[0.5, 0.5]] * 2, 1), service_level=0.9)
    >>> (fleet_curve(best, [best.fleet - 1, best.fleet]).served_share >= 0.9).tolist()
    [False, True]

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: (8), and (28)
    to (30) where levels differ.
    """
    if fleets is None:
        largest = 2 * (plan.fleet or plan.locations)
        fleets = np.r_[np.linspace(0, largest, _DEFAULT_POINTS).round(), plan.fleet]
    sizes = np.unique(checks.numbers("fleet", list(fleets), integer=True)).astype(np.int64)
    planned = _candidate_of(plan)
    parts = planned.circulation.parts
    locations = [len(part.members) for part in parts]
    # A plan with no vehicles has no proportions, so its parts grow by their locations.
    weights = np.array(planned.fleets if plan.fleet else locations, float)
    points = [replace(planned, fleets=apportion(int(size), weights)) for size in sizes]
    served = np.array([point.served_share for point in points])

    profit = None
    if plan.profit is not None:
        profit = np.array([point.profit(plan.goal) for point in points])
    lower = upper = None
    if not plan.per_location:
        loads = [part.load for part in parts]
        bounds = queueing.fleet_bounds(np.minimum(served, BELOW_ONE)[:, None], loads, locations)
        lower = bounds.lower.sum(axis=1)
        upper = bounds.upper.sum(axis=1)
    return FleetCurve(sizes, served, profit, _served_without_moves(plan, sizes), lower, upper)


def _candidate_of(plan: Plan) -> Candidate:
    policy = policy_of(plan)
    circulation = Circulation(*policy.requests)
    start = start_of(plan)
    fleets = np.array([start[part.members].sum() for part in circulation.parts], np.int64)
    return Candidate(policy, circulation, fleets)


def _served_without_moves(plan: Plan, sizes: Ints) -> Floats:
    policy = Policy.without_moves(plan.demand)
    circulation = Circulation(*policy.requests)
    points = [Candidate(policy, circulation, circulation.settle(int(size))[0]) for size in sizes]
    return np.array([point.served_share for point in points])
