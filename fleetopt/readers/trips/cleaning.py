"""From staged rows to kept trips, with every dropped row counted under one reason."""

import datetime as dt
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from fleetopt.errors import InputError, counted, option
from fleetopt.network.clock import DAY_MS, HOUR_MS, HOURS_A_DAY
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows
from fleetopt.readers.relations import DAYS, JUDGED_TRIPS, KEPT
from fleetopt.readers.trips.calendar import Calendar, TripsByHour, observed_calendar
from fleetopt.readers.trips.faults import (
    NO_FAULT,
    Faults,
    faults_for,
    report_faults,
    warn_of_lost_files,
)
from fleetopt.readers.trips.kept import flows_of_kept
from fleetopt.readers.trips.utc import is_in_utc

_EPOCH = dt.date(1970, 1, 1)
_MIDNIGHT_TRIPS = 5  # may all start then by chance; more show that the log has only dates


def count_trips(
    db: Database, options: Options, damaged: Counter[str], names: list[str], zoned: bool
) -> tuple[Flows, Counter[str], dict[str, Any]]:
    """Define `KEPT`. Return its flows, the rows dropped, and facts about the period."""
    if "hours" in options.changed() and has_bare_dates(db):
        options.refuse(["hours"], "trips that have dates but no times of day")
    faults = faults_for(db, options, zoned)
    usable, by_file = _judge(db, faults, len(names))
    by_fault = sum(by_file, Counter[int]())
    dropped = Counter({fault.reason: by_fault[n] for n, fault in faults.items()}) + damaged
    rows = dropped.total() + by_fault[NO_FAULT]
    report_faults(db, faults, dropped, rows)
    warn_of_lost_files(faults, by_file, names)

    calendar = observed_calendar(usable, options, is_in_utc(db, options))
    dropped += _outside_counted_time(usable, calendar, options)
    if dropped.total() == rows:
        raise InputError(
            f"No trips fall in the selected time: the log runs from {min(usable)} to "
            f"{max(usable)}. Change {option('period')}, {option('weekdays')} or {option('hours')}."
        )
    _define_kept(db, usable, calendar, options)
    flows = flows_of_kept(db)
    facts = {
        "rows": rows,
        "hours": calendar.hours,
        "first_day": calendar.days[0].isoformat(),
        "last_day": calendar.days[-1].isoformat(),
    }
    return flows, dropped, facts


def has_bare_dates(db: Database) -> bool:
    """Whether the log gives days but no times of day."""
    ((dated, timed),) = db.rows(
        "SELECT count(start), count(*) FILTER (start <> start::DATE) FROM staged"
    )
    return dated > _MIDNIGHT_TRIPS and not timed


def _judge(db: Database, faults: Faults, files: int) -> tuple[TripsByHour, list[Counter[int]]]:
    """Define `JUDGED_TRIPS`. Count the usable trips by time, and each file's rows by fault."""
    cases = " ".join(f"WHEN {fault.test} THEN {n}" for n, fault in faults.items())
    JUDGED_TRIPS.define(
        db,
        f"""SELECT *,
            coalesce(epoch_ms(start) // {DAY_MS}, 0) AS day,
            coalesce(epoch_ms(start) // {HOUR_MS} % {HOURS_A_DAY}, 0) AS hour,
            CASE {cases} ELSE {NO_FAULT} END AS fault
        FROM placed LEFT JOIN repeats USING (file, file_row_number)""",
    )
    usable: TripsByHour = defaultdict(lambda: np.zeros(HOURS_A_DAY, dtype=int))
    by_file = [Counter[int]() for _ in range(files)]
    gained_an_hour = 0
    for file, fault, day, hour, count, in_repeated_hour in db.rows(
        """SELECT file, fault, day, hour, count(*), count(*) FILTER (repeated_hour)
        FROM judged GROUP BY ALL ORDER BY ALL"""
    ):
        by_file[file][fault] += count
        if fault == NO_FAULT:
            usable[_EPOCH + dt.timedelta(day)][hour] += count
            gained_an_hour += in_repeated_hour
    if gained_an_hour:
        warn(
            "clocks-go-back",
            f"Added an hour to {counted(gained_an_hour, 'trip')} that seemed to end before "
            "starting, on a night when clocks go back.",
        )
    return dict(usable), by_file


def _outside_counted_time(
    usable: TripsByHour, calendar: Calendar, options: Options
) -> Counter[str]:
    """The usable trips that are not in the counted time, by reason."""
    has_dates = options.period and options.period.first
    not_observed = "outside the period" if has_dates else "on a day with next to no trips"
    observed = set(calendar.observed)
    selected = set(calendar.days)
    outside: Counter[str] = Counter()
    for day, by_hour in usable.items():
        if options.last and day < calendar.observed[0]:
            outside[f"before the last {options.last} days"] += int(by_hour.sum())
        elif options.last and not options.period and day > calendar.observed[-1]:
            outside["after the last whole day"] += int(by_hour.sum())
        elif day not in observed:
            outside[not_observed] += int(by_hour.sum())
        elif day not in selected:
            outside["not on a selected weekday"] += int(by_hour.sum())
        else:
            outside["not in the selected hours"] += int(np.delete(by_hour, options.hours).sum())
    return outside


def _define_kept(db: Database, usable: TripsByHour, calendar: Calendar, options: Options) -> None:
    DAYS.store(db, np.array([(day - _EPOCH).days for day in calendar.days]))
    tests = [f"fault = {NO_FAULT}"]
    # The other tests take longer than the rest of a query, so they are added only if needed.
    if usable.keys() - set(calendar.days):
        tests.append("day IN (FROM days)")
    if "hours" in options.changed():
        tests.append(f"hour IN ({', '.join(map(str, options.hours))})")
    KEPT.define(db, f"FROM judged WHERE {' AND '.join(tests)}")
