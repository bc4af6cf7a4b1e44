"""Tables of snapshots and GBFS files, staged as the one relation `SNAPSHOTS`."""

from codecs import BOM_UTF8
from collections.abc import Iterator
from pathlib import Path

import duckdb

from fleetopt.errors import InputError, counted, listing, option, shown
from fleetopt.progress import progress
from fleetopt.readers import gbfs
from fleetopt.readers.columns.column import Column
from fleetopt.readers.columns.date_order import date_order
from fleetopt.readers.columns.roles import headers
from fleetopt.readers.database import (
    Database,
    file_literal,
    is_out_of_room,
    literal,
    literals,
    parquet_relation,
)
from fleetopt.readers.history.one_type import of_wanted_types, wanted_types
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.relations import SNAPSHOTS, STAGED_SNAPSHOTS
from fleetopt.readers.status.fields import FLAG_ROLES, state_in
from fleetopt.readers.status.headers import CLASSIC, EBIKE, HeadersByRole, fields_in, is_one_count
from fleetopt.readers.status.stamps import seconds_sql, stamp_sql
from fleetopt.readers.tables.decoding import as_utf8
from fleetopt.readers.tables.frames import read_parquet
from fleetopt.readers.tables.sources import FeedFile, Source, find
from fleetopt.readers.tables.table import NotATableError, Table, table_of

_FILES_AT_A_TIME = 100  # so that an archive is never unpacked all at once
_FEED_FIELDS = (
    *(
        "station_id",
        "short_name",
        "legacy_id",
        "is_installed",
        "is_renting",
        *gbfs.AVAILABLE_FIELDS,
    ),
    *("num_docks_available", "num_ebikes_available"),
)
_BY_TYPE = ("vehicle_types_available", "num_bikes_available_types")
_WANTED = (
    "GBFS station_status files, or a table with the columns last_updated, "
    "station_id and num_bikes_available"
)


def read_history(db: Database, source: Source, options: Options) -> bool:
    """Define `SNAPSHOTS`. True if they count only the types of vehicle that `where` selects."""
    progress("Reading the status history")
    by_type = bool(wanted_types(options))
    staged: list[Path] = []
    feeds: list[FeedFile] = []
    skipped: list[str] = []
    for found in find(db, source, options.encoding, feeds=True):
        try:
            if isinstance(found.content, FeedFile):
                feeds.append(found.content)
            elif isinstance(found.content, Table):
                staged.append(_stage_table(found.content, by_type))
            elif isinstance(found.content, NotATableError):
                raise found.content
            else:
                raise NotATableError(f"{found.name} is a saved graph. Give {_WANTED}.")
        except NotATableError:
            if found.named:
                raise
            skipped.append(found.name)
        if len(feeds) == _FILES_AT_A_TIME:
            staged += _stage_feeds(db, feeds, skipped, by_type)
            feeds = []
    if feeds:
        staged += _stage_feeds(db, feeds, skipped, by_type)
    if not staged:
        where = f" in {listing(skipped, 3)}" if skipped else ""
        raise InputError(f"Found no snapshots{where}. Give {option('status')} {_WANTED}.")
    if skipped:
        warn(
            "skipped-file",
            f"Skipped {counted(len(skipped), 'file')} of the status history with no readable "
            f"snapshot: {listing(skipped, 3)}.",
        )
    rows = f"FROM {parquet_relation(*staged)}"
    of_some_types = of_wanted_types(db, rows, options)
    STAGED_SNAPSHOTS.define(db, of_some_types or rows)
    _read_times(db, options)
    return of_some_types is not None


