"""The vans' problem in arrays: what each vehicle taken or brought gains, and how long vans take.

Places are numbered, with the depots first.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints

# Hours are sums of floats, so a tour that fills its shift exactly may seem to pass it by this much.
HOURS_TOLERANCE = 1e-9
_TIE_HOURS = 1e-10  # added to each tour in the search, so that a tie goes to fewer vans
_NEAR_DRAWS = 128  # the entries in a place's row of near ones
_TYPICAL_NEIGHBOURS = 5


class Stop(NamedTuple):
    place: int
    change: int  # the vehicles brought, negative if taken
    broken: int = 0  # vehicles collected, negative where they are unloaded

    @property
    def handled(self) -> int:
        return abs(self.change) + abs(self.broken)


class Tour(NamedTuple):
    depot: int
    stops: list[Stop]


@dataclass(frozen=True, eq=False)
class RoutingData:
    """The vans and their travel times: all that stays the same from one night to the next."""

    drive: Floats  # hours from each place to each other; infinite where there is no way
    depots: int
    van_size: int
    most_vans: int | None
    stop_hours: float
    vehicle_hours: float
    start_loaded: bool = False

    @cached_property
    def legs(self) -> Floats:
        """Hours of each drive together with the stop at its end."""
        legs = self.drive.copy()
        legs[:, self.depots :] += self.stop_hours
        return legs

    @cached_property
    def round_trips(self) -> Floats:
        """For each station, the hours of a tour from its nearest depot that stops only there."""
        there = self.legs[: self.depots, self.depots :]
        back = self.legs[self.depots :, : self.depots].T
        return np.asarray((there + back).min(axis=0))

    @cached_property
    def search_legs(self) -> Floats:
        """The same, but finite: a missing way is longer than any tour that can be driven."""
        has_a_way = np.isfinite(self.legs)
        legs = np.where(has_a_way, self.legs, 1e6 * (1 + self.legs[has_a_way].max()))
        legs[: self.depots, self.depots :] += _TIE_HOURS
        return legs

    @cached_property
    def near(self) -> Ints:
        """For each place a row of stations, in which the closest few fill about half."""
        legs = self.search_legs
        there_and_back = np.add(legs[:, self.depots :], legs[self.depots :].T, dtype=np.float32)
        np.fill_diagonal(there_and_back[self.depots :], np.inf)
        stations = there_and_back.shape[1]
        quantiles = (np.arange(_NEAR_DRAWS) + 0.5) / _NEAR_DRAWS
        ranks = (max(stations, 2) ** quantiles**1.3 - 1).astype(np.int64)
        return np.ascontiguousarray(self.depots + np.argsort(there_and_back, axis=1)[:, ranks])

    @cached_property
    def typical_leg(self) -> float:
        """The mean hours from a place to its few nearest, which is the size of a small change."""
        few = min(_TYPICAL_NEIGHBOURS, len(self.legs) - 1)
        nearest = np.partition(self.legs, few, axis=1)[:, : few + 1]
        nearest = nearest[np.isfinite(nearest)]
        return float(nearest.sum() / (few * len(self.legs)) or self.search_legs.max())

    def arrivals(self, tour: Tour) -> list[float]:
        """The hours from leaving the depot to reaching each stop, and last to being back."""
        arrivals = []
        clock = 0.0
        here = tour.depot
        for stop in tour.stops:
            arrivals.append(clock + float(self.drive[here, stop.place]))
            clock = arrivals[-1] + self.handling(stop.handled)
            here = stop.place
        return [*arrivals, clock + float(self.drive[here, tour.depot])]

    def stop_ends(self, tour: Tour) -> list[float]:
        """The hours from leaving the depot to the end of each stop."""
        stops = zip(tour.stops, self.arrivals(tour), strict=False)
        return [arrival + self.handling(stop.handled) for stop, arrival in stops]

    def handling(self, vehicles: int) -> float:
        """The hours that a van stands at a stop."""
        return self.stop_hours + self.vehicle_hours * abs(vehicles)

    def hours(self, tour: Tour) -> float:
        return self.arrivals(tour)[-1]


class Caps(NamedTuple):
    """On all vans together. None is no cap."""

    stops: int | None = None
    moves: int | None = None


NO_CAPS = Caps()


@dataclass(frozen=True, eq=False)
class Leeway:
    """What may be taken at each place, or what may be brought, with its columns in the gains.

    The k-th vehicle has the column `min(first + k, last)`. Its gain never rises with k.
    """

    most: Ints
    first: Ints
    last: Ints


@dataclass(frozen=True, eq=False)
class Job:
    """One shift's work. Row r of the `gains` holds for stops that end about r `row_hours` into it.

    At no place may it gain both to take a vehicle and to bring it back.
    """

    routing: RoutingData
    shift: float  # hours; infinite without a limit
    take: Leeway
    bring: Leeway
    gains: Floats
    row_hours: float = 1.0
    caps: Caps = NO_CAPS
    broken_gain: float = 0.0  # of each broken vehicle that is collected

    def fits_the_shift(self, tour: Tour) -> bool:
        return self.routing.hours(tour) <= self.shift + HOURS_TOLERANCE

    def fits_the_van(self, tour: Tour) -> bool:
        """For one that starts empty."""
        return max(gained(tour), default=0) <= self.routing.van_size


def gained(tour: Tour) -> list[int]:
    """The vehicles on board after each stop, broken ones too, less those that it started with."""
    return list(accumulate(stop.broken - stop.change for stop in tour.stops))


def net_changes(tours: list[Tour], places: int) -> Ints:
    changes = np.zeros(places, np.int64)
    for tour in tours:
        for stop in tour.stops:
            changes[stop.place] += stop.change
    return changes


def tidied(tour: Tour) -> Tour:
    """Without stops that change nothing, and with one stop for two in a row at the same place."""
    stops: list[Stop] = []
    for place, change, broken in tour.stops:
        if stops and stops[-1].place == place:
            earlier = stops.pop()
            change += earlier.change
            broken += earlier.broken
        if change or broken:
            stops.append(Stop(place, change, broken))
    return Tour(tour.depot, stops)
