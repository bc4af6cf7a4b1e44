"""Floors and districts, in a city whose quiet south is cheapest to give up."""

import csv
import json
from dataclasses import replace
from statistics import fmean

import networkx as nx
import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.floor_search import FirstPrices
from tests.daily import cities
from tests.daily.cities import CENTRE, SOUTH, band
from tests.report.reading import page_of


def words(result):
    return " ".join(str(result).split())


def test_without_a_floor_the_plan_says_what_it_gives_up(unfair, fair, tmp_path):
    given_up = {node for node, share in unfair.availability.items() if share < 0.5}
    assert given_up == set(SOUTH)
    assert "8 of 12 stations would be empty" in words(unfair)
    text = page_of(unfair, tmp_path).text
    assert "given up at 8 of 12 stations" in text
    assert "the 8 southernmost" in text
    assert "A floor of 80% at every station would cost roughly" in text
    assert unfair.with_floor.cost == pytest.approx(fair.cost, rel=0.12)


def test_a_floor_is_kept_and_holds_on_another_month(unfair, fair, next_month, tmp_path):
    assert min(fair.availability.values()) >= 0.8
    assert (fair.missed_floors, fair.meets_goal, fair.served_share >= 0.85) == ((), True, True)
    assert (fair.without_floors.fleet, fair.without_floors.mostly_empty) == (unfair.fleet, 8)
    assert f"with {fair.fleet} vehicles in place of {unfair.fleet}" in page_of(fair, tmp_path).text
    later = fo.replay(fair, next_month)
    assert min(later.availability.values()) > 0.7
    assert 0.6 < fair.floor_outlook < min(later.availability.values())
    assert unfair.floor_outlook < 0.1
    assert later.districts["South"].availability == pytest.approx(
        fmean(later.availability[node] for node in SOUTH)
    )


@pytest.mark.parametrize(
    "goal",
    [{"price": 5}, {"max_fleet": 32}, {"served_share": 0.85, "vans": fo.Vans(size=8)}],
    ids=["profit", "service", "vans"],
)
def test_floors_go_with_any_goal(city, goal):
    plan = fo.plan_daily(**city, **goal, floor=0.75)
    assert min(plan.availability.values()) >= 0.75
    assert plan.fleet <= goal.get("max_fleet", 100)


def test_with_vans_a_floor_beyond_the_cap_gets_a_first_try_that_says_so(city, caplog, tmp_path):
    with caplog.at_level("INFO", "fleetopt"):
        plan = fo.plan_daily(**city, max_fleet=8, vans=fo.Vans(size=8))
    # Twelve stations cannot each have one of eight vehicles for 80% of the time.
    assert plan.with_floor.missed >= 2
    assert "A first try at a floor of 80%" in page_of(plan, tmp_path).text
    assert sum(message.startswith("Backtest") for message in caplog.messages) <= 15


def test_with_vans_a_floor_for_a_thin_profit_is_priced_near_its_own_plan(city):
    plain = fo.plan_daily(**city, price=3, vans=fo.Vans(size=8))
    fair = fo.plan_daily(**city, price=3, vans=fo.Vans(size=8), floor=0.8)
    assert plain.served_share < 0.8
    foretold = plain.profit - plain.with_floor.profit
    assert foretold == pytest.approx(plain.profit - fair.profit, rel=0.35)


def test_a_price_that_overshoots_its_floor_comes_down(city, monkeypatch):
    prices = []
    original = Backtest.with_empty_hour_costs

    def noted(self, costs):
        prices.append(costs.max())
        return original(self, costs)

    monkeypatch.setattr(Backtest, "with_empty_hour_costs", noted)
    monkeypatch.setattr(FirstPrices, "prices_for", lambda self, *_: np.array([50 * self.unit]))
    plan = fo.plan_daily(**city, max_fleet=24, floors={"S3": 0.6})
    assert plan.availability["S3"] >= 0.6
    assert min(prices) < 0.7 * prices[0]


