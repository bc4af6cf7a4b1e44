"""Logs that would mislead a daily plan are set right, or get a fix that works as typed."""

import datetime as dt
import json
import re
import shlex

import numpy as np
import pytest

from fleetopt import InputError, read_trips
from fleetopt.cli import main
from fleetopt.demand.days import Days
from fleetopt.network.schema import as_network
from fleetopt.readers import read_graph_and_log, read_trip_log
from fleetopt.readers.examination import examine

TEN_MINUTES = dt.timedelta(minutes=10)


def fortnight(days=14, first=dt.date(2024, 6, 3)):
    """Six synthetic trips a day between Alder and Birch, as dicts."""
    midnight = dt.datetime.combine(first, dt.time())
    rows = []
    for day in range(days):
        for n, hour in enumerate((7, 8, 9, 16, 17, 18)):
            start = midnight + dt.timedelta(day, hours=hour, minutes=7)
            origin, destination = ("Alder", "Birch") if n % 2 else ("Birch", "Alder")
            rows.append(
                {"start": start, "end": start + TEN_MINUTES, "from": origin, "to": destination}
            )
    return rows


@pytest.fixture
def save(write):
    def save(rows, time=str, name="trips.csv"):
        def cell(value):
            return time(value) if isinstance(value, dt.datetime) else str(value)

        lines = [",".join(rows[0]), *(",".join(map(cell, row.values())) for row in rows)]
        return write("\n".join(lines) + "\n", name)

    return save


