"""A sharing system as a read finds it, and its graph."""

import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast

import networkx as nx
import numpy as np

from fleetopt.array_types import Floats
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.digraph import DiGraph
from fleetopt.network.labels import respelled
from fleetopt.readers.places.place import Flows, Place

_EDGES_AT_A_TIME = 100_000  # bounds the memory of the lists that feed the graph


@dataclass(frozen=True)
class ObservedSystem:
    """A sharing system as the files show it, once the reading rules have been applied."""

    stations: list[Place]
    used: list[int]  # the stations that kept trips touch
    left_out: list[int]  # by the user's options
    flows: Flows
    facts: dict[str, Any]  # for `graph.graph`
    shares_by_hour: Floats | None = None  # (pair, hour), where an OD table has hours
    without_trips: list[Place] = field(default_factory=list)  # in a station list
    zones_that_rent: dict[int, int] = field(default_factory=dict)  # by H3 resolution

    @property
    def zone_resolution(self) -> int | None:
        """None where the places are stations."""
        return cast(int | None, self.facts["reading"].get("zone_resolution"))

    @property
    def visits(self) -> np.ndarray:
        return self.flows.visits(len(self.stations))

    @property
    def rental_load(self) -> float:
        return float(self.flows.trips @ self.flows.duration / self.facts.get("hours", 1.0))

    @property
    def ids(self) -> list[str]:
        return [self.stations[n].id for n in self.used]

    def ids_among(self, known_ids: Iterable[object]) -> list[str]:
        """The `ids`, each in the spelling or the earlier form that is known, if any is."""
        known = dict.fromkeys(map(str, known_ids))
        ids = [
            next((each for each in (station.id, *station.former_ids) if each in known), station.id)
            for station in (self.stations[n] for n in self.used)
        ]
        return respelled(ids, known)

    def graph(self) -> DiGraph:
        graph: DiGraph = nx.DiGraph(**self.facts)
        graph.add_nodes_from(
            (self.stations[n].id, self.stations[n].attributes()) for n in self.used
        )
        with _garbage_collection_paused():
            self._add_edges(graph)
        return graph

    def _add_edges(self, graph: DiGraph) -> None:
        flows = self.flows
        ids = np.array([station.id for station in self.stations], dtype=object)
        rates = flows.trips / self.facts.get("hours", 1.0)  # a table of rates has no hours
        for first in range(0, len(rates), _EDGES_AT_A_TIME):
            batch = slice(first, first + _EDGES_AT_A_TIME)
            for origin, destination, rate, duration in zip(
                ids[flows.origin[batch]].tolist(),
                ids[flows.destination[batch]].tolist(),
                rates[batch].tolist(),
                flows.duration[batch].tolist(),
                strict=True,
            ):
                graph.add_edge(origin, destination, rate=rate, duration=duration)
        if self.shares_by_hour is not None:
            hourly_rates = HOURS_A_DAY * self.shares_by_hour * rates[:, None]
            pairs = zip(ids[flows.origin], ids[flows.destination], strict=True)
            for pair, by_hour in zip(pairs, hourly_rates, strict=True):
                graph.edges[pair]["rate_by_hour"] = by_hour.tolist()


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """The collector would walk a million new dicts again and again, to free none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
