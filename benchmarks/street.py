"""A synthetic city whose requests are known, and whose crews follow a plan through `dispatch`.

Its requests are drawn from a real month's trips. It shares no code with fleetopt's simulator or
its model of demand, and its riders and crews do things that those know nothing of.
"""

import csv
import datetime as dt
import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fleetopt as fo
from fleetopt.readers import read_graph_and_log

MONDAY = dt.datetime(2024, 4, 1)
MINUTE = 1 / 60  # times are in hours from that Monday's midnight


@dataclass(frozen=True)
class Habits:
    """What makes the city differ from the model. By default nothing does."""

    weather: float = 0.0  # the standard deviation of the logarithm of a day's demand
    groups: float = 0.0  # the share of parties that are two or three riders
    ride_on: float = 0.0  # the share of riders who dock, and take a vehicle again within minutes
    walk_km: float = 0.0  # to another station, from one that is empty
    night_hours: float = 0.0  # over which a round's deliveries are spread
    day_moves: float = 0.0  # of the fleet, that a van moves to empty stations at a random hour


PLAIN = Habits()
LIFELIKE = Habits(
    weather=0.2, groups=0.15, ride_on=0.05, walk_km=0.3, night_hours=3, day_moves=0.02
)


class Trip(NamedTuple):
    start: float
    end: float
    origin: int
    destination: int
    vehicle: int


@dataclass
class Tally:
    requests: int = 0
    served: int = 0  # at the rider's own station, or after a walk
    found_none: int = 0
    empty: list[float] = field(default_factory=list)  # the share of stations, every 20 minutes


