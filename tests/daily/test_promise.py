"""What keeps a promise honest: figures come from unseen days, and every cost is counted."""

from dataclasses import replace

import numpy as np
import pytest

import fleetopt as fo
from fleetopt.daily import learning as worths
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.holdout import hold_out
from fleetopt.daily.policy import Operation
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.network.schema import as_network

MONDAY = np.datetime64("2024-06-03")
MOVE_HOURS = 0.1


def network_with(docks):
    size = len(docks)
    everywhere = np.full((size, size), 1 / size)
    graph = fo.graph_from_matrices([1] * size, everywhere, 0.2, reposition_times=MOVE_HOURS)
    for node, count in enumerate(docks):
        graph.nodes[node]["capacity"] = count
    return as_network(graph, reposition_cost=25)


def days_of(trips, count):
    """Each trip is a day, an hour, an origin and a destination, and takes 12 minutes."""
    day, hour, origin, destination = np.array(trips).T
    start = 24.0 * day + hour
    requests = Requests(origin.astype(int), destination.astype(int), start, start + 0.2)
    return Days(requests, MONDAY + np.arange(count))


def backtest_of(days, docks, discount=0.2, **goal):
    return Backtest.of(Operation.of(network_with(docks), DailyGoal(**goal)), days, discount)


def random_trips(days, seed):
    """Between 06:00 and 22:00, so that none is under way at a round."""
    random = np.random.default_rng(seed)
    day = np.repeat(np.arange(days), 20)
    ends = random.integers(4, size=(2, len(day)))
    return np.column_stack([day, random.uniform(6, 22, len(day)), *ends])


def test_a_table_of_worths_worked_by_hand():
    """A log of one day is the same in every resample, and a failure a day later counts half.

    Station 0, with 2 docks, has a request and then three returns. From 0, 1 and 2 vehicles it
    loses 1, 0 and 0 requests, refuses 1, 1 and 2 returns, and always ends full.
    Station 1, with 3 docks, has a return and then three requests. From 0 to 3 vehicles it fails
    2, 1, 0 and 1 times, and always ends empty.
    Station 2 lends one vehicle a day, so its k-th prevents a failure k - 1 days from now.
    Station 3 takes that one in, so its k-th causes a failure 3 - k days from now.
    """
    trips = [(0, 8, 0, 1), (0, 10, 1, 0), (0, 12, 1, 0), (0, 14, 1, 0), (0, 9, 2, 3)]
    learnt = backtest_of(days_of(trips, 1), [2, 3, 3, 3], discount=0.5).worths_from_all_days()
    assert learnt.starts.tolist() == [0, 2, 5, 8, 11]
    by_hand = [1, -1, 1, 1, -1, 1, 0.5, 0.25, -0.25, -0.5, -1]
    assert learnt.table.tolist() == [by_hand] * 7


@pytest.mark.parametrize("count", [10, 28], ids=["alternate days", "alternate weeks"])
@pytest.mark.parametrize("changed", [0, 1])
@pytest.mark.parametrize("demand_factor", [1, 1.5])
def test_one_folds_trips_cannot_change_what_is_learnt_from_the_other(count, changed, demand_factor):
    """The trips keep their number and their days, so that the random draws stay the same."""
    trips = random_trips(count, seed=0)
    in_changed = days_of(trips, count).folds[trips[:, 0].astype(int)] == changed
    other_trips = np.where(in_changed[:, None], random_trips(count, seed=1), trips)

    def judging_each_fold(trips):
        days = days_of(trips, count).scaled(demand_factor, 4, np.random.default_rng(0))
        return backtest_of(days, [8] * 4).worths

    before = judging_each_fold(trips)
    after = judging_each_fold(other_trips)
    assert after[changed] == before[changed]
    assert after[1 - changed] != before[1 - changed]


def test_nor_can_the_number_of_its_trips(monkeypatch):
    """Resampling is off, since more trips would shift its random draws."""
    monkeypatch.setattr(worths, "LEARNING", worths.LearningParams(resamples=0))
    trips = random_trips(14, seed=0)
    busier = np.vstack([trips, random_trips(7, seed=1)])
    before = backtest_of(days_of(trips, 14), [8] * 4).worths
    after = backtest_of(days_of(busier, 14), [8] * 4).worths
    assert after[0] == before[0]
    assert after[1] != before[1]


