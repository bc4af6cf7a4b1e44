"""Operators' own files, against results computed independently with pandas and POT."""

import json

import pytest

import fleetopt as fo
from fleetopt.errors import InputError
from fleetopt.readers import read_trips

# rows, trips, hours, locations, drop-off only, rental load; repositioning load, parts, fleet
EXPECTED = {
    "edinburgh/202106.csv": (12641, 12641, 720, 88, 0, 9.0338, 0.49145, 1, 792),
    "edinburgh/202105.csv": (12606, 12606, 744, 88, 0, 8.1763, 0.46101, 1, 791),
    "oslo/22_12.csv": (16436, 16436, 744, 252, 0, 3.8778, 0.15665, 1, 2263),
    "citibike_jc/JC-201803*": (17109, 17102, 744, 52, 4, 2.9699, 0.11391, 1, 462),
    "citibike_jc/JC-202102-citibike*": (4881, 4799, 624, 51, 4, 2.0433, 0.03328, 1, 452),
    "citibike_jc/JC-202102-excel*": (4881, 4801, 624, 51, 4, 2.0432, 0.03321, 1, 452),
    "citibike_jc/JC-202409*": (115558, 115267, 720, 83, 118, 26.0694, 0.22655, 1, 762),
    "divvy/202101-divvy-tripdata.zip": (96834, 83494, 744, 623, 12, 25.8709, 0.32194, 8, 5566),
    "bay_area/201309_trip_data.csv": (27345, 27328, 792, 64, 0, 14.5738),
    "ecobici/2010-05.csv": (59814, 59738, 744, 85, 1, 19.7737),
    "pogoh/september-2023.xlsx": (36897, 36860, 720, 59, 0, 13.1287),
    "nyc_tlc/green_tripdata_2023-01.parquet": (68211, 68207, 744, 226, 24, 27.6314),
    "citibike_nyc/trips-2017-07-17.csv": (62555, 62534, 24, 612, 1, 640.6491),
}
# vehicles and moves
SEEN = {"bay_area/201309_trip_data.csv": (622, 3334), "citibike_jc/JC-201803*": (397, 2426)}


@pytest.mark.parametrize("name", EXPECTED)
def test_expected_results(data, name):
    rows, trips, hours, locations, drop_off_only, load, *planned = EXPECTED[name]
    graph = read_trips(data / name, hidden_demand=False)
    facts = json.loads(json.dumps(graph.graph))
    renting = sum(degree > 0 for _, degree in graph.out_degree)
    assert (facts["rows"], facts["hours"]) == (rows, hours)
    assert (renting, len(graph) - renting) == (locations, drop_off_only)
    assert facts["trips"] + sum(facts["dropped"].values()) == rows
    found = [facts["trips"], sum(e["rate"] * e["duration"] for e in graph.edges.values())]
    assert found == pytest.approx([trips, load], rel=0.001)
    assert len(facts["warnings"]) <= 3
    if name in SEEN:
        assert (facts["vehicles"], facts["observed_moves"]) == SEEN[name]
    if planned:
        plan = fo.plan(graph)
        assert [plan.repositioning_load, plan.parts, plan.fleet] == pytest.approx(
            planned, rel=0.005
        )


@pytest.mark.parametrize(
    ("trips", "stations", "unplaced"),
    [
        ("bay_area/201309_trip_data.csv", "bay_area/201402_station_data.csv", 0),
        ("ecobici/2010-05.csv", "ecobici/estaciones.csv", 1),
        ("pogoh/september-2023.xlsx", "pogoh/pogoh-station-locations-august-2023-1.xlsx", 0),
        ("citibike_nyc/trips-2017-07-15.csv", "citibike_nyc/stations.csv", 1),
        ("london/london_2016_trips.csv", "london/stations_cr_newlines.csv", 1),
        ("citibike_nyc/sample_2024_float_ids.csv", "citibike_nyc/station_information.json", 0),
    ],
)
def test_station_lists_place_the_stations(data, trips, stations, unplaced, said):
    graph = read_trips(data / trips, stations=data / stations)
    assert sum("lat" not in node for node in graph.nodes.values()) == unplaced
    assert "second city" not in said(graph)


def test_a_month_and_its_copy_from_a_spreadsheet_count_once(data):
    assert read_trips(data / "citibike_jc/JC-202102*").graph["trips"] == pytest.approx(4800, abs=1)


def test_two_cities(data):
    with pytest.raises(InputError, match="two cities"):
        read_trips([data / "edinburgh/202106.csv", data / "oslo/22_12.csv"])


def test_counts_without_durations(data):
    stations = data / "niceride/Nice_Ride_2017_station_locations.csv"
    graph = read_trips(data / "niceride/NiceRide_ride*", stations=stations, period="217d")
    assert graph.edges["30000", "30000"]["rate"] == pytest.approx(969 / 217 / 24)


def test_korean_headers_by_the_column_options(data):
    columns = {"start": "대여일시", "end": "반납일시"}
    columns |= {"origin": "대여대여소번호", "destination": "반납대여소번호"}
    graph = read_trips(data / "seoul/sample.csv", columns=columns)
    assert graph.graph["dropped"] == {}
    assert graph.has_edge("2219", "3511")


def test_reading_twice_gives_the_same_graph_in_the_same_order(data):
    one, other = (read_trips(data / "divvy" / "202102-divvy-tripdata.zip") for _ in range(2))
    assert list(one.nodes(data=True)) == list(other.nodes(data=True))
    assert list(one.edges(data=True)) == list(other.edges(data=True))
    assert one.graph == other.graph
