"""`read_status()`: from a feed or a table, and perhaps a station list, to a `Stock`."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from fleetopt import checks
from fleetopt.demand.stock import TOO_OLD_HOURS, Stock
from fleetopt.errors import FleetoptWarning, InputError, Note
from fleetopt.readers.columns.catalogue import OF_STATIONS
from fleetopt.readers.database import Database, database
from fleetopt.readers.notes import add_notes, taking_notes, warn
from fleetopt.readers.options import Options
from fleetopt.readers.places.station_list import described_types
from fleetopt.readers.status.by_type import stock_by_type
from fleetopt.readers.status.fields import StationReport, StatusRow
from fleetopt.readers.status.headers import STATUS_ROLES, fields_in, understand
from fleetopt.readers.status.latest import latest_rows
from fleetopt.readers.status.listed import ListEntry, look_up, outside_their_hours, tables_of
from fleetopt.readers.status.reports import (
    by_station,
    feed_time,
    last_report,
    local_time,
    stale_stations,
)
from fleetopt.readers.status.room import room_by_station, room_by_type
from fleetopt.readers.status.single_vehicles import (
    lists_single_vehicles,
    read_single_vehicles,
    station_record,
)
from fleetopt.readers.status.sources import StatusRecords, open_status
from fleetopt.readers.tables.table import Table

_LONGEST_AGE_HOURS = 1e6  # over a century; a timedelta cannot hold just any number
_MOSTLY_STALE = 0.5  # of the working stations; with more, the feed itself is stale


def read_status(
    source: Any,
    *,
    stations: Any = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    stale_hours: float = 24,
    at: datetime | None = None,
) -> Stock:
    """Read what each station holds now, from a GBFS feed or a table. Nothing is downloaded.

    Parameters
    ----------
    source : path, "-", file object, data frame or dict
        A GBFS `station_status`, `free_bike_status` or `vehicle_status`, of any version from 1.0
        to 3.0, or a table with a column of stations, one of vehicles and perhaps one of free
        docks. Of an archive, each station's latest row is used. "-" is standard input.
    stations : path, data frame or dict, optional
        A station list such as `station_information`, or the folder of a whole feed. It gives other
        ids, names, positions, opening hours and types of vehicle.
    columns : mapping of str to str, optional
        The headers of a table's "station", "vehicles" and "free_docks", where they are not
        recognised. The roles of a station list may be named too, as for `read_trips`.
    encoding : str, optional
        The files' encoding, if it is not found by itself.
    stale_hours : float
        A station is stale if its last report is more than this much older than the feed.
    at : datetime, optional
        The time that the stock is wanted for. An archive that runs on for over six hours past it
        is read as it stood then.

    Returns
    -------
    Stock

    Raises
    ------
    InputError
        If the source is empty, damaged, an error page or some other file, or if the station list
        has none of its stations.

    Examples
    --------
    >>> station = {"station_id": "12", "num_bikes_available": 3, "num_docks_available": 9}
    >>> stock = read_status({"last_updated": 1710389387, "data": {"stations": [station]}})
    >>> stock["12"], stock.room["12"], str(stock.time)
    (3, 9, '2024-03-14 04:09:47+00:00')

    References
    ----------
    .. [1] General Bikeshare Feed Specification, https://github.com/MobilityData/gbfs
    """
    hours = checks.positive("age of a stale report", stale_hours)
    age = timedelta(hours=min(hours, _LONGEST_AGE_HOURS))
    if not isinstance(at, datetime | None):
        raise InputError(f"`at=` takes a datetime, not {at!r:.40}.")
    named, options = _options(columns or {}, encoding)
    with taking_notes() as notes, database() as db:
        status = open_status(db, source, options.encoding)
        feed = tables_of(db, stations, options)
        if not named and lists_single_vehicles(status):
            stock = _of_vehicles(status, feed, options)
        else:
            stock = _of_stations(db, status, feed, options, named, age, at)

    for sentence in notes:
        warnings.warn(sentence, FleetoptWarning, stacklevel=2)
    return replace(stock, warnings=tuple(notes), type_names=described_types(feed))


def _of_stations(
    db: Database,
    status: StatusRecords,
    feed: list[Table],
    options: Options,
    named: Mapping[str, str],
    age: timedelta,
    at: datetime | None,
) -> Stock:
    status, fields = understand(status, named)
    rows, reports = by_station(status, latest_rows(db, status, fields, at))
    listed = look_up(feed, rows, options) if feed else {}
    time = feed_time(status, list(rows.values()))
    stale = stale_stations(rows, time, age)
    stock = _assembled(status.name, rows, reports, listed, time)
    add_notes(*_signs_of_failure(status.name, reports, stale, age / timedelta(hours=1)))
    last = last_report(rows.values())
    if time and last and time - last > timedelta(hours=TOO_OLD_HOURS):
        time = last  # the file is being written anew, but nothing in it is
    return replace(stock, stale=stale, time=time, local_time=local_time(rows.values()))


def _of_vehicles(status: StatusRecords, feed: list[Table], options: Options) -> Stock:
    vehicles = read_single_vehicles(status)
    if not vehicles.stations:
        # Such a feed may leave the docked vehicles out, so its stations are not known to be empty.
        if feed:
            warn(
                "unused-option",
                f"No vehicle of {status.name} is at a station, so the list is not used.",
            )
        return Stock({}, time=vehicles.time, free_vehicles=vehicles.free)

    fields = fields_in(list(vehicles.stations[0]))
    rows, reports = by_station(status, [StatusRow(r, fields) for r in vehicles.stations])
    listed = {}
    if not feed:
        warn(
            "empty-stations-unseen",
            f"{status.name} shows only the stations that hold a vehicle.",
            "To count the empty ones too, give their list as `stations=`.",
        )
    else:
        listed = look_up(feed, rows, options, with_the_rest=True)
        empty = [StatusRow(station_record(s, []), fields) for s in listed if s not in rows]
        rows, reports = by_station(status, [*rows.values(), *empty])
    stock = _assembled(status.name, rows, reports, listed, vehicles.time)
    positions = {**vehicles.positions, **stock.positions}
    return replace(stock, positions=positions, free_vehicles=vehicles.free)


def _assembled(
    source_name: str,
    rows: dict[str, StatusRow],
    reports: dict[str, StationReport],
    found: dict[str, ListEntry],
    time: datetime | None,
) -> Stock:
    listed = {station: found.get(station, ListEntry()) for station in rows}
    aliases = {}
    names = {}
    positions = {}
    for station, entry in listed.items():
        ids = dict.fromkeys((*entry.ids, *rows[station].texts("alias")))
        if others := tuple(alias for alias in ids if alias != station):
            aliases[station] = others
        if name := entry.name or rows[station].text("name"):
            names[station] = name
        if entry.position:
            lon, lat = entry.position
            positions[station] = (lat, lon)  # the public Stock.positions has latitude first
    vehicles = {station: report.vehicles for station, report in reports.items()}
    not_installed = frozenset(station for station in reports if not reports[station].installed)
    not_renting = frozenset(station for station in reports if not reports[station].renting)
    closed = {station: listed[station] for station in sorted(not_renting - not_installed)}
    reopens = outside_their_hours(closed, time)
    records = {station: row.record for station, row in rows.items()}
    fields = next(iter(rows.values())).fields
    by_type = stock_by_type(source_name, records, fields, vehicles)
    typed_room = {s: room_by_type(rows[s], reports[s], listed[s], by_type.get(s)) for s in rows}
    return Stock(
        vehicles=vehicles,
        room=room_by_station(source_name, reports, listed),
        not_installed=not_installed,
        not_renting=not_renting,
        aliases=aliases,
        names=names,
        positions=positions,
        time=time,
        closed_for_now=frozenset(station for station, soon in reopens.items() if soon),
        out_of_season=frozenset(station for station, soon in reopens.items() if not soon),
        disabled={station: r.disabled for station, r in reports.items() if r.disabled},
        by_type=by_type,
        room_by_type={station: room for station, room in typed_room.items() if room},
        blocked={station: r.blocked for station, r in reports.items() if r.blocked},
    )


def _options(columns: Mapping[str, str], encoding: str | None) -> tuple[dict[str, str], Options]:
    """The columns named for the status, and the options for the station list."""
    if unknown := [role for role in columns if role not in (*STATUS_ROLES, *OF_STATIONS)]:
        raise InputError(
            f"In `columns=`, {unknown[0]!r} is no role. Use {', '.join(STATUS_ROLES)}, "
            f"or for the station list {', '.join(OF_STATIONS)}."
        )
    of_list = {role: header for role, header in columns.items() if role in OF_STATIONS}
    named = {role: header for role, header in columns.items() if role in STATUS_ROLES}
    return named, Options.checked({"columns": of_list, "encoding": encoding})


def _signs_of_failure(
    name: str, reports: dict[str, StationReport], stale: frozenset[str], stale_hours: float
) -> list[Note]:
    """Signs that the feed as a whole is not to be trusted."""
    working = {s for s, report in reports.items() if report.installed and report.renting}
    if not working:
        return [
            Note(
                "empty-feed",
                f"No station of {name} is installed and renting. The system may be closed for the "
                "night.",
            )
        ]
    signs = []
    if not any(report.vehicles for report in reports.values()):
        signs.append(
            Note(
                "empty-feed",
                f"Every station of {name} is empty. The system may be closed, or its feed down.",
            )
        )
    if len(stale & working) > _MOSTLY_STALE * len(working):
        signs.append(
            Note(
                "stale-stock",
                f"{name} is stale: {len(stale & working):,} of its {len(working):,} working "
                f"stations have not reported for over {stale_hours:g} hours.",
            )
        )
    return signs
