"""The time that stations stand empty or full, against a clock that ticks minute by minute."""

from itertools import groupby

import numpy as np
import pytest

from fleetopt.daily.station_simulation import simulate_stations
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.simulation.cycle import Cycle, Deliveries, play_cycle
from fleetopt.simulation.docks import Docks

DOCKS = Docks(np.array([2, 3, 9]), np.array([[0, 1, 2], [1, 2, 0], [2, 1, 0]], np.int32))
DAYS = 3
MINUTES = DAYS * 24 * 60


def random_days(seed, count=45):
    """Every event has a minute of its own, and none is on the hour of a round."""
    random = np.random.default_rng(seed)
    minutes = random.choice(
        np.setdiff1d(np.arange(MINUTES), np.arange(0, MINUTES, 60)), (count, 2), replace=False
    )
    minutes.sort(axis=1)
    minutes = minutes[np.argsort(minutes[:, 0])]
    origin = random.integers(3, size=count)
    destination = (origin + random.integers(1, 3, size=count)) % 3
    dates = np.datetime64("2024-06-03") + np.arange(DAYS)
    return Days(Requests(origin, destination, *(minutes.T / 60)), dates), minutes


def refill(number, stock):
    change = min(stock[2], 1) if stock[0] == 0 else 0
    half_an_hour_later = Deliveries(np.full(change, 0.5 + 1e-9), np.zeros(change, int))
    return np.array([change, 0, -change]), 0.0, 0.0, half_an_hour_later


def stocks_by_minute(trips, minutes, stock):
    """In the second pass, with a round at 08:00."""
    for _ in range(2):
        seen = []
        riding = set()
        for minute in range(MINUTES):
            if minute % (24 * 60) == 8 * 60:
                moved = refill(0, stock)[0][0]
                stock[2] -= moved
            for trip in np.flatnonzero(minutes[:, 0] == minute):
                if stock[trips.origin[trip]]:
                    stock[trips.origin[trip]] -= 1
                    riding.add(trip)
            for trip in riding.intersection(np.flatnonzero(minutes[:, 1] == minute)):
                nearest = DOCKS.nearest[trips.destination[trip]]
                stock[next(each for each in nearest if stock[each] < DOCKS.count[each])] += 1
            if minute % (24 * 60) == 8 * 60 + 30 and moved:
                stock[
                    next(each for each in DOCKS.nearest[0] if stock[each] < DOCKS.count[each])
                ] += 1
            seen.append(stock.copy())
    return np.array(seen)


@pytest.mark.parametrize("hours", [range(6, 22), [0, 1, 22, 23], [7, 8, 16, 17], range(24)])
@pytest.mark.parametrize("seed", range(3))
def test_empty_and_full_time_and_the_longest_spell(seed, hours):
    days, minutes = random_days(seed)
    start = np.array([2, 3, 4])
    outages = play_cycle(Cycle.of_days(days, [8], list(hours)), start, DOCKS, refill).outages

    in_service = np.isin(np.arange(MINUTES) // 60 % 24, hours)
    stocks = stocks_by_minute(days.trips, minutes, start.copy())[in_service]
    spells = [
        max((len(list(run)) for is_empty, run in groupby(station == 0) if is_empty), default=0)
        for station in stocks.T
    ]
    assert outages.with_a_vehicle == pytest.approx((stocks > 0).mean(axis=0))
    assert outages.with_a_free_dock == pytest.approx((stocks < DOCKS.count).mean(axis=0))
    assert outages.longest_empty_spell == pytest.approx(np.array(spells) / 60)


def test_a_station_alone_is_empty_for_as_long_as_the_clock_says():
    days, minutes = random_days(5)
    first_column = np.r_[0, np.cumsum(DOCKS.count + 1)]
    found = simulate_stations(days, [8], first_column, DOCKS.count, service_hours=range(6, 22))
    change = np.zeros(MINUTES, int)
    change[minutes[days.trips.origin == 1, 0]] = -1
    change[minutes[days.trips.destination == 1, 1]] = 1
    for day in range(DAYS):
        for start in range(4):
            stock = start
            empty = 0
            for minute in ((24 * day + 8) * 60 + np.arange(24 * 60)) % MINUTES:
                stock = min(max(stock + change[minute], 0), 3)
                empty += stock == 0 and 6 <= minute // 60 % 24 < 22
            assert found.empty_hours[day, first_column[1] + start] == pytest.approx(
                empty / 60, abs=1e-4
            )
