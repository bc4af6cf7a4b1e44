"""What a feed's other files and rarer fields say, and logs whose own order contradicts them."""

import json
import random
from datetime import datetime, timedelta

import pytest

import fleetopt as fo

AT = {"A": (59.90, 10.70), "B": (59.91, 10.72)}
JULY, JANUARY = "2024-07-02T04:00:00+02:00", "2025-01-14T04:00:00+01:00"


def log_of(path, starts, ends="A,B", mark=""):
    rows = (
        f"{t:%FT%T}{mark},{t + timedelta(minutes=9):%FT%T}{mark},{ends},electric_bike"
        for t in starts
    )
    path.write_text("\n".join(["started_at,ended_at,from,to,rideable_type", *rows]))
    return path


def mornings(days=14, first=datetime(2024, 6, 3, 7)):
    return [first + timedelta(days=day, minutes=3 * k) for day in range(days) for k in range(10)]


def gbfs(folder, name, time=JULY, /, **data):
    (folder / "feed").mkdir(exist_ok=True)
    path = folder / "feed" / f"{name}.json"
    path.write_text(json.dumps({"last_updated": time, "data": data}))
    return path


def listed(**more):
    return [
        {"station_id": s, "lat": lat, "lon": lon, "capacity": 12, **more}
        for s, (lat, lon) in AT.items()
    ]


def status(station, vehicles, **more):
    return {"station_id": station, "num_vehicles_available": vehicles, **more}


