"""What routing needs of a graph: nodes, positions and travel times. It needs no rentals."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from fleetopt.errors import InputError, Note, listing
from fleetopt.network.arrays import Network, name_and_id
from fleetopt.network.attributes import edge_attributes
from fleetopt.network.moves import Arcs, StraightMoves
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
