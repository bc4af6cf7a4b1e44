"""TNTP, the text format of the transportation research networks: trip tables and road links.

A file starts with lines such as `<NUMBER OF ZONES> 24`, and `~` starts a comment.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from fleetopt.errors import InputError, shown
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.tables.decoding import open_text
from fleetopt.readers.tables.table import NotATableError, Table, table_of

_TAG = re.compile(r"<([^>]*)>(.*)")
_ORIGIN = re.compile(r"origin\s*(\d+)", re.IGNORECASE)
_ENTRY = re.compile(r"(\d+)\s*:\s*([^\s;]+)[\s;]*")
_TIME_UNIT = re.compile(r"time\s*[(\[]\s*(sec|min|h)", re.IGNORECASE)
_TIME_FIELD = 4  # after the two nodes, the capacity and the length
_TOTAL_TOLERANCE = 0.01  # published totals were taken before the entries were rounded

NumberedLines = list[tuple[int, str]]


@dataclass(kw_only=True)
class RoadTable(Table):
    """One-way links and their free-flow times. No trip passes a node below `first_through`."""

    first_through: int


def is_tntp(start: str, name: str) -> bool:
    """`start` is the beginning of the text, without spaces."""
    tagged = re.match(r"(?:~.*?)?<(?:NUMBEROF(?:ZONES|NODES|LINKS)|TOTALODFLOW)>", start.upper())
    return bool(tagged) or name.lower().endswith("flow.tntp")


def read_tntp(db: Database, path: Path, name: str) -> Table:
    """A trip table as an OD table, or a network as a `RoadTable`."""
    if name.lower().endswith("flow.tntp"):
        raise NotATableError(
            f"{name} holds the traffic on each road, not trips. Give the TNTP trip table."
        )
    tags, lines, comments = _parse(path)
    starts_with_origin = any(_ORIGIN.match(text) for _, text in lines[:1])
    if "NUMBER OF LINKS" not in tags or starts_with_origin:
        rows = list(_entries(lines, name))
        total = sum(float(trips) for _, _, trips in rows)
        _check_total(name, tags, "TOTAL OD FLOW", total, _TOTAL_TOLERANCE)
        return table_of(db, name, ["origin id", "destination id", "trips"], rows)

    rows = list(_links(lines, name))
    _check_total(name, tags, "NUMBER OF LINKS", len(rows), tolerance=0)
    unit = _TIME_UNIT.search(" ".join(comments))  # the column names stand in a comment
    time_header = f"travel time {unit[1]}" if unit else "travel time"
    links = table_of(db, name, ["origin id", "destination id", time_header], rows)
    first_through = tags.get("FIRST THRU NODE", "")
    return RoadTable(
        **vars(links), first_through=int(first_through) if first_through.isdecimal() else 0
    )


def _parse(path: Path) -> tuple[dict[str, str], NumberedLines, list[str]]:
    """The value of each tag, the other lines, and the comments."""
    tags = {}
    lines = []
    comments = []
    with open_text(path, path.name) as file:
        for number, line in enumerate(file, start=1):
            text, _, comment = map(str.strip, line.partition("~"))
            if comment:
                comments.append(comment)
            if tag := _TAG.match(text):
                tags[tag[1].strip().upper()] = tag[2].strip()
            elif text:
                lines.append((number, text))
    return tags, lines, comments


def _entries(lines: NumberedLines, name: str) -> Iterator[list[str]]:
    """The origin, destination and trips of each entry under a heading such as "Origin 1"."""
    origin = None
    for number, text in lines:
        if heading := _ORIGIN.match(text):
            origin = heading[1]
            text = text[heading.end() :]
        entries = _ENTRY.findall(text)
        left_over = _ENTRY.sub("", text).strip("; \t")
        if origin is None or left_over:
            raise _malformed(name, number, text, "'Origin 1', or entries such as '2 : 10.0;'")
        for destination, trips in entries:
            if not _is_number(trips):
                raise _malformed(name, number, trips, "a number of trips")
            yield [origin, destination, trips]


def _links(lines: NumberedLines, name: str) -> Iterator[list[str]]:
    """The two nodes and the free-flow time of each link."""
    for index, (number, text) in enumerate(lines):
        fields = text.replace(";", " ").split()
        if index == 0 and text[0].isalpha():
            continue  # some files leave the ~ off their column names
        if len(fields) <= _TIME_FIELD or not _is_number(fields[_TIME_FIELD]):
            raise _malformed(name, number, text, "two nodes, a capacity, a length and a time")
        yield [*fields[:2], fields[_TIME_FIELD]]


def _check_total(name: str, tags: dict[str, str], tag: str, found: float, tolerance: float) -> None:
    """Warn if the file holds another total than its tag states."""
    stated = tags.get(tag, "")
    if _is_number(stated) and not math.isclose(float(stated), found, rel_tol=tolerance):
        warn(
            "cut-off",
            f"{name} states a {tag.lower()} of {float(stated):,g} but holds {found:,g}.",
            "If it was cut off, download it again.",
        )


def _is_number(text: str) -> bool:
    try:
        return not math.isnan(float(text))
    except ValueError:
        return False


def _malformed(name: str, number: int, text: str, expected: str) -> InputError:
    return InputError(f"{name}, line {number:,}: TNTP has {expected} here, not {shown(text)}.")
