"""Tonight's stock and room. Six riders a day take an e-bike from A, which has 12 docks, to B."""

import datetime as dt
import json

import pytest

import fleetopt as fo

NIGHT = "2024-07-02T04:00"
PLACES = {"A": (59.90, 10.70), "B": (59.91, 10.72)}


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ebikes")
    starts = [dt.datetime(2024, 6, 3 + day, 7, 3 * k) for day in range(28) for k in range(6)]
    rows = "".join(f"{start},540,A,B,electric_bike\n" for start in starts)
    (folder / "trips.csv").write_text("start_time,duration_seconds,from,to,rideable_type\n" + rows)
    listed = "".join(f"{name},{lat},{lon},12\n" for name, (lat, lon) in PLACES.items())
    (folder / "list.csv").write_text("station_id,lat,lon,capacity\n" + listed)
    only = {"rideable_type": "electric_bike"}
    return fo.plan_daily(folder / "trips.csv", 0.99, stations=folder / "list.csv", where=only)


def types(**counts):
    return {
        "num_vehicles_available": sum(count for count in counts.values() if count),
        "vehicle_types_available": [{"vehicle_type_id": k, "count": n} for k, n in counts.items()],
    }


def feed(**at_a):
    stations = [{"station_id": "A", **at_a}, {"station_id": "B", **types(ebike=9)}]
    return {"data": {"stations": stations}}


def listing(**at_a):
    rows = [{"station_id": s, "name": s, "lat": y, "lon": x} for s, (y, x) in PLACES.items()]
    return {"data": {"stations": [rows[0] | at_a, rows[1]]}}


def brought(plan, source, **reading):
    return fo.dispatch(plan, fo.read_status(source, **reading), NIGHT).changes.get("A", 0)


@pytest.mark.parametrize(
    ("at_a", "room"),
    [
        (types(ebike=0), 9),
        (types(ebike=0, classic=8), 4),
        (types(ebike=0, classic=3) | {"num_vehicles_available": 9}, 3),
        (types(ebike=0) | {"num_vehicles_disabled": 5, "num_docks_disabled": 4}, 3),
        (types(ebike=0) | {"capacity": 10, "num_docks_disabled": 8}, 2),
        (types(ebike=0) | {"num_bikes_reserved": 11}, 1),
        *(
            (types(ebike=0) | {"num_docks_available": 12, "vehicle_docks_available": docks}, room)
            for docks, room in [
                ([{"vehicle_type_ids": ["car"], "count": 12}], 0),
                ([{"vehicle_type_ids": t, "count": 2} for t in (["ebike"], ["car", "ebike"])], 4),
            ]
        ),
    ],
)
def test_room_is_what_the_type_can_use(plan, at_a, room):
    assert brought(plan, feed(**at_a)) == room


def test_the_lists_docks_by_type_limit_the_room(plan):
    docks = listing(vehicle_type_capacity={"ebike": 3, "scooter": 9})
    assert brought(plan, feed(**types(ebike=1)), stations=docks) == 2


@pytest.mark.parametrize(
    "at_a",
    [
        types(ebike=None, classic=2),
        {"num_vehicles_available": 5},
        types(ebike=0, classic=0) | {"num_vehicles_available": 5},
        {"num_vehicles_available": "n/a"},
    ],
)
def test_a_count_that_cannot_be_read_is_not_zero(plan, at_a):
    work = fo.dispatch(plan, fo.read_status(feed(**at_a)), NIGHT)
    assert (work.changes, work.missing) == ({}, ("A",))


@pytest.mark.parametrize(
    ("table", "count"),
    [
        ("station,vehicle_type,vehicles\nA,ebike,n/a\nA,classic,2\nB,ebike,9\nB,classic,0", None),
        ("station,vehicles,ebikes,classic bikes\nA,7,,2\nB,9,9,0", 5),
    ],
)
def test_nor_is_a_blank_in_a_table(plan, tmp_path, table, count):
    (tmp_path / "stock.csv").write_text(table)
    assert fo.dispatch(plan, fo.read_status(tmp_path / "stock.csv"), NIGHT).stock.get("A") == count


def vehicles(*groups):
    rows = [dict(fields) for count, fields in groups for _ in range(count)]
    return {"data": {"vehicles": [{"vehicle_id": n, **row} for n, row in enumerate(rows)]}}


def test_reserved_and_flat_vehicles_take_docks_but_are_no_stock(plan):
    at_a = {"station_id": "A", "vehicle_type_id": "ebike"}
    source = vehicles(
        (4, at_a | {"is_reserved": True}),
        (5, at_a | {"current_range_meters": 200}),
        (9, at_a | {"station_id": "B", "current_range_meters": 30_000}),
    )
    work = fo.dispatch(plan, fo.read_status(source), NIGHT)
    assert (work.stock["A"], work.changes["A"]) == (0, 3)
    assert "5 broken vehicles, which is 36%" in " ".join(work.warnings)


@pytest.mark.parametrize(
    ("gauges", "is_flat"),
    [
        ({"current_fuel_percent": 0.0}, True),
        ({"current_fuel_percent": 0.02, "vehicle_type_id": "7"}, True),
        ({"current_fuel_percent": 0.2}, False),
        ({"current_fuel_percent": 0.9, "current_range_meters": 0}, False),
        ({"current_range_meters": 0, "vehicle_type_id": "e-scooter"}, True),
        ({"current_range_meters": 0, "vehicle_type_id": "pedal bike"}, False),
        ({"current_range_meters": -1}, False),
    ],
)
def test_a_flat_battery(gauges, is_flat):
    spot = {"lat": 59.9, "lon": 10.7}
    charged = spot | {"current_fuel_percent": 0.8, "vehicle_type_id": "7"}
    stock = fo.read_status(vehicles((1, spot | gauges), (1, charged)))
    assert [each.disabled for each in stock.free_vehicles] == [is_flat, False]


@pytest.mark.parametrize("name", ["vehicle_types.json", "feed-2.json"])
def test_a_feeds_other_files_are_not_its_stations(tmp_path, name):
    kind = {"vehicle_type_id": "A", "form_factor": "car", "rider_capacity": 4, "name": "Saloon"}
    (tmp_path / name).write_text(json.dumps({"data": {"vehicle_types": [kind]}}))
    with pytest.raises(fo.InputError, match="not stations"):
        fo.read_status(feed(**types(ebike=0)), stations=tmp_path)
    (tmp_path / "feed-1.json").write_text(json.dumps(listing(name="Quay")))
    assert fo.read_status(feed(**types(ebike=0)), stations=tmp_path).names["A"] == "Quay"
