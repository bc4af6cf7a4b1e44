"""Results go to standard output; progress, warnings and errors to standard error."""

import ast
import codecs
import gc
import io
import logging
import os
import re
import shlex
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fleetopt.errors import FleetoptWarning, Note
from fleetopt.text import plain

_ARGUMENT = re.compile(r"`([a-z_]+)=([^`]*)`")
_IRREGULAR_FLAGS = {
    "columns": "--column",
    "floors": "--floor",
    "district_floors": "--district-floor",
    "depots": "--depot",
    "hourly_cost": "--crew-cost",
}
_OPPOSITES = {"per_location": "--one-level"}


def with_flags(message: str) -> str:
    """The message with each `argument=value` as it would be typed in a shell.

    >>> with_flags("Give `max_fleet=`, `date_order='dmy'` or `columns={'start': 'Left at'}`.")
    "Give --max-fleet, --date-order dmy or --column 'start=Left at'."
    >>> with_flags("Try `per_location=False`, `exact_ids=True` or `exclude=['7', '9']`.")
    'Try --one-level, --exact-ids or --exclude 7 --exclude 9.'
    """
    return _ARGUMENT.sub(_as_flags, message)


def flag_for(argument: str) -> str:
    return _IRREGULAR_FLAGS.get(argument, "--" + argument.replace("_", "-"))


def _as_flags(found: re.Match[str]) -> str:
    name, written = found.groups()
    flag = flag_for(name)
    try:
        value: object = ast.literal_eval(written or "True")
    except (ValueError, SyntaxError):
        return found[0]  # it is the user's own text, which happens to hold backticks
    if isinstance(value, bool):
        return flag if value else _OPPOSITES.get(name, flag.replace("--", "--no-", 1))
    if isinstance(value, dict):
        value = [f"{key}={each}" for key, entry in value.items() for each in _listed(entry)]
    return " ".join(f"{flag} {shlex.quote(str(each))}" for each in _listed(value))


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


if TYPE_CHECKING:
    from rich.live import Live

_SECONDS_BETWEEN_LINES = 3
_ALLOCATIONS_BETWEEN_COLLECTIONS = 100_000  # imports and graphs make objects, and little garbage


class _ProgressLine(logging.Handler):
    """On a terminal, the latest step beside a spinner, until there is something to print.

    A log gets a line now and then, and none from a quick job.
    """

    silent_until = 0.0
    _live: "Live | None" = None

    def emit(self, record: logging.LogRecord) -> None:
        step = plain(record.getMessage())
        if not sys.stderr.isatty():
            if time.monotonic() > self.silent_until:
                self.silent_until = time.monotonic() + _SECONDS_BETWEEN_LINES
                print(f"{step} …", file=sys.stderr, flush=True)
            return
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._live.start()
        self._live.update(Spinner("line", Text(step)))

    def clear(self) -> None:
        if self._live is not None:
            self._live.stop()
            self._live = None


_progress = _ProgressLine()


@contextmanager
def session() -> Iterator[None]:
    """Set the process up for one command, and put its logging and collector back afterwards."""
    codecs.register_error("spell_in_ascii", _spelled_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell_in_ascii")
    # Pyomo logs to standard output, unless the program has a handler of its own.
    silence = logging.NullHandler()
    logging.root.addHandler(silence)
    logger = logging.getLogger("fleetopt")
    earlier_level = logger.level
    earlier_thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    _progress.silent_until = time.monotonic() + _SECONDS_BETWEEN_LINES
    logger.addHandler(_progress)
    logger.setLevel(logging.INFO)
    try:
        with _sigterm_as_interrupt(), warnings.catch_warnings():
            warnings.simplefilter("ignore", FleetoptWarning)  # each command prints its own
            yield
    finally:
        _progress.clear()
        logger.removeHandler(_progress)
        logging.root.removeHandler(silence)
        logger.setLevel(earlier_level)
        gc.set_threshold(*earlier_thresholds)


def _spelled_in_ascii(error: UnicodeError) -> tuple[str, int]:
    """In place of what the console's encoding lacks, such as Ł or an arrow."""
    from anyascii import anyascii

    assert isinstance(error, UnicodeEncodeError)
    return anyascii(error.object[error.start : error.end].replace("→", "->")), error.end


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """Unwind on SIGTERM as on Ctrl-C, so that temporary files go, and then exit with 143."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield  # the signal belongs to the program that runs this one
        return
    owner = os.getpid()
    terminated = False

    def interrupt(number: int, frame: object) -> None:
        nonlocal terminated
        if os.getpid() != owner:  # a forked worker inherits the handler, but has nothing to clean
            os._exit(128 + number)
        if not terminated:  # a second signal must not cut the cleaning short
            terminated = True
            raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if terminated:
            sys.exit(128 + signal.SIGTERM)


def show(text: str, notes: Iterable[Note] = ()) -> None:
    """Print a result, and then its warnings."""
    _progress.clear()
    print(text.rstrip("\n"), flush=True)
    warn(notes)


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"Warning: {note}")


def tell(message: str) -> None:
    """Print to standard error, with any Python arguments spelled as flags."""
    _progress.clear()
    print(plain(with_flags(message)), file=sys.stderr)
