"""Go through the sources once: recognise what each table is, and stage it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from fleetopt.errors import InputError, listing, option
from fleetopt.progress import progress
from fleetopt.readers import refusals
from fleetopt.readers.columns.catalogue import OF_PAIRS
from fleetopt.readers.columns.column import Kind, columns_of
from fleetopt.readers.columns.date_order import AmbiguousDatesError, date_order, describe
from fleetopt.readers.columns.derived import derive_columns
from fleetopt.readers.columns.pair_roles import is_trip_log, pair_roles
from fleetopt.readers.columns.place_roles import warn_of_unlike_ends
from fleetopt.readers.columns.roles import (
    Roles,
    lacking_ends,
    refuse_ties,
    require_named,
    same_header,
)
from fleetopt.readers.columns.selection import Selection
from fleetopt.readers.columns.station_roles import holds_snapshots
from fleetopt.readers.columns.times import has_time_of_day
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import ROLES, Options
from fleetopt.readers.pairs import matrix
from fleetopt.readers.pairs.demand import stage_demand
from fleetopt.readers.pairs.travel_times import TravelTimes, travel_roles
from fleetopt.readers.places.station_list import (
    StationList,
    looks_like_station_list,
    read_station_list,
)
from fleetopt.readers.tables.sources import GraphFile, Source, find
from fleetopt.readers.tables.table import NoRowsError, NotATableError, Table
from fleetopt.readers.tables.tntp import RoadTable
from fleetopt.readers.trips.rentals import LATER_LEG, with_legs_joined
from fleetopt.readers.trips.staging import stage_trips

# The kinds of table, as the user is shown them.
TRIP_LOG = "trip log"
COUNTS = "OD table of counts"
RATES = "OD table of rates"
ROADS = "road network"


@dataclass(frozen=True)
class TableAsRead:
    """How one table was read, for showing to the user."""

    file: str
    kind: str
    columns: dict[str, str]  # headers by role
    notes: list[str]

    @classmethod
    def of(cls, file: str, kind: str, roles: Roles, *notes: str) -> "TableAsRead":
        headers = {role: roles[role].header for role in ROLES if role in roles}
        return cls(file, kind, headers, list(notes))


@dataclass
class Intake:
    """What the sources held. `staged` and `tables` run in step."""

    db: Database
    options: Options
    staged: list[Path] = field(default_factory=list)
    tables: list[TableAsRead] = field(default_factory=list)
    graphs: list[GraphFile] = field(default_factory=list)
    station_lists: list[StationList] = field(default_factory=list)
    travel: TravelTimes = field(default_factory=TravelTimes)
    road_tables: list[TableAsRead] = field(default_factory=list)
    ids_are_sure: bool = True  # whether every log's trip id was named, or is called one
    damaged: Counter[str] = field(default_factory=Counter)  # rows that were not staged, by reason
    _date_orders: set[str] = field(default_factory=set)  # of the staged tables
    _undecided: list[tuple[Table, Roles, AmbiguousDatesError]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._selection = Selection(self.options)

    @property
    def kind(self) -> str | None:
        """Of the staged tables, which are all of one kind. None if there are none."""
        return self.tables[0].kind if self.tables else None

    @property
    def files(self) -> list[str]:
        return [table.file for table in self.tables]

    def take(self, source: Source, other_tables: Iterable[TableAsRead] = ()) -> None:
        """Read the source. A column that the user named may be in `other_tables` instead."""
        skipped: dict[str, InputError] = {}
        stray_graphs: list[GraphFile] = []
        for found in find(self.db, source, self.options.encoding):
            if isinstance(found.content, GraphFile):
                (self.graphs if found.named else stray_graphs).append(found.content)
                continue
            try:
                if isinstance(found.content, NotATableError):
                    raise found.content
                assert isinstance(found.content, Table)
                self._take_table(found.content)
            except NotATableError as error:
                if found.named and not isinstance(error, NoRowsError):
                    raise
                skipped[found.name] = error
        self._stage_undecided()
        if self.kind == TRIP_LOG and any("booking_id" in table.columns for table in self.tables):
            self.staged, self.damaged[LATER_LEG] = with_legs_joined(self.db, self.staged)
        if not self.staged:  # beside trips in a folder, a graph was saved from them
            self.graphs += stray_graphs
        self._report_skipped(skipped)
        self._require_one_kind()
        self._require_named_columns([*self.tables, *other_tables])
        if self.staged:
            self._selection.report()

    def _take_table(self, table: Table) -> None:
        """Stage a table, unless its order of day and month must wait for the other files."""
        recognised = self._recognise(table)
        if recognised is None:
            return
        table, roles = recognised
        try:
            self._stage(table, roles, self._date_order(roles))
        except AmbiguousDatesError as ambiguity:
            self._undecided.append((table, roles, ambiguity))

    def _recognise(self, table: Table) -> tuple[Table, Roles] | None:
        """A trip log or OD table with its columns; a station list or road network is put aside."""
        if isinstance(table, RoadTable):
            links, roles = travel_roles(table, self.options)
            self.travel.read(links, roles, self.options)
            self.road_tables.append(TableAsRead.of(table.name, ROADS, roles))
            return None
        if not table.sample:
            raise NoRowsError(f"{table.name} has a header but no rows. Give a file with trips.")
        label_column = matrix.label_column(table)
        if label_column is not None:
            table = matrix.as_long(table, label_column, "value")
            return table, pair_roles(table, {})

        named = self.options.named(OF_PAIRS)
        roles = pair_roles(table, derive_columns(table, named) | named)
        refusals.refuse_positions_as_stations(roles)
        if not lacking_ends(roles):
            if self._shows_demand(table, roles):
                return table, roles
        elif holds_snapshots(table):
            raise refusals.snapshots(table)
        elif not _looks_like_trips(table, roles) and looks_like_station_list(table, self.options):
            self.station_lists.append(read_station_list(table, self.options))
            return None
        require_named(table, named, roles)
        raise refusals.unrecognised(table, roles)

    def _shows_demand(self, table: Table, roles: Roles) -> bool:
        """Whether a table with both ends also says how many trips there were, or when."""
        if roles.keys() & {"start", "count", "rate"}:
            return True
        # Given a period, a table of nothing but ends has a row for each trip.
        has_times = any(column.kind in (Kind.MOMENT, Kind.CLOCK) for column in columns_of(table))
        return self.options.period is not None and not has_times

    def _date_order(self, roles: Roles) -> str | None:
        if "start" not in roles:
            return None
        dated = [roles[role] for role in ("start", "end") if role in roles]
        return date_order(dated, self.options.date_order)

    def _stage_undecided(self) -> None:
        is_only_table = len(self._undecided) == 1 and not self.staged
        for table, roles, ambiguity in self._undecided:
            self._stage(table, roles, self._assumed_order(table, ambiguity, is_only_table))
        self._undecided.clear()

    def _assumed_order(
        self, table: Table, ambiguity: AmbiguousDatesError, is_only_table: bool
    ) -> str:
        """The order that the other files show, or either where it changes no rate."""
        if len(self._date_orders) == 1:
            (order,) = self._date_orders
            warn(
                "date-order",
                f"Dates in {table.name} were read {describe(order)}, like the other files'.",
                f"If that is wrong, give {option('date_order')}.",
            )
            return order
        selects_days = {"weekdays", "period"} & self.options.changed().keys()
        if selects_days or not (is_only_table and ambiguity.one_day):
            raise InputError(ambiguity) from None
        warn(
            "date-order",
            f"{ambiguity} They were read {describe(ambiguity.likely)}; the rates are the same.",
        )
        return ambiguity.likely

    def _stage(self, table: Table, roles: Roles, order: str | None) -> None:
        progress(f"Reading {table.name}")
        number = len(self.staged)
        selected = self._selection.sql(table)
        refuse_ties(roles)
        warn_of_unlike_ends(roles)
        if is_trip_log(roles):
            if "hour" in roles:
                raise InputError(
                    f"{table.name} is a trip log, and the role hour is for OD tables. Name its "
                    f"time of day with {option('columns', {'start_clock': roles['hour'].header})}."
                )
            path, notes = stage_trips(table, roles, self.options, number, order, selected)
            is_called_trip_id = "trip_id" in roles and {"trip", "id"} <= roles["trip_id"].words
            self.ids_are_sure &= is_called_trip_id or "trip_id" in self.options.columns
            kind = TRIP_LOG
        else:
            path, rates, notes = stage_demand(table, roles, self.options, number, order, selected)
            kind = RATES if rates else COUNTS
            if "travel_time" in roles:
                self.travel.read(table, roles, self.options)
        self.staged.append(path)
        self.tables.append(TableAsRead.of(table.name, kind, roles, *notes))
        self.damaged += table.damaged
        if order:
            self._date_orders.add(order)
        table.release()

    def _report_skipped(self, skipped: dict[str, InputError]) -> None:
        """The first file's error stands for all, and is raised if nothing else was found."""
        first_error = next(iter(skipped.values()), None)
        if not (self.staged or self.graphs or self.station_lists or self.road_tables):
            raise first_error or InputError("Found no table to read there.")
        if skipped:
            finding = f"Skipped {listing(skipped, 3)}, with no trips found."
            warn("skipped-file", finding, quotes=str(first_error).removesuffix("."))

    def _require_one_kind(self) -> None:
        """Tables of one kind are added up, but saved graphs are not."""
        file_of_kind = {table.kind: table.file for table in self.tables}
        for number, graph in enumerate(self.graphs, start=1):
            file_of_kind[f"saved graph {number}"] = graph.name
        if len(file_of_kind) > 1:
            mixed = listing(f"{file} ({kind})" for kind, file in file_of_kind.items())
            raise InputError(f"These cannot be read together: {mixed}. Give one of them.")

    def _require_named_columns(self, tables: list[TableAsRead]) -> None:
        if not self.tables:
            return
        used = [header for table in tables for header in table.columns.values()]
        for role, header in self.options.named(OF_PAIRS).items():
            if not any(same_header(header, other) for other in used):
                raise InputError(
                    f"No table has a column {header!r} to use as {role}. "
                    "`fleetopt inspect FILE` shows the columns that are used without it."
                )


def _looks_like_trips(table: Table, roles: Roles) -> bool:
    """Whether the rows are trips, although their ends are not recognised."""
    if "start" not in roles:
        return False
    if has_time_of_day(roles["start"]) and roles.keys() & {"end", "duration"}:
        return True
    latitudes = [column for column in columns_of(table) if column.says("lat") and not column.side]
    return len(latitudes) > 1
