"""The temporary DuckDB database of one read."""

import glob
import itertools
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import numpy as np

from fleetopt.errors import InputError

Result = TypeVar("Result")

_SQL_TYPES = {"int32": "INTEGER", "int64": "BIGINT", "uint64": "UBIGINT"}
_IO_OR_MEMORY_ERRORS = (OSError, duckdb.IOException, duckdb.OutOfMemoryException)
# DuckDB passes on the system's words but not its error number.
_OUT_OF_ROOM = re.compile(
    "no space left|not enough space|quota exceeded|file too large|no usable temporary directory"
    "|max_temp_directory_size",
    re.IGNORECASE,
)


_MOST_THREADS = 8  # however many cores there are, since each adds to the memory
_MEGABYTES_A_THREAD = 128  # past its allowance, DuckDB spills to the temporary folder
_LEAST_MEGABYTES = 600


class Database:
    """Runs SQL on files, with a folder for those that it writes."""

    def __init__(
        self, connection: duckdb.DuckDBPyConnection, folder: Path, worker: Executor
    ) -> None:
        self._connection = connection
        self._folder = folder
        self._worker = worker
        self._serial = itertools.count()

    def scratch(self) -> Path:
        """A fresh path that is deleted when the read ends."""
        return self._folder / f"{next(self._serial)}.tmp"

    def execute(self, statements: str) -> None:
        self._await(lambda: self._connection.execute(statements))

    def rows(self, query: str) -> list[tuple[Any, ...]]:
        return self._await(lambda: self._connection.execute(query).fetchall())

    def arrays(self, query: str) -> list[np.ndarray]:
        """One array a column. A column that may hold NULL is a DOUBLE, and gets NaN."""
        columns = self._await(lambda: self._connection.execute(query).fetchnumpy()).values()
        return [
            np.ma.filled(column, np.nan) if np.ma.is_masked(column) else np.asarray(column)
            for column in columns
        ]

    def count(self, relation: str) -> int:
        ((rows,),) = self.rows(f"SELECT count(*) FROM {relation}")
        return int(rows)

    def register(self, view: str, frame: object) -> None:
        self._await(lambda: self._connection.register(view, frame))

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
            while not running.done():
                wait([running], timeout=1)
        finally:
            while not running.done():
                self._connection.interrupt()
                wait([running], timeout=0.02)
        return running.result()


@contextmanager
def database() -> Iterator[Database]:
    """One that never reaches for the network and leaves nothing behind."""
    try:
        with (
            tempfile.TemporaryDirectory(prefix="fleetopt-") as folder,
            ThreadPoolExecutor(1) as worker,
            closing(_connect(Path(folder))) as connection,
        ):
            yield Database(connection, Path(folder), worker)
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
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    megabytes = max(_LEAST_MEGABYTES, _MEGABYTES_A_THREAD * threads)
    connection = duckdb.connect(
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
    return connection.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")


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
