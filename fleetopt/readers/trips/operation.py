"""What the vehicle ids show of today's operation: its fleet, and the moves between rentals."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from fleetopt.network.clock import DAY_MS
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.trips.calendar import covered_days

_ROWS_AT_A_TIME = 5_000_000  # bounds the memory that sorting takes
_GPS_DRIFT_KM = 0.2  # a parked vehicle's fix can wander this far, and so over a zone's border


@dataclass(frozen=True)
class RotationParams:
    """When ids do not stay with their vehicles, as where each trip or day gets new ones.

    Attributes
    ----------
    most_ids, share_of_log, longest_days
        Ids rotate if this share of them are seen for under this share of the log's time, and for
        under so many days. Over years, real vehicles are replaced too.
    enough_rows
        In fewer, each vehicle may make one trip by chance.
    """

    most_ids: float = 0.9
    share_of_log: float = 0.3
    longest_days: int = 31
    enough_rows: int = 20


ROTATION = RotationParams()


def observed_operation(db: Database, options: Options, zoned: bool) -> dict[str, float]:
    """The vehicles and moves seen, or nothing if the log has no lasting vehicle ids.

    Every dated row counts but a repeat: without a dropped trip, its vehicle would seem to have been
    moved. `where` picks the vehicles, each with all its rows, for the same reason. The operator's
    own trips are left out, so that they show as the moves that they are.
    """
    if options.where or options.where_not:
        has_vehicle = "vehicle IN (SELECT vehicle FROM staged WHERE selected)"
    else:
        has_vehicle = "vehicle IS NOT NULL"
    # A line of totals or a second header has no start, and is no vehicle.
    counts = f"{has_vehicle} AND start IS NOT NULL AND no_rental IS NULL"
    ((rows, vehicles),) = db.rows(
        f"SELECT count(*), count(DISTINCT vehicle) FROM staged WHERE {counts}"
    )
    if not rows:
        return {}
    if rows >= ROTATION.enough_rows and _ids_rotate(db, counts):
        warn(
            "rotating-vehicle-ids",
            f"The {vehicles:,} vehicle ids in {rows:,} rows are each seen only briefly, as where "
            "ids rotate or the log is a sample. So today's vehicles and moves are not given.",
        )
        return {}
    daily: dict[dt.date, int] = dict(
        db.rows(f"SELECT start::DATE, count(*) FROM staged WHERE {counts} GROUP BY 1 ORDER BY 1")
    )
    batches = rows // _ROWS_AT_A_TIME + 1
    moves = sum(
        _count_moves(db, f"{counts} AND hash(vehicle) % {batches} = {batch}", zoned)
        for batch in range(batches)
    )
    per_day = moves / len(covered_days(daily, options))
    return {"vehicles": vehicles, "observed_moves": moves, "observed_moves_per_day": per_day}


def _ids_rotate(db: Database, condition: str) -> bool:
    first, last = db.arrays(
        f"""SELECT epoch_ms(min(start)), epoch_ms(max(start)) FROM staged WHERE {condition}
        GROUP BY vehicle"""
    )
    # Quantiles keep a stray date from lengthening the log.
    log_ms = np.quantile(last, ROTATION.most_ids) - np.quantile(first, 1 - ROTATION.most_ids)
    brief_ms = min(ROTATION.share_of_log * log_ms, ROTATION.longest_days * DAY_MS)
    return bool(np.quantile(last - first, ROTATION.most_ids) < brief_ms)


def _count_moves(db: Database, condition: str, zoned: bool) -> int:
    """The trips that start at another place than their vehicle's trip before them ended."""
    fixes = ", origin_lon, origin_lat, destination_lon, destination_lat" if zoned else ""
    vehicle, origin, destination, *degrees = db.arrays(
        f"""SELECT hash(vehicle) AS chain, coalesce(origin, -1), coalesce(destination, -1) {fixes}
        FROM placed ANTI JOIN repeats USING (file, file_row_number)
        WHERE {condition}
        ORDER BY chain, start, ms, file, file_row_number"""
    )
    same_vehicle = vehicle[1:] == vehicle[:-1]
    left_at, found_at = destination[:-1], origin[1:]
    both_known = (left_at >= 0) & (found_at >= 0)
    before_move = np.flatnonzero(same_vehicle & both_known & (left_at != found_at))
    if not zoned:
        return len(before_move)
    origin_lon, origin_lat, destination_lon, destination_lat = degrees
    left_fix = np.column_stack([destination_lon[before_move], destination_lat[before_move]])
    found_fix = np.column_stack([origin_lon[before_move + 1], origin_lat[before_move + 1]])
    km = great_circle_km(found_fix, left_fix)
    return int(np.sum(km > _GPS_DRIFT_KM))
