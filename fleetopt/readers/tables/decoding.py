"""Bytes to text."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import chardet

from fleetopt.errors import option
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.tables.table import NotATableError

_JUDGED_BYTES = 1 << 20
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_LEGACY = [*(f"cp{page}" for page in (*range(1250, 1257), 932, 949)), "gb18030", "big5hkscs"]
_TELLING_CELL = re.compile(rb"(?<![^,;\t\n])[^,;\t\n\x80-\xff]*[\x80-\xff][^,;\t\n]*")
_ODDS = {"windows-1252": 2}  # A few names say little, and most such files are Western.


def as_utf8(db: Database, path: Path, name: str, encoding: str | None) -> Path:
    """The file itself if it is UTF-8, else a temporary copy that is."""
    with path.open("rb") as file:
        head = file.read(_JUDGED_BYTES)
    known = ["ascii", *_UNICODE, *_LEGACY]
    telling = head if b"\0" in head else b" ".join(_TELLING_CELL.findall(head)) or head
    guesses = chardet.detect_all(telling, True, max_bytes=_JUDGED_BYTES, include_encodings=known)
    odds = {(each["encoding"] or "ascii").lower(): each["confidence"] for each in guesses}
    found = max(odds, key=lambda each: odds[each] * _ODDS.get(each, 1))
    if found in ("utf-8", "utf-8-sig") or (found == "ascii" and not encoding):
        return path
    if found not in _UNICODE and not encoding:
        as_unicode = head.decode(errors="replace")
        faults = as_unicode.count("\ufffd")
        if sum(not letter.isascii() for letter in as_unicode) > 3 * faults > 0:
            raise NotATableError(f"{name} is only partly UTF-8. Save it again as UTF-8.")
        if not faults:
            return path
        fix = f"If names look wrong, give {option('encoding')}."
        warn("encoding", f"{name} is not UTF-8 and was read as {found}.", fix)
    copy = db.scratch()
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
