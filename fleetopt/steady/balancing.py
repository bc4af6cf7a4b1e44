"""The moves that balance a network at least cost: section 7's LP, subject to (18)."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from pyomo.core import ConcreteModel, Objective, Suffix
from scipy import sparse

from fleetopt.array_types import Floats
from fleetopt.blocks import RepositioningBlock
from fleetopt.blocks.moves import flow_unit
from fleetopt.errors import InfeasibleError, Note, SolverError
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, StraightMoves
from fleetopt.network.policy import Policy, significant
from fleetopt.queueing.circulation import BALANCE_TOLERANCE
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.highs import Program, incidence
from fleetopt.solvers.solve import Solving
from fleetopt.solvers.transport import suggested_arcs


@dataclass(frozen=True)
class BalancingParams:
    """The LP starts with a few arcs, and the solver adds any other that would lower its cost.

    Attributes
    ----------
    transport_time_share
        Of the time left, for the transport solver that suggests the arcs among straight moves. The
        rest is for the LP.
    neighbours
        Without its suggestion, each location starts with arcs to this many of its nearest.
    tie_break
        Where some moves are free, an hour of moving is charged this share of the least cost above
        0. That is enough to make a free move take the short way.
    """

    transport_time_share: float = 0.6
    neighbours: int = 5
    tie_break: float = 1e-7


BALANCING = BalancingParams()


@dataclass(frozen=True)
class Weights:
    """An objective's weights on what moves cost and on the hours that they take."""

    money: float
    hours: float


@dataclass(frozen=True, eq=False)
class Balance:
    """Request rates on permitted moves, and the price of a vehicle left at each location."""

    policy: Policy
    prices: Floats
    gap: float
    warnings: tuple[Note, ...]


def balance(network: Network, solving: Solving, weights: Weights | None = None) -> Balance:
    """The balance of least cost, or the one that is best by these weights."""
    weights = weights or _least_cost(network)
    if not network.surplus.any():
        return Balance(Policy.without_moves(network), np.zeros(network.size), 0.0, ())
    arcs = _starting_arcs(network, solving.deadline)
    try:
        with inside_pyomo():
            model = ConcreteModel()
            model.moves = RepositioningBlock(graph=network.numbered(), arcs=arcs)
            moves = model.moves
            model.goal = Objective(expr=weights.money * moves.cost + weights.hours * moves.load)
            model.dual = Suffix(direction=Suffix.IMPORT)
        result = solving.solve(model)
    except InfeasibleError:
        raise _cut_off(network, arcs) from None

    arcs = moves.move_variables.arcs  # with those that the solver added
    rates = moves.move_variables.solved()
    used = np.flatnonzero(significant(network, arcs, rates))
    used = used[arcs.keys[used].argsort()]
    policy = Policy(network, arcs[used], rates[used], network.requests > 0)
    _check_balance(policy)

    # Only differences of duals mean anything. If no move costs money they are hours, not prices.
    duals = np.array([model.dual.get(row, 0.0) for row in moves.balance.values()])
    in_money = bool(network.moves.costs.any())
    prices = (duals - duals.mean()) * in_money + 0.0  # adding 0 turns -0.0 into 0.0
    return Balance(policy, prices, result.gap, result.warnings)


def one_level_policy(network: Network, found: Balance) -> Policy:
    """The balance as a plan states it: each move runs from a vehicle's pick-up to its drop-off."""
    every_request_met = (network.requests > 0).astype(float)
    return Policy.from_moves(network, found.policy.arcs, found.policy.rates, every_request_met)


def prices_of_moves(network: Network, policy: Policy, availability: Floats) -> Floats:
    """Dual prices for the imbalance that is left by the rentals that a policy serves."""
    moved = policy.rates * availability[policy.arcs.origin]
    return balance(network.balanced_by(policy.arcs, moved), Solving()).prices


def _least_cost(network: Network) -> Weights:
    costs = network.moves.costs  # the distinct ones, in order
    if not costs.any():
        return Weights(money=0, hours=1)
    if costs[0] > 0:
        return Weights(money=1, hours=0)
    return Weights(money=1, hours=BALANCING.tie_break * costs[1])


def _starting_arcs(network: Network, deadline: Deadline) -> Arcs:
    """Arcs on which the network can be balanced, if it can on all the permitted moves."""
    moves = network.moves
    if isinstance(moves, StraightMoves):
        with suppress(OutOfTime):
            portion = deadline.portion(BALANCING.transport_time_share)
            return suggested_arcs(moves, network.surplus, portion)
    return (moves.nearest(BALANCING.neighbours) + moves.backbone()).unique()


def _check_balance(policy: Policy) -> None:
    """Refuse moves that leave any imbalance that `Circulation` would take for a real one."""
    demand = policy.demand
    origin, destination, rate, *_ = policy.requests
    flow = rate * (origin != destination)
    through = np.maximum(demand.total(origin, flow), demand.turnover / 2)
    imbalance = np.abs(demand.net_inflow(origin, destination, flow))
    balanced = imbalance <= BALANCE_TOLERANCE / 2 * through
    if not balanced.all():
        raise SolverError(
            f"The solver's moves do not balance {demand.describe(np.flatnonzero(~balanced))}. "
            "Rates that differ by a factor of more than 1e9 can cause this: leave out the "
            "negligible ones."
        )


def _cut_off(network: Network, arcs: Arcs) -> InfeasibleError:
    """Move all that can be moved, and name the locations that are left out of balance."""
    size = network.size
    surplus = network.surplus / flow_unit(network)
    # The first columns are what each location is left with, at a cost. The moves are free.
    program = Program(surplus, surplus)
    program.add_columns(np.ones(size), sparse.diags_array(np.sign(surplus), format="csc"))
    program.add_columns(np.zeros(len(arcs)), incidence(arcs.origin, arcs.destination, size))
    program.solve(Deadline())
    left = program.values[:size] * np.sign(surplus)
    # Those with no move at all come first, since they are the likeliest cause.
    can_send = np.isin(range(size), arcs.origin)
    can_receive = np.isin(range(size), arcs.destination)
    has_move = np.where(surplus > 0, can_send, can_receive)
    order = np.lexsort((-np.abs(left), has_move))
    return InfeasibleError(
        "The permitted moves cannot balance the network. Vehicles pile up at "
        f"{network.describe(order[left[order] > 0])}, cut off from "
        f"{network.describe(order[left[order] < 0])}, where they run out. "
        "Give a reposition_time for a move from the first to the second."
    )
