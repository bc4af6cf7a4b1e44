"""Ordinary nights: closed systems, new stations, types, dockless vehicles, and a crew's duties."""

import csv
import datetime as dt
import itertools
import random

import pytest

import fleetopt as fo
from fleetopt.demand.stock import FreeVehicle, Stock
from fleetopt.report.folder import write_dispatch

TUESDAY = "2024-07-02T04:00"
PLACES = {"A": (59.900, 10.700), "B": (59.905, 10.710), "C": (59.910, 10.700)}
VANS = fo.Vans(size=8, depots=["C"])


def commute(path, with_ids=True, kind="bike"):
    """Each weekday six riders go from A to B, and at weekends from B to A. Two go round C."""
    rows = ["started_at,ended_at,start_lat,start_lng,end_lat,end_lng,rideable_type"]
    rows[0] += ",start_station_id,end_station_id" * with_ids
    for day, rider in itertools.product(range(28), range(8)):
        start = dt.datetime(2024, 6, 3, 8) + dt.timedelta(day, minutes=3 * rider)
        ends = "CC" if rider >= 6 else "AB" if start.weekday() < 5 else "BA"
        cells = [start, start + dt.timedelta(minutes=9), *PLACES[ends[0]], *PLACES[ends[1]], kind]
        rows.append(",".join(map(str, cells + list(ends) * with_ids)))
    path.write_text("\n".join(rows))
    return path


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    return fo.plan_daily(commute(tmp_path_factory.mktemp("commute") / "trips.csv"), 0.99)


def stock(a=0, b=6, c=2, **fields):
    return Stock({"A": a, "B": b, "C": c}, **fields)


def words(work):
    return " ".join(str(work).split())


def test_a_system_that_is_closed_for_the_night_is_stocked(plan):
    usual = fo.dispatch(plan, stock(), TUESDAY).changes
    assert usual == {"A": 6, "B": -6}
    for closed in (
        {"not_renting": frozenset("ABC")},
        {"not_renting": frozenset("A"), "closed_for_now": frozenset("A")},
    ):
        work = fo.dispatch(plan, stock(**closed), TUESDAY)
        assert work.changes == usual
        assert any("closed for the night" in warning for warning in work.warnings)


@pytest.mark.parametrize(
    ("given", "options", "reason"),
    [
        (stock(not_renting=frozenset("A")), {}, "Short of vehicles, but closed: 1 station (A)"),
        (stock(), {"exclude": "a"}, "Short of vehicles, but closed: 1 station (A)"),
        (stock(room={"A": 0}), {}, "with no free dock: 1 station (A)"),
        ({"B": 6, "C": 2}, {}, "missing or not installed: 1 station (A)"),
        (stock(6, 0, 2), {}, "No other station has a vehicle to spare"),
        (stock(), {"vans": VANS, "at": "2024-07-02T11:58"}, "Only 2 minutes of the shift"),
    ],
)
def test_no_moves_come_with_what_stood_in_the_way(plan, given, options, reason):
    work = fo.dispatch(plan, given, **{"at": TUESDAY} | options)
    assert "A" not in work.changes
    assert reason in words(work)


def test_a_holiday_is_prepared_as_a_sunday(plan):
    work = fo.dispatch(plan, stock(6, 0, 2), TUESDAY, as_day="Sunday")
    assert work.changes == fo.dispatch(plan, stock(6, 0, 2), "2024-07-07T04:00").changes
    assert work.changes["B"] == 6
    assert "but the worths of the round on Sunday" in words(work)
    with pytest.raises(fo.InputError, match="one day of the week"):
        fo.dispatch(plan, stock(), TUESDAY, as_day="sat,sun")


def test_a_new_station_gets_its_neighbours_worths_and_a_far_one_is_left_alone(plan):
    positions = PLACES | {"N": (59.901, 10.701), "Far": (60.2, 10.7)}
    given = Stock({"A": 6, "B": 9, "C": 2, "N": 0, "Far": 0}, positions=positions)
    for vans in (None, fo.Vans(hourly_cost=5)):
        work = fo.dispatch(plan, given, TUESDAY, vans=vans)
        assert (work.new_stations, work.unknown) == (("N",), ("Far",))
        assert work.changes["N"] > 0
        assert any(
            "neighbours are given to 1 station, new since the log: N" in each
            for each in work.warnings
        )


@pytest.mark.usefixtures("plans_alone")
def test_a_plan_for_one_type_counts_that_type(tmp_path):
    log = commute(tmp_path / "trips.csv", kind="electric_bike")
    plan = fo.plan_daily(log, 0.99, where={"rideable_type": "electric_bike"})
    by_type = {"B": {"classic": 5, "ebike": 1}, "C": {"classic": 0, "ebike": 2}}
    assert fo.dispatch(plan, stock(by_type=by_type), TUESDAY).stock == {"A": 0, "B": 1, "C": 2}

    numbered = stock(by_type={"B": {"1": 5, "2": 1}, "C": {"2": 2}})
    assert any("vehicle_type=" in each for each in fo.dispatch(plan, numbered, TUESDAY).warnings)
    assert fo.dispatch(plan, numbered, TUESDAY, vehicle_type="2").stock["B"] == 1


