"""What a station list adds to a status: other ids, names, positions, kinds and opening hours."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from fleetopt.errors import InputError, counted, listing, shown
from fleetopt.network.clock import zone_at
from fleetopt.network.labels import tidy
from fleetopt.network.matching import KnownStations
from fleetopt.network.positions import LonLat
from fleetopt.readers import gbfs
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.positions import mend, points_of, positions_in
from fleetopt.readers.places.station_list import (
    StationList,
    of_the_system,
    read_station_list,
    station_tables,
    warn_of_swaps,
)
from fleetopt.readers.status.cells import BadCell
from fleetopt.readers.status.fields import StatusRow
from fleetopt.readers.status.headers import fields_in
from fleetopt.readers.status.sources import as_file, records_of
from fleetopt.readers.tables.sources import tables_in
from fleetopt.readers.tables.table import Table

# Fields that only a virtual station has. The headers of their parts begin with their names.
_OF_A_VIRTUAL_STATION = re.compile(rf"(station_area|{gbfs.PARKING_BY_TYPE})\b")
_FOR_TYPES = re.compile(f"(?:{gbfs.DOCKS_BY_TYPE}|{gbfs.PARKING_BY_TYPE}) (.+)")


@dataclass(frozen=True)
class ListEntry:
    ids: tuple[str, ...] = ()
    name: str | None = None
    position: LonLat | None = None
    capacity: int | None = None
    valet: bool = False
    virtual: bool = False
    opening_hours: str | None = None
    docks_by_type: tuple[tuple[tuple[str, ...], int], ...] = ()  # the types, and their docks


def tables_of(db: Database, source: Any, options: Options) -> list[Table]:
    """A station list, or all the files of a feed."""
    if isinstance(source, Mapping):
        source = as_file(db, "the station list", json.dumps(source, default=str))
    return [] if source is None else tables_in(db, source, options.encoding)


def look_up(
    feed: list[Table],
    rows: dict[str, StatusRow],
    options: Options,
    with_the_rest: bool = False,
) -> dict[str, ListEntry]:
    """The entry of each of the status's stations. Where several lists have one, the last wins.

    `with_the_rest` adds the stations that only the list has.
    """
    tables = station_tables(feed, options)
    found: dict[str, ListEntry] = {}
    for table in tables:
        found |= _entries(table, rows, options, with_the_rest)
    names = listing((table.name for table in tables), 2)
    if found.keys().isdisjoint(rows):
        raise InputError(
            f"No station of the status is in {names}; its ids look like {shown(next(iter(rows)))}. "
            "One of the two is from another system. Check `stations=`."
        )
    if missing := [station for station in rows if station not in found]:
        warn(
            "station-list-mismatch",
            f"{names} lacks {counted(len(missing), 'station')}: {listing(missing, 3)}.",
        )
    usual = of_the_system(feed, "opening_hours")
    return {s: replace(e, opening_hours=e.opening_hours or usual) for s, e in found.items()}


def _entries(
    table: Table, rows: dict[str, StatusRow], options: Options, with_the_rest: bool
) -> dict[str, ListEntry]:
    station_list = read_station_list(table, options)
    mended = mend(points_of(station_list.entries), np.ones(len(station_list.entries)))
    warn_of_swaps(station_list, mended)
    positions = positions_in(mended.points)
    list_rows = _rows_of_entries(table, station_list)
    id_columns = [station_list.keys[header] for header in station_list.id_headers]

    entry_rows = _entry_rows(station_list, rows)
    if with_the_rest:
        matched = set(entry_rows.values())
        ids = station_list.keys.get("station_id") or [e.id for e in station_list.entries]
        rest = {id_: at for at, id_ in enumerate(ids) if id_ and at not in matched}
        entry_rows |= {id_: at for id_, at in rest.items() if id_ not in rows}

    found = {}
    for station, at in entry_rows.items():
        try:
            found[station] = ListEntry(
                ids=tuple(label for column in id_columns if (label := column[at])),
                name=station_list.entries[at].name,
                position=positions[at],
                capacity=station_list.entries[at].capacity,
                valet=list_rows[at].flag("valet", False),
                virtual=list_rows[at].flag("virtual", _looks_virtual(list_rows[at])),
                opening_hours=list_rows[at].text("opening_hours"),
                docks_by_type=_docks_by_type(list_rows[at]),
            )
        except BadCell as error:
            raise InputError(f"In {table.name}, station {shown(station)} {error}.") from None
    return found


def _docks_by_type(row: StatusRow) -> tuple[tuple[tuple[str, ...], int], ...]:
    return tuple(
        (tuple(types[1].split()), int(docks))
        for header, cell in row.record.items()
        if (types := _FOR_TYPES.fullmatch(header)) and (docks := tidy(cell) or "").isdecimal()
    )


def _looks_virtual(row: StatusRow) -> bool:
    return any(tidy(cell) and _OF_A_VIRTUAL_STATION.match(h) for h, cell in row.record.items())


def _entry_rows(station_list: StationList, rows: dict[str, StatusRow]) -> dict[str, int]:
    """The list's row for each station that it has."""
    reported = KnownStations(
        ids=[(station, *row.texts("alias")) for station, row in rows.items()],
        names=[row.text("name") for row in rows.values()],
    )
    has_gbfs_ids = all(row.fields["station"] == ["station_id"] for row in rows.values())
    matches = station_list.rows_of(reported, key="station_id" if has_gbfs_ids else None)
    stations = list(rows)
    return {stations[row]: at for row, at in matches.items()}


