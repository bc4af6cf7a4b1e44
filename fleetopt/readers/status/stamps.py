"""The time of each row in a table of snapshots, read as a trip log's times are."""

import re
from datetime import UTC, datetime, timedelta

from fleetopt.errors import InputError, shown
from fleetopt.network import clock
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.date_order import AmbiguousDatesError, date_order
from fleetopt.readers.columns.times import has_time_of_day, holds_moments, moment_sql
from fleetopt.readers.database import Database
from fleetopt.readers.status.headers import HeadersByRole
from fleetopt.readers.status.sources import StatusRecords
from fleetopt.readers.tables.table import Table, table_of

_OF_THE_STATION = re.compile("install|creat|remov|commission|open(ed|ing)|since", re.IGNORECASE)
_EPOCH = datetime(1970, 1, 1)
_ISO_ADVICE = "write the times as 2024-06-18 03:50"


def stamp_sql(table: Table, fields: HeadersByRole) -> str:
    """SQL for the text of a row's time, if any. A station's own last report is the last resort."""
    updated = fields["updated"]
    reported = fields["reported"]
    columns = [c for c in columns_of(table) if not _OF_THE_STATION.search(c.header)]
    times = [c for c in columns if holds_moments(c) or c.header in updated + reported]
    times = [c for c in times if c.kind is not Kind.CLOCK]
    times = [c for c in times if c.values] or times
    times.sort(
        key=lambda c: (not has_time_of_day(c), c.header in reported, c.header not in updated)
    )
    clocks = [c for c in columns if c.kind is Kind.CLOCK]
    if times and clocks and not has_time_of_day(times[0]):
        return f"{times[0].sql} || ' ' || {clocks[0].sql}"
    return times[0].sql if times else ""


def seconds_sql(column: Column, order: str | None) -> str:
    """A query of each `stamp`, whether it is `in_utc`, and its `seconds` since 1970."""
    moment = moment_sql(column, None, order)
    return f"""SELECT stamp, utc_offset IS NOT NULL AS in_utc,
            epoch_ms(wall) // 1000 - 60 * coalesce(utc_offset, 0) AS seconds
        FROM (SELECT {column.sql} AS stamp, {moment.wall} AS wall, {moment.offset} AS utc_offset
            FROM source)"""


def row_times(
    db: Database, source: StatusRecords, fields: HeadersByRole, is_archive: bool
) -> list[datetime | None]:
    """In UTC where the zone is written, and otherwise as they stand."""
    headers = source.headers
    cells = [[_cell(record.get(header)) for header in headers] for record in source.records]
    table = table_of(db, source.name, headers, cells)
    sql = stamp_sql(table, fields) or "NULL"
    stamps = [stamp for (stamp,) in table.query_in_order(f"SELECT {sql} FROM source")]
    distinct = sorted(set(filter(None, stamps)))  # many rows share a time
    if not distinct:
        return [None] * len(cells)
    column = Column(table_of(db, source.name, ["time"], [[stamp] for stamp in distinct]), 0)
    if is_archive:
        times = _times(column, _order(column))
    else:  # A count is most likely fresh, and one that is old either way is then known to be.
        times = min((_times(column, order) for order in ("dmy", "mdy")), key=_age)
    return [times.get(stamp) for stamp in stamps]


def _times(column: Column, order: str | None) -> dict[str, datetime]:
    return {
        stamp: (_EPOCH + timedelta(seconds=seconds)).replace(tzinfo=UTC if in_utc else None)
        for stamp, in_utc, seconds in column.table.query(seconds_sql(column, order))
        if seconds is not None
    }


def _age(times: dict[str, datetime]) -> timedelta:
    ages = (abs(clock.now() - time.replace(tzinfo=UTC)) for time in times.values())
    return min(ages, default=timedelta.max)


def _order(column: Column) -> str | None:
    """The order of day and month. A status has no `date_order=`, so the advice is another."""
    try:
        return date_order([column], None, fix=_ISO_ADVICE)
    except InputError as error:
        if isinstance(error, AmbiguousDatesError) and error.one_day:
            return error.likely  # the rows come in the same order either way
        raise InputError(
            f"Dates such as {shown(column.values[0])} in {column.table.name} could be day first or "
            f"month first, so the latest rows cannot be told. {_ISO_ADVICE.capitalize()}."
        ) from None


def _cell(value: object) -> str:
    return "" if value is None or isinstance(value, list | dict) else str(value)
