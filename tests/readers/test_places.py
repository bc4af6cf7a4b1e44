"""Station ids, positions, lists and zones."""

import json

import h3
import pytest

from fleetopt.errors import InputError
from fleetopt.queueing import fleet_size
from fleetopt.readers import read_trip_log, read_trips
from fleetopt.readers.places import ends

HUB = ("9", "Hub", 40.70, -74.00)
LISTED = [("1", "Quay", 59.911, 10.751, 12), ("2", "Square", 59.921, 10.761, 20)]


@pytest.fixture
def from_hub(log, write):
    """A log with one trip from the hub to each place."""

    def save(*places, name="trips.csv"):
        times = ("2021-06-14 08:01", "2021-06-14 08:13")
        return write(log.text([[*times, *HUB, *place] for place in places]), name)

    return save


@pytest.mark.parametrize(
    ("one", "other", "ids"),
    [
        (("5470.10", "Oak", 40.71, -74), ("5470.1", "Oak", 40.71, -74), ["5470.10"]),
        (("20246.0", "", "", ""), ("20246", "", "", ""), ["20246"]),
        (("007", "Oak", 40.71, -74), ("7", "Oak, renamed", 40.71, -74), ["007"]),
        (("1,200", "", "", ""), ("1200", "", "", ""), ["1200"]),
        (("5470.10", "Oak", "", ""), ("5470.1", "Elm", "", ""), ["5470.1", "5470.10"]),
        (("5470.10", "", 40.71, -74), ("5470.1", "", 40.75, -74), ["5470.1", "5470.10"]),
        (("4", "Oak", 40.71, -74), ("", "Oak", 40.71, -74), ["4"]),
        (("4", "Oak", 40.71, -74), ("5", "Oak", 40.71, -74), ["4", "5"]),
    ],
)
def test_spellings_of_an_id(from_hub, one, other, ids):
    assert list(read_trips(from_hub(one, other)).successors("9")) == ids


def test_exact_ids(from_hub):
    path = from_hub(("1.10", "", "", ""), ("1.1", "", "", ""))
    assert list(read_trips(path, exact_ids=True)) == ["1.1", "1.10", "9"]


def test_the_position_is_the_median_without_zeros_or_swaps(from_hub, said):
    fixes = [(40.710, -74.01), (40.711, -74.01), (-74.01, 40.715), (0, 0), (0, 0), (0, 0)]
    graph = read_trips(from_hub(*[("1", "Oak", *fix) for fix in fixes], ("2", "Elm", 0, 0)))
    assert graph.nodes["1"] == {"name": "Oak", "lat": 40.711, "lon": -74.01}
    assert graph.nodes["2"] == {"name": "Elm"}
    assert "swapped in 1 position" in said(graph)


def test_a_position_that_no_trip_could_reach_is_ignored(from_hub, said):
    graph = read_trips(from_hub(("1", "Oak", 40.71, -74), ("2", "Elm", 45.5, -73.6)))
    assert graph.nodes["2"] == {"name": "Elm"}
    assert "Ignored the position of Elm (2)" in said(graph)


def test_an_id_reused_far_away(from_hub, said):
    graph = read_trips(from_hub(*[("1", "Oak", 40.71, -74)] * 3, *[("1", "Elm", 40.8, -74)] * 2))
    assert "over 1 km apart: Oak (1)" in said(graph)


def test_two_cities(log, write, from_hub, tmp_path, said):
    from_hub(("8", "Oak", 40.71, -74), name="two/a.csv")
    write(log.text(), "two/b.csv")
    with pytest.raises(InputError, match=r"two cities.*b\.csv.*a\.csv"):
        read_trips(tmp_path / "two")
    abroad = [[*log.rows()[0][:2], *HUB, *HUB]]
    assert "A second city" in said(read_trips(write(log.text(log.rows() + abroad))))


def test_two_systems_without_positions(write, said):
    def system(letter):
        rows = (f"2021-06-14 08:01,12,{letter}{n},{letter}0\n" for n in range(6))
        return write("start,minutes,from,to\n" + "".join(rows), f"{letter}.csv")

    assert "two cities" in said(read_trips([system("a"), system("b")]))


def test_depots_and_barely_used_stations_are_priced_and_can_be_left_out(write, said):
    pairs = [("Oak", "Elm"), ("Elm", "Oak"), ("Ash", "Oak")] * 10
    rows = [(day, *pair) for day in range(1, 31) for pair in pairs]
    rows += [(1, "Lonely", "Oak")] + [(2, "Bike Depot", "Oak")] * 20
    text = "".join(f"2021-06-{day:02} 08:01,12,{o},{d}\n" for day, o, d in rows)
    path = write("start,minutes,from,to\n" + text)
    load = len(rows) * 0.2 / 720
    cost = fleet_size(0.9, load=load, locations=5) - fleet_size(0.9, load=load, locations=3)
    for words in ("Bike Depot", "Lonely", f"{cost} vehicles", "exclude=", "min_trips=10"):
        assert words in said(read_trips(path))
    graph = read_trips(path, exclude=["*depot*", "Nowhere"], min_trips=10)
    assert list(graph) == ["Ash", "Elm", "Oak"]
    assert graph.graph["dropped"] == {"at a station left out": 21}
    assert "matches no id or name: 'Nowhere'" in said(graph)
    assert read_trip_log(path, **graph.graph["reading"]).ids == list(graph)


