"""A synthetic town that follows its plan, and plans anew each week from the log that it leaves."""

import pytest

import fleetopt as fo
from benchmarks.following import weeks_followed
from benchmarks.street import PLAIN, Habits, Street
from fleetopt.network.demo import write_city

pytestmark = pytest.mark.usefixtures("plans_alone")
UNLIKE_THE_MODEL = Habits(groups=0.1, ride_on=0.05, walk_km=0.3, night_hours=1, day_moves=0.02)


def served_in_the_end(folder, habits, **options):
    log, stations = write_city(fo.synthetic_city(12, seed=2), folder, trips=5000, days=28)
    street = Street(log, {"stations": stations}, habits, seed=0)
    last = [week.tally for week in weeks_followed(street, 8, **options)][-3:]
    return 1 - sum(week.found_none for week in last) / sum(week.requests for week in last)


@pytest.mark.parametrize("habits", [PLAIN, UNLIKE_THE_MODEL], ids=["plain", "unlike the model"])
def test_the_promise_holds_week_after_week(tmp_path, habits):
    assert served_in_the_end(tmp_path, habits) == pytest.approx(0.9, abs=0.03)


def test_plans_for_the_logged_trips_alone_shrink_the_town(tmp_path):
    assert served_in_the_end(tmp_path, PLAIN, hidden_demand=False) < 0.85
