"""Zip, tar, gzip, bzip2 and xz: unpack one member at a time, within limits."""

import bz2
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from fleetopt.errors import InputError
from fleetopt.progress import progress
from fleetopt.readers.database import Database, first_line

MOST_MEMBERS = 10_000
# Trip logs shrink 5 to 15 times. Far more would let a small file fill the disk.
MOST_RATIO = 200
HARMLESS_BYTES = 200 * 10**6
_CHUNK_BYTES = 1 << 20
# By their first bytes, the formats that compress a single file.
_OPENERS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # the second is that of an empty archive
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    RuntimeError,  # what zipfile raises for a password or an unknown method
)


@dataclass
class Allowance:
    """Counts what one file has unpacked to, the archives inside it included. Sizes are bytes."""

    name: str
    packed: int
    unpacked: int = 0
    members: int = 0

    def check(self, size: int = 0, members: int = 0) -> None:
        """Stop if so much more would pass the limits."""
        if self.unpacked + size > max(HARMLESS_BYTES, MOST_RATIO * self.packed):
            excess = f"unpacks to over {MOST_RATIO} times its packed size"
        elif self.members + members > MOST_MEMBERS:
            excess = f"holds more than {MOST_MEMBERS:,} files"
        else:
            return
        raise InputError(f"{self.name} {excess}. If it is genuine, unpack it yourself.")


def is_archive(head: bytes) -> bool:
    """Whether a file's first bytes are those of an archive or a compressed file."""
    is_tar = head[257:262] == b"ustar"
    return is_tar or head.startswith((*_ZIP_SIGNATURES, *_OPENERS))


def is_zipped_workbook(path: Path, name: str) -> bool:
    """Whether a zip file is a workbook. One that would unpack beyond the limits is refused."""
    try:
        with zipfile.ZipFile(path) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return False
            unpacked = sum(entry.file_size for entry in archive.infolist())
    except zipfile.BadZipFile:
        return False
    Allowance(name, path.stat().st_size).check(unpacked)
    return True


def is_clutter(path: PurePosixPath | Path) -> bool:
    """Hidden files, lock files, and the folder that macOS adds to archives."""
    return any(
        part.startswith((".", "~$", "__MACOSX", "_SUCCESS")) and part != ".." for part in path.parts
    )


def members(
    db: Database, path: Path, name: str, allowance: Allowance
) -> Iterator[tuple[str, Path]]:
    """The name of each member and a temporary copy. Members' own paths never touch the disk."""
    try:
        for member, stream in _streams(path, name, allowance):
            progress(f"Unpacking {member}")
            allowance.members += 1
            allowance.check()
            copy = db.scratch()
            with stream, copy.open("wb") as target:
                while chunk := stream.read(_CHUNK_BYTES):
                    allowance.unpacked += target.write(chunk)
                    allowance.check()
            yield member, copy
    except _UNPACKING_ERRORS as error:
        raise InputError(
            f"Cannot unpack {name}: {first_line(error)}. Download it again, or unpack it yourself."
        ) from error


def _streams(path: Path, name: str, allowance: Allowance) -> Iterator[tuple[str, IO[bytes]]]:
    """The name and the bytes of each member. A compressed file's one member keeps its name."""
    with path.open("rb") as file:
        head = file.read(8)
    for signature, opener in _OPENERS.items():
        if head.startswith(signature):
            yield name, opener(path)
            return
    if head.startswith(b"PK"):
        yield from _zip_streams(path, allowance)
    else:
        yield from _tar_streams(path)


def _zip_streams(path: Path, allowance: Allowance) -> Iterator[tuple[str, IO[bytes]]]:
    with zipfile.ZipFile(path) as archive:
        paths = {
            each: PurePosixPath(each.filename.replace("\\", "/")) for each in archive.infolist()
        }
        files = [
            each for each, inner in paths.items() if not each.is_dir() and not is_clutter(inner)
        ]
        # A zip file states what it holds, so one that is too large is refused before any work.
        allowance.check(sum(each.file_size for each in files), len(files))
        for entry in sorted(files, key=lambda entry: entry.filename):
            yield paths[entry].name, archive.open(entry)


def _tar_streams(path: Path) -> Iterator[tuple[str, IO[bytes]]]:
    with tarfile.open(path) as archive:
        for entry in archive:
            inner = PurePosixPath(entry.name)
            if not entry.isfile() or is_clutter(inner):
                continue
            if stream := archive.extractfile(entry):
                yield inner.name, stream
