"""How long each trip of a log took: by its times, or by a duration column.

The choice is made on a sample of the table, held as `timed_sample` with the columns of `timed_sql`.
"""

from dataclasses import dataclass

import numpy as np

from fleetopt.demand.rounded_times import ROUNDING, rounding_step
from fleetopt.errors import InputError, column_option, option, shown
from fleetopt.network.clock import HOUR_MS, MINUTE_MS
from fleetopt.readers.columns import durations
from fleetopt.readers.columns.column import Column
from fleetopt.readers.columns.roles import Roles, unused_columns
from fleetopt.readers.columns.times import has_time_of_day
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.tables.table import Table
from fleetopt.readers.trips.timing import CLOCKS_WENT_BACK, has_end_time, timed_sql


@dataclass(frozen=True)
class TripDurationParams:
    """When a log's times are too rough to give its durations.

    Attributes
    ----------
    plausible_hours
        Only trips of up to this length are judged.
    nearly_all
        The share of the rows that must agree with a column for it to be the duration.
    slack_minutes, slack_share
        A column agrees with a row's times to within these together. Either may lack its seconds,
        and unlocking may count in only one.
    clock_change_minutes
        Times and a duration column that differ by an hour, to within this, span a change of clocks.
    """

    plausible_hours: int = 48
    nearly_all: float = 0.9
    slack_minutes: int = 2
    slack_share: float = 0.1
    clock_change_minutes: int = 2


TRIP_DURATION = TripDurationParams()

_BY_TIMES = f"""CASE WHEN elapsed >= 0 THEN elapsed
    WHEN {CLOCKS_WENT_BACK} THEN elapsed + {HOUR_MS} ELSE elapsed END"""
_BY_TIMES_NOTE = "duration is end minus start"
_PLAUSIBLE = f"elapsed BETWEEN 0 AND {TRIP_DURATION.plausible_hours * HOUR_MS}"


@dataclass(frozen=True)
class _Rounding:
    minutes: int = 0  # 0 if the times are not rounded
    spoils_durations: bool = False


def duration_sql(
    table: Table, roles: Roles, options: Options, date_order: str | None
) -> tuple[str, str]:
    """SQL for the milliseconds, and a note on where they come from.

    They are end minus start where the times can be trusted, else the duration column's. A column
    that only its values show to be the duration is added to `roles`.
    """
    timed = timed_sql(roles, options, date_order, "source")
    has_times = has_end_time(roles) and ("start_clock" in roles or has_time_of_day(roles["start"]))
    if not has_times:
        return _without_times(table, roles, options)

    table.query_sample(f"CREATE OR REPLACE TEMP TABLE timed_sample AS {timed}")
    rounding = _rounding_of(table)
    if rounding.minutes and "duration" not in roles:
        roles |= _agreeing_column(table, roles, rounding.minutes)
    column = roles.get("duration")
    if column is None or not column.values:
        return _without_column(table, options, rounding)
    return _with_times_and_column(column, options, rounding)


def _without_times(table: Table, roles: Roles, options: Options) -> tuple[str, str]:
    if "duration" in roles:
        return _from_column(roles["duration"], None, options)
    if options.mean_duration is None:
        raise InputError(
            f"{table.name} has no end time or duration that fleetopt knows. Name one with "
            f"{column_option('end')} or {column_option('duration')}, or give "
            f"{option('mean_duration', '15min')}."
        )
    return _as_given(options.mean_duration)


def _without_column(table: Table, options: Options, rounding: _Rounding) -> tuple[str, str]:
    if rounding.spoils_durations:
        if options.mean_duration is not None:
            return _as_given(options.mean_duration)
        warn(
            "rounded-times",
            f"Times are rounded to {rounding.minutes} minutes and no column gives the duration, "
            "so durations are rough.",
            f"Name such a column with {column_option('duration')}, or give "
            f"{option('mean_duration', '15min')}.",
        )
    return _BY_TIMES, _BY_TIMES_NOTE


