"""How often the stations really had a vehicle and a free dock, by a history of their stock."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.demand.hidden.movements import FULL, ROOM_UNKNOWN
from fleetopt.demand.service_hours import service_time
from fleetopt.demand.trip_log import TripLog
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import HOUR_SECONDS, HOURS_A_DAY, utc_offsets


class ObservedAvailability(NamedTuple):
    """By station of the network. It is NaN where the history shows nothing."""

    with_a_vehicle: Floats
    with_a_free_dock: Floats
    longest_empty_spell: Floats


def observed_availability(
    log: TripLog | None, demand: Demand, service_hours: Sequence[int]
) -> ObservedAvailability | None:
    """On the log's days, while a station was open. A snapshot holds until the station's next."""
    if log is None or log.history is None:
        return None
    history = log.history
    gone_by = _service_time(history.seconds, log, demand, service_hours)
    hours = np.maximum(np.diff(gone_by, append=0.0), 0) * history.bridged * (history.vehicles >= 0)
    station = log.places_in(demand)[history.station]
    counts = (hours > 0) & (station >= 0)
    history = history[counts]
    station = station[counts]
    hours = hours[counts]

    def share_without(is_out: Mask, is_known: Mask | bool) -> Floats:
        known = demand.total(station, hours * is_known)
        return 1 - demand.total(station, hours * is_out) / np.where(known > 0, known, np.nan)

    # Where the history does not count free docks, the station list's docks stand in.
    docks = demand.capacity[station]
    is_counted = history.room != ROOM_UNKNOWN
    is_full = np.where(is_counted, history.room == FULL, history.vehicles >= docks)
    is_empty = history.vehicles == 0
    with_a_vehicle = share_without(is_empty, True)
    longest = _longest_spells(station, hours * is_empty, demand.size)
    return ObservedAvailability(
        with_a_vehicle,
        share_without(is_full, is_counted | ~np.isnan(docks)),
        np.where(np.isnan(with_a_vehicle), np.nan, longest),
    )


def _service_time(
    seconds: Ints, log: TripLog, demand: Demand, service_hours: Sequence[int]
) -> Floats:
    """The service hours of the log's days that have gone by, on the city's clock."""
    if log.in_utc and demand.zone is not None:
        seconds = seconds + utc_offsets(demand.zone, seconds.astype("datetime64[s]"))
    date, hour = np.divmod(seconds / HOUR_SECONDS, HOURS_A_DAY)
    days = log.days.astype(np.int64)
    earlier_days = np.searchsorted(days, date)
    return service_time(HOURS_A_DAY * earlier_days + hour * np.isin(date, days), service_hours)


def _longest_spells(station: Ints, empty_hours: Floats, size: int) -> Floats:
    begins = (empty_hours == 0) | (np.diff(station, prepend=-1) != 0)
    longest = np.zeros(size)
    np.maximum.at(longest, station[begins], np.bincount(np.cumsum(begins) - 1, empty_hours))
    return longest
