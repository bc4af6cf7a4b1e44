"""No row is lost or doubled, and the head of a file does not speak for the rest."""

import json

import pytest

from fleetopt.errors import InputError
from fleetopt.readers import read_trip_log, read_trips
from fleetopt.readers.database import database
from fleetopt.readers.notes import taking_notes
from fleetopt.readers.tables.delimited import count_lines
from fleetopt.readers.tables.sources import tables_in


def rows_of(path):
    with taking_notes(), database() as db:
        (table,) = tables_in(db, path, None)
        return table.query("SELECT count(*) FROM source")[0][0]


@pytest.mark.parametrize(("title", "rows"), [("\n", "\r\n"), ("\r\n", "\n"), ("\r", "\n")])
def test_a_title_with_another_line_ending(log, write, title, rows):
    path = write(f"Trips in June{title}{log.text(lineterminator=rows)}")
    assert rows_of(path) == 8
    assert count_lines(path) == 10


def test_staging_finds_out_that_rows_were_missed(log, write):
    log.check(read_trips(write("Trips in June\n" + log.text(lineterminator="\r\n"))))


def test_two_stray_quotes_do_not_swallow_the_rows_between(write):
    with pytest.raises(InputError, match="line 2: a quote is never closed"):
        rows_of(write('from,to,note\nA,B,"5\nB,A,x\nA,B,6"\nB,A,y\n'))


def test_json_with_a_list_for_each_day(write):
    trip = {"from": "A", "to": "B"}
    days = {"monday": [trip] * 3, "tuesday": [trip] * 2, "links": [{"next": None}]}
    assert rows_of(write(json.dumps(days), "trips.json")) == 5


def test_a_small_file_that_is_lost_whole_is_named(ring, write, tmp_path, said):
    ring(name="licensed.csv")
    write("start,end,from_name,to_name\n2021-06-14 08:01,2021-06-14 07:01,Alder,Dock\n", "b.csv")
    assert "No row is a usable trip in b.csv (ends before it starts)" in said(read_trips(tmp_path))


def test_one_utc_mark_deep_in_a_file(ring, said):
    def change(n, row):
        if n == 4321:
            row.update(start="2021-06-15T22:30:00Z", end="2021-06-15T22:42:00Z")

    path = ring(change, trips=9000)
    as_written = read_trip_log(path)
    local = read_trip_log(path, timezone="America/Sao_Paulo")
    assert "marked as UTC in 1 row but not in the other 8,999" in as_written.facts["warnings"][0]
    assert (as_written.in_utc, local.in_utc) == (True, False)
    assert sum(local.hour_of_day == 19) == sum(as_written.hour_of_day == 19) + 1


def test_british_time_is_not_taken_for_utc(write):
    times = ("2021-03-27 08:01:00+00:00", "2021-03-28 08:01:00+01:00")
    path = write("start,minutes,from,to\n" + "".join(f"{time},12,A,B\n" for time in times))
    assert not read_trip_log(path).in_utc


def test_a_column_and_a_date_order_that_show_only_late(ring):
    def change(n, row):
        row["bike"] = 500 + n % 4 if n > 2500 else ""
        if n > 2500:
            row.update({key: f"{row[key]:%m/%d/%Y %H:%M:%S}" for key in ("start", "end")})

    facts = read_trips(ring(change, trips=3000, first_day=7), date_order="mdy").graph
    assert (facts["last_day"], facts["trips"], facts["vehicles"]) == ("2021-06-08", 3000, 4)


def test_a_file_that_holds_every_row_twice(ring, write, said):
    header, *rows = ring().read_text().splitlines(keepends=True)
    graph = read_trips(write("".join([header, *rows, *rows])))
    assert graph.graph["dropped"] == {"repeat of another row": 24}
    assert "every row twice" in said(graph)
    graph = read_trips(write("".join([header, *rows, *rows[:10]])))
    assert graph.graph["trips"] == 34
    assert "10 rows with the same times" in said(graph)


