"""Trips that appear twice, as they do where exports overlap."""

import numpy as np

from fleetopt.readers.workspace import Workspace

_KEYS_AT_A_TIME = 15_000_000


def find_repeats(space: Workspace, files: int) -> None:
    """Fill the table `repeats` with the later copies of each trip.

    A trip id shows a copy anywhere. Without ids, two friends can make the very same trip, so
    a row is a copy only if an earlier file has as many like it.
    """
    ((without_id, in_minutes),) = space.rows(
        """SELECT sum(without_id), bool_or(in_minutes) FROM (
            SELECT count(*) FILTER (trip IS NULL) AS without_id,
                bool_and(epoch_ms(start) % 60000 = 0) AS in_minutes
            FROM staged WHERE start IS NOT NULL GROUP BY file)"""
    )
    step = 60_000 if in_minutes else 1000  # a spreadsheet drops the seconds
    if files == 1 or not without_id:
        key = f"hash(trip, epoch_ms(start) // {step})"
        suspect, copy = "trip IS NOT NULL", "1"
    else:
        key = f"hash(epoch_ms(start) // {step}, '', (epoch_ms(start) + ms) // {step})"
        suspect = """start::DATE IN (
            SELECT start::DATE FROM staged GROUP BY 1 HAVING min(file) < max(file))"""
        copy = "row_number() OVER (PARTITION BY key, origin, destination, file ORDER BY row)"
    space.store("twice", key=_keys_seen_twice(space, key, suspect))
    space.execute(
        f"""CREATE TABLE repeats AS
        SELECT file, row AS file_row_number, true AS is_repeat FROM (
            SELECT *, {copy} AS copy FROM (
                SELECT file, file_row_number AS row, origin, destination, ms, {key} AS key
                FROM placed WHERE {suspect} AND {key} IN (FROM twice)))
        QUALIFY row_number() OVER (
            PARTITION BY key, origin, destination, copy ORDER BY file, ms DESC, row) > 1"""
    )


def _keys_seen_twice(space: Workspace, key: str, suspect: str) -> np.ndarray:
    """Sorting in NumPy is several times quicker than grouping millions of distinct keys."""
    ((rows,),) = space.rows("SELECT count(*) FROM staged")
    shares = rows // _KEYS_AT_A_TIME + 1
    found = []
    for share in range(shares):
        (keys,) = space.arrays(
            f"SELECT {key} FROM staged WHERE {suspect} AND {key} % {shares} = {share}"
        )
        keys = np.sort(keys)
        found.append(np.unique(keys[1:][keys[1:] == keys[:-1]]))
    return np.concatenate(found)
