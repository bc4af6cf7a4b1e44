"""The legs of one booking are one rental, since the car that waits between them is not free."""

from pathlib import Path

from fleetopt.readers.relations import STAGED_TRIPS
from fleetopt.readers.workspace import Workspace, literal, parquet_relation

LATER_LEG = "a later leg of one booking"


def with_legs_joined(space: Workspace, staged: list[Path]) -> tuple[list[Path], int]:
    """The staged files anew, and the rows that went. A first leg now ends where the last did.

    Rides that overlap are a group's, on several vehicles, and stay apart.
    """
    ends = [name for name in STAGED_TRIPS.columns if name.startswith("destination_")]
    space.execute(
        f"""CREATE TABLE legs AS
        WITH rows AS (
            SELECT *, epoch_ms(start) + ms AS finish,
                if(ms >= 0 AND start IS NOT NULL AND no_rental IS NULL, booking, NULL) AS whole
            FROM {parquet_relation(*staged, numbered=True)})
        SELECT *, row_number() OVER legs AS leg, max(finish) OVER legs - epoch_ms(start) AS span,
            whole IS NOT NULL
                AND sum(ms) OVER legs <= max(finish) OVER legs - min(epoch_ms(start)) OVER legs
                AS is_joined,
            {", ".join(f"last({name}) OVER legs AS last_{name}" for name in ends)}
        FROM rows WINDOW legs AS (
            PARTITION BY whole, vehicle ORDER BY start, file, file_row_number
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)"""
    )
    changed = [f"if(is_joined, last_{name}, {name}) AS {name}" for name in ends]
    joined = [space.scratch() for _ in staged]
    for file, path in enumerate(joined):
        rows = STAGED_TRIPS.select(
            f"""SELECT * REPLACE (if(is_joined, span, ms) AS ms, {", ".join(changed)})
            FROM legs WHERE file = {file} AND (leg = 1 OR NOT is_joined)"""
        )
        space.execute(f"COPY ({rows} ORDER BY ALL) TO {literal(path)} (FORMAT parquet)")
    return joined, space.count("legs WHERE leg > 1 AND is_joined")
