"""Statuses as operators publish them: docks, archives, languages, types and single vehicles."""

import json
from datetime import datetime

import pytest

import fleetopt as fo
from fleetopt.demand.stock import FreeVehicle
from tests.readers.test_status import MOMENT, NOW, entry, feed, station, table

AREA = {"type": "MultiPolygon", "coordinates": [[[[10.7, 59.9], [10.8, 59.9], [10.7, 60.0]]]]}


def test_free_docks_that_are_no_count():
    stock = fo.read_status(
        feed(
            station("empty", 0, 0),
            station("unsaid", 4, -1),
            station("overfull", 12, -2),
            station("full", 9, 0),
            station("wrecks", 0, 0, num_bikes_disabled=6),
            station("jammed", 0, 0, num_docks_disabled=6),
            station("usual"),
        )
    )
    assert stock.room == {"overfull": 0, "full": 0, "wrecks": 0, "jammed": 0, "usual": 5}
    assert (stock["overfull"], stock["unsaid"], stock.disabled) == (12, 4, {"wrecks": 6})
    assert "unknown at 2 stations: empty, unsaid" in stock.warnings[0]
    assert fo.read_status(feed(station("a", 0, 0), station("b", 5, 0))).room == {}


@pytest.mark.parametrize(
    "fields",
    [
        {"is_virtual_station": True, "vehicle_capacity": {"x": 3, "y": 2}},
        {"vehicle_capacity": {"x": 5}},
        {"vehicle_types_capacity": [{"vehicle_type_ids": ["x", "y"], "count": 5}]},
        {"station_area": AREA, "capacity": 5},
    ],
)
def test_other_forms_of_a_virtual_stations_capacity(fields):
    stock = fo.read_status(feed(station("a", 4, None)), stations=feed(entry("a", **fields)))
    assert stock.room == {"a": 1}


def test_a_plan_adds_up_the_docks_of_all_types_and_has_no_limit_at_a_valet(write, log):
    fields = {
        "1": {"vehicle_type_capacity": {"x": 7}, "Vehicle Type Capacity Y": 9},
        "2": {"capacity": 5, "is_valet_station": True},
        "3": {"capacity": 8, "is_valet_station": False, "vehicle_type_capacity": {"x": 6}},
    }
    stations = feed(*(entry(s, lat=59.92, lon=10.75, **more) for s, more in fields.items()))
    graph = fo.read_trips(write(log.text()), stations=write(json.dumps(stations), "list.json"))
    assert dict(graph.nodes(data="capacity")) == {"1": 16, "2": None, "3": 8}


@pytest.mark.parametrize(
    ("header", "times", "time"),
    [
        ("last_reported", [NOW - 900, NOW - 60, NOW], MOMENT),
        ("fetched_at", [f"2024-03-14T05:{at}+01:00" for at in ("01:00", "02:00", "09:47")], MOMENT),
        ("timestamp", ["2024-03-13 23:50:00", "2024-03-14 03:20:00", "2024-03-14 03:50:00"], None),
        ("Date", ["31/03/2024 23:50", "01/04/2024 9:20", "01/04/2024 10:05"], None),
    ],
)
def test_an_archive_gives_each_stations_latest_row(header, times, time):
    early, later, last = times
    rows = f"a,1,{last}\na,2,{later}\nb,3,{early}\nb,4,{later}\nc,5,{early}\n"
    stock = table(f"station_id,bikes,{header}\n{rows}")
    assert (stock, stock.time, stock.stale) == ({"a": 1, "b": 4, "c": 5}, time, set())
    assert "each station's latest row" in stock.warnings[0]


@pytest.mark.parametrize(
    ("zone", "at", "expected"),
    [
        ("", "2024-03-14 04:00", {"a": 2, "b": 5}),
        ("", "2024-03-14 04:00-04:00", {"a": 2, "b": 5}),  # local rows go by its own clock
        ("Z", "2024-03-13 23:00-04:00", {"a": 1, "b": 5}),
        ("Z", "2024-03-15 01:00Z", {"a": 3, "b": 6}),  # the latest are fresh enough
        ("Z", "2024-03-01 01:00Z", {"a": 3, "b": 6}),  # there are no others
    ],
)
def test_an_archive_is_read_as_it_stood(zone, at, expected):
    rows = ["a,1,14 02", "b,5,14 03", "a,2,14 04", "a,3,15 04", "b,6,15 04"]
    text = "\n".join(f"{row[:4]}2024-03-{row[4:]}:00{zone}" for row in rows)
    assert table(f"id,bikes,time\n{text}", at=datetime.fromisoformat(at)) == expected


