"""Columns that hold a duration: their unit, and SQL for them in hours."""

import math
from dataclasses import dataclass

from fleetopt.errors import InputError, option, shown
from fleetopt.network.spans import UNIT_HOURS
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.notes import warn


@dataclass(frozen=True)
class DurationUnitParams:
    """How the unit of a duration is found where the header names none.

    Attributes
    ----------
    ordinary_medians
        For each unit, the range of medians that are an ordinary trip in that unit and in no other.
    log_tolerance
        A unit agrees with the trips' times if the logarithm of the ratio is within this, which is
        about a factor of two. Any two units are at least seven times apart.
    two_part_share
        Where this share of the values look like 14:30, the first number's unit must be guessed.
    """

    ordinary_medians: tuple[tuple[str, float, float], ...] = (
        ("hours", 0.0, 2.0),
        ("minutes", 2.0, 90.0),
        ("seconds", 180.0, 20_000.0),
        ("milliseconds", 60_000.0, 2e7),
    )
    log_tolerance: float = 0.7
    two_part_share: float = 0.5


DURATION_UNIT = DurationUnitParams()


def is_spelled_out(column: Column) -> bool:
    """Whether the values carry their own unit, as 0:14:30 and 14m 30s do."""
    return column.kind in (Kind.CLOCK, Kind.DURATION)


def hours_sql(column: Column, unit: str | None) -> str:
    """Hours as a DOUBLE, or NULL. For 14:30, `unit` is that of the first number."""
    if not is_spelled_out(column):
        return f"({number_sql(column)} * {UNIT_HOURS[unit or 'hours']!r}::DOUBLE)"
    # DuckDB reads "14m 30s". So drop punctuation and the PT of ISO 8601, and part "14m30s".
    text = rf"regexp_replace(lower({column.sql}), '^\W*pt?|[,'']|\.(\s|$)', ' ', 'g')"
    text = rf"regexp_replace({text}, '([a-z])(\d)', '\1 \2', 'g')"
    if unit == "minutes":  # it would take 14:30 for hours and minutes
        text = rf"regexp_replace({text}, '^\s*(\d+):([\d.]+)\s*$', '\1 minutes \2 seconds')"
    return f"(epoch(try_cast(trim({text}) AS INTERVAL)) / 3600)"


def stated_or_guessed_unit(column: Column, given: str | None, keyword: str) -> str | None:
    """The unit of a column that there are no times to check against; None if it needs none.

    `keyword` is the option that sets the unit, and `given` is its value.
    """
    if given or column.unit:
        return given or column.unit
    if is_spelled_out(column):
        unit = _unit_before_the_colon(column)
        reason = f"as in {shown(column.values[0])}"
    else:
        unit = _unit_by_median(column, keyword)
        reason = "the one that gives trips of an ordinary length"
    if unit:
        warn(
            "duration-unit",
            f"Column {shown(column.header)} names no unit and was read as {unit}, {reason}.",
            f"If that is wrong, give {option(keyword)}.",
        )
    return unit


def _ordinary_unit(median: float) -> str | None:
    """The unit in which this median is an ordinary trip."""
    for unit, low, high in DURATION_UNIT.ordinary_medians:
        if low <= median < high:
            return unit
    return None


def matching_unit(ratio: float) -> str | None:
    """The unit that makes a column agree with times that are `ratio` hours to its one."""
    if not ratio > 0:  # NaN too
        return None
    for unit, hours in UNIT_HOURS.items():
        if abs(math.log(ratio / hours)) < DURATION_UNIT.log_tolerance:
            return unit
    return None


def _unit_before_the_colon(column: Column) -> str | None:
    """Most trips last under an hour but over a minute: 0:14 has hours first, and 14:30 minutes."""
    if column.share(r"^\d+:[\d.]+$") < DURATION_UNIT.two_part_share:
        return None
    return "hours" if column.mostly(r"^0?0:") else "minutes"


def _unit_by_median(column: Column, keyword: str) -> str | None:
    ((median,),) = column.table.query(
        f"SELECT median(x) FROM (SELECT {number_sql(column)} AS x FROM source) "
        "WHERE x > 0 AND isfinite(x)"
    )
    if median is None:
        return None
    unit = _ordinary_unit(median)
    if unit is None:
        raise InputError(
            f"Column {shown(column.header)} of {column.table.name} names no unit, and its median "
            f"of {median:g} does not settle it. Give {option(keyword)} as ms, s, min or h."
        )
    return unit
