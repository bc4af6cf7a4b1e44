"""Which locations should open? A trip happens only if both of its ends are open.

    python models/service_region.py [TRIP_FILE ...] [--stations FILE] [--per-location]
                                    [--candidates N] [--gap SHARE] [--time-limit SECONDS]

Every open location holds stock and the region shares one fleet. The "safe" formulation gives a
region that meets the service level; "lower" gives a profit that no such region can beat. With a
level per location, the model chooses the levels too, and the service level is their floor. That
is how a log is planned: for real days, with a daily plan to check the region.
"""

import argparse
import logging
import sys
from functools import partial
from typing import Any

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

CANDIDATES: int | None = None  # every station where people rent
SYNTHETIC_STATIONS = 30
TIME_LIMIT = 60.0
PRICE = 6.0
FIXED_COST = 0.5


def build_model(
    graph: nx.DiGraph,
    *,
    service_level: float = 0.8,
    price: float = PRICE,
    fixed_cost: float = FIXED_COST,
    vehicle_cost: float = 0.2,
    reposition_cost: float = 25.0,
    formulation: str = "safe",
    neighbours: int | None = 10,
) -> pyo.ConcreteModel:
    """`fixed_cost` is per open location and hour; the others are per vehicle-hour."""
    trips = {pair: edge["rate"] for pair, edge in graph.edges.items() if edge.get("rate")}
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(graph), within=pyo.Binary)
    m.both_open = pyo.Var(list(trips), bounds=(0, 1))
    m.needs_both_ends = pyo.ConstraintList()
    for i, j in trips:
        m.needs_both_ends.add(m.both_open[i, j] <= m.open[i])
        m.needs_both_ends.add(m.both_open[i, j] <= m.open[j])
        m.needs_both_ends.add(m.both_open[i, j] >= m.open[i] + m.open[j] - 1)

    m.moves = fo.RepositioningBlock(
        graph=graph,
        rental_rates={pair: rate * m.both_open[pair] for pair, rate in trips.items()},
        open=m.open,
        reposition_cost=reposition_cost,
        neighbours=neighbours,
    )
    opened = sum(m.open.values())
    m.size = fo.FleetSizeBlock(
        service_level=service_level,
        load=m.moves.rental_load + m.moves.load,
        locations=opened,
        formulation=formulation,
    )
    margin = service_level * (price * m.moves.rental_load - m.moves.cost)
    m.profit = pyo.Objective(
        expr=margin - vehicle_cost * m.size.fleet - fixed_cost * opened, sense=pyo.maximize
    )
    return m


def build_per_location_model(
    graph: nx.DiGraph,
    values: Any = None,
    *,
    service_level: float = 0.8,
    price: float = PRICE,
    fixed_cost: float = FIXED_COST,
    vehicle_cost: float = 0.2,
    reposition_cost: float = 25.0,
    neighbours: int | None = 10,
) -> pyo.ConcreteModel:
    """These blocks switch the rentals off by themselves. `values` are from `fo.stock_values`."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(graph), within=pyo.Binary)
    block = partial(fo.DailyServiceBlock, values=values) if values else fo.NetworkServiceBlock
    m.net = block(graph=graph, open=m.open, reposition_cost=reposition_cost, neighbours=neighbours)
    net = m.net
    m.floor = pyo.Constraint(
        net.stations, rule=lambda m, i: net.service_level[i] >= service_level * m.open[i]
    )
    spending = net.repositioning_cost + vehicle_cost * net.fleet + fixed_cost * sum(m.open.values())
    m.profit = pyo.Objective(expr=price * net.rental_load - spending, sense=pyo.maximize)
    return m


def main(
    files: list[str],
    time_limit: float = TIME_LIMIT,
    per_location: bool = False,
    candidates: int | None = None,
    gap: float = 0.0,
    stations: str | None = None,
) -> None:
    candidates = candidates or CANDIDATES
    values = fo.stock_values(files, stations=stations) if files else None
    per_location |= bool(files)
    graph = values.graph if values else fo.synthetic_city(candidates or SYNTHETIC_STATIONS)
    renting = [node for node in graph if graph.out_degree(node, weight="rate")]
    busiest = sorted(renting, key=lambda node: -graph.degree(node, weight="rate"))[:candidates]
    print(f"The candidates are {len(busiest)} of the {len(renting)} stations where people rent.")
    graph = nx.DiGraph(graph.subgraph(busiest))
    if per_location:
        models = {"per-location": build_per_location_model(graph, values)}
    else:
        models = {kind: build_model(graph, formulation=kind) for kind in ("safe", "lower")}
    for kind, model in models.items():
        print(f"Solving the {kind} model, for up to {time_limit / len(models):g} s.", flush=True)
        result = fo.solve(model, time_limit=time_limit / len(models), gap=gap)
        print(f"Its profit is {result.objective:.2f} an hour, with a gap of {result.gap:.2%}.")

    # The first model gives the region, and the last one solved gives the bound.
    m = next(iter(models.values()))
    region = [node for node in busiest if m.open[node].value > 0.5]
    if not region and result.proven:
        print("No region pays at the price and costs of build_model(). Set your own there.")
    print(f"Open {len(region)} of the {len(graph)} stations: {region}")
    print(f"Vehicles: {m.net.solution().fleet if per_location else m.size.solution().exact_fleet}")
    print(f"The best profit is from {m.profit():.2f} to {result.bound:.2f} an hour.")
    if files and region:
        plan = fo.plan_daily(files, stations=stations, open=region, price=PRICE)
        profit = (plan.profit or 0) - FIXED_COST * len(region)
        print(
            f"A daily plan for the region earns {profit:.2f} an hour, with {plan.fleet} vehicles."
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--stations", help="a station list, for positions and docks")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds of solving")
    parser.add_argument("--per-location", action="store_true", help="let service levels differ")
    parser.add_argument("--candidates", type=int, help="only this many of the busiest stations")
    parser.add_argument("--gap", type=float, default=0.0, help="stop within this share of the best")
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # fleetopt logs its progress
    options = parser.parse_args()
    if options.candidates is not None and options.candidates < 1:
        parser.error("--candidates must be 1 or more")
    try:
        main(**vars(options))
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
