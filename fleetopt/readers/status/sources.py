"""From a path, a stream or parsed JSON to rows, with a message for each thing that is no status."""

import json
import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fleetopt.errors import InputError, shown
from fleetopt.readers import gbfs
from fleetopt.readers.database import Database
from fleetopt.readers.tables import archives
from fleetopt.readers.tables.decoding import as_utf8, open_text
from fleetopt.readers.tables.sources import tables_in
from fleetopt.readers.tables.table import Table

_HEAD = 4096  # bytes; enough to tell a format by
_TABLE_FORMATS = (b"PAR1", b"\xd0\xcf", b"PK")  # how Parquet, xls, and xlsx or ods begin
_JSON = re.compile(r"\{|\[\s*[{\[\]]")
_TITLE = re.compile(r"<(?:title|message|h1)[^>]*>([^<]+)", re.IGNORECASE)
_WANTED = "Give the system's station_status.json, or if it is dockless its vehicle_status.json."


@dataclass(frozen=True)
class StatusRecords:
    """A feed's stations or vehicles, or a table's rows, each by its fields."""

    name: str
    records: list[Mapping[str, Any]]
    is_feed: bool  # a user can mend a table, but must take a feed as it comes
    updated: Any = None  # the feed's last_updated
    of_vehicles: bool = False  # the feed says that each record is one vehicle

    @cached_property
    def headers(self) -> list[str]:
        return list(dict.fromkeys(header for record in self.records for header in record))


def open_status(db: Database, source: Any, encoding: str | None) -> StatusRecords:
    if isinstance(source, Mapping | list):
        return _of_document("the status", source)
    if isinstance(source, str) and source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("Nothing is piped to standard input. Pipe a feed in, or name a file.")
        stream = getattr(sys.stdin, "buffer", sys.stdin)
        source = as_file(db, "standard input", stream.read())
    elif isinstance(source, str | os.PathLike):
        source = _regular_file(db, source)
    elif callable(getattr(type(source), "read", None)) or hasattr(source, "readline"):
        source = as_file(db, "the status", source.read())
    if isinstance(source, Path) and source.is_file():
        text = _text(db, source, encoding)
        if text is not None and _JSON.match(text):
            return _of_document(source.name, _parsed(source.name, text))
    tables = tables_in(db, source, encoding)
    if len(tables) > 1:
        raise InputError(
            f"Found {len(tables)} tables where one status is needed, such as {tables[0].name} and "
            f"{tables[1].name}. Give the one that holds the stock."
        )
    return StatusRecords(tables[0].name, records_of(tables[0]), is_feed=False)


def as_file(db: Database, name: str, content: str | bytes) -> Path:
    """A temporary file under the name that messages should use."""
    path = db.scratch() / name
    path.parent.mkdir()
    path.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    return path


def records_of(table: Table) -> list[Mapping[str, Any]]:
    rows = table.query_in_order("FROM source")
    table.warn_of_damage()
    return [dict(zip(table.header, row, strict=True)) for row in rows if any(row)]


def _regular_file(db: Database, source: str | os.PathLike[str]) -> Any:
    """The file's path, or that of a copy if it is a pipe. What is no file is left as it is."""
    text = os.path.expanduser(source)  # noqa: PTH111 (Path would turn "" into the current folder)
    if _JSON.match(text) and not os.path.exists(text):  # noqa: PTH110 (it never raises)
        raise InputError("That is JSON text, not a file's name. Parse it with json.loads first.")
    path = Path(text)
    if not os.path.exists(text) or path.is_dir():  # noqa: PTH110
        return source
    try:
        with path.open("rb") as file:
            return path if path.is_file() else as_file(db, path.name, file.read())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _text(db: Database, path: Path, encoding: str | None) -> str | None:
    """The text in a file or in an archive of one file; None for a workbook and the like."""
    name = path.name
    if archives.is_archive(_head(path)):
        allowance = archives.Allowance(name, path.stat().st_size)
        members = list(archives.members(db, path, name, allowance))
        if len(members) != 1:
            return None
        _, path = members[0]
    head = _head(path)
    if head.startswith(_TABLE_FORMATS):
        return None
    with open_text(as_utf8(db, path, name, encoding), name) as file:
        text = file.read().strip("\ufeff \t\r\n")
    _refuse_failed_download(name, text)
    return text


def _refuse_failed_download(name: str, text: str) -> None:
    if not text:
        raise InputError(f"{name} is empty; a download may have failed. {_WANTED}")
    if text.startswith("HTTP/"):
        raise InputError(
            f"{name} starts with HTTP headers: {shown(text.splitlines()[0])}. Run curl without -i."
        )
    if text.startswith("<") and re.search(r"</\w+>|<!doctype|<html", text, re.IGNORECASE):
        title = _TITLE.search(text)
        says = f" that says {shown(title[1].strip())}" if title else ""
        raise InputError(
            f"{name} is a web page or XML{says}, not a status feed; a download may have failed. "
            "Check the address, and let curl follow redirects with -L."
        )
    if not _JSON.match(text) and not re.search(r"[,;\t|]", text[:_HEAD]):
        raise InputError(
            f"{name} is neither JSON nor a table; a download may have failed. "
            f"It says {shown(text)}."
        )


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD)


def _parsed(name: str, text: str) -> Any:
    try:
        return json.loads(text, parse_float=str)  # as text, the id 5470.10 keeps its zero
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{name} is not valid JSON, and may have been cut off: {error}. Download it again."
        ) from error


def _of_document(name: str, document: Any) -> StatusRecords:
    """The records of a feed, with or without its envelope, or a mapping of station to count."""
    envelope = document if isinstance(document, Mapping) else {}
    feed = gbfs.contents_of(document)
    if feed and feed.kind in ("stations", "vehicles", "bikes"):
        if not all(isinstance(record, Mapping) for record in feed.records):
            raise InputError(f"{name} has a list of something other than {feed.kind}. {_WANTED}")
        return StatusRecords(name, feed.records, True, feed.updated, feed.kind != "stations")

    inside = data if isinstance(data := envelope.get("data", document), Mapping) else {}
    languages = [value for value in inside.values() if isinstance(value, Mapping)]
    if any("feeds" in part for part in [inside, *languages]):
        raise InputError(f"{name} is a system's list of feeds, gbfs.json. {_WANTED}")
    for key in ("message", "error", "errors", "detail"):
        if key in envelope:
            raise InputError(f"{name} is a server's error message: {shown(envelope[key], 120)}.")
    are_counts = all(hasattr(value, "__float__") for value in envelope.values())
    if envelope and are_counts and "last_updated" not in envelope:
        records = [{"station": station, "vehicles": n} for station, n in envelope.items()]
        return StatusRecords(name, [*records], is_feed=False)
    raise InputError(f"{name} holds no list of stations. {_WANTED}")
