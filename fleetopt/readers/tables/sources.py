"""From what the user named (files, folders, patterns, frames) to the tables in it."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence, Set, ValuesView
from dataclasses import dataclass
from pathlib import Path
from types import GeneratorType
from typing import Any, Protocol, TypeAlias

from fleetopt.errors import InputError
from fleetopt.readers.database import Database, is_out_of_room
from fleetopt.readers.tables import archives, frames, tntp
from fleetopt.readers.tables.decoding import as_utf8, open_text
from fleetopt.readers.tables.delimited import read_delimited
from fleetopt.readers.tables.frames import sheets
from fleetopt.readers.tables.paths import files_named
from fleetopt.readers.tables.records import SavedGraph, records_as_csv
from fleetopt.readers.tables.table import NotATableError, Table

_HEAD_BYTES = 4096  # enough to tell a file's format
_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
# In a folder or an archive, these are passed over in silence, as are a README and a licence.
_NOT_DATA = (".md", ".pdf", ".html", ".htm", ".docx", ".rtf", ".png", ".jpg", ".py", ".ipynb", ".r")
_NOTICE = re.compile(r"(?:readme|licen[cs]e)(?![^.]*\.(?:csv|tsv|parquet|xls|ods|json|zip))")
_GBFS_START = re.compile(rb'\W{0,8}\{.*?"(?:data"\s*:\s*\{|stations"\s*:\s*\[)', re.DOTALL)
_COLLECTIONS = (Sequence, Set, ValuesView, GeneratorType, map, filter)
_FORMATS = "CSV, Parquet, Excel or JSON, plain or in a zip or gzip file"


class Frame(Protocol):
    """A pandas, Polars or Arrow table. None of those libraries need be installed."""

    @property
    def columns(self) -> object: ...


Source: TypeAlias = str | os.PathLike[str] | Frame | Iterable[str | os.PathLike[str] | Frame]


@dataclass(frozen=True)
class GraphFile:
    """A saved graph, which `graph_files` loads."""

    name: str
    path: Path


@dataclass(frozen=True)
class FeedFile:
    """A GBFS file that is left unparsed, as a history has thousands."""

    name: str
    path: Path
    is_copy: bool  # it came out of an archive, and may be deleted once it is read


@dataclass(frozen=True)
class SourceItem:
    """One thing in the sources: a file, a member of an archive, a sheet or a frame."""

    name: str
    content: Table | GraphFile | FeedFile | NotATableError
    named: bool  # by the user. What only lay in a folder or an archive may be skipped as unusable


def find(
    db: Database, source: Source, encoding: str | None, feeds: bool = False
) -> Iterator[SourceItem]:
    """Open the sources one by one, each file once. A file's bytes decide its format.

    With `feeds`, a GBFS file is found as a `FeedFile` instead of a table.
    """
    opener = _FileOpener(db, encoding, feeds)
    seen: set[Path] = set()
    items = _items(source)
    for number, item in enumerate(items, start=1):
        if frames.is_frame(item):
            name = "the data frame" if len(items) == 1 else f"data frame {number}"
            yield SourceItem(name, frames.read_frame(db, item, name), named=True)
            continue
        for path, named in _paths(item):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                name = os.fsencode(path.name).decode(errors="replace")
                yield from opener.open(_readable(db, path), name, named)


def tables_in(db: Database, source: Source, encoding: str | None) -> list[Table]:
    """The tables of a source that should hold nothing else, such as a station list."""
    tables = []
    if_none = "Found no table to read there."
    for item in find(db, source, encoding):
        if isinstance(item.content, Table):
            tables.append(item.content)
        elif isinstance(item.content, GraphFile):
            if_none = f"{item.name} is a saved graph, where a table is needed."
        elif item.named and isinstance(item.content, NotATableError):
            raise item.content
    if not tables:
        raise InputError(if_none)
    return tables


def _items(source: object) -> list[Any]:
    """The paths and frames of a source, which may be one of them or a collection."""
    is_single = isinstance(source, str | bytes) or frames.is_frame(source)
    items = list(source) if isinstance(source, _COLLECTIONS) and not is_single else [source]
    if not items:
        raise InputError("No files were given. Name a trip log, an OD table or a saved graph.")
    for item in items:
        if not (isinstance(item, str | os.PathLike) or frames.is_frame(item)):
            raise InputError(
                f"Cannot read from an object of type {type(item).__name__}. Give a path, a folder, "
                "a pattern, a pandas, Polars or Arrow frame, or a list of these."
            )
    return items


def _paths(item: str | os.PathLike[str]) -> list[tuple[Path, bool]]:
    text = os.fspath(item)
    if "://" in text:
        raise InputError(f"{text} is an address, and fleetopt reads only files. Download it first.")
    paths = list(files_named(text))
    if not paths and not os.path.isdir(text):  # noqa: PTH112 (unlike Path, it never raises)
        raise InputError(f"There is no file {text!r}. Check the name and the folder.")
    return paths


def _readable(db: Database, path: Path) -> Path:
    """The path, or a copy where it is a pipe or has a name that DuckDB cannot spell."""
    try:
        with path.open("rb") as file:
            spelling = path.absolute().as_posix()
            if path.is_file() and spelling.isprintable() and "\\" not in spelling:
                return path
            copy = db.scratch()
            with copy.open("wb") as target:
                shutil.copyfileobj(file, target)
            return copy
    except OSError as error:
        if is_out_of_room(error):
            raise
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


@dataclass(frozen=True)
class _FileOpener:
    """Tells a file's format, and hands it to the module that reads it."""

    db: Database
    encoding: str | None
    feeds: bool

    def open(
        self, path: Path, name: str, named: bool, allowance: archives.Allowance | None = None
    ) -> Iterator[SourceItem]:
        """What one file holds. A member of an archive comes with that archive's `allowance`."""
        if not named and (name.lower().endswith(_NOT_DATA) or _NOTICE.match(name.lower())):
            return
        is_copy = allowance is not None
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if _is_workbook(path, name, head):
            yield from self._sheets(path, name, named)
            if is_copy:
                path.unlink()
        elif archives.is_archive(head):
            allowance = allowance or archives.Allowance(name, path.stat().st_size)
            for member, copy in archives.members(self.db, path, name, allowance):
                # To name a compressed file is to name its one member, which has the same name.
                yield from self.open(copy, member, named and member == name, allowance)
            if is_copy:
                path.unlink()
        elif self.feeds and _GBFS_START.match(head.replace(b"\0", b"")):  # UTF-16 pads with zeros
            yield SourceItem(name, FeedFile(name, path, is_copy), named)
        else:
            try:
                content = self._table_or_graph(path, name, head)
            except NotATableError as error:
                yield SourceItem(name, error, named)
                return
            if is_copy and isinstance(content, Table):
                content.temporary.append(path)
            yield SourceItem(name, content, named)

    def _sheets(self, path: Path, name: str, named: bool) -> Iterator[SourceItem]:
        for label, copy in sheets(self.db, path, name):
            content: Table | NotATableError
            try:
                content = read_delimited(self.db, copy, label, delimiter=",")
            except NotATableError as error:
                content = error
            is_only_sheet = label == name
            yield SourceItem(label, content, named and is_only_sheet)

    def _table_or_graph(self, path: Path, name: str, head: bytes) -> Table | GraphFile:
        if head.startswith(b"PAR1"):
            return frames.read_parquet(self.db, path, name)
        if head.startswith(b"%PDF"):
            raise NotATableError(
                f"{name} is in a format that fleetopt cannot read. Give {_FORMATS}."
            )
        if b"<graphml" in head:
            return GraphFile(name, path)

        utf8_path = as_utf8(self.db, path, name, self.encoding)
        with open_text(utf8_path, name) as file:
            start = "".join(file.read(_HEAD_BYTES).split())  # without any white space
        _refuse_failed_download(start, name)
        if tntp.is_tntp(start, name):
            return tntp.read_tntp(self.db, utf8_path, name)
        if start.startswith(("{", "[{", "[[", "[]")) or name.lower().endswith("json"):
            try:
                copy = records_as_csv(self.db, utf8_path, name)
            except SavedGraph:
                return GraphFile(name, utf8_path)
            return read_delimited(self.db, copy, name, delimiter=",")
        table = read_delimited(self.db, utf8_path, name)
        if utf8_path != path:
            table.temporary.append(utf8_path)
        return table


def _is_workbook(path: Path, name: str, head: bytes) -> bool:
    if head.startswith(b"PK"):
        return archives.is_zipped_workbook(path, name)
    return head.startswith(_XLS_SIGNATURE)


def _refuse_failed_download(start: str, name: str) -> None:
    """Stop at what a server sends in place of the file that was asked for."""
    if start.lower().startswith(("<!doctype", "<html", "<?xml")):
        raise NotATableError(
            f"{name} is a web page or XML, not a table; a download may have failed. "
            f"Give {_FORMATS}."
        )
    if start.startswith("versionhttps://git-lfs"):
        raise NotATableError(f"{name} is a Git LFS pointer. Fetch the file with `git lfs pull`.")
