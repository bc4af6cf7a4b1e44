"""Choose, from all permitted moves, the few that the cheapest balance uses."""

import numpy as np
from scipy import sparse

from fleetopt.checks import Floats
from fleetopt.errors import InfeasibleError
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, StraightMoves
from fleetopt.planning.clock import Clock, progress
from fleetopt.planning.pricing import Weights, underpriced
from fleetopt.planning.program import Program, incidence
from fleetopt.planning.transport import cheapest_transport

_ALL_ARCS_UP_TO = 5000


def flow_scale(network: Network) -> float:
    """A factor on rates that puts rounding just below a solver's tolerance, in any units."""
    return 2.0 ** (20 - np.frexp(network.turnover.sum())[1])


def typical(weights: Floats) -> float:
    return float(np.median(weights[weights > 0])) if (weights > 0).any() else 1.0


def starting_arcs(network: Network, neighbours: int) -> Arcs:
    """Arcs that make an LP feasible whenever all permitted moves would."""
    moves = network.moves
    if moves.count <= _ALL_ARCS_UP_TO:
        return moves.every()
    return (moves.nearest(neighbours) + moves.backbone()).unique()


def cheapest_arcs(
    network: Network, surplus: Floats, weights: Weights, clock: Clock
) -> tuple[Arcs, Floats]:
    """The arcs of an optimum, and dual prices that no permitted move undercuts."""
    moves, scaled = network.moves, surplus * flow_scale(network)
    if not ((scaled > 0).any() and (scaled < 0).any()):
        return Arcs.none(), np.zeros(network.size)
    if isinstance(moves, StraightMoves):
        origin, destination, km = cheapest_transport(moves.positions, scaled, clock)
        per_km = weights.per_km(moves)
        return moves.between(origin, destination), per_km * (km - km.mean())

    arcs, new = Arcs.none(), starting_arcs(network, neighbours=5)
    if len(new) == 0:
        raise _cut_off(network, scaled, new, clock)
    unit = typical(weights.of(new))
    program, weights = Program(scaled), weights.over(unit)
    while len(new):
        program.add_columns(weights.of(new), incidence(new.origin, new.destination, network.size))
        arcs += new
        if not program.solve(clock):
            raise _cut_off(network, scaled, arcs, clock)
        progress(f"Choosing moves: {len(arcs):,} of {moves.count:,} are candidates")
        new, _ = underpriced(moves, weights, program.duals)
        new = new[~np.isin(new.keys, arcs.keys)]
    return arcs[program.values > 0], unit * (program.duals - program.duals.mean())


def _cut_off(network: Network, surplus: Floats, arcs: Arcs, clock: Clock) -> InfeasibleError:
    """Move all that can be moved, and name the locations that are left out of balance."""
    program, size = Program(surplus), network.size
    program.add_columns(np.ones(size), sparse.diags_array(np.sign(surplus), format="csc"))
    program.add_columns(np.zeros(len(arcs)), incidence(arcs.origin, arcs.destination, size))
    program.solve(clock)
    left = program.values[:size] * np.sign(surplus)
    # Those with no move at all come first, since they are the likeliest cause.
    linked = np.where(
        surplus > 0, np.isin(range(size), arcs.origin), np.isin(range(size), arcs.destination)
    )
    order = np.lexsort((-np.abs(left), linked))
    return InfeasibleError(
        "The permitted moves cannot balance the network. Vehicles pile up at "
        f"{network.describe(order[left[order] > 0])}, cut off from "
        f"{network.describe(order[left[order] < 0])}, where they run out. "
        "Give a reposition_time for a move from the first to the second."
    )
