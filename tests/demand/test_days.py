import numpy as np
import pytest

import fleetopt as fo
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.network.clock import zone_at
from fleetopt.network.schema import as_network
from fleetopt.readers import read_graph_and_log


@pytest.mark.parametrize("count", [9, 30])
def test_a_resampled_trip_keeps_its_fold_its_type_of_day_and_about_its_hour(count):
    random = np.random.default_rng(0)
    start = 24 * random.integers(count, size=2000) + random.uniform(5, 23, 2000)
    stations = np.zeros(2000, int)
    dates = np.datetime64("2024-06-01") + np.arange(count)
    days = Days(Requests(stations, stations, start, start + 0.3), dates)
    again = Days(days.resampled(np.arange(2000), days.folds, 4, random), dates)
    assert (days.folds[again.day] == days.folds[days.day]).all()
    assert (days.types.weekend[again.day] == days.types.weekend[days.day]).all()
    assert (again.day != days.day).mean() > 0.5
    assert again.trips.start % 24 == pytest.approx(start % 24, abs=0.25)
    assert again.trips.duration == pytest.approx(0.3)


def log_at(path, lon, lat, times):
    rows = [f"{time},600,a,{lat},{lon},b,{lat + 0.01},{lon}" for time in times]
    header = "started_at,duration_sec,start_id,start_lat,start_lng,end_id,end_lat,end_lng\n"
    path.write_text(header + "\n".join(rows))
    return path


def local_hours(path):
    graph, log = read_graph_and_log(path)
    days, notes = Days.of_log(log, as_network(graph))
    return (days.trips.start % 24).tolist(), " ".join(notes)


@pytest.mark.parametrize(
    ("lon", "lat", "zone", "in_january", "in_june"),
    [
        (-3.19, 55.95, "Europe/London", 12, 13),  # Edinburgh
        (-3.70, 40.42, "Europe/Madrid", 13, 14),  # as far west, but on another clock
        (-74.05, 40.72, "America/New_York", 7, 8),
        (-112.07, 33.45, "America/Phoenix", 5, 5),  # no summer time
        (77.21, 28.61, "Asia/Kolkata", 17.5, 17.5),
        (144.96, -37.81, "Australia/Melbourne", 23, 22),  # summer in January
    ],
)
def test_noon_in_utc_by_the_citys_clock(lon, lat, zone, in_january, in_june, tmp_path):
    for month, hour in ((1, in_january), (6, in_june)):
        times = [f"2024-{month:02}-{day} 12:00:00Z" for day in (10, 11)]
        hours, said = local_hours(log_at(tmp_path / "log.csv", lon, lat, times))
        assert hours == [hour, hour]
        assert zone in said


def test_the_clocks_change_within_a_log(tmp_path):
    times = [f"2024-03-{day} 07:00:00Z" for day in (29, 30, 31)]
    log = log_at(tmp_path / "log.csv", 10.75, 59.91, times)
    hours, said = local_hours(log)
    assert hours == [8, 8, 9]
    assert "UTC+1 and then UTC+2" in said
    assert list(fo.plan_daily(log, 0.5).by_hour) == [8, 9]


def test_the_zone_is_that_of_most_stations_and_none_without_any():
    in_lisbon_but_one = np.array([[-9.14, 38.72], [-9.15, 38.73], [0.0, 0.0], [np.nan, np.nan]])
    assert zone_at(in_lisbon_but_one).key == "Europe/Lisbon"
    assert zone_at(np.full((2, 2), np.nan)) is None
