"""Play a log as a loop, round after round: a warm-up pass, and then the pass that counts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.demand.service_hours import service_time
from fleetopt.simulation.availability import CrewChanges, Outages, PlayedEvents, outages_of
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.events import DELIVERY, EventLoop, Events, compiled_loop, events_of
from fleetopt.simulation.simulator import Simulator

PASSES = 2  # the first is a warm-up, which removes the bias of the starting stock


class Deliveries(NamedTuple):
    """A row for each vehicle that crews are moving."""

    time: Floats
    station: Ints


class RoundWork(NamedTuple):
    changes: Ints  # the vehicles brought to each station, negative if taken
    hours: float  # vehicle-hours
    cost: float
    deliveries: Deliveries  # timed from the round's own hour


# A policy is asked at each round, with the round's number in the log and the stock.
RoundPolicy = Callable[[int, Ints], RoundWork]


@dataclass(frozen=True, eq=False)
class Cycle:
    """A log's events as a loop, in which a trip that ends after the log does so in the next pass.

    The times of its requests and of its returns are each in order.
    """

    events: Events
    hours: float
    round_times: Floats
    request_times: Floats
    return_times: Floats
    service_hours: Sequence[int] = ()  # of a day; without any, no outages are counted

    @classmethod
    def of(cls, trips: Requests, hours: float, round_times: Floats) -> Self:
        ends = trips.return_time
        # A trip that outlasts a whole pass is back in time to start again.
        ends = np.where(ends < hours, ends, np.minimum(ends - hours, trips.start))
        events = events_of(trips, len(trips), np.arange(len(trips)), ends)
        request_times = trips.start[events.trip[events.is_request]]
        return cls(events, hours, round_times, request_times, ends[events.trip[~events.is_request]])

    def events_before(self, times: Floats) -> Ints:
        """How many events come before a move at each of these times."""
        returns = np.searchsorted(self.return_times, times, "right")
        return np.asarray(returns + np.searchsorted(self.request_times, times))

    @classmethod
    def of_days(
        cls, days: Days, rounds: Sequence[float], service_hours: Sequence[int] = ()
    ) -> Self:
        cycle = cls.of(days.trips, days.hours, days.round_times(rounds))
        return replace(cycle, service_hours=service_hours)

    @cached_property
    def event_service_times(self) -> Floats:
        """The service hours that have gone by at each event."""
        times = np.empty(len(self.events))
        times[self.events.is_request] = self.request_times
        times[~self.events.is_request] = self.return_times
        return service_time(times, self.service_hours)

    @property
    def edges(self) -> list[int]:
        """Where the events begin, are cut by each round, and end."""
        return [0, *self.events_before(self.round_times).tolist(), len(self.events)]

    def split_at_rounds(self) -> list[Events]:
        """The events before the first round, and then those after each round."""
        return [self.events[first:end] for first, end in pairwise(self.edges)]


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happened in the pass that counts."""

    served: Mask  # by trip
    found_full: Mask  # by trip: it was served, and found no free dock at its end
    changes: Ints  # by round and station
    move_hours: Floats  # by round: those of the vans, or without vans of the vehicles moved
    move_cost: Floats  # by round
    stops_by_round: Ints
    vans: Ints  # by round, those that went out
    outages: Outages | None

    @property
    def full_dock_share(self) -> float:
        """Of the returns."""
        return float(self.found_full.sum() / max(self.served.sum(), 1))

    @property
    def moved(self) -> int:
        return int(np.abs(self.changes).sum()) // 2

    @property
    def stops(self) -> int:
        return int(self.stops_by_round.sum())


