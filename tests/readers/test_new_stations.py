"""Listed stations with no trips yet."""

import csv

import pytest

import fleetopt as fo


@pytest.fixture
def listed(town, tmp_path):
    """The town's list, with a site so many metres north of station 1."""

    def write(metres, **further):
        with town[1].open(newline="") as file:
            rows = list(csv.DictReader(file))
        site = rows[0] | {"station_id": "N", "name": "New Quay", **further}
        site["lat"] = float(site["lat"]) + metres / 111_200
        path = tmp_path / "stations.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(site))
            writer.writeheader()
            writer.writerows([*rows, site])
        return path

    return write


def a_day(graph, station):
    return 24 * graph.out_degree(station, weight="rate")


def test_one_without_expected_rentals_is_named(town, listed):
    with pytest.warns(fo.FleetoptWarning, match=r"no trips: New Quay \(N\).*expected_rentals"):
        assert "N" not in fo.read_trips(town[0], stations=listed(900))


@pytest.mark.parametrize("label", ["N", "New Quay", None])
def test_one_far_away_brings_new_riders(town, listed, label):
    before = fo.read_trips(town[0], stations=town[1])
    given = {"expected_rentals": {label: 12}} if label else {}
    stations = listed(5000) if label else listed(5000, expected_rentals=12)
    after = fo.read_trips(town[0], stations=stations, **given)
    assert (a_day(after, "N"), 24 * after.in_degree("N", weight="rate")) == pytest.approx((12, 12))
    kept = after.subgraph(before)
    assert kept.size(weight="rate") == pytest.approx(before.size(weight="rate"))


def test_one_next_door_wins_half_of_its_neighbours_riders(town, listed):
    before = fo.read_trips(town[0], stations=town[1])
    rentals = a_day(before, "1")
    after = fo.read_trips(town[0], stations=listed(1), expected_rentals={"N": rentals})
    to_others = [24 * sum(g["1"][j]["rate"] for j in g["1"] if j != "N") for g in (before, after)]
    assert 0.35 < to_others[1] / to_others[0] < 0.6


def test_it_gets_vehicles(town, listed, plans_alone):
    plan = fo.plan_daily(town[0], stations=listed(700), expected_rentals={"N": 20})
    assert plan.start["N"] >= 2
    assert "new-stations" in [note.code for note in plan.warnings]


@pytest.mark.parametrize(
    ("rentals", "message"),
    [
        ({"1": 5}, "no listed station without trips"),
        ({"N": -1}, "rentals"),
        ({"N": "many"}, "rentals"),
        ({"N": 1e12}, "rentals"),
    ],
)
def test_rentals_that_cannot_be_used(town, listed, rentals, message):
    with pytest.raises(fo.InputError, match=message):
        fo.read_trips(town[0], stations=listed(700), expected_rentals=rentals)


def test_a_sum_under_the_list_is_no_station(town, listed):
    stations = listed(700, expected_rentals=12)
    stations.write_text(stations.read_text() + "Total,,45.1,10.1,200,12\n")
    assert len(fo.read_trips(town[0], stations=stations)) == 9