@pytest.fixture
def fixed(capsys):
    """The account of a file with the flags that its warning gives after `cue`."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["inspect", "--json", *map(str, arguments)])
        assert stop.value.code == 0
        return capsys.readouterr()

    def fixed(path, cue, *given):
        flags = re.search(rf"{cue}.*?give (--.*?)(?:\.$|\. | to keep)", run(path, *given).err, re.M)
        out, told = run(path, *given, *shlex.split(flags[1]))
        assert cue not in told
        return json.loads(out)

    return fixed


# Rounded times


def shuttle(minutes_apart):
    rows = fortnight()
    for n, row in enumerate(rows):
        row["start"] = row["start"].replace(hour=8, minute=n % 6 * minutes_apart)
        row["duration_sec"] = 300
        del row["end"]
    return rows


def test_starts_on_the_hour_are_spread_over_it(save):
    path = save(shuttle(0))
    log = read_trip_log(path)
    assert "rounded to 60 minutes" in log.facts["warnings"][0]
    assert set(log.start // 1 % 24) == set(log.hour_of_day) == {8}
    assert (np.diff(log.start) >= 0).all()
    assert np.diff(log.start[log.origin == 0].reshape(14, 3)) == pytest.approx(1 / 3, abs=1e-6)
    assert (log.local_start - log.days[0]) / np.timedelta64(1, "h") == pytest.approx(log.start)
    assert np.array_equal(read_trip_log(path).start, log.start)


def test_starts_to_the_minute_stay(save):
    log = read_trip_log(save(shuttle(7)))
    assert (log.start[:2] * 60).round(6).tolist() == [480, 487]
    assert log.facts["warnings"] == []


# Stations that are renamed


def renamed(is_new, lat=48.1):
    rows = fortnight()
    for row in rows:
        for end in ("from", "to"):
            if row[end] == "Alder" and is_new(row["start"].day):
                row[end] = "Ash"
            row[f"{end}_lat"] = {"Alder": 48.1, "Ash": lat, "Birch": 48.12}[row[end]]
            row[f"{end}_lon"] = 11.5
    return rows


def test_a_station_renamed_in_place_is_one(save, fixed):
    path = save(renamed(lambda day: day > 12))
    graph = read_trips(path)
    assert dict(graph.nodes(data="name")) == {"Ash": "Ash", "Birch": "Birch"}
    assert graph.edges["Ash", "Birch"]["rate"] == 3 / 24
    assert fixed(path, "Alder is Ash")["locations"] == 3
    assert read_trip_log(path, known_ids=["Alder", "Birch"]).ids == ["Alder", "Birch"]


def test_neighbours_are_not_a_rename(save):
    assert len(read_trips(save(renamed(lambda day: day % 2)))) == 3
    assert len(read_trips(save(renamed(lambda day: day > 12, lat=48.101)))) == 3


def test_a_position_that_all_share_shows_no_rename(save):
    rows = renamed(lambda day: day > 12)
    rows += [row | {"from": f"Stop {n % 5}"} for n, row in enumerate(rows)]
    graph = read_trips(save([row | {"from_lat": 48.1, "to_lat": 48.1} for row in rows]))
    assert {"Alder", "Ash"} <= set(graph)


def test_a_station_renumbered_within_a_file_is_one(save):
    rows = fortnight()
    for row in rows:
        ids = {"Alder": 1 + row["start"].day // 6, "Birch": 9}
        row |= {"from_id": ids[row["from"]], "to_id": ids[row["to"]]}
    assert set(read_trips(save(rows))) == {"3", "9"}


@pytest.mark.parametrize("form", ["{id} {name}", "{id} - {name}", "{name} ({id})"])
def test_id_and_name_in_one_cell(save, write, form):
    labels = {
        name: form.format(id=f"0{n}", name=name) for n, name in enumerate(("Alder", "Birch"), 1)
    }
    path = save([row | {end: labels[row[end]] for end in ("from", "to")} for row in fortnight()])
    stations = write("id,name,docks\n1,Alder,12\n2,Birch,9\n", "stations.csv")
    assert read_trips(path, stations=stations).nodes[labels["Birch"]]["capacity"] == 9
    with pytest.raises(InputError, match="No station of the trips"):
        read_trips(path, stations=write("id,name,docks\n1,Quay,12\n2,Mill,9\n", "other.csv"))


# Dates and clocks


def swapped(at):
    return at.replace(day=at.month, month=at.day) if at.day <= 12 else at


@pytest.mark.parametrize(
    "time",
    [
        lambda at: f"{swapped(at):%d/%m/%Y %H:%M}",
        lambda at: f"{swapped(at):%m/%d/%Y %H:%M}",
        lambda at: str(swapped(at)),
        lambda at: str(swapped(at)) if at.day <= 12 else f"{at:%d/%m/%Y %H:%M}",
    ],
)
def test_day_and_month_are_swapped_back(save, fixed, time):
    rows = fortnight(days=45)
    late = dt.datetime(2024, 6, 12, 23, 55)
    path = save([*rows, rows[0] | {"start": late, "end": late + TEN_MINUTES}], time)
    facts = read_trips(path).graph
    assert (facts["first_day"], facts["last_day"]) == ("2024-06-03", "2024-07-17")
    assert (facts["trips"], facts["hours"]) == (271, 45 * 24)
    assert fixed(path, "They were read so")["last_day"] == "2024-12-07"


def test_one_day_a_month_may_be_a_sample_so_the_user_must_say(save):
    path = save(fortnight(days=8), lambda at: str(swapped(at)))
    with pytest.raises(InputError, match="as written, give `date_order='ymd'`"):
        read_trips(path)
    assert read_trips(path, date_order="ymd").graph["last_day"] == "2024-10-06"


def test_local_times_marked_as_utc(save, fixed):
    path = save(fortnight(), lambda at: f"{at}Z")
    assert fixed(path, "50% of the trips", "--timezone", "America/New_York")["trips"] == 84
    graph, log = read_graph_and_log(path)
    graph.graph["timezone"] = "America/New_York"
    days, (note,) = Days.of_log(log, as_network(graph))
    assert (note.code, days.hour.tolist()) == ("false-utc", log.hour_of_day.tolist())


def test_true_utc_raises_no_doubt(save, said):
    path = save(fortnight(), lambda at: f"{at + dt.timedelta(hours=4)}Z")
    assert said(read_trips(path, timezone="America/New_York")) == ""


@pytest.mark.parametrize(("seconds", "note"), [(640, "agrees with"), (1000, "differs from")])
def test_a_duration_column_agrees_only_if_it_does(save, fixed, seconds, note):
    path = save([row | {"duration": seconds} for row in fortnight()])
    assert note in examine(path).tables[0].notes[-1]
    if note == "differs from":
        assert fixed(path, "disagrees")["rental_load"] == pytest.approx(6 * seconds / 86400)


# Rows that are no rentals


def marked(header, usual, odd):
    return [row | {header: usual if n % 3 else odd} for n, row in enumerate(fortnight())]


@pytest.mark.parametrize(
    ("header", "odd"),
    [("status", "Cancelled"), ("Ride State", "canceled"), ("trip_type", "rebalance")],
)
def test_rows_that_are_certainly_no_rentals_are_dropped(save, said, header, odd):
    path = save(marked(header, "ok", odd))
    graph = read_trips(path)
    assert graph.graph["dropped"] == {"cancelled, or the operator's own": 28}
    assert "28 rows" in said(graph)
    assert "understated" not in said(graph)
    assert read_trips(path, where={header: ["ok", odd]}).graph["trips"] == 84


@pytest.mark.parametrize(
    "mark",
    [
        ("user_type", "Member", "Staff Pass"),
        ("membership_status", "active", "cancelled"),
        ("status", "done", "cancelled_by_user"),
        ("is_rebalancing", "False", "True"),
    ],
)
def test_doubtful_rows_are_kept_with_a_fix(save, fixed, mark):
    path = save(marked(*mark))
    assert read_trips(path).graph["trips"] == 84
    assert fixed(path, "count as demand")["trips"] == 56


def test_a_log_of_only_cancelled_rows_is_refused(save):
    with pytest.raises(InputError, match=r"No row is left.*status=void"):
        read_trips(save(marked("status", "void", "void")))


@pytest.mark.parametrize(("rows_an_id", "vehicles"), [(1, None), (6, None), (42, 2)])
def test_rotating_ids_give_no_fleet(save, said, rows_an_id, vehicles):
    rows = [row | {"bike_id": f"b{n // rows_an_id}"} for n, row in enumerate(fortnight())]
    graph = read_trips(save(rows))
    assert graph.graph.get("vehicles") == vehicles
    assert ("rotate" in said(graph)) == (vehicles is None)


# OD tables


def test_the_other_end_matches_the_named_one(write, said):
    rows = [
        "1 Ash,2 Elm,Ash,Elm",
        "2 Elm,3 Oak,Elm,Oak",
        "3 Oak,Fair,Oak,Fair",
        "Fair,1 Ash,Fair,Ash",
    ]
    text = "dep_station,ret_station,dep_station_name,ret_station_name,trips\n"
    path = write(text + "".join(f"{row},5\n" for row in rows))
    options = {"period": "1d", "mean_duration": "9min"}
    assert len(read_trips(path, columns={"destination": "ret_station"}, **options)) == 4
    unlike = {"origin": "dep_station_name", "destination": "ret_station"}
    assert "share few places" in said(read_trips(path, columns=unlike, **options))


def test_counts_that_are_mostly_no_numbers_are_refused(write):
    path = write("origin,destination,trips\nA,B,<5\nB,A,<5\nA,C,120\n")
    with pytest.raises(InputError, match="'<5' as 'trips' from 'A' to 'B'"):
        read_trips(path, period="30d", mean_duration="9min")
