"""The stock that a service level takes, α/(1 − α), held up from below by tangents.

Where a binary y opens the station, the curve is its perspective, y·a/(1 − a) with a = α/y. That is
the same at 0 and at 1, but a half-open station then needs half the stock of an open one, and not
the far smaller stock of half its level (Frangioni and Gentile, 2006).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import ConstraintList
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import InequalityExpression, LinearExpression, MonomialTermExpression

from fleetopt.array_types import Floats, Ints
from fleetopt.blocks.indexing import values_of
from fleetopt.queueing.formulas import stock_tangent


@dataclass(frozen=True)
class StockCurveParams:
    """How a solved stock is held against its curve.

    Attributes
    ----------
    unnoticed
        A solver takes a tangent that is broken by less than this as met.
    highest_level
        For a tangent, since a level of 1 has none.
    closed
        A level this low may be a solver's noise, whose ratio to the switch means nothing.
    """

    unnoticed: float = 2e-6
    highest_level: float = 1 - 1e-6
    closed: float = 1e-5


STOCK_CURVE = StockCurveParams()


class StockCurves:
    """A level and a stock for each station, and the block's `tangents` that tie them.

    `switches` has the binary that opens each station, or None. Unless it `is_steady`, the block
    writes all of its tangents itself, and no shortfall is ever found.
    """

    def __init__(
        self,
        block: BlockData,
        levels: list[VarData],
        stocks: list[VarData],
        switches: list[Any],
        is_steady: bool,
    ) -> None:
        self.block = block
        self.is_steady = is_steady
        self.levels = levels
        self.stocks = stocks
        self.switches: list[VarData | None] = [
            each if isinstance(each, VarData) and each.is_binary() else None for each in switches
        ]
        self._count = 0
        block.tangents = ConstraintList()

    @property
    def has_only_tangents(self) -> bool:
        """Whether the host has left the list of `tangents` free of rows of its own."""
        return len(self.block.tangents) == self._count

    def add(self, stations: Ints, levels: Floats) -> None:
        """Add a tangent at each of these levels, for the station with that number."""
        rows = np.column_stack(stock_tangent(levels)).tolist()
        for station, (on_level, on_stock, least) in zip(stations.tolist(), rows, strict=True):
            terms = [(on_level, self.levels[station]), (on_stock, self.stocks[station])]
            switch = self.switches[station]
            if switch is not None:
                terms.append((-least, switch))
                least = 0.0
            body = LinearExpression([MonomialTermExpression(term) for term in terms])
            self.block.tangents.add(InequalityExpression((least, body), False))
        self._count += len(rows)

    def solved_shortfall(self) -> tuple[Floats, Floats]:
        """`shortfall` at the solved values."""
        opened = np.ones(len(self.levels))
        switched = [k for k, switch in enumerate(self.switches) if switch is not None]
        opened[switched] = values_of(self.block, (self.switches[k] for k in switched))
        levels = values_of(self.block, self.levels)
        stocks = values_of(self.block, self.stocks)
        while_open, missing = shortfall(levels, stocks, opened, STOCK_CURVE.unnoticed)
        return while_open, missing * self.is_steady

    def refine(self, tolerance: float) -> bool:
        """Add tangents at the solved levels if more than `tolerance` vehicles are missing."""
        levels, missing = self.solved_shortfall()
        if missing.sum() <= tolerance:
            return False
        rough = np.flatnonzero(missing > tolerance / len(levels))
        self.add(rough, levels[rough])
        return True


def shortfall(
    levels: Floats, stocks: Floats, opened: Floats, unnoticed: float
) -> tuple[Floats, Floats]:
    """Each station's level while it is open, and how far its stock lies under the tangent there.

    A shortfall that the tangent would not show to a solver counts as 0.
    """
    while_open = levels / np.maximum(opened, STOCK_CURVE.closed)
    while_open = np.clip(while_open, 0, STOCK_CURVE.highest_level)
    on_level, on_stock, least = stock_tangent(while_open)
    broken = least * opened - on_level * levels - on_stock * stocks
    counts = (broken > unnoticed) & (levels > STOCK_CURVE.closed)
    return while_open, np.where(counts, broken / on_stock, 0)
