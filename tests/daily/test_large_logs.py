"""A large log gets shorter trials. A small one stands in for it here."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily import folds, planner
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import params_for
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.from_files.daily import read_demand


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(folds, "LARGE_LOG", 0)


@pytest.mark.parametrize("goal", [{}, {"vans": fo.Vans(size=10)}])
def test_an_executor_gives_the_same_plan(large, town, goal):
    alone = fo.plan_daily(town[0], stations=town[1], **goal)
    with ThreadPoolExecutor(2) as pool:
        assert fo.plan_daily(town[0], stations=town[1], executor=pool, **goal) == alone


def test_the_short_search_comes_close_to_the_long_one(daily, large, town):
    short = fo.plan_daily(town[0], stations=town[1], vehicle_cost=0.2, reposition_cost=25)
    assert short.served_share >= 0.9
    assert short.cost == pytest.approx(daily.cost, rel=0.05)


@pytest.mark.parametrize("vans", [None, fo.Vans(size=10)])
def test_the_promise_is_that_of_the_whole_backtest(large, monkeypatch, town, vans):
    plan = fo.plan_daily(town[0], stations=town[1], vans=vans)
    monkeypatch.undo()
    demand = read_demand(town[0], plan.goal, 15, {"stations": town[1]})
    params = params_for(Operation.of_plan(plan))
    backtests = [
        Backtest.of(Operation.of_plan(plan), demand.days, discount) for discount in params.discounts
    ]
    shares = [each.trial(plan.fleet, plan.failure_cost).served_share for each in backtests]
    assert plan.served_share in shares


@pytest.mark.parametrize("rounds", [(0,), (4,), (6, 22)])
def test_a_short_fold_has_its_own_periods_in_order(large, daily, rounds):
    random = np.random.default_rng(0)
    start = np.sort(random.uniform(0, 24 * 23, 3000))
    numbers = np.arange(len(start))
    trips = Requests(numbers, numbers, start, start + 0.01)  # each has a station of its own
    days = Days(trips, np.datetime64("2024-06-05") + np.arange(23))
    goal = replace(daily.goal, rounds=rounds)

    def requests_by_period(fold):
        before, *periods = fold.cycle.split_at_rounds()
        requests = [set(events.station[events.is_request]) for events in periods]
        requests[-1] |= set(before.station[before.is_request])
        return [each for each, own in zip(requests, fold.rounds.in_play, strict=True) if own]

    pairs = zip(folds.short_folds(days, goal), folds.whole_folds(days, goal), strict=True)
    for short, whole in pairs:
        assert requests_by_period(short) == requests_by_period(whole)
        assert short.slots.tolist() == whole.slots[whole.rounds.in_play].tolist()
        assert len(short.cycle.round_times) < len(whole.cycle.round_times)


def test_the_steady_plan_is_made_only_when_it_is_read(daily, monkeypatch, town, tmp_path):
    made = []
    monkeypatch.setattr(planner, "steady_rival", lambda *_: made.append(1) or daily.steady)
    plan = fo.plan_daily(town[0], stations=town[1])
    assert (bool(str(plan)), made) == (True, [])
    fo.save_plan(plan, tmp_path / "plan.json")
    assert (fo.load_plan(tmp_path).steady, plan.steady, made) == (daily.steady, daily.steady, [1])
