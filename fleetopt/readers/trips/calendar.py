"""Which days were observed, and so how many hours the trips are spread over."""

import datetime as dt
import itertools
import statistics
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.errors import counted, listing, option
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import weighted_median

TripsByHour = dict[dt.date, Ints]  # the usable trips of each day, by hour of the day


@dataclass(frozen=True)
class CalendarParams:
    """How the observed days are told from stray dates and closures.

    Attributes
    ----------
    stray_ratio
        The median day is itself a stray date if it has this many times fewer trips than the day on
        which the median trip falls.
    stray_trips, stray_share
        Days that adjoin no others are stray if they have no more trips than the first, or than
        this share of the median day's.
    sparse_trips
        With fewer on the median day, a log is sparse, and its empty days may be just quiet.
    longest_lull_days
        A longer gap in a sparse log is missing data, not a quiet spell.
    trips_to_judge_part_days
        Fewer do not show whether the first and last days are complete.
    waking_hours
        Those in which a log of one day is expected to have trips. Nights are quiet anyway.
    missing_days, missing_share
        Part-days get a warning if they lack more than this much of a day's trips, and more than
        this share of the log's.
    """

    stray_ratio: float = 50
    stray_trips: int = 2
    stray_share: float = 0.1
    sparse_trips: int = 20
    longest_lull_days: int = 30
    trips_to_judge_part_days: int = 10
    waking_hours: tuple[int, ...] = tuple(range(6, 22))
    missing_days: float = 0.3
    missing_share: float = 0.02


CALENDAR = CalendarParams()


@dataclass(frozen=True)
class Calendar:
    observed: list[dt.date]
    days: list[dt.date]  # those observed on a selected weekday
    hours: float  # that the rates are over


def observed_calendar(trips: TripsByHour, options: Options, in_utc: bool) -> Calendar:
    period = options.period
    if period and period.first and period.last:
        observed = _days_between(period.first, period.last)
        if empty := [day for day in observed if day not in trips]:
            warn(
                "days-without-trips",
                f"The period has {counted(len(empty), 'day')} with no trips "
                f"({listing(empty, 3)}), counted as time without demand.",
            )
    else:
        daily = {day: int(by_hour.sum()) for day, by_hour in sorted(trips.items())}
        observed = covered_days(daily, options)
    if options.last:
        observed = _newest(_without_a_part_day(observed, trips), options.last)
    days = [day for day in observed if day.weekday() in options.weekdays]
    hours = float(len(days) * len(options.hours))
    if period is None:
        _warn_of_part_days(trips, days, options.hours, in_utc)
    elif period.first is None:  # a length, of which the selected time takes its share
        hours *= period.hours / (HOURS_A_DAY * len(observed))
    return Calendar(observed, days, hours)


def _without_a_part_day(observed: list[dt.date], trips: TripsByHour) -> list[dt.date]:
    """An export that was made in the course of a day ends with a part of it."""
    *earlier, last = observed
    if not earlier or last not in trips:
        return observed
    profile = sum((trips[day] for day in earlier if day in trips), np.zeros(HOURS_A_DAY))
    end_hour = np.flatnonzero(trips[last])[-1] + 1
    to_come = profile[end_hour:].sum()
    is_clear = to_come >= CALENDAR.trips_to_judge_part_days * len(earlier)
    return earlier if is_clear and to_come > CALENDAR.missing_days * profile.sum() else observed


def _newest(observed: list[dt.date], count: int) -> list[dt.date]:
    """Those among the last so many days of the calendar. A stray date is not observed, so the
    count does not start from it.
    """
    newest = [day for day in observed if (observed[-1] - day).days < count]
    if len(newest) < count:
        warn(
            "short-log",
            f"The log covers only {len(newest)} of the last {count} days, to {newest[-1]}.",
        )
    return newest


def covered_days(trips: dict[dt.date, int], options: Options) -> list[dt.date]:
    """The days that a log covers, from its trips on each day in order."""
    typical = statistics.median(trips.values())
    # In a short log the stray dates can outnumber the real ones.
    of_median_trip = weighted_median(np.array(list(trips.values())))
    if of_median_trip > CALENDAR.stray_ratio * typical:
        typical = of_median_trip
    busy = [day for day, count in trips.items() if count >= options.day_threshold * typical]
    if options.day_threshold:
        busy = _without_a_straggler(_without_a_straggler(busy, trips)[::-1], trips)[::-1]
    lull = CALENDAR.longest_lull_days if typical < CALENDAR.sparse_trips else 0
    runs = [busy[:1]]
    for day, next_busy in itertools.pairwise(busy):
        if (next_busy - day).days - 1 > lull:
            runs.append([])
        runs[-1].append(next_busy)
    totals = [sum(trips[day] for day in run) for run in runs]
    # In a small system one trip is over the threshold, but it is no day of service by itself.
    stray = max(CALENDAR.stray_trips, CALENDAR.stray_share * typical)
    if options.day_threshold and max(totals) > CALENDAR.sparse_trips:
        runs = [run for run, total in zip(runs, totals, strict=True) if total > stray]
    return [day for run in runs for day in _days_between(run[0], run[-1])]


def _without_a_straggler(days: list[dt.date], trips: dict[dt.date, int]) -> list[dt.date]:
    """The last day is stray if it has hardly a trip, and comes long after any other lull's end."""
    gaps = [abs(later - day).days for day, later in itertools.pairwise(days)]
    if len(gaps) < DAYS_A_WEEK or trips[days[-1]] > CALENDAR.stray_trips:
        return days
    return days[:-1] if gaps[-1] > DAYS_A_WEEK + 2 * max(gaps[:-1]) else days


def _days_between(first: dt.date, last: dt.date) -> list[dt.date]:
    return [first + dt.timedelta(n) for n in range((last - first).days + 1)]


def _warn_of_part_days(
    trips: TripsByHour, days: list[dt.date], hours: tuple[int, ...], in_utc: bool
) -> None:
    """A log that starts or stops in mid-day has its rates spread over too much time."""
    seen = [day for day in days if day in trips]
    selected = np.isin(np.arange(HOURS_A_DAY), hours)
    profile = sum((trips[day] for day in seen), np.zeros(HOURS_A_DAY)) * selected
    has_bare_dates = profile[0] == profile.sum() and len(seen) > 1
    if profile.sum() < CALENDAR.trips_to_judge_part_days or has_bare_dates:
        return
    if len(seen) == 1:  # there is no other day to compare with
        waking = selected & np.isin(np.arange(HOURS_A_DAY), CALENDAR.waking_hours)
        profile = (waking if waking.any() else selected).astype(float)
    first_hour = np.flatnonzero(trips[seen[0]])[0]
    end_hour = np.flatnonzero(trips[seen[-1]])[-1] + 1
    missing_days = (profile[:first_hour].sum() + profile[end_hour:].sum()) / profile.sum()
    if missing_days <= max(CALENDAR.missing_days, CALENDAR.missing_share * len(days)):
        return

    span = f"from {seen[0]} {first_hour:02}:00 to {seen[-1]} {end_hour:02}:00"
    fix = f"Give the true length or the whole days with {option('period')}."
    if in_utc:  # whole local days straddle UTC ones, and dates would cut trips off
        span += " UTC"
        fix = (
            f"Give the city's time zone with {option('timezone', 'ZONE')}, such as America/Toronto."
        )
    warn(
        "part-days",
        f"The log runs {span}, but part-days count as whole ones, so demand may be understated.",
        fix,
    )
