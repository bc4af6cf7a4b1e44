"""Rows as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Sequence

from fleetopt.report.tables.rows import TableRow
from fleetopt.text import plain

_FORMULA = re.compile(r"\s*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?")
_BYTE_ORDER_MARK = "\ufeff"


def as_csv(rows: list[TableRow], columns: Sequence[str] = ()) -> str:
    """The header is the first row's keys. A table that may be empty needs `columns` instead."""
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(columns or rows[0])
    writer.writerows([_cell(value) for value in row.values()] for row in rows)
    text = file.getvalue()
    # Spreadsheets read UTF-8 only when it is marked, but other programs may trip over the mark.
    return text if text.isascii() else _BYTE_ORDER_MARK + text


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula."""
    if not isinstance(value, str):
        return value
    text = plain(value)
    return f"'{text}" if _FORMULA.match(text) and not _NEGATIVE_NUMBER.fullmatch(text) else text
