"""The notes of the read that is under way, which any of its steps may add to."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fleetopt.errors import Note

_NOTES: ContextVar[list[Note]] = ContextVar("notes")


@contextmanager
def taking_notes() -> Iterator[list[Note]]:
    """Gives the list that `warn` adds to. Reads in other threads have their own."""
    token = _NOTES.set([])
    try:
        yield _NOTES.get()
    finally:
        _NOTES.reset(token)


def warn(code: str, finding: str, fix: str = "", quotes: str = "") -> None:
    add_notes(Note(code, finding, fix, quotes))


def add_notes(*notes: Note) -> None:
    taken = _NOTES.get()
    taken += [note for note in notes if note not in taken]


def notes_so_far() -> list[Note]:
    return _NOTES.get()
