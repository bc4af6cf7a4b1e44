"""What `route` makes of graphs, options and bad input."""

import dataclasses
from types import SimpleNamespace

import networkx as nx
import pytest

import fleetopt as fo
from fleetopt.network.schema import as_network
from fleetopt.vans import fewest_hours
from fleetopt.vans.verification import verify

KM_A_DEGREE = 111.19508


def route(graph, changes, **options):
    return fo.route(graph, changes, **{"depot": "d", "van_size": 10, "time_limit": 600, **options})


def road(names="dabcef"):
    """Nodes along a line, 15 km and so an hour apart."""
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {"x": 15 * i, "y": 0}) for i, name in enumerate(names))
    return graph


def timed(**hours):
    return nx.DiGraph((*pair, {"reposition_time": time}) for pair, time in hours.items())


def equator():
    graph = nx.DiGraph()
    graph.add_nodes_from((name, {"lon": 30 + i / 10, "lat": 0}) for i, name in enumerate("dab"))
    return graph


def test_a_route_has_the_loads_and_times_of_a_run_sheet():
    vans = route(road(), {"a": -4, "b": 4, "c": 0}, stop_minutes=6, vehicle_minutes=3)
    (van,) = vans.routes
    assert (van.stops, van.start_load, van.loads) == ((("a", -4), ("b", 4)), 0, (4, 0))
    assert van.arrivals == pytest.approx((1, 2.3))
    assert vans.hours == van.hours == pytest.approx(4.6)
    assert (vans.dropped, vans.warnings) == ({}, ())


def test_a_loaded_van_starts_with_no_more_than_it_needs():
    (van,) = route(road(), {"a": 3, "b": 4}, start_loaded=True).routes
    assert (van.start_load, van.loads[-1], van.moved) == (7, 0, 7)


def test_no_changes_need_no_vans():
    vans = route(road(), {"a": 0})
    assert (vans.routes, vans.hours, vans.dropped) == ((), 0, {})


def test_the_depot_may_be_a_station():
    assert route(road(), {"d": -2, "a": 2}).routes[0].arrivals == pytest.approx((0, 1))


def test_a_change_larger_than_a_van_is_split():
    vans = route(road(), {"a": -25, "b": 25})
    assert [node for node, _ in vans.routes[0].stops] == list("ababab")
    assert vans.hours == pytest.approx(8)


def test_a_change_that_fits_is_split_where_no_order_can_do_without():
    vans = route(road(), {"a": -6, "b": -6, "c": -6, "e": 9, "f": 9})
    assert vans.dropped == {}
    assert sum(len(van.stops) for van in vans.routes) > 5


def test_a_short_shift_drops_the_least_valuable_and_balances_with_a_part():
    graph = timed(da=1, ab=1, bd=1, ac=1, cd=1)
    changes = {"a": -8, "b": 3, "c": 5}
    options = {"vans": 1, "shift_hours": 3}
    assert route(graph, changes, **options).dropped == {"a": -3, "b": 3}
    vans = route(graph, changes, values={"a": -1, "b": 9, "c": 2}, **options)
    assert vans.routes[0].stops == (("a", -3), ("b", 3))
    assert list(vans.dropped.items()) == [("c", 5), ("a", -5)]
    assert "5 vehicles to take and 5 to bring: c, a. Raise `shift_hours=`" in vans.warnings[0]


def test_handling_time_cuts_a_change_short():
    vans = route(road(), {"a": -9, "b": 9}, vans=1, shift_hours=5, vehicle_minutes=6)
    assert vans.routes[0].stops == (("a", -5), ("b", 5))


def test_a_shift_too_short_for_anything_says_so():
    vans = route(road(), {"a": -1, "b": 1}, shift_hours=0.5)
    assert (vans.routes, vans.dropped) == ((), {"a": -1, "b": 1})
    assert "`shift_hours=`" in vans.warnings[0]


def test_too_few_loaded_vans_leave_work_undone():
    vans = route(road(), {"a": 8, "b": 8}, vans=1, start_loaded=True, values={"a": 1, "b": 5})
    assert vans.dropped == {"a": 6}


def test_a_listed_time_is_used_as_given_and_a_missing_one_is_a_shortest_path():
    graph = timed(da=1, ab=5, ax=1, xb=1, by=0, yd=2, bz=3, zd=3)
    assert route(graph, {"a": -1, "b": 1}).hours == 1 + 5 + 2


def test_a_station_that_no_road_leads_back_from_is_reported():
    vans = route(timed(da=1, ab=1, bd=1, ac=1), {"a": -5, "b": 2, "c": 3})
    assert vans.dropped == {"a": -3, "c": 3}
    assert "No way leads from the depot to 1 station and back" in vans.warnings[0]


