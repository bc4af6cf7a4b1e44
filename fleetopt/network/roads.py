"""From a graph's positions and travel times to the hours of driving between depots and stations."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from fleetopt.array_types import Floats, Ints
from fleetopt.errors import InputError, Note, listing
from fleetopt.network.arrays import Network, name_and_id
from fleetopt.network.attributes import edge_attributes
from fleetopt.network.moves import Arcs, StraightMoves, link_matrix
from fleetopt.network.positions import Positions
from fleetopt.network.schema import as_network, names_of, positions_of


@dataclass(frozen=True, eq=False)
class Roads:
    nodes: tuple[Hashable, ...]
    names: tuple[str, ...]
    positions: Positions | None  # NaN for a node that has none
    arcs: Arcs | None  # None if vans drive in straight lines
    speed: float
    notes: tuple[Note, ...]

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return {node: i for i, node in enumerate(self.nodes)}

    @property
    def geographic(self) -> bool:
        return bool(self.positions and self.positions.geographic)

    def position(self, i: int) -> tuple[float, float] | None:
        """Longitude and latitude, or x and y."""
        if self.positions is None or np.isnan(self.positions.coordinates[i]).any():
            return None
        east, north = self.positions.coordinates[i].tolist()
        return east, north

    def describe(self, indices: Iterable[int]) -> str:
        return listing(name_and_id(self.names[i], self.nodes[i]) for i in indices)


def as_roads(graph: Any, speed: float) -> Roads:
    if isinstance(graph, Network):
        moves = graph.moves
        if isinstance(moves, StraightMoves):
            return Roads(graph.nodes, graph.names, moves.positions, None, moves.speed, graph.notes)
        return Roads(graph.nodes, graph.names, graph.positions, moves.every(), speed, graph.notes)
    if not isinstance(graph, nx.Graph):
        raise InputError(f"Expected a networkx graph, not {type(graph).__name__}.")
    if len(graph) == 0:
        raise InputError("The graph is empty. Add nodes with positions, or travel times.")
    return _of_graph(graph, speed)


def _of_graph(graph: Any, speed: float) -> Roads:
    notes: list[Note] = []
    origin, destination, edges = edge_attributes(graph)  # an undirected edge comes both ways
    time = edges.column("reposition_time", "hours for the move, as a finite number of 0 or more")
    positions = positions_of(graph)
    arcs = None
    if np.isfinite(time).any():
        given = Arcs(origin, destination, time, np.ones(len(time)))
        given = given[np.isfinite(time) & (origin != destination)]
        arcs = given[np.argsort(given.time, kind="stable")].unique()  # the quickest parallel edge
    elif positions is None or np.isnan(positions.coordinates).any():
        if graph.is_directed() and any(edge.get("rate") for edge in edges.rows):
            return as_roads(as_network(graph, speed=speed), speed)  # the rentals fill the gaps
        if positions is None:
            raise InputError(
                "The graph says nothing of how long a van drives. "
                "Give its nodes lat and lon, or x and y, or its edges a reposition_time in hours."
            )
    if arcs is None and "crs" in graph.graph:
        notes.append(
            Note(
                "straight-moves",
                f"No edge has a reposition_time, so vans drive in straight lines at {speed:g} "
                "km/h.",
                "To follow the roads, give each edge its hours as reposition_time.",
            )
        )
    return Roads(tuple(graph), names_of(graph), positions, arcs, speed, tuple(notes))


_FAR_KM = 100  # no crew starts a shift this far from the nearest station
_SOURCES_AT_ONCE = 64  # shortest paths are held to every node of a road graph, so few at a time


@dataclass(frozen=True, eq=False)
class Depot:
    index: int  # its node or, for a position, the node nearest to it
    position: tuple[float, float] | None = None  # longitude and latitude, if it is no node
    km: float = 0.0  # from that position to that node


@dataclass(frozen=True, eq=False)
class Places:
    """A job's places on the roads: first the depots, then the stations."""

    roads: Roads
    depots: list[Depot]
    stations: Ints

    @cached_property
    def index(self) -> Ints:
        """Each place's node in the roads."""
        return np.array([*(depot.index for depot in self.depots), *self.stations], np.int64)

    def node(self, place: int) -> Hashable:
        return self.roads.nodes[int(self.index[place])]

    def describe(self, places: Ints) -> str:
        return self.roads.describe(self.index[places])


def depot_notes(places: Places) -> list[Note]:
    roads = places.roads
    return [
        Note(
            "depot-off-the-roads",
            f"The travel times do not cover the depot, so vans drive {depot.km:.2f} km in a "
            f"straight line at {roads.speed:g} km/h to and from {roads.describe([depot.index])}.",
        )
        for depot in places.depots
        if depot.position and roads.arcs is not None
    ]


