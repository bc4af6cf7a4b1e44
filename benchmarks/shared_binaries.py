"""Designs in which several blocks share their binaries, beside plain HiGHS and a rule of thumb.

python -m benchmarks.shared_binaries
"""

import time
import warnings
from collections.abc import Callable

import networkx as nx
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

import fleetopt as fo
from benchmarks.systems import DATA
from models import expansion

STATIONS = 20
SCENARIOS = 20
GAP = 0.01
Build = Callable[[nx.DiGraph, int | None], pyo.ConcreteModel]


def scenarios(graph: nx.DiGraph, neighbours: int | None) -> pyo.ConcreteModel:
    """Each scenario scales all rates by a lognormal factor, and each origin's by another."""
    random = np.random.default_rng(0)
    rates = {}
    for s in range(SCENARIOS):
        scale = random.lognormal(0, 0.3) * random.lognormal(0, 0.3, len(graph))
        by_origin = dict(zip(graph, scale, strict=True))
        rates[s] = {(i, j): edge["rate"] * by_origin[i] for (i, j), edge in graph.edges.items()}
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(graph), within=pyo.Binary)
    m.fleet = pyo.Var(within=pyo.NonNegativeIntegers)
    m.net = fo.NetworkServiceBlock(
        list(rates),
        graph=graph,
        rental_rates=rates,
        open=m.open,
        reposition_cost=25,
        neighbours=neighbours,
    )
    m.limits = pyo.ConstraintList()
    m.limits.add(5000 * sum(m.open.values()) + 800 * m.fleet <= 70_000)
    for net in m.net.values():
        m.limits.add(net.fleet <= m.fleet)
        for i in net.stations:
            m.limits.add(net.service_level[i] >= 0.6 * m.open[i])
    margins = (12 * net.rental_load - net.repositioning_cost for net in m.net.values())
    m.margin = pyo.Objective(expr=sum(margins) / SCENARIOS, sense=pyo.maximize)
    return m


def years(graph: nx.DiGraph, neighbours: int | None) -> pyo.ConcreteModel:
    return expansion.build_model(graph, neighbours=neighbours)


def best_connected(graph: nx.DiGraph) -> list:
    return sorted(graph, key=lambda node: -graph.degree(node, weight="rate"))


def by_rule_of_thumb(build: Build, graph: nx.DiGraph) -> float:
    """Open the best-connected stations, as many at a time as do best."""
    order = best_connected(graph)
    m = build(graph, 5)
    best = 0.0
    for count in range(1, len(order)):
        for index, switch in m.open.items():
            year, station = index if isinstance(index, tuple) else (1, index)
            switch.fix(station in order[: count * year])
        try:
            best = max(best, fo.solve(m).objective)
        except fo.InfeasibleError:
            break
    return best


def timed(solve: Callable[[], float]) -> str:
    began = time.perf_counter()
    return f"{solve():.2f} in {time.perf_counter() - began:.1f} s"


def row(name: str, build: Build, graph: nx.DiGraph) -> str:
    briefly, closely, plain = build(graph, 5), build(graph, 5), build(graph, None)
    cells = [
        f"{by_rule_of_thumb(build, graph):.2f}",
        timed(lambda: fo.solve(briefly, time_limit=10).objective),
        timed(lambda: fo.solve(closely, gap=GAP).objective),
        timed(lambda: Highs().solve(plain, rel_gap=GAP).incumbent_objective),
    ]
    return f"| {name} | {' | '.join(cells)} |"


def town() -> nx.DiGraph:
    graph = fo.read_trips(DATA / "edinburgh/202106.csv")
    return nx.DiGraph(graph.subgraph(best_connected(graph)[:STATIONS]))


def main() -> None:
    print("| model | rule of thumb | fleetopt, given 10 s | to a gap of 1% | plain HiGHS, to 1% |")
    print("|---|---|---|---|---|")
    for name, build in (("20 scenarios", scenarios), ("3 years of 2 seasons", years)):
        print(row(name, build, town()), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    main()
