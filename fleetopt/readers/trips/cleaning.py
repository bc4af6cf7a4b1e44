"""From staged rows to kept trips, with every dropped row counted under one reason."""

import datetime as dt
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from fleetopt.errors import InputError
from fleetopt.readers.options import Options
from fleetopt.readers.places.station import Flows
from fleetopt.readers.trips.calendar import Calendar, Tally, observe
from fleetopt.readers.wording import column_option, counted, option, shown
from fleetopt.readers.workspace import Workspace, progress

_EPOCH = dt.date(1970, 1, 1)
_HOUR = 3_600_000  # milliseconds
_MANY = 0.05  # of the rows
_REPEAT = "repeat of another row"


@dataclass(frozen=True)
class Cleaned:
    """The trips themselves are the view `kept`: origin, destination, day, hour, start, ms."""

    rows: int
    dropped: Counter[str]
    calendar: Calendar
    flows: Flows


@dataclass(frozen=True)
class _Fault:
    reason: str
    test: str
    cure: str = ""


def clean(
    space: Workspace, options: Options, damaged: Counter[str], files: int, zoned: bool
) -> Cleaned:
    progress("Counting trips")
    faults = _faults(options, zoned)
    _find_repeats(space, files)
    cases = " ".join(f"WHEN {fault.test} THEN {n}" for n, fault in enumerate(faults, start=1))
    space.db.execute(
        f"""CREATE VIEW judged AS
        SELECT origin, destination, start, ms, unread, repeated_hour,
            coalesce(epoch_ms(start) // {24 * _HOUR}, 0) AS day,
            coalesce(epoch_ms(start) // {_HOUR} % 24, 0) AS hour,
            CASE {cases} ELSE 0 END AS fault
        FROM placed LEFT JOIN repeats USING (file, file_row_number)"""
    )
    dropped = Counter(damaged)
    tally: Tally = defaultdict(lambda: np.zeros(24, dtype=int))
    repeated_hour = 0
    for fault, day, hour, count, shifted in space.rows(
        """SELECT fault, day, hour, count(*), count(*) FILTER (repeated_hour)
        FROM judged GROUP BY ALL ORDER BY ALL"""
    ):
        if fault:
            dropped[faults[fault - 1].reason] += count
        else:
            tally[_EPOCH + dt.timedelta(day)][hour] = count
            repeated_hour += shifted
    rows = dropped.total() + sum(int(counts.sum()) for counts in tally.values())
    if repeated_hour:
        space.warn(
            f"Added an hour to {counted(repeated_hour, 'trip')} that seemed to end before "
            "starting, on a night when clocks go back."
        )
    _report_faults(space, faults, dropped, rows, zoned)
    calendar = observe(space, dict(tally), options)
    dropped += _outside(tally, calendar, options)
    if dropped.total() == rows:
        raise InputError(
            f"No trips fall in the selected time: the log runs from {min(tally)} to {max(tally)}. "
            f"Change {option('period')}, --weekdays or --hours."
        )
    space.store("days", day=np.array([(day - _EPOCH).days for day in calendar.days]))
    space.db.execute(
        f"""CREATE VIEW kept AS FROM judged SEMI JOIN days USING (day)
        WHERE fault = 0 AND hour IN ({", ".join(map(str, options.hours))})"""
    )
    return Cleaned(rows, dropped, calendar, _flows(space))


def duration_quantiles(space: Workspace, left_out: list[int], count: int = 100) -> list[float]:
    """The mid-points of equally likely bands of duration, in hours, to the second."""
    seconds, trips = space.arrays(
        f"SELECT (ms + 500) // 1000, count(*) FROM {kept_without(left_out)} GROUP BY 1 ORDER BY 1"
    )
    ranks = (np.arange(count) + 0.5) / count * trips.sum()
    return (seconds[np.searchsorted(np.cumsum(trips), ranks)] / 3600).tolist()


def kept_without(places: list[int]) -> str:
    """SQL for the kept trips that touch none of these places."""
    listed = ", ".join(map(str, places or [-1]))
    return f"(FROM kept WHERE origin NOT IN ({listed}) AND destination NOT IN ({listed}))"


