"""A question to the per-location model, and a search's answer."""

from dataclasses import dataclass

import numpy as np

from fleetopt.checks import Floats
from fleetopt.network.arrays import Demand
from fleetopt.network.moves import Arcs
from fleetopt.planning.clock import progress


@dataclass(frozen=True)
class Objective:
    """Weights on the block's fleet and expressions, in a sum to minimise."""

    fleet: float = 0.0
    repositioning_cost: float = 0.0
    repositioning_load: float = 0.0
    rental_load: float = 0.0
    served_share: float = 0.0


@dataclass(frozen=True, eq=False)
class Limits:
    floors: Floats
    served_share: float = 0.0
    fleet: float = np.inf
    repositioning_load: float = np.inf


@dataclass(frozen=True, eq=False)
class Found:
    """An LP optimum. `gap` is above 0 if time ran out before the search could prove it."""

    levels: Floats
    arcs: Arcs | None  # those that carry moves, where a search knows them
    served_share: float
    repositioning_load: float
    gap: float


def report_gap(gap: float) -> None:
    closeness = f": within {gap:.3%} of the best" if gap < 1 else ""
    progress(f"Choosing a level for each location{closeness}")


def rate_period(demand: Demand) -> float:
    """Hours to count rates over, so that their size does not depend on the user's units."""
    return 2.0 ** -np.frexp(demand.requests[demand.requests > 0].mean() / 16)[1]