def _stage_table(table: Table, by_type: bool) -> Path:
    fields = fields_in(table.header)
    cells = {role: [f"c{table.header.index(h)}" for h in found] for role, found in fields.items()}
    labels = cells["station"] + cells["alias"] + cells["name"]
    stamp = stamp_sql(table, fields)
    total = _total(table, fields, cells)
    found = {
        "time": stamp,
        "station": labels,
        "vehicles": total,
    }
    if missing := [role for role, column in found.items() if not column]:
        raise NotATableError(
            f"Cannot tell which column of {table.name} holds the {' and the '.join(missing)}. "
            f"{headers(table)} Give {option('status')} {_WANTED}."
        )
    rows = f"(FROM source WHERE coalesce({stamp}, {labels[0]}, ({total})::VARCHAR) <> '')"
    name = next(iter(cells["name"]), None)
    ids = [cell for cell in dict.fromkeys(labels) if cell != name] or labels[:1]
    docks = next(iter(cells["free_docks"]), "NULL")
    typed = {
        header: cell
        for role in ("by_type", CLASSIC, EBIKE)
        for header, cell in zip(fields[role], cells[role], strict=True)
    }
    types = _as_json(typed if by_type else {})
    if cells["type"] and not typed:  # a row for each type, which are joined into one
        at_once = f"OVER (PARTITION BY {stamp}, {labels[0]})"
        kind = f"coalesce({cells['type'][0]}, '')"
        listed = f"to_json(map_from_entries(list(({kind}, {total})) {at_once}))"
        once = f"QUALIFY row_number() OVER (PARTITION BY {stamp}, {labels[0]}, {kind}) = 1"
        rows = f"""(SELECT *, sum({total}) {at_once} AS total, {listed} AS listed
            FROM (FROM {rows} {once}) QUALIFY row_number() {at_once} = 1)"""
        total = "try_cast(total AS UINTEGER)"
        types = _as_json({"vehicle_types_available": "listed"} if by_type else {})
    columns = _cells(stamp, ids, name, total, docks, _closed(table, cells), types)
    path = table.stage(f"SELECT {columns} FROM {rows}")
    table.warn_of_damage()
    table.release()
    return path


def _total(table: Table, fields: HeadersByRole, cells: dict[str, list[str]]) -> str:
    """SQL for the vehicles of all types; empty if no column counts them."""
    if cells["vehicles"] and is_one_count(fields):
        # Only GBFS has several names for one count, of which a row may fill either.
        others = [f"c{n}" for n, name in enumerate(table.header) if name in gbfs.AVAILABLE_FIELDS]
        return _count(f"coalesce({', '.join([cells['vehicles'][0], *others])})")
    if cells[CLASSIC] and cells[EBIKE]:
        return f"try({' + '.join(map(_count, cells[CLASSIC] + cells[EBIKE]))})"
    return ""


def _closed(table: Table, cells: dict[str, list[str]]) -> dict[str, list[str]]:
    """For each column that can close a station, the words in it that do."""
    closing = {}
    for role in FLAG_ROLES:
        for cell in cells[role]:
            words = table.query(
                f"SELECT DISTINCT lower(trim({cell})) FROM source WHERE {cell} <> ''"
            )
            closing[cell] = [w for (w,) in words if state_in(role, w) in ("closed", "absent")]
    return closing


def _as_json(cells: dict[str, str]) -> str:
    pairs = ", ".join(f"{literal(header)}, {cell}" for header, cell in cells.items())
    return f"json_object({pairs})::VARCHAR" if cells else "NULL::VARCHAR"


def _cells(
    stamp: str,
    ids: list[str],
    name: str | None,
    vehicles: str,
    docks: str,
    closing: dict[str, list[str]],
    types: str,
) -> str:
    """The columns of `STAGED_SNAPSHOTS`, and `types`. The last alias is the name, if any."""
    closed = " OR ".join(
        f"coalesce(lower(trim({cell})) IN ({literals(words)}), false)"
        for cell, words in closing.items()
        if words
    )
    # As in a live feed, an empty station is not full, and -1 is no count. Less is overfull.
    is_full = f"{_count(docks)} = 0 OR try_cast({docks} AS DOUBLE) < {gbfs.UNKNOWN_COUNT}"
    free_docks = (
        f"CASE WHEN ({is_full}) AND {vehicles} > 0 THEN 0 ELSE nullif({_count(docks)}, 0) END"
    )
    label, alias_1, alias_2, alias_3 = [*ids, "NULL", "NULL", "NULL"][:4]
    return f"""{stamp} AS stamp, {label} AS label, {alias_1}::VARCHAR AS alias_1,
        {alias_2}::VARCHAR AS alias_2, {name or alias_3}::VARCHAR AS alias_3,
        {closed or "false"} AS closed, {vehicles} AS vehicles, {free_docks} AS free_docks,
        {types} AS types"""


