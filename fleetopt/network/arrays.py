"""The validated network as arrays, with locations numbered in the graph's order."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.errors import InputError, Note, listing
from fleetopt.network.clock import HOURS_A_DAY, zone_at, zone_named
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs, ListedMoves, PermittedMoves
from fleetopt.network.paths import cheapest_paths
from fleetopt.network.positions import Positions
from fleetopt.text import plain

Pair = tuple[Hashable, Hashable]
_ROUNDING = 3e-14  # of a location's turnover; a smaller surplus comes from adding up floats


def name_and_id(name: str, node: Hashable) -> str:
    """A location as a message names it."""
    return name if name == str(node) else f"{name} ({node})"


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """Locations and the rentals between them. The last four arrays have a row for each pair."""

    nodes: tuple[Hashable, ...]
    names: tuple[str, ...]
    positions: Positions | None
    capacity: Floats  # NaN where unknown
    facts: Mapping[str, Any]  # the graph's own attributes, such as what a reader counted
    origin: Ints
    destination: Ints
    rate: Floats
    duration: Floats

    @property
    def size(self) -> int:
        return len(self.nodes)

    @property
    def reading(self) -> Mapping[str, Any]:
        """The options with which the trips were read, such as the selected `hours`."""
        options: Mapping[str, Any] = self.facts.get("reading", {})
        return options

    @property
    def hours_a_day(self) -> int:
        """The hours of a day that the rates stand for: all of them, or those that were selected."""
        hours = self.reading.get("hours")
        return len(hours) if isinstance(hours, list | tuple) and hours else HOURS_A_DAY

    @property
    def open_share(self) -> float:
        """Of all requests, those between a design's open stations. The rates hold only those."""
        return float(self.facts.get("open_share", 1.0))

    @property
    def stated_zone(self) -> str | None:
        """The name of the time zone, if the user or a GBFS feed gave one."""
        name: str | None = self.reading.get("timezone") or self.facts.get("timezone")
        return name

    @property
    def zone(self) -> ZoneInfo | None:
        """The city's time zone: the one that was stated, else the one at its stations."""
        if self.stated_zone:
            return zone_named(self.stated_zone)
        if self.positions and self.positions.geographic:
            return zone_at(self.positions.coordinates)
        return None

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {node: i for i, node in enumerate(self.nodes)}

    @cached_property
    def requests(self) -> Floats:
        """Rental requests an hour at each location: the paper's λ_i."""
        return self.total(self.origin, self.rate)

    @cached_property
    def loads(self) -> Floats:
        """The rental load that starts at each location."""
        return self.total(self.origin, self.rate * self.duration)

    @cached_property
    def one_way_rate(self) -> Floats:
        return np.where(self.origin == self.destination, 0, self.rate)

    @cached_property
    def turnover(self) -> Floats:
        """One-way departures plus arrivals: the scale against which an imbalance is judged."""
        rate = self.one_way_rate
        return self.total(self.origin, rate) + self.total(self.destination, rate)

    @cached_property
    def surplus(self) -> Floats:
        """Arrivals less departures, with rounding noise removed."""
        net = self.net_inflow(self.origin, self.destination, self.one_way_rate)
        return np.where(np.abs(net) > _ROUNDING * self.turnover, net, 0)

    def total(self, location: Ints, amount: Floats) -> Floats:
        return np.bincount(location, amount, self.size).astype(float)

    def net_inflow(self, origin: Ints, destination: Ints, rate: Floats) -> Floats:
        return self.total(destination, rate) - self.total(origin, rate)

    def outflow_table(self) -> sparse.csc_array:
        """Each location's net rental outflow for a unit of service at each location."""
        rate = self.one_way_rate
        rows = np.r_[self.origin, self.destination]
        columns = np.r_[self.origin, self.origin]
        table = sparse.csc_array(
            (np.r_[rate, -rate], (rows, columns)), shape=(self.size, self.size)
        )
        table.eliminate_zeros()
        return table

    def with_rates(self, rate: Floats) -> Self:
        return replace(self, rate=rate)

    def among(self, is_open: Mask) -> Self:
        """With only the rentals between these locations. Its facts say what that leaves out."""
        rate = self.rate * (is_open[self.origin] & is_open[self.destination])
        if not rate.any():
            raise InputError("No trip has both of its ends at the open stations.")
        closed = [str(self.nodes[i]) for i in np.flatnonzero(~is_open)]
        design = {"open_share": float(rate.sum() / self.rate.sum()), "closed": closed}
        return replace(self, rate=rate, facts={**self.facts, **design})

    def numbered(self) -> Self:
        """The same with nodes 0, 1, …, which Pyomo can always use as indices."""
        return replace(self, nodes=tuple(range(self.size)))

    def balanced_by(self, arcs: Arcs, flows: Floats) -> Self:
        """The same locations, with rentals that leave just the surpluses that these moves carry."""
        return replace(
            self, origin=arcs.destination, destination=arcs.origin, rate=flows, duration=0 * flows
        )

    def without_moves(self) -> "Demand":
        return Demand(**{column.name: getattr(self, column.name) for column in fields(Demand)})

    def locate(self, nodes: Iterable[Hashable], role: str) -> Ints:
        """The numbers of these locations. `role` says where they came from, for the error."""
        nodes = list(nodes)
        if unknown := dict.fromkeys(node for node in nodes if node not in self.index):
            raise InputError(
                f"Unknown location in {role}: {listing(map(repr, unknown))}. "
                f"Use the network's ids, such as {self.nodes[0]!r}."
            )
        return np.array([self.index[node] for node in nodes], dtype=np.int64)

    def pairs(self, origin: Ints, destination: Ints) -> list[Pair]:
        ends = zip(origin.tolist(), destination.tolist(), strict=True)
        return [(self.nodes[i], self.nodes[j]) for i, j in ends]

    def by_node(self, values: np.ndarray, where: Mask | None = None) -> dict[Hashable, Any]:
        chosen = np.arange(self.size) if where is None else np.flatnonzero(where)
        return dict(zip([self.nodes[i] for i in chosen], values[chosen].tolist(), strict=True))

    def describe(self, locations: Iterable[int]) -> str:
        """The first few of these locations by name, for a message."""
        return listing(name_and_id(self.names[i], self.nodes[i]) for i in locations)

    def place(self, i: int) -> dict[str, float]:
        """A location's position under its attribute names; empty if there are no positions."""
        if self.positions is None:
            return {}
        coordinates = self.positions.coordinates[i].tolist()
        return dict(zip(self.positions.attributes, coordinates, strict=True))

    def docks(self, i: int) -> int | None:
        return None if np.isnan(self.capacity[i]) else int(self.capacity[i])

    def to_graph(self) -> DiGraph:
        graph = DiGraph()
        graph.graph.update(self.facts)
        if self.positions and not self.positions.geographic:
            graph.graph.pop("crs", None)  # x and y are kilometres by now
        graph.add_nodes_from((node, self._attributes(i)) for i, node in enumerate(self.nodes))
        ends = self.pairs(self.origin, self.destination)
        rentals = zip(ends, self.rate.tolist(), self.duration.tolist(), strict=True)
        graph.add_edges_from((*pair, {"rate": r, "duration": d}) for pair, r, d in rentals)
        return graph

    def _attributes(self, i: int) -> dict[str, Any]:
        attributes: dict[str, Any] = {}
        if self.names[i] != str(self.nodes[i]):
            attributes["name"] = self.names[i]
        attributes |= self.place(i)
        if (docks := self.docks(i)) is not None:
            attributes["capacity"] = docks
        return attributes


