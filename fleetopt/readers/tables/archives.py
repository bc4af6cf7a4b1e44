"""Zip, tar, gzip, bzip2 and xz: unpack one member at a time, within limits."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fleetopt.errors import InputError
from fleetopt.readers.workspace import Workspace, first_line

MOST_BYTES = 50 * 10**9  # of one member; a year of New York's trips is 9 GB
MOST_MEMBERS = 10_000
MOST_RATIO = 200  # trip logs shrink 5 to 15 times
RATIO_APPLIES_FROM = 200 * 10**6
DEEPEST = 5

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, lzma.LZMAError, zlib.error),
    *(EOFError, RuntimeError),  # zipfile raises the last for passwords and unknown methods
)


def is_archive(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", *_STREAMS)) or head[257:262] == b"ustar"


def is_zipped_workbook(path: Path, name: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return False
            _check_size(sum(m.file_size for m in archive.infolist()), path.stat().st_size, name)
            return True
    except zipfile.BadZipFile:
        return False


def is_clutter(path: PurePosixPath | Path) -> bool:
    """Hidden files, lock files, and the folder that macOS adds to archives."""
    return any(
        part.startswith((".", "~$", "__MACOSX", "_SUCCESS")) and part != ".." for part in path.parts
    )


def members(space: Workspace, path: Path, name: str) -> Iterator[tuple[str, Path]]:
    """The name of each member and a temporary copy. Members' own paths never touch the disk."""
    packed, total = path.stat().st_size, 0
    try:
        for member, stream in _streams(path, name):
            space.announce(f"Unpacking {member}")
            copy, size = space.scratch(), 0
            with stream, copy.open("wb") as target:
                while chunk := stream.read(1 << 20):
                    size += target.write(chunk)
                    _check_size(total + size, packed, name, largest=size)
            total += size
            yield member, copy
    except _DAMAGE as error:
        raise InputError(
            f"Cannot unpack {name}: {first_line(error)}. Download it again, or unpack it yourself."
        ) from error


def _streams(path: Path, name: str) -> Iterator[tuple[str, IO[bytes]]]:
    with path.open("rb") as file:
        head = file.read(8)
    for mark, opener in _STREAMS.items():
        if head.startswith(mark):
            yield name, opener(path)
            return
    if head.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            _check_count(len(entries), name)
            sizes = [entry.file_size for entry in entries]
            _check_size(sum(sizes), path.stat().st_size, name, largest=max(sizes, default=0))
            for entry in entries:
                inner = PurePosixPath(entry.filename.replace("\\", "/"))
                if not entry.is_dir() and not is_clutter(inner):
                    yield inner.name, archive.open(entry)
        return
    with tarfile.open(path) as tar:
        for count, item in enumerate(tar, start=1):
            _check_count(count, name)
            inner = PurePosixPath(item.name)
            if item.isfile() and not is_clutter(inner) and (stream := tar.extractfile(item)):
                yield inner.name, stream


def _check_size(size: int, packed: int, name: str, largest: int = 0) -> None:
    if largest > MOST_BYTES or size > max(RATIO_APPLIES_FROM, MOST_RATIO * packed):
        raise InputError(
            f"{name} unpacks to {size / 1e6:,.0f} MB or more from {packed / 1e6:,.1f} MB. The "
            f"limits are {MOST_BYTES // 10**9} GB a file and {MOST_RATIO} times the packed size. "
            "If it is genuine, unpack it yourself and give the files."
        )


def _check_count(count: int, name: str) -> None:
    if count > MOST_MEMBERS:
        raise InputError(
            f"{name} holds more than {MOST_MEMBERS:,} files. Unpack it and give the ones you need."
        )
