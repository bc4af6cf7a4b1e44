"""One read from start to finish, with an account of how each table was understood."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Unpack

import networkx as nx

from fleetopt.demand.rounded_times import with_starts_spread
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, Note, as_notes, option
from fleetopt.network.clock import zone_named
from fleetopt.network.digraph import DiGraph
from fleetopt.progress import progress
from fleetopt.readers.assembly import assemble
from fleetopt.readers.database import Database, database
from fleetopt.readers.graph_files import parse_graph
from fleetopt.readers.hidden_demand import note_other_types, with_hidden_demand
from fleetopt.readers.intake import ROADS, TRIP_LOG, Intake, TableAsRead
from fleetopt.readers.new_stations import expected_rentals, with_new_stations
from fleetopt.readers.notes import add_notes, notes_so_far, taking_notes
from fleetopt.readers.options import Options, ReadOptions
from fleetopt.readers.pairs.travel_times import TravelTimes, add_moves, travel_roles
from fleetopt.readers.places.enrichment import apply_station_lists
from fleetopt.readers.places.place import Place
from fleetopt.readers.places.station_list import (
    StationList,
    feed_timezone,
    read_station_list,
    station_tables,
)
from fleetopt.readers.system import ObservedSystem
from fleetopt.readers.tables.sources import Source, tables_in
from fleetopt.readers.tables.table import Table
from fleetopt.readers.tables.tntp import RoadTable
from fleetopt.readers.trips.cleaning import has_bare_dates
from fleetopt.readers.trips.kept import fetch_log
from fleetopt.readers.trips.timing import teach_zone

_OPTIONS_FOR_GRAPHS = ("columns", "encoding", "travel_time_unit", "hidden_demand")
_NEEDS_TIMES = (
    f"{option('status')} needs a trip log, with the date and time at which each trip started. "
    "Give one, or leave it out."
)


@dataclass(frozen=True)
class Reading:
    """A graph and how it was arrived at. Station lists alone give no graph."""

    graph: DiGraph | None
    tables: list[TableAsRead]
    warnings: list[Note]
    log: TripLog | None = None

    def totals(self) -> dict[str, float]:
        """The size of the system, in figures that a user can check against what they know."""
        assert self.graph is not None
        nodes = self.graph.nodes.values()
        try:
            rentals = [
                (origin, edge["rate"], edge["rate"] * float(edge["duration"]))
                for origin, _, edge in self.graph.edges(data=True)
                if edge.get("rate")
            ]
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("Every edge with a rate needs a duration, both as numbers.") from error
        renting = len({origin for origin, _, _ in rentals})
        return {
            "locations": renting,
            "drop_off_only": len(nodes) - renting,
            "with_position": sum("lat" in node or "x" in node for node in nodes),
            "pairs": len(rentals),
            "trips_per_hour": sum(rate for _, rate, _ in rentals),
            "rental_load": sum(load for _, _, load in rentals),
        }


@dataclass(frozen=True)
class Inputs:
    """Everything that the user gave, opened and recognised."""

    intake: Intake
    station_lists: list[StationList]  # given as `stations=`, not found among the trips
    travel: TravelTimes
    tables: list[TableAsRead]
    feed_facts: dict[str, str]  # what a feed says of the system as a whole

    def observed_system(self, for_planning: bool) -> ObservedSystem:
        system = assemble(self.intake, self.station_lists, self.travel.roads, for_planning)
        system.facts.update(self.feed_facts)
        return system

    def to_plan_for(
        self, status: Source | None, with_log: bool, crew_hours: Collection[int]
    ) -> tuple[ObservedSystem, TripLog | None]:
        """The system with its hidden demand and any new stations, and its trips if asked for."""
        options = self.intake.options
        system = self.observed_system(for_planning=True)
        log = None
        new = expected_rentals(system, options)
        needs_log = with_log or status is not None or options.hidden_demand or new
        if needs_log and self.has_timed_trips():
            system, log = self.with_log(system, system.ids, status, crew_hours)
        elif status is not None:
            raise InputError(_NEEDS_TIMES)
        if new:
            system, log = with_new_stations(system, log, new)
        return system, self.to_play(log) if log and with_log else None

    def with_log(
        self,
        system: ObservedSystem,
        ids: list[str],
        status: Source | None,
        crew_hours: Collection[int] = (),
    ) -> tuple[ObservedSystem, TripLog]:
        """The trips one by one, under these `ids`. Both gain the hidden demand."""
        db = self.intake.db
        options = self.intake.options
        id_of_place = dict(zip(system.used, ids, strict=True))
        log = fetch_log(db, options, id_of_place, system.left_out, system.facts)
        note_other_types(db, system, log, options)
        return with_hidden_demand(db, system, log, status, options, crew_hours)

    def to_play(self, log: TripLog) -> TripLog:
        log, notes = with_starts_spread(log)
        add_notes(*notes)
        return log

    def has_timed_trips(self) -> bool:
        return self.intake.kind == TRIP_LOG and not has_bare_dates(self.intake.db)


def gather(
    db: Database,
    source: Source,
    stations: Source | None,
    travel_times: Source | None,
    options: Options,
) -> Inputs:
    """Open all that the user gave, and stage its trips or OD tables."""
    if options.timezone:
        teach_zone(db, zone_named(options.timezone))
    feed = _optional_tables(db, stations, options)
    station_lists = [read_station_list(each, options) for each in station_tables(feed, options)]
    zone = feed_timezone(feed)
    travel, travel_tables = _read_travel_times(db, travel_times, options)
    intake = Intake(db, options)
    intake.take(source, travel_tables)
    # What was given by its own argument comes before what was found among the trips.
    tables = [
        *intake.tables,
        *map(_described, station_lists or intake.station_lists),
        *(travel_tables or intake.road_tables),
    ]
    return Inputs(
        intake=intake,
        station_lists=station_lists,
        travel=travel if travel_tables else intake.travel,
        tables=tables,
        feed_facts={"timezone": zone} if zone else {},
    )


def examine(
    source: Source,
    *,
    stations: Source | None = None,
    travel_times: Source | None = None,
    status: Source | None = None,
    with_log: bool = False,
    crew_hours: Collection[int] = (),
    **options: Unpack[ReadOptions],
) -> Reading:
    """What `read_trips` does, with the account that `fleetopt inspect` shows."""
    checked = Options.checked(options)
    system = None
    log = None
    with taking_notes() as notes, database() as db:
        inputs = gather(db, source, stations, travel_times, checked)
        intake = inputs.intake
        tables = inputs.tables
        if status is not None and intake.kind != TRIP_LOG:
            raise InputError(_NEEDS_TIMES)
        if intake.graphs:
            graph = _saved_graph(intake, inputs.station_lists)
            graph.graph.update(inputs.feed_facts)
            tables.insert(0, TableAsRead.of(intake.graphs[0].name, "saved graph", {}))
        elif intake.staged:
            system, log = inputs.to_plan_for(status, with_log, crew_hours)
        elif intake.road_tables:
            _refuse_trip_options(checked, "a road network")
            graph = nx.DiGraph(sources=[table.file for table in intake.road_tables])
        else:
            return Reading(None, tables, notes)
    if system is not None:
        progress("Building the graph")  # only here, once DuckDB has given its memory back
        graph = system.graph()
    if inputs.travel.moves or travel_times is not None:
        with taking_notes() as about_the_moves:
            add_moves(graph, inputs.travel)
        notes += about_the_moves
    if notes:
        graph.graph["warnings"] = notes
    return Reading(graph, tables, notes, log)


def _read_travel_times(
    db: Database, source: Source | None, options: Options
) -> tuple[TravelTimes, list[TableAsRead]]:
    travel = TravelTimes()
    understood = []
    for found in _optional_tables(db, source, options):
        table, roles = travel_roles(found, options)
        travel.read(table, roles, options)
        kind = ROADS if isinstance(table, RoadTable) else "travel times"
        understood.append(TableAsRead.of(table.name, kind, roles))
    return travel, understood


def _optional_tables(db: Database, source: Source | None, options: Options) -> list[Table]:
    return [] if source is None else tables_in(db, source, options.encoding)


def _refuse_trip_options(options: Options, source: str) -> None:
    options.refuse([key for key in vars(options) if key not in _OPTIONS_FOR_GRAPHS], source)


def _described(station_list: StationList) -> TableAsRead:
    count = f"{len(station_list.entries):,} stations"
    return TableAsRead.of(station_list.name, "station list", station_list.roles, count)


def _saved_graph(intake: Intake, lists: list[StationList]) -> DiGraph:
    (file,) = intake.graphs
    _refuse_trip_options(intake.options, "a saved graph")
    graph = parse_graph(file.path, file.name)
    saved_warnings = graph.graph.get("warnings")
    if isinstance(saved_warnings, list):
        notes_so_far()[:0] = as_notes(saved_warnings)
    if lists:
        stations = [
            Place(str(node), known.get("name"), lon=known.get("lon"), lat=known.get("lat"))
            for node, known in graph.nodes(data=True)
        ]
        apply_station_lists(lists, stations)
        for node, station in zip(graph, stations, strict=True):
            graph.nodes[node].update(station.attributes())
    return graph
