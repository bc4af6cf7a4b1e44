"""The trips of a station that is not built yet, from the rentals that the user expects of it.

Its riders are like those of its neighbours, in their hours and their other ends. Some are the very
same riders, for whom it is the nearer station. The rest are new.
"""

from dataclasses import replace

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.demand.trip_log import TripLog

_WALK_KM = 0.3  # a station's riders come from all over a disc of this radius
_BY_TRIP = ("origin", "destination", "start", "duration", "hour_of_day", "local_start", "hidden")


def with_station(
    log: TripLog, station: str, km: Floats, rentals: int, random: np.random.Generator
) -> tuple[TripLog, int]:
    """The log with so many rentals there, and as many returns, and the rentals that it wins.

    `km` is from each of the log's stations, and NaN where that is not known.
    """
    new = len(log.ids)
    km = np.nan_to_num(np.r_[km, np.nan], nan=np.inf)
    log, won = _with_end(replace(log, ids=[*log.ids, station]), "origin", km, rentals, random)
    returns = rentals - int((log.destination == new).sum())  # round trips have theirs
    log, _ = _with_end(log, "destination", km, returns, random)
    return _rows_of(log, np.argsort(log.start, kind="stable")), won


def _with_end(
    log: TripLog, end: str, km: Floats, count: int, random: np.random.Generator
) -> tuple[TripLog, int]:
    """So many trips have this end at the last station. Returns are never taken from round trips."""
    new = len(log.ids) - 1
    at = getattr(log, end)
    is_round_trip = log.origin == log.destination
    may_move = np.ones(len(at), bool) if end == "origin" else ~is_round_trip & (log.origin != new)
    # The part of a neighbour's disc that is nearer to the new station.
    angle = 2 * np.arccos(np.minimum(km / (2 * _WALK_KM), 1))
    nearer = (angle - np.sin(angle)) / (2 * np.pi)
    won = random.permutation(np.flatnonzero(may_move & (random.random(len(at)) < nearer[at])))
    won = won[:count]
    likeness = may_move / (km[at] ** 2 + _WALK_KM**2) ** 2
    copied = np.zeros(0, np.int64)
    if likeness.any():
        copied = random.choice(len(at), count - len(won), p=likeness / likeness.sum())
    rows = np.r_[np.arange(len(at)), copied]
    log = _rows_of(log, rows)
    moved = np.r_[won, len(at) + np.arange(len(copied))]
    getattr(log, end)[moved] = new
    log.destination[moved[is_round_trip[rows[moved]]]] = new
    log.hidden[len(at) :] = False
    return log, len(won)


def _rows_of(log: TripLog, rows: Ints) -> TripLog:
    return replace(log, **{name: getattr(log, name)[rows] for name in _BY_TRIP})
