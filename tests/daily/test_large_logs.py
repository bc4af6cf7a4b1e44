"""A large log gets fewer trials, and several at once. A small one stands in for it here."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import pytest

import fleetopt as fo
from fleetopt.daily import folds
from fleetopt.daily.workers import Workers, workers_for

PATIENT = 60  # seconds, after which a wait that should have ended fails the test


class CountingPool(ThreadPoolExecutor):
    """It notes which threads hand it jobs."""

    def __init__(self):
        super().__init__(6)
        self.leaders = set()

    def map(self, job, items):
        self.leaders.add(threading.current_thread().name)
        return super().map(job, items)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(folds, "LARGE_LOG", 0)


@pytest.mark.parametrize("goal", [{}, {"price": 12}, {"max_fleet": 30}, {"vans": fo.Vans(size=10)}])
def test_trials_side_by_side_give_the_same_plan(large, town, goal):
    alone = fo.plan_daily(town[0], stations=town[1], **goal)
    with CountingPool() as pool:
        assert fo.plan_daily(town[0], stations=town[1], executor=pool, **goal) == alone
    assert len(pool.leaders) > 1


def test_the_short_search_comes_close_to_the_long_one(daily, large, town):
    short = fo.plan_daily(town[0], stations=town[1], vehicle_cost=0.2, reposition_cost=25)
    assert short.served_share >= 0.9
    assert short.cost == pytest.approx(daily.cost, rel=0.05)


def test_searches_really_overlap():
    meeting = threading.Barrier(2, timeout=PATIENT)
    with workers_for(map, threads_pay=False) as workers:
        assert sorted(workers.side_by_side(meeting.wait, meeting.wait)) == [0, 1]


@pytest.mark.parametrize("failing_first", [True, False])
def test_an_error_in_one_search_ends_the_others(failing_first):
    workers = Workers(room_for_more=True)
    ended = []

    def failing():
        raise fo.SolverError("it failed")

    def long_search():
        try:
            for _ in range(100 * PATIENT):
                workers.map(threading.Event().wait, [0.01])
        except CancelledError:
            ended.append(True)
            raise

    searches = (failing, long_search) if failing_first else (long_search, failing)
    with pytest.raises(fo.SolverError, match="it failed"):
        workers.side_by_side(*searches)
    assert ended
