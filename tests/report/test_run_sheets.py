"""Run sheets, the map of routes, and their CSV and GeoJSON."""

import csv
import dataclasses
import json
import re
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.report.folder import route_files
from fleetopt.report.tables.geojson import line
from fleetopt.vans import summary as vans
from fleetopt.vans.routes import Route, Routes
from tests.report.reading import overlaps

START = datetime(2024, 3, 14, 23, 30)
ROUTES = Routes(
    routes=(
        Route((("a", -4), ("b", 6)), 2, (6, 0), (0.25, 0.75), 1.5),
        Route((("c", -1),), 0, (1,), (0.1,), 0.2),
    ),
    hours=1.7,
    dropped={"e": 3},
    van_size=10,
    depot=None,
    depot_position=(40.7, -74.0),
    names={"a": "Quay", "b": "東京駅", "c": "c", "e": "Mill"},
    positions={"a": (40.71, -74.0), "b": (40.72, -74.02), "c": (40.7, -74.01), "e": (40.7, -74.1)},
    geographic=True,
    warnings=(fo.Note("work-undone", "Work is left undone.", "Raise `vans=`."),),
)


def words(html):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.DOTALL).split())


def rows(files):
    return list(csv.DictReader(files["routes.csv"].lstrip("\ufeff").splitlines()))


def test_a_run_sheet_has_its_own_stops_loads_and_clock_times():
    files = route_files(ROUTES, START)
    assert {*files} == {"routes.html", "routes.csv", "routes.geojson", "van-1.html", "van-2.html"}
    sheet = "Depot Load 2 2 23:30 1 Quay a Take 4 6 23:45 2 東京駅 b Leave 6 0 00:15 Depot 0 01:00"
    assert sheet in words(files["van-1.html"])
    assert files["van-1.html"].count('type="checkbox"') == 2
    assert "Unload 1" in files["van-2.html"]
    assert "Quay" not in files["van-2.html"]


def test_the_overview_shows_what_is_undone_and_needs_no_network():
    page = route_files(ROUTES, START)["routes.html"]
    assert "Mill e Leave 3" in words(page)
    assert "Work is left undone.</p>" in page
    assert not re.search(r"https?:|<script|<link", page)


def test_clock_times_follow_a_change_of_clocks():
    start = datetime(2024, 3, 10, 1, 30, tzinfo=ZoneInfo("America/New_York"))
    times = [row["time"] for row in rows(route_files(ROUTES, start))]
    assert times[:2] == ["2024-03-10T01:45:00-05:00", "2024-03-10T03:15:00-04:00"]


def test_geojson_has_longitude_first_and_returns_to_the_depot():
    features = json.loads(route_files(ROUTES, START)["routes.geojson"])["features"]
    kinds = [feature["properties"]["kind"] for feature in features]
    assert kinds == ["route", "route", "depot", "stop", "stop", "stop", "dropped"]
    assert features[1]["geometry"]["coordinates"] == [[-74, 40.7], [-74.01, 40.7], [-74, 40.7]]


@pytest.mark.parametrize(
    ("lons", "parts"),
    [
        ([170, -170, 170], [[170, 180], [-180, -170, -180], [180, 170]]),
        ([170, -180], [[170, 180]]),
        ([180, -170], [[-180, -170]]),
        ([180, -180], [[180, 180]]),
        ([-80, 80], [[-80, 80]]),
    ],
)
def test_lines_are_cut_at_the_antimeridian(lons, parts):
    shape = line((lon, 5) for lon in lons)
    found = [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]
    assert found == [[[lon, 5] for lon in part] for part in parts]


def test_names_stay_text():
    name = "=1+1 <script>x</script>\x1b[2J\u202e"
    routes = dataclasses.replace(ROUTES, names=dict.fromkeys("abce", name), warnings=(name,))
    files = route_files(routes, START)
    for page in (files["routes.html"], files["van-1.html"]):
        assert "&lt;script&gt;" in page
        assert not re.search("<script|\x1b|\u202e", page)
    assert rows(files)[0]["name"].startswith("'=1+1")
    assert "\x1b" not in vans.summary(routes)


def test_no_label_lies_over_another_in_a_crowd():
    at = dict(enumerate(map(tuple, np.random.default_rng(0).normal(0, 1, (150, 2)) ** 3)))
    van = Route(tuple((node, -1) for node in at), 0, (*range(1, 151),), (0.0,) * 150, 1)
    crowd = Routes((van,), 1, {}, 150, 0, at[0], {n: str(n) for n in at}, at, False, ())
    page = route_files(crowd, START)["routes.html"]
    boxes = re.findall(r'class="label" x="(.*?)" y="(.*?)" width="(.*?)" height="(.*?)"', page)
    left_off = int(re.search(r"left off: (\d+)", page)[1])
    assert len(boxes) + left_off == 151
    assert len(boxes) > 20
    assert not overlaps(np.array(boxes, float))


def test_without_positions_or_routes_every_file_is_still_made():
    bare = dataclasses.replace(ROUTES, positions={}, depot_position=None, geographic=False)
    files = route_files(bare, START)
    assert "There is no map" in files["routes.html"]
    assert not any(f["geometry"] for f in json.loads(files["routes.geojson"])["features"])
    files = route_files(dataclasses.replace(ROUTES, routes=()), START)
    assert "No van can do any of the work" in files["routes.html"]
    assert files["routes.csv"].startswith("van,stop,id,name,change")


def test_the_summary_lists_each_vans_stops():
    summary = " ".join(vans.summary(ROUTES, START).split())
    assert summary.startswith("2 vans move 7 vehicles in 3 stops and 1 h 42 min in all.")
    assert "1 23:45 take 4 6 Quay (a) 2 00:15 leave 6 0 東京駅 (b)" in summary
    assert summary.endswith("Left undone: leave 3 at Mill (e).")
    assert "+0:45" in vans.summary(ROUTES)
