"""The share served in a simulation of the same plan for the same hours."""

import random
from collections.abc import Generator
from itertools import accumulate
from typing import Any

import networkx as nx

import fleetopt as fo
from benchmarks.harness import Job

HOURS = 8000


def fleetopt(graph: nx.DiGraph) -> Job:
    plan = fo.plan(graph)
    return lambda: fo.simulate(plan, replications=2, hours=HOURS / 2, warm_up=0).served_share


def simpy(graph: nx.DiGraph) -> Job:
    """One process a location; a return is a bare timeout with a callback, the quickest way."""
    import simpy

    plan = fo.plan(graph)
    routes: dict[Any, list[tuple[float, Any, float, bool]]] = {
        i: [(e["rate"], j, e["duration"], True) for j, e in graph[i].items()] for i in graph
    }
    for move in plan.moves:
        routes[move.origin].append((move.request_rate, move.destination, move.time, False))

    def job() -> float:
        world, draw, counts = simpy.Environment(), random.Random(0), {"asked": 0, "met": 0}
        stock = {node: station.start for node, station in plan.stations.items()}

        def give_back(event: Any) -> None:
            stock[event.value] += 1

        def location(node: Any) -> Generator[Any, None, None]:
            totals = list(accumulate(route[0] for route in routes[node]))
            while True:
                yield world.timeout(draw.expovariate(totals[-1]))
                ((_, end, hours, rental),) = draw.choices(routes[node], cum_weights=totals)
                counts["asked"] += rental
                if stock[node]:
                    stock[node] -= 1
                    counts["met"] += rental
                    world.timeout(draw.expovariate(1 / hours), end).callbacks.append(give_back)

        for node in graph:
            world.process(location(node))
        world.run(HOURS)
        return counts["met"] / counts["asked"]

    return job
