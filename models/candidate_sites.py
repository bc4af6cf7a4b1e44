"""Which of these sites get a station, when riders walk to the nearest one that is open?

    python models/candidate_sites.py [TRIP_FILE ...] [--sites FILE] [--count N] [--walk METRES]
                                     [--gap SHARE] [--time-limit SECONDS]

The points of demand are the trips' stations or zones, and a trip happens if both of its ends are
within a walk of a station. The sites are a CSV file with the columns name, lat and lon, or else
the points themselves. No site has a log of its own, so the fleet is the steady model's.
"""

import argparse
import csv
import logging
import math
import sys
from collections.abc import Hashable, Mapping
from itertools import product
from pathlib import Path

import networkx as nx
import pyomo.environ as pyo

import fleetopt as fo

COUNT = 10
WALK = 500.0  # metres
GAP = 0.005
TIME_LIMIT = 60.0
LatLon = tuple[float, float]


def metres(one: LatLon, other: LatLon) -> float:
    east = (one[1] - other[1]) * math.cos(math.radians(one[0]))
    return 111_200 * math.hypot(one[0] - other[0], east)


def build_model(
    demand: nx.DiGraph,
    sites: Mapping[Hashable, LatLon],
    *,
    count: int = COUNT,
    walk: float = WALK,
    service_level: float = 0.8,
    price: float = 12.0,
    vehicle_cost: float = 0.2,
    reposition_cost: float = 25.0,
) -> pyo.ConcreteModel:
    """At most `count` sites open. Fix `open` at 1 for any station that is there already."""
    nearest_first = {}
    for point, at in demand.nodes(data=True):
        walks = {site: metres((at["lat"], at["lon"]), there) for site, there in sites.items()}
        nearest_first[point] = sorted((s for s in sites if walks[s] <= walk), key=walks.__getitem__)
    trips = {pair: edge for pair, edge in demand.edges.items() if edge.get("rate")}
    all_trips = sum(edge["rate"] for edge in trips.values())

    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(sites), within=pyo.Binary)
    m.rules = pyo.ConstraintList()
    m.rules.add(sum(m.open.values()) <= count)
    walks_to = [(point, site) for point, near in nearest_first.items() for site in near]
    m.uses = pyo.Var(walks_to, bounds=(0, 1))
    covered = {}
    for point, near in nearest_first.items():
        covered[point] = pyo.quicksum(m.uses[point, site] for site in near)
        for rank, site in enumerate(near):
            m.rules.add(m.uses[point, site] <= m.open[site])
            m.rules.add(sum(m.uses[point, s] for s in near[: rank + 1]) >= m.open[site])
        if near:
            m.rules.add(covered[point] <= 1)
    m.happens = pyo.Var(list(trips), bounds=(0, 1))
    for p, q in trips:
        m.rules.add(m.happens[p, q] <= covered[p])
        m.rules.add(m.happens[p, q] <= covered[q])
        m.rules.add(m.happens[p, q] >= covered[p] + covered[q] - 1)

    # Moves depend only on what each station gains, so any rates with the right totals will do.
    m.rate = pyo.Var(list(sites), list(sites), bounds=(0, all_trips))
    m.ends = pyo.Var((0, 1), walks_to, within=pyo.NonNegativeReals)  # departures, then arrivals
    for end in (0, 1):
        for point, near in nearest_first.items():
            own = {pair: edge["rate"] for pair, edge in trips.items() if pair[end] == point}
            for site in near:
                m.rules.add(m.ends[end, point, site] <= sum(own.values()) * m.uses[point, site])
            if near:
                made = sum(rate * m.happens[pair] for pair, rate in own.items())
                m.rules.add(sum(m.ends[end, point, site] for site in near) == made)
        for site in sites:
            rates = m.rate[:, site] if end else m.rate[site, :]
            m.rules.add(sum(rates) == sum(m.ends[end, p, s] for p, s in walks_to if s == site))

    stations: nx.DiGraph = nx.DiGraph()
    stations.add_nodes_from((site, {"lat": lat, "lon": lon}) for site, (lat, lon) in sites.items())
    stations.add_edges_from(product(sites, sites), rate=1.0, duration=0.0)
    m.moves = fo.RepositioningBlock(
        graph=stations, rental_rates=m.rate, reposition_cost=reposition_cost, neighbours=10
    )
    on_rent = sum(edge["rate"] * edge["duration"] * m.happens[pair] for pair, edge in trips.items())
    m.size = fo.FleetSizeBlock(
        service_level=service_level, load=on_rent + m.moves.load, locations=sum(m.open.values())
    )
    m.reach = pyo.Expression(expr=sum(m.rate.values()) / all_trips)
    margin = service_level * (price * on_rent - m.moves.cost)
    m.profit = pyo.Objective(expr=margin - vehicle_cost * m.size.fleet, sense=pyo.maximize)
    return m


def read_sites(path: str) -> dict[Hashable, LatLon]:
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            return {
                row["name"]: (float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)
            }
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise fo.InputError(f"{path} must be a CSV file with name, lat and lon: {error}") from None


def main(
    files: list[str],
    sites: str | None = None,
    count: int = COUNT,
    walk: float = WALK,
    gap: float = GAP,
    time_limit: float = TIME_LIMIT,
) -> None:
    demand = fo.read_trips(files) if files else fo.synthetic_city(2 * count)
    if not all("lat" in at for at in demand.nodes.values()):
        raise fo.InputError("Every point of demand needs a position. Put a list beside the trips.")
    points: dict[Hashable, LatLon] = {
        at.get("name", point): (at["lat"], at["lon"]) for point, at in demand.nodes(data=True)
    }
    candidates = read_sites(sites) if sites else points
    print(f"Choosing among {len(candidates)} sites, for up to {time_limit:g} s.", flush=True)
    m = build_model(demand, candidates, count=count, walk=walk)
    result = fo.solve(m, time_limit=time_limit, gap=gap)

    chosen = [str(site) for site in candidates if m.open[site].value > 0.5]
    print(f"Open {len(chosen)} of them: {', '.join(chosen)}.")
    print(f"They are within {walk:g} m of both ends of {m.reach():.1%} of the trips.")
    print(f"Vehicles: {m.size.solution().exact_fleet}")
    print(f"The profit is {result.objective:.2f} an hour, with a gap of {result.gap:.2%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--sites", help="a CSV file with the columns name, lat and lon")
    parser.add_argument("--count", type=int, default=COUNT, help="the most stations")
    parser.add_argument("--walk", type=float, default=WALK, help="the longest, in metres")
    parser.add_argument("--gap", type=float, default=GAP, help="stop within this share of the best")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds of solving")
    logging.basicConfig(level=logging.INFO, format="%(message)s")  # fleetopt logs its progress
    try:
        main(**vars(parser.parse_args()))
    except fo.FleetoptError as error:
        sys.exit(f"Error: {error}")
