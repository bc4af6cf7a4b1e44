"""Random days from rates by hour, and such rates from logged days."""

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.demand.day_pattern import DAY_TYPES, DayPattern
from fleetopt.demand.day_types import DayTypes
from fleetopt.demand.days import Days
from fleetopt.demand.durations import DurationDistribution, Durations
from fleetopt.demand.requests import Requests
from fleetopt.errors import InputError
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, weekdays_of

_A_MONDAY = np.datetime64("2001-01-01")
_MOST_TRIPS = 3e7  # that are held in memory at once
_DECIMALS = 4  # of a stored rate


def draw_days(
    demand: Demand,
    pattern: DayPattern,
    count: int,
    durations: Durations,
    random: np.random.Generator,
) -> Days:
    """Poisson requests on so many days, from a Monday on. Only selected weekdays are used."""
    dates = _A_MONDAY + np.arange(DAYS_A_WEEK * count)
    selected = demand.reading.get("weekdays", range(DAYS_A_WEEK))
    dates = dates[np.isin(weekdays_of(dates), selected)][:count]
    types = DayTypes.of_week(dates, pattern.weekend_days)
    day_types = types.weekend.astype(int)
    expected_trips = pattern.departures.sum(axis=(1, 2))[day_types].sum()
    if expected_trips > _MOST_TRIPS:
        raise InputError(
            f"{count} days would hold {expected_trips:.2g} trips, past the limit of "
            f"{_MOST_TRIPS:g}. Check that the rates are trips an hour."
        )

    pairs = []
    starts = []
    for day_type, hour in np.ndindex(DAY_TYPES, HOURS_A_DAY):
        days = np.flatnonzero(day_types == day_type)
        trips_by_pair = random.poisson(pattern.rates(demand, day_type, hour) * len(days))
        trips = trips_by_pair.sum()
        pairs.append(np.repeat(np.arange(len(trips_by_pair)), trips_by_pair))
        starts.append(HOURS_A_DAY * random.choice(days, trips) + hour + random.random(trips))
    start = np.concatenate(starts)
    in_order = start.argsort()
    pair = np.concatenate(pairs)[in_order]
    start = start[in_order]
    end = start + DurationDistribution.of(demand, durations).draw(random, demand.duration[pair])
    return Days(Requests(demand.origin[pair], demand.destination[pair], start, end), dates, types)


def pattern_of(days: Days, size: int, counted: Mask | None = None) -> DayPattern:
    """The mean of each type of day. One that the log lacks is taken to be like the other.

    With `counted`, the trips are those of only these days.
    """
    day_types = days.types.weekend.astype(int)
    days_by_type = np.bincount(day_types, counted, DAY_TYPES)[:, None, None]
    shape = (DAY_TYPES, HOURS_A_DAY, size)

    def by_hour(station: Ints) -> Floats:
        cell = np.ravel_multi_index((day_types[days.day], days.hour, station), shape)
        trips = np.bincount(cell, minlength=np.prod(shape)).reshape(shape)
        means = trips / np.maximum(days_by_type, 1)
        return np.where(days_by_type > 0, means, means[::-1]).round(_DECIMALS)

    return DayPattern(
        by_hour(days.trips.origin), by_hour(days.trips.destination), days.types.weekend_days
    )
