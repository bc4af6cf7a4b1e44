"""Which price tier should each origin have, when demand responds to price?

    python models/price_tiers.py [TRIP_FILE ...]

A low price where vehicles pile up makes riders do the repositioning. "safe" gives tiers that
meet the service level; "lower" gives a profit that no choice of tiers can beat.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Mapping

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

# A price for an hour's rental, and the multiple of the observed demand that it draws. Invented.
TIERS = {4.0: 1.4, 6.0: 1.0, 8.0: 0.72}


def build_model(
    graph: nx.DiGraph,
    *,
    tiers: Mapping[float, float] = TIERS,
    service_level: float = 0.8,
    vehicle_cost: float = 0.2,
    reposition_cost: float = 25.0,
    formulation: str = "safe",
) -> pyo.ConcreteModel:
    trips = {(i, j): edge for i, j, edge in graph.edges(data=True) if edge.get("rate")}
    origins = list(dict.fromkeys(i for i, _ in trips))
    m = pyo.ConcreteModel()
    m.tier = pyo.Var(origins, list(tiers), within=pyo.Binary)
    m.one_tier = pyo.Constraint(origins, rule=lambda m, i: sum(m.tier[i, p] for p in tiers) == 1)
    demand = {i: sum(tiers[p] * m.tier[i, p] for p in tiers) for i in origins}
    takings = {i: sum(p * tiers[p] * m.tier[i, p] for p in tiers) for i in origins}

    m.moves = fo.RepositioningBlock(
        graph=graph,
        rental_rates={(i, j): edge["rate"] * demand[i] for (i, j), edge in trips.items()},
        reposition_cost=reposition_cost,
    )
    m.size = fo.FleetSizeBlock(
        service_level=service_level,
        load=m.moves.rental_load + m.moves.load,
        locations=len(origins),
        formulation=formulation,
    )
    revenue = sum(edge["rate"] * edge["duration"] * takings[i] for (i, _), edge in trips.items())
    m.profit = pyo.Objective(
        expr=service_level * (revenue - m.moves.cost) - vehicle_cost * m.size.fleet,
        sense=pyo.maximize,
    )
    return m


def main(files: list[str]) -> None:
    graph = fo.read_trips(files) if files else fo.synthetic_city(20)
    flat = build_model(graph, tiers={6.0: TIERS[6.0]})
    safe, lower = (build_model(graph, formulation=kind) for kind in ("safe", "lower"))
    solver = pyo.SolverFactory("highs")
    options = {"mip_abs_gap": 0.1, "mip_rel_gap": 0.005}  # the bracket is wider than this anyway
    solver.solve(flat, options=options)
    solver.solve(safe, options=options)
    bound = solver.solve(lower, options=options).problem.upper_bound

    chosen = Counter(price for (_, price), on in safe.tier.items() if on.value > 0.5)
    for price, count in sorted(chosen.items()):
        print(f"Charge {price:.2f} at {count} origins.")
    print(f"Vehicles: {safe.size.solution().exact_fleet}")
    print(f"The best profit is from {safe.profit():.2f} to {bound:.2f} an hour.")
    print(f"With one price everywhere it is {flat.profit():.2f}.")
    if bound < 0:
        print("Serving every origin loses money at these TIERS and costs. Set your own.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    try:
        main(parser.parse_args().files)
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