@pytest.mark.usefixtures("plans_alone")
def test_dockless_vehicles_are_counted_into_zones_and_named_at_their_stops(tmp_path):
    plan = fo.plan_daily(commute(tmp_path / "trips.csv", with_ids=False), 0.99, zone_size=300)
    lat, lon = PLACES["B"]
    vehicles = [FreeVehicle(f"b{k}", lat, lon + k * 1e-6) for k in range(4)]
    vehicles += [FreeVehicle(f"stray{k}", lat, lon + 0.012) for k in range(4)]
    vehicles += [FreeVehicle("bent", lat, lon, disabled=True), FreeVehicle("lost", 0, 0)]
    feed = Stock({}, free_vehicles=tuple(vehicles))
    usable = {each.id for each in vehicles[:8]}

    work = fo.dispatch(plan, feed, TUESDAY)
    assert sum(work.stock.values()) == 8
    assert any("from any zone: 1 vehicle" in warning for warning in work.warnings)
    listed = [each.id for zone in work.to_collect.values() for each in zone]
    assert len(listed) == work.moved >= 6
    assert set(listed) <= usable

    work = fo.dispatch(plan, feed, TUESDAY, vans=fo.Vans(hourly_cost=5), collect_broken=True)
    write_dispatch(work, tmp_path)
    with (tmp_path / "routes.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        assert len(row["vehicle_ids"].split()) == max(-int(row["change"]), 0) + int(row["broken"])
    assert "bent at 59.90500, 10.71000 (broken)" in (tmp_path / "van-1.html").read_text()
    assert "stray0 at" in str(work)


@pytest.mark.parametrize("seed", range(8))
def test_broken_vehicles_take_room_in_the_van(plan, seed):
    draw = random.Random(seed)
    broken = {station: draw.randrange(7) for station in "ABC"}
    given = stock(0, 9, 2, disabled=broken)
    work = fo.dispatch(plan, given, TUESDAY, vans=VANS, collect_broken=True)
    assert work.broken == {station: count for station, count in broken.items() if count}
    assert work.changes["A"] >= 6
    for van in work.routes.routes:
        usable = carried = 0
        for (_, change), more in zip(van.stops, van.broken or itertools.repeat(0), strict=False):
            usable -= change
            carried += more
            assert 0 <= usable <= VANS.size - carried
        assert (usable, van.loads[-1]) == (0, carried)
    assert fo.dispatch(plan, given, TUESDAY, vans=VANS).broken == {}


def test_a_full_van_unloads_and_goes_out_again_while_its_shift_lasts(plan):
    given = stock(6, 0, 2, disabled={"B": 11})
    options = {"at": TUESDAY, "collect_broken": True, "max_moves": 0}
    work = fo.dispatch(plan, given, vans=fo.Vans(size=8, depots=["C"]), **options)
    (van,) = work.routes.routes
    assert [node for node, _ in van.stops] == ["B", "depot", "B"]
    assert (sorted(van.broken)[1:], van.loads[1], work.broken) == ([3, 8], 0, {"B": 11})

    hurried = fo.Vans(size=8, count=1, shift_hours=0.3, depots=["C"])
    work = fo.dispatch(plan, given, vans=hurried, **options)
    assert work.broken == {"B": 8}
    assert any("Not collected: 3 broken vehicles, at B" in warning for warning in work.warnings)


def test_the_fleet_grows_and_shrinks_through_the_depot(plan):
    grown = fo.dispatch(plan, stock(0, 0, 0), TUESDAY, vans=VANS, put_out=11)
    assert (grown.put_out, grown.changes["depot"], sum(grown.changes.values())) == (11, -11, 0)
    assert grown.changes["A"] >= 6
    assert grown.prevented < 15  # eight trips a day, and little for the days after

    shrunk = fo.dispatch(plan, stock(6, 9, 2), TUESDAY, vans=VANS, bring_in=9)
    assert (shrunk.brought_in, shrunk.changes) == (9, {"B": -9, "depot": 9})
    many = fo.dispatch(plan, stock(6, 120, 2), TUESDAY, vans=VANS, bring_in=110)
    assert many.brought_in == 110
    unasked = fo.dispatch(plan, stock(6, 9, 2), TUESDAY, vans=VANS)
    assert unasked.warnings == ("The stations hold 17 vehicles, and the plan's promise is for 8.",)
    with pytest.raises(fo.InputError, match="work for vans"):
        fo.dispatch(plan, stock(), TUESDAY, put_out=2)


def test_a_feeds_warnings_reach_the_pages(plan, tmp_path):
    old = stock(time=dt.datetime(2024, 7, 1, 18, tzinfo=dt.UTC), warnings=("Quay was left out.",))
    write_dispatch(fo.dispatch(plan, old, TUESDAY, vans=VANS), tmp_path)
    for name in ("routes.html", "van-1.html"):
        page = (tmp_path / name).read_text()
        assert page.index("The feed is stale") < page.index("<table")
        assert "Quay was left out." in page


def test_an_absurd_count_is_refused(plan):
    with pytest.raises(fo.InputError, match="whole fleet is"):
        fo.dispatch(plan, {"A": 0, "B": 999_999, "C": 0}, TUESDAY)


@pytest.mark.usefixtures("plans_alone")
def test_no_van_crosses_the_hudson(data):
    folder = data / "citibike_jc"
    stations = folder / "station_information_2024-03-14.json"
    plan = fo.plan_daily(folder / "JC-202402-citibike-tripdata.csv.zip", stations=stations)
    for listed in (None, stations):
        feed = fo.read_status(folder / "station_status_2024-03-14.json", stations=listed)
        work = fo.dispatch(plan, feed)
        assert work.moved > 50
        assert all(station.startswith(("JC", "HB")) for station in work.changes)
