"""Simulate each station alone, period by period, from every stock that it could start with."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.demand.days import Days
from fleetopt.demand.service_hours import DEFAULT_SERVICE_HOURS, service_time
from fleetopt.simulation.cycle import Cycle
from fleetopt.simulation.events import Events, net_arrivals

Counts = NDArray[np.unsignedinteger[Any]]
_NO_ROW = -1


@dataclass(frozen=True, eq=False)
class StationOutcomes:
    """Tables with a row for each period, and a column for each station and starting stock.

    Station i with s vehicles has the column `first_column[i] + s`.
    """

    lost: Counts  # requests that found no vehicle
    refused: Counts  # returns that found no dock
    closing: Indices  # the column of the stock at the period's end
    empty_hours: NDArray[np.float32]  # of the service hours


def stock_needed(days: Days, rounds: Sequence[float], size: int) -> Ints:
    """The most vehicles that each station needs at the start of a period to lose no request."""
    needed = np.zeros(size, np.int64)
    _, *periods = Cycle.of_days(days, rounds).split_at_rounds()
    for period in periods:
        events, gained = net_arrivals(period)
        np.maximum.at(needed, events.station, -gained)
    return needed


def simulate_stations(
    days: Days,
    rounds: Sequence[float],
    first_column: Ints,
    docks: Ints,
    never_arrives: Mask | None = None,
    service_hours: Sequence[int] = DEFAULT_SERVICE_HOURS,
) -> StationOutcomes:
    """`first_column` has one more entry than there are stations, which ends the last's columns.

    A trip that `never_arrives` still asks for a vehicle at its origin.
    """
    widths = np.diff(first_column)
    column_of_none = np.repeat(first_column[:-1], widths)
    starting_stock = np.arange(first_column[-1]) - column_of_none
    highest_stock = np.repeat(widths - 1, widths)
    dock_limit = np.minimum(docks, np.iinfo(np.int32).max).astype(np.int32)

    period_of_trip = days.periods(rounds)
    row_of_trip = _round_trip_rows(days, period_of_trip)
    round_trip_ran = np.zeros((row_of_trip.max(initial=0) + 1, widths.max()), bool)

    cycle = Cycle.of_days(days, rounds, service_hours)
    shape = (len(cycle.round_times), first_column[-1])
    lost, refused, closing = (np.zeros(shape, np.int32) for _ in range(3))
    empty_hours = np.zeros(shape, np.float32)
    for period, (events, times, hours) in enumerate(_periods(cycle, never_arrives)):
        stock = starting_stock.astype(np.int32)
        began_here = period_of_trip[events.trip] == period
        round_trip_ran[:] = False
        _simulate_period(
            events.is_request,
            events.station,
            times,
            hours,
            np.where(began_here, row_of_trip[events.trip], _NO_ROW),
            first_column,
            dock_limit,
            stock,
            lost[period],
            refused[period],
            empty_hours[period],
            round_trip_ran,
        )
        closing[period] = column_of_none + np.minimum(stock, highest_stock)
    return StationOutcomes(_narrowed(lost), _narrowed(refused), closing, empty_hours)


def _narrowed(counts: Indices) -> Counts:
    """In the fewest bytes, since these tables are kept to the end and few counts are large."""
    return counts.astype(np.min_scalar_type(counts.max(initial=0)))


def _periods(cycle: Cycle, never_arrives: Mask | None) -> Iterator[tuple[Events, Floats, float]]:
    """Each period's events, the service hours from its round to each, and those to its end.

    The log is a loop, so the hours before its first round end its last period.
    """
    count = len(cycle.events)
    round_times = np.r_[cycle.round_times, cycle.round_times[0] + cycle.hours]
    begins = service_time(round_times, cycle.service_hours)
    edges = cycle.events_before(cycle.round_times)
    edges = np.r_[edges, count + edges[0]]
    for period, (first, end) in enumerate(pairwise(edges.tolist())):
        if end <= count:
            events = cycle.events[first:end]
            times = cycle.event_service_times[first:end]
        else:
            later_pass, numbers = np.divmod(np.arange(first, end), count)
            events = cycle.events[numbers]
            times = cycle.event_service_times[numbers] + later_pass * (begins[-1] - begins[0])
        if never_arrives is not None:
            happens = events.is_request | ~never_arrives[events.trip]
            events = events[happens]
            times = times[happens]
        yield events, times - begins[period], begins[period + 1] - begins[period]


def _round_trip_rows(days: Days, period_of_trip: Ints) -> Ints:
    """Each round trip's number within its period.

    Other arrivals come whatever the station holds. But a round trip that was lost does not come
    back, so each needs a row in which to remember that.
    """
    round_trips = np.flatnonzero(days.trips.origin == days.trips.destination)
    round_trips = round_trips[period_of_trip[round_trips].argsort(kind="stable")]
    period = period_of_trip[round_trips]
    rows = np.full(len(days.trips), _NO_ROW, np.int64)
    rows[round_trips] = np.arange(len(round_trips)) - np.searchsorted(period, period)
    return rows


@compiled
def _simulate_period(
    is_request: Mask,
    stations: Indices,
    times: Floats,
    hours: float,
    round_trip_rows: Ints,
    first_column: Ints,
    docks: Indices,
    stock: Indices,
    lost: Indices,
    refused: Indices,
    empty_hours: NDArray[np.float32],
    round_trip_ran: Mask,
) -> None:
    """Apply each event to all the columns of its station.

    A column that runs empty is charged all the hours to the period's end, and gets back what is
    left of them when a vehicle comes.
    """
    empty_hours[first_column[:-1]] = hours
    for event in range(len(stations)):
        station = stations[event]
        first = first_column[station]
        end = first_column[station + 1]
        hours_left = hours - times[event]
        limit = docks[station]
        row = round_trip_rows[event]
        if is_request[event]:
            for column in range(first, end):
                if row != _NO_ROW:
                    round_trip_ran[row, column - first] = stock[column] > 0
                if stock[column] > 0:
                    stock[column] -= 1
                    if stock[column] == 0:
                        empty_hours[column] += hours_left
                else:
                    lost[column] += 1
        else:
            for column in range(first, end):
                if row != _NO_ROW and not round_trip_ran[row, column - first]:
                    continue
                if stock[column] < limit:
                    if stock[column] == 0:
                        empty_hours[column] -= hours_left
                    stock[column] += 1
                else:
                    refused[column] += 1
