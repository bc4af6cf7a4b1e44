"""Stretches of time as users type them: lengths, periods, weekdays and hours of the day."""

import calendar
import datetime as dt
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real

from fleetopt.errors import InputError, option, shown
from fleetopt.network.clock import DAYS_A_WEEK, HOUR_MS, HOURS_A_DAY

UNIT_HOURS = {
    "milliseconds": 1 / HOUR_MS,
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
}
_SHORT_UNITS = {"ms": "milliseconds", "m": "minutes", "hr": "hours"}
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAY_GROUPS = {"weekday": "mon-fri", "weekend": "sat-sun"}


@dataclass(frozen=True)
class Period:
    """The time that the data covers: a length, and its dates where the user gave them."""

    hours: float
    first: dt.date | None = None
    last: dt.date | None = None


def parse_unit(text: object, keyword: str) -> str:
    """The full name of a unit of time.

    >>> parse_unit("mins", "duration_unit")
    'minutes'
    """
    word = str(text).strip().lower()
    word = _SHORT_UNITS.get(word) or _SHORT_UNITS.get(word.removesuffix("s")) or word
    stem = word.removesuffix("s") or word  # "s" alone is no plural
    # The shortest name wins, so that "mi" means minutes.
    for unit in sorted(UNIT_HOURS, key=len):
        if stem and unit.startswith(stem):
            return unit
    raise InputError(f"{option(keyword)} takes ms, s, min, h or d, not {shown(text)}.")


def parse_length(value: object, keyword: str) -> float:
    """Hours, from a number of hours, a timedelta, or text with a unit.

    >>> parse_length("90 min", "period")
    1.5
    """
    hours = math.nan
    if isinstance(value, dt.timedelta):
        hours = value.total_seconds() / 3600
    elif isinstance(value, Real):
        hours = float(value)
    elif match := re.fullmatch(r"\s*(\d*\.?\d+)\s*([a-zA-Z]+)\s*", str(value)):
        hours = float(match[1]) * UNIT_HOURS[parse_unit(match[2], keyword)]
    elif str(value).strip() == "0":
        hours = 0.0
    if not 0 <= hours < math.inf:
        raise InputError(
            f"{option(keyword)} takes a length with its unit, such as 90s, 15min, 48h or 30d, "
            f"not {shown(value)}."
        )
    return hours


def parse_days(value: object, keyword: str) -> int:
    """A number of whole days, from that number, a timedelta, or text with a unit.

    >>> parse_days("4w", "last"), parse_days("28", "last")
    (28, 28)
    """
    with suppress(ValueError):
        length = f"{value}d" if re.fullmatch(r"\s*\d+\s*", str(value)) else value
        days = parse_length(length, keyword) / HOURS_A_DAY
        if days >= 1 and days.is_integer() and not isinstance(value, float):
            return int(days)
    raise InputError(f"{option(keyword)} takes whole days, such as 28d or 4w, not {shown(value)}.")


def parse_period(value: object) -> Period:
    """A length, or an inclusive range of years, months or days.

    >>> parse_period("2021-06").hours, parse_period("2021-06-01..2021-06-07").hours
    (720.0, 168.0)
    """
    if isinstance(value, tuple | list):
        value = "..".join(str(day)[:10] for day in value)
    with suppress(ValueError):
        is_length = isinstance(value, Real | dt.timedelta) or re.search("[a-zA-Z]", str(value))
        period = Period(parse_length(value, "period")) if is_length else _dated_period(str(value))
        if period.hours > 0:
            return period
    raise InputError(
        f"{option('period')} takes a length such as 30d or 12h, a month such as 2021-06, or "
        f"dates such as 2021-06-01..2021-06-14, not {shown(value)}."
    )


def _dated_period(text: str) -> Period:
    start, _, end = text.partition("..")
    first, _ = _days_of(start)
    _, last = _days_of(end or start)
    days = (last - first).days + 1
    return Period(float(HOURS_A_DAY * days), first, last)


def _days_of(text: str) -> tuple[dt.date, dt.date]:
    """The first and last day of a year, a month or a day."""
    if not re.fullmatch(r"(19|20)\d\d(-\d\d?){0,2}", text.strip()):
        raise ValueError(text)
    year, *rest = map(int, text.split("-"))
    if not rest:
        return dt.date(year, 1, 1), dt.date(year, 12, 31)
    month = rest[0]
    if len(rest) == 1:
        _, length = calendar.monthrange(year, month)
        return dt.date(year, month, 1), dt.date(year, month, length)
    day = dt.date(year, month, rest[1])
    return day, day


def parse_weekdays(value: object) -> tuple[int, ...]:
    """Days of the week, Monday being 0.

    >>> parse_weekdays("fri-mon"), parse_weekdays(["Tuesday", 3])
    ((0, 4, 5, 6), (1, 3))
    """
    days: set[int] = set()
    for item in _items(value):
        if isinstance(item, Integral) and 0 <= int(item) < DAYS_A_WEEK:
            days.add(int(item))
        else:
            days.update(_named_weekdays(item))
    return tuple(sorted(days))


def _named_weekdays(item: object) -> list[int]:
    """One day, a range that may run over the end of the week, or a word such as "weekends"."""
    text = str(item).strip().lower()
    text = _WEEKDAY_GROUPS.get(text.removesuffix("s"), text)
    ends = [_weekday_number(word) for word in re.split(r"\s*-\s*", text)]
    first, last = ends[0], ends[-1]
    if len(ends) > 2 or first is None or last is None:
        raise InputError(
            f"{option('weekdays')} takes days such as mon-fri or sat,sun, not {shown(item)}."
        )
    length = (last - first) % DAYS_A_WEEK + 1
    return [(first + step) % DAYS_A_WEEK for step in range(length)]


def _weekday_number(word: str) -> int | None:
    if len(word) < 2:  # one letter does not tell Tuesday from Thursday
        return None
    return next((n for n, name in enumerate(_WEEKDAYS) if name.startswith(word)), None)


def parse_hours(value: object, keyword: str = "hours") -> tuple[int, ...]:
    """Hours of the day. A range stops short of its end, as opening hours do.

    >>> parse_hours("7-9,23-1")
    (0, 7, 8, 23)
    """
    if isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], Integral):
        raise InputError(
            f"{keyword}={value} could be a range or two hours. "
            f"Write '{value[0]}-{value[1]}' or [{value[0]}, {value[1]}]."
        )
    return tuple(sorted({hour for item in _items(value) for hour in _hours_in(item, keyword)}))


def _hours_in(item: object, keyword: str) -> list[int]:
    """One hour, or a range that may run over midnight."""
    match = re.fullmatch(r"(\d\d?)(?::00)?(?:\s*-\s*(\d\d?)(?::00)?)?", str(item).strip())
    if match:
        first = int(match[1])
        end = int(match[2]) if match[2] else first + 1
        if first < HOURS_A_DAY and end <= HOURS_A_DAY and first != end:
            length = (end - first) % HOURS_A_DAY or HOURS_A_DAY
            return [(first + step) % HOURS_A_DAY for step in range(length)]
    advice = f" For the time that the data covers, use {option('period')}."
    raise InputError(
        f"{option(keyword)} selects whole hours of the day, such as 7-10,16-19, not "
        f"{shown(item)}.{advice if keyword == 'hours' else ''}"
    )


def _items(value: object) -> list[object]:
    if isinstance(value, str):
        return list(value.split(","))
    if isinstance(value, Iterable):
        return list(value) or [""]  # an empty list is refused as empty text is
    return [value]
