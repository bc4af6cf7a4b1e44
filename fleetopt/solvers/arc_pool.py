"""The permitted moves of one block: those that have a column, and the many that could."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.blocks.moves import MoveVariables
from fleetopt.network.moves import Arcs
from fleetopt.solvers.reduced_costs import ReducedCosts


@dataclass(eq=False)
class ArcPool:
    """`arcs` have the `columns` of a problem. The first of them are the block's own.

    `through` says how the objective and each row depend on the block's totals, for a flow of one
    `unit`.
    """

    flows: MoveVariables
    unit: float
    through: sparse.csc_array
    arcs: Arcs
    columns: Ints

    @property
    def is_complete(self) -> bool:
        return len(self.arcs) == self.flows.network.moves.count

    def table(self, arcs: Arcs) -> sparse.csc_array:
        """These arcs' columns, with the objective as row 0."""
        return sparse.csc_array(self.through @ self.flows.shares(arcs))

    def reduced_costs(self, duals: Floats, with_objective: bool = True) -> ReducedCosts:
        """Without the objective, the duals are read as a ray: a sign that there is no solution."""
        size = self.flows.network.size
        by_total = np.r_[float(with_objective), -duals] @ self.through
        per_hour, per_money = by_total[:2]
        leaving, arriving, by_weights = np.split(by_total[2:], [size, 2 * size])
        weighted = zip(by_weights, self.flows.weights, strict=True)
        tolls = [price * table for price, table in weighted if price]
        by_pair = sum(tolls[1:], tolls[0]) if tolls else None
        return ReducedCosts(per_hour, per_money, leaving, arriving, by_pair)

    def improving(self, duals: Floats, with_objective: bool = True) -> Arcs:
        """Moves without a column that these duals say would pay."""
        if self.is_complete:
            return Arcs.none()
        costs = self.reduced_costs(duals, with_objective)
        return costs.negative(self.flows.network.moves, self.arcs)

    def unseen(self, arcs: Arcs) -> Arcs:
        """Those of the arcs that have no column, each once."""
        return arcs[~arcs.among(self.arcs)].unique()
