"""CSV and its relatives: find the dialect, and make sure that no row is lost.

DuckDB reads a regular file quickly, but it fails on some irregular rows and silently misses
others. So its rows are checked against the file's lines. Where they differ, Python's `csv` module,
which is slower but more forgiving, first rewrites the file.
"""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from fleetopt.errors import InputError, counted
from fleetopt.progress import progress
from fleetopt.readers.columns.patterns import DATE_AND_HOUR
from fleetopt.readers.columns.vocabulary import is_understood
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.tables.decoding import open_text
from fleetopt.readers.tables.table import (
    MAX_ROW_BYTES,
    SAMPLE_ROWS,
    NotATableError,
    Table,
    csv_relation,
    fitted,
    write_body,
)


@dataclass(frozen=True)
class HeaderParams:
    """How the header is told from titles above it and from data below it.

    Attributes
    ----------
    judged_rows
        The first so many rows show how many filled cells a row usually has.
    full_share
        A row is full if it has this share of the usual number. A title has fewer.
    candidates
        The header is one of the first so many full rows.
    min_known_cells
        So many cells made of header words show a header, even below other full rows.
    """

    judged_rows: int = 200
    full_share: float = 0.6
    candidates: int = 30
    min_known_cells: int = 2


HEADER = HeaderParams()


def header_row(rows: list[list[str]]) -> int:
    """The row that reads most like a header, else the first that is as full as the data."""
    candidates = _full_rows(rows)[: HEADER.candidates] or [0]
    known_cells = {index: _known_cells(rows[index]) for index in candidates}
    best = max(candidates, key=lambda index: known_cells[index])
    return best if known_cells[best] >= HEADER.min_known_cells else candidates[0]


def headings(rows: list[list[str]], header_index: int, body: list[list[str]]) -> list[str]:
    """One heading for each column of the body, from the header row and any group titles above."""
    header = [re.sub(r"\s+", " ", cell).strip("' \ufeff") for cell in rows[header_index]]
    filled = [cell for cell in header if cell]
    has_repeats = len(set(filled)) < len(filled)
    if header_index > 0 and has_repeats:  # "id, name, id, name" under "Start, , End, "
        group = ""
        for index, above in enumerate(fitted(rows[header_index - 1], len(header))):
            group = above or group
            header[index] = f"{group} {header[index]}".strip()
    if body and all(len(row) == len(header) + 1 for row in body):
        # R writes row names under no heading; other tools end each row with a separator.
        has_row_names = any(row[-1] for row in body)
        header = ["", *header] if has_row_names else [*header, ""]
    return header


def _full_rows(rows: list[list[str]]) -> list[int]:
    filled_cells = [sum(map(bool, row)) for row in rows]
    # A row with one cell is a title or a note, however many of them there are.
    counts = Counter(count for count in filled_cells[: HEADER.judged_rows] if count > 1)
    needed = 1.0
    if counts:
        ((usual, _),) = counts.most_common(1)
        needed = max(2, HEADER.full_share * usual)
    return [index for index, count in enumerate(filled_cells) if count >= needed]


def _known_cells(row: list[str]) -> int:
    """The distinct cells that are made of header words. A row with a number in it is data."""
    has_number = any(re.fullmatch(r"[-\d.,]+", cell) for cell in row)
    return 0 if has_number else sum(map(is_understood, set(row)))


_PROBES = 100  # places at which the rest of a long file is sampled
_PROBE_BYTES = 1 << 14
_DELIMITERS = "\t;|,"  # on a tie the first wins: commas also turn up in names and numbers
_CHUNK_BYTES = 1 << 20
_TAIL_BYTES = 100  # kept of each chunk, to find the blank lines at the end of a file
# DuckDB does not always raise these errors with the class of that name.
_IRREGULAR_ROW_ERROR = re.compile("Invalid Input Error|Conversion Error")


