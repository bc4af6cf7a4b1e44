"""Results go to standard output; progress, warnings and errors to standard error."""

import codecs
import gc
import io
import logging
import os
import shutil
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from fleetopt.cli.flags import with_flags
from fleetopt.errors import FleetoptWarning
from fleetopt.report.formats import plain


@dataclass(frozen=True)
class SessionParams:
    """How a command's process is set up.

    Attributes
    ----------
    quiet_seconds
        No progress is shown before this, so that a quick job prints only its answer.
    seconds_between_lines
        Of progress, where standard error is a log in which lines cannot be rewritten.
    allocations_between_collections
        Imports and graphs make many objects and little garbage, so it is collected seldom.
    """

    quiet_seconds: float = 3.0
    seconds_between_lines: float = 5.0
    allocations_between_collections: int = 100_000


SESSION = SessionParams()


class _ProgressLine(logging.Handler):
    """Silent on quick jobs. On a terminal it rewrites one line; in a log it adds one at times.

    What is said during a silence shows when that ends, as the step may be a long one.
    """

    def __init__(self) -> None:
        super().__init__()
        self.silent_until = 0.0
        self._is_showing = False
        self._waiting: str | None = None
        self._timer: threading.Timer | None = None

    def emit(self, record: logging.LogRecord) -> None:
        self._waiting = plain(record.getMessage()) + " …"
        silence = self.silent_until - time.monotonic()
        if silence <= 0:
            self._show_waiting()
        elif self._timer is None:
            self._timer = threading.Timer(silence, self._show_waiting)
            self._timer.daemon = True
            self._timer.start()

    def clear(self) -> None:
        with self._locked():
            self._take_waiting()
            if self._is_showing:
                self._is_showing = False
                blank = " " * (shutil.get_terminal_size().columns - 1)
                print(f"\r{blank}\r", end="", file=sys.stderr, flush=True)

    def _show_waiting(self) -> None:
        with self._locked():
            if (message := self._take_waiting()) is None:
                return
            if sys.stderr.isatty():
                width = shutil.get_terminal_size().columns - 1
                self._is_showing = True
                print(f"\r{message[:width]:{width}}", end="", file=sys.stderr, flush=True)
            else:
                self.silent_until = time.monotonic() + SESSION.seconds_between_lines
                print(message, file=sys.stderr, flush=True)

    def _take_waiting(self) -> str | None:
        if self._timer is not None:
            self._timer.cancel()
        message, self._waiting, self._timer = self._waiting, None, None
        return message

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.acquire()
        try:
            yield
        finally:
            self.release()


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
    gc.set_threshold(SESSION.allocations_between_collections)
    _progress.silent_until = time.monotonic() + SESSION.quiet_seconds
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


def show(text: str, notes: Iterable[str] = ()) -> None:
    """Print a result, and then its warnings."""
    _progress.clear()
    print(text.rstrip("\n"), flush=True)
    for note in notes:
        tell(f"Warning: {note}")


def tell(message: str) -> None:
    """Print to standard error, with any Python arguments spelled as flags."""
    _progress.clear()
    print(plain(with_flags(message)), file=sys.stderr)
