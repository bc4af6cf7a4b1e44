"""Writing files so that a failure leaves the old ones as they were."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fleetopt.errors import InputError, listing

_STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def write_atomically(contents: Mapping[Path, str | bytes], remove: Iterable[Path] = ()) -> None:
    """Write these files and remove those, all or none. A signal to stop waits for the end."""
    # Removals come first, so that not even a hard kill leaves such a file beside new ones.
    changes = [*map(_Change, remove), *(_Change(*each) for each in contents.items())]
    with _stop_signals_held():
        try:
            for change in changes:
                change.prepare()
            for change in changes:
                change.make()
        except BaseException as error:
            _undo(changes)
            if isinstance(error, OSError):
                raise unwritable(change.path, error.strerror or error) from error
            raise
        for change in changes:
            change.clean_up()


class _Change:
    """The replacing of one file, or without `content` its removal, in a way that can be undone."""

    def __init__(self, path: Path, content: str | bytes | None = None) -> None:
        self.path = path
        self._content = content
        self._draft = path.parent / f".{path.name}.{os.getpid()}.draft"
        self._backup = self._draft.with_suffix(".old")
        self._is_prepared = False

    def prepare(self) -> None:
        """All that takes room or time, which leaves the file itself alone."""
        if self.path.is_dir():
            raise unwritable(self.path, "it is a folder")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self.clean_up()  # after a killed process that had the same id
        if (content := self._content) is not None:
            self._draft.write_bytes(content.encode() if isinstance(content, str) else content)
        if os.path.lexists(self.path):
            try:
                os.link(self.path, self._backup, follow_symlinks=False)
            except (OSError, NotImplementedError):  # not every disk has links
                shutil.copyfile(self.path, self._backup, follow_symlinks=False)
        self._is_prepared = True

    def make(self) -> None:
        if self._content is None:
            self.path.unlink(missing_ok=True)
        else:
            self._draft.replace(self.path)

    def undo(self) -> None:
        """The disk says whether it was made, since an exception can come just after that."""
        gone_if_made = self.path if self._content is None else self._draft
        if not self._is_prepared or os.path.lexists(gone_if_made):
            return
        if not os.path.lexists(self._backup):
            self.path.unlink(missing_ok=True)
            return
        try:
            self._backup.replace(self.path)
        except OSError:  # what stopped one rename may stop them all
            shutil.copyfile(self._backup, self.path)

    def clean_up(self) -> None:
        for hidden in (self._draft, self._backup):
            with suppress(OSError):
                hidden.unlink()


def _undo(changes: list[_Change]) -> None:
    stuck = []
    for change in reversed(changes):
        try:
            change.undo()
        except OSError:
            stuck.append(change.path)
        else:
            change.clean_up()
    if stuck:
        raise InputError(
            f"Writing failed midway, and {listing(stuck)} could not be put back. The folder mixes "
            "old files and new: write it again. Hidden files that end in .old hold the old ones."
        )


@contextmanager
def _stop_signals_held() -> Iterator[None]:
    """Note each signal to stop, and raise it afterwards. Only the main thread can do that."""
    noted: list[int] = []

    def raise_noted() -> None:
        with ExitStack() as each_of_them:  # even if the handler of one raises
            for number in set(noted):
                each_of_them.callback(signal.raise_signal, number)

    with ExitStack() as afterwards:
        afterwards.callback(raise_noted)
        if threading.current_thread() is threading.main_thread():
            for number in _STOP_SIGNALS:
                if (usual := signal.getsignal(number)) is not None:  # or it is not Python's
                    afterwards.callback(signal.signal, number, usual)
                    signal.signal(number, lambda number, _: noted.append(number))
        yield


def check_writable(path: str | os.PathLike[str], *, folder: bool) -> None:
    """Raise `InputError` if a file, or a `folder` of files, could not be written at `path`.

    It leaves nothing behind, so a command can call it before work that would otherwise be lost.
    """
    try:
        target = Path(os.path.realpath(path))
        existing = next(place for place in (target, *target.parents) if place.exists())
        if existing == target and not folder:
            if target.is_dir():
                raise unwritable(path, "it is a folder")
            existing = target.parent
        if not existing.is_dir():
            raise unwritable(path, f"{'it' if existing == target else existing} is a file")
        # Only a trial shows a read-only disk, or a name that the disk does not allow.
        with tempfile.TemporaryDirectory(prefix=".fleetopt-", dir=existing) as trial:
            Path(trial, target.relative_to(existing)).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(path, error.strerror) from error
    except ValueError as error:
        raise unwritable(path, error) from error


def unwritable(path: str | os.PathLike[str], cause: object) -> InputError:
    return InputError(f"Cannot write {path}: {cause}. Choose another place.")
