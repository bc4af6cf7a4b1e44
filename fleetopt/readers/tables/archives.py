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
from fleetopt.readers.workspace import Workspace, first_line

MOST_BYTES = 50 * 10**9  # of one member; a year of New York's trips is 9 GB
MOST_MEMBERS = 10_000
MOST_RATIO = 200  # trip logs shrink 5 to 15 times
RATIO_APPLIES_FROM = 200 * 10**6
DEEPEST = 5

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_DAMAGE = (
    *(zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, lzma.LZMAError, zlib.error),
    *(EOFError, RuntimeError),  # zipfile raises the last for passwords and unknown methods
)


@dataclass
class Allowance:
    """What one file may unpack to, the archives inside it included."""

    name: str
    packed: int
    unpacked: int = 0
    members: int = 0
    depth: int = 0

    def check(self, more: int = 0, largest: int = 0) -> None:
        size = self.unpacked + more
        if largest > MOST_BYTES or size > max(RATIO_APPLIES_FROM, MOST_RATIO * self.packed):
            excess = (
                f"unpacks to {size / 1e6:,.0f} MB or more, and the limits are "
                f"{MOST_BYTES // 10**9} GB a file and {MOST_RATIO} times the packed size"
            )
        elif self.members > MOST_MEMBERS:
            excess = f"holds more than {MOST_MEMBERS:,} files"
        elif self.depth > DEEPEST:
            excess = f"holds archives more than {DEEPEST} deep"
        else:
            return
        raise InputError(f"{self.name} {excess}. If it is genuine, unpack it yourself.")


def is_archive(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"PK\x05\x06", *_STREAMS)) or head[257:262] == b"ustar"


def is_zipped_workbook(path: Path, name: str) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
                return False
            Allowance(name, path.stat().st_size).check(sum(m.file_size for m in archive.infolist()))
            return True
    except zipfile.BadZipFile:
        return False


def is_clutter(path: PurePosixPath | Path) -> bool:
    """Hidden files, lock files, and the folder that macOS adds to archives."""
    return any(
        part.startswith((".", "~$", "__MACOSX", "_SUCCESS")) and part != ".." for part in path.parts
    )


def members(
    space: Workspace, path: Path, name: str, allowance: Allowance
) -> Iterator[tuple[str, Path]]:
    """The name of each member and a temporary copy. Members' own paths never touch the disk."""
    allowance.depth += 1
    try:
        for member, stream in _streams(path, name, allowance):
            space.announce(f"Unpacking {member}")
            allowance.members += 1
            allowance.check()
            copy = space.scratch()
            with stream, copy.open("wb") as target:
                while chunk := stream.read(1 << 20):
                    allowance.unpacked += target.write(chunk)
                    allowance.check(largest=target.tell())
            yield member, copy
    except _DAMAGE as error:
        raise InputError(
            f"Cannot unpack {name}: {first_line(error)}. Download it again, or unpack it yourself."
        ) from error
    allowance.depth -= 1


def _streams(path: Path, name: str, allowance: Allowance) -> Iterator[tuple[str, IO[bytes]]]:
    with path.open("rb") as file:
        head = file.read(8)
    for mark, opener in _STREAMS.items():
        if head.startswith(mark):
            yield name, opener(path)
            return
    if head.startswith(b"PK"):
        with zipfile.ZipFile(path) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            sizes = [entry.file_size for entry in entries]
            allowance.check(sum(sizes), largest=max(sizes, default=0))
            for entry in entries:
                inner = PurePosixPath(entry.filename.replace("\\", "/"))
                if not entry.is_dir() and not is_clutter(inner):
                    yield inner.name, archive.open(entry)
        return
    with tarfile.open(path) as tar:
        for item in tar:
            inner = PurePosixPath(item.name)
            if item.isfile() and not is_clutter(inner) and (stream := tar.extractfile(item)):
                yield inner.name, stream
