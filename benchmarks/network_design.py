"""The gap that network-design models reach in a minute, beside plain Pyomo and HiGHS.

python -m benchmarks.network_design [WORD ...]     # only the rows that hold one of these words
"""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

import fleetopt as fo
from models import price_tiers, service_region, station_budget

DATA = Path(__file__).resolve().parents[2] / "shared/data"
JERSEY_CITY = "citibike_jc/JC-202409-citibike-tripdata.csv.zip"
PATIENCE = 2.5  # times the limit, after which a solver that has not heeded it is stopped


class Case(NamedTuple):
    build: Callable[..., Any]
    trips: str
    stations: str | None = None
    seconds: float = 60
    has_peer: bool = True
    only_where_people_rent: bool = True


CASES = {
    "price_tiers, Jersey City": Case(
        partial(price_tiers.build_model, per_location=True),
        JERSEY_CITY,
        only_where_people_rent=False,
    ),
    "service_region, Jersey City": Case(service_region.build_per_location_model, JERSEY_CITY),
    "station_budget, Edinburgh": Case(station_budget.build_model, "edinburgh/202106.csv"),
    "station_budget, Minneapolis": Case(
        station_budget.build_model, "niceride/201207_trips.csv.gz", "niceride/2012_stations.csv"
    ),
    "station_budget, Washington": Case(
        station_budget.build_model,
        "capital/201901-capitalbikeshare-tripdata.csv.zip",
        "capital/stations_2019.csv",
        seconds=600,
        has_peer=False,
    ),
}


def by_fleetopt(case: Case, graph: nx.DiGraph) -> tuple[float | None, float | None, float]:
    """The objective, its bound, and the seconds of solving."""
    model = case.build(graph)
    began = time.perf_counter()
    result = fo.solve(model, time_limit=case.seconds)
    return result.objective, result.bound, time.perf_counter() - began


def by_plain_highs(case: Case, graph: nx.DiGraph) -> tuple[float | None, float | None, float]:
    """The same block with every move, so that the solver's bound means the same."""
    from pyomo.contrib.solver.solvers.highs import Highs

    model = case.build(graph, neighbours=None)
    began = time.perf_counter()
    results = Highs().solve(
        model,
        time_limit=case.seconds,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return results.incumbent_objective, results.objective_bound, time.perf_counter() - began


def run(name: str, contender: str) -> None:
    case = CASES[name]
    graph = fo.read_trips(
        DATA / case.trips, stations=case.stations and DATA / case.stations, hidden_demand=False
    )
    if case.only_where_people_rent:
        graph = nx.DiGraph(graph.subgraph(i for i in graph if graph.out_degree(i, weight="rate")))
    solve = by_fleetopt if contender == "fleetopt" else by_plain_highs
    print(json.dumps(solve(case, graph)))


def cells(name: str, contender: str) -> str:
    """Each contender runs in a process of its own."""
    command = [sys.executable, "-m", "benchmarks.network_design", "--run", name, contender]
    patience = PATIENCE * CASES[name].seconds
    try:
        printed = subprocess.check_output(command, timeout=patience)
    except subprocess.TimeoutExpired:
        return f"no answer after {patience:g} s | | "
    objective, bound, seconds = json.loads(printed.splitlines()[-1])
    if objective is None or bound is None:
        return f"no solution | | {seconds:.0f} s"
    gap = f"{abs(bound / objective - 1):.2%}" if objective else "infinite"
    return f"{objective:.4g} to {bound:.4g} | {gap} | {seconds:.0f} s"


def main(words: list[str]) -> None:
    if not DATA.is_dir():
        print("Network design is skipped: it needs the operators' files in ../shared/data.")
        return
    print("| model | fleetopt | gap | time | plain HiGHS | gap | time |")
    print("|---|---|---|---|---|---|---|")
    for name, case in CASES.items():
        if not words or any(word in name for word in words):
            peer = cells(name, "plain") if case.has_peer else "not run | | "
            print(f"| {name} | {cells(name, 'fleetopt')} | {peer} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    if sys.argv[1:2] == ["--run"]:
        run(*sys.argv[2:])
    else:
        main(sys.argv[1:])