@pytest.mark.parametrize(("second_week", "served"), [((0, 1), 1), ((2, 3), 0)])
def test_a_backtest_cannot_foresee_a_week_unlike_the_other(second_week, served):
    """One vehicle is enough, if each night's round knows where the day's one rider will be."""
    trips = [(day, 9, *((0, 1) if day < 7 else second_week)) for day in range(14)]
    backtest = backtest_of(days_of(trips, 14), [5] * 4)
    # Worths that never saw a station leave the vehicle there only if it is there already.
    assert backtest.trial(fleet=1, failure_cost=100).served_share == served


def test_the_steady_check_is_fitted_to_the_first_half_alone():
    network = network_with([50] * 4)
    first_week = [(day, 9, 0, 1) for day in range(7)] + [(day, 17, 1, 0) for day in range(7)]
    fitted = []

    def planner(network):
        fitted.append(network)
        return fo.plan(network, 0.6)

    def check(second_week):
        return hold_out(network, days_of(first_week + second_week, 14), planner)

    alike = check([(day + 7, hour, *ends) for day, hour, *ends in first_week])
    one_way = check([(day, hour, 0, 1) for day in range(7, 14) for hour in (9, 17)])
    for each in fitted:
        assert each.pairs(each.origin, each.destination) == [(0, 1), (1, 0)]
        assert each.rate == pytest.approx([1 / 24, 1 / 24])
    assert (one_way.fleet, one_way.expected) == (alike.fleet, alike.expected)
    # The flows of the first week call for no moves, so the vehicles end up at station 1.
    assert (alike.served_share, one_way.served_share) == (1, 0)


def one_way_commute(handling_minutes):
    """One rider a day goes from 0 to 1. Driving the vehicle back costs 2.5."""
    days = days_of([(day, 9, 0, 1) for day in range(3)], 3)
    return backtest_of(days, [5, 5], handling_minutes=handling_minutes)


def test_handling_is_charged_in_a_backtest():
    backtest = one_way_commute(handling_minutes=12)
    trial = backtest.trial(fleet=1, failure_cost=100)
    assert (trial.served_share, trial.moves_per_day) == (1, 1)
    assert trial.cost == pytest.approx(0.2 + 25 * (MOVE_HOURS + 0.2) / 24)
    assert backtest.outcomes[trial].move_hours == pytest.approx([MOVE_HOURS + 0.2] * 3)


@pytest.mark.parametrize(("handling_minutes", "moves_per_day"), [(0, 1), (30, 0)])
def test_a_move_that_handling_makes_too_dear_is_not_made(handling_minutes, moves_per_day):
    """It prevents at most one failure, worth 10, and half an hour of handling costs 12.5."""
    trial = one_way_commute(handling_minutes).trial(fleet=1, failure_cost=10)
    assert trial.moves_per_day == moves_per_day


def test_handling_is_charged_in_dispatch_and_in_a_replay(daily, town):
    heaped = dict.fromkeys(daily.start, 0) | {"3": 20}

    def with_handling(minutes):
        return replace(daily, goal=replace(daily.goal, handling_minutes=minutes))

    work = fo.dispatch(with_handling(6), heaped, "2024-06-04T04:00")
    driving = sum(move.vehicles * move.time for move in work.moves)
    assert work.moved > 0
    assert work.hours == pytest.approx(driving + 0.1 * work.moved)
    assert work.cost == pytest.approx(25 * work.hours)
    assert fo.dispatch(with_handling(6000), heaped, "2024-06-04T04:00").moved == 0

    replayed = fo.replay(with_handling(6), town[0])
    handling_alone = 25 * 0.1 * replayed.moves_per_day / 24
    assert replayed.cost > 0.2 * daily.fleet + handling_alone > 0.2 * daily.fleet


def test_the_steady_rival_pays_for_handling_too(daily, town):
    slower = fo.plan_daily(town[0], stations=town[1], handling_minutes=6).steady
    assert slower.moves_per_day == daily.steady.moves_per_day > 0
    assert slower.cost - daily.steady.cost == pytest.approx(25 * 0.1 * slower.moves_per_day / 24)
