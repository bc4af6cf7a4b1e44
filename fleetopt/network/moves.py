"""The permitted repositioning moves: every pair along a straight line, or a list."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.network.columns import Columns
from fleetopt.network.positions import Positions, spatial_order

FEW_MOVES = 2500  # to look at every one of so few is quicker than to search among them


@dataclass(frozen=True, eq=False)
class Arcs(Columns):
    """Moves, one to a row, with their hours and their cost per vehicle-hour."""

    origin: Ints
    destination: Ints
    time: Floats
    cost: Floats

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    @property
    def keys(self) -> Ints:
        return pair_keys(self.origin, self.destination)

    def among(self, other: "Arcs") -> Mask:
        """Which of these pairs the other arcs have too."""
        return _found(np.sort(other.keys), self.keys)

    def unique(self) -> Self:
        """The first arc of each pair, sorted by pair."""
        return self[np.unique(self.keys, return_index=True)[1]]


def pair_keys(origin: Ints, destination: Ints) -> Ints:
    return (origin.astype(np.int64) << 32) | destination


def link_matrix(origin: Ints, destination: Ints, length: Floats, size: int) -> csr_array:
    """The links for SciPy's graph routines, to which a length of exactly 0 would mean no link."""
    return csr_array((length + np.finfo(float).tiny, (origin, destination)), shape=(size, size))


def _found(ordered: Ints, keys: Ints) -> Mask:
    return np.searchsorted(ordered, keys, "right") > np.searchsorted(ordered, keys)


def smallest_per_group(group: Ints, value: Floats, count: int) -> Ints:
    """The rows that hold the `count` smallest values of each group."""
    return np.flatnonzero(_rank_in_group(group, value) < count)


def _rank_in_group(group: Ints, value: Floats) -> Ints:
    order = np.lexsort((value, group))
    rank = np.empty(len(group), np.int64)
    rank[order] = np.arange(len(order)) - np.searchsorted(group[order], group[order])
    return rank


@dataclass(frozen=True, eq=False)
class StraightMoves:
    """Every pair, at one speed and one cost. Times are computed when asked for, never stored."""

    positions: Positions
    speed: float
    cost: float

    @property
    def size(self) -> int:
        return len(self.positions.points)

    @property
    def count(self) -> int:
        return self.size * (self.size - 1)

    @property
    def costs(self) -> Floats:
        """The distinct costs per vehicle-hour, in order."""
        return np.array([self.cost])

    def permits(self, origin: Ints, destination: Ints) -> Mask:
        return np.asarray(origin != destination)

    def between(self, origin: Ints, destination: Ints) -> Arcs:
        time = self.positions.distance(origin, destination) / self.speed
        return Arcs(origin, destination, time, np.full(len(time), self.cost))

    def every(self) -> Arcs:
        return self.between(*np.nonzero(~np.eye(self.size, dtype=bool)))

    def leaving(self, origin: int) -> Arcs:
        destination = np.delete(np.arange(self.size), origin)
        return self.between(np.full(len(destination), origin), destination)

    def nearest(self, neighbours: int) -> Arcs:
        """Moves to and from each location's nearest neighbours."""
        from scipy.spatial import KDTree

        points = self.positions.points
        reach = min(neighbours + 1, self.size)  # the nearest of all is the location itself
        there = np.ravel(KDTree(points).query(points, k=reach)[1])
        return self._both_ways(np.repeat(np.arange(self.size), reach), there)

    def backbone(self) -> Arcs:
        """Few moves, by which a vehicle can still get wherever it could by all of them."""
        order = spatial_order(self.positions.points)
        return self._both_ways(order[:-1], order[1:])

    def _both_ways(self, here: Ints, there: Ints) -> Arcs:
        origin, destination = np.r_[here, there], np.r_[there, here]
        apart = origin != destination
        return self.between(origin[apart], destination[apart]).unique()


@dataclass(frozen=True, eq=False)
class ListedMoves:
    """Given moves, which need not obey the triangle inequality. Methods as in StraightMoves."""

    size: int
    arcs: Arcs  # unique, so sorted by pair

    @property
    def count(self) -> int:
        return len(self.arcs)

    @cached_property
    def costs(self) -> Floats:
        return np.unique(self.arcs.cost)

    @cached_property
    def _keys(self) -> Ints:
        return self.arcs.keys

    @cached_property
    def _quicker_moves(self) -> Ints:
        """For each arc, how many are quicker at the end where that number is smaller."""
        ends = (self.arcs.origin, self.arcs.destination)
        return np.asarray(np.minimum(*(_rank_in_group(end, self.arcs.time) for end in ends)))

    def permits(self, origin: Ints, destination: Ints) -> Mask:
        return _found(self._keys, pair_keys(origin, destination))

    def between(self, origin: Ints, destination: Ints) -> Arcs:
        return self.arcs[np.searchsorted(self._keys, pair_keys(origin, destination))]

    def every(self) -> Arcs:
        return self.arcs

    def nearest(self, neighbours: int) -> Arcs:
        return self.arcs[self._quicker_moves < neighbours]

    def backbone(self) -> Arcs:
        """Shortest paths into and out of one location of each strong component, and one arc for
        each pair of components that an arc joins.
        """
        origin, destination = self.arcs.origin, self.arcs.destination
        _, labels = connected_components(self._matrix(self.arcs), connection="strong")
        component = labels.astype(np.int64)
        inside = component[origin] == component[destination]
        links = pair_keys(component[origin], component[destination])[~inside]
        chosen = self.arcs[~inside][np.unique(links, return_index=True)[1]]
        roots = np.unique(component, return_index=True)[1]
        within = self._matrix(self.arcs[inside])
        parent, child = _shortest_path_tree(within, roots)
        chosen += self.between(parent, child)
        parent, child = _shortest_path_tree(within.T, roots)
        chosen += self.between(child, parent)
        return chosen.unique()

    def _matrix(self, arcs: Arcs) -> csr_array:
        return link_matrix(arcs.origin, arcs.destination, arcs.time, self.size)


def _shortest_path_tree(links: csr_array | csc_array, roots: Ints) -> tuple[Ints, Ints]:
    """The links from the nearest root to every other location, as their two ends."""
    parent = dijkstra(links, indices=roots, min_only=True, return_predecessors=True)[1]
    child = np.flatnonzero(parent >= 0)
    return parent[child].astype(np.int64), child


PermittedMoves = StraightMoves | ListedMoves


def missing_arcs(moves: PermittedMoves, known: Arcs, up_to: float = np.inf) -> Arcs:
    """Every permitted move that is not `known`, or none if more than `up_to` are permitted."""
    if moves.count > up_to:
        return Arcs.none()
    every = moves.every()
    return every[~every.among(known)]
