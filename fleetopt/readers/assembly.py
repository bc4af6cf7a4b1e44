"""From the staged tables to stations, flows and facts, and from those to a graph."""

import gc
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, listing, option
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.digraph import DiGraph
from fleetopt.network.labels import respelled
from fleetopt.readers.columns.catalogue import OF_PAIRS
from fleetopt.readers.columns.roles import same_header
from fleetopt.readers.intake import RATES, TRIP_LOG, Intake
from fleetopt.readers.pairs.demand import sum_demand
from fleetopt.readers.pairs.estimates import with_durations
from fleetopt.readers.pairs.hours import shares_by_hour
from fleetopt.readers.pairs.roads import RoadNetwork
from fleetopt.readers.places import cities, ends, pruning, zones
from fleetopt.readers.places.enrichment import apply_station_lists
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.station_list import StationList
from fleetopt.readers.tables.records import START_STOP
from fleetopt.readers.trips.cleaning import count_trips
from fleetopt.readers.trips.kept import duration_quantiles
from fleetopt.readers.trips.operation import observed_operation
from fleetopt.readers.trips.repeats import find_repeats
from fleetopt.readers.trips.utc import detect_utc
from fleetopt.readers.workspace import Workspace

# Of the options, `graph.graph["reading"]` never holds the first. For an OD table it holds only the
# second, since they are all that applies to a log of the same places.
_ONLY_FOR_THESE_FILES = ("period", "last", "encoding", "travel_time_unit", "zone_size", "min_trips")
_ABOUT_PLACES = ("zone_resolution", "exclude", "keep", "exact_ids")
_EDGES_AT_A_TIME = 100_000  # bounds the memory of the lists that feed the graph


@dataclass(frozen=True)
class ObservedSystem:
    """A sharing system as the files show it, once the reading rules have been applied."""

    stations: list[Place]
    used: list[int]  # the stations that kept trips touch
    left_out: list[int]  # by the user's options
    flows: Flows
    facts: dict[str, Any]  # for `graph.graph`
    shares_by_hour: Floats | None = None  # (pair, hour), where an OD table has hours

    @property
    def ids(self) -> list[str]:
        return [self.stations[n].id for n in self.used]

    def ids_among(self, known_ids: Iterable[object]) -> list[str]:
        """The `ids`, each in the spelling or the earlier form that is known, if any is."""
        known = dict.fromkeys(map(str, known_ids))
        ids = [
            next((each for each in (station.id, *station.former_ids) if each in known), station.id)
            for station in (self.stations[n] for n in self.used)
        ]
        return respelled(ids, known)

    def graph(self) -> DiGraph:
        graph: DiGraph = nx.DiGraph(**self.facts)
        graph.add_nodes_from(
            (self.stations[n].id, self.stations[n].attributes()) for n in self.used
        )
        with _garbage_collection_paused():
            self._add_edges(graph)
        return graph

    def _add_edges(self, graph: DiGraph) -> None:
        flows = self.flows
        ids = np.array([station.id for station in self.stations], dtype=object)
        rates = flows.trips / self.facts.get("hours", 1.0)  # a table of rates has no hours
        for first in range(0, len(rates), _EDGES_AT_A_TIME):
            batch = slice(first, first + _EDGES_AT_A_TIME)
            for origin, destination, rate, duration in zip(
                ids[flows.origin[batch]].tolist(),
                ids[flows.destination[batch]].tolist(),
                rates[batch].tolist(),
                flows.duration[batch].tolist(),
                strict=True,
            ):
                graph.add_edge(origin, destination, rate=rate, duration=duration)
        if self.shares_by_hour is not None:
            hourly_rates = HOURS_A_DAY * self.shares_by_hour * rates[:, None]
            pairs = zip(ids[flows.origin], ids[flows.destination], strict=True)
            for pair, by_hour in zip(pairs, hourly_rates, strict=True):
                graph.edges[pair]["rate_by_hour"] = by_hour.tolist()


