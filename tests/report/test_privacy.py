"""Nothing that a rider or a filter supplied reaches a file that gets passed on."""

import csv
import re

import pytest

import fleetopt as fo

PRIVATE = re.compile("linden|example|yard", re.IGNORECASE)
READING = {
    "where_not": {"account": ["Kim@example.org", "gone@example.org"]},
    "exclude": ["*Back Yard*", "7 Linden Close"],
    "min_trips": 3,
}


@pytest.fixture(scope="module")
def log(town, tmp_path_factory):
    """Every tenth trip is a colleague's. Others end at an address, or have one for a time."""
    with town[0].open() as file:
        rows = list(csv.DictReader(file))
    for n, row in enumerate(rows):
        row["account"] = "kim@example.org" if n % 10 == 0 else f"rider{n % 4}@example.org"
        row["note"] = "test@example.org" if n % 50 == 1 else ""
        if n % 100 == 3:
            row.update(end_station_id="-1" if n % 200 == 3 else "", end_station_name="14 Linden Rd")
        if n % 100 == 8:
            row.update(end_station_id="0", end_station_name=f"{n % 3} Linden Walk")
        if n % 100 == 9:
            row.update(end_station_id="3 Linden Mews", end_station_name="")
        if n % 7 == 4:
            row["ended_at"] = "call at 9 Linden Way"
        if n % 100 == 5:
            row.update(start_station_id="Y1", start_station_name="Old Back Yard")
    rows[6].update(end_station_id="Linden House", end_station_name="Linden House")
    path = tmp_path_factory.mktemp("private") / "trips.csv"
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture(scope="module")
def plan(log, town):
    return fo.plan_daily(log, stations=town[1], **READING)


def leaks(folder):
    return [path.name for path in folder.iterdir() if PRIVATE.search(path.read_text("utf-8"))]


def test_the_user_is_told_what_no_file_holds(plan, tmp_path):
    told = " ".join(plan.warnings)
    for text in ("14 Linden Rd", "9 Linden Way", "gone@example.org", "Linden Close", "Back Yard"):
        assert text in told
    fo.write_report(plan, tmp_path)
    assert leaks(tmp_path) == []
    assert "to be at no station" in (tmp_path / "report.html").read_text("utf-8")
    assert fo.load_plan(tmp_path) == plan


def test_nor_does_a_steady_plan_from_a_saved_graph(log, tmp_path):
    fo.save_graph(fo.read_trips(log, **READING), tmp_path / "graph.json")
    fo.write_report(fo.plan(fo.read_trips(tmp_path / "graph.json")), tmp_path / "out")
    assert leaks(tmp_path / "out") == []


def test_a_stored_plan_still_selects_the_same_trips(plan, log, town, tmp_path):
    fo.save_plan(plan, tmp_path / "plan.json")
    stored = fo.load_plan(tmp_path)
    replayed = fo.replay(stored, log)
    assert (replayed.trips, replayed.unknown_trips) == (fo.replay(plan, log).trips, 0)
    assert replayed.trips < fo.replay(stored, log, where_not={}).trips
    again = fo.plan_daily(log, stations=town[1], previous=stored, **READING)
    assert "other settings" not in " ".join(again.warnings)


def test_a_stored_pattern_still_keeps_a_new_station_out(plan, tmp_path):
    fo.save_plan(plan, tmp_path / "plan.json")
    lon, lat = plan.demand.positions.coordinates[0]
    stock = fo.Stock(
        dict(plan.start) | {"a": 0, "b": 0},
        names={"a": "New back yard", "b": "New Square"},
        positions=dict.fromkeys("ab", (lat, lon)),
    )
    assert fo.dispatch(fo.load_plan(tmp_path), stock, "2024-07-01T04:00").new_stations == ("b",)
