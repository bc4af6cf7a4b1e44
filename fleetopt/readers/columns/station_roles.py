"""The columns of a station list."""

import re
from collections.abc import Mapping

from fleetopt.readers import gbfs
from fleetopt.readers.columns.catalogue import OF_STATIONS, OF_STOCK
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.roles import RoleAssigner, Roles
from fleetopt.readers.tables.table import Table

# In these, the name of a vehicle type follows.
_DOCKS_OF_TYPE = re.compile(rf"{gbfs.DOCKS_BY_TYPE}_")
_PARKING_OF_TYPE = re.compile(rf"{gbfs.PARKING_BY_TYPE}_")
_OF_SOMETHING_ELSE = re.compile("post|zip|phone|region|city|type|system", re.IGNORECASE)
_DISTINCT_SHARE = 0.5  # of a column's values; with more, it can tell the stations apart


def station_roles(table: Table, named: Mapping[str, str]) -> tuple[Roles, list[Column]]:
    """The roles, and every column that might hold the trips' ids, the likeliest first."""
    assigner = RoleAssigner(table, named)
    assigner.assign_position("lon", "lat", lambda c: True)
    by_type = [column.header for columns in capacities_by_type(table) for column in columns]
    capacity = OF_STATIONS["capacity"]
    of_all = capacity._replace(holds=lambda c: capacity.holds(c) and c.header not in by_type)
    assigner.find("capacity", of_all, vaguely=True)
    assigner.find("expected_rentals", OF_STATIONS["expected_rentals"])
    assigner.find("station_name", OF_STATIONS["station_name"])
    if chosen := assigner.roles.get("station_id"):
        return assigner.roles, [chosen]
    return assigner.roles, _likely_ids([c for c in assigner.free if c.values])


def _likely_ids(columns: list[Column]) -> list[Column]:
    """Those whose headers suggest ids, the likeliest first, or else the best guess."""
    distinct = list(filter(_varies, columns)) or columns
    keys = [c for c in distinct if c.says("id", "station", "name", "area")]
    keys.sort(
        key=lambda c: (not c.says("id"), c.unknown_words, c.says("area"), not c.says("station"))
    )
    if keys:
        return keys
    # Row numbers match small ids by accident, so they are the last resort.
    others = [c for c in distinct if not (c.numbers_rows and c.values[0] == "0")]
    return (others or distinct)[:1]


def id_columns(table: Table, roles: Roles) -> list[Column]:
    """The columns that identify a station, such as station_id, short_name and legacy_id."""
    taken = {column.index for role, column in roles.items() if role != "station_id"}
    return [
        column
        for column in columns_of(table)
        if column.index not in taken and _varies(column) and _is_station_id(column)
    ]


def capacities_by_type(table: Table) -> tuple[list[Column], list[Column]]:
    """The columns with the docks for one type of vehicle, and those with its places to park."""
    numbers = [column for column in columns_of(table) if column.kind is Kind.NUMBER]
    docks = [column for column in numbers if _DOCKS_OF_TYPE.search(_field(column))]
    return docks, [column for column in numbers if _PARKING_OF_TYPE.search(_field(column))]


def lists_vehicles(table: Table) -> bool:
    """Whether each row is a vehicle, as in a GBFS vehicle_status. Its position is no station's."""
    return any(OF_STOCK["vehicle_id"].likeness(c.header) and _varies(c) for c in columns_of(table))


def holds_snapshots(table: Table) -> bool:
    """Whether the rows say how many vehicles stood at each station at some time."""
    columns = columns_of(table)
    stock = OF_STOCK["vehicles"]
    has_stock = any(
        c.says("vehicle") and c.kind is Kind.NUMBER and stock.likeness(c.header) for c in columns
    )
    has_trip_ends = any(c.side and c.says("station", "lat") for c in columns)
    stations = [c for c in columns if c.says("station", "id") and not c.side and c.values]
    if not has_stock or not stations or has_trip_ends:
        return False
    # A list of stations may give their stock too, but it has each once and says where it is.
    return not any(map(_varies, stations)) or not any(c.says("lat", "name") for c in columns)


def _field(column: Column) -> str:
    """The header as GBFS would spell it."""
    return "_".join(column.tokens)


def _is_station_id(column: Column) -> bool:
    if column.says("area", "vehicle", "capacity") or _OF_SOMETHING_ELSE.search(column.header):
        return False
    is_count = column.header.lower().startswith(("num_", "number of", "no of"))
    return column.says("id") and not is_count and column.may_hold_labels


def _varies(column: Column) -> bool:
    return len(column.distinct) > _DISTINCT_SHARE * len(column.values)
