"""OD tables: counts over a period, or rates, for each pair of places.

`stage_demand` writes each table to a typed file. Once the places are settled, `sum_demand` adds up
the rows of them all.
"""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fleetopt.errors import InputError, counted, listing, option, shown
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.labels import BLANKS
from fleetopt.network.spans import UNIT_HOURS
from fleetopt.readers.columns import durations
from fleetopt.readers.columns.column import Column
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.columns.roles import Roles, place_column
from fleetopt.readers.columns.selection import NOT_SELECTED
from fleetopt.readers.columns.times import has_time_of_day, moment_sql
from fleetopt.readers.database import Database, literal, literals
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.ends import ends_sql
from fleetopt.readers.places.place import Flows
from fleetopt.readers.relations import JUDGED_PAIRS, STAGED_PAIRS
from fleetopt.readers.tables.table import Table


@dataclass(frozen=True)
class OdTableParams:
    """What an OD table may leave unsaid.

    Attributes
    ----------
    max_typical_hours
        Columns named "rate" and "duration", as a graph's attributes are, have the graph's unit of
        hours, unless a typical trip would then last this long.
    min_days, max_span_per_day
        A table's dates show the time that it covers if there are so many, and they span at most
        so many days for each. Otherwise a date may stand for a week or a month.
    """

    max_typical_hours: float = 2
    min_days: int = 2
    max_span_per_day: int = 3


OD_TABLE = OdTableParams()

_ONLY_FOR_LOGS = ("weekdays", "hours", "timezone", "min_duration", "max_duration", "day_threshold")
_OUTSIDE_THE_PERIOD = "outside the period"
_PLACE_ROLES = ("origin", "destination", "origin_name", "destination_name")
_WORDS_FOR_TOTAL = ("all", "gesamt", "grand total", "sum", "summe", "total", "totals")
# Cells that say "no value". A spreadsheet's error, such as #REF!, may hide one.
_NO_VALUE = literals(blank for blank in sorted(BLANKS) if not blank.startswith("#"))
# A fraction, such as 0.125 or 12.5, but not 1.200, which may be a count of over a thousand.
_FRACTION = r"^0?[.,]\d*[1-9]|[.,]\d?[1-9]$|[.,]\d{4}"


def stage_demand(
    table: Table, roles: Roles, options: Options, file: int, order: str | None, selected: str
) -> tuple[Path, bool, list[str]]:
    """Write the table as `STAGED_PAIRS`. Also say whether it holds rates, and how it was read.

    `file` is the table's number, `order` that of its dates, and `selected` the SQL of `where=`.
    """
    amount = _amount_column(roles)
    rate_hours = _rate_hours(table, roles, options)
    if amount:
        trips = f"{number_sql(amount)} / {rate_hours or 1}"
        note = "rates" if rate_hours else "counts"
    else:
        trips = "1::DOUBLE"
        note = "each row is one trip"
    hours, duration_notes = _mean_duration_sql(table, roles, options)
    if amount:
        refuse_bad_numbers(table, roles, amount, trips)
    day = moment_sql(roles["start"], None, order).wall if "start" in roles else "NULL"
    cells = ", ".join(column.sql for column in roles.values())
    rows = STAGED_PAIRS.select(
        f"""SELECT {file} AS file, {selected} AS selected, NULL::VARCHAR AS vehicle,
            NULL::TIMESTAMP AS start,
            {ends_sql(roles)}, {trips} AS trips, {hours} AS hours, ({day})::DATE AS day,
            {_band_sql(roles, order)} AS band
        FROM source WHERE trim(concat({cells})) <> '' AND NOT {_is_total_sql(roles)}"""
    )
    return table.stage(rows), rate_hours is not None, [note, *duration_notes]


