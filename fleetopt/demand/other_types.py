"""The docks that a log's other types of vehicle take from the type that is planned for."""

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.demand.hidden.movements import Movements, RunningTotals
from fleetopt.demand.trip_log import TripLog
from fleetopt.network.clock import DAY_MS, HOUR_MS


def docks_taken(log: TripLog, others: Movements) -> Floats:
    """By station, the others that stand there when one of the log's vehicles returns, on average.

    It counts only those that their trips of that day need, so there are at least so many.
    """
    stations = len(log.ids)
    returns = log.local_start.astype(np.int64) + (HOUR_MS * log.duration).astype(np.int64)
    totals = RunningTotals(others)
    days = np.unique(np.r_[returns, others.ms] // DAY_MS)
    midnight = others.ms - others.ms % DAY_MS
    at_midnight = np.zeros((stations, len(days)), np.int32)
    cells = others.station, np.searchsorted(days, others.ms // DAY_MS)
    np.maximum.at(at_midnight, cells, -totals.gained(others.station, midnight, others.ms + 1))

    station = log.destination
    standing = at_midnight[station, np.searchsorted(days, returns // DAY_MS)]
    standing += totals.gained(station, returns - returns % DAY_MS, returns)
    arrivals = np.bincount(station, minlength=stations)
    return np.bincount(station, standing, stations) / np.maximum(arrivals, 1)
