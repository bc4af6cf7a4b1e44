"""Trips that appear twice, as they do where exports overlap or a file was pasted into itself.

Two friends can make the very same trip, so rows that look alike are not always copies. Three
searches each add the rows that they are sure of to the table `copies`: by trip id, within one file,
and across files. Each hashes what must match into a `key`.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fleetopt.errors import counted
from fleetopt.network.clock import MINUTE_MS
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.relations import REPEATS


@dataclass(frozen=True)
class RepeatParams:
    """When rows of one file that are alike, but have no trip id, are copies.

    Attributes
    ----------
    enough_trips
        Fewer may all have been made by pairs of friends.
    paired_share
        Of the rows of a file that holds every row twice. The second copy may be cut short.
    rows_a_trip
        Such a file has fewer than this. Most trips are there just twice; the rest are friends'.
    suspect_share
        Rows alike to the second get a warning if they are this share of the file, since friends
        seldom start and end in the very same second.
    suspect_trips
        A file with times to the minute, and each row beside one like it, gets a warning from this
        many trips.
    rounded_minutes
        A start on a multiple of this may be rounded, so one vehicle can seem to make two such trips
        at once.
    keys_at_a_time
        Bounds the memory that sorting takes.
    """

    enough_trips: int = 8
    paired_share: float = 0.95
    rows_a_trip: int = 3
    suspect_share: float = 0.1
    suspect_trips: int = 20
    rounded_minutes: int = 5
    keys_at_a_time: int = 15_000_000


REPEAT_SEARCH = RepeatParams()

# One vehicle cannot make two trips at once.
_SAME_VEHICLE = f"""nth > 1 AND vehicle IS NOT NULL AND ms > 0
    AND epoch_ms(start) % {REPEAT_SEARCH.rounded_minutes * MINUTE_MS} <> 0"""


@dataclass(frozen=True)
class _AlikeRows:
    """The rows of one file that are alike in everything read."""

    file: int
    file_rows: int
    trips: int  # the groups of such rows
    paired: int  # the rows in groups of an even size
    lie_apart: bool  # whether a row is mostly not next to the one like it
    have_seconds: bool
    unexplained: int  # the later rows of a group that no vehicle id shows to be copies

    @property
    def fill_the_file(self) -> bool:
        params = REPEAT_SEARCH
        nearly_all_paired = self.paired >= params.paired_share * self.file_rows
        mostly_twice = self.paired < params.rows_a_trip * self.trips
        return self.trips >= params.enough_trips and nearly_all_paired and mostly_twice

    @property
    def are_a_second_copy(self) -> bool:
        cannot_be_friends = self.lie_apart or self.have_seconds or not self.unexplained
        return self.fill_the_file and cannot_be_friends

    @property
    def are_suspect(self) -> bool:
        params = REPEAT_SEARCH
        if self.fill_the_file and self.trips >= params.suspect_trips:
            return True
        many = max(params.enough_trips, params.suspect_share * self.file_rows)
        return self.have_seconds and self.unexplained >= many


def find_repeats(db: Database, names: list[str], ids_are_sure: bool) -> None:
    """Define `REPEATS`. Unless `ids_are_sure`, two files may give one trip different ids."""
    ((with_id, without_id, any_in_minutes),) = db.rows(
        f"""SELECT sum(with_id), sum(rows - with_id), bool_or(in_minutes) FROM (
            SELECT count(*) AS rows, count(trip) AS with_id,
                bool_and(epoch_ms(start) % {MINUTE_MS} = 0) AS in_minutes
            FROM staged WHERE start IS NOT NULL GROUP BY file)"""
    )
    precision_ms = MINUTE_MS if any_in_minutes else 1000  # a spreadsheet drops the seconds
    db.execute("CREATE OR REPLACE TABLE copies (file INTEGER, row BIGINT)")
    if with_id:
        _find_copies_by_id(db, precision_ms)
    if without_id:
        _find_copies_within_files(db, names)
    if len(names) > 1 and (without_id or not ids_are_sure):
        _find_copies_across_files(db, precision_ms)
    REPEATS.define(db, "SELECT file, row AS file_row_number, true AS is_repeat FROM copies")


def _find_copies_by_id(db: Database, precision_ms: int) -> None:
    key = f"hash(trip, epoch_ms(start) // {precision_ms})"
    _keep_one_of_each(db, _rows_sharing(db, key, "trip IS NOT NULL"), nth="1")


def _find_copies_across_files(db: Database, precision_ms: int) -> None:
    """A row is a copy only if an earlier file has as many like it."""
    key = f"hash(epoch_ms(start) // {precision_ms}, '', (epoch_ms(start) + ms) // {precision_ms})"
    shared_days = "SELECT start::DATE FROM staged GROUP BY 1 HAVING min(file) < max(file)"
    _keep_one_of_each(
        db,
        _rows_sharing(db, key, f"start::DATE IN ({shared_days})"),
        nth="row_number() OVER (PARTITION BY key, origin, destination, file ORDER BY row)",
    )


def _find_copies_within_files(db: Database, names: list[str]) -> None:
    """Among the rows without a trip id that are alike in everything read."""
    ends = "origin_key, '', destination_key, origin_lat, origin_lon, destination_lat"
    key = f"hash(file, start, ms, vehicle, {ends})"
    db.execute(
        f"""CREATE OR REPLACE TABLE alike AS
        SELECT *, count(*) OVER (PARTITION BY key) AS group_size,
            row_number() OVER (PARTITION BY key ORDER BY row) AS nth,
            row - lag(row) OVER (PARTITION BY key ORDER BY row) AS gap
        FROM ({_rows_sharing(db, key, "trip IS NULL AND start IS NOT NULL")})"""
    )
    by_file = db.rows(
        f"""SELECT file, any_value(rows), count(*) FILTER (nth = 1),
            count(*) FILTER (group_size % 2 = 0), median(gap) > 1,
            bool_or(epoch_ms(start) % {MINUTE_MS} <> 0),
            count(*) FILTER (nth > 1 AND NOT ({_SAME_VEHICLE}))
        FROM alike JOIN (SELECT file, count(start) AS rows FROM staged GROUP BY 1) USING (file)
        GROUP BY file ORDER BY file"""
    )
    is_copy = [_SAME_VEHICLE]
    for row in by_file:
        alike = _AlikeRows(*row)
        name = names[alike.file]
        if alike.are_a_second_copy:
            is_copy.append(f"file = {alike.file} AND nth % 2 = 0")
            warn("repeated-rows", f"{name} holds every row twice. Each was counted once.")
        elif alike.are_suspect:
            warn(
                "repeated-rows",
                f"{name} has {counted(alike.unexplained, 'row')} with the same times and stations "
                "as another. All were kept, as no trip id shows them to be copies.",
                "If they are, demand is overstated: remove them from the file.",
            )
    db.execute(f"INSERT INTO copies SELECT file, row FROM alike WHERE {' OR '.join(is_copy)}")


def _keep_one_of_each(db: Database, rows: str, nth: str) -> None:
    """Of the rows that share a key, both stations and the number `nth`, all but one are copies."""
    db.execute(
        f"""INSERT INTO copies SELECT file, row
        FROM (SELECT *, {nth} AS nth FROM ({rows}) ANTI JOIN copies USING (file, row))
        QUALIFY row_number() OVER (
            PARTITION BY key, origin, destination, nth ORDER BY file, ms DESC, row) > 1"""
    )


def _rows_sharing(db: Database, key: str, condition: str) -> str:
    """SQL for the rows that meet a condition and share a key, valid until the next call."""
    db.store("twice", key=_keys_seen_twice(db, key, condition))
    return f"""SELECT file, file_row_number AS row, origin, destination, start, ms, vehicle,
            {key} AS key
        FROM placed WHERE {condition} AND no_rental IS NULL AND {key} IN (FROM twice)"""


def _keys_seen_twice(db: Database, key: str, condition: str) -> NDArray[np.uint64]:
    """Sorting in NumPy is several times quicker than grouping millions of distinct keys."""
    batches = db.count("staged") // REPEAT_SEARCH.keys_at_a_time + 1
    found = []
    for batch in range(batches):
        in_batch = f"{key} % {batches} = {batch}" if batches > 1 else "true"
        (keys,) = db.arrays(f"SELECT {key} FROM staged WHERE {condition} AND {in_batch}")
        keys = np.sort(keys)
        found.append(np.unique(keys[1:][keys[1:] == keys[:-1]]))
    return np.concatenate(found)
