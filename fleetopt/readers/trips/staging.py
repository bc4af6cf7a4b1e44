"""The pass over a trip log: its text becomes a compact, typed temporary file.

A spreadsheet may have swapped day and month up to the 12th. Those days then lie a month apart, and
swapping them back closes the gaps.
"""

import datetime as dt
from collections import Counter
from pathlib import Path

from fleetopt.errors import InputError, option
from fleetopt.network.labels import BLANKS
from fleetopt.readers.columns import date_order
from fleetopt.readers.columns.date_order import DATE_ORDER, breaks_in, busy_days
from fleetopt.readers.columns.roles import Roles
from fleetopt.readers.database import literal, literals, parquet_relation
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.ends import ends_sql
from fleetopt.readers.relations import STAGED_TRIPS
from fleetopt.readers.tables.table import Table
from fleetopt.readers.trips.duration import duration_sql
from fleetopt.readers.trips.rentals import no_rental_sql
from fleetopt.readers.trips.timing import CLOCKS_WENT_BACK, as_written_sql, timed_sql

_MONTHS = 12


def needs_swap(table: Table, staged: Path, options: Options, order: str | None) -> bool:
    """Whether to stage the table again with its dates swapped back. The user is told."""
    rows = table.db.rows(
        f"""SELECT ({as_written_sql(options)})::DATE, count(*) FROM {parquet_relation(staged)}
        WHERE start IS NOT NULL GROUP BY 1"""
    )
    days = busy_days(Counter(dict(rows)))
    swapped = sorted(map(_swapped, days))
    closes_gaps = breaks_in(days) > DATE_ORDER.fewer_breaks * breaks_in(swapped)
    if len(days) < DATE_ORDER.least_days or breaks_in(swapped) > breaks_in(days):
        return False
    if closes_gaps:
        sign = f"are scattered up to {days[-1]}, but run from {swapped[0]} to {swapped[-1]}"
    elif _is_in_order_if_swapped(table, staged):
        sign = "jump back and forth, but are in order"
    else:
        return False

    finding = f"The dates in {table.name} {sign} with day and month swapped up to the 12th."
    # Without a later day to join up with, this may be a sample of one day a month.
    as_written = f"To keep them as written, give {option('date_order', order or 'ymd')}."
    if not any(day.day > _MONTHS for day in days):
        raise InputError(f"{finding} If they are swapped, use the original export. {as_written}")
    warn("swapped-dates", f"{finding} They were read so.", as_written)
    return True


def _is_in_order_if_swapped(table: Table, staged: Path) -> bool:
    """A whole year has no gaps either way, but most exports are in the order of time."""
    steps = table.query_in_order(
        f"""SELECT DISTINCT * FROM (
            SELECT lag(start::DATE) OVER () AS before, start::DATE AS day
            FROM {parquet_relation(staged)} WHERE start IS NOT NULL
        ) WHERE before <> day"""
    )
    as_written = sum(abs(day - before).days > 1 for before, day in steps)
    swapped = sum(abs(_swapped(day) - _swapped(before)).days > 1 for before, day in steps)
    return as_written > DATE_ORDER.fewer_breaks * swapped + _MONTHS


def _swapped(day: dt.date) -> dt.date:
    return day if day.day > _MONTHS else dt.date(day.year, day.day, day.month)


def stage_trips(
    table: Table, roles: Roles, options: Options, file: int, order: str | None, selected: str
) -> tuple[Path, list[str]]:
    """Write the table as `STAGED_TRIPS`, and say how its times and durations were read."""
    no_rental = no_rental_sql(table, roles, options)
    ms, duration_note = duration_sql(table, roles, options, order)

    def stage(swapped: bool) -> Path:
        rows = STAGED_TRIPS.select(
            f"""SELECT {file} AS file, {selected} AS selected, {_vehicle_sql(roles)} AS vehicle,
                {ends_sql(roles)}, start, start_offset, {ms} AS ms,
                {_id_sql(roles, "trip_id")} AS trip, {_id_sql(roles, "booking_id")} AS booking,
                CASE WHEN elapsed < 0 THEN ms >= 0 AND {CLOCKS_WENT_BACK} END AS repeated_hour,
                {no_rental} AS no_rental, {_unread_sql(roles)}
            FROM ({timed_sql(roles, options, order, _filled_rows_sql(roles), swapped)})"""
        )
        return table.stage(rows)

    path = stage(swapped=False)
    notes = [f"dates {date_order.describe(order)}"] if order else []
    if not options.date_order and needs_swap(table, path, options, order):
        path.unlink()
        path = stage(swapped=True)
        notes.append("day and month turned round up to the 12th")
    return path, [*notes, duration_note]


def _filled_rows_sql(roles: Roles) -> str:
    """The rows that have something in their first cell, `c0`, or in one that is read."""
    cells = ", ".join(dict.fromkeys([*(column.sql for column in roles.values()), "c0"]))
    # The start settles most rows. With OR in place of `if`, DuckDB may join their cells anyway.
    has_start = f"strlen({roles['start'].sql}) > 4"
    return f"(FROM source WHERE if({has_start}, true, trim(concat({cells})) <> ''))"


def _id_sql(roles: Roles, role: str) -> str:
    if role not in roles:
        return "NULL::UBIGINT"
    cell = roles[role].sql
    # A spreadsheet rounds long ids to 1.23E+15, which makes different trips look the same.
    is_id = f"NOT contains({cell}, 'E+')"
    if role == "booking_id":
        is_id += f" AND lower(trim({cell})) NOT IN ({literals(sorted(BLANKS | {'0'}))})"
    return f"CASE WHEN {is_id} THEN hash({cell}) END"


def _vehicle_sql(roles: Roles) -> str:
    """The id without what spreadsheets add or drop, so that '007, 7 and 7.0 are one vehicle."""
    if "vehicle_id" not in roles:
        return "NULL::VARCHAR"
    text = f"lower(trim({roles['vehicle_id'].sql}, ' ' || chr(39)))"
    without_decimal = f"CASE WHEN suffix({text}, '.0') THEN {text}[:-3] ELSE {text} END"
    blanks = literals(sorted(BLANKS | {"unknown"}))
    return f"CASE WHEN {text} NOT IN ({blanks}) THEN ltrim({without_decimal}, '0') END"


def _unread_sql(roles: Roles) -> str:
    """The cell to blame for a time that could not be read, and its header."""
    has_end = "end" in roles or "end_clock" in roles
    roles_to_blame = {
        "start IS NULL": ("start", "start_clock"),
        "ms IS NULL": ("end", "end_clock") if has_end else ("duration",),
    }
    cells = []
    headers = []
    for fault, suspects in roles_to_blame.items():
        columns = [roles[role] for role in suspects if role in roles]
        for column in columns:
            cell = f"trim(coalesce({column.sql}, ''))"
            # Beside a time of day, a date that looks like one is not the trouble.
            is_date = rf"regexp_matches({cell}, '\w[-/. ]\w+[-/., ]+\d|^\d{{5}}')"
            test = fault if column is columns[-1] else f"{fault} AND NOT {is_date}"
            cells.append(f"WHEN {test} THEN {cell}")
            headers.append(f"WHEN {test} THEN {literal(column.header)}")
    return f"CASE {' '.join(cells)} END AS unread, CASE {' '.join(headers)} END AS unread_in"
