"""The solution of a user's `NetworkServiceBlock`, as a plan."""

from dataclasses import replace

import numpy as np

from fleetopt.array_types import Ints, Mask
from fleetopt.network.arrays import Network
from fleetopt.network.moves import StraightMoves
from fleetopt.network.policy import Policy
from fleetopt.queueing.circulation import Circulation
from fleetopt.steady.assembly import assemble
from fleetopt.steady.balancing import prices_of_moves
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.choice import Choice
from fleetopt.steady.goal import Goal
from fleetopt.steady.plan import Plan


def plan_of_design(network: Network, is_open: Mask, policy: Policy, fleets: Ints) -> Plan:
    """The `network` has all the requests, and the plan's share is of those."""
    if not np.all(is_open):
        network = network.among(is_open)
    policy = replace(policy, demand=network)
    chosen = Candidate(policy, Circulation(*policy.requests), fleets)
    moves = network.moves
    goal = Goal(per_location=True, max_fleet=chosen.fleet, hours_a_day=network.hours_a_day)
    if isinstance(moves, StraightMoves):
        goal = replace(goal, reposition_cost=moves.cost, speed=moves.speed)
    prices = prices_of_moves(network, policy, chosen.availability)
    plan = assemble(network, Choice(goal, chosen, one_level=None), prices)
    return replace(plan, served_share=network.open_share * plan.served_share)