def assemble(
    intake: Intake, lists: list[StationList], roads: RoadNetwork | None, for_planning: bool
) -> ObservedSystem:
    """Apply the reading rules. Advice about the fleet is given only `for_planning`."""
    space = intake.space
    options = intake.options
    is_log = intake.kind == TRIP_LOG
    origins = {table.columns.get("origin") for table in intake.tables}
    may_be_dockless = START_STOP in origins and "origin" not in options.columns
    stations, resolution = ends.resolve(
        space, intake.staged, intake.files, options, may_be_dockless
    )
    zoned = resolution is not None
    flows, dropped, facts = _count_flows(intake, zoned)
    _use_station_lists(intake, lists, [stations[n] for n in _used(stations, flows)], zoned)

    left_out = pruning.left_out(space, stations, flows, options, quietly=not for_planning)
    kept = flows.without(left_out)
    count_rows = np.sum if is_log else np.size  # an OD table's rows are pairs, not trips
    dropped["at a station left out"] = int(count_rows(flows.trips) - count_rows(kept.trips))
    cities.check_distant_stations(space, stations, kept)
    if is_log:
        cities.warn_of_separate_systems(space, stations, kept)
    kept = with_durations(space, stations, kept, options, roads)

    if intake.kind != RATES:
        facts["trips"] = round(float(kept.trips.sum()))
    if is_log:
        facts["duration_quantiles"] = duration_quantiles(space, left_out)
    if for_planning:
        _advise(space, stations, kept, facts.get("hours"), resolution)
    facts |= {
        "dropped": {reason: rows for reason, rows in dropped.most_common() if rows > 0},
        "warnings": space.warnings,
        "sources": intake.files,
        "reading": _options_to_read_again(intake, resolution, [stations[n].id for n in left_out]),
    }
    by_hour = None if is_log else shares_by_hour(space, kept)
    return ObservedSystem(stations, _used(stations, kept), left_out, kept, facts, by_hour)


def _count_flows(intake: Intake, zoned: bool) -> tuple[Flows, Counter[str], dict[str, Any]]:
    """The flows, the rows dropped by reason, and the facts that counting them shows."""
    space = intake.space
    options = intake.options
    if intake.kind != TRIP_LOG:
        options.refuse(["last"], "an OD table")
        return sum_demand(space, options, intake.damaged, intake.files, intake.kind == RATES)
    space.announce("Counting trips")
    detect_utc(space, options)
    find_repeats(space, intake.files, intake.ids_are_sure)
    flows, dropped, facts = count_trips(space, options, intake.damaged, intake.files, zoned)
    if any("vehicle_id" in table.columns for table in intake.tables):
        facts |= observed_operation(space, options, zoned)
    return flows, dropped, facts


def _used(stations: list[Place], flows: Flows) -> list[int]:
    return np.flatnonzero(flows.visits(len(stations))).tolist()


def _use_station_lists(
    intake: Intake, given: list[StationList], stations: list[Place], zoned: bool
) -> None:
    """Use the station lists that were asked for, else any that came with the trips."""
    space = intake.space
    found = intake.station_lists
    if found and not given and not zoned:
        for station_list in found:
            try:
                apply_station_lists(space, [station_list], stations)
                space.warn(
                    "station-list-found",
                    f"Used {station_list.name}, found among the files, as a station list.",
                )
            except InputError as error:
                space.warn("skipped-file", f"A station list among the files was not used. {error}")
        return

    if not zoned:
        apply_station_lists(space, given, stations)
    elif given:
        raise InputError(f"{option('stations')} does not apply to zones. Leave it out.")
    given_names = {station_list.name for station_list in given}
    if unused := [each.name for each in found if each.name not in given_names]:
        space.warn(
            "skipped-file",
            f"Skipped {listing(unused, 3)}, found among the files: it lists places, not trips.",
        )


def _advise(
    space: Workspace,
    stations: list[Place],
    flows: Flows,
    hours: float | None,
    zone_resolution: int | None,
) -> None:
    """Warn of stations or zones that will need many vehicles. `hours` is None for rates."""
    if zone_resolution is None:
        pruning.advise(space, stations, flows, hours or 1.0, counts=hours is not None)
    else:
        rental_load = float(flows.trips @ flows.duration) / (hours or 1.0)
        zones.warn_of_size(space, zone_resolution, len(np.unique(flows.origin)), rental_load)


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


@contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """The collector would walk a million new dicts again and again, to free none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
