"""fleetopt replaces or removes only the files that it wrote, and that nobody has changed since.

A folder keeps a hidden record of them, with a line for each: the kind of run, a checksum and a
name. The record is also the lock that makes two runs take turns. A file with no record, as a plan
saved by itself has none, is known by how it opens.
"""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, Literal

from fleetopt.errors import InputError, listing
from fleetopt.files import unwritable, write_atomically

Run = Literal["plan", "dispatch", "frontier", "year"]  # a plan and a dispatch can share a folder
Saved = Literal["plan", "graph"]

RECORD = ".fleetopt"
_WAIT_SECONDS = 120  # for another run to finish writing
_OPENING_BYTES = 4096
_VERSIONED = rb'\{\s*"format_version": \d+,\s*'
_RESULT = re.compile(_VERSIONED + rb'"(kind|fleet|trips|moved)"')
_GRAPH = re.compile(_VERSIONED + rb'"directed"|.*<graphml .*attr\.name="fleetopt"', re.DOTALL)
_OPENINGS = {"plan": _RESULT, "graph": _GRAPH}
_TABLE_OR_PAGE = re.compile(
    rb"(\xef\xbb\xbf)?(id,name,.*\b(dual_price|weekday_stock|stock_after)|van,stop,id,name,change,"
    rb"|origin,destination,origin_name,destination_name,(request_rate|vehicles),)"
    rb'|\{\n  "type": "FeatureCollection",\n  "features": \[(\]|\n    \{"type": "Feature", )'
    rb"|<!doctype html>\n(.*\n){4}<title>(Fleet plan:|Van routes,|Van \d+,) "
)


def write_file(path: Path, content: str | bytes, kind: Saved) -> None:
    """Under a name that the user chose."""
    check_file(path, kind)
    write_atomically({path: content})


def check_file(path: Path, kind: Saved) -> None:
    if path.is_file() and (opening := _opening(path)) and not _OPENINGS[kind].match(opening):
        raise InputError(
            f"{path} is no {kind} that fleetopt saved, so it is left as it is. Choose another "
            "name, or delete it."
        )


def write_run(folder: Path, run: Run, contents: Mapping[str, str], family: Iterable[str]) -> None:
    """Put these files in the place of all that an earlier run of this kind left.

    `family` has a pattern for each name that such a run may write.
    """
    import portalocker

    encoded = {name: text.encode() for name, text in contents.items()}
    new = [(run, hashlib.sha256(data).hexdigest(), name) for name, data in encoded.items()]
    earlier_files(folder, run, contents, family)  # so that a refusal leaves no record behind
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with portalocker.Lock(folder / RECORD, "a+", _WAIT_SECONDS, encoding="utf-8") as record:
            record.seek(0)
            old = _entries(record.read())
            earlier = _replaceable(folder, run, old, contents, family)
            others = [entry for entry in old if entry[0] != run]
            # Until the last file is in place, the old ones and the new ones are all ours.
            _rewrite(record, [*others, *((run, _checksum(p), p.name) for p in earlier), *new])
            write_atomically(
                {folder / name: data for name, data in encoded.items()},
                remove=[path for path in earlier if path.name not in contents],
            )
            _rewrite(record, [*others, *new])
    except portalocker.LockException as error:
        raise unwritable(folder, "another run has it locked") from error
    except OSError as error:
        raise unwritable(folder, error.strerror) from error


def earlier_files(
    folder: Path, run: Run, needed: Iterable[str], family: Iterable[str]
) -> list[Path]:
    """What a new run would replace or remove. Anything else in its way is an `InputError`."""
    return _replaceable(folder, run, _recorded(folder), needed, family)


def outputs_in(folder: Path) -> set[Path]:
    """The files of the folder that are as a run left them."""
    entries = ((folder / name, checksum) for _, checksum, name in _recorded(folder))
    return {path for path, checksum in entries if path.is_file() and _checksum(path) == checksum}


_Entry = tuple[str, str, str]


def _replaceable(
    folder: Path, run: Run, entries: list[_Entry], needed: Iterable[str], family: Iterable[str]
) -> list[Path]:
    def present(patterns: Iterable[str]) -> set[Path]:
        named = (path for each in patterns for path in (folder / each, *folder.glob(each)))
        return set(filter(os.path.lexists, named))

    written = {(name, checksum) for kind, checksum, name in entries if kind == run}
    candidates = {path for path in present(family) if path.is_file()}
    if written:
        ours = {path for path in candidates if (path.name, _checksum(path)) in written}
    else:
        main = folder / f"{run}.json"
        is_a_run = main in candidates and _RESULT.match(_opening(main))
        taken = {name for *_, name in entries}
        ours = {
            path
            for path in candidates
            if is_a_run and path.name not in taken
            if path == main or _TABLE_OR_PAGE.match(_opening(path))
        }
    # An edited sheet of an earlier night can neither stay among tonight's, nor be thrown away.
    edited = {path for path in candidates if path.name in dict(written)}
    if in_the_way := sorted((present(needed) | edited) - ours):
        raise InputError(
            f"{folder} holds {listing(path.name for path in in_the_way)}, which no earlier {run} "
            "left there like that. Nothing was changed. Choose another folder, or move or delete "
            f"{'it' if len(in_the_way) == 1 else 'them'}."
        )
    return sorted(ours)


def _recorded(folder: Path) -> list[_Entry]:
    with suppress(OSError):
        return _entries((folder / RECORD).read_text("utf-8", "replace"))
    return []


def _entries(text: str) -> list[_Entry]:
    return re.findall(r"^(\w+) (\w+) ([\w.-]+)$", text, re.MULTILINE)


def _rewrite(record: IO[str], entries: list[_Entry]) -> None:
    record.truncate(0)
    record.writelines(" ".join(entry) + "\n" for entry in entries)
    record.flush()


def _opening(path: Path) -> bytes:
    return _read(path, _OPENING_BYTES)


def _checksum(path: Path) -> str:
    return hashlib.sha256(_read(path)).hexdigest()


def _read(path: Path, size: int = -1) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise unwritable(path, error.strerror) from error
