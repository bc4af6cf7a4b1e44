"""A station's stock when binaries split its being open into cases.

In each case, such as one price tier, the station has a level of its own and needs that level's
stock. A fractional solution is a mix of the cases, so it needs the mix of their stocks, which is
more than the stock of the mixed level (Günlük and Linderoth, 2010). Without this, it could serve
much while a neighbour is open and little while it is shut, at no cost in vehicles.
"""

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.solvers.cuts.design import Design
from fleetopt.solvers.cuts.table import Cuts, expressions

_HIGHEST = 0.98  # a steeper tangent would cut little and trouble the solver
_ABSENT = 1e-6  # a case with a smaller share has no level of its own


def case_tangents(
    design: Design, station: Ints, level: Floats, share: Floats, point: Floats
) -> tuple[Floats, Floats]:
    """For cases with this `level` times their `share`: stock ≥ first · level − second · share."""
    # The tangent touches at the case's own level, or at the station's if the case is absent.
    overall = point[design.level[station]] / np.maximum(point[design.switch[station]], _ABSENT)
    at = np.where(share > _ABSENT, level / np.maximum(share, _ABSENT), overall)
    at = np.minimum(np.clip(at, design.floor[station], design.top[station]), _HIGHEST)
    slope = 1 / (1 - at) ** 2
    return slope, at**2 * slope


def stock_cuts(
    design: Design, station: Ints, needed: sparse.csr_array, point: Floats, vehicles: float
) -> Cuts:
    """The cuts stock ≥ `needed` that the point misses by more than this many vehicles."""
    stock = expressions(design.width, (1, design.stock[station]))
    return Cuts.of(sparse.csr_array(stock - needed))[design.is_steady[station]].broken(
        point, vehicles
    )