def refuse_bad_numbers(table: Table, roles: Roles, column: Column, value: str) -> None:
    """Stop at a filled cell whose `value`, which is SQL, is negative or no number.

    In a table of pairs one bad cell may stand for any number of trips, so none is skipped.
    """
    origin, destination = _place_sql(roles, "origin"), _place_sql(roles, "destination")
    bad_rows = table.query_in_order(
        f"""SELECT {origin}, {destination}, {column.sql} FROM source
        WHERE NOT coalesce(isfinite({value}) AND {value} >= 0, false)
            AND lower(trim({column.sql})) NOT IN ({_NO_VALUE})
            AND lower(trim({origin})) NOT IN ({_NO_VALUE})
            AND lower(trim({destination})) NOT IN ({_NO_VALUE})
            AND {column.sql} <> {literal(column.header)} LIMIT 1"""
    )
    if bad_rows:
        ((start, end, cell),) = bad_rows
        raise InputError(
            f"{table.name} has {shown(cell)} as {shown(column.header)} from {shown(start)} to "
            f"{shown(end)}. Make it a number of 0 or more, or leave the cell empty."
        )


def _place_sql(roles: Roles, end: str) -> str:
    """What a message calls one end of a row."""
    column = place_column(roles, end)
    return column.sql if column else "'a position'"


def _amount_column(roles: Roles) -> Column | None:
    return roles.get("rate") or roles.get("count")


def _rate_hours(table: Table, roles: Roles, options: Options) -> float | None:
    """The hours that one figure is a rate over; None for counts."""
    if rate := roles.get("rate"):
        return UNIT_HOURS[rate.unit or "hours"]
    if options.period or "start" in roles:
        return None
    # Fractions under a vague header, such as "flow" or those of a matrix, cannot be counts.
    count = roles.get("count")
    if count and not count.says("count") and count.share(_FRACTION) > 0:
        warn(
            "rates-an-hour",
            f"The figures in {table.name} were read as trips an hour.",
            f"If they are for another length of time, give {option('period')}.",
        )
        return 1.0
    raise InputError(
        f"{table.name} counts trips but does not say over what time. Give "
        f"{option('period', '30d')}, dates such as 2021-06-01..2021-06-30, or 1h for hourly rates."
    )


def _mean_duration_sql(table: Table, roles: Roles, options: Options) -> tuple[str, list[str]]:
    """The hours of one of a row's trips, and notes on how they were read."""
    column = roles.get("duration")
    if column is None:
        return "NULL::DOUBLE", []
    amount = _amount_column(roles)
    unit = options.duration_unit or column.unit
    is_edge_list = column.header == "duration" and amount is not None and amount.header == "rate"
    if unit is None and is_edge_list and column.typical < OD_TABLE.max_typical_hours:
        unit = "hours"
    unit = durations.stated_or_guessed_unit(column, unit, "duration_unit")
    notes = [f"duration in {unit}"] if unit else []
    hours = durations.hours_sql(column, unit)
    refuse_bad_numbers(table, roles, column, hours)
    if column.says("total"):
        trips = number_sql(amount) if amount else "1"
        hours = f"{hours} / nullif({trips}, 0)"
        notes.append("duration is the sum over the pair's trips")
    return hours, notes


def _band_sql(roles: Roles, order: str | None) -> str:
    """A row's hour or range of hours, as text for `hours.parse_band`."""
    if column := roles.get("hour") or roles.get("start_clock"):
        return f"lower(trim({column.sql}))"
    if "start" in roles and has_time_of_day(roles["start"]):
        return f"strftime({moment_sql(roles['start'], None, order).wall}, '%H:%M')"
    return "NULL::VARCHAR"


def _is_total_sql(roles: Roles) -> str:
    """Whether a row is a total of others, as a pivot table adds."""
    tests = [
        f"coalesce(lower(trim({roles[role].sql})) IN ({literals(_WORDS_FOR_TOTAL)}), false)"
        for role in _PLACE_ROLES
        if role in roles
    ]
    return f"({' OR '.join(tests) or 'false'})"


