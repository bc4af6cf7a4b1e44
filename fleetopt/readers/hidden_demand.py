"""Add hidden demand to a read: fetch what the estimate needs, and report what it found."""

from collections.abc import Collection
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.demand.hidden.movements import NOWHERE, Movements, Rides, Snapshots
from fleetopt.demand.other_types import docks_taken
from fleetopt.demand.rounded_times import coarse_step
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, counted, listing, option
from fleetopt.network.clock import (
    DAY_MS,
    DAYS_A_WEEK,
    HOUR_SECONDS,
    HOURS_A_DAY,
    MINUTE_MS,
    utc_offsets,
    zone_at,
)
from fleetopt.network.vehicle_types import planned_types
from fleetopt.progress import progress
from fleetopt.readers.database import Database
from fleetopt.readers.history.clock import no_overlap, on_log_clock
from fleetopt.readers.history.matching import snapshots_at
from fleetopt.readers.history.staging import read_history
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.positions import points_of
from fleetopt.readers.system import ObservedSystem
from fleetopt.readers.tables.sources import Source
from fleetopt.readers.trips.faults import NO_FAULT

if TYPE_CHECKING:
    from fleetopt.demand.hidden.estimate import HiddenDemand

_LONGEST_TRIP_MS = 366 * DAY_MS  # a longer one has a stand-in for its end
_MOST_STATION_HOURS = 30_000_000  # which take about 2 GB
_STATIONS_NAMED = 3  # in a warning
_UNFIT_WORTH_SAYING = 0.1


def with_hidden_demand(
    db: Database,
    system: ObservedSystem,
    log: TripLog,
    status: Source | None,
    options: Options,
    crew_hours: Collection[int],
) -> tuple[ObservedSystem, TripLog]:
    """Both with the hidden trips. Their facts gain `hidden_demand`, or else `logged_only`."""
    if status is None and not options.hidden_demand:
        return system, log
    if why := _why_it_cannot_tell(log, has_history=status is not None):
        system.facts["logged_only"] = why
        return system, log
    is_by_type = _selects_a_type(options)
    if status is not None:
        if system.zone_resolution:
            raise InputError(
                f"{option('status')} counts vehicles at stations, and does not apply to zones. "
                "Leave it out."
            )
        is_by_type = read_history(db, status, options)
    progress("Estimating hidden demand")
    stations = [system.stations[n] for n in system.used]
    rides = _fetch_rides(db, system, log, "selected" if is_by_type else "true")
    moved = Movements.of(rides)
    if status is not None:
        log = replace(log, history=_snapshots(db, system, stations, moved, options))
    if not options.hidden_demand:
        return system, log

    from fleetopt.demand.hidden.estimate import estimate_hidden_demand  # it loads Numba

    if crew_hours and log.in_utc and (zone := zone_at(points_of(stations))):
        ahead = int(utc_offsets(zone, log.local_start[-1:])[0]) // HOUR_SECONDS
        crew_hours = {(hour - ahead) % HOURS_A_DAY for hour in crew_hours}
    hidden = estimate_hidden_demand(log, rides, moved, log.history, options.hours, crew_hours)
    system.facts["hidden_demand"] = facts = _facts_of(hidden)
    if hidden.has_closed.any():
        _warn_of_closures([stations[n] for n in np.flatnonzero(hidden.has_closed)])
    if log.history is not None:
        if not hidden.covered_share:
            raise no_overlap(log.history, log.local_start.astype(np.int64))
        _report_on_history(hidden, stations, facts)
    if facts["trips"]:
        system = replace(system, flows=flows_of(hidden.log, system.used))
    return system, hidden.log


def note_other_types(db: Database, system: ObservedSystem, log: TripLog, options: Options) -> None:
    """Where the log is read for one type, its facts gain the docks that the `other_types` take."""
    if _selects_a_type(options):
        taken = docks_taken(log, Movements.of(_fetch_rides(db, system, log, "NOT selected")))
        system.facts["other_types"] = dict(zip(log.ids, map(round, taken.tolist()), strict=True))


def _selects_a_type(options: Options) -> bool:
    """Then a trip that is not selected moves the stock of another type of vehicle."""
    return any(planned_types({"where": each}) for each in (options.where, options.where_not))


def _fetch_rides(db: Database, system: ObservedSystem, log: TripLog, condition: str) -> Rides:
    """Those that meet a condition on `JUDGED_TRIPS`, from the log's first day to its last."""
    first, last = log.local_start[[0, -1]].astype(np.int64) // DAY_MS
    origin, destination, start, duration, vehicle, is_request, is_usable = db.arrays(
        f"""SELECT coalesce(origin, -1), coalesce(destination, -1), epoch_ms(start),
            if(ms < {_LONGEST_TRIP_MS}, ms, -1)::BIGINT, if(vehicle IS NULL, 0, hash(vehicle)),
            no_rental IS NULL, fault = {NO_FAULT}
        FROM judged WHERE start IS NOT NULL AND is_repeat IS NULL AND {condition}
            AND day BETWEEN {first} AND {last}
        ORDER BY 3, 1, 2, 4, 5, 6, 7"""
    )
    station_of_place = np.full(len(system.stations) + 1, NOWHERE, np.int32)  # the last is for -1
    station_of_place[system.used] = np.arange(len(system.used))
    origin, destination = station_of_place[origin], station_of_place[destination]
    is_wanted = is_usable & (origin != NOWHERE) & (destination != NOWHERE)
    return Rides(origin, destination, start, duration, vehicle, is_request, is_wanted)


