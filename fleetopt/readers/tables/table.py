"""A table of text cells, wherever it came from."""

import csv
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from fleetopt.errors import InputError, counted
from fleetopt.readers.database import Database, file_literal, first_line, is_out_of_room, literal
from fleetopt.readers.notes import warn

SAMPLE_ROWS = 2000  # from the head of a table, and at most as many again from the rest of it
MAX_ROW_BYTES = 2_000_000  # generous, as one cell may hold a trip's route


class NotATableError(InputError):
    """A file holds nothing that we can use. Among other files in a folder, it is skipped."""


class NoRowsError(NotATableError):
    """A month or an hour without trips is harmless among others, even if the user named it."""


@dataclass
class Table:
    """Queries see the rows as the view `source`, with text columns c0, c1 and so on.

    Attributes
    ----------
    name
        What messages call the table.
    sample
        The first rows, then rows from all over the rest: what a column looks like at the head of
        a file need not last.
    relation
        SQL that reads the rows, such as a call of `read_csv`.
    uses_semicolons
        Semicolons between cells are the mark of a country that writes 1.234,5.
    damaged
        The rows left out of `source`, by reason. It is complete only after a query of them all.
    temporary
        Files that only this table needs.
    derived, consumed
        SQL for the last columns, which `derive` added, and the indices of those that they use.
    column_cache
        Kept by `columns.column.columns_of`.
    """

    db: Database
    name: str
    header: list[str]
    sample: list[list[str]]
    relation: str
    uses_semicolons: bool = False
    damaged: Counter[str] = field(default_factory=Counter)
    temporary: list[Path] = field(default_factory=list)
    derived: list[str] = field(default_factory=list)
    consumed: set[int] = field(default_factory=set)
    column_cache: list[Any] = field(default_factory=list)

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        """The rows of a query on `source`, in any order."""
        try:
            return self._run(sql)
        except duckdb.Error as error:
            if is_out_of_room(error):
                raise
            raise InputError(
                f"Cannot read {self.name}: {first_line(error)}. Download or export it again."
            ) from error

    def query_in_order(self, sql: str) -> list[tuple[Any, ...]]:
        """A query that sees the rows in the file's order, so that LIMIT is repeatable."""
        self.db.execute("SET preserve_insertion_order = true")
        rows = self.query(sql)
        self.db.execute("SET preserve_insertion_order = false")
        return rows

    def stage(self, sql: str) -> Path:
        """Write a query that keeps nearly every row to a temporary Parquet file."""
        path = self.db.scratch()
        # The file is only ever scanned whole, so it needs nothing that helps to look a value up.
        # A dictionary of this size holds most cities' stations, and is soon given up for times.
        form = (
            "FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false, "
            "DICTIONARY_SIZE_LIMIT 4096"
        )
        self._copy(f"COPY ({sql}) TO {literal(path)} ({form})")
        return path

    def query_sample(self, sql: str) -> list[tuple[Any, ...]]:
        """A query whose `source` is the sample alone, in its order."""
        path = write_body(self.db, self.sample)
        copy = Table(self.db, self.name, self.header, [], csv_relation(path, len(self.header)))
        rows = copy.query_in_order(sql)
        path.unlink()
        return rows

    def derive(self, header: str, sql: str, parts: Iterable[int]) -> None:
        """Add a column that is worked out from the `parts`, which then play no role themselves."""
        cells = self.query_sample(f"SELECT {sql} FROM source")
        self.sample = [[*row, cell or ""] for row, (cell,) in zip(self.sample, cells, strict=True)]
        self.derived.append(f"{sql} AS c{len(self.header)}")
        self.header = [*self.header, header]
        self.consumed.update(parts)

    def warn_of_damage(self) -> None:
        """Say which rows the queries so far have left out."""
        for reason, count in self.damaged.items():
            warn("dropped-rows", f"Skipped {counted(count, 'row')} of {self.name}: {reason}.")

    def release(self) -> None:
        """Free the disk early, so that an archive is never unpacked all at once."""
        for path in self.temporary:
            path.unlink(missing_ok=True)

    def _copy(self, statement: str) -> None:
        """Run a COPY statement. A text table overrides this and `_run` to check its rows."""
        self.query(statement)

    def _run(self, sql: str) -> list[tuple[Any, ...]]:
        cells = ", ".join(["*", *self.derived])
        self.db.execute(
            f"CREATE OR REPLACE TEMP VIEW source AS SELECT {cells} FROM {self.relation}"
        )
        return self.db.rows(sql)


def table_of(db: Database, name: str, header: list[str], rows: list[list[str]]) -> Table:
    """A table of rows that are in memory, each as wide as the header."""
    path = write_body(db, rows)
    rest = rows[SAMPLE_ROWS:]
    stride = len(rest) // SAMPLE_ROWS + 1
    sample = rows[:SAMPLE_ROWS] + rest[::stride]
    return Table(db, name, header, sample, csv_relation(path, len(header)), temporary=[path])


def fitted(row: list[str], width: int) -> list[str]:
    """A row cut to this width, or padded to it with empty cells."""
    return row[:width] + [""] * (width - len(row))


def csv_relation(path: Path, width: int, delimiter: str = ",", skip: int = 1) -> str:
    """SQL for a UTF-8 file in a known dialect. Any irregular row makes it fail."""
    columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(width))
    return (
        f"read_csv({file_literal(path)}, columns = {{{columns}}}, delim = {literal(delimiter)}, "
        f"skip = {skip}, header = false, auto_detect = false, quote = '\"', escape = '\"', "
        f"strict_mode = true, max_line_size = {MAX_ROW_BYTES}, compression = 'none', "
        "hive_partitioning = false)"
    )


def write_rows(db: Database, rows: Iterable[Sequence[object]]) -> Path:
    """Write rows as a temporary CSV file in the dialect that `csv_relation` expects."""
    path = db.scratch()
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows(rows)
    return path


def write_body(db: Database, rows: Iterable[Sequence[object]]) -> Path:
    """Write rows below a line for `csv_relation` to skip.

    DuckDB takes the first line end that it meets for the file's, even one inside a cell.
    """
    return write_rows(db, itertools.chain([["rows"]], rows))