def _count(cell: str) -> str:
    """A spreadsheet may write 7 as 7,0."""
    return f"""coalesce(try_cast({cell} AS UINTEGER),
        try_cast(regexp_replace({cell}, ',0$', '') AS UINTEGER))"""


def _stage_feeds(
    db: Database, feeds: list[FeedFile], skipped: list[str], by_type: bool
) -> Iterator[Path]:
    """One failed download costs only its own snapshot. A feed's other files hold no counts."""
    tables = [(_as_table(db, [feed.path for feed in feeds], by_type), feeds)]
    if tables[0][0] is None:
        tables = [(_as_table(db, [_without_a_mark(db, feed)], by_type), [feed]) for feed in feeds]
    for table, files in tables:
        if table and table.sample:
            yield _stage_table(table, by_type)
        else:
            skipped += [feed.name for feed in files]
    for feed in feeds:
        if feed.is_copy:
            feed.path.unlink()


def _without_a_mark(db: Database, feed: FeedFile) -> Path:
    """DuckDB reads neither a byte-order mark nor UTF-16."""
    copy = db.scratch()
    copy.write_bytes(as_utf8(db, feed.path, feed.name, None).read_bytes().removeprefix(BOM_UTF8))
    return copy


def _as_table(db: Database, files: list[Path], by_type: bool) -> Table | None:
    """A row for each file and station. None if any of the files is not a feed in valid JSON.

    A history has gigabytes of these, so DuckDB unpacks them where `gbfs` would.
    """
    fields = ", ".join(f"{field} VARCHAR" for field in _FEED_FIELDS + _BY_TYPE * by_type)
    stations = f"STRUCT({fields})[]"
    types = {
        "last_updated": "VARCHAR",
        "data": f"STRUCT(stations {stations})",
        "stations": stations,
    }
    path = db.scratch()
    try:
        db.execute(
            f"""COPY (FROM (
                SELECT last_updated, unnest(coalesce(data.stations, stations), recursive := true)
                FROM read_json([{", ".join(map(file_literal, files))}], columns = {types},
                    format = 'unstructured', compression = 'uncompressed',
                    hive_partitioning = false)
            ) WHERE coalesce({", ".join(gbfs.AVAILABLE_FIELDS)}) IS NOT NULL
            ) TO {literal(path)} (FORMAT parquet)"""
        )
    except duckdb.Error as error:
        if is_out_of_room(error):
            raise
        return None
    table = read_parquet(db, path, "the status history")
    table.temporary.append(path)
    return table


def _read_times(db: Database, options: Options) -> None:
    """Many rows share a time, so each is read once."""
    stamps = db.rows("SELECT DISTINCT stamp FROM staged_snapshots WHERE stamp <> '' ORDER BY 1")
    table = table_of(db, "the status history", ["time"], [[*row] for row in stamps])
    column = Column(table, 0)
    order = date_order([column], options.date_order) if stamps else None
    table.query(f"CREATE OR REPLACE TABLE stamps AS {seconds_sql(column, order)}")
    rows = "staged_snapshots LEFT JOIN stamps USING (stamp)"
    usable = "coalesce(seconds > 0 AND label <> '' AND vehicles IS NOT NULL, false)"
    ((count, unusable, stamp),) = db.rows(
        f"""SELECT count(*), count(*) FILTER (NOT {usable}),
            min(stamp) FILTER (seconds IS NULL) FROM {rows}"""
    )
    lack = "a readable time, a station or a count of vehicles"
    if stamp:
        lack += f" (one has the time {shown(stamp)})"
    if unusable == count:
        raise InputError(
            f"Every row of the status history lacks {lack}. Give {option('status')} {_WANTED}."
        )
    if unusable:
        warn(
            "dropped-rows",
            f"Left out {counted(unusable, 'row')} of the status history without {lack}.",
        )
    SNAPSHOTS.define(db, f"FROM {rows} WHERE {usable}")
