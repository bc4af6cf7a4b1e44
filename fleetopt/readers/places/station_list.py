"""Station lists, GBFS or tabular: names, positions and docks for the stations of the trips."""

import math
import re
from dataclasses import dataclass

from fleetopt.errors import column_option, counted, shown
from fleetopt.network.clock import is_zone
from fleetopt.network.labels import tidy
from fleetopt.network.matching import ColumnOrder, KnownStations, Matches, match_stations
from fleetopt.readers import gbfs
from fleetopt.readers.columns.catalogue import OF_STATIONS
from fleetopt.readers.columns.column import Column, columns_of
from fleetopt.readers.columns.numbers import coordinate_sql, number_sql
from fleetopt.readers.columns.roles import Roles, column_called, headers, refuse_ties, require_named
from fleetopt.readers.columns.station_roles import (
    capacities_by_type,
    id_columns,
    lists_vehicles,
    station_roles,
)
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options, checked_rentals
from fleetopt.readers.places.place import MOST_LOCATIONS, Place
from fleetopt.readers.places.positions import MendedPoints
from fleetopt.readers.tables.table import NotATableError, Table

_MOST_ENTRIES = 4 * MOST_LOCATIONS  # a longer table is no station list
_SUM_ROW = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


@dataclass(frozen=True)
class StationList:
    name: str
    roles: Roles
    entries: list[Place]
    keys: dict[str, list[str | None]]  # by header, each column that may hold the trips' ids

    @property
    def id_headers(self) -> list[str]:
        """Those of the `keys` other than the stations' names, the likeliest first."""
        name = self.roles.get("station_name")
        return [header for header in self.keys if not name or header != name.header]

    def rows_of(self, stations: KnownStations, key: str | None = None) -> Matches:
        """The entry for each station that it has. A column called `key` holds their kind of id."""
        id_headers = sorted(self.id_headers or self.keys, key=lambda header: header != key)
        listed = KnownStations(
            ids=list(zip(*(self.keys[header] for header in id_headers), strict=True)),
            names=[entry.name for entry in self.entries],
            repeats=True,
        )
        order = ColumnOrder.KEY_FIRST if key in self.keys else ColumnOrder.LIKELIEST_FIRST
        return match_stations(stations, listed, order)


def looks_like_station_list(table: Table, options: Options) -> bool:
    roles, keys = station_roles(table, options.named(OF_STATIONS))
    is_labelled = bool(keys) or "station_name" in roles
    is_described = "lat" in roles or "capacity" in roles
    has_trip_ends = any(column.says("start", "end") for column in roles.values())
    is_other = has_trip_ends or lists_vehicles(table) or _is_other_gbfs_file(table)
    return is_labelled and is_described and not is_other


def read_station_list(table: Table, options: Options) -> StationList:
    named = options.named(OF_STATIONS)
    roles, keys = station_roles(table, named)
    require_named(table, named, roles)
    refuse_ties(roles)
    if "station_name" in roles:
        keys.append(roles["station_name"])
    if not keys or not roles:
        raise NotATableError(
            f"{table.name} is no station list that fleetopt knows: it needs an id or a name, and "
            f"positions, names or docks. {headers(table)} Name them with "
            f"{column_option('station_id', 'lat', 'lon')}."
        )
    entries, labels = _read_entries(table, roles, keys)
    if not entries:
        raise NotATableError(f"{table.name} has a header but lists no stations.")
    if len(entries) >= _MOST_ENTRIES:
        raise NotATableError(
            f"{table.name} is too long for a station list: {_MOST_ENTRIES:,} rows."
        )
    table.warn_of_damage()
    if "lat" not in roles:
        warn(
            "no-positions",
            f"{table.name} has no positions that fleetopt knows.",
            f"Name them with {column_option('lat', 'lon')}.",
        )
    by_header = {key.header: [row[n] for row in labels] for n, key in enumerate(keys)}
    return StationList(table.name, {"station_id": keys[0], **roles}, entries, by_header)


