"""Sizing at a load of ten million, and evaluating 22,000 vehicles."""

import networkx as nx
import numpy as np

import fleetopt as fo
from benchmarks.harness import Job
from benchmarks.networks import Arrays

LEVEL, LOAD, LOCATIONS, FLEET = 0.999, 1e7, 1, 22_000  # one location contracts the slowest


def fleet_size(_: nx.DiGraph) -> Job:
    return lambda: fo.fleet_size(LEVEL, LOAD, LOCATIONS)


def plain_recursion(_: nx.DiGraph) -> Job:
    def job(target: float = LEVEL, load: float = LOAD, others: int = LOCATIONS - 1) -> float:
        fleet, level = 0, 0.0
        while level < target:
            fleet += 1
            level = fleet / (fleet + others + load * (1 - level))
        return fleet

    return job


def _nearly_balanced(graph: nx.DiGraph) -> nx.DiGraph:
    """No location is a clear bottleneck then, so every one of the vehicles has to be stepped."""
    graph, random = fo.reposition(graph).graph, np.random.default_rng(0)
    for edge in graph.edges.values():
        edge["rate"] *= random.uniform(0.999, 1.001)
    return graph


def evaluate(graph: nx.DiGraph) -> Job:
    graph = _nearly_balanced(graph)
    return lambda: fo.evaluate(graph, FLEET).served_share


def line_solver(graph: nx.DiGraph) -> Job:
    """Its visit ratios are worked out before the clock starts."""
    from line_solver.api.pfqn import pfqn_mva

    arrays, n = Arrays.of(_nearly_balanced(graph)), len(graph)
    requests, routing = arrays.per_origin(arrays.rate), np.zeros((n, n))
    routing[arrays.origin, arrays.destination] = arrays.rate / requests[arrays.origin]
    visits = np.linalg.solve(np.eye(n) - routing.T + 1, np.ones(n))
    on_the_road = visits / requests @ arrays.per_origin(arrays.rate * arrays.duration)
    demands = (visits / requests)[:, None]
    return lambda: pfqn_mva(demands, [FLEET], [on_the_road])[0].item() / requests.sum()
