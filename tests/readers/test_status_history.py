"""Status histories as people keep them: their formats, clocks, ids and faults."""

import datetime as dt
import gzip
import json
import shutil

import numpy as np
import pytest

from fleetopt.demand.hidden.movements import FULL
from fleetopt.errors import InputError
from fleetopt.readers import read_trip_log, read_trips
from tests.readers.censored import city

HOUR = 3600
JERSEY_CITY = "id,lat,lon\n" + "".join(f"S{n},40.7{n},-74.05\n" for n in range(8))


@pytest.fixture(scope="module")
def place():
    """Four synthetic days, on the third of which New York's clocks go back."""
    return city(5, 5, stations=8, days=4, daily=70, first_day=np.datetime64("2024-11-01"))


@pytest.fixture
def read(write, place):
    def graph_of(status, log=None, **options):
        status = write(status, "status.csv") if isinstance(status, str) else status
        return read_trips(write(log or place.log()), status=status, **options)

    return graph_of


@pytest.fixture(scope="module")
def expected(place, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    (folder / "trips.csv").write_text(place.log(mark="Z"))
    (folder / "status.csv").write_text(place.status(60))
    return read_trips(folder / "trips.csv", status=folder / "status.csv").graph["hidden_demand"]


def added(graph):
    return graph.graph["hidden_demand"]["trips"]


def iso(seconds):
    return dt.datetime.fromtimestamp(seconds, dt.UTC).isoformat()


def full_stations(place, behind=0):
    """A history in which no stock ever moves, on a clock some seconds `behind` the log's."""
    rows = (f"{at - behind},S{n},9\n" for at, _ in place.snapshots(60) for n in range(8))
    return "timestamp,station,bikes\n" + "".join(rows)


def new_york(seconds):
    change = dt.datetime(2024, 11, 3, 6, tzinfo=dt.UTC).timestamp()
    return np.where(seconds < change, -4 * HOUR, -5 * HOUR)


def test_an_archive_of_feeds_of_any_version_reads_as_a_table_does(
    read, write, place, expected, said, tmp_path
):
    for n, (at, stock) in enumerate(place.snapshots(60)):
        is_version_3 = n % 2 == 0
        key = "num_vehicles_available" if is_version_3 else "num_bikes_available"
        time = iso(at) if is_version_3 else at
        stations = [
            {"station_id": f"S{s}", key: count, "is_renting": True} for s, count in enumerate(stock)
        ]
        text = json.dumps({"last_updated": time, "data": {"stations": stations}}).encode()
        write(gzip.compress(text) if n % 3 else text, f"feed/{at}.json")
    # The first hundred files are read in one go, so these faults come after them.
    for n in range(3):
        write(text, f"feed/x{n}.json")
    write(b"\xef\xbb\xbf" + text, "feed/y.json")
    write(text[:90], "feed/z.json")
    graph = read(tmp_path / shutil.make_archive(tmp_path / "feed", "zip", tmp_path / "feed"))
    assert graph.graph["hidden_demand"] == expected
    assert "Skipped 1 file of the status history with no readable snapshot: z.json" in said(graph)


def test_daylight_saving_is_found_from_the_data(read, place, said):
    # A commuter's 08:00 does not move with the clocks, but the snapshots' times do.
    status = place.status(20, time=lambda at: at - new_york(at + 4 * HOUR))
    found = read(status)
    told = read(status, timezone="America/New_York")
    assert "UTC-4 (-5 from 2024-11-03)" in said(found)
    assert "UTC" not in said(told)
    assert added(found) == added(told) > 0


def test_times_without_a_zone_are_shifted_if_they_do_not_fit(read, place, expected, said):
    graph = read(place.status(60, time=lambda at: iso(at - 11 * HOUR // 2)[:19].replace("T", " ")))
    assert "shifted by +5.5 hours, not by +0" in said(graph)
    assert graph.graph["hidden_demand"] == expected


def test_stock_that_never_moves_leaves_the_clock_to_the_position(read, write, place, said):
    status = full_stations(place)
    with pytest.raises(InputError, match="`timezone='ZONE'`"):
        read(status)
    graph = read(status, stations=write(JERSEY_CITY, "stations.csv"))
    assert "clock is that of America/New_York, UTC-4 (-5 from 2024-11-03)." in said(graph)
    assert added(graph) < 10


def test_the_clock_at_the_position_keeps_summer_time(read, write, said):
    july = city(5, 5, stations=8, days=2, first_day=np.datetime64("2024-07-01"))
    # The history runs from one local midnight to another, so any other offset uncovers an hour.
    status = full_stations(july, behind=-4 * HOUR)
    graph = read(status, july.log(), stations=write(JERSEY_CITY, "stations.csv"))
    assert graph.graph["hidden_demand"]["covered_share"] == 1
    assert "clock is that of America/New_York, UTC-4." in said(graph)


def test_an_abbreviation_is_no_zone(read, place):
    with pytest.raises(InputError, match="such as Europe/Oslo, not 'PST'"):
        read(place.status(20), timezone="PST")


def test_other_ids_need_a_station_list(read, write, place, expected):
    status = place.status(60, name="7f3a-{}".format)
    with pytest.raises(InputError, match=r"ids look like 'S0' and its like '7f3a-0'.*`stations="):
        read(status)
    rows = "".join(f"7f3a-{n},S{n},40.7{n},-74.05\n" for n in range(8))
    stations = write("station_id,short_name,lat,lon\n" + rows, "stations.csv")
    assert read(status, stations=stations).graph["hidden_demand"] == expected


def test_a_closed_station_gains_nothing_and_a_missing_or_stuck_one_goes_by_its_trips(
    read, place, expected, said
):
    assert {"S0", "S1", "S2", "S3"} <= expected["stations"].keys()
    rows = [
        f"{at},S{n},{0 if n == 1 else count},{int(n != 2)}\n"
        for at, stock in place.snapshots(10)
        for n, count in enumerate(stock)
        if n != 0
    ]
    graph = read("time,station_id,bikes_available,is_renting\n" + "".join(rows) + "soon,S3,1,1\n")
    assert {"S0", "S1", "S2"} & graph.graph["hidden_demand"]["stations"].keys() == {"S0", "S1"}
    assert "lacks 1 station, where the trips alone were used: S0." in said(graph)
    assert "most of the rentals at 1 station, where the trips alone were used: S1." in said(graph)
    assert "Left out 1 row of the status history" in said(graph)


def test_another_city_with_the_same_ids_and_rush_hours_is_refused(read):
    other = city(6, 12, stations=8, days=4, daily=70, first_day=np.datetime64("2024-11-01"))
    with pytest.raises(InputError, match="another system's history"):
        read(other.status())


def test_useless_input_is_refused_with_its_cause(read, place):
    for status, cause in (
        (place.status(120, time=lambda at: at + 900 * HOUR), "runs from 2024-12-08 to 2024-12-12"),
        (place.status(24 * 60), "no two snapshots within 3 hours"),
        ("station_id,num_bikes_available\nS1,4\n", "holds the time"),
    ):
        with pytest.raises(InputError, match=cause):
            read(status)
    with pytest.raises(InputError, match="`status=` needs a trip log"):
        read(place.status(120), "origin,destination,rate,duration\nS1,S2,1,0.2\n")


ELECTRIC = {"where": {"rideable_type": "electric_bike"}}


def mixed_log(place):
    """The city's trips are on e-bikes, and as many on classic bikes go the other way."""
    header, *trips = place.log(mark="Z").splitlines()
    rows = [f"{header},rideable_type"]
    for trip in trips:
        start, end, origin, destination = trip.split(",")
        rows += [f"{trip},electric_bike", f"{start},{end},{destination},{origin},classic_bike"]
    return "\n".join(rows)


def history(place, header, rows):
    """`rows` has a station's time and id as {0}, its e-bikes as {1} and all its bikes as {2}."""
    return f"last_updated,station_id,{header}\n" + "".join(
        rows.format(f"{at},S{n}", count, count + 4) + "\n"
        for at, stock in place.snapshots(60)
        for n, count in enumerate(stock)
    )


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("num_bikes_available,num_ebikes_available", "{0},{2},{1}"),
        ("Vélos mécaniques,Vélos électriques", "{0},4,{1}"),
        ("vehicle_type_id,count", "{0},bike,4\n{0},ebike,{1}"),
    ],
)
def test_a_log_of_one_type_counts_that_type(read, place, expected, header, rows):
    graph = read(history(place, header, rows), mixed_log(place), **ELECTRIC)
    assert graph.graph["hidden_demand"] == expected


def test_feeds_count_one_type_while_all_types_fill_the_docks(write, place, expected, tmp_path):
    for at, stock in place.snapshots(60):
        stations = [
            {
                "station_id": f"S{n}",
                "num_bikes_available": count + 4,
                "num_docks_available": 0,
                "vehicle_types_available": [
                    {"vehicle_type_id": "bike", "count": 4},
                    {"vehicle_type_id": "ebike", "count": count},
                ],
            }
            for n, count in enumerate(stock)
        ]
        write(json.dumps({"last_updated": at, "data": {"stations": stations}}), f"feed/{at}.json")
    log = read_trip_log(write(mixed_log(place)), status=tmp_path / "feed", **ELECTRIC)
    assert log.hidden.sum() == expected["trips"]
    assert (log.history.vehicles.min(), set(log.history.room)) == (0, {FULL})


def test_a_history_without_types_gets_a_warning(read, place, said):
    log = "\n".join(row for row in mixed_log(place).splitlines() if "classic" not in row)
    graph = read(history(place, "bikes", "{0},{2}"), log, **ELECTRIC)
    assert "read for electric_bike, but the status history has no counts by type" in said(graph)


def test_a_historys_word_for_closed(read, place, expected):
    rows = history(place, "bikes,status", "{0},{1},OPEN").splitlines()
    status = "\n".join(row.replace("OPEN", "Fermée") if ",S0," in row else row for row in rows)
    assert "S0" in expected["stations"]
    assert "S0" not in read(status).graph["hidden_demand"]["stations"]
