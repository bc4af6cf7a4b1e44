"""How a network is run: its repositioning requests, and where it holds stock."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetopt.checks import Floats, Ints, Mask
from fleetopt.network.arrays import Demand
from fleetopt.network.moves import Arcs

_CLOSED_BELOW = 1e-9


@dataclass(frozen=True, eq=False)
class Policy:
    """Where a location is not `stocked`, it rents nothing and its rates only share out arrivals."""

    demand: Demand
    arcs: Arcs
    rates: Floats
    stocked: Mask

    @classmethod
    def without_moves(cls, demand: Demand) -> Self:
        return cls(demand, Arcs.none(), np.zeros(0), demand.requests > 0)

    @classmethod
    def from_moves(cls, demand: Demand, arcs: Arcs, moves: Floats, levels: Floats) -> Self:
        """The requests z_ij = y_ij / α_i under which these moves happen at these levels."""
        stocked, used = levels > _CLOSED_BELOW, significant(demand, arcs, moves)
        rates = moves / np.where(stocked, levels, 1)[arcs.origin]
        return cls(demand, arcs[used], rates[used], stocked)

    @property
    def requests(self) -> tuple[Ints, Ints, Floats, Floats, Mask]:
        """Origin, destination, rate and duration of rentals and moves together, and `stocked`."""
        demand, arcs = self.demand, self.arcs
        return (
            np.r_[demand.origin, arcs.origin],
            np.r_[demand.destination, arcs.destination],
            np.r_[demand.rate * self.stocked[demand.origin], self.rates],
            np.r_[demand.duration, arcs.time],
            self.stocked,
        )

    @property
    def move_hours(self) -> Floats:
        """Vehicle-hours an hour of the moves from each location, if every request were met."""
        return self.demand.total(self.arcs.origin, self.rates * self.arcs.time)

    @property
    def move_cost(self) -> Floats:
        return self.demand.total(self.arcs.origin, self.rates * self.arcs.time * self.arcs.cost)


def significant(demand: Demand, arcs: Arcs, flows: Floats) -> Mask:
    """Flows that are more than a solver's rounding, which would join parts that never meet."""
    quieter_end = np.minimum(demand.turnover[arcs.origin], demand.turnover[arcs.destination])
    return flows > np.maximum(1e-11 * quieter_end, 2e-16 * demand.turnover.sum())
