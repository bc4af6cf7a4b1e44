import pytest

import fleetopt as fo
from fleetopt.solvers.solve import Solving
from tests import oracles
from tests.clock import cut_everywhere
from tests.oracles import network, random_network

COSTS = {"vehicle_cost": 0.2, "reposition_cost": 25}
CITY = fo.synthetic_city(15, seed=2)


@pytest.mark.parametrize(
    "goal", [{"served_share": 0.85}, {"price": 6, "per_location": True}, {"max_fleet": 60}]
)
def test_the_figures_are_exact_and_beat_one_level(goal):
    plan = fo.plan(CITY, **goal, **COSTS)
    assert plan.service_levels == pytest.approx(oracles.levels_under(CITY, plan), abs=1e-9)
    assert fo.evaluate(CITY, plan.fleet, plan).service_levels == pytest.approx(plan.service_levels)
    moving = sum(move.move_rate * move.time for move in plan.moves)
    assert plan.cost == pytest.approx(0.2 * plan.fleet + 25 * moving)
    other = plan.one_level
    assert plan.cost < other.cost or plan.served_share > other.served_share
    assert "not a guarantee" in str(plan)


@pytest.mark.parametrize("kind", ["plane", "priced"])
def test_a_plan_does_as_well_as_the_convex_model_with_every_arc(kind):
    graph = random_network(0, 24, kind, density=0.15)
    plan = fo.plan(graph, price=3, vehicle_cost=0.3, reposition_cost=9, per_location=True)
    convex = oracles.most_profit(graph, 3, 0.3, 9, tangents=100)
    assert convex <= plan.profit <= 1.03 * convex
    assert plan.profit > plan.one_level.profit


def test_the_blocks_objective_decides_the_answer(monkeypatch):
    city = fo.synthetic_city(22)
    solve = Solving.solve
    best = fo.plan(city, served_share=0.85, **COSTS)

    def fewest_moves(solving, model):
        if hasattr(model, "net"):
            model.question.aim.expr = model.net.repositioning_load
        return solve(solving, model)

    monkeypatch.setattr(Solving, "solve", fewest_moves)
    assert fo.plan(city, served_share=0.85, **COSTS).cost > 1.02 * best.cost


def test_a_city_that_is_large_enough_for_the_interior_point_method():
    city = fo.synthetic_city(150, seed=1)
    plan = fo.plan(city, served_share=0.9, floor=0.5, **COSTS)
    assert plan.service_levels == pytest.approx(oracles.levels_under(city, plan), abs=1e-8)
    assert (plan.served_share >= 0.9, plan.service_level >= 0.5, plan.gap) == (True, True, 0)
    assert plan.cost < 0.95 * plan.one_level.cost


def test_hours_alone_do_not_buy_idle_vehicles():
    plan = fo.plan(network(("a", "a", 5, 1), ("b", "c", 2, 1)), max_reposition_hours=24)
    assert plan.fleet < 20
    assert plan.served_share > 0.81


def test_evaluating_a_plan_keeps_its_split_among_parts():
    graph = network(("a", "a", 100, 1), *((i, i, 0.5, 1) for i in range(10)))
    plan = fo.plan(graph, served_share=0.9)
    assert fo.evaluate(graph, plan.fleet, plan).service_levels == pytest.approx(plan.service_levels)


def test_floors_by_id_and_by_name():
    plan = fo.plan(
        CITY, price=3, floor=0.3, floors={"1": 0.95, CITY.nodes["2"]["name"]: 0.9}, **COSTS
    )
    assert plan.per_location
    assert plan.service_level >= 0.3
    assert plan.service_levels["1"] >= 0.95
    assert plan.service_levels["2"] >= 0.9


def test_a_cap_on_hours_holds_with_an_integer_fleet():
    free = fo.plan(CITY, served_share=0.8, **COSTS)
    hours = 0.7 * 24 * free.vehicles.moving
    plan = fo.plan(CITY, served_share=0.8, max_reposition_hours=hours, **COSTS)
    assert 0.97 * hours < 24 * plan.vehicles.moving <= hours
    assert plan.served_share >= 0.8


