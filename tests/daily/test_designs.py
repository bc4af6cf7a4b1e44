"""A design for real days, a daily plan on any set of stations, and a steady design as a plan."""

from itertools import combinations

import pyomo.environ as pyo
import pytest

import fleetopt as fo
from models import station_budget


@pytest.fixture(scope="module")
def values(town):
    log, stations = town
    return fo.stock_values(log, stations=stations)


@pytest.fixture(scope="module")
def busiest(values):
    return sorted(values.graph, key=lambda node: -values.graph.degree(node, weight="rate"))


@pytest.fixture(scope="module")
def on_five(town, busiest):
    log, stations = town
    return fo.plan_daily(log, stations=stations, open=busiest[:5], max_fleet=30)


def most_served(values, chosen, fleet):
    m = pyo.ConcreteModel()
    switches = {node: int(node in chosen) for node in values.graph}
    m.day = fo.DailyServiceBlock(graph=values.graph, values=values, open=switches)
    m.day.fleet.setub(fleet)
    m.served = pyo.Objective(expr=m.day.served_share, sense=pyo.maximize)
    return fo.solve(m).objective


def share_among(graph, chosen):
    return graph.subgraph(chosen).size(weight="rate") / graph.size(weight="rate")


@pytest.mark.parametrize(("count", "fleet"), [(3, 10), (5, 30), (8, 25), (8, 60)])
def test_the_block_serves_what_a_daily_plan_does(town, values, busiest, count, fleet, plans_alone):
    log, stations = town
    plan = fo.plan_daily(log, stations=stations, open=busiest[:count], max_fleet=fleet)
    assert most_served(values, busiest[:count], fleet) == pytest.approx(plan.served_share, abs=0.03)


def test_the_best_design_is_that_of_brute_force(values, busiest):
    graph = values.graph.subgraph(busiest[:5])
    m = station_budget.build_model(graph, values, budget=27_000, floor=0)
    served = {
        frozenset(chosen): most_served(values, chosen, (27_000 - 5000 * count) / 800)
        for count in (2, 3, 4, 5)
        for chosen in combinations(graph, count)
    }
    result = fo.solve(m)
    best = max(served, key=served.get)
    assert {node for node in graph if m.open[node].value > 0.5} == best
    assert result.objective * share_among(values.graph, graph) == pytest.approx(served[best])


def test_a_block_needs_values_for_each_station(values):
    m = pyo.ConcreteModel()
    with pytest.raises(fo.InputError, match="whole result of stock_values"):
        m.day = fo.DailyServiceBlock(graph=values.graph, values=values.failures)
    with pytest.raises(fo.InputError, match="values has nothing for '9'"):
        m.more = fo.DailyServiceBlock(graph=fo.synthetic_city(9), values=values)


def test_a_trip_with_a_closed_end_is_lost(town, values, busiest, on_five):
    most = share_among(values.graph, busiest[:5])
    assert set(on_five.start) <= set(busiest[:5])
    assert 0.6 * most < on_five.served_share < most
    replayed = fo.replay(on_five, town[0])
    assert replayed.served_share == pytest.approx(on_five.served_share, abs=0.03)
    assert fo.simulate(on_five).served_share == pytest.approx(on_five.served_share, abs=0.04)


def test_such_a_plan_is_stored_and_drawn(town, on_five, tmp_path):
    fo.write_report(on_five, tmp_path)
    again = fo.load_plan(tmp_path / "plan.json")
    assert str(again) == str(on_five)
    assert "while 3 stations stay closed" in " ".join(str(again).split())
    assert fo.replay(again, town[0]).served_share == fo.replay(on_five, town[0]).served_share
    assert f"{on_five.served_share:.1%}" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"open": ["1", "2"], "served_share": 0.9}, fo.InfeasibleError, "both ends at the open"),
        ({"open": ["1", "nowhere"]}, fo.InputError, "nowhere"),
        ({"open": "1"}, fo.InputError, "list of stations"),
        ({"open": []}, fo.InputError, "open"),
    ],
)
def test_stations_that_cannot_be_used(town, options, error, message):
    with pytest.raises(error, match=message):
        fo.plan_daily(town[0], **options)


def test_a_steady_design_is_simulated_replayed_and_drawn(town, tmp_path):
    city = fo.read_trips(town[0])
    m = station_budget.build_model(city, budget=50_000)
    fo.solve(m)
    plan, solution = m.net.to_plan(), m.net.solution()
    assert 1 < sum(each.value for each in m.open.values()) < len(city)
    assert (plan.fleet, plan.served_share) == pytest.approx((solution.fleet, solution.served_share))
    assert fo.simulate(plan).served_share == pytest.approx(plan.served_share, abs=0.02)
    assert fo.replay(plan, town[0]).served_share == pytest.approx(plan.served_share, abs=0.15)
    fo.write_report(plan, tmp_path)
    assert fo.load_plan(tmp_path / "plan.json").served_share == plan.served_share
