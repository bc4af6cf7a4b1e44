import copy

import networkx as nx
import numpy as np
import pytest

import fleetopt as fo
from tests import oracles
from tests.oracles import network


@pytest.mark.parametrize("key", ["rate", "duration", "reposition_time", "reposition_cost"])
@pytest.mark.parametrize("value", [-1, float("nan"), float("inf"), "3", True, [1]])
def test_a_bad_edge_value_names_the_edge(key, value):
    graph = network(("a", "b", 1, 1), ("b", "a", 2, 1))
    graph.edges["b", "a"][key] = value
    with pytest.raises(fo.InputError, match=f"Edge 'b' → 'a' has {key}=.* Give"):
        fo.plan(graph)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"lat": 91, "lon": 0}, "lat=91"),
        ({"lat": 1}, "no lon"),
        ({"x": float("nan"), "y": 0}, "x=nan"),
        ({"capacity": -2}, "capacity=-2"),
    ],
)
def test_a_bad_node_value_names_the_location(attributes, message):
    graph = network(("a", "b", 1, 1))
    graph.nodes["b"].update(attributes)
    with pytest.raises(fo.InputError, match=f"Location 'b' has {message}"):
        fo.plan(graph)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph(), "empty"),
        (nx.Graph([(1, 2)]), "undirected"),
        ("trips.csv", "read_trips"),
        (nx.DiGraph([(1, 2)]), "1 → 2 has no rate"),
        (nx.DiGraph([(1, 2, {"rate": 1})]), "1 → 2 has no duration"),
        (network((1, 2, 0, 1)), "no demand"),
    ],
)
def test_unusable_graphs(graph, message):
    with pytest.raises(fo.InputError, match=message):
        fo.plan(graph)


def test_parallel_edges_add_rates_and_average_durations_by_rate():
    rentals = [("a", "b", {"rate": 1, "duration": 1}), ("a", "b", {"rate": 3, "duration": 2})]
    edge = fo.reposition(nx.MultiDiGraph(rentals)).graph.edges["a", "b"]
    assert (edge["rate"], edge["duration"]) == (4, 1.75)


def test_no_call_changes_the_graph():
    graph = oracles.random_network(0, 5, "priced")
    before = copy.deepcopy(graph)
    fo.reposition(graph).graph.edges[0, 1]["rate"] = 99
    fo.plan(graph, served_share=0.8)
    fo.evaluate(graph, 9, "optimal")
    assert nx.utils.graphs_equal(graph, before)


def test_without_positions_moves_follow_rentals_and_the_result_says_so():
    result = fo.reposition(network(("a", "b", 2, 0.5), ("b", "c", 2, 0.25)))
    assert (result.rates, result.load) == ({("b", "a"): 2, ("c", "b"): 2}, 1.5)
    assert "no positions" in result.warnings[0]


def test_a_missing_position_is_estimated_and_reported():
    graph = network(("a", "c", 1, 1), ("b", "c", 3, 1))
    nx.set_node_attributes(graph, {"a": {"x": 0, "y": 0}, "b": {"x": 60, "y": 0}})
    result = fo.reposition(graph)
    assert result.load == pytest.approx((1 * 45 + 3 * 15) / 15)
    assert result.warnings == ("Position estimated from the trips for: c.",)


def test_an_edges_own_cost_applies_to_straight_moves_too():
    graph = network(("a", "b", 1, 1))
    graph.add_edge("b", "a", rate=0, duration=1, reposition_cost=100)
    graph.add_nodes_from(
        [("a", {"x": 0, "y": 0}), ("b", {"x": 6, "y": 0}), ("c", {"x": 3, "y": 4})]
    )
    assert fo.reposition(graph).rates == {("b", "c"): 1, ("c", "a"): 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 1], [[0.5, 0.4], [0, 1]], 1), "location 0 sums to 0.9"),
        (([1, 1], np.eye(3), 1), "2 by 2"),
        (([1, -1], np.eye(2), 1), "Location 1"),
        (([1, 1], np.eye(2), -1), "duration=-1"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(fo.InputError, match=message):
        fo.graph_from_matrices(*arguments)


def test_the_users_own_graph_attributes_are_not_taken_for_a_readers():
    graph = network((1, 1, 1, 1))
    plain = str(fo.plan(graph))
    graph.graph.update(warnings="abc", dropped=3, trips="many", hours="7-10", last_day="Friday")
    assert (str(fo.plan(graph)), fo.plan(graph).warnings) == (plain, ())
