"""Which field or column holds what. Feeds are read by their fields, whatever version they claim."""

import functools
import re
from collections.abc import Mapping
from dataclasses import replace

from fleetopt.errors import InputError, column_option, listing, shown
from fleetopt.network.vehicle_types import matching_types
from fleetopt.readers import gbfs
from fleetopt.readers.columns.vocabulary import bare
from fleetopt.readers.status.sources import StatusRecords
from fleetopt.readers.status.words import other_words, says
from fleetopt.readers.workspace import Workspace

STATUS_ROLES = ("station", "vehicles", "free_docks")  # those that `columns=` may name
# The roles of columns that count one kind of bike, and the names of those kinds.
CLASSIC = "classic"
EBIKE = "ebike"

HeadersByRole = dict[str, list[str]]  # the headers that may hold each role, the likeliest first

# Patterns are matched against headers in lower case, without spaces or punctuation.
_KIND = "(vehicles?|bikes?|bicycles?|cycles?|cars?|scooters?)"
_DOCK = "(docks?|slots?|spaces?|(bike)?stands?|racks?)"
_COUNT = "(num|number|numberof|nb|n|no)?"
_PLACE = "(station|location|terminal|node|zone)"


def _either(field: str, loose: str) -> str:
    """A pattern for a GBFS field, or for what hand-made tables call the same thing."""
    return f"{bare(field)}|{loose}"


# For each role, the likeliest pattern first.
_PATTERNS = {
    "station": [
        _either(gbfs.STATION_ID, f"{_PLACE}id"),
        f"id|{_PLACE}(code|number|no)?",
        _either(gbfs.SHORT_NAME, "code|number"),
    ],
    "name": [_either(gbfs.NAME, f"{_PLACE}name")],
    "vehicles": [
        bare(gbfs.NUM_VEHICLES_AVAILABLE),
        _either(
            gbfs.NUM_BIKES_AVAILABLE, f"{_COUNT}({_KIND}available|(available|free|usable){_KIND})"
        ),
        bare(gbfs.VEHICLE_TYPES_AVAILABLE),
        f"{_COUNT}{_KIND}(count|now)?|(current)?stock|inventory",
        "available|count",
    ],
    "free_docks": [
        _either(
            gbfs.NUM_DOCKS_AVAILABLE,
            f"{_COUNT}({_DOCK}(available|free)|(available|free|empty|open){_DOCK})|room",
        ),
        bare(gbfs.VEHICLE_DOCKS_AVAILABLE),
    ],
    "disabled": [*map(bare, gbfs.DISABLED_FIELDS), f"{_COUNT}(broken{_KIND}|{_KIND}broken)"],
    "disabled_docks": [bare(gbfs.NUM_DOCKS_DISABLED)],
    "reserved_vehicles": [f"{_COUNT}({_KIND}(reserved|booked)|(reserved|booked){_KIND})"],
    "by_type": [bare(field) for field in gbfs.BY_TYPE_FIELDS],
    "type": [bare(gbfs.VEHICLE_TYPE_ID), f"[a-z]*({_KIND}|rideable)type"],
    "state": ["statusvalue"],
    "closed": ["outofservice"],
    "capacity": [_either(gbfs.CAPACITY, f"total{_DOCK}")],
    "installed": [_either(gbfs.IS_INSTALLED, "installed")],
    "renting": [_either(gbfs.IS_RENTING, "renting")],
    "valet": [bare(gbfs.IS_VALET_STATION)],
    "virtual": [bare(gbfs.IS_VIRTUAL_STATION)],
    "opening_hours": [_either(gbfs.STATION_OPENING_HOURS, "openinghours")],
    "reported": [_either(gbfs.LAST_REPORTED, "(last)?reported(at)?|lastseen|duedate")],
    "updated": [bare(gbfs.LAST_UPDATED), "time|timestamp", "(last)?updated?(at)?"],
    "alias": [bare(field) for field in gbfs.ALIAS_FIELDS],
    # In a list of single vehicles
    "vehicle_id": [bare(gbfs.VEHICLE_ID), _either(gbfs.BIKE_ID, f"{_KIND}id")],
    "reserved": [_either(gbfs.IS_RESERVED, "reserved")],
    "is_disabled": [_either(gbfs.IS_DISABLED, "disabled")],
    "range": [bare(gbfs.CURRENT_RANGE_METERS)],
    "charge": [_either(gbfs.CURRENT_FUEL_PERCENT, "(battery|charge)(level|pct|percent.*)?|soc")],
    "lat": [],
    "lon": [],
}

_COUNTING = {"count", "total"}
# Where no pattern fits, the meanings that a header needs and those that it may have besides.
_MEANINGS: dict[str, list[tuple[set[str], set[str]]]] = {
    "station": [({"station", "id"}, set()), ({"id"}, set()), ({"station"}, set())],
    "name": [({"name"}, {"station"})],
    "vehicles": [({"vehicle", "available"}, _COUNTING), ({"vehicle"}, _COUNTING)],
    "free_docks": [({"dock", "available"}, {"vehicle", *_COUNTING})],
    "disabled": [({"vehicle", "broken"}, _COUNTING), ({"broken", "count"}, set())],
    "capacity": [({"capacity"}, {"station", "total"}), ({"dock", "total"}, {"count"})],
    "state": [({"state"}, {"station"})],
    "closed": [({"closed"}, {"station"})],
    "lat": [({"lat"}, set())],
    "lon": [({"lon"}, set())],
}


