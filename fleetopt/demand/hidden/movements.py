"""What changes the stations' stock: departures and arrivals, and any snapshots that show it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Indices, Ints, Mask
from fleetopt.network.columns import Columns

ROOM_UNKNOWN, HAS_ROOM, FULL = range(3)


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Parallel arrays, in order of station and then of time."""

    station: Indices
    seconds: Ints  # since 1970
    vehicles: NDArray[np.int16]  # -1 where the station was closed
    bridged: Mask  # whether the history covers the time up to the station's next snapshot
    room: NDArray[np.int8]  # one of the three above

    def __getitem__(self, rows: slice | Mask) -> "Snapshots":
        return Snapshots(*(column[rows] for column in vars(self).values()))

    def at_stations(self, stations: range) -> "Snapshots":
        first, end = np.searchsorted(self.station, (stations.start, stations.stop))
        return self[first:end]


DEPARTURE = -1
ARRIVAL = 1
NOWHERE = -1  # an end at none of the log's stations
_TIME_BITS = 43  # hold the milliseconds since 1970
_FLAG_BITS = 3


@dataclass(frozen=True, eq=False)
class Rides(Columns):
    """Every row that moved a vehicle, in order of time. A trip that was dropped still did."""

    origin: Indices
    destination: Indices
    start: Ints  # ms since 1970, on the log's clock
    duration: Ints  # ms, and below 0 if unknown
    vehicle: NDArray[np.uint64]  # 0 if unknown
    is_request: Mask  # a rider's, and not the operator's own
    is_wanted: Mask  # the log would keep it, were it at a selected time


@dataclass(frozen=True, eq=False)
class Movements(Columns):
    """Parallel arrays, in order of station and then of time. Arrivals come first at equal times."""

    station: Indices
    ms: Ints
    change: NDArray[np.int8]  # of the stock: DEPARTURE or ARRIVAL
    is_request: Mask
    is_of_a_stay: Mask  # ids show that its vehicle stood there from an arrival to a departure

    @classmethod
    def of(cls, rides: Rides) -> Self:
        """One packed number a row sorts faster than several columns."""
        end = rides.start + np.maximum(rides.duration, 1)  # no vehicle arrives before it has left
        destination = np.where(rides.duration < 0, NOWHERE, rides.destination)
        stays, stayed = _stays(rides, destination, end)
        departures = (
            _keys(rides.origin, rides.start) << _FLAG_BITS | 4 | 2 * rides.is_request | stayed
        )
        arrivals = _keys(destination, end) << _FLAG_BITS | stays
        packed = np.concatenate([departures[rides.origin >= 0], arrivals[destination >= 0]])
        packed.sort()
        return cls(
            station=(packed >> (_TIME_BITS + _FLAG_BITS)).astype(np.int32),
            ms=packed >> _FLAG_BITS & (2**_TIME_BITS - 1),
            change=np.where(packed & 4, DEPARTURE, ARRIVAL).astype(np.int8),
            is_request=packed & 2 > 0,
            is_of_a_stay=packed & 1 > 0,
        )


class RunningTotals:
    """What the movements add up to, at any stations and moments."""

    def __init__(self, moved: Movements) -> None:
        self._keys = _keys(moved.station, moved.ms)
        self._net = np.insert(moved.change, 0, 0).cumsum(dtype=np.int32)

    def gained(self, station: Ints | Indices, since: Ints, until: Ints) -> Indices:
        """Arrivals less departures, from the one moment up to but not including the other."""
        first, end = (np.searchsorted(self._keys, _keys(station, ms)) for ms in (since, until))
        return np.asarray(self._net[end] - self._net[first])


def _keys(station: Ints | Indices, ms: Ints) -> Ints:
    return np.asarray((station.astype(np.int64) << _TIME_BITS) + ms)


def _stays(rides: Rides, destination: Indices, end: Ints) -> tuple[Mask, Mask]:
    """Whose vehicle next leaves from where the ride ends, and whose last ended where it starts."""
    stays, stayed = np.zeros((2, len(rides)), bool)
    known = np.flatnonzero(rides.vehicle)
    by_vehicle = known[rides.vehicle[known].argsort(kind="stable")]
    first, second = by_vehicle[:-1], by_vehicle[1:]
    in_place = (rides.vehicle[first] == rides.vehicle[second]) & (end[first] <= rides.start[second])
    in_place &= (destination[first] == rides.origin[second]) & (destination[first] >= 0)
    stays[first[in_place]] = stayed[second[in_place]] = True
    return stays, stayed
