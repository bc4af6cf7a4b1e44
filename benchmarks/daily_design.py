"""Designs for real days: the block's share against a daily plan's, and the next month.

python -m benchmarks.daily_design [SYSTEM ...]

Each is set beside as many of the best-connected stations, with the same fleet.
"""

import sys
import warnings

import networkx as nx

import fleetopt as fo
from benchmarks.systems import DOCKLESS, SYSTEMS, System, chosen
from models import station_budget

TOWNS = [*SYSTEMS[:6], DOCKLESS]  # the last two had no say in the method
BUDGETS = (150_000, 300_000)
SECONDS = station_budget.TIME_LIMIT
STATION, VEHICLE = 5000, 800


def served(system: System, stations: list, budget: float) -> tuple[float, float]:
    """By a daily plan with the vehicles that the rest of the budget buys, and on the next month."""
    fleet = int((budget - STATION * len(stations)) // VEHICLE)
    plan = fo.plan_daily(system.fitted, open=stations, max_fleet=fleet, **system.reading)
    return plan.served_share, fo.replay(plan, system.replayed).served_share


def rows(system: System) -> None:
    values = fo.stock_values(system.fitted, **system.reading)
    city = values.graph
    renting = [node for node in city if city.out_degree(node, weight="rate")]
    order = sorted(renting, key=lambda node: -city.degree(node, weight="rate"))
    graph: nx.DiGraph = nx.DiGraph(city.subgraph(renting))
    of_all = graph.size(weight="rate") / city.size(weight="rate")
    for budget in BUDGETS:
        m = station_budget.build_model(graph, values, budget=budget)
        result = fo.solve(m, time_limit=SECONDS, gap=station_budget.GAP)
        design = [node for node in order if m.open[node].value > 0.5]
        promised, later = served(system, design, budget)
        _, rule_of_thumb = served(system, order[: len(design)], budget)
        print(
            f"| {system.name} | {budget:,} | {len(design)} | {result.gap:.1%} "
            f"| {of_all * result.objective:.1%} | {promised:.1%} | {later:.1%} | "
            f"{rule_of_thumb:.1%} |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    print("| system | budget | stations | gap | block | daily plan | next month | best-connected |")
    print("|---|---|---|---|---|---|---|---|")
    for system in chosen(sys.argv[1:], TOWNS):
        rows(system)
