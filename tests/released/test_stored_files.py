"""What users stored with a release opens whole. The stored files are never written anew."""

import json
from pathlib import Path

import pytest

import fleetopt as fo

VERSION_1 = Path(__file__).with_name("version_1")


def holds(whole, part):
    """Whether a JSON document has every value of another, in the same place."""
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("path", sorted(VERSION_1.glob("plan_*")), ids=lambda path: path.stem)
def test_a_plan_loses_nothing_and_still_reports(path, tmp_path):
    plan = fo.load_plan(path)
    fo.write_report(plan, tmp_path)
    stored, again = (json.loads(file.read_text()) for file in (path, tmp_path / "plan.json"))
    del stored["assumptions"]  # sentences, which are written anew
    assert holds(again, stored)
    assert fo.load_plan(tmp_path) == plan


def test_a_plan_keeps_its_nodes_and_still_simulates():
    assert list(fo.load_plan(VERSION_1 / "plan_by_location.json").stations) == [
        (1, ("a", 2)),
        1,
        "1",
        2.5,
    ]
    plan = fo.load_plan(VERSION_1 / "plan_from_a_log.json")
    assert (plan.fleet, plan.locations, plan.trips) == (17, 4, 2016)
    low, high = fo.simulate(plan, durations="observed").interval
    assert abs(plan.served_share - (low + high) / 2) < high - low


@pytest.mark.parametrize("name", ["graph.json", "graph.graphml"])
def test_a_graph_opens_with_its_attributes(name):
    graph = fo.load_graph(VERSION_1 / name)
    assert graph.nodes["1"] == {"name": "Centre 1", "lat": 45.000278, "lon": 10.002401}
    assert graph.edges["1", "2"] == {
        "rate": 0.4642857142857143,
        "duration": 0.11229700854700854,
        "reposition_time": 0.25,
        "reposition_cost": 3.0,
    }
    assert (graph.graph["trips"], graph.graph["sources"]) == (1512, ["trips.csv"])
    assert fo.plan(graph).served_share >= 0.9


def test_a_daily_plan_loses_nothing_and_still_dispatches(tmp_path):
    path = VERSION_1.with_name("version_2") / "daily_plan.json"
    plan = fo.load_plan(path)
    stored = json.loads(path.read_text())
    fo.save_plan(plan, tmp_path / "plan.json")
    del stored["assumptions"], stored["format_version"]
    assert holds(json.loads((tmp_path / "plan.json").read_text()), stored)
    assert fo.dispatch(plan, {"1": 0, "2": 9, "3": 0}, "2024-06-04T04:00").changes["2"] < 0


def test_a_plan_with_vans_loses_nothing_and_still_routes_them(tmp_path):
    path = VERSION_1.with_name("version_3") / "plan_with_vans.json"
    plan = fo.load_plan(path)
    stored = json.loads(path.read_text())
    fo.save_plan(plan, tmp_path / "plan.json")
    del stored["assumptions"], stored["format_version"]
    assert holds(json.loads((tmp_path / "plan.json").read_text()), stored)
    assert plan.vans == fo.Vans(size=4, count=2, depots=["1", (45.0, 10.0)])
    work = fo.dispatch(plan, {"1": 0, "2": 9, "3": 0}, "2024-06-04T04:00")
    assert work.routes.routes[0].stops[0][0] == "2"