def _rows_of_entries(table: Table, station_list: StationList) -> list[StatusRow]:
    """Each entry's row of the table, which has fields that a station list does not keep."""
    records: dict[tuple[str | None, ...], Mapping[str, Any]] = {}
    for record in records_of(table):
        records.setdefault(tuple(tidy(record[header]) for header in station_list.keys), record)
    fields = fields_in(table.header)
    labels_of_entries = zip(*station_list.keys.values(), strict=True)
    return [StatusRow(records.get(labels, {}), fields) for labels in labels_of_entries]


_LONGEST_CLOSURE = timedelta(days=4)  # a long weekend; beyond it, a station is out of season


def outside_their_hours(
    not_renting: Mapping[str, ListEntry], time: datetime | None
) -> dict[str, bool]:
    """Whether each of those opens soon. GBFS writes the hours as OpenStreetMap does."""
    entries = {station: entry for station, entry in not_renting.items() if entry.opening_hours}
    if not entries:
        return {}
    from opening_hours import OpeningHours, validate  # it brings its own maps and holidays

    points = [entry.position for entry in entries.values() if entry.position]
    zone = zone_at(np.array(points, float).reshape(-1, 2))
    if time is None or zone is None:
        lack = "the status has no time with a zone" if time is None else "they have no position"
        warn(
            "opening-hours", f"The opening hours of {listing(entries, 3)} are not used, as {lack}."
        )
        return {}

    now = time.astimezone(zone)
    closed = {}
    unreadable = {}
    for station, entry in entries.items():
        text = entry.opening_hours or ""
        if not validate(text):
            unreadable[station] = text
            continue
        lon, lat = entry.position or points[0]  # for public holidays, sunrise and sunset
        hours = OpeningHours(text, timezone=zone, coords=(lat, lon))
        periods = hours.intervals(now, now + _LONGEST_CLOSURE)
        if hours.is_closed(now):
            closed[station] = any(hours.is_open(start) for start, *_ in periods)
    if unreadable:
        warn(
            "opening-hours",
            f"Cannot read opening hours such as {shown(next(iter(unreadable.values())))}, so "
            f"{counted(len(unreadable), 'station')} may be closed for longer than the night: "
            f"{listing(unreadable, 3)}.",
        )
    return closed