@pytest.mark.parametrize(("at", "cause"), [(datetime(2024, 3, 14), "needs one"), ("4", "datetime")])
def test_a_time_that_cannot_be_compared_with_an_archives_is_refused(at, cause):
    with pytest.raises(fo.InputError, match=cause):
        table(f"id,bikes,time\na,1,{NOW - 60}\na,2,{NOW}\n", at=at)


def test_a_guess_at_an_archives_date_order_gives_advice_that_a_status_can_follow():
    stock = table("id,bikes,time\na,1,01/02/2024 04:00\na,2,02/02/2024 04:00\n")
    assert stock == {"a": 2}
    assert stock.warnings[0] == (
        "Dates in the status were read day first, which makes them a run of days. "
        "If that is wrong, write the times as 2024-06-18 03:50."
    )


def test_odd_rows_of_an_archive():
    rows = f"a,1,{NOW - 60}\na,2,{NOW}\na,3,{NOW}\na,4,soon\ngone,5,{NOW - 10**6}\n"
    stock = table(f"station_id,bikes,time\n{rows}")
    assert (stock, stock.stale) == ({"a": 3, "gone": 5}, {"gone"})
    assert "1 row of the status without a readable time" in stock.warnings[1]
    with pytest.raises(fo.InputError, match="Write the times as"):
        table("id,bikes,time\na,1,01/02/2024 04:00\na,2,05/09/2024 04:00\n")
    with pytest.raises(fo.InputError, match="have a zone and others"):
        table("id,bikes,time\na,1,2024-03-14 04:00Z\na,2,2024-03-14 03:00\n")


@pytest.mark.parametrize(
    ("header", "yes", "no"),
    [
        ("station_id;name;free_docks;bikes;status", "OPEN", "CLOSED"),
        ("id;name;free_docks;bikes;locked", "false", "true"),
        ("number;name;available_bike_stands;available_bikes;État", "En service", "Hors service"),
        (
            "Identifiant station;Nom station;Nombre bornettes libres;"
            "Nombre total vélos disponibles;Station en fonctionnement",
            "OUI",
            "NON",
        ),
        ("Stationsnummer;Name;Freie Stellplätze;Anzahl Fahrräder;In Betrieb", "ja", "nein"),
        ("Número estación;Nombre;Anclajes libres;Bicis disponibles;Estado", "Abierta", "Cerrada"),
    ],
)
def test_headers_and_words_for_closed(header, yes, no):
    stock = table(f"{header}\nA;Hill;7;3;{yes}\nB;Quay;9;1;{no}\n")
    assert (stock, stock.room, stock.names["A"]) == ({"A": 3, "B": 1}, {"A": 7, "B": 9}, "Hill")
    assert (stock.not_renting, stock.not_installed, stock.warnings) == ({"B"}, set(), ())


def test_a_state_that_is_unknown_is_named():
    stock = table("id,bikes,status\na,1,purple\nb,0,PLANNED\n")
    assert stock.not_installed == stock.not_renting == {"b"}
    assert "'purple' as the state of a" in stock.warnings[0]


def test_stations_outside_their_opening_hours():
    hours = {  # the feed is from a Thursday in March, at 05:09 in Oslo
        "night": "06:00-01:00",
        "weekend": "Sa,Su 08:00-20:00; PH off",
        "broken": "05:00-01:00",
        "summer": "May-Sep 06:00-22:00",
        "prose": "ask the porter",
        "unsaid": None,
        "renting": "06:00-01:00",
    }
    status = feed(*(station(s, is_renting=s == "renting") for s in hours))
    stations = feed(*(entry(s, station_opening_hours=text) for s, text in hours.items()))
    stock = fo.read_status(status, stations=stations)
    assert stock.closed_for_now == {"night", "weekend"}
    assert "'ask the porter'" in stock.warnings[0]


def listed(**counts):
    return [{"vehicle_type_id": kind.strip("_"), "count": n} for kind, n in counts.items()]


