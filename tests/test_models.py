"""Each model in models/ against brute force with exact sizing."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pyomo.environ as pyo
import pytest

import fleetopt as fo
from models import (
    candidate_sites,
    city_budget,
    demand_scenarios,
    depot_site,
    expansion,
    price_tiers,
    service_region,
    station_budget,
)
from tests import oracles
from tests.oracles import random_network
from tests.vans.nights import least_loss, night


def solved(model):
    assert fo.solve(model).proven
    return model


def exact_cost(graph, level=0.8):
    cost, load = oracles.cheapest_balance(graph, 25)
    fleet = oracles.least_fleet(level, oracles.rental_load(graph) + load, len(graph))
    return 0.2 * fleet + level * cost


def assert_brackets(build, chosen, profits):
    """The bracket holds the true optimum, and the safe choice is within its width of it."""
    safe, lower = (solved(build(formulation=kind)) for kind in ("safe", "lower"))
    assert safe.profit() - 1e-6 <= profits[chosen(safe)]
    assert max(profits.values()) <= lower.profit() + 1e-6
    assert lower.profit() - safe.profit() <= 0.2 * 4 + 1e-6
    return chosen(safe)


@pytest.mark.parametrize("seed", [1])
def test_service_region(seed):
    graph, profits = fo.synthetic_city(6, seed=seed), {(): 0}
    for region in (region for size in range(1, 7) for region in combinations(graph, size)):
        part = nx.DiGraph(graph.subgraph(region))
        profits[region] = 0.8 * 6 * oracles.rental_load(part) - exact_cost(part) - 1.8 * len(region)
    region = assert_brackets(
        lambda **kind: service_region.build_model(graph, fixed_cost=1.8, **kind),
        lambda m: tuple(node for node in graph if m.open[node].value > 0.5),
        profits,
    )
    assert 0 < len(region) < 6


def test_price_tiers():
    graph, tiers, profits = random_network(1, 4, density=0.8), price_tiers.TIERS, {}
    for prices in product(tiers, repeat=4):
        priced = graph.copy()
        for (i, _), edge in priced.edges.items():
            edge["rate"] *= tiers[prices[i]]
        revenue = sum(prices[i] * e["rate"] * e["duration"] for (i, _), e in priced.edges.items())
        profits[prices] = 0.8 * revenue - exact_cost(priced)
    prices = assert_brackets(
        lambda **kind: price_tiers.build_model(graph, **kind),
        lambda m: tuple(price for (_, price), on in m.tier.items() if on.value > 0.5),
        profits,
    )
    assert len(set(prices)) > 1


def test_city_budget():
    cities = {f"city {size}": random_network(size, size) for size in (2, 3, 5)}
    served = [
        city.size("rate")
        * oracles.curve(
            oracles.rental_load(city) + oracles.cheapest_balance(city)[1], len(city), 40
        )
        for city in cities.values()
    ]
    best = max(
        served[0][a] + served[1][b] + served[2][40 - a - b]
        for a in range(41)
        for b in range(41 - a)
    )
    assert solved(city_budget.build_model(cities, budget=40)).trips() == pytest.approx(best)


def test_demand_scenarios():
    scenarios = {name: random_network(seed, 4) for seed, name in enumerate(["wet", "dry", "fair"])}
    weights = {"wet": 0.5, "dry": 0.3, "fair": 0.2}
    balance = {name: oracles.cheapest_balance(graph, 25) for name, graph in scenarios.items()}
    fleet = max(
        oracles.least_fleet(0.9, oracles.rental_load(scenarios[s]) + balance[s][1], 4)
        for s in weights
    )
    best = 0.2 * fleet + 0.9 * sum(weights[s] * balance[s][0] for s in weights)
    safe, lower = (
        solved(demand_scenarios.build_model(scenarios, weights, formulation=kind))
        for kind in ("safe", "lower")
    )
    assert lower.cost() - 1e-6 <= best <= safe.cost() + 1e-6 <= best + 0.2 * 9
    assert max(size.solution().exact_fleet for size in safe.size.values()) == fleet


def test_a_level_per_location_earns_more_than_one_level():
    graph = random_network(1, 4, density=0.8)
    for one, own in (
        (price_tiers.build_model(graph), price_tiers.build_model(graph, per_location=True)),
        (service_region.build_model(graph), service_region.build_per_location_model(graph)),
    ):
        assert solved(own).profit() > solved(one).profit() + 0.2
        assert min(own.net.solution().service_levels.values()) >= 0.8


def test_station_budget():
    graph = fo.synthetic_city(6, seed=1)
    limits = {"budget": 32_000, "move_hours_a_day": 1}
    served = {}
    for region in (region for size in range(1, 7) for region in combinations(graph, size)):
        part = nx.DiGraph(graph.subgraph(region))
        m = pyo.ConcreteModel()
        m.net = fo.NetworkServiceBlock(graph=part, tangents=1)
        m.net.service_level.setlb(0.6)
        m.net.fleet.setub((32_000 - 5000 * len(region)) / 800)
        m.routing = pyo.Constraint(expr=24 * m.net.repositioning_load <= 1)
        m.served = pyo.Objective(expr=m.net.served_share, sense=pyo.maximize)
        with suppress(fo.InfeasibleError):
            served[region] = fo.solve(m).objective * part.size("rate") / graph.size("rate")
    m = solved(station_budget.build_model(graph, **limits))
    best = max(served, key=served.get)
    assert tuple(node for node in graph if m.open[node].value > 0.5) == best
    assert (m.served(), 1 < len(best) < 6) == (pytest.approx(served[best], rel=1e-5), True)


@pytest.mark.parametrize("seed", range(2))
def test_depot_site(seed):
    case = night(seed, stations=4, depots=3)
    vans = fo.Vans(size=3, hourly_cost=1, depots=[0, 1, 2])

    def loss_from(site):
        hours = case.hours.copy()
        closed = [other for other in range(3) if other != site]
        hours[closed] = 99
        return least_loss(replace(case, hours=hours), vans)

    losses = [loss_from(site) for site in range(3)]
    m = solved(depot_site.build_model(case.graph, case.values, [case.now], vans, failure_cost=1))
    (site,) = (site for site in m.sites if m.open[site].value > 0.5)
    assert m.loss() == pytest.approx(min(losses)) == losses[site]
    assert min(losses) < max(losses)


def test_depot_site_runs_on_a_trip_file(trips, capsys):
    depot_site.main([trips], nights=1)
    assert "Put a depot at" in capsys.readouterr().out


def test_candidate_sites():
    """Each trip goes between the open sites that are nearest to its ends."""
    demand = fo.synthetic_city(7, seed=3)
    points = {node: (at["lat"], at["lon"]) for node, at in demand.nodes(data=True)}
    sites = {f"by {node}": (lat + 0.002, lon) for node, (lat, lon) in list(points.items())[:5]}
    walk, profits = 900, {}
    for chosen in (each for count in (1, 2, 3) for each in combinations(sites, count)):
        stations = nx.DiGraph()
        stations.add_nodes_from((s, {"lat": sites[s][0], "lon": sites[s][1]}) for s in chosen)
        nearest = {
            p: min((candidate_sites.metres(points[p], sites[s]), s) for s in chosen) for p in points
        }
        on_rent = 0
        for (p, q), edge in demand.edges.items():
            if max(nearest[p][0], nearest[q][0]) <= walk:
                pair = nearest[p][1], nearest[q][1]
                before = stations.edges.get(pair, {"rate": 0})["rate"]
                stations.add_edge(*pair, rate=before + edge["rate"], duration=0)
                on_rent += edge["rate"] * edge["duration"]
        cost, load = oracles.cheapest_balance(stations, 25) if len(chosen) > 1 else (0, 0)
        fleet = math.ceil(0.8 * (on_rent + load) + 4 * len(chosen))
        profits[chosen] = 0.8 * (12 * on_rent - cost) - 0.2 * fleet
    m = solved(candidate_sites.build_model(demand, sites, count=3, walk=walk))
    best = max(profits, key=profits.get)
    assert tuple(site for site in sites if m.open[site].value > 0.5) == best
    assert (m.profit(), len(best)) == (pytest.approx(profits[best], rel=1e-4), 2)


def test_expansion_keeps_what_it_opens_and_spends_each_years_budget():
    graph = fo.synthetic_city(5, seed=1)
    m = solved(expansion.build_model(graph, budget=16_000))
    stations = [{i for i in graph if m.open[year, i].value > 0.5} for year in expansion.YEARS]
    assert set() < stations[0] < stations[1] <= stations[2]
    for year, chosen in zip(expansion.YEARS, stations, strict=True):
        assert 0 <= 16_000 * year - 5000 * len(chosen) - 800 * m.fleet[year].value < 5000
        assert m.net[year, "winter"].served_share() > m.net[year, "summer"].served_share() * 0.5


def test_the_designs_print_their_check_on_a_trip_file(trips, tmp_path, capsys):
    station_budget.main([trips], budget=40_000, out=tmp_path)
    expansion.main([trips], budget=14_000)
    candidate_sites.main([trips], count=2)
    printed = capsys.readouterr().out
    for said, checked in re.findall(r"model serves (.+?)%.*?plan.*?([\d.]+)%", printed, re.DOTALL):
        assert float(said) == pytest.approx(float(checked), abs=4)
    assert (printed.count("model serves"), "Open 2 of them" in printed) == (2, True)
    assert (tmp_path / "report.html").exists()


def test_the_number_of_candidates_is_an_option(capsys):
    station_budget.main([], budget=30_000, candidates=5)
    service_region.main([], per_location=True, candidates=4)
    printed = capsys.readouterr().out
    assert "of the 5 stations: Centre" in printed
    assert "of the 4 stations: [" in printed


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "trips.csv"
    return str(fo.synthetic_trips(path, locations=4, trips=800, days=14))


@pytest.mark.parametrize("model", [city_budget, demand_scenarios, price_tiers, service_region])
def test_each_runs_on_the_synthetic_city_and_on_a_trip_file(model, trips, capsys, monkeypatch):
    monkeypatch.setattr(service_region, "CANDIDATES", 6)
    own = {"per_location": True} if model in (price_tiers, service_region) else {}
    for files, options in (([], {}), ([trips], own)):
        model.main(files, **options)
        printed = capsys.readouterr().out
        assert "an hour" in printed
        assert "gap" in printed
    with pytest.raises(fo.SolverError, match="time limit"):
        model.main([], time_limit=1e-9)
