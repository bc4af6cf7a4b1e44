import json
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily.demand import DrawingParams
from fleetopt.network.synthetic import write_trips

COSTS = {"vehicle_cost": 0.2, "reposition_cost": 25}


@pytest.fixture(autouse=True)
def _quick_plans(monkeypatch, daily):
    """Long runs of drawn days take most of a small plan's time."""
    monkeypatch.setattr("fleetopt.daily.demand.DRAWING", DrawingParams(most_fortnights=2))


def commuters(path, days=14, offset="", first_hour=8):
    """Each day six riders go from home to work, and come back nine hours later."""
    places = {"home": "home,45.0,150.0", "work": "work,45.0,150.02"}
    rows = [
        f"2024-01-{day + 1:02} {hour:02}:{rider:02}:00{offset},600,{places[a]},{places[b]}"
        for day in range(days)
        for hour, a, b in ((first_hour, "home", "work"), (first_hour + 9, "work", "home"))
        for rider in range(6)
    ]
    header = "started_at,duration_sec,start_id,start_lat,start_lng,end_id,end_lat,end_lng\n"
    path.write_text(header + "\n".join(rows))
    return path


def test_the_promise_holds_on_another_month_and_beats_the_steady_plan(daily, tmp_path):
    later = write_trips(fo.synthetic_city(8, seed=1), tmp_path / "later.csv", 7200, 56, seed=5)
    result = fo.replay(daily, later)
    assert daily.served_share >= 0.9
    assert daily.interval[0] < result.served_share < daily.interval[1] < daily.interval[0] + 0.1
    assert result.cost == pytest.approx(daily.cost, rel=0.05)
    assert daily.cost < daily.steady.cost
    assert daily.cost == min(option.cost for option in daily.options)
    assert daily.cost == pytest.approx(0.2 * daily.fleet + 25 * daily.move_hours_per_day / 24)
    assert fo.simulate(daily, replications=2).served_share == pytest.approx(0.9, abs=0.025)
    for stock in ("weekday_stock", "weekend_stock"):
        assert sum(getattr(station, stock) for station in daily.stations.values()) == daily.fleet


def test_a_town_whose_answer_is_known(tmp_path):
    plan = fo.plan_daily(commuters(tmp_path / "t.csv"), 0.8)
    assert (plan.fleet, plan.start, plan.moves_per_day) == (5, {"home": 5, "work": 0}, 0)
    assert plan.by_hour == pytest.approx({8: 5 / 6, 17: 5 / 6})
    assert "taken to cost 0.2" in plan.warnings[0]
    # A vehicle earns 20 minutes of rental a day, and costs 4.8.
    fleets = [fo.plan_daily(tmp_path / "t.csv", price=price).fleet for price in (14, 15)]
    assert fleets == [0, 6]
    assert fo.plan_daily(tmp_path / "t.csv", max_fleet=50).fleet == 6
    assert fo.plan_daily(tmp_path / "t.csv", max_fleet=4).served_share == pytest.approx(4 / 6)


def test_a_log_in_utc_is_planned_by_the_citys_clock(tmp_path):
    plan = fo.plan_daily(commuters(tmp_path / "t.csv", offset="Z", first_hour=0), 0.8)
    assert list(plan.by_hour) == [10, 19]
    assert "local time is UTC+10" in " ".join(plan.warnings)
    assert list(fo.replay(plan, tmp_path / "t.csv").by_hour) == [10, 19]


def test_a_short_log_gets_a_plan_and_a_warning(tmp_path):
    plan = fo.plan_daily(commuters(tmp_path / "t.csv", days=3), 0.8)
    assert (plan.fleet, plan.backtested) == (5, False)
    assert "too few to backtest" in plan.warnings[0]
    assert "no promise" in str(plan)


def test_out_of_reach_docks_are_not_overfilled_and_another_round_is_offered():
    graph = fo.graph_from_matrices([1, 0], [[0, 1], [1, 0]], 0.1, reposition_times=0.1)
    nx.set_node_attributes(graph, {0: 10, 1: 14}, "capacity")
    plan = fo.plan_daily(graph, 0.9, **COSTS)
    assert (plan.meets_goal, plan.drawn) == (False, True)
    # With 24 vehicles a rider would find the far end full and leave the vehicle back home.
    assert 10 <= plan.fleet <= 14
    assert plan.served_share == pytest.approx(10 / 24, abs=0.03)
    assert plan.extra_round.served_share > 0.7
    suggested = plan.warnings[0].split("`rounds='")[1].split("'")[0]
    assert fo.plan_daily(graph, 0.7, rounds=suggested, **COSTS).meets_goal