class Street:
    def __init__(self, log: Any, reading: dict[str, Any], habits: Habits, seed: int) -> None:
        self.graph, pool = read_graph_and_log(log, hidden_demand=False, **reading)
        assert pool is not None
        self.habits = habits
        self.ids = pool.ids
        self.trips: list[Trip] = []
        self.snapshots: list[tuple[float, list[int]]] = []
        self.day = 0
        self._pool = pool
        self._random = np.random.default_rng(seed)
        self._renting = np.unique(pool.origin)
        nodes = [self.graph.nodes[station] for station in pool.ids]
        self._docks = [node.get("capacity", math.inf) for node in nodes]
        lat, lon = (np.array([node.get(key, np.nan) for node in nodes]) for key in ("lat", "lon"))
        east = (lon[:, None] - lon) * np.cos(np.radians(lat))
        self._km = 111.2 * np.hypot(lat[:, None] - lat, east)
        self._nearest = self._km.argsort(axis=1).tolist()
        self._parked: list[list[int]] = [[] for _ in nodes]
        self._vehicles = itertools.count(1)
        self._fleet = 0
        self._agenda: list[tuple[float, int, Callable[[float], object]]] = []
        self._order = itertools.count()
        self._plan: fo.DailyPlan | None = None
        self._tally = Tally()

    def run(self, days: int, plan: fo.DailyPlan | None) -> Tally:
        """With no plan, every request is served, so the log is complete."""
        self._plan = plan
        self._tally = Tally()
        if plan:
            self._resize(plan)
        for day in range(self.day, self.day + days):
            self._draw_requests(day)
            if plan:
                for hour in plan.goal.rounds:
                    self._at(24 * day + hour, self._round)
                self._at(24 * day + self._random.uniform(9, 19), self._day_van)
                for third in range(72):
                    self._at(24 * day + (third + 0.1) / 3, self._snapshot)
        self.day += days
        while self._agenda and self._agenda[0][0] < 24 * self.day:
            time, _, action = heapq.heappop(self._agenda)
            action(time)
        return self._tally

    def write_log(self, path: Path, with_ids: bool, days: int = 28) -> Path:
        header = ["started_at", "ended_at", "start_station_id", "end_station_id", "bike_id"]
        rows: list[list[Any]] = [
            [_stamp(start), _stamp(end), self.ids[origin], self.ids[destination], vehicle]
            for start, end, origin, destination, vehicle in self.trips
            if start >= 24 * (self.day - days)
        ]
        return _write(path, [row[: 4 + with_ids] for row in (header, *rows)])

    def write_history(self, path: Path, days: int = 28) -> Path:
        rows = [
            [_stamp(time), station, vehicles]
            for time, stock in self.snapshots
            if time >= 24 * (self.day - days)
            for station, vehicles in zip(self.ids, stock, strict=True)
        ]
        return _write(path, [["time", "station_id", "num_bikes_available"], *rows])

    def write_stations(self, path: Path) -> Path:
        keys = ("lat", "lon", "capacity")
        rows = [[node, *map(known.get, keys)] for node, known in self.graph.nodes.items()]
        return _write(path, [["station_id", *keys], *rows])

    def _at(self, time: float, action: Callable[[float], object]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def _draw_requests(self, day: int) -> None:
        pool, habits, random = self._pool, self.habits, self._random
        dates = pool.local_start.astype("datetime64[D]")
        alike = np.flatnonzero(np.is_busday(dates) == (day % 7 < 5))
        a_day = len(alike) / len(np.unique(dates[alike]))
        weather = random.lognormal(-(habits.weather**2) / 2, habits.weather)
        parties = a_day * weather * (1 - habits.ride_on) / (1 + 1.5 * habits.groups)
        for k in random.choice(alike, random.poisson(parties)).tolist():
            hour = (pool.local_start[k] - dates[k]) / np.timedelta64(1, "h")
            start = 24 * day + (hour + random.uniform(-0.5, 0.5)) % 24
            for rider in range(random.integers(2, 4) if random.random() < habits.groups else 1):
                asks = partial(self._request, int(pool.origin[k]), k)
                self._at(start + rider * random.uniform(0, 0.7) * MINUTE, asks)

    def _request(self, station: int, like: int, time: float) -> None:
        self._tally.requests += 1
        if self._plan is None:
            self._parked[station] = self._parked[station] or [next(self._vehicles)]
        if not self._ride(station, like, time):
            self._tally.found_none += 1
            near = (
                s for s in self._nearest[station] if self._km[station, s] <= self.habits.walk_km
            )
            if (other := next((s for s in near if self._parked[s]), None)) is not None:
                arrives = time + self._km[station, other] / 4.5
                self._at(arrives, partial(self._ride, other, like))

    def _ride(self, station: int, like: int, time: float) -> bool:
        parked = self._parked[station]
        if not parked:
            return False
        self._tally.served += 1
        vehicle = parked.pop(self._random.integers(len(parked)))
        end = time + max(float(self._pool.duration[like]), MINUTE)
        trip = Trip(time, end, station, int(self._pool.destination[like]), vehicle)
        self._at(end, partial(self._return, trip))
        return True

    def _return(self, trip: Trip, time: float) -> None:
        station = self._park(trip.destination, trip.vehicle, time)
        self.trips.append(trip._replace(destination=station))
        onward = np.flatnonzero(self._pool.origin == station)
        if self._random.random() < self.habits.ride_on and len(onward):
            asks = partial(self._request, station, int(self._random.choice(onward)))
            self._at(time + self._random.uniform(0.2, 3) * MINUTE, asks)

    def _park(self, station: int, vehicle: int, time: float) -> int:
        if self._plan is not None:
            has_room = (s for s in self._nearest[station] if len(self._parked[s]) < self._docks[s])
            station = next(has_room, station)
        self._parked[station].append(vehicle)
        return station

    def _round(self, time: float) -> None:
        assert self._plan is not None
        index = {station: number for number, station in enumerate(self.ids)}
        stock = {node: len(self._parked[index[str(node)]]) for node in self._plan.start}
        for move in fo.dispatch(self._plan, stock, MONDAY + dt.timedelta(hours=time)).moves:
            late = move.time + self._random.uniform(0, self.habits.night_hours)
            for _ in range(move.vehicles):
                self._carry(index[str(move.origin)], index[str(move.destination)], time + late)

    def _day_van(self, time: float) -> None:
        empty = [station for station in self._renting if not self._parked[station]]
        for _ in range(round(self.habits.day_moves * self._fleet) if empty else 0):
            fullest = max(range(len(self.ids)), key=lambda station: len(self._parked[station]))
            self._carry(fullest, self._random.choice(empty), time + self._random.uniform(0, 2))

    def _carry(self, origin: int, destination: int, arrives: float) -> None:
        vehicle = self._parked[origin].pop()
        self._at(arrives, partial(self._park, destination, vehicle))

    def _snapshot(self, time: float) -> None:
        stock = list(map(len, self._parked))
        self.snapshots.append((time, stock))
        self._tally.empty.append(float(np.mean(np.array(stock)[self._renting] == 0)))

    def _resize(self, plan: fo.DailyPlan) -> None:
        """Vehicles come and go where the stock is furthest from the plan's."""
        if not self._fleet:
            self._parked = [[] for _ in self.ids]
            self._agenda.clear()
        aim = np.array([plan.start.get(station, 0) for station in self.ids])
        while self._fleet != plan.fleet:
            lacking = aim - np.array(list(map(len, self._parked)))
            if self._fleet < plan.fleet:
                self._parked[lacking.argmax()].append(next(self._vehicles))
            else:
                self._parked[lacking.argmin()].pop()
            self._fleet += 1 if self._fleet < plan.fleet else -1


def _stamp(hours: float) -> str:
    return f"{MONDAY + dt.timedelta(hours=hours):%Y-%m-%d %H:%M:%S}"


def _write(path: Path, rows: list[list[Any]]) -> Path:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return path