class StockRecord:
    """Every change of stock in one pass, by the events and by the crews."""

    def __init__(self, cycle: Cycle, start: Ints) -> None:
        self._cycle = cycle
        self._start = start.copy()
        self._by_events: list[Indices] = []
        self._work_times: list[float] = []
        self._work_stations: list[int] = []
        self._work_changes: list[int] = []

    def add_events(self, changed: Indices) -> None:
        self._by_events.append(changed)

    def add_work(self, time: float, changes: Ints) -> None:
        stations = np.flatnonzero(changes)
        self._work_times += [time] * len(stations)
        self._work_stations += stations.tolist()
        self._work_changes += changes[stations].tolist()

    def add_deliveries(self, times: Floats, stations: Indices) -> None:
        self._work_times += times.tolist()
        self._work_stations += stations.tolist()
        self._work_changes += [1] * len(stations)

    def add_change(self, time: float, station: int, change: int) -> None:
        self._work_times.append(time)
        self._work_stations.append(station)
        self._work_changes.append(change)

    def outages(self, docks: Docks) -> Outages | None:
        cycle = self._cycle
        if not cycle.service_hours:
            return None
        work_times = np.array(self._work_times, float)

        def in_service(times: Floats) -> Floats:
            return service_time(times, cycle.service_hours)

        events = PlayedEvents(
            cycle.event_service_times, cycle.events.trip, np.concatenate(self._by_events)
        )
        work = CrewChanges(
            in_service(work_times),
            cycle.events_before(work_times),
            np.array(self._work_stations, np.int64),
            np.array(self._work_changes, np.int64),
        )
        rounds = in_service(cycle.round_times)
        end = float(in_service(np.array(cycle.hours)))
        return outages_of(self._start, events, work, docks.count, rounds, end)


def play_cycle(
    cycle: Cycle,
    start: Ints,
    docks: Docks,
    policy: RoundPolicy | None = None,
    loop: EventLoop | None = None,
) -> Outcome:
    """Play the passes from this stock. Each overwrites what the one before it recorded.

    A vehicle that is moved leaves at the round's hour, and arrives when it gets there.
    """
    simulator = Simulator(start, docks, loop or compiled_loop())
    trips = len(cycle.events) // 2
    served = np.zeros(trips, bool)
    found_full = np.zeros(trips, bool)
    rounds = len(cycle.round_times)
    changes = np.zeros((rounds, len(start)), np.int64)
    hours = np.zeros(rounds)
    cost = np.zeros(rounds)
    ends = [*cycle.round_times.tolist(), cycle.hours]
    edges, periods = cycle.edges, cycle.split_at_rounds()
    on_the_way = Deliveries(np.zeros(0), np.zeros(0, np.int64))
    for _ in range(PASSES):
        record = StockRecord(cycle, simulator.stock)
        for number, end in enumerate(ends):
            due = int(np.searchsorted(on_the_way.time, end, "right"))
            times = on_the_way.time[:due]
            places = cycle.events_before(times) - edges[number] + np.arange(due)
            events, is_logged = _with_deliveries(periods[number], places, on_the_way.station[:due])
            changed = simulator.play(events, served, found_full)
            record.add_events(changed[is_logged])
            record.add_deliveries(times, changed[places])
            on_the_way = Deliveries(on_the_way.time[due:], on_the_way.station[due:])
            if policy is not None and number < rounds:
                changes[number], hours[number], cost[number], sent = policy(number, simulator.stock)
                taken = changes[number] - np.bincount(sent.station, minlength=len(start))
                simulator.stock += taken
                record.add_work(end, taken)
                on_the_way = _joined(on_the_way, Deliveries(end + sent.time, sent.station))
        on_the_way = Deliveries(on_the_way.time - cycle.hours, on_the_way.station)
    stops = np.count_nonzero(changes, axis=1)
    return Outcome(
        served=served,
        found_full=found_full & served,
        changes=changes,
        move_hours=hours,
        move_cost=cost,
        stops_by_round=stops,
        vans=np.zeros_like(stops),
        outages=record.outages(docks),
    )


def _with_deliveries(events: Events, places: Ints, stations: Ints) -> tuple[Events, Mask]:
    """The events with a delivery at each of these places, and which are not those."""
    is_logged = np.ones(len(events) + len(places), bool)
    is_logged[places] = False
    trip, station = np.empty((2, len(is_logged)), np.int32)
    trip[is_logged], trip[places] = events.trip, DELIVERY
    station[is_logged], station[places] = events.station, stations
    return Events(trip, station), is_logged


def _joined(earlier: Deliveries, later: Deliveries) -> Deliveries:
    time = np.concatenate([earlier.time, later.time])
    station = np.concatenate([earlier.station, later.station])
    order = time.argsort(kind="stable")
    return Deliveries(time[order], station[order])
