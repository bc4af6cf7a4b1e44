"""Play a log with vans: each stop happens at its own time, among the rentals.

A stop's change is made when the stop ends, as far as the stock, the docks and the van's load then
allow. What is still on board after a van's last stop is parked there, or at the nearest free dock.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.simulation.cycle import PASSES, Cycle, Outcome, StockRecord
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.events import compiled_loop
from fleetopt.simulation.simulator import Simulator
from fleetopt.vans.job import RoutingData, Tour


class Drive(NamedTuple):
    """One van's orders for a round. Times are hours from the round's own."""

    stations: Sequence[int]
    changes: Sequence[int]
    ends: Sequence[float]  # of the stops
    hours: float  # until it is back

    @classmethod
    def of(cls, routing: RoutingData, tour: Tour) -> "Drive":
        return cls(
            stations=[stop.place - routing.depots for stop in tour.stops],
            changes=[stop.change for stop in tour.stops],
            ends=routing.stop_ends(tour),
            hours=routing.hours(tour),
        )


# A policy is asked at each round, with the round's number in the log, the stock, and whether this
# is the warm-up pass. Its vans must be done by the next round.
VanPolicy = Callable[[int, Ints, bool], list[Drive]]


@dataclass
class _Van:
    round: int
    stops_left: int
    load: int = 0


class _DueStop(NamedTuple):
    time: float
    van: _Van
    station: int
    change: int


def drive_cycle(
    cycle: Cycle, start: Ints, docks: Docks, policy: VanPolicy, van_size: int, hourly_cost: float
) -> Outcome:
    """As `play_cycle`. The last round's late stops fall in the next pass, like late returns."""
    simulation = _Driving(cycle, start, docks, van_size)
    rounds = len(cycle.round_times)
    hours = np.zeros(rounds)
    vans = np.zeros(rounds, np.int64)
    stops = np.zeros(rounds, np.int64)
    for passes_left in reversed(range(PASSES)):
        simulation.begin_pass()
        for number, time in enumerate(cycle.round_times.tolist()):
            simulation.play_until(time)
            drives = policy(number, simulation.stock, passes_left > 0)
            simulation.send_out(number, time, drives)
            hours[number] = sum(drive.hours for drive in drives)
            vans[number] = len(drives)
            stops[number] = sum(len(drive.stations) for drive in drives)
        simulation.end_pass()
    return Outcome(
        served=simulation.served,
        found_full=simulation.found_full & simulation.served,
        changes=simulation.changes,
        move_hours=hours,
        move_cost=hourly_cost * hours,
        stops_by_round=stops,
        vans=vans,
        outages=simulation.record.outages(docks),
    )


class _Driving:
    def __init__(self, cycle: Cycle, start: Ints, docks: Docks, van_size: int) -> None:
        self.served = np.zeros(len(cycle.events) // 2, bool)
        self.found_full = np.zeros_like(self.served)
        self.changes = np.zeros((len(cycle.round_times), len(start)), np.int64)
        self._cycle = cycle
        self._simulator = Simulator(start, docks, compiled_loop())
        self.record = StockRecord(cycle, self.stock)
        self._van_size = van_size
        self._played = 0  # events in this pass
        self._coming: deque[_DueStop] = deque()

    @property
    def stock(self) -> Ints:
        return self._simulator.stock

    def begin_pass(self) -> None:
        self.changes[:] = 0
        self.record = StockRecord(self._cycle, self.stock)
        self._played = 0

    def end_pass(self) -> None:
        hours = self._cycle.hours
        self._make_stops(hours)
        self._play_events(len(self._cycle.events))
        self._coming = deque(stop._replace(time=stop.time - hours) for stop in self._coming)

    def play_until(self, time: float) -> None:
        self._make_stops(time)
        self._play_events(int(self._cycle.events_before(np.array(time))))

    def send_out(self, number: int, time: float, drives: list[Drive]) -> None:
        stops = list(self._coming)
        for drive in drives:
            van = _Van(number, len(drive.stations))
            for station, change, end in zip(drive.stations, drive.changes, drive.ends, strict=True):
                stops.append(_DueStop(time + end, van, station, change))
        self._coming = deque(sorted(stops, key=lambda stop: stop.time))

    def _make_stops(self, until: float) -> None:
        due = []
        while self._coming and self._coming[0].time <= until:
            due.append(self._coming.popleft())
        times: Floats = np.array([stop.time for stop in due])
        for stop, events in zip(due, self._cycle.events_before(times).tolist(), strict=True):
            self._play_events(events)
            self._make(stop)

    def _play_events(self, until: int) -> None:
        if until > self._played:
            events = self._cycle.events[self._played : until]
            self.record.add_events(self._simulator.play(events, self.served, self.found_full))
            self._played = until

    def _make(self, stop: _DueStop) -> None:
        van = stop.van
        docks = self._simulator.docks
        held = int(self.stock[stop.station])
        if stop.change < 0:
            change = -min(-stop.change, held, self._van_size - van.load)
        else:
            change = min(stop.change, van.load, max(int(docks.count[stop.station]) - held, 0))
        self._change_stock(stop, stop.station, change)
        van.load -= change
        van.stops_left -= 1
        if van.stops_left == 0 and van.load:
            with_the_load = self.stock.copy()
            with_the_load[stop.station] += van.load
            parked = docks.parked(with_the_load) - self.stock
            for station in np.flatnonzero(parked).tolist():
                self._change_stock(stop, station, int(parked[station]))

    def _change_stock(self, stop: _DueStop, station: int, change: int) -> None:
        self.stock[station] += change
        self.changes[stop.van.round, station] += change
        self.record.add_change(stop.time, station, change)