def _with_times_and_column(
    column: Column, options: Options, rounding: _Rounding
) -> tuple[str, str]:
    unit, trust_times = _unit_by_times(column, options, rounding)
    if trust_times and unit is None:
        return _BY_TIMES, _report_disagreement(column)
    stated, note = _from_column(column, unit, options)
    if not trust_times or "duration" in options.columns:
        return f"coalesce({stated}, {_BY_TIMES})", note
    # An hour's difference in a trip that ends on a Sunday is the clocks changing.
    difference = f"abs(elapsed::HUGEINT - {stated})"
    tolerance = TRIP_DURATION.clock_change_minutes * MINUTE_MS
    clocks_changed = f"dayofweek(end_wall) = 0 AND abs({difference} - {HOUR_MS}) < {tolerance}"
    ms = f"CASE WHEN elapsed IS NULL OR ({clocks_changed}) THEN {stated} ELSE {_BY_TIMES} END"
    slack = f"{TRIP_DURATION.slack_minutes * MINUTE_MS} + {TRIP_DURATION.slack_share} * elapsed"
    if _agrees(column.table, f"if({clocks_changed}, elapsed, {stated})", slack):
        return ms, f"{_BY_TIMES_NOTE}, and agrees with its column"
    return ms, _report_disagreement(column)


def _report_disagreement(column: Column) -> str:
    """Warn, and give the note."""
    warn(
        "duration-disagrees",
        f"Column {shown(column.header)} disagrees with the start and end times, so the times were "
        "used.",
        f"To use the column, give {option('columns', {'duration': column.header})}.",
    )
    return f"{_BY_TIMES_NOTE}, and differs from its column"


def _as_given(hours: float) -> tuple[str, str]:
    return f"{round(hours * HOUR_MS)}::BIGINT", "duration as given"


def _from_column(column: Column, unit: str | None, options: Options) -> tuple[str, str]:
    unit = unit or durations.stated_or_guessed_unit(column, options.duration_unit, "duration_unit")
    ms = f"try_cast({durations.hours_sql(column, unit)} * {HOUR_MS} AS BIGINT)"
    in_unit = "" if durations.is_spelled_out(column) else f", in {unit}"
    return ms, f"duration from its column{in_unit}"


def _rounding_of(table: Table) -> _Rounding:
    start, end = table.db.arrays(
        f"SELECT epoch_ms(start_wall), epoch_ms(end_wall) FROM timed_sample WHERE {_PLAUSIBLE}"
    )
    step = rounding_step(np.gcd(start, end))  # which is on a step just if both are
    is_too_rough = step >= ROUNDING.coarse_step or (step > 0 and bool(np.any(start == end)))
    return _Rounding(step, spoils_durations=len(start) >= ROUNDING.enough_trips and is_too_rough)


def _agrees(table: Table, ms: str, slack_ms: str) -> bool:
    """Whether nearly all rows' times bear out these durations. Both arguments are SQL."""
    ((share,),) = table.db.rows(
        f"""SELECT avg((abs({ms} - elapsed::DOUBLE) <= {slack_ms})::INTEGER)
        FROM timed_sample WHERE {_PLAUSIBLE}"""
    )
    return bool((share or 0) >= TRIP_DURATION.nearly_all)


def _agreeing_column(table: Table, roles: Roles, step_minutes: int) -> Roles:
    """The duration's role for any column of lengths, such as 0:14:30, that the times confirm."""
    for column in filter(durations.is_spelled_out, unused_columns(table, roles)):
        ms = f"{durations.hours_sql(column, None)} * {HOUR_MS}"
        if _agrees(table, ms, str(step_minutes * MINUTE_MS)):
            return {"duration": column}
    return {}


def _unit_by_times(
    column: Column, options: Options, rounding: _Rounding
) -> tuple[str | None, bool]:
    """The duration column's unit if the times confirm one, and whether to trust the times."""
    table = column.table
    ((rows, median_ratio, mean_ratio),) = table.db.rows(
        f"""SELECT count(*), median(elapsed / stated) FILTER (elapsed > 0) / {HOUR_MS},
            sum(elapsed) / sum(stated) / {HOUR_MS}
        FROM (SELECT *, {durations.hours_sql(column, "hours")} AS stated FROM timed_sample)
        WHERE stated > 0 AND isfinite(stated) AND {_PLAUSIBLE}"""
    )
    if not rows:
        return None, False  # the end times may be blank throughout
    is_rounded = rounding.minutes > 0
    # Rounding spoils each trip's ratio, but evens out in the sums.
    unit_hours = mean_ratio if is_rounded else median_ratio
    unit = durations.matching_unit(unit_hours or 0)
    given = options.duration_unit
    if unit and given and given != unit and not durations.is_spelled_out(column):
        raise InputError(
            f"By the start and end times in {table.name}, column {shown(column.header)} is in "
            f"{unit}, not {given}. Leave out {option('duration_unit')}."
        )
    if unit is None and "duration" in options.columns:
        return None, False
    return unit, not is_rounded
