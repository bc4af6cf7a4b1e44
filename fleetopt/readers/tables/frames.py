"""Data frames, Parquet files and workbooks, shown as text so that one set of rules reads all."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from fleetopt.errors import InputError
from fleetopt.readers.database import Database, first_line, parquet_relation
from fleetopt.readers.tables.table import SAMPLE_ROWS, Table, write_rows


def sheets(db: Database, path: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The name of each sheet that holds anything, and a temporary CSV copy of it."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if not sheet.height:
                continue
            label = name if len(workbook.sheet_names) == 1 else f"{name} [{title}]"
            rows = ([_csv_value(cell) for cell in row] for row in sheet.iter_rows())
            yield label, write_rows(db, rows)
    except CalamineError as error:
        raise InputError(
            f"Cannot open the workbook {name}: {first_line(error)}. Save it again, "
            "without a password, or as CSV."
        ) from error


def _csv_value(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer():  # a workbook stores the id 7 as 7.0
        return int(cell)
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds():.3f} seconds"
    return cell


def is_frame(source: object) -> bool:
    is_arrow_stream = hasattr(source, "__arrow_c_stream__")
    return is_arrow_stream or _library(source) in ("pandas", "polars", "pyarrow")


def read_parquet(db: Database, path: Path, name: str) -> Table:
    return _as_text(db, name, parquet_relation(path))


def read_frame(db: Database, frame: Any, name: str) -> Table:
    view = f"frame_{db.scratch().stem}"  # a name that no other frame has
    try:
        db.register(view, _with_local_times(frame))
    except (duckdb.Error, ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"Cannot read {name}, a {type(frame).__name__}: {first_line(error)}. "
            "Give a data frame with one trip or pair to a row, or save it as Parquet."
        ) from error
    return _as_text(db, name, view)


def _library(source: object) -> str:
    """The package that made an object, found without importing any. GeoPandas counts as pandas."""
    return type(source).__module__.partition(".")[0].removeprefix("geo")


def _with_local_times(frame: Any) -> Any:
    """Write zoned times as text with their offset: DuckDB would keep only the UTC instant."""
    match _library(frame):
        case "pandas":
            return _from_pandas(frame)
        case "polars":
            return _from_polars(frame)
        case "pyarrow":
            return _from_arrow(frame)
    return frame


def _from_pandas(frame: Any) -> Any:
    if frame.ndim == 1:  # a Series, as from counting trips by pair
        frame = frame.to_frame(frame.name or "count")
    # The index may hold the start times or a matrix's origins, so it becomes a column.
    index_name = "index " if frame.index.names == [None] else None
    frame = frame.reset_index(names=index_name, allow_duplicates=True)
    frame = frame.rename(columns=str)
    zoned = [name for name, dtype in frame.dtypes.items() if getattr(dtype, "tz", None)]
    return frame.astype(dict.fromkeys(zoned, "string"))


def _from_polars(frame: Any) -> Any:
    frame = frame.lazy().collect()
    zoned = [name for name, dtype in frame.schema.items() if getattr(dtype, "time_zone", None)]
    return frame.with_columns(frame[name].dt.to_string("%F %T%.f%:z") for name in zoned)


def _from_arrow(frame: Any) -> Any:
    import pyarrow as pa

    frame = pa.table(frame)  # a stream can be read only once
    fields = [
        field.with_type(pa.string()) if getattr(field.type, "tz", None) else field
        for field in frame.schema
    ]
    return frame.cast(pa.schema(fields))


def _as_text(db: Database, name: str, relation: str) -> Table:
    # The table is made first and filled in after, so that its queries name it in any error.
    table = Table(db, name, header=[], sample=[], relation=relation)
    table.header = [heading.strip() for heading, *_ in table.query("DESCRIBE source")]
    # In DuckDB, #1 is the first column, whatever its name.
    cells = ", ".join(f"#{n + 1}::VARCHAR AS c{n}" for n in range(len(table.header)))
    table.relation = f"(SELECT {cells} FROM {relation})"
    table.sample = [[(cell or "").strip() for cell in row] for row in _sampled_rows(table)]
    return table


def _sampled_rows(table: Table) -> list[tuple[Any, ...]]:
    """The first rows, then evenly spaced ones that end with the last."""
    rows = table.query_in_order(f"FROM source LIMIT {SAMPLE_ROWS}")
    if len(rows) < SAMPLE_ROWS:
        return rows
    ((count,),) = table.query("SELECT count(*) FROM source")
    stride = count // SAMPLE_ROWS + 1
    return rows + table.query_in_order(
        f"""SELECT * EXCLUDE (n) FROM (SELECT *, row_number() OVER () AS n FROM source)
        WHERE n > {SAMPLE_ROWS} AND ({count} - n) % {stride} = 0"""
    )
