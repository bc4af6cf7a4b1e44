"""The event loop that every simulation runs on.

1. A request that finds no vehicle is lost, and its return never happens.
2. A return to a full station is counted, and parks at the nearest station with a free dock.
3. At equal times returns come first, then a round's moves, then requests.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.demand.requests import Requests

EventLoop = Callable[[Indices, Indices, Ints, Ints, Indices, Mask, Mask], Indices]
NO_STATION = -1
DELIVERY = -(2**31)  # in place of a trip: a vehicle that crews bring, which parks as a return does
_WORTH_COMPILING = 400_000  # events; Python plays fewer in the time that Numba takes to load
_WORTH_TWO_SORTS = 100_000  # events


@dataclass(frozen=True, eq=False)
class Events:
    """Requests and returns in order of time, each with its trip and its station.

    A request has its trip's index. A return has that index counted from the back, so it is below
    0, and picks the same row of any array that has one for each trip.
    """

    trip: Indices
    station: Indices

    def __len__(self) -> int:
        return len(self.trip)

    def __getitem__(self, chosen: slice | Mask | Ints) -> "Events":
        return Events(self.trip[chosen], self.station[chosen])

    @property
    def is_request(self) -> Mask:
        return self.trip >= 0


def events_of(trips: Requests, starting: int, ending: Ints, ends: Floats) -> Events:
    """The requests of the first `starting` trips, and the returns of those `ending` at `ends`."""
    times = np.concatenate([ends, trips.start[:starting]])
    order = _stable_order(times)  # which keeps returns ahead at equal times
    trip = np.concatenate([ending - len(trips), np.arange(starting)], dtype=np.int32)
    station = np.concatenate([trips.destination[ending], trips.origin[:starting]], dtype=np.int32)
    return Events(trip[order], station[order])


def _stable_order(times: Floats) -> Ints:
    """NumPy sorts 16-bit numbers in one pass, and then has only short stretches left to sort."""
    if len(times) < _WORTH_TWO_SORTS:
        return times.argsort(kind="stable")
    earliest = times.min()
    scale = np.iinfo(np.uint16).max / (1 + times.max() - earliest)
    rough = (scale * (times - earliest)).astype(np.uint16).argsort(kind="stable")
    return np.asarray(rough[times[rough].argsort(kind="stable")])


def net_arrivals(events: Events) -> tuple[Events, Ints]:
    """The events station by station, and after each its station's returns less requests so far."""
    narrow = np.min_scalar_type(events.station.max(initial=0))  # which sorts much faster
    by_station = events.station.astype(narrow).argsort(kind="stable")
    grouped = Events(events.trip[by_station], events.station[by_station])
    change = np.where(grouped.is_request, -1, 1)
    running = np.cumsum(change)
    first_at_station = np.searchsorted(grouped.station, grouped.station)
    return grouped, running - (running - change)[first_at_station]


def loop_for(events: float) -> EventLoop:
    """The quickest way to play so many events in all: in plain Python, or compiled."""
    return play_events if events < _WORTH_COMPILING else compiled_loop()


@cache
def compiled_loop() -> EventLoop:
    return compiled(play_events)


def play_events(
    trips: Indices,
    stations: Indices,
    stock: Ints,
    docks: Ints,
    nearest: Indices,
    served: Mask,
    found_full: Mask,
) -> Indices:
    """Change the `stock`, and mark the trips that are `served` and that `found_full` their end.

    Returns the station whose stock each event changed, or `NO_STATION`.
    """
    changed = np.full(len(trips), NO_STATION, np.int32)
    for event in range(len(trips)):
        trip = trips[event]
        station = stations[event]
        if trip >= 0:
            served[trip] = stock[station] > 0
            if served[trip]:
                stock[station] -= 1
                changed[event] = station
        elif trip == DELIVERY or served[trip]:
            is_full = stock[station] >= docks[station]
            if trip != DELIVERY:
                found_full[trip] = is_full
            if is_full:  # if the whole city is full, the vehicle stays beside the docks
                for other in nearest[station]:
                    if stock[other] < docks[other]:
                        station = other
                        break
            stock[station] += 1
            changed[event] = station
    return changed
