"""Tonight's time, by the real clock. The synthetic town lies in Italy."""

import csv
import pickle
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.network.clock import utc_offsets, zone_named
from fleetopt.readers import read_trip_log
from fleetopt.report.folder import write_dispatch


@pytest.fixture
def heaped(daily):
    return dict.fromkeys(daily.start, 0) | {"3": 14, "5": 14}


def counted_at(stock, time):
    return fo.Stock(stock, time=datetime.fromisoformat(time).astimezone(UTC))


@pytest.mark.parametrize(
    ("now", "day", "leaves"),
    [
        ("04T03:59", 4, "04:00"),
        ("04T04:01", 4, "04:01"),
        ("04T09:30", 4, "09:30"),
        ("04T12:00", 5, "04:00"),
        ("04T23:00", 5, "04:00"),
    ],
)
@pytest.mark.parametrize("at", ["04:00", None])
def test_a_bare_hour_is_the_round_under_way(driven, heaped, set_clock, now, day, leaves, at):
    set_clock(now := f"2024-06-{now}+02:00")
    work = fo.dispatch(driven, counted_at(heaped, now), at)
    assert (work.round_at.day, f"{work.leave_at:%H:%M}") == (day, leaves)


@pytest.mark.parametrize("at", [None, "now", "04:00", "2024-06-16T04:00", "2030-01-01T04:00"])
def test_a_frozen_feed_is_refused(daily, heaped, set_clock, at):
    set_clock("2024-06-16T04:00+02:00")
    frozen = counted_at(heaped, "2024-06-04T03:00+02:00")
    with pytest.raises(fo.InputError, match=r"12 days before .* `at='2024-06-04T03:00'`"):
        fo.dispatch(daily, frozen, at)
    assert fo.dispatch(daily, frozen, "2024-06-04T03:00").moves


def test_a_feed_from_closing_time_gets_a_warning(daily, heaped, set_clock):
    set_clock("2024-06-05T04:00+02:00")
    for time, is_stale in (("21:00", True), ("23:00", False)):
        work = fo.dispatch(daily, counted_at(heaped, f"2024-06-04T{time}+02:00"))
        assert ("is stale" in " ".join(work.warnings)) == is_stale


@pytest.mark.parametrize("time", ["2024-06-04", "04/06/2024 23:00", "06/04/2024 23:00"])
def test_a_count_is_as_fresh_as_its_time_allows(daily, heaped, set_clock, tmp_path, time):
    rows = "".join(f"{node},{count},{time}\n" for node, count in heaped.items())
    (tmp_path / "stock.csv").write_text("station,vehicles,time\n" + rows)
    set_clock("2024-06-05T04:00+02:00")
    stock = fo.read_status(tmp_path / "stock.csv")
    assert "stale" not in " ".join(fo.dispatch(daily, stock).warnings)
    set_clock("2024-06-06T04:00+02:00")
    with pytest.raises(fo.InputError, match="too old"):
        fo.dispatch(daily, stock)


def test_a_frozen_stock_is_known_by_any_of_its_times(daily, heaped, set_clock, tmp_path):
    set_clock("2024-06-16T04:00+02:00")
    rows = "".join(f"{node},{count},2024-06-04 03:00\n" for node, count in heaped.items())
    (tmp_path / "stock.csv").write_text("station,vehicles,time\n" + rows)
    silent = [
        {"station_id": node, "num_bikes_available": count, "last_reported": 1717462800}
        for node, count in heaped.items()
    ]
    feed = {"last_updated": "2024-06-16T03:59:00+02:00", "data": {"stations": silent}}
    for source in (tmp_path / "stock.csv", feed):
        with pytest.raises(fo.InputError, match="from 2024-06-04 03:00, 12 days"):
            fo.dispatch(daily, fo.read_status(source))


@pytest.mark.parametrize("at", ["9999-12-31T23:00", "0001-01-01", "4:00Z", "25:00", "soon"])
def test_a_time_that_is_none(daily, heaped, at):
    with pytest.raises(fo.InputError, match="takes a time"):
        fo.dispatch(daily, heaped, at)


def test_the_night_on_which_clocks_go_forward(town, heaped, tmp_path):
    vans = fo.Vans(size=3, shift_hours=4, stop_minutes=12, hourly_cost=1)
    plan = fo.plan_daily(town[0], stations=town[1], rounds="1:30")
    work = fo.dispatch(plan, heaped, datetime(2024, 3, 31, 1, 30), vans=vans)
    assert pickle.loads(pickle.dumps(work)) == work
    write_dispatch(work, tmp_path)
    with (tmp_path / "routes.csv").open() as file:
        hours = {row["time"][11:13] for row in csv.DictReader(file)}
    assert {"01", "03"} <= hours
    assert "02" not in hours
    late = fo.dispatch(plan, heaped, "2024-03-31T04:30", vans=vans)
    assert "2.0 hours of its shift are left" in " ".join(late.warnings)


@pytest.mark.parametrize("name", ["America/Vancouver", "Africa/Casablanca", "Australia/Lord_Howe"])
def test_the_log_and_the_dispatch_keep_one_clock(name, tmp_path):
    zone = zone_named(name)
    starts = [datetime(2026, 1, 1, 0, 7, tzinfo=UTC) + timedelta(hours=5 * n) for n in range(2000)]
    rows = "".join(f"{start.isoformat()},600,A,B\n" for start in starts)
    (tmp_path / "trips.csv").write_text("start_time,duration_seconds,from,to\n" + rows)
    local = [start.astimezone(zone).replace(tzinfo=None) for start in starts]
    assert read_trip_log(tmp_path / "trips.csv", timezone=name).local_start.tolist() == local
    in_utc = np.array([start.replace(tzinfo=None) for start in starts], "datetime64[s]")
    assert (in_utc + utc_offsets(zone, in_utc)).tolist() == local