@pytest.mark.usefixtures("plans_alone")
def test_a_floor_at_one_station_leaves_the_others_alone(city, unfair):
    plan = fo.plan_daily(**city, served_share=0.85, floors={"S3": 0.9})
    assert plan.availability["S3"] >= 0.9
    assert plan.fleet <= unfair.fleet + 4


def test_the_mean_of_a_district_is_cheaper_than_each_of_its_stations(city, fair, tmp_path):
    wards = cities.write_polygons(
        tmp_path / "wards.geojson", band(41.87, 42, name="Centre"), band(41, 41.87, name="South")
    )
    plan = fo.plan_daily(**city, served_share=0.85, districts=wards, district_floors={"South": 0.5})
    assert {name: set(each.stations) for name, each in plan.districts.items()} == {
        "Centre": set(CENTRE),
        "South": set(SOUTH),
    }
    assert fmean(plan.availability[node] for node in SOUTH) >= 0.5
    assert (plan.districts["South"].floor, plan.districts["Centre"].floor) == (0.5, None)
    assert plan.fleet < fair.fleet
    html = page_of(plan, tmp_path).html
    assert all(f"<title>{name}\n" in html for name in plan.districts)
    assert fo.load_plan(tmp_path) == plan


def test_each_floor_that_is_missed_is_named(city, tmp_path):
    plan = fo.plan_daily(**city, max_fleet=7, floor=0.9, districts="ward", district_floor=0.9)
    under = {node for node, share in plan.availability.items() if share < 0.9}
    assert len(under) >= 5
    assert set(plan.missed_floors) == under
    assert "Centre" in plan.missed_district_floors
    warnings = " ".join(plan.warnings)
    assert all(name in warnings for name in (*under, *plan.missed_district_floors))
    assert f"Floors are missed at {len(under)} stations" in page_of(plan, tmp_path).text


def test_a_dispatch_keeps_the_floor_and_counts_only_failed_trips(fair):
    stock = dict.fromkeys(SOUTH, 0) | dict.fromkeys(CENTRE, 10)
    work = fo.dispatch(fair, stock, "2024-07-02T04:00")
    assert all(work.changes.get(node, 0) >= 1 for node in SOUTH)
    assert 0 < work.prevented < 3  # the whole south has three requests a day
    with_the_floors = fo.dispatch(replace(fair, failure_worths=None), stock, "2024-07-02T04:00")
    assert with_the_floors.changes == work.changes
    assert with_the_floors.prevented > work.prevented + 1


def test_the_files_hold_the_floors_and_the_availability(fair, tmp_path):
    page = page_of(fair, tmp_path)
    loaded = fo.load_plan(tmp_path)
    assert loaded == fair
    assert (loaded.failure_worths.table == fair.failure_worths.table).all()
    stored = json.loads((tmp_path / "plan.json").read_text())
    assert (stored["availability"], tuple(stored["outlook"])) == (fair.availability, fair.outlook)
    with (tmp_path / "locations.csv").open(encoding="utf-8-sig") as file:
        rows = {row["id"]: row for row in csv.DictReader(file)}
    assert {node: float(row["availability"]) for node, row in rows.items()} == fair.availability
    assert (rows["S1"]["floor"], rows["S1"]["district"]) == ("0.8", "South")
    assert f"€{float(f'{720 * fair.cost:.3g}'):,.0f}" in page.text


@pytest.mark.usefixtures("plans_alone")
def test_floors_and_districts_keep_nodes_that_are_no_text(tmp_path):
    graph = nx.relabel_nodes(
        fo.synthetic_city(4, trips_per_hour=3), {"1": 1, "2": "1", "3": (0, 3)}
    )
    nx.set_node_attributes(graph, {1: 7, "1": 7, (0, 3): "<b>"}, "zone")
    plan = fo.plan_daily(graph, 0.6, floors={1: 0.9, (0, 3): 0.9}, districts="zone")
    assert plan.districts["7"].stations == (1, "1")
    assert "No district holds 1 station" in " ".join(plan.warnings)
    assert "<title>&lt;b&gt;" in page_of(plan, tmp_path).html
    assert fo.load_plan(tmp_path) == plan