@pytest.mark.parametrize(
    ("fields", "unpowered"),
    [
        ({"vehicle_types_available": listed(bike=2, ebike=1)}, "bike"),
        ({"num_ebikes_available": 1, "num_scooters_available": 4}, "classic"),
        ({"num_ebikes_available": 1, "vehicle_types_available": listed(_1=2, _2=1)}, "classic"),
        ({"num_bikes_available_types": {"mechanical": 2, "ebike": 1}}, "mechanical"),
        ({"num_bikes_available_types": [{"mechanical": 2}, {"ebike": 1}]}, "mechanical"),
    ],
)
def test_types_in_a_feed(fields, unpowered):
    stock = fo.read_status(feed(station("a", **fields), station("b", 0)))
    assert stock.by_type == {"a": {unpowered: 2, "ebike": 1}, "b": {unpowered: 0, "ebike": 0}}
    assert stock.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "id,bikes,e-bikes\na,3,1\n",
        "id,num_bikes_available,num_scooters_available,num_ebikes_available\na,3,4,1\n",
        "id,Vélos mécaniques disponibles,Vélos électriques disponibles\na,2,1\n",
        "id,bikes,num_bikes_available_types\na,3,\"{'classic': 2, 'ebike': 1}\"\n",
        "id,vehicle_type_id,count\na,classic,2\na,ebike,1\n",
        f"id,bike_type,bikes,time\na,classic,2,{NOW}\na,ebike,1,{NOW}\na,ebike,7,{NOW - 60}\n",
    ],
)
def test_types_in_a_table(text):
    stock = table(text)
    assert (stock, stock.by_type) == ({"a": 3}, {"a": {"classic": 2, "ebike": 1}})


def test_types_that_do_not_fit_the_total_are_named():
    stock = fo.read_status(feed(station("a", num_ebikes_available=5), station("b")))
    assert stock.by_type == {"a": {"classic": 0, "ebike": 3}}
    assert "by vehicle type for b" in stock.warnings[0]
    assert "do not add up to the vehicles at 1 station: a" in stock.warnings[1]


@pytest.mark.parametrize(("key", "id_"), [("bikes", "bike_id"), ("vehicles", "vehicle_id")])
def test_single_vehicles(key, id_):
    here = {"lat": 59.9, "lon": 10.7}
    fields = [
        here,
        {**here, "is_disabled": 1, "station_id": ""},
        {**here, "is_reserved": True},
        {"lat": 0, "lon": 0},
        {**here, "station_id": "a"},
        {"station_id": "a", "vehicle_type_id": "y"},
        {"station_id": "a", "is_disabled": True},
        {"station_id": "a", "is_reserved": True},
    ]
    vehicles = [{id_: f"v{n}", "vehicle_type_id": "x", **more} for n, more in enumerate(fields)]
    status = {"last_updated": NOW, "data": {key: vehicles}}
    stock = fo.read_status(status)
    assert stock.free_vehicles == (
        FreeVehicle("v0", 59.9, 10.7, "x"),
        FreeVehicle("v1", 59.9, 10.7, "x", disabled=True),
    )
    assert (stock, stock.disabled, stock.by_type) == ({"a": 2}, {"a": 1}, {"a": {"x": 1, "y": 1}})
    assert (stock.time, stock.positions) == (MOMENT, {"a": (59.9, 10.7)})
    reserved, unplaced, unlisted = stock.warnings
    assert "2 vehicles of the status as reserved" in reserved
    assert "1 vehicle of the status with no station and no position: v3" in unplaced
    assert "`stations=`" in unlisted
    assert fo.read_status(status, stations=feed(entry("a"), entry("b"))) == {"a": 2, "b": 0}


def test_a_table_of_single_vehicles():
    text = "bike_id;Latitude;Longitude;type\nv1;59,9;\N{MINUS SIGN}10,7;ebike\n"
    assert table(text).free_vehicles == (FreeVehicle("v1", 59.9, -10.7, "ebike"),)
    with pytest.raises(fo.InputError, match="one snapshot"):
        table(text + "v1;59,8;10,7;ebike\n")
    with pytest.raises(fo.InputError, match="No vehicle is left"):
        fo.read_status({"data": {"bikes": [{"bike_id": "v1"}]}})
