"""Which stations and how many vehicles serve the most demand, within a budget?

    python models/station_budget.py [TRIP_FILE ...] [--stations FILE] [--budget MONEY] [--out DIR]
                                    [--candidates N] [--gap SHARE] [--time-limit SECONDS]

A trip is served only if both of its ends have a station, and each open station keeps a least level
of service. With a log, the design is for real days, and a daily plan checks it. Without one it is
the steady model's, in which the crews have a few hours a day for moves.
"""

import argparse
import logging
import sys
from typing import Any

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

BUDGET = 250_000.0
GAP = 0.005
TIME_LIMIT = 60.0


def build_model(
    graph: nx.DiGraph,
    values: Any = None,
    *,
    budget: float = BUDGET,
    station_price: float = 5000.0,
    vehicle_price: float = 800.0,
    floor: float = 0.6,
    move_hours_a_day: float = 4.0,
    neighbours: int | None = 10,
) -> pyo.ConcreteModel:
    """With `values` from `fo.stock_values`, the stock is what real days need."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(graph), within=pyo.Binary)
    if values:
        m.net = fo.DailyServiceBlock(graph=graph, values=values, open=m.open, neighbours=neighbours)
    else:
        m.net = fo.NetworkServiceBlock(graph=graph, open=m.open, neighbours=neighbours)
        m.crews = pyo.Constraint(expr=24 * m.net.repositioning_load <= move_hours_a_day)
    net = m.net
    m.floor = pyo.Constraint(
        net.stations, rule=lambda m, i: net.service_level[i] >= floor * m.open[i]
    )
    m.spent = pyo.Expression(expr=station_price * sum(m.open.values()) + vehicle_price * net.fleet)
    m.budget = pyo.Constraint(expr=m.spent <= budget)
    m.served = pyo.Objective(expr=net.served_share, sense=pyo.maximize)
    return m


def main(
    files: list[str],
    stations: str | None = None,
    budget: float = BUDGET,
    candidates: int | None = None,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
    out: str | None = None,
) -> None:
    values = fo.stock_values(files, stations=stations) if files else None
    city = values.graph if values else fo.synthetic_city(candidates or 50)
    renting = [node for node in city if city.out_degree(node, weight="rate")]
    busiest = sorted(renting, key=lambda node: -city.degree(node, weight="rate"))[:candidates]
    graph: nx.DiGraph = nx.DiGraph(city.subgraph(busiest))
    print(f"Choosing among {len(graph)} stations, for up to {time_limit:g} s.", flush=True)
    m = build_model(graph, values, budget=budget)
    result = fo.solve(m, time_limit=time_limit, gap=gap)

    chosen = [node for node in busiest if m.open[node].value > 0.5]
    if not chosen:
        print(f"A budget of {budget:,.0f} opens no station.")
        return
    fleet = m.net.solution().fleet
    of_all = graph.size(weight="rate") / city.size(weight="rate")
    names = ", ".join(graph.nodes[node].get("name", str(node)) for node in chosen)
    plan: fo.Plan | fo.DailyPlan
    if files:
        plan = fo.plan_daily(files, stations=stations, open=chosen, max_fleet=fleet)
    else:
        plan = m.net.to_plan()
    print(f"Open {len(chosen)} of the {len(graph)} stations: {names}.")
    share, most = of_all * result.objective, of_all * result.bound
    print(f"With {fleet} vehicles, the model serves {share:.1%} of all requests.")
    if most < 1:
        print(f"None of its designs for {budget:,.0f} serves more than {most:.1%}.")
    if isinstance(plan, fo.DailyPlan):
        print(f"A daily plan for them serves {plan.served_share:.1%}, by backtest.")
        if plan.outlook:
            print("Next month, expect {:.1%} to {:.1%}.".format(*plan.outlook))
    if out:
        fo.write_report(plan, out)
        print(f"The plan and its page, with a map, are in {out}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--stations", help="a station list, if the trips have no positions")
    parser.add_argument("--budget", type=float, default=BUDGET, help="for stations and vehicles")
    parser.add_argument("--candidates", type=int, help="only this many of the busiest stations")
    parser.add_argument("--gap", type=float, default=GAP, help="stop within this share of the best")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds of solving")
    parser.add_argument("--out", default="out/design", help="the folder for the plan and its page")
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # fleetopt logs its progress
    options = parser.parse_args()
    if options.candidates is not None and options.candidates < 1:
        parser.error("--candidates must be 1 or more")
    try:
        main(**vars(options))
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
