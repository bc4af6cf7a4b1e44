"""Find the moves that would improve an LP, from its duals, without holding all pairs at once."""

from dataclasses import dataclass

import numpy as np

from fleetopt.checks import Floats, Ints
from fleetopt.network.moves import (
    Arcs,
    ListedMoves,
    PermittedMoves,
    StraightMoves,
    smallest_per_group,
)
from fleetopt.network.positions import Positions
from fleetopt.planning.program import DUAL_TOLERANCE

WORTH_ADDING = -4 * DUAL_TOLERANCE
_BLOCK = 100_000  # distances at a time, which fit in the processor's cache


@dataclass(frozen=True)
class Weights:
    """An objective's weights on what moves cost and on the hours that they take."""

    money: float
    hours: float

    def of(self, arcs: Arcs) -> Floats:
        return arcs.time * (self.money * arcs.cost + self.hours)

    def per_km(self, moves: StraightMoves) -> float:
        return (self.money * moves.cost + self.hours) / moves.speed

    def over(self, unit: float) -> "Weights":
        return Weights(self.money / unit, self.hours / unit)


def best_partners(
    positions: Positions, rows: Ints, columns: Ints, handicap: Floats, count: int = 1
) -> tuple[Ints, Floats]:
    """For each row, the `count` columns of least distance plus handicap, and that least sum."""
    count = min(count, len(columns))
    partners, least = np.empty((len(rows), count), np.int64), np.empty(len(rows))
    height = max(_BLOCK // len(columns), 1)
    for start in range(0, len(rows), height):
        block = slice(start, start + height)
        table = positions.distance_table(rows[block], columns)
        table += handicap
        each = np.arange(len(table))
        for rank in range(count):  # for a handful, repeated argmin beats argpartition
            best = partners[block, rank] = table.argmin(axis=1)
            if rank == 0:
                least[block] = table[each, best]
            table[each, best] = np.inf
    return partners, least


def underpriced(moves: PermittedMoves, weights: Weights, potential: Floats) -> tuple[Arcs, Floats]:
    """Each location's most promising moves out and in, with their reduced costs below 0."""
    if isinstance(moves, ListedMoves):
        arcs = moves.arcs
    else:
        everywhere = np.arange(moves.size)
        per_km = max(weights.per_km(moves), 1e-100)
        onward, _ = best_partners(moves.positions, everywhere, everywhere, potential / per_km, 2)
        inward, _ = best_partners(moves.positions, everywhere, everywhere, -potential / per_km, 2)
        here = np.repeat(everywhere, onward.shape[1])
        arcs = moves.between(np.r_[here, inward.ravel()], np.r_[onward.ravel(), here]).unique()
    reduced = weights.of(arcs) - potential[arcs.origin] + potential[arcs.destination]
    arcs, reduced = arcs[reduced < WORTH_ADDING], reduced[reduced < WORTH_ADDING]
    best = np.union1d(
        *(smallest_per_group(end, reduced, 2) for end in (arcs.origin, arcs.destination))
    )
    return arcs[best], reduced[best]