def _read_entries(
    table: Table, roles: Roles, keys: list[Column]
) -> tuple[list[Place], list[list[str | None]]]:
    """An entry for each row that fills any of the `keys`, but a sum, and what it has in them."""
    fields = [
        roles["station_name"].sql if "station_name" in roles else "NULL",
        coordinate_sql(roles.get("lon"), "lon"),
        coordinate_sql(roles.get("lat"), "lat"),
        _capacity_sql(table, roles),
        roles["district"].sql if "district" in roles else "NULL",
        number_sql(roles["expected_rentals"]) if "expected_rentals" in roles else "NULL",
        f"[{', '.join(column.sql for column in id_columns(table, roles))}]",
        *(key.sql for key in keys),
    ]
    rows = table.query_in_order(f"SELECT {', '.join(fields)} FROM source LIMIT {_MOST_ENTRIES}")
    entries = []
    labels = []
    for name, lon, lat, docks, district, rentals, ids, *cells in rows:
        in_keys = [tidy(cell) for cell in cells]
        if any(key and not _SUM_ROW.fullmatch(key) for key in in_keys):
            entry = Place(in_keys[0] or "", tidy(name), lon=lon, lat=lat, capacity=_docks(docks))
            entry.district = tidy(district)
            if rentals is not None:
                entry.expected_rentals = checked_rentals(str(entry), rentals)
            entry.aliases = list(filter(None, map(tidy, ids)))
            entries.append(entry)
            labels.append(in_keys)
    return entries, labels


def _capacity_sql(table: Table, roles: Roles) -> str:
    """The station's own figure, else the sum over the types. A valet station has no limit."""
    figures = [number_sql(roles["capacity"])] if "capacity" in roles else []
    for columns in filter(None, capacities_by_type(table)):
        figures.append(" + ".join(f"coalesce({number_sql(column)}, 0)" for column in columns))
    if not figures:
        return "NULL"
    capacity = f"coalesce({', '.join(f'nullif({figure}, 0)' for figure in figures)})"
    valet = column_called(columns_of(table), "is_valet_station")
    if valet is None:
        return capacity
    is_valet = f"try_cast(regexp_replace(trim({valet.sql}), '[.,]0$', '') AS BOOLEAN)"
    return f"CASE WHEN {is_valet} THEN NULL ELSE {capacity} END"


def station_tables(tables: list[Table], options: Options) -> list[Table]:
    """Of a workbook's sheets or a feed's files, those that are station lists."""
    # Whatever else a feed holds, only this file of it says where the stations are.
    if any(gbfs.STATION_LIST_FILE in table.name for table in tables):
        tables = [table for table in tables if not _is_named_as_another(table)] or tables
    if likely := [table for table in tables if looks_like_station_list(table, options)]:
        return likely
    if tables and (lists_vehicles(tables[0]) or _is_other_gbfs_file(tables[0])):
        what = "vehicles" if lists_vehicles(tables[0]) else "something else"
        raise NotATableError(
            f"{tables[0].name} lists {what}, not stations. "
            "From a GBFS system, give its station_information.json."
        )
    return tables[:1]


def of_the_system(tables: list[Table], field: str) -> str | None:
    """A field of GBFS's system_information, if that is among the tables."""
    systems = (t for t in tables if len(t.sample) == 1 and {"timezone", field} <= set(t.header))
    return next((table.sample[0][table.header.index(field)] for table in systems), None)


def described_types(tables: list[Table]) -> dict[str, str]:
    """From GBFS's vehicle_types, what each id is, such as "bicycle electric_assist"."""
    fields = ("vehicle_type_id", "form_factor", "propulsion_type")
    rows = [
        [row[table.header.index(field)] for field in fields]
        for table in tables
        if set(fields) <= set(table.header)
        for row in table.sample
    ]
    return {kind: f"{form} {propulsion}" for kind, form, propulsion in rows}


def feed_timezone(tables: list[Table]) -> str | None:
    zone = of_the_system(tables, "timezone")
    if zone is None or is_zone(zone):
        return zone
    finding = f"Ignored the feed's time zone: {shown(zone)} is unknown."
    warn("unknown-time-zone", finding)
    return None


def warn_of_swaps(station_list: StationList, mended: MendedPoints) -> None:
    if mended.swapped.any():
        warn(
            "swapped-position",
            f"Latitude and longitude were swapped for {counted(mended.swapped.sum(), 'station')} "
            f"in {station_list.name}; they were turned round.",
        )


def _is_other_gbfs_file(table: Table) -> bool:
    has_its_fields = any(field in table.header for field in gbfs.OTHER_FILES_FIELDS)
    has_its_fields &= not any(column.says("lat") for column in columns_of(table))
    return "station_id" not in table.header and (has_its_fields or _is_named_as_another(table))


def _is_named_as_another(table: Table) -> bool:
    return any(file in table.name for file in gbfs.OTHER_FILES)


def _docks(count: float | None) -> int | None:
    """Feeds give 0 for a station that has no docks to fill."""
    return round(count) if count is not None and 1 <= count < math.inf else None
