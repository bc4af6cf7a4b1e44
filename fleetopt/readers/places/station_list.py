"""Station lists, GBFS or tabular: names, positions and docks for the stations of the trips."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fleetopt.errors import InputError, counted, listing
from fleetopt.readers.columns.numbers import coordinate_sql, number_sql
from fleetopt.readers.columns.roles import Roles, headers, require_named
from fleetopt.readers.columns.station_roles import station_roles
from fleetopt.readers.options import STATION_ROLES, Options
from fleetopt.readers.places.labels import Directory, plain_form, tidy
from fleetopt.readers.places.positions import busiest_point, coordinates, km_between, mend
from fleetopt.readers.places.station import MOST_LOCATIONS, Station
from fleetopt.readers.tables.table import NotATableError, Table
from fleetopt.readers.wording import column_option, option, shown
from fleetopt.readers.workspace import Workspace

_ANOTHER_SYSTEM_KM = 2
_MOST_ENTRIES = 4 * MOST_LOCATIONS


@dataclass(frozen=True)
class StationList:
    name: str
    roles: Roles
    entries: list[Station]
    keys: dict[str, list[str | None]]  # by header, each column that may hold the trips' ids


def looks_like_station_list(table: Table, options: Options) -> bool:
    roles, keys = station_roles(table, options.named(STATION_ROLES))
    sided = any(column.says("start", "end") for column in roles.values())
    return (
        bool(keys or "station_name" in roles) and not sided and bool({"lat", "capacity"} & {*roles})
    )


def read_station_list(table: Table, options: Options) -> StationList:
    named = options.named(STATION_ROLES)
    roles, keys = station_roles(table, named)
    require_named(table, named, roles)
    name, docks = roles.get("station_name"), roles.get("capacity")
    keys += [name] if name else []
    if not keys or not roles:
        raise NotATableError(
            f"{table.name} is no station list that fleetopt knows: it needs an id or a name, and "
            f"positions, names or docks. {headers(table)} Name them with "
            f"{column_option('station_id', 'lat', 'lon')}."
        )
    fields = [
        name.sql if name else "NULL",
        *(coordinate_sql(roles.get(axis), axis) for axis in ("lat", "lon")),
        number_sql(docks) if docks else "NULL",
        *(key.sql for key in keys),
    ]
    rows = table.query_in_order(f"SELECT {', '.join(fields)} FROM source LIMIT {_MOST_ENTRIES}")
    rows = [row for row in rows if any(map(tidy, row[4:]))]
    if not rows:
        raise NotATableError(f"{table.name} has a header but lists no stations.")
    if len(rows) >= _MOST_ENTRIES:
        raise NotATableError(
            f"{table.name} is too long for a station list: {_MOST_ENTRIES:,} rows."
        )
    for reason, count in table.damaged.items():
        table.space.warn(f"Skipped {counted(count, 'row')} of {table.name}: {reason}.")
    if "lat" not in roles:
        table.space.warn(
            f"{table.name} has no positions that fleetopt knows; "
            f"name them with {column_option('lat', 'lon')}."
        )
    labels = {key.header: [tidy(row[4 + n]) for row in rows] for n, key in enumerate(keys)}
    entries = [
        Station(label or "", tidy(called), lat, lon, _docks(count))
        for label, (called, lat, lon, count, *_) in zip(labels[keys[0].header], rows, strict=True)
    ]
    return StationList(table.name, {"station_id": keys[0], **roles}, entries, labels)


def read_station_lists(tables: list[Table], options: Options) -> list[StationList]:
    """Of a workbook's sheets or a feed's files, those that are station lists."""
    likely = [table for table in tables if looks_like_station_list(table, options)]
    return [read_station_list(table, options) for table in likely or tables[:1]]


def apply_station_lists(
    space: Workspace, lists: list[StationList], stations: list[Station]
) -> None:
    """Give the stations what the lists know. Where several lists have one, the last wins."""
    unlisted = set(range(len(stations)))
    unplaced = set(unlisted)
    for station_list in lists:
        matches = _match(station_list, stations)
        _warn_of_repeats(space, station_list)
        entries = _placed_entries(space, station_list, stations, matches)
        for n, entry in entries.items():
            station = stations[n]
            station.name = entry.name or station.name
            station.capacity = entry.capacity or station.capacity
            if entry.position:
                station.lat, station.lon = entry.position
            if entry.position or "lat" not in station_list.roles:
                unplaced.discard(n)
        unlisted -= entries.keys()
    names = listing((one.name for one in lists), 2)
    for missing, what in ((unlisted, "lacks"), (unplaced - unlisted, "has no usable position for")):
        if missing and lists:
            space.warn(
                f"{names} {what} {counted(len(missing), 'station')}: "
                f"{listing((stations[n] for n in sorted(missing)), 3)}."
            )


def _docks(count: float | None) -> int | None:
    """Feeds give 0 for a station that has no docks to fill."""
    return round(count) if count is not None and 1 <= count < math.inf else None


def _match(station_list: StationList, stations: list[Station]) -> dict[int, int]:
    """The entry of each station, by the column that fits the ids best, and else by name."""
    entries = station_list.entries
    names = Directory(entry.name for entry in entries)
    by_name = {n: at for n, s in enumerate(stations) if (at := names.find(s.name)) is not None}

    def fit(matches: dict[int, int]) -> int:
        """Ids can match by accident, as row numbers do; names confirm or contradict them."""
        named = [n for n in matches if n in by_name]
        agreeing = sum(
            plain_form(entries[matches[n]].name or "") == plain_form(stations[n].name or "")
            for n in named
        )
        return len(matches) + agreeing - 2 * (len(named) - agreeing)

    candidates = []
    for labels in station_list.keys.values():
        ids = Directory(labels)
        candidates.append(
            {n: at for n, s in enumerate(stations) if (at := ids.find(s.id)) is not None}
        )
    # A likelier column wins even if the list lacks a few stations that another seems to have.
    enough = max(0.75 * max(map(fit, candidates)), 1)
    best = next((matches for matches in candidates if fit(matches) >= enough), {})
    if not best and not by_name:
        raise InputError(
            f"No station of the trips is in {station_list.name}: their ids look like "
            f"{shown(stations[0].id)} and its like {shown(entries[0].id)}. Give this system's "
            f"list, or name its id column with {column_option('station_id')}."
        )
    return by_name | best


def _warn_of_repeats(space: Workspace, station_list: StationList) -> None:
    first: dict[str, Station] = {}
    repeats = {
        entry.id: None
        for entry in station_list.entries
        if entry.id and first.setdefault(entry.id, entry).position != entry.position
    }
    if repeats and len(first) > len(station_list.entries) / 4:
        space.warn(
            f"{station_list.name} lists {listing(repeats, 3)} at more than one position; "
            "the first was used."
        )


def _placed_entries(
    space: Workspace, station_list: StationList, stations: list[Station], matches: dict[int, int]
) -> dict[int, Station]:
    """Each station's entry, with its position mended and checked against the trips'."""
    entries = [station_list.entries[at] for at in matches.values()]
    lat, lon = coordinates([stations[n] for n in matches])
    known, ones = ~np.isnan(lat), np.ones(len(entries))
    centre = busiest_point(lat[known], lon[known], ones[known]) if known.any() else None
    points = mend(*coordinates(entries), ones, centre)
    apart = km_between(lat, lon, points.lat, points.lon)
    apart = apart[~np.isnan(apart)]
    if len(apart) and (typical := np.median(apart)) > _ANOTHER_SYSTEM_KM:
        raise InputError(
            f"{station_list.name} puts the stations about {typical:,.0f} km from where the trips "
            f"do, so it is another system's list or its ids mean something else. Change "
            f"{option('stations')}, or name its id column with {column_option('station_id')}."
        )
    if points.swapped.any():
        space.warn(
            f"Latitude and longitude were swapped for {counted(points.swapped.sum(), 'station')} "
            f"in {station_list.name}; they were turned round."
        )
    mended = zip(matches, entries, points.lat.tolist(), points.lon.tolist(), strict=True)
    return {
        n: replace(entry, lat=None, lon=None) if math.isnan(a) else replace(entry, lat=a, lon=b)
        for n, entry, a, b in mended
    }
