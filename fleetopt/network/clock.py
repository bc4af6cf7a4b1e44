"""The city's clock: its time zone, summer time included, its calendar and the rounds of a week.

A round is one outing of the crews, at the same local hour each day. The time from one round to the
next is a period. The week's rounds are numbered from Monday's first on, and that number is a slot.
"""

import datetime as dt
import itertools
from bisect import bisect
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.errors import InputError

HOURS_A_DAY = 24
HOURS_A_YEAR = 365 * HOURS_A_DAY
DAYS_A_WEEK = 7
USUAL_WEEKEND = (5, 6)  # where Monday is 0
HOUR_MS = 3_600_000  # trips are timed in whole milliseconds, which add up alike in any order
MINUTE_MS = HOUR_MS // 60
DAY_MS = HOURS_A_DAY * HOUR_MS
HOUR_SECONDS = 3600
DAY_SECONDS = HOURS_A_DAY * HOUR_SECONDS
_FIRST_OF_1970 = 3  # a Thursday
_NONE = dt.timedelta()
YEARS = range(1970, 2100)  # in which a zone's changes of clocks are followed


class _Zone(ZoneInfo):
    """A zone from the tzdata package. The system's own zones, and DuckDB's, may be of any age."""

    def __reduce__(self) -> tuple[Any, ...]:
        return zone_named, (self.key,)


def is_zone(name: object) -> bool:
    return name in _zone_names()


@cache
def _zone_names() -> list[str]:
    return files("tzdata").joinpath("zones").read_text("ascii").split()


def zone_named(name: str) -> ZoneInfo:
    if not is_zone(name):
        raise InputError(f"`timezone=` takes a name such as Europe/Oslo, not {name!r:.60}.")
    return _loaded(name)


@cache
def _loaded(name: str) -> ZoneInfo:
    with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return _Zone.from_file(file, key=name)


def now() -> dt.datetime:
    return dt.datetime.now(dt.UTC)


def on_clock(moment: dt.datetime, zone: dt.tzinfo | None) -> dt.datetime:
    """As the zone's clocks show it, or if that is unknown, its own or this machine's.

    A time without a zone is local already. One that summer time skips moves on by an hour.

    >>> f"{on_clock(dt.datetime(2024, 3, 31, 2, 30), zone_named('Europe/Oslo')):%H:%M %Z}"
    '03:30 CEST'
    """
    moment = moment if moment.tzinfo else moment.replace(tzinfo=zone)
    return moment.astimezone(dt.UTC).astimezone(zone or moment.tzinfo)


def hours_between(first: dt.datetime, second: dt.datetime) -> float:
    """The hours that really pass. Python's own difference ignores a change of clocks."""
    return (second.timestamp() - first.timestamp()) / HOUR_SECONDS


@cache
def clock_changes(zone: ZoneInfo) -> tuple[list[int], list[int]]:
    """When the zone's clocks change, and their offset from UTC before and after each; in seconds.

    >>> changes, offsets = clock_changes(zone_named("Europe/London"))
    >>> offsets[changes.index(1616893200) :][:2]
    [0, 3600]
    """

    def offset(second: int) -> int:
        return int((dt.datetime.fromtimestamp(second, zone).utcoffset() or _NONE).total_seconds())

    weeks = range(DAY_SECONDS, len(YEARS) * HOURS_A_YEAR * HOUR_SECONDS, DAYS_A_WEEK * DAY_SECONDS)
    changes = [
        start + bisect(range(start, end), False, key=lambda second: offset(second) == after)
        for (start, before), (end, after) in itertools.pairwise(
            (each, offset(each)) for each in weeks
        )
        if before != after
    ]
    return changes, [offset(second) for second in (weeks[0], *changes)]


def zone_at(lon_lat: Floats) -> ZoneInfo | None:
    """The time zone of a city whose stations are at these points, or None if there are none.

    The station nearest the middle decides, since the middle itself may lie at sea.

    >>> zone_at(np.array([[-3.19, 55.95], [-3.17, 55.98]])).key
    'Europe/London'
    """
    from tzfpy import get_tz  # its map takes a tenth of a second to load

    points = lon_lat[np.isfinite(lon_lat).all(axis=1)]
    if len(points) == 0:
        return None
    from_middle = np.abs(points - np.median(points, axis=0)).sum(axis=1)
    lon, lat = points[from_middle.argmin()].tolist()
    name = get_tz(lon, lat)
    return zone_named(name) if is_zone(name) else None  # off the map, or newer than tzdata


def utc_offsets(zone: ZoneInfo, moments: np.ndarray) -> Ints:
    """The seconds by which the zone's clocks are ahead of UTC at each of these UTC moments.

    >>> moments = np.array(["2021-03-28T00:59", "2021-03-28T01:00"], "datetime64[s]")
    >>> utc_offsets(zone_named("Europe/London"), moments).tolist()
    [0, 3600]
    """
    changes, offsets = clock_changes(zone)
    seconds = moments.astype("datetime64[s]").astype(np.int64)
    return np.array(offsets)[np.searchsorted(changes, seconds, side="right")]


def clock(hour: float) -> str:
    """An hour of the day as a clock shows it.

    >>> clock(4), clock(13.5)
    ('04:00', '13:30')
    """
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def weekdays_of(dates: np.ndarray) -> Ints:
    """Monday is 0. The dates may also be given as days since 1970."""
    return (dates.astype("datetime64[D]").astype(np.int64) + _FIRST_OF_1970) % DAYS_A_WEEK


def period_lengths(rounds: Sequence[float]) -> Floats:
    """The hours from each round of a day to the next."""
    return np.diff([*rounds, rounds[0] + HOURS_A_DAY]).astype(float)


def days_ahead(rounds: Sequence[float]) -> Ints:
    """For each round, 1 if its period lies mostly in the next day, and else 0."""
    return np.asarray(np.array(rounds) + period_lengths(rounds) / 2 >= HOURS_A_DAY, np.int64)


def weekend_slots(rounds: Sequence[float], weekend_days: Sequence[int]) -> Mask:
    """For each slot, whether its period lies mostly in the weekend."""
    days = (np.arange(DAYS_A_WEEK)[:, None] + days_ahead(rounds)) % DAYS_A_WEEK
    return np.isin(days.ravel(), weekend_days)


def round_for(rounds: Sequence[float], at: dt.datetime, lasts: float) -> tuple[dt.datetime, int]:
    """The round that is under way at this local time, or else the next, and that round's slot.

    A round `lasts` so many hours, or until the next one begins.
    """
    minute = at.replace(second=0, microsecond=0)
    midnight = minute.replace(hour=0, minute=0, tzinfo=None)
    starts = [
        (on_clock(midnight + dt.timedelta(days=day, minutes=round(60 * hour)), at.tzinfo), number)
        for day in (-1, 0, 1)
        for number, hour in enumerate(rounds)
    ]
    begun = [start for start in starts if hours_between(start[0], minute) >= 0]
    time, number = begun[-1]
    if hours_between(time, minute) >= lasts:
        time, number = starts[len(begun)]
    return time, time.weekday() * len(rounds) + number
