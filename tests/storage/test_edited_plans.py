"""An edited plan.json works, or gets an InputError that names the edit."""

import json
import random
from contextlib import suppress
from functools import reduce
from operator import getitem

import networkx as nx
import pytest

import fleetopt as fo
from tests.daily import cities

INF = float("inf")
ODD_VALUES = [INF, float("nan"), 10**400, 10**14, 1e300, 1e-300, -1, 0, 2.5, None, "x", [], [1], {}]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return cities.write_log(tmp_path_factory.mktemp("log") / "log.csv", days=4, busier=0.4)


@pytest.fixture(scope="module")
def saved(log, driven):
    """The text of plans that between them fill nearly every field."""
    stations = cities.write_stations(log.with_name("stations.csv"))
    bands = cities.band(41.87, 42, name="North"), cities.band(41, 41.87, name="South")
    districts = cities.write_polygons(log.with_name("districts.geojson"), *bands)
    previous = fo.plan_daily(log, 0.8, stations=stations)
    plans = {
        "steady": fo.plan(fo.read_trips(log, stations=stations), price=6, vehicle_cost=0.2),
        "floors": fo.plan_daily(
            log, 0.8, stations=stations, floor=0.6, districts=districts, previous=previous
        ),
        "vans": driven,
    }
    for kind, plan in plans.items():
        fo.save_plan(plan, log.with_name(kind))
    return {kind: log.with_name(kind).read_text() for kind in plans}


def load_edited(text, keys, value, folder):
    document = json.loads(text)
    reduce(getitem, keys[:-1], document)[keys[-1]] = value
    (folder / "plan.json").write_text(json.dumps(document))
    return fo.load_plan(folder)


@pytest.mark.parametrize(
    ("kind", "keys", "value", "message"),
    [
        ("floors", ["goal", "max_moves"], INF, "goal.max_moves, inf is not a finite number"),
        ("floors", ["stations", 0, "capacity"], INF, "capacity of a station is inf"),
        ("floors", ["stations", 0, "capacity"], -1, "capacity of a station is -1"),
        ("floors", ["stations", 0, "lat"], 91, "lat of a station is 91"),
        ("floors", ["stations", 0, "name"], "\ud800", "half of a character"),
        ("floors", ["source", "timezone"], "\ud800", "half of a character"),
        ("floors", ["fleet"], 10**12, "fleet is 1e.12, but must be within"),
        ("floors", ["interval"], [0.5, 2], r"interval\[1\] is 2, but must be from 0 to 1"),
        ("floors", ["uptime", "C0", "with_a_vehicle"], -1, r"uptime\['C0'\].with_a_vehicle is -1"),
        ("floors", ["review", "fleet"], 10**400, "review.fleet"),
        ("floors", ["review", "new_stations"], ["Quay"], "'Quay' is none of its stations"),
        ("floors", ["districts", "South", "stations"], [], "'South' lacks stations"),
        ("floors", ["districts", "South", "outline"], [[]], "empty ring"),
        ("floors", ["missed_district_floors"], ["West"], "a district that it lacks"),
        ("floors", ["failure_policy", 0, "worths", 0, 0], 1e300, "worth is 1e.300"),
        ("floors", ["pattern", "arrivals", 0, 0, 0], 1e14, "pattern's rate is 1e.14"),
        ("vans", ["vans", "depots"], [1], "depot 1 is neither"),
        ("vans", ["vans", "shift_hours"], 1e-300, "shift is 1e-300"),
        ("vans", ["options", 0, "van_hours_per_day"], None, "no van_hours_per_day"),
        ("steady", ["fleet"], 10**12, "its vehicles add up to"),
        ("steady", ["goal", "price"], None, "has profit, but no price"),
        ("steady", ["breakdown", "correction"], "x", "breakdown.correction"),
        ("steady", ["moves", 0, "request_rate"], 1e9, "request_rate of 1e.09"),
        ("steady", ["source", "trips"], 10**400, "source.trips"),
    ],
    ids=lambda value: f"{value!a:.20}",
)
def test_the_error_names_the_edit(saved, tmp_path, kind, keys, value, message):
    with pytest.raises(fo.InputError, match=message):
        load_edited(saved[kind], keys, value, tmp_path)


def test_a_node_may_be_any_number(tmp_path):
    city = nx.relabel_nodes(fo.synthetic_city(3), {"1": -5, "2": 10**40})
    for plan in (fo.plan(city), fo.plan_daily(city, floor=0.5, districts={-5: "A", 10**40: "A"})):
        fo.save_plan(plan, tmp_path / "plan.json")
        assert fo.load_plan(tmp_path) == plan


def random_keys(value, draw):
    keys = []
    while isinstance(value, dict | list) and value and (not keys or draw.random() < 0.85):
        keys.append(draw.choice(list(value) if isinstance(value, dict) else range(len(value))))
        value = value[keys[-1]]
    return keys


@pytest.mark.parametrize("kind", ["steady", "floors", "vans"])
def test_random_edits_work_or_are_refused(saved, log, town, tmp_path, kind):
    draw = random.Random(1)
    document = json.loads(saved[kind])
    stock = {station["id"]: 3 for station in document["stations"]}
    uses = [
        str,
        lambda plan: fo.write_report(plan, tmp_path / "report"),
        lambda plan: str(fo.replay(plan, town[0] if kind == "vans" else log)),
        lambda plan: str(fo.dispatch(plan, stock, at="2024-06-03T04:00")),
    ]
    used = 0
    for _ in range(20):
        keys = random_keys(document, draw)
        with suppress(fo.InputError):
            plan = load_edited(saved[kind], keys, draw.choice(ODD_VALUES), tmp_path)
            used += 1
            for use in uses:
                use(plan)
    assert used
