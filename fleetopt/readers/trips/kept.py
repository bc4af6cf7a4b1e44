"""Fetch the kept trips, which relations.py describes as `KEPT`: summed up, or one by one."""

from typing import Any

import numpy as np

from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, option
from fleetopt.network.clock import HOUR_MS
from fleetopt.readers.database import Database
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows
from fleetopt.readers.trips.utc import is_in_utc


def flows_of_kept(db: Database) -> Flows:
    origin, destination, trips, total_ms = db.arrays(
        """SELECT origin, destination, count(*), sum(ms)::DOUBLE FROM kept
        GROUP BY ALL ORDER BY origin, destination"""
    )
    return Flows(origin, destination, trips, total_ms / trips / HOUR_MS)


def observed_days(db: Database) -> np.ndarray:
    (days,) = db.arrays("SELECT day FROM days ORDER BY day")
    return days.astype("datetime64[D]")


def duration_quantiles(db: Database, left_out: list[int], count: int = 100) -> list[float]:
    """The mid-points of equally likely bands of duration, in hours, to the second."""
    seconds, trips = db.arrays(
        f"SELECT (ms + 500) // 1000, count(*) FROM {_kept_without(left_out)} GROUP BY 1 ORDER BY 1"
    )
    ranks = (np.arange(count) + 0.5) / count * trips.sum()
    quantiles = seconds[np.searchsorted(np.cumsum(trips), ranks)]
    return [float(each) / 3600 for each in quantiles]


def fetch_log(
    db: Database,
    options: Options,
    ids: dict[int, str],
    left_out: list[int],
    facts: dict[str, Any],
) -> TripLog:
    """`ids` holds the places that kept trips touch, in ascending order."""
    # A trip's `start` counts only the observed days and the selected hours before it.
    earlier_hours = f"list_position({list(options.hours)}, hour) - 1"
    into_hour = f"epoch_ms(start) % {HOUR_MS} / {HOUR_MS}"
    origin, destination, start, duration, hour_of_day, local_ms = db.arrays(
        f"""SELECT origin, destination,
            earlier_days * {len(options.hours)} + {earlier_hours} + {into_hour} AS observed,
            ms / {HOUR_MS}, hour::TINYINT, epoch_ms(start)
        FROM {_kept_without(left_out)}
        JOIN (SELECT day, rank() OVER (ORDER BY day) - 1 AS earlier_days FROM days) USING (day)
        ORDER BY observed, origin, destination, ms"""
    )
    if start[-1] > facts["hours"]:  # a period given as a length begins with the first trip
        start = start - start[0]
        if start[-1] > facts["hours"]:
            raise InputError(
                f"The trips span {start[-1]:,.1f} hours, more than {option('period')}. "
                "Leave it out, or give dates."
            )
    places = np.array(list(ids))
    return TripLog(
        ids=list(ids.values()),
        origin=np.searchsorted(places, origin),
        destination=np.searchsorted(places, destination),
        start=start,
        duration=duration,
        hour_of_day=hour_of_day,
        local_start=local_ms.astype("datetime64[ms]"),
        days=observed_days(db),
        in_utc=is_in_utc(db, options),
        facts=facts,
    )


def _kept_without(places: list[int]) -> str:
    """SQL for the kept trips that touch none of these places."""
    if not places:
        return "kept"
    listed = ", ".join(map(str, places))
    return f"(FROM kept WHERE origin NOT IN ({listed}) AND destination NOT IN ({listed}))"
