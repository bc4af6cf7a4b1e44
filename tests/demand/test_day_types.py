"""Weekends and holidays, found by how people ride."""

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.demand.day_types import day_types
from fleetopt.readers import read_trip_log
from tests.readers import censored

DATES = censored.FIRST_DAY + np.arange(28)


def types_of(ridden_like, dates=DATES):
    """Each day's riders behave as on another date."""
    trips = censored.commuters(np.random.default_rng(0), np.ones(12), 50, ridden_like)
    day, hour = np.divmod(trips.start.astype(int), 24)
    return day_types(dates, day, hour, trips.origin)


@pytest.mark.parametrize(("shift", "weekend"), [(0, (5, 6)), (1, (4, 5)), (2, (3, 4))])
def test_the_weekend_is_where_the_riders_have_it(shift, weekend):
    types = types_of(DATES + shift)
    assert types.weekend_days == weekend
    assert types.weekend.tolist() == (~np.is_busday(DATES + shift)).tolist()


def test_a_holiday_is_a_day_off():
    ridden_like = DATES.copy()
    ridden_like[9] = DATES[6]
    assert np.flatnonzero(types_of(ridden_like).weekend & np.is_busday(DATES)).tolist() == [9]


def test_days_that_are_all_alike_keep_the_usual_weekend():
    assert types_of(np.repeat(DATES[0], 28)).weekend.tolist() == (~np.is_busday(DATES)).tolist()


def test_wroclaw_has_polands_holidays_and_no_weekend_on_the_day_of_its_outage(data):
    log = read_trip_log(data / "wroclaw/202405_trips.csv.gz", hidden_demand=False)
    dates, day = np.unique(log.local_start.astype("datetime64[D]"), return_inverse=True)
    types = day_types(dates, day, log.hour_of_day.astype(int), log.origin)
    assert types.weekend_days == (5, 6)
    assert (1 + np.flatnonzero(types.weekend & np.is_busday(dates))).tolist() == [1, 3, 30]


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    place = censored.city(1, 500, stations=6, days=21, daily=20)
    path = tmp_path_factory.mktemp("days") / "trips.csv"

    def plan(days_earlier=0, rounds="0"):
        path.write_text(place.log(lambda at: -86_400 * days_earlier))
        return fo.plan_daily(path, rounds=rounds, hidden_demand=False)

    return plan


@pytest.mark.usefixtures("plans_alone")
def test_a_plan_is_the_same_for_another_weekend_or_a_minute_before_midnight(planned, tmp_path):
    usual, early = planned(), planned(days_earlier=1)
    assert early.cost == pytest.approx(usual.cost, rel=0.03)
    assert planned(rounds="23:59").cost == pytest.approx(usual.cost, rel=0.08)
    fo.write_report(early, tmp_path)
    assert "Friday and Saturday" in (tmp_path / "report.html").read_text("utf-8")
    assert fo.load_plan(tmp_path).pattern.weekend_days == (4, 5)