def test_options_change_the_plan_as_they_should(daily, town):
    def plan(**options):
        return fo.plan_daily(town[0], stations=town[1], **COSTS, **options)

    with ThreadPoolExecutor(2) as pool:
        assert plan(executor=pool) == daily
    capped = plan(served_share=0.7, max_moves=2, handling_minutes=30)
    assert 0 < capped.moves_per_day <= 2 < daily.moves_per_day
    assert capped.move_hours_per_day > capped.moves_per_day / 2
    busier = plan(demand_factor=1.5, rounds=[4, 13])
    requests = [sum(at.requests_per_day for at in p.stations.values()) for p in (daily, busier)]
    assert requests[1] == pytest.approx(1.5 * requests[0])


def test_rates_by_hour_are_drawn_by_hour_and_junctions_are_driven_through():
    graph = nx.DiGraph()
    graph.add_edge("a", "b", rate=0.25, duration=0.2, rate_by_hour=6 * np.eye(24)[8])
    nx.add_path(graph, ["b", "junction", "a"], reposition_time=0.05)
    plan = fo.plan_daily(graph, 0.8, **COSTS)
    assert (list(plan.by_hour), list(plan.stations)) == ([8], ["a", "b"])
    (move,) = fo.dispatch(plan, {"a": 0, "b": 5}, "2024-06-04T04:00").moves
    assert (move.origin, move.vehicles, move.time) == ("b", 5, pytest.approx(0.1))


def test_a_plan_is_stored_whole(daily, tmp_path):
    listed = fo.graph_from_matrices(
        [1, 1], [[0, 1]] * 2, 0.1, reposition_times=0.1, nodes=[(1, 2), 3]
    )
    for plan in (daily, fo.plan_daily(listed, 0.5)):
        fo.save_plan(plan, tmp_path / "plan.json")
        loaded = fo.load_plan(tmp_path)
        at = "2024-06-08T04:00"
        assert (loaded, str(loaded), loaded.worths) == (plan, str(plan), plan.worths)
        heaped = dict.fromkeys(plan.start, 0) | {list(plan.start)[-1]: 15}
        assert fo.dispatch(loaded, heaped, at) == fo.dispatch(plan, heaped, at)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda plan: plan["policy"][0]["worths"].pop(), "lacks worths"),
        (lambda plan: plan["policy"][0]["worths"][0].reverse(), "worth more"),
        (lambda plan: plan["policy"].reverse(), "not for its stations"),
        (lambda plan: plan["goal"].update(rounds=[25]), "rounds"),
        (lambda plan: plan.update(fleet=1), "fleet is 1"),
        (lambda plan: plan.update(kind="hourly"), "Upgrade"),
    ],
)
def test_a_damaged_plan_is_refused(daily, edit, message, tmp_path):
    fo.save_plan(daily, path := tmp_path / "plan.json")
    document = json.loads(path.read_text())
    edit(document)
    path.write_text(json.dumps(document))
    with pytest.raises(fo.InputError, match=message):
        fo.load_plan(path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"served_share": 90}, "write 0.9"),
        ({"fare": -3}, "fare"),
        ({"rounds": [4, 4]}, "different hours"),
        ({"rounds": "4,noon"}, "'noon'"),
        ({"rounds": [24]}, "23:59"),
        ({"demand_factor": 0}, "above 0"),
        ({"max_moves": 1.5}, "whole"),
        ({"stations": "list.csv"}, "does not apply to a graph"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.plan_daily(fo.synthetic_city(3), **arguments)


def test_edinburgh(data):
    folder = data / "edinburgh"
    plan = fo.plan_daily(
        folder / "202105.csv", stations=folder / "station_information.json", **COSTS
    )
    june = fo.replay(plan, folder / "202106.csv")
    assert plan.outlook[0] < june.served_share < plan.outlook[1]
    assert june.trips - june.hidden_trips == 12_641
    assert june.cost < 100
