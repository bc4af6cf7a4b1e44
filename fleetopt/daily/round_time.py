"""When a round is dispatched, on the city's clock."""

import datetime as dt
from collections.abc import Sequence

from fleetopt.errors import InputError, counted
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, zone_named
from fleetopt.network.rounds import period_lengths
from fleetopt.readers.spans import parse_weekdays
from fleetopt.results.stock import STALE_AFTER


def local_time(
    demand: Demand,
    feed_time: dt.datetime | None,
    at: dt.datetime | str | None,
    timezone: str | None,
) -> tuple[dt.datetime, list[str]]:
    """The time asked for, else the feed's, else the present, and what was assumed to get it."""
    zone = zone_named(timezone) if timezone else demand.zone
    is_stated = bool(timezone or demand.stated_zone)
    present = dt.datetime.now(dt.UTC)
    notes = []

    when = feed_time or present
    if at is not None:
        when = _parsed(at, when.astimezone(zone))
    elif feed_time is None:
        notes.append("The stock has no time, so it is taken to be now. For another, give `at=`.")

    if when.tzinfo is None:
        when = when.replace(tzinfo=zone if is_stated else None)  # it is local time already
    elif zone is None:
        notes.append(
            f"The city's time zone is not known, so the time is taken as {when.tzname()}. "
            "Give `timezone=`."
        )
    else:
        when = when.astimezone(zone)
        if not is_stated:
            notes.append(
                f"Local time is taken as {zone.key}, from the stations' position. For another "
                "zone, give `timezone=`."
            )

    if feed_time is not None:
        used_for = present if at is None else _comparable(when, zone)
        notes += _if_stale(feed_time, used_for, "now" if at is None else "the time given")
    return when, notes


def dated_time(demand: Demand, at: str | None, timezone: str | None) -> dt.datetime | None:
    """The time asked for, on the city's clock. None if it takes the feed to tell its date."""
    if at is None or not _has_a_date(at):
        return None
    when, _ = local_time(demand, None, at, timezone)
    return _comparable(when, demand.zone)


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
    is_the_eve = rounds[number] + period_lengths(rounds)[number] / 2 >= HOURS_A_DAY
    return (weekday - int(is_the_eve)) % DAYS_A_WEEK * len(rounds) + number


def _comparable(when: dt.datetime, zone: dt.tzinfo | None) -> dt.datetime:
    """With a zone, so that it can be set beside a feed's time."""
    return when.replace(tzinfo=when.tzinfo or zone or dt.UTC)


def _if_stale(feed_time: dt.datetime, used_for: dt.datetime, called: str) -> list[str]:
    if abs(used_for - feed_time) <= STALE_AFTER:
        return []
    hours = abs(used_for - feed_time) / dt.timedelta(hours=1)
    age = counted(hours, "hour") if hours < 2 * HOURS_A_DAY else counted(hours / HOURS_A_DAY, "day")
    side = "before" if feed_time < used_for else "after"
    return [
        f"The feed is stale: it is from {feed_time:%Y-%m-%d %H:%M} UTC, {age} {side} {called}. "
        "The moves suit the stock of then."
    ]


def _has_a_date(text: str) -> bool:
    return len(text.strip()) > len("23:59:59") or text.count("-") == 2


def _parsed(at: object, now: dt.datetime) -> dt.datetime:
    """A time of day alone stands for its next coming after `now`."""
    if isinstance(at, dt.datetime):
        return at
    text = str(at).strip()
    try:
        if _has_a_date(text):
            return dt.datetime.fromisoformat(text)
        hour, _, rest = text.partition(":")
        time = dt.time.fromisoformat(f"{int(hour):02}:{rest or '00'}")
        has_passed = time < now.time().replace(second=0, microsecond=0)
    except (ValueError, TypeError):  # the second is for a time of day with a zone, such as 4:00Z
        raise InputError(
            f"`at=` takes a time such as 2024-03-14T04:00 or 04:00, not {text!r:.40}."
        ) from None
    return dt.datetime.combine(now.date() + dt.timedelta(days=1 if has_passed else 0), time)