def _why_it_cannot_tell(log: TripLog, has_history: bool) -> str | None:
    first, last = log.local_start[[0, -1]].astype(np.int64) // DAY_MS
    days = min(last - first + 1, len(log.start))
    if len(log.ids) * HOURS_A_DAY * min(days, DAYS_A_WEEK * len(log.days)) > _MOST_STATION_HOURS:
        return "it has too many stations and days"
    if has_history:
        return None
    if days < DAYS_A_WEEK:
        return "it covers under a week"
    if minutes := coarse_step(log):
        return f"its times are rounded to {minutes} minutes"
    return "its trips keep to a timetable" if _keeps_to_a_timetable(log) else None


def _keeps_to_a_timetable(log: TripLog) -> bool:
    """Most stations' days then begin at the same minute as their day before."""
    day, minute = np.divmod(log.local_start.astype(np.int64) // MINUTE_MS, DAY_MS // MINUTE_MS)
    _, firsts = np.unique(log.origin * (day[-1] + 1) + day, return_index=True)
    repeats = (np.diff(minute[firsts]) == 0) & (minute[firsts[1:]] > 0)  # unless it never rests
    return bool(2 * repeats.sum() > len(firsts))


def _snapshots(
    db: Database,
    system: ObservedSystem,
    stations: list[Place],
    moved: Movements,
    options: Options,
) -> Snapshots:
    """The log's zone is the user's, or else the feed's, unless its times carry offsets."""
    has_offsets = db.rows("FROM staged WHERE start_offset IS NOT NULL LIMIT 1")
    zone = options.timezone or (None if has_offsets else system.facts.get("timezone"))
    snapshots, in_utc = snapshots_at(db, stations)
    return on_log_clock(db, snapshots, in_utc, moved, zone, points_of(stations))


def _facts_of(hidden: "HiddenDemand") -> dict[str, Any]:
    log = hidden.log
    added = np.bincount(log.origin[log.hidden], minlength=len(log.ids))
    most_first = np.argsort(-added, kind="stable")[: np.count_nonzero(added)]
    renting = np.flatnonzero(np.isfinite(hidden.empty_share))
    return {
        "trips": int(added.sum()),
        "share": float(log.hidden.mean()),
        "while_closed": hidden.while_closed,
        "missed_share": round(hidden.missed_share, 4),
        "range": [round(share, 4) for share in hidden.likely_missed],
        "empty_share": round(float(hidden.empty_share[renting].sum()) / max(len(renting), 1), 4),
        "covered_share": round(hidden.covered_share, 4),
        "stations": {log.ids[n]: int(added[n]) for n in most_first},
        "empty": {log.ids[n]: round(float(hidden.empty_share[n]), 4) for n in renting},
    }


def _warn_of_closures(closed: list[Place]) -> None:
    warn(
        "station-closed",
        f"Trips stop at {counted(len(closed), 'station')} before the log ends: "
        f"{listing(closed, _STATIONS_NAMED)}. A plan still stocks a station that has closed.",
        "To leave such stations out, give "
        f"{option('exclude', [station.id for station in closed])}.",
    )


def _report_on_history(
    hidden: "HiddenDemand", stations: list[Place], facts: dict[str, Any]
) -> None:
    def by_trips_alone(mask: Mask) -> str:
        names = listing((stations[n] for n in np.flatnonzero(mask)), _STATIONS_NAMED)
        return f"{counted(mask.sum(), 'station')}, where the trips alone were used: {names}"

    if hidden.absent.any():
        warn(
            "history-incomplete",
            f"The status history lacks {by_trips_alone(hidden.absent)}.",
            f"If its ids differ, give a list of both with {option('stations')}.",
        )
    if hidden.contradicted.any():
        warn(
            "history-contradicted",
            "The status history shows no vehicle before most of the rentals at "
            f"{by_trips_alone(hidden.contradicted)}.",
        )
    has_unfit = hidden.unfit_share > _UNFIT_WORTH_SAYING
    warn(
        "hidden-demand",
        f"Added {counted(facts['trips'], 'trip')} ({facts['share']:.1%} of demand) for the times "
        f"when stations were empty{' or down to vehicles that nobody rode' * has_unfit}, with a "
        f"status history that covers {facts['covered_share']:.0%} of the log's time.",
    )


def flows_of(log: TripLog, places: list[int]) -> Flows:
    """`places` holds the place of each of the log's stations."""
    pairs, pair_of_trip = np.unique(log.origin * len(places) + log.destination, return_inverse=True)
    origin, destination = np.divmod(pairs, len(places))
    trips = np.bincount(pair_of_trip)
    mean_duration = np.bincount(pair_of_trip, log.duration) / trips
    place = np.array(places)
    return Flows(place[origin], place[destination], trips, mean_duration)
