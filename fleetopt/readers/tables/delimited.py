"""CSV and its relatives: find the dialect and the header, and mend irregular rows."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from fleetopt.errors import InputError, counted
from fleetopt.readers.columns.vocabulary import is_understood
from fleetopt.readers.tables.decoding import open_text
from fleetopt.readers.tables.table import (
    LONGEST_ROW,
    SAMPLE_ROWS,
    NotATableError,
    Table,
    csv_relation,
    write_rows,
)
from fleetopt.readers.workspace import Workspace

_DELIMITERS = "\t;|,"  # on a tie the first wins: commas also turn up in names and numbers
_HEAD_CHARACTERS = 2 * LONGEST_ROW
_TITLE_ROWS = 30


@dataclass(kw_only=True)
class DelimitedTable(Table):
    """DuckDB reads the file as it is. Only if that fails is it rewritten, row by row."""

    path: Path
    delimiter: str
    skip: int
    mended: bool = False

    def _run(self, sql: str) -> list[tuple[Any, ...]]:
        try:
            return super()._run(sql)
        except (duckdb.InvalidInputException, duckdb.ConversionException):
            if self.mended:
                raise
        self.mend()
        return super()._run(sql)

    def mend(self) -> None:
        self.space.announce(f"Mending irregular rows in {self.name}")
        copy = write_rows(self.space, self._regular_rows())
        self.temporary.append(copy)
        self.relation = csv_relation(copy, len(self.header))
        self.mended = True

    def _regular_rows(self) -> Iterator[list[str]]:
        width, padded = len(self.header), 0
        with open_text(self.path) as file:
            lines = (line.replace("\0", "") for line in file)
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            line = 0
            try:
                for row, is_last in _flag_last(reader, self.skip):
                    if not "".join(row).strip():
                        continue
                    if any("\n" in c and c.count(self.delimiter) >= width - 1 for c in row):
                        raise csv.Error("a quote is never closed")
                    line = reader.line_num
                    if len(row) > width and "".join(row[width:]).strip():
                        self.damaged["more cells than the header"] += 1
                    elif len(row) < width and is_last and not self._ends_in_newline():
                        self.damaged["last line cut off"] += 1
                    else:
                        padded += 1 < len(row) < width
                        yield row[:width] + [""] * (width - len(row))
            except csv.Error as error:
                raise InputError(
                    f"{self.name}, near line {max(line, self.skip + 1)}: {error}. "
                    "Close or remove the stray quote there."
                ) from error
        if padded:
            self.space.warn(
                f"{self.name} has {counted(padded, 'row')} with fewer cells than the header; "
                "the last cells were taken as empty."
            )

    def _ends_in_newline(self) -> bool:
        with self.path.open("rb") as file:
            file.seek(-1, io.SEEK_END)
            return file.read() in b"\r\n"


def read_delimited(space: Workspace, path: Path, name: str, delimiter: str = "") -> Table:
    """Open a UTF-8 text table."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST_ROW))
    with open_text(path) as file:
        head = file.read(_HEAD_CHARACTERS)
    lines = io.StringIO(head.replace("\0", ""), newline="").readlines()
    if len(head) == _HEAD_CHARACTERS:
        lines.pop()
    if not "".join(lines[:1000]).strip():
        raise NotATableError(f"{name} holds no rows. Download or export it again.")
    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _regularity(lines, mark))
    rows = _parse(lines, delimiter, SAMPLE_ROWS)
    if not any(len(row) > 1 for row in rows):
        raise NotATableError(
            f"{name} is not a table: no commas, semicolons, tabs or bars separate its columns. "
            "Save it as CSV."
        )
    at = _header_row(rows)
    body = [row for row in rows[at + 1 :] if any(row)]
    header = _header(rows, at, body)
    table = DelimitedTable(
        space,
        name,
        header,
        sample=[(row + [""] * len(header))[: len(header)] for row in body],
        relation=csv_relation(path, len(header), delimiter, skip=at + 1),
        semicolons=delimiter == ";",
        path=path,
        delimiter=delimiter,
        skip=at + 1,
    )
    # DuckDB would count a title's lines, or split a quoted cell after a space, unlike Python.
    if (at and '"' in "".join(lines[:at])) or f'{delimiter} "' in head:
        table.mend()
    return table


def _parse(lines: list[str], delimiter: str, most: int) -> list[list[str]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for row in itertools.islice(reader, most):
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        pass  # a runaway quote; mending the file reports its line
    return rows


def _regularity(lines: list[str], delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells."""
    widths = Counter(len(row) for row in _parse(lines, delimiter, 100) if len(row) > 1)
    return max(widths.values(), default=0)


def _header_row(rows: list[list[str]]) -> int:
    """The row that reads most like a header, else the first that is as full as the data."""
    filled = [sum(map(bool, row)) for row in rows]
    typical = Counter(count for count in filled[:200] if count > 1).most_common(1)
    least = max(2, 0.6 * typical[0][0]) if typical else 1
    full = [index for index, count in enumerate(filled) if count >= least][:_TITLE_ROWS] or [0]
    understood = {index: _header_words(rows[index]) for index in full}
    best = max(full, key=understood.__getitem__)
    return best if understood[best] >= 2 else full[0]


def _header_words(row: list[str]) -> int:
    has_figures = any(re.fullmatch(r"[-\d.,]+", cell) for cell in row)
    return 0 if has_figures else sum(map(is_understood, set(row)))


def _header(rows: list[list[str]], at: int, body: list[list[str]]) -> list[str]:
    header = [re.sub(r"\s+", " ", cell).strip("' \ufeff") for cell in rows[at]]
    named = [cell for cell in header if cell]
    if at and len(set(named)) < len(named):  # "id, name, id, name" under "Start, , End, "
        group = ""
        for index, above in enumerate((rows[at - 1] + [""] * len(header))[: len(header)]):
            group = above or group
            header[index] = f"{group} {header[index]}".strip()
    if body and all(len(row) == len(header) + 1 for row in body):
        # R writes row names under no heading; other tools end each row with a separator.
        header = ["", *header] if any(row[-1] for row in body) else [*header, ""]
    return header


def _flag_last(rows: Iterator[list[str]], skip: int) -> Iterator[tuple[list[str], bool]]:
    ended = itertools.chain(itertools.islice(rows, skip, None), [None])
    for row, following in itertools.pairwise(ended):
        assert row is not None
        yield row, following is None
