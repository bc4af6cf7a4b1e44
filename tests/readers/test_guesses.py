"""Where a guess would change the answer, the reader makes none."""

import datetime as dt
import itertools

import pytest

import fleetopt as fo
from fleetopt.network.move_table import MoveTable
from fleetopt.network.schema import as_network

MINUTE = dt.timedelta(minutes=1)


def with_ends(*headers, later=45 * MINUTE):
    def change(n, row):
        end = row.pop("end")
        row.update(zip(headers, (end + later, end), strict=True))

    return change


def test_two_ends_are_refused_and_the_choice_works(ring):
    log = ring(with_ends("planned_end_time", "actual_end_time"))
    with pytest.raises(fo.InputError, match=r"`columns=\{'end': 'actual_end_time'\}`"):
        fo.read_trips(log)
    graph = fo.read_trips(log, columns={"end": "actual_end_time"})
    assert graph.edges["Alder", "Birch"]["duration"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    "change",
    [
        with_ends("planned_end_time", "end_time"),
        with_ends("planned_end_time", "actual_end_time", later=0 * MINUTE),
        lambda n, row: row.update(duration_sec=720, duration_min=12),
        lambda n, row: row.update(end_time=int(row["end"].replace(tzinfo=dt.UTC).timestamp())),
    ],
)
def test_a_likelier_column_a_copy_or_another_unit_is_no_tie(ring, change):
    assert fo.read_trips(ring(change)).edges["Alder", "Birch"]["duration"] == pytest.approx(0.2)


@pytest.mark.parametrize(
    "change",
    [
        with_ends("end_time", "actual_end_time"),
        lambda n, row: row.update(end=None, booked_duration_min=57, actual_duration_sec=720),
    ],
)
def test_what_was_booked_is_not_taken_for_what_happened(ring, change):
    with pytest.raises(fo.InputError, match="equally"):
        fo.read_trips(ring(change))


def test_two_destinations_or_two_capacities_are_refused(ring, write):
    def change(n, row):
        row.update(booked_to_station=row["from_name"], actual_to_station=row.pop("to_name"))

    with pytest.raises(fo.InputError, match="fit the role destination_name equally"):
        fo.read_trips(ring(change))
    stations = write("name,summer_docks,winter_docks\nAlder,20,10\nBirch,8,4", "list.csv")
    with pytest.raises(fo.InputError, match="fit the role capacity equally"):
        fo.read_trips(ring(), stations=stations)


@pytest.mark.parametrize("a_day", [4, 40])
@pytest.mark.parametrize("stray", [dt.datetime(2042, 6, 20, 9), dt.datetime(2024, 7, 20, 9)])
def test_a_stray_date_does_not_decide_the_last_days(write, a_day, stray):
    days = (dt.datetime(2024, 6, day, 6) for day in range(1, 31))
    starts = [day + n * 960 // a_day * MINUTE for day in days for n in range(a_day)]
    rows = "".join(f"{start},600,A,B\n" for start in (*starts, stray))
    facts = fo.read_trips(write("start_time,duration_seconds,from,to\n" + rows), last="28d").graph
    assert (facts["first_day"], facts["last_day"]) == ("2024-06-03", "2024-06-30")


def minutes_between(graph, **options):
    network = as_network(graph, **options)
    hours = MoveTable.of(network).hours
    return lambda one, other: 60 * hours[network.index[one], network.index[other]]


def times(write, no_route, pairs):
    rows = (
        f"{a},{b},{no_route if a + b in pairs else 600}"
        for a, b in itertools.permutations("123", 2)
    )
    return write("origin,destination,duration_seconds\n" + "\n".join(rows), "times.csv")


@pytest.mark.parametrize("no_route", [214748364.7, 99999, 9999, 65535, 1e9])
def test_a_routers_no_route_is_no_time(log, write, no_route):
    trips = write(log.text())
    graph = fo.read_trips(trips, travel_times=times(write, no_route, ["12"]))
    assert "reposition_time" not in graph.edges["1", "2"]
    assert minutes_between(graph)("1", "2") == pytest.approx(20)
    with pytest.raises(fo.InputError, match=r'"no route" to 2.*exclude=\[\'2\'\]'):
        fo.read_trips(trips, travel_times=times(write, no_route, ["12", "32"]))


def test_a_time_of_nines_among_its_like_is_a_time(log, write):
    table = write("origin,destination,duration_seconds\n1,2,999\n2,3,900\n3,1,870", "times.csv")
    graph = fo.read_trips(write(log.text()), travel_times=table)
    assert graph.edges["1", "2"]["reposition_time"] == pytest.approx(999 / 3600)


def test_a_partial_table_leaves_the_other_moves_as_they_were(log, write):
    trips = write(log.text())
    bridge = write("origin,destination,travel_time_minutes\n1,2,3\n", "times.csv")
    partial = minutes_between(fo.read_trips(trips, travel_times=bridge), speed=10)
    straight = minutes_between(fo.read_trips(trips), speed=10)
    assert partial("1", "2") == partial("2", "1") == pytest.approx(3)
    assert partial("3", "2") == pytest.approx(straight("3", "2"))
