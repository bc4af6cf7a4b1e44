"""The networks to measure on, and their plain arrays for the peers."""

import json
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import numpy as np

import fleetopt as fo
from fleetopt.network.synthetic import city_on

NEW_YORK = Path(__file__).resolve().parents[2] / "shared/data/citibike_nyc"
SPEED = 15


def network(case: str) -> nx.DiGraph:
    """A number of synthetic locations, or one of the New Yorks."""
    if case == "new-york-612":
        return fo.read_trips(NEW_YORK / "trips-2017-07-17.csv", stations=NEW_YORK / "stations.csv")
    if case.startswith("new-york-2233"):  # real positions, synthetic demand
        stations = json.loads((NEW_YORK / "station_information.json").read_text("utf-8"))
        degrees = np.array([[at["lon"], at["lat"]] for at in stations["data"]["stations"]])
        east = 111.2 * np.cos(np.radians(degrees[:, 1].mean()))
        points = (degrees - degrees.mean(axis=0)) * [east, 111.2]
        return city_on(points, np.random.default_rng(0), 300 if case.endswith("dense") else 40)
    return fo.synthetic_city(int(case))


@dataclass(frozen=True)
class Arrays:
    """What a peer is handed before its clock starts. fleetopt starts from the graph."""

    origin: np.ndarray
    destination: np.ndarray
    rate: np.ndarray
    duration: np.ndarray
    points: np.ndarray  # on the unit sphere

    @classmethod
    def of(cls, graph: nx.DiGraph) -> "Arrays":
        from fleetopt.network.schema import as_network

        net = as_network(graph)
        assert net.positions is not None
        points = net.positions.points / np.linalg.norm(net.positions.points[0])
        return cls(net.origin, net.destination, net.rate, net.duration, points)

    def per_origin(self, amount: np.ndarray) -> np.ndarray:
        return np.bincount(self.origin, amount, len(self.points))

    @property
    def surplus(self) -> np.ndarray:
        return np.bincount(self.destination, self.rate, len(self.points)) - self.per_origin(
            self.rate
        )

    def hours(self, rows: np.ndarray | slice, columns: np.ndarray | slice) -> np.ndarray:
        from scipy.spatial.distance import cdist

        return np.arcsin(cdist(self.points[rows], self.points[columns]) / 2) * (
            2 * 6371.0088 / SPEED
        )