def test_no_hours_at_all_comes_close_to_doing_nothing():
    plan = fo.plan(CITY, max_reposition_hours=0)
    assert plan.moves == ()
    assert plan.served_share == pytest.approx(
        0.99 * plan.without_repositioning.served_share, rel=0.005
    )


def test_conflicts_name_the_limit_and_what_is_attainable():
    city = fo.synthetic_city(21, trips_per_hour=20)
    needed = fo.plan(city, served_share=0.9).fleet
    best = fo.plan(city, max_fleet=50).served_share
    message = (
        f"takes {needed} vehicles in the smallest plan found, over the cap of 50 .* "
        f"the best plan found serves {int(best * 1000) / 10}%"
    )
    with pytest.raises(fo.InfeasibleError, match=message):
        fo.plan(city, served_share=0.9, max_fleet=50)
    assert fo.plan(city, served_share=0.9, max_fleet=needed, **COSTS).fleet == needed
    with pytest.raises(
        fo.InfeasibleError, match=r"floor of 90% takes at least .*hours of repositioning"
    ):
        fo.plan(CITY, price=6, floor=0.9, max_reposition_hours=0.1, per_location=True, **COSTS)
    with pytest.raises(fo.InfeasibleError, match=r"one level everywhere reaches \d"):
        fo.plan(CITY, service_level=0.9, max_fleet=50)


def test_unequal_levels_balance_what_the_moves_cannot():
    graph = network(("a", "b", 2, 1), ("b", "a", 1, 1), moves=[("a", "b", 1)])
    levels = fo.plan(graph, served_share=0.6).service_levels
    assert levels["b"] == pytest.approx(2 * levels["a"])
    with pytest.raises(
        fo.InfeasibleError, match=r"permitted moves allow.*no fleet serves more than 66\.7%"
    ):
        fo.plan(graph, served_share=0.7)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_time_does_not_matter(unit):
    graph = random_network(3, 9, "listed")
    base = fo.plan(graph, served_share=0.8, vehicle_cost=1)
    for edge in graph.edges.values():
        edge.update(
            {key: value * unit ** (1 if key == "rate" else -1) for key, value in edge.items()}
        )
    scaled = fo.plan(graph, served_share=0.8, vehicle_cost=1)
    assert (scaled.fleet, scaled.cost) == (base.fleet, pytest.approx(base.cost, rel=1e-4))


@pytest.mark.parametrize(
    ("goal", "merit"),
    [
        ({"served_share": 0.85}, lambda plan: -plan.cost),
        ({"price": 9, "per_location": True, "max_fleet": 30}, lambda plan: plan.profit),
        ({"max_reposition_hours": 3}, lambda plan: plan.served_share),
    ],
)
def test_a_search_cut_short_gives_a_feasible_plan_and_an_honest_gap(goal, merit, monkeypatch):
    city = fo.synthetic_city(22, seed=2)

    def call(limit):
        return fo.plan(city, time_limit=limit, **goal, **COSTS)

    *cut, best = cut_everywhere(monkeypatch, call, fo.SolverError, most=6)
    assert sum(plan.gap > 0 for plan in cut) >= 2
    for plan in cut:
        assert plan.served_share >= goal.get("served_share", 0)
        assert plan.fleet <= goal.get("max_fleet", plan.fleet)
        assert 24 * plan.vehicles.moving <= goal.get("max_reposition_hours", 99) + 1e-9
        assert (plan.gap > 0) == any("time limit" in warning for warning in plan.warnings)
        # The gap is to the convex model, which the exact figures beat by a vehicle or so.
        slack = 0.02 if plan.gap else 1e-9
        assert merit(best) - merit(plan) <= (plan.gap + slack) * abs(merit(best))


def test_edinburgh(data):
    graph = fo.read_trips(data / "edinburgh/202106.csv", hidden_demand=False)
    plan = fo.plan(graph, served_share=0.9, **COSTS)
    assert plan.served_share >= 0.9
    assert plan.cost <= 145.3
    assert round(plan.one_level.cost, 1) == 169.5
    assert plan.service_levels == pytest.approx(oracles.levels_under(graph, plan), abs=1e-8)
    assert fo.plan(graph, price=12, per_location=True, **COSTS).profit >= 38.4
