"""Writing files so that a failure leaves the old ones as they were."""

import os
from collections.abc import Mapping
from pathlib import Path

from fleetopt.errors import InputError


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its target first, and rename only when all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise InputError(f"Cannot write {path}: it is a folder. Choose another place.")
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = path.with_name(f".{path.name}.{os.getpid()}.draft")
            drafts[path].write_bytes(content.encode() if isinstance(content, str) else content)
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
