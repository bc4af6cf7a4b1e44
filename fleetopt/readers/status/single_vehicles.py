"""A list of single vehicles, such as GBFS's `vehicle_status`: at stations, or standing free."""

import unicodedata
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any, Literal

from fleetopt.demand.stock import FreeVehicle
from fleetopt.errors import InputError, counted, listing, shown
from fleetopt.network.vehicle_types import has_a_motor
from fleetopt.readers.notes import warn
from fleetopt.readers.status.cells import BadCell
from fleetopt.readers.status.fields import StatusRow
from fleetopt.readers.status.headers import HeadersByRole, fields_in
from fleetopt.readers.status.reports import feed_time
from fleetopt.readers.status.sources import StatusRecords

LatLon = tuple[float, float]
State = Literal["usable", "disabled", "reserved"]

_LEAST_METRES = 1000  # a battery with less will not finish most trips
_LEAST_CHARGE = 0.03  # which is about as far


@dataclass(frozen=True)
class SingleVehicles:
    free: tuple[FreeVehicle, ...]
    stations: list[Mapping[str, Any]]  # the others, counted as a station_status has them
    positions: dict[str, LatLon]  # of those stations, by where their vehicles stand
    time: datetime | None


def lists_single_vehicles(source: StatusRecords) -> bool:
    if source.of_vehicles:
        return True
    fields = fields_in(source.headers)
    is_placed = (fields["lat"] and fields["lon"]) or "station_id" in source.headers
    has_vehicles = (
        fields["vehicle_id"]
        or fields["charge"]
        or fields["range"]
        or (fields["reserved"] and fields["is_disabled"])
    )
    return bool(has_vehicles and is_placed and not fields["vehicles"])


def read_single_vehicles(source: StatusRecords) -> SingleVehicles:
    if not source.records:
        raise InputError(
            f"{source.name} lists no vehicles. The system may be closed, or its feed down."
        )
    fields = _vehicle_fields(source.headers)
    rows = [StatusRow(record, fields) for record in source.records]
    free = []
    docked: dict[str, list[tuple[StatusRow, State]]] = {}
    left_out: dict[str, list[str]] = {}
    by_id = _each_once(source, rows)
    if flat := _flat(by_id):
        warn(
            "flat-battery",
            f"{source.name} shows {counted(len(flat), 'vehicle')} with a flat battery, counted as "
            f"disabled: {listing(sorted(flat), 3)}.",
        )
    for vehicle, row in by_id.items():
        try:
            is_reserved = row.flag("reserved", False)
            is_disabled = row.flag("is_disabled", False) or vehicle in flat
        except BadCell as error:
            if not source.is_feed:
                raise InputError(f"In {source.name}, vehicle {shown(vehicle)} {error}.") from None
            left_out.setdefault("with a flag that is neither true nor false", []).append(vehicle)
            continue
        station = row.text("station")
        if is_reserved:
            left_out.setdefault("as reserved", []).append(vehicle)
            if station:
                docked.setdefault(station, []).append((row, "reserved"))
        elif station:
            docked.setdefault(station, []).append((row, "disabled" if is_disabled else "usable"))
        elif position := _position(row):
            free.append(FreeVehicle(vehicle, *position, row.text("type"), is_disabled))
        else:
            left_out.setdefault("with no station and no position", []).append(vehicle)

    for reason, vehicles in left_out.items():
        some = f"{counted(len(vehicles), 'vehicle')} of {source.name} {reason}"
        if not free and not docked:
            raise InputError(f"No vehicle is left to count, after leaving out {some}.")
        warn("dropped-rows", f"Left out {some}: {listing(vehicles, 3)}.")
    positions = {}
    for station, found in docked.items():
        if points := [point for row, _ in found if (point := _position(row))]:
            positions[station] = (median(p[0] for p in points), median(p[1] for p in points))
    stations = [station_record(station, found) for station, found in docked.items()]
    return SingleVehicles(tuple(free), stations, positions, feed_time(source, rows))


