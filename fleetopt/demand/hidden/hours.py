"""What the trips did at each station in each hour.

An hour's trips fix its course, but for the stock that it began with. That must be enough for every
departure, and only a station that began with just so many ever stood empty. So an hour comes down
to a few numbers, however many trips it had.

Within an hour, time is counted by how busy the whole system usually is at that minute. Otherwise
the lull after a sharp peak, as when a shift ends, would look like empty stations.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.demand.hidden.movements import Movements, RunningTotals, Snapshots
from fleetopt.network.clock import DAY_MS, HOUR_MS, HOURS_A_DAY, MINUTE_MS

# The kinds of time. Riders dock and ride on, and come in groups, so a movement draws others.
PLAIN, AFTER_AN_ARRIVAL, AFTER_A_DEPARTURE = _KINDS = range(3)
_RIDING_ON_MS = 5 * MINUTE_MS
_FOLLOWING_MS = 2 * MINUTE_MS
_SLOT_MS = 5 * MINUTE_MS
_PRIOR_DEPARTURES = 4  # in each slot
UNSEEN = -1
CLOSED = -2

Singles = NDArray[np.float32]  # half the memory


class StationHours(NamedTuple):
    """Tables by station and hour. Times are in hours."""

    net: Indices  # arrivals less departures
    need: Indices  # the least that the hour can have begun with
    may_be_empty: Mask  # at some time, no vehicle is known by its id to have stood there
    time: Singles  # this and the next two are by kind of time as well
    low: Singles  # the time at its lowest, which is time spent empty if it began with just the need
    departures: Singles  # of riders
    pace: Floats  # the hours of a day that count as gone, at each slot's edge


def hour_starts(days: Ints) -> Ints:
    return np.add.outer(DAY_MS * days, HOUR_MS * np.arange(HOURS_A_DAY)).ravel()


def station_hours(moved: Movements, stations: int, starts: Ints) -> StationHours:
    shape = (stations, len(starts))
    net, need = np.zeros((2, *shape), np.int32)
    time, low, departures = np.zeros((3, len(_KINDS), *shape), np.float32)
    slot = moved.ms[moved.is_request] % DAY_MS // _SLOT_MS
    busy = np.bincount(slot, minlength=DAY_MS // _SLOT_MS).reshape(HOURS_A_DAY, -1)
    busy += _PRIOR_DEPARTURES
    pace = np.r_[0, np.cumsum(busy / busy.sum(axis=1, keepdims=True))]
    hours = StationHours(net, need, np.zeros(shape, bool), time, low, departures, pace)
    columns = moved.station, moved.ms, moved.change, moved.is_request, moved.is_of_a_stay
    _sum_up(*columns, starts, hours)
    return hours


def drawn_moments(pace: Floats, starts: Ints, random: np.random.Generator) -> Ints:
    """One in each of these hours, more often in its busier minutes."""
    gone = starts % DAY_MS / HOUR_MS + random.random(len(starts))
    of_day = np.interp(gone, pace, _SLOT_MS * np.arange(len(pace)))
    return np.asarray(starts - starts % DAY_MS + of_day.astype(np.int64))


def seen_stock(snapshots: Snapshots, totals: RunningTotals, stations: int, starts: Ints) -> Indices:
    """What each hour began with, by the last snapshot before its middle and the trips since.

    It is `UNSEEN` where the history has a gap, and `CLOSED` where the station was not renting.
    """
    seen = np.full((stations, len(starts)), UNSEEN, np.int32)
    for station in np.unique(snapshots.station).tolist():
        own = snapshots.at_stations(range(station, station + 1))
        last = np.searchsorted(own.seconds, (starts + HOUR_MS // 2) // 1000) - 1
        gained = totals.gained(own.station[last], 1000 * own.seconds[last], starts)
        stock = np.where(own.vehicles[last] < 0, CLOSED, np.maximum(own.vehicles[last] + gained, 0))
        seen[station] = np.where((last >= 0) & own.bridged[last], stock, UNSEEN)
    return seen


@register_jitable
def _hours_gone(pace: Floats, ms: int) -> float:
    slot = min(ms // _SLOT_MS, len(pace) - 2)
    return float(pace[slot] + (pace[slot + 1] - pace[slot]) * (ms / _SLOT_MS - slot))


@compiled
def _sum_up(
    station_of: Indices,
    ms: Ints,
    change: NDArray[np.int8],
    is_request: Mask,
    is_of_a_stay: Mask,
    starts: Ints,
    hours: StationHours,
) -> None:
    k = 0
    standing = 0
    for station in range(len(hours.net)):
        riding_on_until = following_until = 0
        for hour in range(len(starts)):
            now, end = starts[hour], starts[hour] + HOUR_MS
            while k < len(ms) and (station_of[k], ms[k]) < (station, now):  # on days left out
                standing += change[k] * is_of_a_stay[k]
                k += 1
            midnight = now - now % DAY_MS
            gone = _hours_gone(hours.pace, now - midnight)
            net = need = 0
            while True:
                if -net > need:
                    need = -net
                    for kind in (PLAIN, AFTER_AN_ARRIVAL, AFTER_A_DEPARTURE):
                        hours.low[kind, station, hour] = 0
                if standing == 0:
                    hours.may_be_empty[station, hour] = True
                is_in_hour = k < len(ms) and station_of[k] == station and ms[k] < end
                until = ms[k] if is_in_hour else end
                for kind, lasts_until in (
                    (AFTER_AN_ARRIVAL, riding_on_until),
                    (AFTER_A_DEPARTURE, following_until),
                    (PLAIN, end),
                ):
                    now = max(min(lasts_until, until), now)
                    length = _hours_gone(hours.pace, now - midnight) - gone
                    gone += length
                    hours.time[kind, station, hour] += length
                    hours.low[kind, station, hour] += length * (-net == need)
                if not is_in_hour:
                    break
                net += change[k]
                standing += change[k] * is_of_a_stay[k]
                if change[k] > 0:
                    riding_on_until = now + _RIDING_ON_MS
                elif is_request[k]:
                    kind = AFTER_A_DEPARTURE if now < following_until else PLAIN
                    kind = AFTER_AN_ARRIVAL if now < riding_on_until else kind
                    hours.departures[kind, station, hour] += 1
                    following_until = now + _FOLLOWING_MS
                k += 1
            hours.net[station, hour] = net
            hours.need[station, hour] = need
