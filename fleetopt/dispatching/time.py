"""When a round is dispatched, on the city's clock, and whether the stock is fresh enough for it."""

import datetime as dt
from collections.abc import Sequence

from fleetopt.demand.stock import STALE_HOURS, TOO_OLD_HOURS
from fleetopt.errors import InputError, Note, counted
from fleetopt.network import clock
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import (
    DAYS_A_WEEK,
    HOURS_A_DAY,
    days_ahead,
    hours_between,
    on_clock,
    zone_named,
)
from fleetopt.network.spans import parse_weekdays

_A_RECORD_AFTER = dt.timedelta(days=365)  # nobody takes so old a feed for tonight's


def local_time(
    demand: Demand,
    counted_at: dt.datetime | None,
    at: dt.datetime | str | None,
    timezone: str | None,
    round_hours: float,
) -> tuple[dt.datetime, list[Note]]:
    """The time to plan for, and what was assumed to get it. A round lasts `round_hours`."""
    zone = zone_named(timezone) if timezone else demand.zone
    present = clock.now().astimezone(zone)
    is_a_bare_date = counted_at is not None and counted_at.timetz() == dt.time()
    counted_at = counted_at and on_clock(counted_at, zone)
    is_a_record = at is None and counted_at is not None and present - counted_at > _A_RECORD_AFTER
    when = dated_time(demand, counted_at if is_a_record else at, timezone)

    notes = []
    is_local_already = is_wall_time(at)
    if when is None:
        when = _next_or_under_way(str(at), present, round_hours) if is_local_already else present
    if not (is_local_already or timezone or demand.stated_zone):
        finding = f"The city's time zone is not known, so the time is taken as {when.tzname()}."
        if zone:
            finding = f"Local time is taken as {zone.key}, from the stations' position."
        notes.append(Note("time-zone", finding, "For another zone, give `timezone=`."))
    if counted_at is not None:
        if is_a_bare_date:  # it may be of any moment of that day
            counted_at = min(max(counted_at, when), counted_at.replace(hour=23, minute=59))
        if not is_a_record:
            _require_fresh(counted_at, min(when, present))
        notes += _if_stale(counted_at, present if is_a_record else when)
    elif at in (None, "now"):
        notes.append(
            Note(
                "untimed-stock",
                "The stock has no time, so it is taken to be now.",
                "For another, give `at=`.",
            )
        )
    return when, notes


def dated_time(
    demand: Demand, at: dt.datetime | str | None, timezone: str | None
) -> dt.datetime | None:
    """The time asked for, on the city's clock. None if it has no date."""
    if at is None or not _has_a_date(str(at)):
        return None
    return on_clock(_parsed(at), zone_named(timezone) if timezone else demand.zone)


def is_wall_time(at: dt.datetime | str | None) -> bool:
    """Whether a time was given, and with no zone."""
    return at is not None and at != "now" and not (_has_a_date(str(at)) and _parsed(at).tzinfo)


def slot_as_on(day: str | int, rounds: Sequence[float], slot: int) -> int:
    """The same round, for riders who behave as on another day of the week, such as a holiday.

    A round late in the evening prepares the next day, so it is that day which is meant.
    """
    try:
        (weekday,) = parse_weekdays(day)
    except ValueError:
        raise InputError(
            f"`as_day=` takes one day of the week, such as sunday, not {day!r:.40}."
        ) from None
    number = slot % len(rounds)
    return (weekday - int(days_ahead(rounds)[number])) % DAYS_A_WEEK * len(rounds) + number


def _require_fresh(counted_at: dt.datetime, used_at: dt.datetime) -> None:
    if (age := hours_between(counted_at, used_at)) > TOO_OLD_HOURS:
        raise InputError(
            f"The stock is stale, and too old to act on: it is from {counted_at:%Y-%m-%d %H:%M}, "
            f"{_length(age)} before {used_at:%Y-%m-%d %H:%M}. Get a fresh feed. To look at that "
            f"past day, name it: `at='{counted_at:%Y-%m-%dT%H:%M}'`."
        )


def _if_stale(counted_at: dt.datetime, used_for: dt.datetime) -> list[Note]:
    if abs(age := hours_between(counted_at, used_for)) <= STALE_HOURS:
        return []
    return [
        Note(
            "stale-stock",
            f"The feed is stale: it is from {counted_at:%Y-%m-%d %H:%M}, {_length(abs(age))} "
            f"{'before' if age > 0 else 'after'} {used_for:%Y-%m-%d %H:%M}. The moves suit the "
            "stock of then.",
        )
    ]


def _length(hours: float) -> str:
    return counted(hours, "hour") if hours < 48 else counted(hours / HOURS_A_DAY, "day")


def _has_a_date(text: str) -> bool:
    return len(text.strip()) > len("23:59:59") or text.count("-") == 2


def _parsed(at: dt.datetime | str) -> dt.datetime:
    try:
        when = at if isinstance(at, dt.datetime) else dt.datetime.fromisoformat(str(at).strip())
    except ValueError:
        raise _no_time(at) from None
    if when.year not in clock.YEARS:
        raise _no_time(at)
    return when


def _next_or_under_way(text: str, present: dt.datetime, round_hours: float) -> dt.datetime:
    """The next coming of a time of day. If a round that began then is under way, the present."""
    hour, _, rest = text.strip().partition(":")
    try:
        time = dt.time.fromisoformat(f"{int(hour):02}:{rest or '00'}")
    except ValueError:
        raise _no_time(text) from None
    if time.tzinfo:
        raise _no_time(text)
    days = (present.date() + dt.timedelta(days=n) for n in (-1, 0, 1))
    comings = (on_clock(dt.datetime.combine(day, time), present.tzinfo) for day in days)
    begins = next(each for each in comings if hours_between(each, present) < round_hours)
    return begins if hours_between(present, begins) > 0 else present


def _no_time(at: object) -> InputError:
    return InputError(f"`at=` takes a time such as 2024-03-14T04:00 or 04:00, not {str(at)!r:.40}.")
