"""Turn the requests that were missed into single trips, and add them to the log.

Each copies a ride that did take place, and is kept only if the log would keep that ride.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.demand.day_pattern import DAY_TYPES
from fleetopt.demand.hidden.hours import Singles, StationHours, drawn_moments
from fleetopt.demand.hidden.movements import Rides, RunningTotals
from fleetopt.demand.trip_log import TripLog
from fleetopt.network.clock import DAY_MS, HOUR_MS, HOURS_A_DAY

_LIKE_RIDES = 10  # from the station on that type of day, the nearest in time of day


@dataclass(frozen=True, eq=False)
class EmptyHours:
    """One course of the stock. To spread the requests evenly would make the days too easy."""

    weight: Singles  # by station and hour: about 1 if it ran empty, and else 0
    starts: Ints
    hours: StationHours
    totals: RunningTotals

    def at(self, station: Ints | Indices, ms: Ints) -> Floats:
        """The weight, if that was a moment at which the stock stood at its hour's lowest."""
        hour = np.searchsorted(self.starts, ms, "right") - 1
        weight = self.weight[station, hour].astype(float)
        some = np.flatnonzero(weight)
        station, hour = station[some], hour[some]
        gained = self.totals.gained(station, self.starts[hour], ms[some])
        weight[some] *= gained == -self.hours.need[station, hour]
        return weight


def at_empty_stations(
    empty: EmptyHours,
    parties: Singles,
    followers: float,
    rides: Rides,
    weekend: Ints,
    random: np.random.Generator,
) -> Rides:
    """`parties` is their rate by station and hour, each with so many `followers` on average."""
    cells = np.repeat(np.arange(parties.size), random.poisson(parties * empty.weight).ravel())
    station, hour = np.divmod(cells, len(empty.starts))
    ms = drawn_moments(empty.hours.pace, empty.starts[hour], random)
    found_none = empty.at(station, ms) > 0
    station, ms = station[found_none], ms[found_none]
    leaders = replace(rides[_like_rides(rides, station, ms, weekend, random)], start=ms)
    whole_parties = leaders[_repeated(1 + random.poisson(followers, len(leaders)))]
    # A rider who took the last vehicle may have left friends behind.
    left_behind = random.poisson(followers * empty.at(rides.origin, rides.start + 1))
    return whole_parties + rides[_repeated(left_behind)]


def _repeated(times: Ints) -> Ints:
    return np.repeat(np.arange(len(times)), times)


def at_closed_stations(
    rides: Rides, closed: Mask, days: Ints, weekend: Mask, random: np.random.Generator
) -> Rides:
    """For each day that a station was `closed`, its share of the rides to it and from it."""
    day = np.searchsorted(days, rides.start // DAY_MS)
    is_known = (rides.origin >= 0) & (rides.destination >= 0)
    has_closed = np.asarray(closed.any(axis=1))
    touching = np.flatnonzero(is_known & (has_closed[rides.origin] | has_closed[rides.destination]))
    busyness = 1 + np.bincount(np.delete(day, touching), minlength=len(days))
    copies, new_days = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for station in np.flatnonzero(has_closed):
        own = touching[
            (rides.origin[touching] == station) | (rides.destination[touching] == station)
        ]
        for target in np.flatnonzero(closed[station]):
            is_open = ~closed[station]
            is_alike = is_open & (weekend == weekend[target])
            sources = is_alike if is_alike.any() else is_open
            alike = own[sources[day[own]]]
            count = round(len(alike) * busyness[target] / busyness[sources].sum())
            chosen = random.choice(alike, count) if count else alike[:0]
            # A ride between two closed stations is its origin's to add.
            origin = rides.origin[chosen]
            copies.append(chosen[(origin == station) | ~closed[origin, target]])
            new_days.append(np.full(len(copies[-1]), days[target]))
    copied = rides[np.concatenate(copies)]
    return replace(copied, start=DAY_MS * np.concatenate(new_days) + copied.start % DAY_MS)


def kept(rides: Rides, selected_hours: Ints, log: TripLog) -> Rides:
    """A log may begin and end in mid-day, and says nothing of the time outside it."""
    first, last = log.local_start[[0, -1]].astype(np.int64)
    is_selected = np.isin(rides.start - rides.start % HOUR_MS, selected_hours)
    return rides[rides.is_wanted & is_selected & (rides.start >= first) & (rides.start <= last)]


def with_hidden_trips(log: TripLog, added: Rides, hours: Sequence[int]) -> TripLog:
    """`hours` are the selected ones."""
    if len(added) == 0:
        return log
    logged_ms = log.local_start.astype(np.int64)
    # `log.start` counts from the first trip, not from midnight, if a length was given as period.
    time_zero = _observed_hours(logged_ms[:1], log, hours) - log.start[0]
    columns = {
        "origin": added.origin,
        "destination": added.destination,
        "start": _observed_hours(added.start, log, hours) - time_zero,
        "duration": added.duration / HOUR_MS,
        "hour_of_day": added.start // HOUR_MS % HOURS_A_DAY,
        "local_start": added.start,
        "hidden": np.ones(len(added), bool),
    }
    by_start = np.argsort(np.r_[logged_ms, added.start], kind="stable")
    merged: dict[str, Any] = {}
    for name, column in columns.items():
        logged = getattr(log, name)
        merged[name] = np.concatenate([logged, column.astype(logged.dtype)])[by_start]
    return replace(log, **merged)


def _like_rides(
    rides: Rides, station: Ints, ms: Ints, weekend: Ints, random: np.random.Generator
) -> Ints:
    """For each request, a ride from its station at about its time of day."""

    def keys(station: Ints | Indices, ms: Ints) -> Ints:
        group = DAY_TYPES * station.astype(np.int64) + np.isin(ms // DAY_MS, weekend)
        return np.asarray(DAY_MS * group + ms % DAY_MS)

    if len(ms) == 0:
        return ms
    logged = keys(rides.origin, rides.start)
    in_order = logged.argsort(kind="stable")
    logged = logged[in_order]
    wanted = keys(station, ms)

    def bounds(size: int) -> tuple[Ints, Ints]:
        floor = wanted - wanted % size
        return np.searchsorted(logged, floor), np.searchsorted(logged, floor + size)

    first, end = bounds(DAY_MS)
    # With none on this type of day, the other's will do.
    first, end = np.where(end > first, (first, end), bounds(DAY_TYPES * DAY_MS))
    nearest = np.searchsorted(logged, wanted) - _LIKE_RIDES // 2
    first = np.clip(nearest, first, np.maximum(end - _LIKE_RIDES, first))
    return np.asarray(in_order[random.integers(first, np.minimum(first + _LIKE_RIDES, end))])


def _observed_hours(ms: Ints, log: TripLog, hours: Sequence[int]) -> Floats:
    """Moments on a clock that runs only in the log's days and the selected hours."""
    earlier_days = np.searchsorted(log.days.astype(np.int64), ms // DAY_MS)
    earlier_hours = np.searchsorted(hours, ms // HOUR_MS % HOURS_A_DAY)
    return np.asarray(earlier_days * len(hours) + earlier_hours + ms % HOUR_MS / HOUR_MS)
