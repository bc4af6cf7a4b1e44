"""What the two network blocks share: the choice of arcs, and flow variables on them."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from pyomo.core import Constraint, Set, Var, quicksum
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import normalize_index

from fleetopt import checks
from fleetopt.blocks.arguments import settled, solved
from fleetopt.checks import Floats, Ints
from fleetopt.errors import InputError
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.moves import Arcs
from fleetopt.network.schema import as_network

MAX_ARCS = 2_000_000


def network_of(block: BlockData, graph: Any, speed: Any, reposition_cost: Any) -> Network:
    cure = "To vary it, leave it at 1 and multiply the block's cost by your Param."
    reposition_cost = settled(block, "reposition_cost", reposition_cost, cure)
    speed = settled(block, "speed", speed, "Build a block for each speed.")
    return as_network(graph, speed=speed, reposition_cost=reposition_cost)


def candidate_arcs(
    network: Network, arcs: Arcs | Iterable[Pair] | None, neighbours: int | None
) -> Arcs:
    """The given arcs, those to near neighbours, both, or else every permitted move."""
    moves = network.moves
    if arcs is None and neighbours is None:
        if moves.count > MAX_ARCS:
            raise InputError(
                f"{moves.count:,} possible moves are too many for one Pyomo model "
                f"(the limit is {MAX_ARCS:,}). Pass neighbours=10, or your own arcs."
            )
        return moves.every()
    if not isinstance(arcs, Arcs):
        arcs = network.arcs(() if arcs is None else arcs, "arcs")
    if neighbours is not None:
        arcs += moves.nearest(checks.count("number of neighbours", neighbours)) + moves.backbone()
    return arcs.unique()


def index_set(members: Sequence[Hashable], width: int, nodes: Sequence[Hashable]) -> Set:
    """Pyomo flattens tuples, so with tuples as nodes an index has no fixed width."""
    flat = not any(isinstance(node, tuple) for node in nodes)
    if not flat and len(set(map(normalize_index, members))) < len(members):
        raise InputError(
            "Pyomo flattens tuples, and then cannot tell some of these locations or moves apart. "
            "Rename the nodes with networkx.relabel_nodes()."
        )
    return Set(initialize=members, dimen=width if flat else None)


def weighted_sum(weights: Floats, terms: Iterable[Any]) -> Any:
    return quicksum(w * term for w, term in zip(weights.tolist(), terms, strict=True) if w)


def grouped(size: int, location: Ints, terms: Iterable[Any]) -> list[list[Any]]:
    groups: list[list[Any]] = [[] for _ in range(size)]
    for i, term in zip(location.tolist(), terms, strict=True):
        groups[i].append(term)
    return groups


def flows_at(size: int, arcs: Arcs, flow: Var) -> tuple[list[Any], list[Any]]:
    """Each location's total flow out, and in."""
    out, into = (grouped(size, end, flow.values()) for end in (arcs.origin, arcs.destination))
    return list(map(quicksum, out)), list(map(quicksum, into))


def constraints(index: Set, rows: Iterable[Any]) -> Constraint:
    """One constraint for each member, in order. A row that holds trivially is left out."""
    by_member = zip(index, rows, strict=True)
    return Constraint(index, rule={key: row for key, row in by_member if row is not True})


def values_of(block: BlockData, variables: Var) -> Floats:
    return np.maximum([solved(block, variable) for variable in variables.values()], 0.0)
