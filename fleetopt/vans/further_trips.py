"""Broken vehicles fill a van, so it unloads them at the depot and goes out for more."""

from dataclasses import replace

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.vans.job import RoutingData, Stop, Tour
from fleetopt.vans.paying_work import paying_tours
from fleetopt.vans.shift_worths import DUTY_HOURS, ShiftWorths


def with_further_trips(
    routing: RoutingData, shift: float, tours: list[Tour], broken: Ints, store: int
) -> list[Tour]:
    """The tours, and trips for what they leave of each station's `broken` vehicles.

    The van that is back first takes the next trip. Only if it has no time does another go out.
    The `store` is a place at the first depot.
    """
    tours = [tour for tour in tours if any(stop.change for stop in tour.stops)]  # or planned anew
    one_van = replace(routing, most_vans=1)
    while (left := _left(routing, tours, broken)).any():
        home = [tour for tour in tours if tour.depot == 0]
        first_back = min(home, key=routing.hours, default=None)
        if first_back and (longer := _going_out_again(one_van, shift, first_back, left, store)):
            tours[tours.index(first_back)] = longer
        elif len(tours) != routing.most_vans and (trip := _trip(one_van, shift, left)):
            tours.append(trip)
        else:
            break
    return tours


def _going_out_again(
    routing: RoutingData, shift: float, tour: Tour, left: Ints, store: int
) -> Tour | None:
    on_board = sum(stop.broken for stop in tour.stops)
    unloaded = Tour(0, [*tour.stops, Stop(store, 0, -on_board)]) if on_board else tour
    trip = _trip(routing, shift - routing.hours(unloaded), left)
    if trip is None:
        return None
    joined = Tour(0, unloaded.stops + trip.stops)
    return joined if routing.hours(joined) <= shift else None


def _trip(routing: RoutingData, hours: float, broken: Ints) -> Tour | None:
    """It only collects, since the stations are given no stock and no room."""
    if hours <= 0:
        return None
    none = np.zeros_like(broken)
    worths = np.zeros((1, len(broken)))
    starts = np.arange(len(broken) + 1)
    shift_worths = ShiftWorths(worths, starts, none[None], none, none, 1.0, broken, DUTY_HOURS)
    return next(iter(paying_tours(routing, hours, shift_worths)), None)


def _left(routing: RoutingData, tours: list[Tour], broken: Ints) -> Ints:
    left = broken.copy()
    for tour in tours:
        for stop in tour.stops:
            left[stop.place - routing.depots] -= max(stop.broken, 0)
    return left
