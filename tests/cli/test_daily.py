import csv
import io
import json
from dataclasses import replace

import pytest

import fleetopt as fo


@pytest.fixture
def saved(daily, tmp_path):
    fo.save_plan(daily, tmp_path / "plan.json")
    return tmp_path / "plan.json"


@pytest.fixture
def feed(daily, tmp_path, set_clock):
    set_clock("2024-06-04T04:30+02:00")
    stations = [
        {"station_id": node, "num_bikes_available": 14 * (node in "35"), "num_docks_available": 9}
        for node in daily.start
    ]
    path = tmp_path / "station_status.json"
    path.write_text(json.dumps({"last_updated": 1717468200, "data": {"stations": stations}}))
    return path


def test_daily_prints_and_writes_the_plan_that_python_gives(run, daily, town, tmp_path):
    code, out, err = run("daily", town[0], "--stations", town[1], "--json", "--out", tmp_path)
    printed = json.loads(out)
    assert (code, printed["kind"], out) == (0, "daily", (tmp_path / "plan.json").read_text())
    for name in ("fleet", "served_share", "full_dock_share", "cost", "moves_per_day", "start"):
        assert printed[name] == getattr(daily, name)
    assert "25 an hour to move. Give your own as --vehicle-cost" in err
    rows = list(csv.DictReader((tmp_path / "locations.csv").open(encoding="utf-8-sig")))
    assert sum(int(row["weekend_stock"]) for row in rows) == daily.fleet
    code, out, _ = run("simulate", tmp_path, "--replay", town[0], "--json")
    assert json.loads(out)["served_share"] == fo.replay(daily, town[0]).served_share


def test_dispatch_reads_a_pipe_and_routes_the_vans(run, saved, feed, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(feed.read_bytes())))
    out = tmp_path / "tonight"
    vans = ("--vans", 2, "--van-size", 6, "--depot", "45.0,10.0", "--time-limit", 0.5)
    code, printed, _ = run("dispatch", saved, *vans, "--json", "--out", out)
    work = json.loads(printed)
    made = {}
    for node, change in (stop for van in work["vans"]["routes"] for stop in van["stops"]):
        made[node] = made.get(node, 0) + change
    assert (code, made) == (0, work["changes"])
    assert work["vans"]["prevented"] == pytest.approx(work["prevented"])
    assert work["at"] == "2024-06-04T04:30:00+02:00"
    assert [path.name for path in out.glob("van-*")] == ["van-1.html"]

    code, printed, _ = run("dispatch", saved, "--status", feed, "--max-stops", 2, "--out", out)
    assert "at 2 stations" in printed
    assert not list(out.glob("*.html"))


def test_bad_use_names_the_cause(run, saved, feed, town, tmp_path):
    steady = tmp_path / "steady.json"
    fo.save_plan(fo.plan(fo.synthetic_city(3)), steady)
    for arguments, message in [
        (("dispatch", steady, "--status", feed), "fleetopt daily FILE"),
        (("dispatch", saved, "--status", feed, "--start-loaded"), "has no vans"),
        (("dispatch", saved, "--status", feed, "--van-size", 9, "--depot", "x"), "LAT,LON"),
        (("dispatch", saved, "--status", feed, "--timezone", "Mars"), "--timezone takes"),
        (("dispatch", saved, "--status", feed, "--out", feed / "x"), "Cannot write"),
        (("daily", town[0], "--rounds", "25"), "--rounds takes"),
        (("evaluate", town[0], "--fleet", 9, "--moves", saved), "a daily plan"),
    ]:
        code, out, err = run(*arguments)
        assert (code, out) == (2, "")
        assert message in err


def test_a_steady_plan_is_checked_on_unseen_days(run, town, tmp_path):
    code, out, _ = run("plan", town[0], "--stations", town[1], "--json")
    (tmp_path / "plan.json").write_text(out)
    check = json.loads(out)["check"]
    assert (code, check["fitted_days"], check["days"]) == (0, 7, 7)
    first_week = fo.plan(fo.read_trips(town[0], stations=town[1], period="2024-06-01..2024-06-07"))
    second = fo.replay(first_week, town[0], street=True, period="2024-06-08..2024-06-14")
    assert check["fleet"] == first_week.fleet
    assert check["served_share"] == pytest.approx(second.served_share, abs=0.04)
    plan = fo.load_plan(tmp_path)
    for served, advised in ((plan.check.expected, False), (plan.check.expected - 0.05, True)):
        told = str(replace(plan, check=replace(plan.check, served_share=served, full_dock_share=0)))
        assert ("fleetopt daily" in " ".join(told.split())) == advised
    assert "Check:" not in run("plan", town[0], "--no-check")[1]
