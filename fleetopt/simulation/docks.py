"""How many vehicles each station holds, and where those go that do not fit."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse.csgraph import dijkstra

from fleetopt.array_types import Indices, Ints
from fleetopt.network.arrays import Demand
from fleetopt.network.moves import link_matrix
from fleetopt.simulation.events import DELIVERY, loop_for

UNLIMITED = 2**60  # docks, where their number is not known


@dataclass(frozen=True, eq=False)
class Docks:
    count: Ints
    nearest: Indices  # a row for each station, of all stations from near to far

    @classmethod
    def unlimited(cls, size: int) -> Self:
        return cls(np.full(size, UNLIMITED), np.zeros((size, 0), np.int32))

    @classmethod
    def of(cls, demand: Demand) -> Self:
        """Without positions, stations are as near as rentals between them are short."""
        size = demand.size
        if np.isnan(demand.capacity).all():
            return cls.unlimited(size)
        if demand.positions:
            distance = demand.positions.distance_table(np.arange(size), np.arange(size))
        else:
            links = link_matrix(demand.origin, demand.destination, demand.duration, size)
            distance = dijkstra(links, directed=False)
        return cls(dock_counts(demand), distance.argsort(axis=1, kind="stable").astype(np.int32))

    def parked(self, stock: Ints) -> Ints:
        """The stock, with what a station has no docks for at the nearest that have."""
        excess = np.maximum(stock - self.count, 0)
        parked: Ints = stock - excess
        stations = np.repeat(np.arange(len(stock), dtype=np.int32), excess)
        returns = np.full(len(stations), DELIVERY, np.int32)
        loop = loop_for(len(stations) * len(stock))  # each may have to try every station
        loop(
            returns, stations, parked, self.count, self.nearest, np.ones(1, bool), np.ones(1, bool)
        )
        return parked


def dock_counts(demand: Demand) -> Ints:
    """Those that are left for the demand's own type of vehicle, and at least one of any."""
    docks = demand.capacity
    if others := demand.facts.get("other_types"):
        taken = np.array([others.get(str(node), 0) for node in demand.nodes])
        docks = np.maximum(docks - taken, np.minimum(docks, 1))
    counts: Ints = np.nan_to_num(docks, nan=UNLIMITED).astype(np.int64)
    return counts
