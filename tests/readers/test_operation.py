"""Selecting rows, and the vehicles and moves that a log shows."""

import json

import pytest

from fleetopt.errors import InputError
from fleetopt.readers import read_trips

# Synthetic. Bike 7 is moved from B to C overnight, and bike 8 from A to B.
LOG = """start,minutes,from,to,Bike #,kind,user
2021-06-14 08:01,12,A,B,007,classic,member
2021-06-14 08:01,12,A,B,007,classic,member
2021-06-14 09:01,2000,B,A,7,classic,member
2021-06-14 17:01,12,A,B,7.0,classic,Staff
2021-06-15 08:01,12,C,A,7,classic,member
2021-06-14 08:02,12,B,A,8,electric,member
2021-06-15 08:02,12,B,,8,electric,it's; --
2021-06-15 17:02,12,C,B,8,electric,
2021-06-15 17:03,12,C,B,,electric,member
Total,2096,,,52,,
"""


def seen(graph):
    return [graph.graph[key] for key in ("vehicles", "observed_moves", "observed_moves_per_day")]


def test_vehicles_and_moves_are_counted_before_cleaning(write):
    graph = read_trips(write(LOG), hours="8-9", weekdays="mon", exclude="C")
    assert (graph.graph["trips"], seen(graph)) == (2, [2, 2, 1])


def test_where_picks_rows_and_their_vehicles(write, said):
    path = write(LOG)
    graph = read_trips(path, where={"Kind": "CLASSIC"}, where_not={"user": ["staff", "boss"]})
    assert graph.graph["dropped"]["not selected by a column's value"] == 6
    assert (list(graph.edges), seen(graph)) == ([("A", "B"), ("C", "A")], [1, 1, 0.5])
    assert "no row has 'boss' in column 'user'" in said(graph)
    assert read_trips(path, **json.loads(json.dumps(graph.graph["reading"]))).graph == graph.graph


def test_where_in_an_od_table_with_blank_and_odd_values(write):
    path = write("from,to,trips,user\nA,B,3,\nA,B,5,it's; --\nA,B,7,member\n")
    graph = read_trips(path, where={"user": ["", "it's; --"]}, period="1h", mean_duration=1)
    assert (graph.edges["A", "B"]["rate"], graph.graph["warnings"]) == (8, [])


@pytest.mark.parametrize(
    ("where", "cause"),
    [
        ({"colour": "red"}, "no column 'colour'.*'kind'"),
        ({"kind": "cargo"}, "No row has 'cargo'.*'classic', 'electric'"),
        ("kind=classic", "takes a header with a value"),
    ],
)
def test_a_condition_that_cannot_be_meant_is_refused(write, where, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(write(LOG), where=where)


def test_gps_drift_over_a_zone_border_is_no_move(write):
    fixes = [(50.0, 50.01), (50.011, 50.02), (50.03, 50.0)]
    rows = (f"2021-06-14 0{n}:01,12,{a},4,{b},4,v1\n" for n, (a, b) in enumerate(fixes))
    path = write("start,minutes,start_lat,start_lon,end_lat,end_lon,plate\n" + "".join(rows))
    assert seen(read_trips(path, zone_size=20)) == [1, 1, 1]