def of_types(**counts):
    return [{"vehicle_type_id": kind, "count": count} for kind, count in counts.items()]


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Each morning, ten e-bikes go from A to B."""
    folder = tmp_path_factory.mktemp("mornings")
    stations = gbfs(folder, "station_information", stations=listed())
    log = log_of(folder / "trips.csv", mornings())
    return fo.plan_daily(log, stations=stations, where={"rideable_type": "electric_bike"})


@pytest.mark.parametrize(("time", "is_stocked"), [(JULY, True), (JANUARY, False)])
def test_stations_are_stocked_for_the_morning_only_in_season(plan, tmp_path, time, is_stocked):
    hours = listed(station_opening_hours="Apr-Oct 05:00-24:00")
    stations = gbfs(tmp_path, "station_information", stations=hours)
    shut = [status("A", 0, is_renting=False), status("B", 10, is_renting=False)]
    stock = fo.read_status(gbfs(tmp_path, "station_status", time, stations=shut), stations=stations)
    assert ("A" in fo.dispatch(plan, stock, time).changes) == is_stocked


def test_a_station_keeps_its_systems_hours(tmp_path):
    gbfs(
        tmp_path,
        "system_information",
        system_id="x",
        opening_hours="05:00-24:00",
        timezone="Europe/Oslo",
    )
    gbfs(tmp_path, "station_information", stations=listed())
    feed = gbfs(
        tmp_path, "station_status", stations=[status("A", 0, is_renting=False), status("B", 9)]
    )
    assert fo.read_status(feed, stations=feed.parent).closed_for_now == {"A"}


def test_the_feed_says_which_type_is_electric(plan, tmp_path):
    kinds = [
        {"vehicle_type_id": kind, "form_factor": "bicycle", "propulsion_type": propulsion}
        for kind, propulsion in (("x", "human"), ("y", "electric_assist"))
    ]
    gbfs(tmp_path, "vehicle_types", vehicle_types=kinds)
    gbfs(tmp_path, "station_information", stations=listed())
    counts = [status("A", 0), status("B", 10, vehicle_types_available=of_types(x=8, y=2))]
    stock = fo.read_status(
        gbfs(tmp_path, "station_status", stations=counts), stations=tmp_path / "feed"
    )
    assert fo.dispatch(plan, stock, JULY).changes == {"A": 2, "B": -2}


def test_a_total_of_0_gives_way_to_the_counts_by_type():
    stations = [status("A", 0, vehicle_types_available=of_types(scooter=15))]
    assert dict(fo.read_status({"data": {"stations": stations}})) == {"A": 15}


def test_a_log_may_name_stations_in_the_feeds_second_language(tmp_path):
    names = [("Gare du Midi", "Zuidstation"), ("Bourse", "Beurs")]
    stations = [
        each | {"name": [{"text": fr, "language": "fr"}, {"text": nl, "language": "nl"}]}
        for each, (fr, nl) in zip(listed(), names, strict=True)
    ]
    log = log_of(tmp_path / "trips.csv", mornings(), "Beurs,Zuidstation")
    graph = fo.read_trips(log, stations=gbfs(tmp_path, "station_information", stations=stations))
    assert dict(graph.nodes(data="lat")) == {"Zuidstation": 59.90, "Beurs": 59.91}


@pytest.mark.parametrize(
    "docks",
    [
        {"capacity": {"bicycle": 12, "scooter": 8}},
        *({header: 20} for header in ("nb_bornettes", "Anclajes", "Stellplätze", "dpcapacity")),
        {"dock_id": 7, "num_docks_available": 3, "totalDocks": 20},
    ],
)
def test_other_words_for_docks(tmp_path, docks):
    stops = [{"stop_id": s, "lat": lat, "lon": lon, **docks} for s, (lat, lon) in AT.items()]
    log = log_of(tmp_path / "trips.csv", mornings())
    graph = fo.read_trips(log, stations=gbfs(tmp_path, "stops", stops=stops))
    assert dict(graph.nodes(data="capacity")) == {"A": 20, "B": 20}


def test_a_table_of_positions_with_a_vehicle_listed_twice(tmp_path):
    rows = ["id,lat,lon,battery", "a,52.01,10.01,80", "b,52.02,10.02,70", "a,52.01,10.01,80"]
    (tmp_path / "now.csv").write_text("\n".join(rows))
    assert [each.id for each in fo.read_status(tmp_path / "now.csv").free_vehicles] == ["a", "b"]


def test_a_feed_whose_vehicles_share_one_id_is_refused():
    bikes = [{"bike_id": "0", "lat": 52 + k / 100, "lon": 10} for k in range(9)]
    with pytest.raises(fo.InputError, match="9 different entries for 1 ids"):
        fo.read_status({"data": {"bikes": bikes}})


def test_one_station_for_a_whole_town_of_zones_is_refused(tmp_path):
    rows = (f"{t},{t + timedelta(minutes=9)},59.9,10.7,59.91,10.72" for t in mornings())
    (tmp_path / "trips.csv").write_text(
        "\n".join(["start,end,start_lat,start_lng,end_lat,end_lng", *rows])
    )
    stock = fo.Stock({"town": 10}, positions={"town": AT["B"]})
    with pytest.raises(fo.InputError, match="vehicle_status"):
        fo.dispatch(fo.plan_daily(tmp_path / "trips.csv"), stock, JULY)


@pytest.mark.parametrize("is_swapped", [True, False])
def test_a_years_order_shows_swapped_dates(tmp_path, is_swapped):
    """Only Mondays are busy, which a swap would scatter over the week."""
    starts = [t for t in mornings(366, datetime(2024, 1, 1, 7)) if t.minute < 9 or not t.weekday()]
    written = [
        t.replace(month=t.day, day=t.month) if is_swapped and t.day <= 12 else t for t in starts
    ]
    graph = fo.read_trips(log_of(tmp_path / "year.csv", written), weekdays="mon")
    assert graph.graph["trips"] == 53 * 10
    assert any(note.code == "swapped-dates" for note in graph.graph["warnings"]) == is_swapped


@pytest.mark.parametrize(("hours_ahead", "is_doubted"), [(0, True), (3, False)])
def test_a_city_that_would_sleep_until_ten_is_not_in_utc(tmp_path, hours_ahead, is_doubted):
    draw = random.Random(0)
    local = [
        datetime(2024, 6, 3) + timedelta(draw.randrange(7), draw.uniform(6.5, 21) * 3600)
        for _ in range(400)
    ]
    log = log_of(
        tmp_path / "trips.csv", [t - timedelta(hours=hours_ahead) for t in local], mark="Z"
    )
    notes = fo.read_trips(log, timezone="Europe/Helsinki").graph["warnings"]
    assert any(note.code == "false-utc" for note in notes) == is_doubted


def test_headers_that_are_run_together(tmp_path):
    (tmp_path / "a.csv").write_text("zone_name,nbikes,total_bike_stands\nQuay,3,10\n")
    assert fo.read_status(tmp_path / "a.csv").room == {"Quay": 7}
    (tmp_path / "b.csv").write_text("id,lat,lon,batterylevel\na,52,10,1\nb,52,11,80\n")
    vehicles = fo.read_status(tmp_path / "b.csv").free_vehicles
    assert [each.disabled for each in vehicles] == [True, False]


def test_passengers_are_no_count_of_trips(tmp_path):
    rows = (f"{t},{t + timedelta(minutes=9)},A,B,3" for t in mornings())
    (tmp_path / "trips.csv").write_text("\n".join(["start,end,from,to,passenger_count", *rows]))
    assert fo.read_trips(tmp_path / "trips.csv").graph["trips"] == 140


def test_free_docks_are_never_taken_for_the_stations(tmp_path):
    (tmp_path / "now.csv").write_text("vehicles,free_docks\n2,9\n3,8\n")
    with pytest.raises(fo.InputError, match="holds the station"):
        fo.read_status(tmp_path / "now.csv")
