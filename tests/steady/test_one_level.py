import numpy as np
import pytest

import fleetopt as fo
from tests import oracles
from tests.oracles import network, random_network


def test_parts_are_sized_apart_and_drop_off_locations_hold_no_stock():
    graph = network(
        ("a", "b", 5, 1), ("b", "a", 5, 1), ("a", "depot", 1, 1), ("c", "c", 0.01, 1),
        moves=[("depot", "a", 0.5)],
    )  # fmt: skip
    plan = fo.plan(graph)
    assert plan.fleet == oracles.least_fleet(0.9, 11.5, 2) + 1
    assert (plan.parts, plan.locations, list(plan.service_levels)) == (2, 3, ["a", "b", "c"])
    assert sum(station.start for station in plan.stations.values()) == plan.fleet
    assert (plan.stations["depot"].start, plan.stations["c"].start) == (0, 1)
    (move,) = plan.moves
    assert move.move_rate == pytest.approx(plan.service_levels["a"] * move.request_rate)
    assert fo.evaluate(fo.reposition(graph).graph, plan.fleet).service_levels == pytest.approx(
        plan.service_levels
    )


@pytest.mark.parametrize("kind", ["plane", "priced"])
@pytest.mark.parametrize("seed", range(3))
def test_profit_matches_enumeration_over_moves_and_fleets(kind, seed):
    graph = random_network(seed, 6, kind)
    best = 0
    rented = oracles.rental_load(graph)
    for worth in np.geomspace(0.01, 100, 40):
        cost, load = oracles.cheapest_balance(graph, 2, worth)
        profits = (9 * rented - cost) * oracles.curve(rented + load, 6, 400) - 3 * np.arange(401)
        best = max(best, profits.max())
    assert fo.plan(graph, price=9, vehicle_cost=3, reposition_cost=2).profit == pytest.approx(best)


def test_dear_vehicles_make_the_quick_move_worth_its_cost():
    graph = network(
        ("a", "b", 10, 1), moves=[("b", "a", 0.1, 20), ("b", "c", 1, 0.1), ("c", "a", 1, 0.1)]
    )
    goals = [{}, {"vehicle_cost": 0.01}, {"vehicle_cost": 5}, {"max_fleet": 16}]
    hours = [move.time for goal in goals for move in fo.plan(graph, 0.9, **goal).moves]
    assert hours == pytest.approx([2, 2, 0.1, 0.1])


def test_an_unprofitable_system_gets_no_vehicles_and_the_break_even_price():
    city = fo.synthetic_city(8)
    costs = {"vehicle_cost": 0.2, "reposition_cost": 25}
    plan = fo.plan(city, price=0.1, **costs)
    assert (plan.fleet, plan.profit, plan.served_share) == (0, 0, 0)
    assert "break-even price" in str(plan)
    fleets = [fo.plan(city, price=plan.break_even_price * f, **costs).fleet for f in (0.999, 1.001)]
    assert fleets == [0, 1]


def test_one_location_is_erlangs_system():
    plan = fo.plan(network(("a", "a", 10, 1)), price=0.6, vehicle_cost=0.2)
    assert (plan.fleet, plan.profit) == (13, pytest.approx(2.89397, abs=1e-5))


def test_caps_bind_at_the_last_vehicle():
    city = fo.synthetic_city(8)
    goal = {"price": 30, "vehicle_cost": 0.2}
    free = fo.plan(city, **goal)
    assert fo.plan(city, **goal, max_fleet=20).fleet == 20 < free.fleet
    hours = 24 * free.repositioning_load * 0.6
    load = free.rental_load + free.repositioning_load
    assert (
        fo.plan(city, **goal, max_reposition_hours=hours).fleet
        == oracles.least_fleet(0.6, load, 8) - 1
    )


def test_the_curve_peaks_at_the_plan():
    plan = fo.plan(fo.synthetic_city(8), price=6, vehicle_cost=0.2, reposition_cost=25)
    curve = fo.fleet_curve(plan, range(100))
    assert (curve.profit.argmax(), curve.profit.max()) == (plan.fleet, pytest.approx(plan.profit))
    assert ((curve.lower <= curve.fleet) & (curve.fleet < curve.upper)).all()
    assert curve.without_repositioning[50] == pytest.approx(
        fo.evaluate(fo.synthetic_city(8), 50).served_share
    )


@pytest.mark.parametrize(
    ("goal", "message"),
    [
        ({"service_level": 90}, "write 0.9"),
        ({"service_level": 0.9, "price": 3, "vehicle_cost": 1}, "one goal"),
        ({"price": 3}, "needs a vehicle cost"),
        ({"price": 3, "vehicle_cost": 0}, "always earn more"),
        ({"max_fleet": 2.5}, "whole"),
        ({"floors": {"nowhere": 0.5}}, "'nowhere'"),
        ({"speed": 0}, "speed"),
    ],
)
def test_bad_goals(goal, message):
    with pytest.raises(fo.InputError, match=message):
        fo.plan(fo.synthetic_city(3), **goal)


def test_edinburgh(data):
    graph = fo.read_trips(data / "edinburgh/202106.csv", hidden_demand=False)
    plan = fo.plan(graph)
    assert (plan.locations, plan.fleet) == (88, 792)
    assert (round(plan.rental_load, 3), round(plan.repositioning_load, 4)) == (9.034, 0.4914)
    idle = plan.without_repositioning
    assert (round(idle.served_share, 3), round(idle.service_level, 3)) == (0.296, 0.089)
    best = fo.plan(graph, price=12, vehicle_cost=0.2, reposition_cost=25)
    assert (best.fleet, round(best.service_level, 3), round(best.profit, 2)) == (121, 0.570, 30.63)


def test_a_fleet_that_would_crowd_the_docks_is_warned_of():
    """Two stations share 9 parked vehicles evenly, so each has 6 or more 4 times in 10."""
    graph = network(("a", "b", 1, 0), ("b", "a", 1, 0))
    for docks, warned in ((6, True), (10, False)):
        graph.nodes["a"]["capacity"] = graph.nodes["b"]["capacity"] = docks
        assert any("about 40% of returns" in each for each in fo.plan(graph).warnings) == warned
