"""OD tables, travel times and saved graphs."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from fleetopt.errors import InputError
from fleetopt.readers import load_graph, read_trips, save_graph
from fleetopt.readers.pairs.nodes import NodeLookup

RATES = {("1", "2"): 50, ("2", "1"): 0.5, ("2", "2"): 1}
DAY = {"period": "1d"}
TABLES = {
    "rates": ("origin,destination,rate\n1,2,50\n2,1,0.5\n2,2,1\n1,1,0", {}),
    "daily": ("from;to;trips per day\n1;2;1.200\n2;1;12,0\n2;2;24", {}),
    "counts": (',Start_id,End_id,counts\n0,1,2,"1,200"\n1,2,1,12\n2,2,2,24\nTotal,,,', DAY),
    "repeated": ("o,d,n\n1,2,1000\n1,2,200\n2,1,12\n2,2,24\nTotal,Total,1236", DAY),
    "dated": (
        "date,from,to,trips\n2021-06-01,1,2,2400\n2021-06-02,2,1,24\n2021-06-02,2,2,48",
        {},
    ),
    "matrix": (",1,2\n1,,1200\n2,12,24", DAY),
    "pivot": (
        "Trips\n\nRow Labels,1,2,Grand Total\n1,0,1200,1200\n2,12,24,36\nAll,12,1224,1236",
        DAY,
    ),
    "matrix of rates": ("from/to,1,2\n1,0,50\n2,0.5,1", {}),
}


def rates(graph):
    return {(o, d): rate for o, d, rate in graph.edges(data="rate") if rate}


def moves(graph, key="reposition_time"):
    return {(o, d): value for o, d, value in graph.edges(data=key) if value is not None}


@pytest.mark.parametrize("kind", TABLES)
def test_od_tables(write, kind):
    text, options = TABLES[kind]
    graph = read_trips(write(text + "\n"), mean_duration="15min", **options)
    assert rates(graph) == pytest.approx(RATES)
    assert set(moves(graph, "duration").values()) == {0.25}


@pytest.mark.parametrize(
    "shape",
    [
        lambda long: long,
        lambda long: long.set_index(["origin", "destination"])["trips"],
        lambda long: long.pivot(index="origin", columns="destination", values="trips"),
        lambda long: long.pivot(
            index="origin", columns="destination", values="trips"
        ).reset_index(),
    ],
)
def test_od_frames(shape):
    long = pd.DataFrame({"origin": [1, 2, 2], "destination": [2, 1, 2], "trips": [1200, 12, 24]})
    assert rates(read_trips(shape(long), period=24, mean_duration=0.25)) == pytest.approx(RATES)


def test_a_matrix_whose_counts_look_like_its_ids(write):
    graph = read_trips(write(",1,2,3\n1,0,1,0\n2,2,0,0\n3,3,0,0\n"), period="1h", mean_duration=1)
    assert rates(graph) == {("1", "2"): 1, ("2", "1"): 2, ("3", "1"): 3}


def test_durations_average_by_trips(write):
    graph = read_trips(write("from,to,trips,mean_minutes\nA,B,3,10\nA,B,1,30\n"), period="2021-06")
    assert graph.edges["A", "B"] == pytest.approx({"rate": 4 / 720, "duration": 0.25})
    assert (graph.graph["trips"], graph.graph["last_day"]) == (4, "2021-06-30")


def test_durations_are_estimated_from_positions(write, said):
    counts = write("from,to,trips\nA,B,3\nA,A,1\n")
    stations = write("id,lat,lon\nA,50.00,4\nB,50.01,4\n", "stations.csv")
    graph = read_trips(counts, stations=stations, period="1d")
    assert graph.edges["A", "B"]["duration"] == pytest.approx(3 / 60 + 1.112 / 10, rel=1e-3)
    assert "estimated" in said(graph)


@pytest.mark.parametrize(
    ("text", "options", "suggested_fix"),
    [
        ("from,to,trips\nA,B,3", {}, "over what time.*period="),
        ("from,to,trips\nA,B,3", DAY, "mean_duration=.*stations="),
        ("from,to,trips\nA,B,-3", DAY, "'-3' as 'trips' from 'A' to 'B'"),
        ("from,to,trips\nA,B,3\nB,A,<5", DAY, "'<5' as 'trips' from 'B' to 'A'"),
        ("from,to,trips\nA,B,0", DAY, "holds no trips"),
        ("from,to,rate\nA,B,3", DAY, "period=.*does not apply"),
        ("from,to,rate\nA,B,3", {"weekdays": "mon"}, "weekdays=.*does not apply"),
        ("month,from,to,trips\n2021-06-01,A,B,3", {}, "period="),
    ],
)
def test_od_tables_that_are_refused(write, text, options, suggested_fix):
    with pytest.raises(InputError, match=suggested_fix):
        read_trips(write(text + "\n"), **options)


def test_a_log_and_a_table_do_not_mix(log, write):
    with pytest.raises(InputError, match="cannot be read together"):
        read_trips([write(log.text()), write("from,to,rate\n1,2,3\n", "od.csv")])


def test_an_edge_list_from_networkx_reads_back(said):
    graph = nx.DiGraph()
    graph.add_edge("A", "B", rate=2.0, duration=0.5, reposition_time=0.25, reposition_cost=30.0)
    graph.add_edge("B", "A", reposition_time=0.75, reposition_cost=20.0)
    assert dict(read_trips(nx.to_pandas_edgelist(graph)).edges) == dict(graph.edges)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("from,to,minutes\n1,2,6\n2,1,12\n3,1,30\n1,1,0", {}),
        ("origin,destination,km,duration_s\nHarbour,2.0,1,360\n2,1,1,720\n3,1,2,1800", {}),
        (",1,2,3\n1,0,6,\n2,12,0,\n3,30,,0", {"travel_time_unit": "min"}),
        ("hours,1,2,3\n1,0,0.1,\n2,0.2,0,\n3,0.5,-,0", {}),
    ],
)
def test_travel_times(log, write, text, options, said):
    graph = read_trips(write(log.text()), travel_times=write(text + "\n", "t.csv"), **options)
    assert moves(graph) == pytest.approx({("1", "2"): 0.1, ("2", "1"): 0.2, ("3", "1"): 0.5})
    assert list(graph.edges["3", "1"]) == ["reposition_time"]
    assert said(graph) == ""


def test_an_id_comes_before_a_name():
    graph = nx.DiGraph()
    graph.add_node("A", name="7")
    graph.add_node(7, name="Quay")
    lookup = NodeLookup(graph)
    assert [lookup.index(label) for label in ("7", "007", "quay")] == [1, 1, 1]
    assert [lookup.index(label) for label in ("Z", None)] == [None, None]
    assert lookup.index("Quay", "A") == 0


def test_travel_costs_and_one_way_tables(log, write, said):
    trips = write(log.text())
    graph = read_trips(trips, travel_times=write("from,to,minutes,cost\n1,2,6,3\n1,8,6,3\n", "t"))
    assert moves(graph, "reposition_cost") == pytest.approx({("1", "2"): 30, ("2", "1"): 30})
    for words in ("moving one vehicle", "one direction only", "1 station: 3", "no trip uses"):
        assert words in said(graph)
    graph = read_trips(trips, travel_times=write("from,to,minutes,cost per hour\n1,2,6,3\n", "t"))
    assert graph.edges["1", "2"]["reposition_cost"] == 3
    with pytest.raises(InputError, match="no move between two stations"):
        read_trips(trips, travel_times=write("from,to,minutes\nX,Y,6\n", "t"))


@pytest.mark.parametrize("name", ["graph.json", "graph.graphml"])
def test_graphs_are_saved_and_loaded_unchanged(log, write, tmp_path, name):
    read = read_trips(write(log.text()), hours="7-20")
    made = nx.DiGraph([(1, (2, 3), {"rate": np.float64(2), "duration": 1})], note={"a": [1]})
    for graph in (read, made):
        save_graph(graph, tmp_path / name)
        for back in (load_graph(tmp_path / name), read_trips(tmp_path / name)):
            assert nx.utils.graphs_equal(back, graph)
            assert (list(back), type(back)) == (list(graph), nx.DiGraph)


def test_files_written_by_networkx_open(write, tmp_path):
    graph = nx.DiGraph([("A", "B", {"rate": 2.0, "duration": 0.5})], city="Synthetic")
    nx.write_graphml(graph, tmp_path / "plain.graphml")
    plain = write(json.dumps(nx.node_link_data(graph, edges="links")), "plain.json")
    assert nx.utils.graphs_equal(load_graph(tmp_path / "plain.graphml"), graph)
    assert nx.utils.graphs_equal(load_graph(plain), graph)
    stations = write("id,name,docks\nA,Quay,12\nB,Square,9\n", "stations.csv")
    assert read_trips(plain, stations=stations).nodes["A"] == {"name": "Quay", "capacity": 12}
    with pytest.raises(InputError, match="does not apply to a saved graph"):
        read_trips(plain, hours="7-9")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"format_version": 2, "nodes": [], "edges": []}', "Upgrade"),
        ('{"directed": false, "nodes": [], "edges": []}', "undirected"),
        ('{"nodes": [], "edges": [{}]}', "not a graph"),
        ("<graphml><graph>", "not a graph"),
    ],
)
def test_bad_graph_files(write, content, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(write(content, "graph"))


def test_a_failed_save_keeps_the_old_file(write):
    path = write("old", "graph.json")
    with pytest.raises(InputError, match="holds a set"):
        save_graph(nx.DiGraph(odd={1}), path)
    assert path.read_text() == "old"


@pytest.mark.parametrize("header", ["Nombre de trajets", "travel demand", "local trips"])
def test_other_words_for_a_count(write, header):
    table = write(f"origin,destination,{header},minutes\nA,B,1440,10\nB,A,720,10\n")
    assert read_trips(table, period="30d").edges["A", "B"]["rate"] == 2