@pytest.mark.usefixtures("plans_alone")
def test_the_operators_own_figures_stand_beside_the_plans(city, tmp_path):
    """S0 is empty from 10:00 to 14:00 each day, and C0 is full from 18:00 to 20:00."""
    rows = ["time,station_id,num_bikes_available,num_docks_available"]
    for day in range(3, 17):
        for hour in range(24):
            for station in cities.PLACES:
                vehicles = 0 if station == "S0" and 10 <= hour < 14 else 5
                docks = 0 if station == "C0" and 18 <= hour < 20 else 9
                rows.append(f"2024-06-{day:02} {hour:02}:00,{station},{vehicles},{docks}")
    (tmp_path / "status.csv").write_text("\n".join(rows))
    plan = fo.plan_daily(**city, served_share=0.85, status=tmp_path / "status.csv")
    replayed = fo.replay(plan, city["source"], status=tmp_path / "status.csv")
    for result in (plan, replayed):
        observed = result.observed_uptime
        assert (observed["S0"].with_a_vehicle, observed["S0"].longest_empty_spell) == (0.75, 4)
        assert (observed["C0"].with_a_free_dock, observed["C1"].with_a_free_dock) == (0.875, 1)
    assert "the operator, by its status history" in words(replayed)
    assert "The operator, by its status history" in page_of(plan, tmp_path / "page").text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"floor": 80}, "write 0.8"),
        ({"floors": {"Nowhere": 0.8}}, "Nowhere"),
        ({"district_floor": 0.8}, "needs `districts=`"),
        ({"districts": "ward", "district_floors": {"North": 0.8}}, "are Centre, South"),
        ({"districts": "borough"}, "no column 'borough'"),
        ({"districts": "ward", "stations": None}, "Give that list"),
        ({"districts": "wards.geojson"}, "wards.geojson"),
        ({"district_name": "id"}, "is for a GeoJSON file"),
        ({"service_hours": "6:30-22"}, "whole hours"),
        ({"currency": ""}, "such as EUR"),
    ],
)
def test_bad_arguments(city, arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.plan_daily(**(city | arguments))


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([band(1, 2, name="Far")], "longitude and then latitude"),
        ([band(41, 42)], "has a name"),
        ([{"type": "Feature", "geometry": None}], "no polygons"),
        (
            [band(41, 42, name="A") | {"geometry": {"type": "Polygon", "coordinates": [[1]]}}],
            "damaged",
        ),
        ([7], "no GeoJSON"),
    ],
)
def test_bad_polygons(city, features, message, tmp_path):
    with pytest.raises(fo.InputError, match=message):
        fo.plan_daily(**city, districts=cities.write_polygons(tmp_path / "w.geojson", *features))


@pytest.mark.usefixtures("plans_alone")
def test_chicago(data):
    divvy = data / "divvy"
    log = divvy / "202101-divvy-tripdata.zip"
    plan = fo.plan_daily(log, stations=divvy / "stations_2021.csv", floor=0.8)
    february = fo.replay(plan, divvy / "202102-divvy-tripdata.zip")
    shares = list(february.availability.values())
    assert sum(share < 0.5 for share in shares) <= 0.01 * len(shares)
    assert sum(share < 0.75 for share in shares) <= 0.03 * len(shares)
    assert plan.cost <= 1.1 * plan.without_floors.cost


def test_a_floor_with_no_vehicles_is_missed_everywhere(city):
    assert len(fo.plan_daily(**city, max_fleet=0, floor=0.8).missed_floors) == 12