def test_an_osmnx_graph_has_degrees_in_x_and_y_and_parallel_edges():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((n, {"x": at["lon"], "y": at["lat"]}) for n, at in equator().nodes.items())
    straight = route(graph, {"a": -1, "b": 1})
    assert straight.hours == pytest.approx(0.4 * KM_A_DEGREE / 15)
    assert "straight lines" in straight.warnings[0]
    assert straight.positions["a"] == (0, 30.1)
    for hours in (2, 1, 3):
        nx.add_cycle(graph, "dab", reposition_time=hours)
    assert route(graph, {"a": -1, "b": 1}).hours == 3


def test_a_depot_may_be_a_position():
    graph = equator()
    changes = {"a": -1, "b": 1}
    vans = route(graph, changes, depot=(0, 29.9), speed=30)
    assert vans.hours == pytest.approx(0.6 * KM_A_DEGREE / 30)
    assert (vans.depot, vans.depot_position) == (None, (0, 29.9))
    nx.add_cycle(graph, "dab", reposition_time=1)
    graph.add_node("cut off", lat=0, lon=29.9)
    vans = route(graph, changes, depot=(0, 29.9))
    assert vans.hours == pytest.approx(3 + 0.2 * KM_A_DEGREE / 15)
    assert "11.12 km in a straight line at 15 km/h to and from d" in vans.warnings[0]


def test_a_network_keeps_its_own_speed_and_names():
    graph = road()
    graph.add_edge("a", "b", rate=1, duration=1)
    graph.nodes["a"]["name"] = "Quay"
    vans = route(as_network(graph, speed=30), {"a": -1, "b": 1})
    assert (vans.hours, vans.names["a"]) == (pytest.approx(2), "Quay")


def test_compiling_takes_none_of_the_time_limit(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    turns = []

    def compile_for_an_hour():
        clock.now += 3600

    def take_turn(search):
        turns.append(clock.now)
        clock.now += 1

    monkeypatch.setattr(fewest_hours, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(fewest_hours, "_load_search", compile_for_an_hour)
    monkeypatch.setattr(fewest_hours._TourSearch, "take_turn", take_turn)
    route(road(), {"a": 7, "b": -12, "c": 5}, time_limit=3)
    assert turns == [3600, 3601, 3602]


def test_without_time_to_search_the_routes_still_do_the_work():
    vans = route(road(), {"a": 7, "b": -12, "c": 5}, time_limit=1e-6)
    assert vans.routes
    assert vans.dropped == {}


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (road(), {"changes": {"a": -1, "b": 3}}, "bring 3 vehicles and take 1.*`start_loaded"),
        (road(), {"changes": {"a": -1, "z": 1}}, "Unknown location in the changes: 'z'"),
        (road(), {"changes": {"a": -1.5, "b": 1.5}}, "change at 'a' is -1.5.*whole"),
        (road(), {"changes": [1, -1]}, "must map each station"),
        (road(), {"changes": {"a": -(10**6), "b": 10**6}}, "200,000 stops"),
        (road(), {"values": {"a": 1}}, "no value for the change at 'b'"),
        (road(), {"van_size": 0}, "van size is 0"),
        (road(), {"vans": 0}, "number of vans is 0"),
        (road(), {"shift_hours": -1}, "shift is -1"),
        (road(), {"depot": "z"}, "depot 'z' is not in the network"),
        (road(), {"depot": (1, 2)}, "no latitudes"),
        (equator(), {"depot": (30, 0)}, "km from the nearest location.*latitude first"),
        (nx.path_graph("dab"), {}, "nothing of how long a van drives"),
        (nx.compose(road("da"), nx.DiGraph(["ab"])), {}, "no position for b"),
        ("trips.csv", {}, "Expected a networkx graph"),
    ],
)
def test_bad_input_is_named(graph, options, message):
    with pytest.raises(fo.InputError, match=message):
        route(graph, **{"changes": {"a": -1, "b": 1}, **options})


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"stops": (("b", 4), ("a", -4))}, "holds -4"),
        ({"stops": (("a", -3), ("b", 3)), "loads": (3, 0)}, "does not get its change"),
        ({"start_load": 1, "loads": (5, 1)}, "not empty at home"),
        ({"hours": 9}, "overruns"),
    ],
)
def test_the_check_refuses_faulty_routes(fault, message):
    changes = {"a": -4, "b": 4}
    vans = route(road(), changes)
    faulty = dataclasses.replace(vans, routes=(dataclasses.replace(vans.routes[0], **fault),))
    with pytest.raises(fo.SolverError, match=message):
        verify(faulty, changes, vans=1, shift_hours=8, start_loaded=False)
