"""Bytes to text."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import chardet

from fleetopt.errors import option
from fleetopt.readers.tables.table import NotATableError
from fleetopt.readers.workspace import Workspace

_JUDGED_BYTES = 1 << 20
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_WINDOWS = [*(f"cp{page}" for page in (*range(1250, 1257), 932, 949)), "gb18030"]


def as_utf8(space: Workspace, path: Path, name: str, encoding: str | None) -> Path:
    """The file itself if it is UTF-8, else a temporary copy that is."""
    with path.open("rb") as file:
        head = file.read(_JUDGED_BYTES)
    known = ["ascii", *_UNICODE, *_WINDOWS]
    found = chardet.detect(head, max_bytes=_JUDGED_BYTES, include_encodings=known)["encoding"]
    found = (found or "ascii").lower()
    if found in ("utf-8", "utf-8-sig") or (found == "ascii" and not encoding):
        return path
    if found == "windows-1252" and not encoding and not head.decode(errors="ignore").isascii():
        return path  # It is partly UTF-8. Reading it refuses it, and garbles no name.
    if found not in _UNICODE and not encoding:
        fix = f"If names look wrong, give {option('encoding')}."
        space.warn("encoding", f"{name} is not UTF-8 and was read as {found}.", fix)
    copy = space.scratch()
    with (
        open_text(path, name, found if found in _UNICODE else encoding or found) as source,
        copy.open("w", encoding="utf-8", newline="") as target,
    ):
        shutil.copyfileobj(source, target)
    return copy


@contextmanager
def open_text(path: Path, name: str, encoding: str = "utf-8-sig") -> Iterator[TextIO]:
    try:
        with path.open(encoding=encoding, newline="") as file:
            yield file
    except UnicodeError as error:
        raise NotATableError(
            f"{name} has bytes that fleetopt cannot read as {encoding.removesuffix('-sig')} text. "
            f"Name its encoding, such as {option('encoding', 'cp1252')}, or save it as CSV in "
            "UTF-8."
        ) from error
