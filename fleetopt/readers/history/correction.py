"""Add hidden demand to a read: fetch what the estimate needs, and report what it found."""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.demand.hidden.estimate import (
    HiddenDemand,
    NoRentalCoveredError,
    NoTimeCoveredError,
    estimate_hidden_demand,
)
from fleetopt.demand.hidden.movements import ARRIVAL, DEPARTURE, Movements
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, counted, listing
from fleetopt.network.clock import DAY_MS
from fleetopt.readers.assembly import ObservedSystem
from fleetopt.readers.history.clock import no_overlap, on_log_clock
from fleetopt.readers.history.matching import snapshots_at
from fleetopt.readers.history.staging import read_history
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.positions import points_of
from fleetopt.readers.tables.sources import Source
from fleetopt.readers.wording import option
from fleetopt.readers.workspace import Workspace

_LONGEST_TRIP_MS = 366 * DAY_MS  # a longer one has a stand-in for its end
_STATIONS_NAMED = 3  # in a warning


def add_hidden_demand(
    space: Workspace, system: ObservedSystem, log: TripLog, status: Source, options: Options
) -> tuple[ObservedSystem, TripLog]:
    """Both with the hidden trips. The facts, which they share, gain `hidden_demand`."""
    if "zone_resolution" in system.facts["reading"]:
        raise InputError(
            f"{option('status')} counts vehicles at stations, and does not apply to zones. "
            "Leave it out."
        )
    stations = [system.stations[n] for n in system.used]
    is_by_type = read_history(space, status, options)
    space.announce("Estimating hidden demand")
    snapshots, in_utc = snapshots_at(space, stations)
    moved = _fetch_movements(space, system, is_by_type)
    zone = _zone_of_log(space, system, options)
    snapshots = on_log_clock(space, snapshots, in_utc, moved, zone, points_of(stations))

    try:
        hidden = estimate_hidden_demand(log, snapshots, moved, options.hours)
    except NoTimeCoveredError:
        raise no_overlap(snapshots, log.local_start.astype(np.int64)) from None
    except NoRentalCoveredError:
        raise InputError(
            "No rental of the log falls in a time when the status history has its station open "
            f"and stocked. Give {option('status')} a longer history of the same system."
        ) from None

    facts = _facts_of(hidden)
    system.facts["hidden_demand"] = facts
    _warn_of_gaps(space, hidden, stations)
    stations_by_id = dict(zip(log.ids, stations, strict=True))
    space.warn(_summary(facts, stations_by_id, hidden.has_unfit_vehicles))
    return replace(system, flows=_flows_of(hidden.log, system.used)), replace(
        hidden.log, history=snapshots
    )


def _zone_of_log(space: Workspace, system: ObservedSystem, options: Options) -> str | None:
    """The user's zone, or else the feed's, unless the log's times carry their own offsets."""
    if options.timezone:
        return options.timezone
    has_offsets = space.rows("FROM staged WHERE start_offset IS NOT NULL LIMIT 1")
    return None if has_offsets else system.facts.get("timezone")


def _fetch_movements(space: Workspace, system: ObservedSystem, is_by_type: bool) -> Movements:
    """Those of every row but repeats: a trip that was dropped still moved a vehicle.

    But a trip on one type of vehicle does not move the stock of another.
    """
    origin, destination, start_ms, duration_ms = space.arrays(
        f"""SELECT coalesce(origin, -1), coalesce(destination, -1), epoch_ms(start),
            coalesce(ms, -1)::BIGINT
        FROM placed LEFT JOIN repeats USING (file, file_row_number)
        WHERE start IS NOT NULL AND is_repeat IS NULL AND (selected OR NOT {is_by_type})"""
    )
    ended = (duration_ms >= 0) & (duration_ms < _LONGEST_TRIP_MS)
    end_ms = start_ms + np.maximum(duration_ms, 1)  # no vehicle arrives before it has left
    place = np.r_[origin, destination[ended]]
    ms = np.r_[start_ms, end_ms[ended]]
    change = np.repeat([DEPARTURE, ARRIVAL], [len(start_ms), ended.sum()])

    # The extra entry is for place -1, an end at no station.
    station_of_place = np.full(len(system.stations) + 1, -1)
    station_of_place[system.used] = np.arange(len(system.used))
    station = station_of_place[place]
    in_log = station >= 0
    return Movements.in_order(station[in_log], ms[in_log], change[in_log])


def _facts_of(hidden: HiddenDemand) -> dict[str, Any]:
    log = hidden.log
    added = np.bincount(log.origin[log.hidden], minlength=len(log.ids))
    most_first = np.argsort(-added, kind="stable")[: np.count_nonzero(added)]
    return {
        "trips": int(added.sum()),
        "share": float(log.hidden.mean()),
        "covered_share": round(hidden.covered_share, 4),
        "stations": {log.ids[n]: int(added[n]) for n in most_first},
    }


def _warn_of_gaps(space: Workspace, hidden: HiddenDemand, stations: list[Place]) -> None:
    def unused(mask: Mask) -> str:
        names = listing((stations[n] for n in np.flatnonzero(mask)), _STATIONS_NAMED)
        return f"{counted(mask.sum(), 'station')}, where no hidden demand was added: {names}"

    if hidden.is_rough:
        space.warn(
            f"The status history covers only {hidden.covered_hours:.2g} hours of the log, so the "
            "hidden demand is a rough guess. Two weeks of snapshots give a good one."
        )
    if hidden.absent.any():
        space.warn(
            f"The status history lacks {unused(hidden.absent)}. If its ids differ, give a list of "
            f"both with {option('stations')}."
        )
    if hidden.contradicted.any():
        space.warn(
            "The status history shows no vehicle before most of the rentals at "
            f"{unused(hidden.contradicted)}."
        )


def _summary(facts: dict[str, Any], stations: dict[str, Place], has_unfit_vehicles: bool) -> str:
    basis = f"a status history that covers {facts['covered_share']:.0%} of the log's time"
    if not facts["trips"]:
        return f"Added no hidden demand, as stations were hardly ever empty in {basis}."
    most_added = list(facts["stations"].items())[:_STATIONS_NAMED]
    where = listing([f"{trips:,} at {stations[label]}" for label, trips in most_added])
    if others := len(facts["stations"]) - len(most_added):
        where += f", and the rest at {counted(others, 'other station')}"
    state = "empty or down to vehicles that nobody rode" if has_unfit_vehicles else "empty"
    return (
        f"Added {counted(facts['trips'], 'trip')} ({facts['share']:.1%} of demand) for the "
        f"times when stations were {state}, by {basis}: {where}."
    )


def _flows_of(log: TripLog, places: list[int]) -> Flows:
    """`places` holds the place of each of the log's stations."""
    pairs, pair_of_trip = np.unique(log.origin * len(places) + log.destination, return_inverse=True)
    origin, destination = np.divmod(pairs, len(places))
    trips = np.bincount(pair_of_trip)
    mean_duration = np.bincount(pair_of_trip, log.duration) / trips
    place = np.array(places)
    return Flows(place[origin], place[destination], trips, mean_duration)
