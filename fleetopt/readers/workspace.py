"""The scratch space of one read: a DuckDB connection, temporary files and the warnings."""

import glob
import itertools
import logging
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import numpy as np

from fleetopt.errors import InputError, Note

Result = TypeVar("Result")

_LOG = logging.getLogger("fleetopt")
_SQL_TYPES = {"int32": "INTEGER", "int64": "BIGINT", "uint64": "UBIGINT"}
_IO_OR_MEMORY_ERRORS = (OSError, duckdb.IOException, duckdb.OutOfMemoryException)
# DuckDB passes on the system's words but not its error number.
_OUT_OF_ROOM = re.compile(
    "no space left|not enough space|quota exceeded|file too large|no usable temporary directory"
    "|max_temp_directory_size",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class DatabaseParams:
    """What DuckDB may use, and how a query is watched.

    Attributes
    ----------
    most_threads
        However many cores there are, since each thread adds to the memory.
    megabytes_a_thread, least_megabytes
        Its allowance of memory. Past that, it spills to the temporary folder.
    progress_seconds
        Between reports of a long query's progress.
    interrupt_seconds
        Between attempts to stop a query, which are repeated until it ends.
    """

    most_threads: int = 8
    megabytes_a_thread: int = 128
    least_megabytes: int = 600
    progress_seconds: float = 1
    interrupt_seconds: float = 0.02


DATABASE = DatabaseParams()


class Workspace:
    """Runs SQL, hands out temporary paths and collects what the user should be told."""

    def __init__(self, db: duckdb.DuckDBPyConnection, folder: Path, worker: Executor) -> None:
        self.warnings: list[Note] = []
        self.times_in_utc = False  # whether a trip log's days and hours are those of UTC
        self._db = db
        self._folder = folder
        self._worker = worker
        self._serial = itertools.count()
        self._step = ""

    def announce(self, step: str) -> None:
        """Tell whoever shows progress what is being done."""
        self._step = step
        _LOG.info(step)

    def warn(self, code: str, finding: str, fix: str = "", quotes: str = "") -> None:
        if (note := Note(code, finding, fix, quotes)) not in self.warnings:
            self.warnings.append(note)

    def scratch(self) -> Path:
        """A fresh path that is deleted when the read ends."""
        return self._folder / f"{next(self._serial)}.tmp"

    def execute(self, statements: str) -> None:
        self._await(lambda: self._db.execute(statements))

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self._await(lambda: self._db.execute(query).fetchall())

    def arrays(self, query: str) -> list[np.ndarray]:
        """One array a column. A column that may hold NULL is a DOUBLE, and gets NaN."""
        columns = self._await(lambda: self._db.execute(query).fetchnumpy()).values()
        return [
            np.ma.filled(column, np.nan) if np.ma.is_masked(column) else np.asarray(column)
            for column in columns
        ]

    def count(self, relation: str) -> int:
        ((rows,),) = self.rows(f"SELECT count(*) FROM {relation}")
        return int(rows)

    def register(self, view: str, frame: object) -> None:
        self._await(lambda: self._db.register(view, frame))

    def store(self, name: str, **columns: np.ndarray) -> None:
        """Make a table of integers. Some DuckDB versions need PyArrow to take arrays."""
        path = self.scratch()
        rows = zip(*(map(str, column) for column in columns.values()), strict=True)
        with path.open("w") as file:
            file.write(",".join(columns) + "\n")
            file.writelines(",".join(row) + "\n" for row in rows)
        types = {key: _SQL_TYPES[column.dtype.name] for key, column in columns.items()}
        self.execute(
            f"""CREATE OR REPLACE TABLE {name} AS FROM read_csv(
                {file_literal(path)}, columns = {types}, header = true, auto_detect = false)"""
        )

    def _await(self, work: Callable[[], Result]) -> Result:
        """Query on another thread: on the main one, DuckDB can miss Ctrl-C or rename it."""
        running = self._worker.submit(work)
        try:
            while not wait([running], timeout=DATABASE.progress_seconds).done:
                percent = self._db.query_progress()
                if 0 < percent < 100:
                    _LOG.info(f"{self._step}: {percent:.0f}%")
        finally:
            while not running.done():
                self._db.interrupt()
                wait([running], timeout=DATABASE.interrupt_seconds)
        return running.result()


@contextmanager
def workspace() -> Iterator[Workspace]:
    """Open a workspace that never reaches for the network and leaves nothing behind."""
    try:
        with (
            tempfile.TemporaryDirectory(prefix="fleetopt-") as folder,
            ThreadPoolExecutor(1) as worker,
            closing(_connect(Path(folder))) as db,
        ):
            yield Workspace(db, Path(folder), worker)
    except (OSError, duckdb.Error) as error:
        if is_out_of_room(error):
            raise InputError(
                f"The temporary folder is full ({first_line(error)}). Free some space there, or "
                "point the TMPDIR environment variable at a folder with more room."
            ) from error
        if isinstance(error, _IO_OR_MEMORY_ERRORS):
            raise InputError(f"Reading stopped: {first_line(error)}.") from error
        raise


def _connect(folder: Path) -> duckdb.DuckDBPyConnection:
    threads = min(os.cpu_count() or 1, DATABASE.most_threads)
    megabytes = max(DATABASE.least_megabytes, DATABASE.megabytes_a_thread * threads)
    db = duckdb.connect(
        config={
            "autoinstall_known_extensions": False,
            "autoload_known_extensions": False,
            "python_enable_replacements": False,
            "preserve_insertion_order": False,
            "threads": threads,
            "memory_limit": f"{megabytes}MB",
            "temp_directory": str(folder / "spill"),
        }
    )
    return db.execute(
        """SET TimeZone = 'UTC';
        SET enable_progress_bar = true; SET enable_progress_bar_print = false"""
    )


def is_out_of_room(error: BaseException) -> bool:
    """Whether a write failed for want of disk. Readers write only to the temporary folder."""
    return isinstance(error, _IO_OR_MEMORY_ERRORS) and bool(_OUT_OF_ROOM.search(str(error)))


def literal(text: object) -> str:
    """Quote text for SQL.

    >>> print(literal("O'Hare"))
    'O''Hare'
    """
    return "'" + str(text).replace("'", "''") + "'"


def literals(texts: Iterable[object]) -> str:
    """The items of a list in SQL."""
    return ", ".join(map(literal, texts))


def file_literal(path: Path) -> str:
    """A path for DuckDB, which would otherwise take brackets and stars in it as a pattern."""
    return literal(glob.escape(str(path.absolute())))


def parquet_relation(*paths: Path, numbered: bool = False) -> str:
    """SQL for the files' rows. A folder called year=2021 would otherwise add a column."""
    files = ", ".join(map(file_literal, paths))
    return f"read_parquet([{files}], file_row_number = {numbered}, hive_partitioning = false)"


def first_line(error: BaseException) -> str:
    """A library's message without the query or advice that it appends."""
    lines = str(error).strip().splitlines()
    return lines[0].rstrip(".") if lines else type(error).__name__
