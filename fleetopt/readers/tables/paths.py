"""The files that a path, a folder or a pattern stands for."""

import glob
import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from fleetopt.own_files import outputs_in
from fleetopt.readers.tables.archives import is_clutter


def files_named(name: str | os.PathLike[str]) -> Iterator[tuple[Path, bool]]:
    """Each file, with whether the user named that very one.

    What a run of ours left in a folder is no input, unless it is named.
    """
    text = os.path.expanduser(name)  # noqa: PTH111 (Path would turn "" into the current folder)
    named = os.path.exists(text)  # noqa: PTH110 (unlike Path, it never raises)
    outputs = cache(outputs_in)
    for path in map(Path, [text] if named else sorted(glob.glob(text, recursive=True))):  # noqa: PTH207
        if named and not path.is_dir():
            yield path, True
            continue
        inner = (each for each in path.rglob("*") if not is_clutter(each.relative_to(path)))
        for file in sorted(filter(Path.is_file, inner)) if path.is_dir() else [path]:
            if file not in outputs(file.parent):
                yield file, False