@dataclass(kw_only=True)
class DelimitedTable(Table):
    """DuckDB reads the file as it is. If it fails, or misses rows, the file is rewritten."""

    path: Path
    delimiter: str
    skip: int  # the rows above the data: any titles, and the header
    is_rewritten: bool = False
    is_counted: bool = False  # whether DuckDB is known to find every row

    def rewrite(self) -> None:
        """Read from a regular copy. Rows that cannot be made regular are counted in `damaged`."""
        progress(f"Mending irregular rows in {self.name}")
        copy = write_body(self.db, self._regular_rows())
        self.temporary.append(copy)
        self.relation = csv_relation(copy, self._width)
        self.is_rewritten = True
        self.is_counted = True

    def _run(self, sql: str) -> list[tuple[Any, ...]]:
        try:
            if self.is_counted or self._reads_every_row():
                self.is_counted = True
                return super()._run(sql)
        except duckdb.Error as error:
            if self.is_rewritten or not _IRREGULAR_ROW_ERROR.search(str(error)):
                raise
        self.rewrite()
        return super()._run(sql)

    def _copy(self, statement: str) -> None:
        """Copy first and count later: a copy with a row for each line saves the counting pass."""
        was_counted = self.is_counted
        self.is_counted = True
        ((written,),) = self.query(statement)
        if was_counted or self.is_rewritten or written == self._data_lines:
            return
        # Either the statement left rows out, or DuckDB missed some. Any query finds out which.
        self.is_counted = False
        self.query("SELECT 1")
        if self.is_rewritten:
            self.query(statement)

    @property
    def _width(self) -> int:
        """The number of columns in the file itself."""
        return len(self.header) - len(self.derived)

    @cached_property
    def _data_lines(self) -> int:
        return count_lines(self.path) - self.skip

    def _reads_every_row(self) -> bool:
        """Whether DuckDB finds as many rows as the file has, counted without DuckDB."""
        ((found,),) = super()._run("SELECT count(*) FROM source")
        if found == self._data_lines:
            return True
        # Empty lines and cells of several lines also make a difference, and only parsing tells.
        return bool(found == sum(map(bool, self._rows())))

    def _rows(self) -> Iterator[list[str]]:
        """The rows below the header, as they are."""
        with open_text(self.path, self.name) as file:
            lines = _checked_lines(file, self.name)
            reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
            last_line = self.skip  # of the row before
            try:
                for row in itertools.islice(reader, self.skip, None):
                    spans_lines = reader.line_num > last_line + 1
                    if spans_lines and any(map(self._has_swallowed_rows, row)):
                        raise csv.Error("a quote is never closed")
                    last_line = reader.line_num
                    yield _unwrapped(row, self.delimiter)
            except csv.Error as error:
                raise InputError(
                    f"{self.name}, near line {last_line + 1}: {error}. "
                    "Close or remove the stray quote there."
                ) from error

    def _has_swallowed_rows(self, cell: str) -> bool:
        """A stray quote makes one cell of all the rows up to the next quote."""
        has_line_break = "\n" in cell or "\r" in cell
        return has_line_break and cell.count(self.delimiter) >= self._width - 1

    def _regular_rows(self) -> Iterator[list[str]]:
        """The filled rows, each as wide as the header."""
        width = self._width
        padded = 0
        for row, next_row in itertools.pairwise(itertools.chain(self._rows(), [None])):
            if not row or not "".join(row).strip():
                continue
            if len(row) > width and "".join(row[width:]).strip():
                self.damaged["more cells than the header"] += 1
            elif len(row) < width and next_row is None and not self._ends_in_newline():
                self.damaged["last line cut off"] += 1
            else:
                if 1 < len(row) < width:  # a lone cell, such as a note, gets no warning
                    padded += 1
                yield fitted(row, width)
        if padded:
            warn(
                "short-rows",
                f"{self.name} has {counted(padded, 'row')} with fewer cells than the header; the "
                "last cells were taken as empty.",
            )

    def _ends_in_newline(self) -> bool:
        with self.path.open("rb") as file:
            file.seek(-1, io.SEEK_END)
            return file.read() in b"\r\n"


def read_delimited(db: Database, path: Path, name: str, delimiter: str = "") -> Table:
    """Open a UTF-8 text table. Without a `delimiter`, the one that fits best is taken."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_ROW_BYTES))
    with open_text(path, name) as file:
        head = file.read(2 * MAX_ROW_BYTES)  # a header and a row, at their longest
    head_is_cut = len(head) == 2 * MAX_ROW_BYTES
    lines = list(_checked_lines(io.StringIO(head, newline=""), name))
    if head_is_cut:
        lines.pop()
    if not "".join(lines[:SAMPLE_ROWS]).strip():
        raise NotATableError(f"{name} holds no rows. Download or export it again.")

    delimiter = delimiter or max(_DELIMITERS, key=lambda mark: _regularity(lines, mark))
    rows = _split(lines, delimiter, SAMPLE_ROWS)
    if not any(len(row) > 1 for row in rows):
        raise NotATableError(
            f"{name} is not a table: no commas, semicolons, tabs or bars separate its columns. "
            "Save it as CSV."
        )
    header_index = header_row(rows)
    skip = header_index + 1
    sample = [row for row in rows[skip:] if any(row)]
    header = headings(rows, header_index, sample)
    width = len(header)
    if len(lines) > SAMPLE_ROWS or head_is_cut:
        # Start on the last line break, since each probe drops its first line as incomplete.
        offset = len("".join(lines[:SAMPLE_ROWS]).encode()) - 1
        # A probe may land inside a cell of several lines, so only rows of the right width count.
        probed = _probed_rows(path, offset, delimiter)
        sample += [row for row in probed if len(row) == width and any(row)]

    lost_trips = [row for row in rows[:header_index] if _looks_like_a_trip(row, width)]
    table = DelimitedTable(
        db,
        name,
        header,
        sample=[fitted(row, width) for row in sample],
        relation=csv_relation(path, width, delimiter, skip),
        uses_semicolons=delimiter == ";",
        damaged=Counter("above the header" for _ in lost_trips),
        path=path,
        delimiter=delimiter,
        skip=skip,
    )
    # Unlike Python, DuckDB counts each line of a quoted title, splits a quoted cell that follows
    # a space, and keeps the semicolons with which a spreadsheet pads lines.
    has_quoted_title = '"' in "".join(lines[:header_index])
    has_space_before_quote = f'{delimiter} "' in head
    has_padded_lines = delimiter != ";" and lines[header_index].rstrip().endswith(";")
    if has_quoted_title or has_space_before_quote or has_padded_lines:
        table.rewrite()
    return table


def _regularity(lines: list[str], delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into the same number of cells.

    DuckDB's own sniffer takes another delimiter if a single row has a cell too many.
    """
    rows = _split(lines, delimiter, 100)
    widths = Counter(len(row) for row in rows if any(row[1:]))
    return max(widths.values(), default=0)