def sum_demand(
    db: Database, options: Options, damaged: Counter[str], names: list[str], rates: bool
) -> tuple[Flows, Counter[str], dict[str, Any]]:
    """The flows, the rows dropped, and facts about the period. `names` are those of the tables."""
    options.refuse(_ONLY_FOR_LOGS, "an OD table")
    if rates:
        options.refuse(("period", "min_trips"), "a table of rates")
    facts: dict[str, Any] = {}
    in_period = "true"
    period = options.period
    if period and period.first:
        facts = {"first_day": str(period.first), "last_day": str(period.last)}
        in_period = f"coalesce(day BETWEEN '{period.first}' AND '{period.last}', true)"
    dropped = _judge_rows(db, in_period, rates) + damaged
    _warn_of_lost_rows(dropped)

    origin, destination, trips, hours = db.arrays(
        """SELECT origin, destination, trips, hours FROM judged
        WHERE fault IS NULL AND trips > 0 ORDER BY ALL"""
    )
    if not len(trips):
        raise InputError("The OD table holds no trips. Give one with counts or rates above 0.")
    flows = _by_pair(Flows(origin, destination, trips, hours))
    repeats = len(trips) - len(flows.trips)
    if len(names) > 1:
        warn(
            "tables-added",
            f"Added up {listing(names, 3)}.",
            "If they overlap, trips are counted twice.",
        )
    elif rates and repeats:
        warn(
            "repeated-rows",
            f"Added up the rates of {counted(repeats, 'row')} whose pair was listed before.",
            "If they are for different times of day, keep one time or give counts.",
        )
    if not rates:
        facts["hours"] = _counted_hours(db, options)
    return flows, dropped, facts


def _judge_rows(db: Database, in_period: str, rates: bool) -> Counter[str]:
    """Define `JUDGED_PAIRS`, and count the rows that it drops for each reason."""
    no_amount = "no rate" if rates else "no count"
    JUDGED_PAIRS.define(
        db,
        f"""SELECT *, CASE
            WHEN NOT selected THEN {literal(NOT_SELECTED)}
            WHEN origin IS NULL THEN 'no origin'
            WHEN destination IS NULL THEN 'no destination'
            WHEN trips IS NULL OR isnan(trips) THEN {literal(no_amount)}
            WHEN NOT {in_period} THEN {literal(_OUTSIDE_THE_PERIOD)}
        END AS fault FROM placed""",
    )
    faults = "SELECT fault, count(*) FROM judged WHERE fault IS NOT NULL GROUP BY 1 ORDER BY 1"
    return Counter(dict(db.rows(faults)))


def _warn_of_lost_rows(dropped: Counter[str]) -> None:
    asked_for = (NOT_SELECTED, _OUTSIDE_THE_PERIOD)
    lost = [f"{reason} ({rows:,})" for reason, rows in dropped.items() if reason not in asked_for]
    if lost:
        warn(
            "dropped-rows",
            f"Dropped rows of the OD table, so demand may be understated: {listing(lost)}.",
        )


def _by_pair(rows: Flows) -> Flows:
    """Sorted rows with each pair's trips added, and its known durations averaged by trips."""
    starts_pair = np.r_[True, (np.diff(rows.origin) != 0) | (np.diff(rows.destination) != 0)]
    pair = np.cumsum(starts_pair) - 1
    is_timed = np.isfinite(rows.duration)
    timed_trips = np.bincount(pair, rows.trips * is_timed)
    timed_pair = pair[is_timed]
    weight = rows.trips[is_timed] / timed_trips[timed_pair]
    mean = np.bincount(timed_pair, weight * rows.duration[is_timed], len(timed_trips))
    return Flows(
        rows.origin[starts_pair],
        rows.destination[starts_pair],
        np.bincount(pair, rows.trips),
        np.where(timed_trips > 0, mean, np.nan),
    )


def _counted_hours(db: Database, options: Options) -> float:
    """The time over which the trips were counted."""
    if options.period:
        return options.period.hours
    ((days, span),) = db.rows(
        f"""SELECT count(DISTINCT day), max(day) - min(day) + 1 FROM judged
        WHERE fault IS DISTINCT FROM {literal(NOT_SELECTED)}"""
    )
    if days < OD_TABLE.min_days or span > OD_TABLE.max_span_per_day * days:
        raise InputError(
            "The OD table's dates are not a run of days, so they do not show what time the counts "
            f"cover. Give {option('period', '30d')}."
        )
    return float(HOURS_A_DAY * days)