def _faults(options: Options, zoned: bool) -> list[_Fault]:
    place = "position" if zoned else "station"
    least, most = options.min_duration, options.max_duration
    too_short = f"shorter than {counted(least * 3600, 'second')}"
    return [
        _Fault("no readable start time", "start IS NULL", column_option("start")),
        _Fault(f"no start {place}", "origin IS NULL", column_option("origin")),
        _Fault(f"no end {place}", "destination IS NULL", column_option("destination")),
        _Fault("no readable end time or duration", "ms IS NULL", column_option("end")),
        _Fault("ends before it starts", "ms < 0", column_option("start", "end")),
        _Fault(too_short, f"ms < {round(least * _HOUR)}", option("min_duration")),
        _Fault(
            f"longer than {most:g} hours", f"ms > {round(most * _HOUR)}", option("max_duration")
        ),
        _Fault(_REPEAT, "is_repeat"),
    ]


def _find_repeats(space: Workspace, files: int) -> None:
    """Fill the table `repeats` with the later copies of each trip.

    A trip id shows a copy anywhere. Without ids, two friends can make the very same trip, so
    a row is a copy only if an earlier file has as many like it.
    """
    ((with_ids,),) = space.rows("SELECT count(DISTINCT file) FROM staged WHERE trip IS NOT NULL")
    if with_ids == files:  # to the minute, as a spreadsheet drops the seconds
        key, copy = "hash(trip, epoch_ms(start) // 60000)", "1"
        among = "trip IS NOT NULL"
    else:
        key = "hash(start, ms // 1000)"
        copy = "row_number() OVER (PARTITION BY key, origin, destination, file ORDER BY row)"
        among = """start::DATE IN (
            SELECT start::DATE FROM staged GROUP BY 1 HAVING min(file) < max(file))"""
    twice = "count(*) > 1" if with_ids == files else "min(file) < max(file)"
    space.db.execute(
        f"""CREATE TABLE twice AS
            SELECT {key} AS key FROM staged WHERE {among} GROUP BY 1 HAVING {twice};
        CREATE TABLE repeats AS
        SELECT file, row AS file_row_number, true AS is_repeat FROM (
            SELECT *, {copy} AS copy FROM (
                SELECT file, file_row_number AS row, origin, destination, ms, {key} AS key
                FROM placed WHERE {among} AND {key} IN (FROM twice)))
        QUALIFY row_number() OVER (
            PARTITION BY key, origin, destination, copy ORDER BY file, ms DESC, row) > 1"""
    )


def _report_faults(
    space: Workspace, faults: list[_Fault], dropped: Counter[str], rows: int, zoned: bool
) -> None:
    if rows == 0:
        raise InputError("The trip log has a header but no rows. Give a file with trips in it.")
    lost = dropped - Counter({_REPEAT: dropped[_REPEAT]})
    if lost.total() <= _MANY * rows:
        return
    ((reason, count),) = lost.most_common(1)
    number, fault = next(((n, f) for n, f in enumerate(faults, 1) if f.reason == reason), (0, None))
    cause = f"{reason} ({count:,})"
    cure = f"Check {fault.cure}." if fault else "Check the file's quotes and separators."
    if reason.startswith("no readable"):
        ((example,),) = space.rows(f"SELECT min(unread) FROM judged WHERE fault = {number}")
        cause += f", such as {shown(example)}" if example else ""
    elif reason.endswith("station") and not zoned:
        located = "FROM placed WHERE (origin + destination) IS NULL "
        if space.rows(f"{located} AND origin_lat + destination_lat IS NOT NULL LIMIT 1"):
            cure = f"To keep trips away from stations, use zones: {option('zone_size', '400')}."
    if lost.total() == rows:
        raise InputError(f"None of the {rows:,} rows is a usable trip; mostly {cause}. {cure}")
    space.warn(
        f"{lost.total() / rows:.0%} of the rows were dropped, so demand is understated; "
        f"mostly {cause}. {cure}"
    )


def _outside(tally: Tally, calendar: Calendar, options: Options) -> Counter[str]:
    """The usable trips that are not in the counted time, by reason."""
    dated = options.period and options.period.first
    observed, selected = set(calendar.observed), set(calendar.days)
    outside: Counter[str] = Counter()
    for day, counts in tally.items():
        if day not in observed:
            reason = "outside the period" if dated else "on a day with next to no trips"
            outside[reason] += int(counts.sum())
        elif day not in selected:
            outside["not on a selected weekday"] += int(counts.sum())
        else:
            outside["not in the selected hours"] += int(np.delete(counts, options.hours).sum())
    return outside


def _flows(space: Workspace) -> Flows:
    origin, destination, trips, ms = space.arrays(
        """SELECT origin, destination, count(*), sum(ms)::DOUBLE FROM kept
        GROUP BY ALL ORDER BY origin, destination"""
    )
    return Flows(origin, destination, trips, ms / trips / _HOUR)
