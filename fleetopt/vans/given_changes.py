"""The job of `route`: changes that are given, and are to be made in the fewest hours."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.job import (
    HOURS_TOLERANCE,
    Job,
    Leeway,
    RoutingData,
    Stop,
    Tour,
    net_changes,
    tidied,
)

# With more stations, the few splits that close the last gaps cost less than a search without them.
_MOST_KEPT_WHOLE = 200
DEPOT = 0


@dataclass(frozen=True, eq=False)
class GivenChanges:
    routing: RoutingData
    shift: float  # hours; infinite without a limit
    change: Ints  # by place, with 0 at the depot
    worth: Floats  # of one vehicle of each place's change; always above 0

    def as_job(self, worth: Floats) -> Job:
        """Each station has one column of gains, which holds for all its vehicles."""
        column = np.maximum(np.arange(len(self.change)) - 1, 0)
        take = Leeway(np.maximum(-self.change, 0), column, column)
        bring = Leeway(np.maximum(self.change, 0), column, column)
        return Job(self.routing, self.shift, take, bring, worth[None, 1:].copy())

    def only_at(self, places: Ints) -> "GivenChanges":
        routing = replace(self.routing, drive=self.routing.drive[np.ix_(places, places)])
        return GivenChanges(routing, self.shift, self.change[places], self.worth[places])

    @cached_property
    def fewest_stops(self) -> Ints:
        """The stops that each place needs for all of its change."""
        return np.ceil(np.abs(self.change) / self.routing.van_size).astype(np.int64)

    def in_vanloads(self, change: int) -> list[int]:
        """The change in the fewest parts that each fit in a van, as equal as can be."""
        parts = math.ceil(abs(change) / self.routing.van_size)
        return [(change + part) // parts for part in range(parts)]

    def undone(self, tours: list[Tour]) -> Ints:
        return self.change - net_changes(tours, len(self.change))

    def splits_needlessly(self, tours: list[Tour]) -> bool:
        """Whether a change that fits in a van is made in several stops, where that matters."""
        always_avoidable = self.routing.start_loaded and self.routing.most_vans is None
        if len(self.change) > _MOST_KEPT_WHOLE and not always_avoidable:
            return False
        places = np.array([stop.place for tour in tours for stop in tour.stops], dtype=np.int64)
        stops = np.bincount(places, minlength=len(self.change))
        return bool(((stops > 1) & (self.fewest_stops == 1)).any())

    def rank(self, tours: list[Tour]) -> tuple[float, bool, float]:
        """Lower is better: the worth left undone counts first, then split changes, then hours."""
        lost = float(np.abs(self.undone(tours)) @ self.worth)
        hours = sum(map(self.routing.hours, tours))
        # Rounding lets sums that differ only in the order of their terms tie.
        return float(f"{lost:.11g}"), self.splits_needlessly(tours), float(f"{hours:.11g}")


def completed(given: GivenChanges, begun: list[Tour]) -> list[Tour]:
    """Add tours by the nearest-neighbour rule to those begun, until the work or the vans run out.

    That gives a quick start, and finishes what a search leaves.
    """
    routing = given.routing
    tours = list(begun)
    # A van that is empty at the end of its tour can drive on, if no shift stops it.
    drives_on = not routing.start_loaded and given.shift == math.inf
    left = given.undone(tours)
    while left.any() and (drives_on or len(tours) != routing.most_vans):
        tour = _drivable(given, _nearest_first(given, left))
        if not tour.stops:
            break
        left -= net_changes([tour], len(left))
        if drives_on and tours:
            tour = tidied(Tour(DEPOT, tours.pop().stops + tour.stops))
        tours.append(tour)
    return tours


def _nearest_first(given: GivenChanges, wanted: Ints) -> list[Stop]:
    routing = given.routing
    stops: list[Stop] = []
    left = wanted.copy()
    here = DEPOT
    hours_left = given.shift + HOURS_TOLERANCE
    load = lowest = highest = 0  # counted from the load at the start
    # A van that returns empty unloads all that it takes, so both are timed when it takes.
    handling = routing.vehicle_hours * np.where(routing.start_loaded, 1, 2 * (left < 0))
    hours_home = _hours_home(given, left)
    while True:
        on_board = routing.van_size - (highest - load) if routing.start_loaded else load
        room = routing.van_size - (load - lowest)
        amount = np.minimum(np.abs(left), np.where(left < 0, room, on_board))
        amount[here] = 0
        if given.shift < math.inf:
            slack = hours_left - routing.legs[here] - hours_home
            in_time = np.divide(slack, handling, out=np.full(len(left), np.inf), where=handling > 0)
            amount = np.where(slack < 0, 0, np.minimum(amount, in_time)).astype(np.int64)

        splits_nothing = (amount > 0) & ((amount == np.abs(left)) | (given.fewest_stops > 1))
        another_van_can = routing.start_loaded and routing.most_vans is None and bool(stops)
        choices = np.flatnonzero(
            splits_nothing if splits_nothing.any() or another_van_can else amount
        )
        if len(choices) == 0:
            return stops
        price = routing.legs[here, choices]
        if given.shift < math.inf:  # not all may get done, so the valuable goes first
            price = price / np.sqrt(amount[choices] * given.worth[choices])
        there = int(choices[price.argmin()])

        change = int(np.sign(left[there]) * amount[there])
        stops.append(Stop(there, change))
        hours_left -= routing.legs[here, there] + handling[there] * abs(change)
        left[there] -= change
        here = there
        load -= change
        lowest = min(lowest, load)
        highest = max(highest, load)


def _hours_home(given: GivenChanges, left: Ints) -> Floats:
    """The least hours from each place to the depot, by way of a drop-off if the van needs one."""
    legs = given.routing.legs
    direct = legs[:, DEPOT]
    if given.routing.start_loaded or given.shift == math.inf:
        return direct
    unloading = (legs[:, left > 0] + direct[left > 0]).min(axis=1, initial=2 * given.shift)
    return np.where(left < 0, unloading, direct)


def _drivable(given: GivenChanges, stops: list[Stop]) -> Tour:
    """The stops, such that the van takes no vehicle that it has no time to leave."""
    while True:
        tour = tidied(Tour(DEPOT, stops if given.routing.start_loaded else _ending_empty(stops)))
        if given.routing.hours(tour) <= given.shift + HOURS_TOLERANCE:
            return tour
        stops = tour.stops[:-1]  # with listed times, losing a stop can add time


def _ending_empty(stops: list[Stop]) -> list[Stop]:
    """The vehicles that would be left on board are the last ones taken, and stay where they are."""
    surplus = -sum(stop.change for stop in stops)
    backwards = []
    for place, change, _ in reversed(stops):
        not_taken = min(surplus, max(-change, 0))
        surplus -= not_taken
        backwards.append(Stop(place, change + not_taken))
    return backwards[::-1]
