"""The scratch space of one read: a DuckDB connection, temporary files and the warnings."""

import itertools
import logging
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from fleetopt.errors import InputError

progress = logging.getLogger("fleetopt").info

_MOST_THREADS = 8
_MEGABYTES_PER_THREAD = 128  # past its allowance DuckDB spills to the temporary folder
_LEAST_MEGABYTES = 600


class Workspace:
    """Runs SQL, hands out temporary paths and collects what the user should be told."""

    def __init__(self, db: duckdb.DuckDBPyConnection, folder: Path) -> None:
        self.db = db
        self.warnings: list[str] = []
        self._folder = folder
        self._serial = itertools.count()

    def warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)

    def scratch(self) -> Path:
        """A fresh path that is deleted when the read ends."""
        return self._folder / f"{next(self._serial)}.tmp"

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self.db.execute(query).fetchall()

    def arrays(self, query: str) -> list[np.ndarray]:
        """One array a column. A column that may hold NULL is a DOUBLE, and gets NaN."""
        columns = self.db.execute(query).fetchnumpy().values()
        return [np.ma.filled(c, np.nan) if np.ma.is_masked(c) else np.asarray(c) for c in columns]

    def store(self, name: str, **columns: np.ndarray) -> None:
        """Make a table of numeric arrays."""
        self.db.register("arrays", columns)
        self.db.execute(f"CREATE OR REPLACE TABLE {name} AS FROM arrays")
        self.db.unregister("arrays")


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Open a workspace that never reaches for the network and leaves nothing behind."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    with tempfile.TemporaryDirectory(prefix="fleetopt-") as folder:
        db = duckdb.connect(
            config={
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                "preserve_insertion_order": False,
                "threads": threads,
                "memory_limit": f"{max(_LEAST_MEGABYTES, _MEGABYTES_PER_THREAD * threads)}MB",
                "temp_directory": str(Path(folder) / "spill"),
            }
        )
        try:
            db.execute("SET enable_progress_bar = false; SET TimeZone = 'UTC'")
            yield Workspace(db, Path(folder))
        except (RuntimeError, duckdb.InterruptException) as error:
            if "interrupt" in str(error).lower():  # DuckDB swallows Ctrl-C and raises its own
                raise KeyboardInterrupt from None
            raise
        except (OSError, duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise InputError(
                f"Reading stopped: {first_line(error)}. If the disk is full, "
                "point the TMPDIR environment variable at one with more room."
            ) from error
        finally:
            db.close()


def literal(text: object) -> str:
    """Quote text for SQL.

    >>> print(literal("O'Hare"))
    'O''Hare'
    """
    return "'" + str(text).replace("'", "''") + "'"


def first_line(error: BaseException) -> str:
    """A library's message without the query or advice that it appends."""
    return (str(error).strip().splitlines() or [type(error).__name__])[0].rstrip(".")
