"""Dates whose day and month a spreadsheet or a parser swapped wherever it could: up to the 12th.

However they are written afterwards, those days lie a month apart, and swapping them back closes
the gaps.
"""

import datetime as dt
from collections import Counter
from pathlib import Path

from fleetopt.errors import option
from fleetopt.readers.columns.date_order import DATE_ORDER, breaks_in, busy_days
from fleetopt.readers.options import Options
from fleetopt.readers.tables.table import Table
from fleetopt.readers.trips.timing import as_written_sql
from fleetopt.readers.workspace import parquet_relation

_MONTHS = 12


def needs_swap(table: Table, staged: Path, options: Options, order: str | None) -> bool:
    """Whether to stage the table again with its dates swapped back. The user is told."""
    rows = table.space.rows(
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
    is_certain = any(day.day > _MONTHS for day in days)
    if is_certain and not options.date_order:
        as_written = option("date_order", order or "ymd")
        table.space.warn(
            "swapped-dates",
            f"{finding} They were read so.",
            f"To keep them as written, give {as_written}.",
        )
        return True
    fix = f"leave out {option('date_order')}" if is_certain else "use the original export"
    table.space.warn(
        "swapped-dates", f"{finding} They were kept as written.", f"If they are swapped, {fix}."
    )
    return False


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
