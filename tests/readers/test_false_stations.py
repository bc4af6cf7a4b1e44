"""An end that is at no station must not become one. Every row here is synthetic."""

import h3
import numpy as np
import pytest

from fleetopt.readers import read_trips
from fleetopt.readers.columns.placeholders import means_no_station
from fleetopt.readers.places import zones
from fleetopt.readers.places.false_stations import false_stations
from fleetopt.readers.places.identity import EndLabel

STATIONS = ["Alder", "Birch", "Cedar", "Dock"]


def label(station, name=None, **more):
    return EndLabel(station, name, 5, frozenset({0}), None, **more)


@pytest.mark.parametrize(
    "text",
    [
        *("Outside a station", "OUT_OF_BOUNDS", "OutOfBounds", "Not at a hub", "No station"),
        *("Poza stacją", "Poza oficjalną stacją", "Außerhalb der Station", "Hors station"),
        *("Fuera de estación", "Fora da estação", "Fuori stazione", "Buiten het gebied"),
        *("Utenfor stasjon", "Mimo stanici", "Вне станции", "站外", "Free floating", "Dockless"),
    ],
)
def test_words_for_no_station(text):
    assert means_no_station(text)


@pytest.mark.parametrize(
    "text",
    ["Outside Town Hall", "Station No. A", "Free Parking", "Dock", "City Station", "Hub #A", "No"],
)
def test_names_that_only_sound_so(text):
    assert not means_no_station(text)


@pytest.mark.parametrize(
    ("labels", "false"),
    [
        ([label(None, "Lawn", among_ids=True), label(None, "Oak", among_ids=True)], ["Lawn"]),
        ([label(None, "Lawn")], []),
        ([label("999", "Outside station"), label("7", "Unknown"), label("-1")], ["999", "-1"]),
        ([label(None, f"X{n}", vehicle=str(n)) for n in (701, 702, 703)], ["X701", "X702", "X703"]),
        ([label("701", vehicle="701")], []),
        ([label("B-7", vehicle="b-7"), label(None, "Bike 8", vehicle="8")], ["B-7", "Bike 8"]),
        ([label(None, f"Rower {n}") for n in (701, 702, 703)], [f"Rower 70{n}" for n in "123"]),
    ],
)
def test_the_shape_of_a_label(labels, false):
    found = false_stations([label("1", "Oak"), *labels], np.zeros(0), keep=())
    assert [each.texts[0] for each in found] == false


def test_vehicles_as_stations_are_dropped_and_counted(ring, said):
    def change(n, row):
        row["bike"] = 7000 + n
        row["from_name"] = row["from_name"] if n % 3 else f"Sykkelplass {7000 + n}"

    graph = read_trips(ring(change))
    assert (list(graph), graph.graph["dropped"]) == (STATIONS, {"no start station": 8})
    assert "vehicles' ids: 'Sykkelplass 7000'" in said(graph)


def test_a_label_whose_trips_are_all_over_the_map(ring):
    def change(n, row):
        row["to_name"] = row["to_name"] if n % 2 else "Kuskil mujal"
        for end in ("from", "to"):
            name = row[f"{end}_name"]
            row[f"{end}_lat"] = 50 + (STATIONS.index(name) if name in STATIONS else n / 2) / 100
            row[f"{end}_lon"] = 4.5

    graph = read_trips(ring(change))
    assert (list(graph), graph.graph["dropped"]) == (STATIONS, {"no end station": 12})


def test_a_busy_name_that_alone_has_no_position(ring, said):
    def change(n, row):
        row["to_name"] = row["to_name"] if n % 3 == 0 else "Kuskil mujal"
        row.update(from_lat=50 + n % 4 / 100, from_lon=4.5, to_lat="", to_lon="")

    assert "no station at all: Kuskil mujal" in said(read_trips(ring(change)))


def test_suspect_labels_are_priced_and_do_not_hide_each_other(ring, said):
    def change(n, row):
        row["to_name"] = "Kuskil mujal" if n % 4 else STATIONS[n // 4 % 4]
        row["from_name"] = row["from_name"] if n % 10 else f"{n} High Street"

    text = said(read_trips(ring(change, trips=200)))
    for words in ("no station at all: Kuskil mujal", "Barely used", "18 more", "vehicles at 90%"):
        assert words in text


def test_both_ends_come_from_one_pair_of_columns(ring):
    def change(n, row):
        del row["from_name"], row["to_name"]
        row["Ward District (Start)"] = row["Ward District (End)"] = 9
        row["Census Tract Start"] = 100 + n % 4 if n % 3 else "OUT_OF_BOUNDS"
        row["Census Tract End"] = 100 + (n + 1) % 4

    graph = read_trips(ring(change))
    assert (list(graph), graph.graph["trips"]) == (["100", "101", "102", "103"], 16)


def test_a_second_city_without_positions(write, said):
    def system(ids, day):
        pairs = zip(ids * 4, (ids[1:] + ids[:1]) * 4, strict=True)
        return "".join(f"2021-06-{day} 08:{n:02},12,{a},{b}\n" for n, (a, b) in enumerate(pairs))

    header = "start,minutes,from,to\n"
    here = write(header + system([1, 2, 3, 4, 5, 6], 14), "a.csv")
    there = write(header + system([6, 7, 8, 9, 10, 11], 15), "b.csv")
    assert "very different stations" in said(read_trips([here, there]))
    both = write(header + system([1, 2, 3, 4], 14) + system([5, 6, 7], 14))
    assert "A second city? 3 stations (5, 6" in said(read_trips(both))


def test_zone_sizes_do_not_rest_on_the_edge_lengths_of_old_h3(monkeypatch):
    monkeypatch.delattr(zones.h3, "average_hexagon_edge_length")
    cell = h3.latlng_to_cell(48.1, 11.5, 8)
    centres = (h3.cell_to_latlng(other) for other in h3.grid_ring(cell, 1))
    metres = [h3.great_circle_distance(h3.cell_to_latlng(cell), at, "m") for at in centres]
    assert zones.metres_across(8) == pytest.approx(np.mean(metres), rel=0.03)
