"""A table of text cells, wherever it came from."""

import csv
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import duckdb

from fleetopt.errors import InputError
from fleetopt.readers.workspace import Workspace, file_literal, first_line, literal

SAMPLE_ROWS = 2000
LONGEST_ROW = 2_000_000  # bytes


class NotATableError(InputError):
    """A file holds nothing that we can use. Among other files in a folder, it is skipped."""


@dataclass
class Table:
    """Queries see the rows as the view `source`, with text columns c0, c1 and so on."""

    space: Workspace
    name: str
    header: list[str]
    sample: list[list[str]]
    relation: str
    semicolons: bool = False  # the mark of a country that writes 1.234,5
    damaged: Counter[str] = field(default_factory=Counter)  # rows left out of `source`, by reason
    temporary: list[Path] = field(default_factory=list)

    def query(self, sql: str) -> list[tuple[Any, ...]]:
        try:
            return self._run(sql)
        except duckdb.Error as error:
            raise InputError(
                f"Cannot read {self.name}: {first_line(error)}. Download or export it again."
            ) from error

    def query_in_order(self, sql: str) -> list[tuple[Any, ...]]:
        """A query that sees the rows in the file's order, so that LIMIT is repeatable."""
        self.space.execute("SET preserve_insertion_order = true")
        rows = self.query(sql)
        self.space.execute("SET preserve_insertion_order = false")
        return rows

    def release(self) -> None:
        """Free the disk early, so that an archive is never unpacked all at once."""
        for path in self.temporary:
            path.unlink(missing_ok=True)

    def _run(self, sql: str) -> list[tuple[Any, ...]]:
        self.space.execute(f"CREATE OR REPLACE TEMP VIEW source AS FROM {self.relation}")
        return self.space.rows(sql)


def csv_relation(path: Path, width: int, delimiter: str = ",", skip: int = 0) -> str:
    """SQL for a UTF-8 file in a known dialect. Any irregular row makes it fail."""
    columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(width))
    return (
        f"read_csv({file_literal(path)}, columns = {{{columns}}}, delim = {literal(delimiter)}, "
        f"skip = {skip}, header = false, auto_detect = false, quote = '\"', escape = '\"', "
        f"strict_mode = true, max_line_size = {LONGEST_ROW}, compression = 'none', "
        "hive_partitioning = false)"
    )


def write_rows(space: Workspace, rows: Iterable[Sequence[object]]) -> Path:
    """Write rows as a temporary CSV file in the dialect that `csv_relation` expects."""
    path = space.scratch()
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerows(rows)
    return path