def test_a_trip_id_is_known_by_its_values(ring, write):
    text = ring(lambda n, row: row.update({"Hivatkozás": f"R{900 + n}"})).read_text()
    again = "".join(text.splitlines(keepends=True)[1:4])
    assert read_trips(write(text + again)).graph["dropped"] == {"repeat of another row": 3}


def test_rounded_times_find_their_duration_by_its_values(ring):
    def change(n, row):
        row.update({key: f"{row[key]:%F %H}:00" for key in ("start", "end")}, Kestus="00:12:00")

    assert read_trips(ring(change)).edges["Alder", "Birch"]["duration"] == pytest.approx(0.2)


@pytest.mark.parametrize("padding", ["", ";;"])
def test_wholly_quoted_lines(log, write, padding):
    lines = (line.replace('"', '""') for line in log.text().splitlines())
    graph = read_trips(write("".join(f'"{line}"{padding}\n' for line in lines)))
    log.check(graph)
    log.check_places(graph)


def test_dates_in_several_columns(log, write):
    parts = ("day", "month", "year", "hour", "minute")
    header = [f"{side}_{part}" for side in ("start", "end") for part in parts] + ["from", "to"]
    rows = log.rows(lambda at: [at.day, at.month, at.year % 100, at.hour, at.minute])
    rows = [[*row[0], *row[1], row[2], row[6]] for row in rows]  # both times and both ids
    log.check(read_trips(write(log.text(rows, header))))


def test_a_date_in_parts_with_only_an_hour(write):
    trips = read_trip_log(write("Year,Month,Day,Hour,minutes,from,to\n2021,June,14,8,12,A,B\n"))
    assert str(trips.local_start[0]).startswith("2021-06-14T08:00")


def fix(lat, time):
    point = {"type": "Point", "coordinates": [11, lat]}
    return {"type": "Feature", "properties": {"timestamp": time}, "geometry": point}


@pytest.mark.parametrize(
    "ends",
    [
        {"route": {"type": "FeatureCollection", "features": [fix(48.3, 9), fix(48.1, 1)]}},
        {
            f"{side}_location": {"lat": lat, "lng": 11, "heading": 90, "satellites": 7}
            for side, lat in (("start", 48.1), ("end", 48.3))
        },
    ],
    ids=["route", "locations"],
)
def test_mds_trips_in_pages(write, ends):
    trip = {"device_id": "d1", "start_time": 1623650460000, "end_time": 1623651180000, **ends}
    pages = [{"data": {"trips": [trip | {"trip_id": n}]}} for n in "abc"]
    pages[0]["data"]["trips"][0] |= {"route": {"type": "FeatureCollection"}}
    pages[0]["data"]["trips"][0].pop("start_location", None)
    graph = read_trips(write(json.dumps(pages), "mds.json"))
    (pair,) = graph.edges
    assert [graph.nodes[end]["lat"] for end in pair] == pytest.approx([48.1, 48.3], abs=0.01)
    assert (graph.graph["trips"], graph.graph["dropped"]) == (2, {"no start position": 1})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to,route\nA,B," + "x" * 2_100_000, "line 2: the row is too long"),
        ("station_id,time,bikes,docks\n" + "1,2021-06-14 08:01,3,9\n" * 3, "holds snapshots"),
        ("bike_id,lat,lon\nv1,50.1,4.1\nv2,50.2,4.2\n", "where vehicles are"),
    ],
    ids=["long row", "snapshots", "vehicles"],
)
def test_what_is_wrong_is_named(write, text, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(write(text))


def test_a_blank_time_of_day_is_not_blamed_on_the_date(write, said):
    rows = "2021-06-14,08:01,A,B,12\n2021-06-14,,A,B,12\n"
    graph = read_trips(write("start date,start time,from,to,minutes\n" + rows))
    assert "column 'start time' is blank" in said(graph)