def find_depot(roads: Roads, depot: object, stations: Ints) -> Depot:
    if isinstance(depot, Hashable) and depot in roads.index:
        return Depot(roads.index[depot])
    pair = list(depot) if isinstance(depot, tuple | list | np.ndarray) else []
    if len(pair) != 2 or not all(isinstance(degrees, Real) for degrees in pair):
        raise InputError(
            f"The depot {depot!r:.60} is not in the network. Give `depot=` as one of its ids, "
            f"such as {roads.nodes[0]!r}, or as a latitude and a longitude."
        )
    lat, lon = map(float, pair)  # as people write a position
    if roads.positions is None or not roads.positions.geographic:
        raise InputError(
            "The network has no latitudes and longitudes, so a depot cannot be placed by them. "
            f"Give `depot=` as one of its ids, such as {roads.nodes[0]!r}."
        )
    if not (abs(lat) <= 90 and abs(lon) <= 180):
        raise InputError(
            f"The depot is at {lat:g}, {lon:g}, which is nowhere on Earth. "
            "Give `depot=` with the latitude first."
        )
    km = _km_from(roads.positions, lon, lat)
    if km.min() > _FAR_KM:
        swapped = _km_from(roads.positions, lon=lat, lat=lon).min() <= _FAR_KM
        fix = "Give `depot=` with the latitude first." if swapped else "Check `depot=`."
        raise InputError(
            f"The depot at {lat:g}, {lon:g} is {km.min():,.0f} km from the nearest location. {fix}"
        )
    if roads.arcs is not None and len(stations):
        # The very nearest node may be a dead end, or on a one-way road out of the map.
        _, part = connected_components(_matrix(roads.arcs, len(km)), connection="strong")
        connected = np.where(part == np.bincount(part[stations]).argmax(), km, np.inf)
        km = connected if np.isfinite(connected).any() else km
    return Depot(int(km.argmin()), (lon, lat), float(km.min()))


def drive_hours(places: Places) -> Floats:
    """Hours between the places. Infinite if there is no way."""
    roads = places.roads
    if roads.arcs is not None:
        hours = _over_arcs(roads.arcs, len(roads.nodes), places.index)
        for number, depot in enumerate(places.depots):
            hours[number] += depot.km / roads.speed
            hours[:, number] += depot.km / roads.speed
            hours[number, number] = 0
        return hours
    assert roads.positions is not None
    coordinates = roads.positions.coordinates[places.index]
    for number, depot in enumerate(places.depots):
        if depot.position:
            coordinates[number] = depot.position
    unplaced = places.index[np.isnan(coordinates[:, 0])]
    if len(unplaced):
        raise InputError(
            f"There is no position for {roads.describe(unplaced)}. "
            "Give lat and lon, or x and y, or give the edges a reposition_time."
        )
    every = np.arange(len(coordinates))
    km = Positions(coordinates, roads.positions.geographic).distance_table(every, every)
    return km / roads.speed


def _over_arcs(arcs: Arcs, size: int, places: Ints) -> Floats:
    """The listed time for each pair that has one, and the shortest path for each other."""
    distinct, inverse = np.unique(places, return_inverse=True)
    row = np.full(size, -1)
    row[distinct] = np.arange(len(distinct))
    direct = arcs[(row[arcs.origin] >= 0) & (row[arcs.destination] >= 0)]
    hours = np.full((len(distinct), len(distinct)), np.nan)
    hours[row[direct.origin], row[direct.destination]] = direct.time
    np.fill_diagonal(hours, 0)
    matrix = _matrix(arcs, size)
    incomplete = np.flatnonzero(np.isnan(hours).any(axis=1))
    for start in range(0, len(incomplete), _SOURCES_AT_ONCE):
        rows = incomplete[start : start + _SOURCES_AT_ONCE]
        paths = dijkstra(matrix, indices=distinct[rows])[:, distinct]
        hours[rows] = np.where(np.isnan(hours[rows]), paths, hours[rows])
    hours[hours < np.sqrt(np.finfo(float).tiny)] = 0  # undo the stand-in for a time of 0
    return hours[np.ix_(inverse, inverse)]


def _matrix(arcs: Arcs, size: int) -> csr_array:
    return link_matrix(arcs.origin, arcs.destination, arcs.time, size)


def _km_from(positions: Positions, lon: float, lat: float) -> Floats:
    """Kilometres from a point to each location, infinite for those without a position."""
    joined = Positions(np.vstack([[lon, lat], positions.coordinates]), geographic=True)
    km = joined.distance_table(np.array([0]), np.arange(1, len(joined.coordinates)))[0]
    return np.where(np.isnan(km), np.inf, km)