def station_record(station: str, vehicles: list[tuple[StatusRow, State]]) -> Mapping[str, Any]:
    usable = [row for row, state in vehicles if state == "usable"]
    states = Counter(state for _, state in vehicles)
    return {
        "station_id": station,
        "num_vehicles_available": len(usable),
        "num_vehicles_disabled": states["disabled"],
        "num_vehicles_reserved": states["reserved"],
        "vehicle_types_available": Counter(filter(None, (row.text("type") for row in usable))),
    }


def _vehicle_fields(headers: list[str]) -> HeadersByRole:
    """Here a bare "id" or "type" is the vehicle's, and a "number" or a "zone" is no station."""
    fields = fields_in(headers)
    bare = {role: [h for h in headers if str(h).casefold() == role] for role in ("id", "type")}
    return fields | {
        "station": [h for h in fields["station"] if "station" in str(h).casefold()][:1],
        "vehicle_id": fields["vehicle_id"] + bare["id"],
        "type": fields["type"] + bare["type"],
    }


def _each_once(source: StatusRecords, rows: list[StatusRow]) -> dict[str, StatusRow]:
    """By id. A vehicle that has none goes by its place in the list."""
    # The same row twice is one vehicle, if it has an id.
    distinct = {str(row.record) if row.text("vehicle_id") else n: row for n, row in enumerate(rows)}
    rows = list(distinct.values())
    ids = [row.text("vehicle_id") or f"#{number}" for number, row in enumerate(rows, 1)]
    if source.is_feed and 2 * len(set(ids)) < len(ids):
        raise InputError(
            f"{source.name} has {len(ids):,} different entries for {len(set(ids)):,} ids. If those "
            "are as many vehicles, leave the ids out. If it is several snapshots, give one."
        )
    repeated = [vehicle for vehicle, count in Counter(ids).items() if count > 1]
    snapshots = {str(row.record.get("last_updated")) for row in rows}
    # Ids change after each trip, so a vehicle's latest row cannot be found in an archive.
    if not source.is_feed and (repeated or len(snapshots) > 1):
        raise InputError(
            f"{source.name} lists single vehicles more than once, or at several times. "
            "Give one snapshot, with a row for each vehicle."
        )
    if repeated:
        warn(
            "repeated-rows",
            f"{source.name} lists {listing(repeated, 3)} twice; the last entry is used.",
        )
    return dict(zip(ids, rows, strict=True))


def _flat(rows: Mapping[str, StatusRow]) -> set[str]:
    """The vehicles whose every gauge says so. Feeds also write 0 for a bike with no battery."""
    charges = {vehicle: _number(row, "charge") for vehicle, row in rows.items()}
    full = 100 if any(charge and charge > 1 for charge in charges.values()) else 1
    is_low = {}
    for vehicle, row in rows.items():
        gauges = ((_number(row, "range"), _LEAST_METRES), (charges[vehicle], full * _LEAST_CHARGE))
        if readings := [
            value < least for value, least in gauges if value is not None and value >= 0
        ]:
            is_low[vehicle] = all(readings)
    types = {rows[vehicle].text("type") for vehicle in is_low}
    has_charges = any(charge is not None for charge in charges.values())
    with_battery = {kind for kind in types if (has_a_motor(kind) if kind else has_charges)}
    with_battery |= {rows[vehicle].text("type") for vehicle, low in is_low.items() if not low}
    return {each for each, low in is_low.items() if low and rows[each].text("type") in with_battery}


def _number(row: StatusRow, role: str) -> float | None:
    cell = unicodedata.normalize("NFKC", row.text(role) or "")
    try:
        return float(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-").removesuffix("%"))
    except ValueError:
        return None


def _position(row: StatusRow) -> LatLon | None:
    lat, lon = _number(row, "lat"), _number(row, "lon")
    if lat is None or lon is None:
        return None
    is_on_earth = abs(lat) <= 90 and abs(lon) <= 180
    return (lat, lon) if is_on_earth and (lat, lon) != (0, 0) else None
