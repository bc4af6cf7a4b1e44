"""The event loop. Starts and ends are known beforehand, so it only counts vehicles in and out."""

from dataclasses import dataclass

import numpy as np

from fleetopt.checks import Floats, Ints, Mask
from fleetopt.network.columns import Columns


@dataclass(frozen=True, eq=False)
class Requests(Columns):
    """Each takes a vehicle from its origin, if one is there, and leaves it at its destination."""

    origin: Ints
    destination: Ints
    start: Floats
    end: Floats


class Yard:
    """The vehicles: parked at each location, or under way."""

    def __init__(self, stock: Ints) -> None:
        self.stock: list[int] = stock.tolist()
        nowhere = np.zeros(0, np.int64)
        self.under_way = Requests(nowhere, nowhere, np.zeros(0), np.zeros(0))

    def serve(self, requests: Requests, until: float) -> Mask:
        """Run up to a time by which all these requests start. Returns those that were met."""
        count, trips = len(requests), requests + self.under_way
        event, place = in_order(trips, count, until)
        stock, met = self.stock, [1] * len(trips)
        for trip, at in zip(event.data, place.data, strict=True):
            if trip < 0:
                stock[at] += met[trip]
            elif stock[at]:
                stock[at] -= 1
            else:
                met[trip] = 0
        taken = np.frombuffer(bytes(met), dtype=bool)
        self.under_way = trips[taken & (trips.end > until)]
        return taken[:count]


def in_order(trips: Requests, starting: int, until: float) -> tuple[Ints, Ints]:
    """Events and their places by time: a trip's index for its start, and the same index counted
    from the back, so below 0, for its end.

    Only the first `starting` trips have a start. At equal times returns come first, as logs in
    whole minutes need, but never before their own start.
    """
    end = np.maximum(trips.end, np.nextafter(trips.start, np.inf))
    ending = np.flatnonzero(trips.end <= until)
    order = np.r_[end[ending], trips.start[:starting]].argsort(kind="stable")
    places = np.r_[trips.destination[ending], trips.origin[:starting]]
    return np.r_[ending - len(trips), np.arange(starting)][order], places[order]
