"""The pass over a trip log: its text becomes a compact, typed temporary file."""

from pathlib import Path

from fleetopt.network.labels import BLANKS
from fleetopt.readers.columns import date_order
from fleetopt.readers.columns.roles import Roles
from fleetopt.readers.options import Options
from fleetopt.readers.places.ends import ends_sql
from fleetopt.readers.relations import STAGED_TRIPS
from fleetopt.readers.tables.table import Table
from fleetopt.readers.trips.duration import duration_sql
from fleetopt.readers.trips.rentals import no_rental_sql
from fleetopt.readers.trips.swapped_dates import needs_swap
from fleetopt.readers.trips.timing import CLOCKS_WENT_BACK, timed_sql
from fleetopt.readers.workspace import literal, literals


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
    if needs_swap(table, path, options, order):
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
