"""Which locations should open? A trip happens only if both of its ends are open.

    python models/service_region.py [TRIP_FILE ...]

Every open location holds stock and the region shares one fleet. The "safe" formulation gives a
region that meets the service level; "lower" gives a profit that no such region can beat.
"""

import argparse
import sys

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

CANDIDATES = 30


def build_model(
    graph: nx.DiGraph,
    *,
    service_level: float = 0.8,
    price: float = 6.0,
    fixed_cost: float = 0.5,
    vehicle_cost: float = 0.2,
    reposition_cost: float = 25.0,
    formulation: str = "safe",
) -> pyo.ConcreteModel:
    """`fixed_cost` is per open location and hour; the others are per vehicle-hour."""
    trips = {(i, j): rate for i, j, rate in graph.edges(data="rate") if rate}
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


def main(files: list[str]) -> None:
    graph = fo.read_trips(files) if files else fo.synthetic_city(CANDIDATES)
    busiest = sorted(graph, key=lambda node: -graph.degree(node, weight="rate"))[:CANDIDATES]
    graph = nx.DiGraph(graph.subgraph(busiest))
    safe, lower = (build_model(graph, formulation=kind) for kind in ("safe", "lower"))
    for model in (safe, lower):
        pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})

    region = [node for node in busiest if safe.open[node].value > 0.5]
    if not region:
        print("No region pays at the price and costs of build_model(). Set your own there.")
    print(f"Open {len(region)} of the {len(graph)} busiest locations: {region}")
    print(f"Vehicles: {safe.size.solution().exact_fleet}")
    print(f"The best profit is from {safe.profit():.2f} to {lower.profit():.2f} an hour.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    try:
        main(parser.parse_args().files)
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
