"""From the staged tables to a system's stations, flows and facts."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt.errors import InputError, listing, option
from fleetopt.progress import progress
from fleetopt.readers import checks
from fleetopt.readers.columns.catalogue import OF_PAIRS
from fleetopt.readers.columns.roles import same_header
from fleetopt.readers.intake import RATES, TRIP_LOG, Intake
from fleetopt.readers.notes import add_notes, notes_so_far, warn
from fleetopt.readers.pairs.demand import sum_demand
from fleetopt.readers.pairs.estimates import with_durations
from fleetopt.readers.pairs.hours import shares_by_hour
from fleetopt.readers.pairs.roads import RoadNetwork
from fleetopt.readers.places import cities, ends, pruning, zones
from fleetopt.readers.places.enrichment import apply_station_lists
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.station_list import StationList
from fleetopt.readers.system import ObservedSystem
from fleetopt.readers.tables.records import START_STOP
from fleetopt.readers.trips.cleaning import count_trips
from fleetopt.readers.trips.kept import duration_quantiles
from fleetopt.readers.trips.operation import observed_operation
from fleetopt.readers.trips.repeats import find_repeats
from fleetopt.readers.trips.utc import warn_of_the_clock

# Of the options, `graph.graph["reading"]` never holds the first. For an OD table it holds only the
# second, since they are all that applies to a log of the same places.
_ONLY_FOR_THESE_FILES = (
    "expected_rentals",
    "period",
    "last",
    "encoding",
    "travel_time_unit",
    "zone_size",
    "min_trips",
)
_ABOUT_PLACES = ("zone_resolution", "exclude", "keep", "exact_ids")


def assemble(
    intake: Intake, lists: list[StationList], roads: RoadNetwork | None, for_planning: bool
) -> ObservedSystem:
    """Apply the reading rules. Advice about the fleet is given only `for_planning`."""
    db = intake.db
    options = intake.options
    is_log = intake.kind == TRIP_LOG
    origins = {table.columns.get("origin") for table in intake.tables}
    may_be_dockless = START_STOP in origins and "origin" not in options.columns
    stations, resolution = ends.resolve(db, intake.staged, intake.files, options, may_be_dockless)
    zoned = resolution is not None
    flows, dropped, facts = _count_flows(intake, zoned)
    without_trips = _use_station_lists(
        intake, lists, [stations[n] for n in _used(stations, flows)], zoned
    )

    left_out = pruning.left_out(stations, flows, options, quietly=not for_planning)
    kept = flows.without(left_out)
    count_rows = np.sum if is_log else np.size  # an OD table's rows are pairs, not trips
    dropped["at a station left out"] = int(count_rows(flows.trips) - count_rows(kept.trips))
    cities.check_distant_stations(stations, kept)
    kept = with_durations(stations, kept, options, roads)

    if intake.kind != RATES:
        facts["trips"] = round(float(kept.trips.sum()))
    if is_log:
        facts["duration_quantiles"] = duration_quantiles(db, left_out)
    facts |= {
        "dropped": {reason: rows for reason, rows in dropped.most_common() if rows > 0},
        "warnings": notes_so_far(),
        "sources": intake.files,
        "reading": _options_to_read_again(intake, resolution, [stations[n].id for n in left_out]),
    }
    by_hour = None if is_log else shares_by_hour(db, kept)
    system = ObservedSystem(
        stations, _used(stations, kept), left_out, kept, facts, by_hour, without_trips
    )
    if resolution and for_planning:
        renting = zones.zones_that_rent(db, resolution, len(np.unique(kept.origin)))
        system = replace(system, zones_that_rent=renting)
    for check in checks.FOR_PLANNING if for_planning else checks.OF_ANY_READ:
        add_notes(*check(system))
    return system


def _count_flows(intake: Intake, zoned: bool) -> tuple[Flows, Counter[str], dict[str, Any]]:
    """The flows, the rows dropped by reason, and the facts that counting them shows."""
    db = intake.db
    options = intake.options
    if intake.kind != TRIP_LOG:
        options.refuse(["last"], "an OD table")
        return sum_demand(db, options, intake.damaged, intake.files, intake.kind == RATES)
    progress("Counting trips")
    warn_of_the_clock(db, options)
    find_repeats(db, intake.files, intake.ids_are_sure)
    flows, dropped, facts = count_trips(db, options, intake.damaged, intake.files, zoned)
    if any("vehicle_id" in table.columns for table in intake.tables):
        facts |= observed_operation(db, options, zoned)
    return flows, dropped, facts


def _used(stations: list[Place], flows: Flows) -> list[int]:
    return np.flatnonzero(flows.visits(len(stations))).tolist()


def _use_station_lists(
    intake: Intake, given: list[StationList], stations: list[Place], zoned: bool
) -> list[Place]:
    """Use the lists that were asked for, else any among the trips. Returns their other stations."""
    others: list[Place] = []
    found = intake.station_lists
    if found and not given and not zoned:
        for station_list in found:
            try:
                others += apply_station_lists([station_list], stations)
                warn(
                    "station-list-found",
                    f"Used {station_list.name}, found among the files, as a station list.",
                )
            except InputError as error:
                warn("skipped-file", f"A station list among the files was not used. {error}")
        return others

    if not zoned:
        others = apply_station_lists(given, stations)
    elif given:
        raise InputError(f"{option('stations')} does not apply to zones. Leave it out.")
    given_names = {station_list.name for station_list in given}
    if unused := [each.name for each in found if each.name not in given_names]:
        warn(
            "skipped-file",
            f"Skipped {listing(unused, 3)}, found among the files: it lists places, not trips.",
        )
    return others


def _options_to_read_again(
    intake: Intake, zone_resolution: int | None, left_out: list[str]
) -> dict[str, Any]:
    """The options that read another month the same way, as JSON would hold them."""
    options = intake.options
    # A column that was named for the travel times is not in another month's trips.
    used = [header for table in intake.tables for header in table.columns.values()]
    columns = {
        role: header
        for role, header in options.columns.items()
        if role not in OF_PAIRS or any(same_header(header, other) for other in used)
    }
    # Another month has other quiet stations; the plan's are the ones to leave out.
    exclude = list(dict.fromkeys([*options.exclude, *left_out]))
    chosen = options.changed() | {
        "zone_resolution": zone_resolution,
        "columns": columns or None,
        "exclude": exclude or None,
    }
    reading = {}
    for key, value in chosen.items():
        applies = intake.kind == TRIP_LOG or key in _ABOUT_PLACES
        if applies and value is not None and key not in _ONLY_FOR_THESE_FILES:
            reading[key] = list(value) if isinstance(value, tuple) else value
    return reading
