"""Bytes to text: byte-order marks, UTF-16 and legacy code pages."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from fleetopt.errors import InputError, option
from fleetopt.readers.workspace import Workspace


@dataclass(frozen=True)
class DecodingParams:
    """How an encoding is told from the start of a file.

    Attributes
    ----------
    head_bytes
        The start, by which the whole file is judged.
    utf16_bytes
        So many are searched for the zero bytes that show UTF-16 without a byte-order mark.
    bytes_per_control
        A file with more than one control character in so many bytes is not text.
    characters_per_fault
        Text is still UTF-8, with a few stray bytes, if at most one in so many of its non-ASCII
        characters cannot be decoded.
    accent_run
        Non-ASCII bytes in runs shorter than this on average are lone accents inside Latin words.
        Other scripts have whole words of such bytes.
    """

    head_bytes: int = 1 << 20
    utf16_bytes: int = 2000
    bytes_per_control: int = 50
    characters_per_fault: int = 5
    accent_run: float = 1.5


DECODING = DecodingParams()

_CHUNK_CHARACTERS = 1 << 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "cp1252"
_CODE_PAGES = [_WESTERN, "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "big5"]
_NON_ASCII_RUN = re.compile(rb"[\x80-\xff]+")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1a]")
_REPLACEMENT = "\ufffd"  # what a decoder puts for bytes that it cannot read


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler, which reads the offending bytes in the Western code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error("fleetopt-western", _as_western)


def open_text(path: Path) -> TextIO:
    """Open a UTF-8 file. A stray byte in it is most often a letter pasted in on Windows."""
    return path.open(encoding="utf-8-sig", errors="fleetopt-western", newline="")


def as_utf8(space: Workspace, path: Path, name: str, encoding: str | None) -> Path:
    """The file itself if it starts as UTF-8, else a temporary copy that is.

    What the file's own bytes declare comes before the user's `encoding`, and a guess comes last.
    """
    with path.open("rb") as file:
        head = file.read(DECODING.head_bytes)
    chosen = _evident_encoding(head) or encoding
    if chosen is None and not _is_mostly_utf8(head):
        chosen = _guess_code_page(head)
        space.warn(
            "encoding",
            f"{name} is not UTF-8 and was read as {chosen}.",
            f"If names look wrong, give {option('encoding')}.",
        )
    if chosen in (None, "utf-8", "utf-8-sig"):
        return path
    copy = space.scratch()
    # An encoding that the user named must fit, as they can name another.
    errors = "strict" if chosen == encoding else "replace"
    try:
        with (
            path.open(encoding=chosen, errors=errors, newline="") as source,
            copy.open("w", encoding="utf-8", newline="") as target,
        ):
            while text := source.read(_CHUNK_CHARACTERS):
                target.write(text)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not {chosen} text ({error}). Change or leave out {option('encoding')}."
        ) from error
    return copy


def is_binary(head: bytes) -> bool:
    """Whether a file's first bytes are no text in any encoding."""
    controls = len(_CONTROL.findall(head))
    return _evident_encoding(head) is None and controls > len(head) / DECODING.bytes_per_control


def _evident_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in that one byte of each ASCII character is zero.
    even = head[0 : DECODING.utf16_bytes : 2]
    odd = head[1 : DECODING.utf16_bytes : 2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _is_mostly_utf8(head: bytes) -> bool:
    if head.isascii():
        return True
    # An incremental decoder finds no fault with a character that is cut off at the end.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count(_REPLACEMENT) - head.count(_REPLACEMENT.encode())
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return faults <= non_ascii / DECODING.characters_per_fault


def _guess_code_page(head: bytes) -> str:
    runs = _NON_ASCII_RUN.findall(head)
    if sum(map(len, runs)) < DECODING.accent_run * len(runs):
        return _WESTERN
    from charset_normalizer import from_bytes

    # Only the cells with non-ASCII bytes say anything of the code page. The last may be cut off.
    cells = re.split(rb"[,;\t\r\n]", head)[:-1]
    telling = dict.fromkeys(cell for cell in cells if not cell.isascii())
    guess = from_bytes(b" ".join(telling), cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else _WESTERN