def fields_in(headers: list[str]) -> HeadersByRole:
    return {role: list(found) for role, found in _fields_in(tuple(headers)).items()}


@functools.lru_cache(maxsize=16)
def _fields_in(headers: tuple[str, ...]) -> HeadersByRole:
    letters = {header: bare(header) for header in headers}
    fields = {
        role: [h for pattern in patterns for h in headers if re.fullmatch(pattern, letters[h])]
        for role, patterns in _PATTERNS.items()
    }
    for role, ways in _MEANINGS.items():
        found = (h for way in ways for h in headers if says(str(h), *way))
        fields[role] = fields[role] or list(dict.fromkeys(found))
    for kind in (CLASSIC, EBIKE):
        # An archive may have both num_ebikes_available and a column made from a list of types.
        by_word: dict[tuple[str, ...], str] = {}
        for header in headers:
            if _counts_kind(str(header), kind):
                by_word.setdefault(tuple(_type_words(str(header))), header)
        fields[kind] = list(by_word.values())
    return fields


def _type_words(header: str) -> list[str]:
    words = other_words(header, {"vehicle", "available", *_COUNTING})
    return [word.removesuffix("s") for word in words if word not in ("type", "types")]


def _counts_kind(header: str, kind: str) -> bool:
    """Whether a header such as "Vélos électriques disponibles" counts one kind of bike."""
    words = _type_words(header)
    if len(words) != 1 or "is" in re.split(r"[\W_]", header.casefold()):
        return False
    name = "ebike" if words == ["e"] else words[0]
    return matching_types([name], [CLASSIC, EBIKE]) == (kind,)


def has_counts_by_type(fields: HeadersByRole) -> bool:
    """Whether the types add up to the stock, where there is no total."""
    return bool(fields["by_type"] or (fields[CLASSIC] and fields[EBIKE]))


def understand(
    space: Workspace, rows: StatusRecords, named: Mapping[str, str]
) -> tuple[StatusRecords, HeadersByRole]:
    """The fields' roles, and the rows again, with the first put back if it was no header."""
    if not rows.records and not rows.is_feed:
        raise InputError(f"{rows.name} has a header but lists no stations.")
    if not rows.records:
        raise InputError(
            f"{rows.name} lists no stations. The system may be closed, or its feed down."
        )
    headers = rows.headers
    columns = f"Its fields are {listing((shown(header, 40) for header in headers), most=12)}."
    fields = fields_in(headers)
    for role, header in named.items():
        if header not in headers:
            raise InputError(
                f"{rows.name} has no column {shown(header)} to use as {role}. {columns}"
            )
        fields[role] = [header]
    fields["station"] = (fields["station"] or fields["name"])[:1]
    if not rows.is_feed:  # only GBFS has several names for one count
        fields["vehicles"] = fields["vehicles"][:1] if is_one_count(fields) else []
    is_counted_by_type = has_counts_by_type(fields)
    if fields["type"] and not fields["by_type"]:
        fields["by_type"] = [gbfs.VEHICLE_TYPES_AVAILABLE]  # where a station's rows are joined
    else:
        fields["type"] = []

    has_two_columns = len(headers) == 2
    if has_two_columns and not rows.is_feed and not named and headers[1].isdecimal():
        rows = replace(rows, records=[{header: header for header in headers}, *rows.records])
        fields["station"] = headers[:1]
        fields["vehicles"] = headers[1:]
        space.warn("no-header", f"{rows.name} has no header, and was read as station and vehicles.")
    elif has_two_columns and fields["vehicles"] and not fields["station"]:
        fields["station"] = [header for header in headers if header not in fields["vehicles"]]

    describes_stations = fields["station"] and (fields["capacity"] or gbfs.LAT in headers)
    is_counted = fields["vehicles"] or is_counted_by_type
    if describes_stations and not is_counted:
        raise InputError(
            f"{rows.name} looks like a station list, such as station_information.json: it does not "
            "count the vehicles. Give station_status.json, and the list as `stations=`. "
            f"If a column does count them, name it with {column_option('vehicles')}."
        )
    found = {"station": fields["station"], "vehicles": is_counted}
    if missing := [role for role, is_found in found.items() if not is_found]:
        raise InputError(
            f"Cannot tell which field of {rows.name} holds the {' and the '.join(missing)}. "
            f"{columns} Give a GBFS station_status.json, or use {column_option(*missing)}."
        )
    unclear = [header for header in headers if re.fullmatch(_DOCK, str(header).casefold())]
    if unclear and not fields["free_docks"]:
        space.warn(
            "unused-column",
            f"Column {shown(unclear[0])} of {rows.name} is not used, as it may count all docks or "
            "the free ones.",
            f"If they are free, give `columns={ {'free_docks': unclear[0]} }`.",
        )
    return rows, fields


def is_one_count(fields: HeadersByRole) -> bool:
    """Columns of bikes and of scooters are two counts, and neither is the stock."""
    if any(header in gbfs.AVAILABLE_FIELDS for header in fields["vehicles"][:1]):
        return True  # GBFS's own count is the stock, whatever a feed adds to it
    found = (re.search(_KIND, header.casefold()) for header in fields["vehicles"])
    kinds = {kind[0] for kind in found if kind}
    return len(kinds) <= 1 or any(kind.startswith("vehicle") for kind in kinds)
