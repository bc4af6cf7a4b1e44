"""Which stations open in which year, and when are vehicles bought, as demand grows?

    python models/expansion.py [TRIP_FILE ...] [--stations FILE] [--candidates N]
                               [--budget MONEY] [--gap SHARE] [--time-limit SECONDS]

Each year has a budget, and what is bought stays. Each season of each year has its own service
levels and moves. With a log, those are for real days, and a daily plan checks the last summer.
"""

import argparse
import logging
import sys
from typing import Any

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

YEARS = (1, 2, 3)
SEASONS = {"summer": 1.0, "winter": 0.45}  # as multiples of the graph's demand
GROWTH = 1.15  # from one year to the next
BUDGET = 30_000.0  # a year
CANDIDATES = 20
GAP = 0.01
TIME_LIMIT = 60.0


def build_model(
    graph: nx.DiGraph,
    values: Any = None,
    *,
    budget: float = BUDGET,
    station_price: float = 5000.0,
    vehicle_price: float = 800.0,
    price: float = 12.0,
    floor: float = 0.6,
    discount: float = 0.93,
    neighbours: int | None = 5,
) -> pyo.ConcreteModel:
    """With `values` from `fo.stock_values`, the stock is what real days need."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(YEARS, list(graph), within=pyo.Binary)
    m.fleet = pyo.Var(YEARS, within=pyo.NonNegativeIntegers)

    def rates(_: pyo.ConcreteModel, year: int, season: str) -> dict:
        factor = SEASONS[season] * GROWTH ** (year - 1)
        return {pair: factor * edge["rate"] for pair, edge in graph.edges.items() if "rate" in edge}

    block = fo.DailyServiceBlock if values else fo.NetworkServiceBlock
    m.net = block(
        YEARS,
        list(SEASONS),
        graph=graph,
        rental_rates=rates,
        open=lambda m, year, _: {i: m.open[year, i] for i in graph},
        reposition_cost=25,
        neighbours=neighbours,
        **({"values": values} if values else {}),
    )
    m.limits = pyo.ConstraintList()
    for year in YEARS:
        opened = [m.open[year, i] - (m.open[year - 1, i] if year > 1 else 0) for i in graph]
        bought = m.fleet[year] - (m.fleet[year - 1] if year > 1 else 0)
        for added in (*opened, bought):
            m.limits.add(added >= 0)
        m.limits.add(station_price * sum(opened) + vehicle_price * bought <= budget)
    for (year, _), net in m.net.items():
        m.limits.add(net.fleet <= m.fleet[year])
        for i in net.stations:
            m.limits.add(net.service_level[i] >= floor * m.open[year, i])
    margins = (
        discount**year * (price * net.rental_load - net.repositioning_cost)
        for (year, _), net in m.net.items()
    )
    m.margin = pyo.Objective(expr=sum(margins), sense=pyo.maximize)
    return m


def main(
    files: list[str],
    stations: str | None = None,
    candidates: int = CANDIDATES,
    budget: float = BUDGET,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
) -> None:
    values = fo.stock_values(files, stations=stations) if files else None
    graph = values.graph if values else fo.synthetic_city(candidates)
    busiest = sorted(graph, key=lambda node: -graph.degree(node, weight="rate"))[:candidates]
    print(f"Choosing among {len(busiest)} stations, for up to {time_limit:g} s.", flush=True)
    m = build_model(nx.DiGraph(graph.subgraph(busiest)), values, budget=budget)
    result = fo.solve(m, time_limit=time_limit, gap=gap)

    chosen: list = []
    for year in YEARS:
        new = [i for i in busiest if m.open[year, i].value > 0.5 and i not in chosen]
        chosen += new
        names = ", ".join(graph.nodes[i].get("name", str(i)) for i in new) or "nothing"
        print(f"Year {year}: have {m.fleet[year].value:.0f} vehicles, and open {names}.")
    print(f"The gap is {result.gap:.2%}.")
    if files and chosen:
        last = YEARS[-1]
        among = graph.subgraph(busiest).size(weight="rate") / graph.size(weight="rate")
        plan = fo.plan_daily(
            files,
            stations=stations,
            open=chosen,
            max_fleet=round(m.fleet[last].value),
            demand_factor=GROWTH ** (last - 1),
        )
        print(
            "In the last summer the model serves "
            f"{among * m.net[last, 'summer'].served_share():.1%} of all requests, and a daily "
            f"plan with its stations and fleet {plan.served_share:.1%}."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--stations", help="a station list, for positions and docks")
    parser.add_argument("--candidates", type=int, default=CANDIDATES, help="the busiest so many")
    parser.add_argument("--budget", type=float, default=BUDGET, help="for each year")
    parser.add_argument("--gap", type=float, default=GAP, help="stop within this share of the best")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds of solving")
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # fleetopt logs its progress
    options = parser.parse_args()
    if options.candidates < 1:
        parser.error("--candidates must be 1 or more")
    try:
        main(**vars(options))
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
