"""Excel and OpenDocument workbooks: each sheet becomes a text table."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

from fleetopt.errors import InputError
from fleetopt.readers.tables.table import write_rows
from fleetopt.readers.workspace import Workspace, first_line


def sheets(space: Workspace, path: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The name of each sheet that holds anything, and a temporary CSV copy of it."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        for title in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(title)
            if sheet.height:
                label = name if len(workbook.sheet_names) == 1 else f"{name} [{title}]"
                yield label, write_rows(space, (list(map(_text, r)) for r in sheet.iter_rows()))
    except CalamineError as error:
        raise InputError(
            f"Cannot open the workbook {name}: {first_line(error)}. Save it again, "
            "without a password, or as CSV."
        ) from error


def _text(cell: object) -> object:
    if isinstance(cell, float) and cell.is_integer():  # a workbook has no whole numbers
        return int(cell)
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds():.3f} seconds"
    return cell
