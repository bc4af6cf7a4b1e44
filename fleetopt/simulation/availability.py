"""How long each station stood empty or full in a simulation, which is what contracts count."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.simulation.events import NO_STATION


@dataclass(frozen=True, eq=False)
class Outages:
    """Service hours, in tables with a row for each period and a column for each station."""

    hours: Floats  # by period, all of them
    empty: Floats
    full: Floats
    longest_empty: Floats  # the longest that it had then been empty without a break

    @property
    def with_a_vehicle(self) -> Floats:
        """By station, the share of the service hours."""
        return np.asarray(np.clip(1 - self.empty.sum(axis=0) / self.hours.sum(), 0, 1))

    @property
    def with_a_free_dock(self) -> Floats:
        return np.asarray(np.clip(1 - self.full.sum(axis=0) / self.hours.sum(), 0, 1))

    @property
    def longest_empty_spell(self) -> Floats:
        return np.asarray(self.longest_empty.max(axis=0))

    def during(self, periods: Mask) -> "Outages":
        return Outages(*(table[periods] for table in vars(self).values()))


class PlayedEvents(NamedTuple):
    """Parallel arrays, in order of time. Times are the service hours that have gone by."""

    time: Floats
    trip: Indices  # as in `Events`, so that a return is below 0
    station: Indices  # whose stock it changed


class CrewChanges(NamedTuple):
    """Likewise."""

    time: Floats
    events_before: Ints
    station: Ints
    change: Ints


def outages_of(
    start: Ints,
    events: PlayedEvents,
    work: CrewChanges,
    docks: Ints,
    round_times: Floats,
    end: float,
) -> Outages:
    """The log is a loop, so the hours before the first round belong to the last period."""
    ends = np.r_[round_times, end]
    empty, full, longest = np.zeros((3, len(ends), len(start)))
    _compiled_count()(start.copy(), events, work, docks, ends, empty, full, longest)
    hours = np.diff(ends, prepend=0.0)
    for table in (hours, empty, full):
        table[-1] += table[0]
    longest[-1] = np.maximum(longest[-1], longest[0])
    return Outages(hours[1:], empty[1:], full[1:], longest[1:])


@cache
def _compiled_count() -> Any:
    return compiled(_count)


def _count(
    stock: Ints,
    events: PlayedEvents,
    work: CrewChanges,
    docks: Ints,
    ends: Floats,
    empty: Floats,
    full: Floats,
    longest: Floats,
) -> None:
    """Fill in the tables, with a row for each stretch of time up to one of the `ends`."""
    counted_to = np.zeros(len(stock))
    spell = np.zeros(len(stock))

    def count_up_to(time: float, station: int, row: int) -> None:
        hours = time - counted_to[station]
        counted_to[station] = time
        if stock[station] == 0:
            empty[row, station] += hours
            spell[station] += hours
            longest[row, station] = max(longest[row, station], spell[station])
        elif hours > 0:  # a vehicle that comes and goes at night ends no spell
            spell[station] = 0.0
        if stock[station] >= docks[station]:
            full[row, station] += hours

    events_done = work_done = 0
    for row in range(len(ends)):
        while events_done < len(events.time) or work_done < len(work.time):
            is_work = work_done < len(work.time) and work.events_before[work_done] <= events_done
            if is_work:
                time, station = work.time[work_done], work.station[work_done]
                change = work.change[work_done]
            else:
                time, station = events.time[events_done], events.station[events_done]
                change = -1 if events.trip[events_done] >= 0 else 1
            if time > ends[row]:
                break
            if station != NO_STATION:
                count_up_to(time, station, row)
                stock[station] += change
            work_done += is_work
            events_done += not is_work
        for station in range(len(stock)):
            count_up_to(ends[row], station, row)