def test_too_many_locations(log, write, monkeypatch):
    monkeypatch.setattr(ends, "MOST_LOCATIONS", 2)
    with pytest.raises(InputError, match="more than 2 locations"):
        read_trips(write(log.text()))


def test_positions_alone_are_gridded(log, write, said):
    keep = (0, 1, 4, 5, 8, 9)
    path = write(
        log.text([[r[n] for n in keep] for r in log.rows()], [log.header[n] for n in keep])
    )
    graph = read_trips(path, zone_size=350)
    harbour = h3.latlng_to_cell(59.91, 10.75, 9)
    cafe = h3.latlng_to_cell(59.92, 10.76, 9)
    assert graph.edges[harbour, cafe]["rate"] == pytest.approx(4 / 48)
    assert (graph.nodes[cafe]["lat"], graph.nodes[cafe]["lon"]) == h3.cell_to_latlng(cafe)
    assert "size drives the fleet" in said(graph)
    assert read_trip_log(path, **graph.graph["reading"]).ids == list(graph)
    assert read_trips(path).graph["reading"] == {"zone_resolution": 8}
    assert list(read_trips(write(log.text(), "docked.csv"), zone_size=350)) == list(graph)


def gbfs(key="station_id", name=str):
    stations = [
        {"station_id": f"x{n}", key: n, "name": name(called), "lat": a, "lon": b, "capacity": docks}
        for n, called, a, b, docks in LISTED
    ]
    return json.dumps({"ttl": 0, "data": {"stations": stations}})


def table(header, form="{},{},{},{},{}"):
    return "\n".join([header, *(form.format(*row) for row in LISTED)])


LISTS = {
    "gbfs": gbfs(),
    "short name": gbfs("short_name"),
    "gbfs 3": gbfs(name=lambda text: [{"language": "en", "text": text}]),
    "table": table("Number,Name,Latitude,Longitude,Total docks"),
    "x and y": table("FID,ID,Nimi,Kapasiteet,x,y", "7{0},{0},{1},{4},{3},{2}"),
    "swapped": table("id,name,lon,lat,capacity"),
    "float ids": table("id,name,lat,lon,docks available,docks", "{}.0,{},{},{},3,{}"),
    "one cell": table("Identifiant station;Nom;Coordonnées;Capacité", "{};{};{}, {};{}"),
    "geojson": json.dumps(
        {
            "features": [
                {
                    "geometry": {"type": "Point", "coordinates": [lon, lat]},
                    "properties": {"id": int(n), "name": name, "capacity": docks},
                }
                for n, name, lat, lon, docks in LISTED
            ]
        }
    ),
}


@pytest.mark.parametrize("kind", LISTS)
def test_station_lists(log, write, said, kind):
    graph = read_trips(write(log.text()), stations=write(LISTS[kind], "stations"))
    assert graph.nodes["2"].pop("aliases", None) == (["x2"] if kind == "short name" else None)
    assert graph.nodes["2"] == {"name": "Square", "lat": 59.921, "lon": 10.761, "capacity": 20}
    assert graph.nodes["3"] == {"name": "Mill, North", "lat": 59.93, "lon": 10.74}
    assert "lacks 1 station: Mill, North (3)" in said(graph)


def test_row_numbers_are_not_taken_for_ids(write):
    trips = write("start,minutes,from,to\n2021-06-14 08:01,12,1,2\n2021-06-14 08:01,12,0,2\n")
    stations = write(",id,lat,lon\n0,2,50.2,4\n1,1,50.1,4\n2,7,50.7,4\n", "stations.csv")
    latitudes = dict(read_trips(trips, stations=stations).nodes(data="lat"))
    assert latitudes == {"0": None, "1": 50.1, "2": 50.2}


def test_names_join_where_ids_match_by_accident(log, write):
    stations = write("id,name,docks\n1,Café Söder,20\n2,Harbour,10\n", "stations.csv")
    assert read_trips(write(log.text()), stations=stations).nodes["1"]["capacity"] == 10


def test_a_list_among_the_trips_is_used(log, write, tmp_path, said):
    write(log.text())
    write(gbfs(), "station_information.json")
    graph = read_trips(tmp_path)
    assert graph.nodes["1"]["capacity"] == 12
    assert "Used station_information.json" in said(graph)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,lat,lon\nX,59.9,10.7\n", "No station of the trips"),
        ("id,lat,lon\n1,55.9,-3.2\n", "another system's list"),
        ("a,b\n1,2\n", "columns=.'station_id'"),
    ],
)
def test_the_wrong_list_is_refused(log, write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_trips(write(log.text()), stations=write(content, "stations.csv"))


def test_a_list_in_place_of_trips(write):
    with pytest.raises(InputError, match=r"is a station list.*stations="):
        read_trips(write(gbfs(), "stations.json"))