def _looks_like_a_trip(row: list[str], width: int) -> bool:
    """Whether a row is as full as a trip and has a time in it, unlike a title."""
    has_time = any(re.search(DATE_AND_HOUR, cell.lower()) for cell in row)
    filled = sum(map(bool, row))
    is_full = len(row) == width and filled > max(width / 2, 3)
    return has_time and is_full


def _split(lines: Iterable[str], delimiter: str, max_rows: int | None = None) -> list[list[str]]:
    """The trimmed cells of the first rows."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for row in itertools.islice(reader, max_rows):
            rows.append([cell.strip() for cell in _unwrapped(row, delimiter)])
    except csv.Error:
        pass  # a quote is never closed; rewriting the file reports its line
    return rows


def _unwrapped(row: list[str], delimiter: str) -> list[str]:
    """The cells of a line that a spreadsheet took for one cell, and so put wholly in quotes.

    >>> _unwrapped(['7,"Mill, North"'], ","), _unwrapped(["7", "Mill, North"], ",")
    (['7', 'Mill, North'], ['7', 'Mill, North'])
    """
    if row and delimiter != ";":  # a spreadsheet that expects semicolons pads lines with them
        row[-1] = row[-1].rstrip(";")
    if len(row) == 1 and delimiter in row[0] and len(row[0].splitlines()) == 1:
        return next(csv.reader(row, delimiter=delimiter, skipinitialspace=True))
    return row


def _checked_lines(lines: Iterable[str], name: str) -> Iterator[str]:
    """The lines without NUL characters. One that is too long for a row is refused."""
    for number, line in enumerate(lines, start=1):
        # A character takes up to four bytes, so most lines need not be encoded to tell.
        if 4 * len(line) > MAX_ROW_BYTES and len(line.encode(errors="replace")) >= MAX_ROW_BYTES:
            raise InputError(
                f"{name}, line {number:,}: the row is too long, over the limit of "
                f"{MAX_ROW_BYTES // 10**6} MB. Leave out the column that holds so much, such as a "
                "route, or save the table as Parquet."
            )
        yield line.replace("\0", "")


def _probed_rows(path: Path, offset: int, delimiter: str) -> list[list[str]]:
    """About `SAMPLE_ROWS` rows, from evenly spaced places between a byte offset and the end.

    Places and rows are counted from the end, so that the file's last row is always among them.
    """
    size = path.stat().st_size
    step = max((size - offset) // _PROBES + 1, _PROBE_BYTES)
    rows = []
    with path.open("rb") as file:
        for end in reversed(range(size, offset, -step)):
            start = max(end - _PROBE_BYTES, offset)
            file.seek(start)
            text = file.read(end - start).decode(errors="replace").replace("\0", "")
            lines = io.StringIO(text, newline="").readlines()
            complete = lines[1:] if end == size else lines[1:-1]
            wanted = SAMPLE_ROWS * step // (size - offset) + 1
            stride = len(complete) // wanted + 1
            rows += _split(reversed(complete[::-stride]), delimiter)
    return rows


def count_lines(path: Path) -> int:
    """The lines up to the last that holds anything, whichever way each of them ends."""
    breaks = 0
    tail = b""
    with path.open("rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            breaks += _line_breaks(chunk)
            if tail.endswith(b"\r") and chunk.startswith(b"\n"):
                breaks -= 1  # one break, which both chunks have counted
            tail = tail[-_TAIL_BYTES:] + chunk[-_TAIL_BYTES:]
    last_text_end = len(tail.rstrip(b"\r\n"))
    return breaks - _line_breaks(tail[last_text_end:]) + 1


def _line_breaks(text: bytes) -> int:
    bare_returns = text.count(b"\r") - text.count(b"\r\n") if b"\r" in text else 0
    # NumPy counts several times faster than `bytes.count` does.
    line_feeds = np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))
    return int(line_feeds) + bare_returns
