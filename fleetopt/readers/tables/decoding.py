"""Bytes to text: byte-order marks, UTF-16 and legacy code pages."""

import codecs
import re
from pathlib import Path
from typing import TextIO

from fleetopt.errors import InputError
from fleetopt.readers.wording import option
from fleetopt.readers.workspace import Workspace

_CHUNK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "big5"]
_FOREIGN_RUN = re.compile(rb"[\x80-\xff]+")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("fleetopt-western", _as_western)


def open_text(path: Path) -> TextIO:
    """Open a UTF-8 file. A stray byte in it is most often a letter pasted in on Windows."""
    return path.open(encoding="utf-8-sig", errors="fleetopt-western", newline="")


def as_utf8(space: Workspace, path: Path, name: str, encoding: str | None) -> Path:
    """The file itself if it starts as UTF-8, else a temporary copy that is."""
    with path.open("rb") as file:
        head = file.read(_CHUNK)
    chosen = _marked_encoding(head) or encoding
    if chosen is None and not _is_mostly_utf8(head):
        chosen = _guess_code_page(head)
        space.warn(
            f"{name} is not UTF-8 and was read as {chosen}. "
            f"If names look wrong, give {option('encoding')}."
        )
    if chosen in (None, "utf-8", "utf-8-sig"):
        return path
    copy = space.scratch()
    errors = "strict" if chosen == encoding else "replace"
    try:
        with (
            path.open(encoding=chosen, errors=errors, newline="") as source,
            copy.open("w", encoding="utf-8", newline="") as target,
        ):
            while text := source.read(_CHUNK):
                target.write(text)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not {chosen} text ({error}). Change or leave out {option('encoding')}."
        ) from error
    return copy


def is_binary(head: bytes) -> bool:
    """Whether a file's first bytes are no text in any encoding."""
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x1a]", head))
    return _marked_encoding(head) is None and controls > len(head) / 50


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:2000:2], head[1:2000:2]  # without a mark, UTF-16 shows by its zero bytes
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_mostly_utf8(head: bytes) -> bool:
    if head.isascii():
        return True
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count("\ufffd") - head.count("\ufffd".encode())
    foreign = len(text) - len(text.encode("ascii", "ignore"))
    return faults <= foreign / 5


def _guess_code_page(head: bytes) -> str:
    runs = _FOREIGN_RUN.findall(head)
    if sum(map(len, runs)) < 1.5 * len(runs):  # lone accents inside Latin words
        return "cp1252"
    from charset_normalizer import from_bytes

    cells = dict.fromkeys(c for c in re.split(rb"[,;\t\r\n]", head)[:-1] if not c.isascii())
    guess = from_bytes(b" ".join(cells), cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"
