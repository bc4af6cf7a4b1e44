"""The steps of the estimate of hidden demand, on arrays small enough to work by hand."""

import itertools

import numpy as np
import pytest

from fleetopt.demand.hidden import chain
from fleetopt.demand.hidden.clock_offset import fit_clock
from fleetopt.demand.hidden.estimate import closed_days
from fleetopt.demand.hidden.hours import UNSEEN, hour_starts, seen_stock, station_hours
from fleetopt.demand.hidden.movements import NOWHERE, Movements, Rides, RunningTotals, Snapshots
from fleetopt.network.clock import HOUR_MS

DAY = 19_814  # a Monday, in days since 1970
STARTS = hour_starts(np.array([DAY]))


def ms_of(hours):
    return np.round((24 * DAY + np.asarray(hours, float)) * HOUR_MS).astype(np.int64)


def snapshots(hours, vehicles):
    """Of one station, with every gap covered."""
    count = len(hours)
    bridged = np.arange(count) < count - 1
    stock = np.array(vehicles, np.int16)
    return Snapshots(
        np.zeros(count, np.int32), ms_of(hours) // 1000, stock, bridged, np.zeros(count, np.int8)
    )


def movements(hours, change, vehicles=None):
    """At one station, by rides that take no time."""
    leaves = np.array(change) < 0
    origin, destination = (
        np.where(here, 0, NOWHERE).astype(np.int32) for here in (leaves, ~leaves)
    )
    instant = np.zeros(len(hours), np.int64)
    ids = np.array(instant if vehicles is None else vehicles, np.uint64)
    return Movements.of(Rides(origin, destination, ms_of(hours), instant, ids, *[instant == 0] * 2))


def test_an_hour_comes_down_to_what_it_needs_and_its_time_at_the_lowest():
    hours = station_hours(movements([8.1, 8.25, 8.75, 8.9], [-1, -1, 1, -1]), 1, STARTS)
    assert (hours.net[0, 8], hours.need[0, 8]) == (-2, 2)
    # Its twelve slots weigh 4 each, and 5 with a departure. The last of those is 4/5 gone by then.
    assert 51 * hours.low[:, 0, 8].sum() == pytest.approx(5 + 5 * 4 + 1 + 4, abs=1e-3)
    assert 51 * hours.time[:, 0, 8] == pytest.approx([41.2, 4, 2 + 2 + 1.8], abs=1e-3)
    assert hours.low[:, 0, 9].sum() == pytest.approx(1)


@pytest.mark.parametrize(("leaving", "known_hours"), [(7, [9, 10]), (8, [])])
def test_a_station_is_not_empty_while_an_id_shows_a_vehicle_there(leaving, known_hours):
    hours = station_hours(movements([8.5, 11.5], [1, -1], [7, leaving]), 1, STARTS)
    assert np.flatnonzero(~hours.may_be_empty[0]).tolist() == known_hours


def test_trips_carry_a_snapshot_back_to_the_start_of_its_hour():
    totals = RunningTotals(movements([8.1, 8.9], [-1, -1]))
    seen = seen_stock(snapshots([8.2, 9.3, 10], [2, 1, 1]), totals, 1, STARTS)
    assert seen[0, 7:11].tolist() == [UNSEEN, 3, 1, UNSEEN]


def small_station(seed):
    random = np.random.default_rng(seed)
    need = random.integers(0, 3, 5).astype(np.int32)
    net = (random.integers(0, 3, 5) - need).astype(np.int32)
    seen = np.full(5, UNSEEN, np.int32)
    if seed % 2:
        seen[2] = need[2] + 1
    reset = np.r_[1, random.uniform(0.05, 0.5, 4)]
    gain, levels = np.exp(random.uniform(0, 2, 5)), random.dirichlet(np.ones(4))
    return chain._Chain(net, need, seen, gain, reset, levels, np.array([0.8, 0.15, 0.05]))


def by_every_course(station):
    """The likelihood, and each hour's chance of beginning with just its need."""
    net, need, seen, gain, reset, to_level, unfit = station
    total, at_need = 0, np.zeros(5)
    for course in itertools.product(range(4), repeat=5):
        weight = 1
        for t, level in enumerate(course):
            shown = [max(seen[t] - broken, need[t]) for broken in range(3)]
            drawn = to_level[level] if seen[t] < 0 else unfit @ np.equal(shown, level)
            follows = t > 0 and level == min(course[t - 1] + net[t - 1], 3)
            weight *= reset[t] * drawn + (1 - reset[t]) * follows
            weight *= gain[t] if level == need[t] else level > need[t]
        total += weight
        at_need += weight * np.equal(course, need)
    return total, at_need / total


@pytest.mark.parametrize("seed", range(6))
def test_the_chain_agrees_with_a_sum_over_every_course_of_the_stock(seed):
    station = small_station(seed)
    likelihood, chances = by_every_course(station)
    forward, scale = chain._forward(station)
    assert scale.prod() == pytest.approx(likelihood)
    ran_empty = np.zeros(5, np.float32)
    chain._backward(station, forward, scale, ran_empty, np.zeros(24), np.zeros(4), np.zeros(3))
    assert ran_empty == pytest.approx(chances, abs=1e-6)

    luck = np.random.default_rng(0).random((4000, 5, 2))
    drawn = [chain._one_course(station, forward, scale, each) for each in luck]
    assert np.mean(drawn, axis=0) == pytest.approx(chances, abs=0.03)


@pytest.mark.parametrize(
    ("silent", "a_day", "is_closed"),
    [
        (range(10, 17), 12, True),
        (range(14), 12, True),
        (range(10, 12), 12, False),
        (range(10, 17), 1, False),
        ([day for day in range(28) if day % 7 > 2], 12, False),
    ],
    ids=["a week", "not yet open", "a weekend", "a quiet station", "a weekly rhythm"],
)
def test_a_station_is_closed_when_the_arrivals_that_were_due_stay_away(silent, a_day, is_closed):
    trips = np.full((5, 28), 12.0)
    trips[0] = a_day * ~np.isin(range(28), silent)
    closed = closed_days(trips, trips)
    assert np.flatnonzero(closed).tolist() == list(silent) * is_closed


def test_the_offset_is_found_at_which_the_stock_follows_the_trips():
    random = np.random.default_rng(0)
    hours = np.sort(random.uniform(0, 72, 400))
    change = random.choice([-1, 1], 400)
    times = np.arange(0, 72, 1 / 12)
    stock = 100 + np.r_[0, change.cumsum()][np.searchsorted(hours, times)]
    fit = fit_clock(snapshots(times, stock), movements(hours + 5.75, change))
    assert fit.is_confirmed
    assert set(fit.offsets) == {5.75 * 3600}
    assert fit_clock(snapshots(times, stock), movements(hours + 240, change)) is None