@dataclass(frozen=True, eq=False, repr=False)
class Network(Demand):
    """Demand, the moves that may balance it, and what had to be assumed to get there."""

    moves: PermittedMoves
    at_speed: bool  # whether move times come from distances
    notes: tuple[Note, ...]

    def arcs(self, pairs: Iterable[Pair], role: str) -> Arcs:
        """The moves between these pairs of locations, each of which must be permitted."""
        origin, destination = self._ends(pairs, role)
        self._refuse(origin, destination, ~self.moves.permits(origin, destination), role)
        return self.moves.between(origin, destination)

    def routes(self, pairs: Iterable[Pair], role: str) -> Arcs:
        """The same, but a pair with no move of its own takes the cheapest path of several."""
        origin, destination = self._ends(pairs, role)
        direct = self.moves.permits(origin, destination)
        arcs = self.moves.between(origin[direct], destination[direct])
        arcs += cheapest_paths(self.moves, origin[~direct], destination[~direct])
        direct_first = np.argsort(~direct, kind="stable")
        arcs = arcs[np.argsort(direct_first)]  # back in the order of the pairs
        self._refuse(origin, destination, (origin == destination) | np.isinf(arcs.time), role)
        return arcs

    def _ends(self, pairs: Iterable[Pair], role: str) -> tuple[Ints, Ints]:
        pairs = list(pairs)
        if odd := [pair for pair in pairs if not (isinstance(pair, tuple) and len(pair) == 2)]:
            raise InputError(f"In {role}, {odd[0]!r} is not an (origin, destination) pair.")
        return self.locate((i for i, _ in pairs), role), self.locate((j for _, j in pairs), role)

    def _refuse(self, origin: Ints, destination: Ints, refused: Mask, role: str) -> None:
        if refused.any():
            start, end = self.pairs(origin, destination)[refused.argmax()]
            raise InputError(
                f"In {role}, {start!r} → {end!r} is not a permitted move. "
                "A move joins two locations, along edges with a reposition_time if any has one."
            )

    def to_graph(self) -> DiGraph:
        graph = super().to_graph()
        if isinstance(self.moves, ListedMoves):
            arcs = self.moves.every()
            ends = self.pairs(arcs.origin, arcs.destination)
            graph.add_edges_from(
                (*pair, {"reposition_time": time, "reposition_cost": cost})
                for pair, time, cost in zip(
                    ends, arcs.time.tolist(), arcs.cost.tolist(), strict=True
                )
            )
        return graph

    def balanced_graph(self, arcs: Arcs, rates: Floats) -> DiGraph:
        """The graph with these repositioning requests added to its rentals, as in (18)."""
        graph = self.to_graph()
        ends = self.pairs(arcs.origin, arcs.destination)
        for pair, rate, time in zip(ends, rates.tolist(), arcs.time.tolist(), strict=True):
            graph.add_edge(*pair)
            edge = graph.edges[pair]
            rented = edge.get("rate", 0.0)
            edge["duration"] = (rented * edge.get("duration", 0) + rate * time) / (rented + rate)
            edge.update(rate=rented + rate, reposition_rate=rate)
        for i in np.flatnonzero(self.requests == 0):
            graph.nodes[self.nodes[i]]["holds_stock"] = False
        return graph


def name_of(demand: Demand, node: Hashable) -> str:
    return plain(demand.names[demand.index[node]])
