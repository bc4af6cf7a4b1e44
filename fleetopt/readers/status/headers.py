"""Which field or column holds what. Feeds are read by their fields, whatever version they claim."""

import functools
import re
from collections.abc import Mapping
from dataclasses import replace

from fleetopt.errors import InputError, column_option, listing, shown
from fleetopt.network.vehicle_types import matching_types
from fleetopt.readers import gbfs
from fleetopt.readers.columns.catalogue import OF_STOCK
from fleetopt.readers.columns.vocabulary import fits, senses, tokens
from fleetopt.readers.notes import warn
from fleetopt.readers.status.sources import StatusRecords

STATUS_ROLES = ("station", "vehicles", "free_docks")  # those that `columns=` may name
# The roles of columns that count one kind of bike, and the names of those kinds.
CLASSIC = "classic"
EBIKE = "ebike"

HeadersByRole = dict[str, list[str]]  # the headers that may hold each role, the likeliest first

_FORMS = re.compile("vehicle|bike|bicycle|cycle|car|scooter")
_ANY_COUNT = {"VEHICLE", "AVAILABLE", "NUMBER_OF", "COUNT", "TOTAL", "FILLER", "type", "types"}


def fields_in(headers: list[str]) -> HeadersByRole:
    return {role: list(found) for role, found in _fields_in(tuple(headers)).items()}


@functools.lru_cache(maxsize=16)
def _fields_in(headers: tuple[str, ...]) -> HeadersByRole:
    fields = {}
    for role, known_by in OF_STOCK.items():
        likeness = {header: known_by.likeness(str(header)) for header in headers}
        fields[role] = sorted(filter(likeness.get, headers), key=lambda each: -likeness[each])
    # An archive may have both num_ebikes_available and a column made from a list of types.
    by_type = {_type_in(str(header)): header for header in reversed(headers)}
    for kind in (CLASSIC, EBIKE):
        fields[kind] = [
            header
            for name, header in reversed(by_type.items())
            if name and matching_types([name], [CLASSIC, EBIKE]) == (kind,)
        ]
    return fields


def _type_in(header: str) -> str:
    """The kind of bike that a header such as "Vélos électriques disponibles" counts, if any."""
    words = [max(word) for word in senses(header) if not word & _ANY_COUNT]  # not its meanings
    if len(words) != 1 or "is" in tokens(header):
        return ""
    return "ebike" if words == ["e"] else words[0].removesuffix("s")


def has_counts_by_type(fields: HeadersByRole) -> bool:
    """Whether the types add up to the stock, where there is no total."""
    return bool(fields["by_type"] or (fields[CLASSIC] and fields[EBIKE]))


def understand(
    rows: StatusRecords, named: Mapping[str, str]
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
        fields["by_type"] = ["vehicle_types_available"]  # where a station's rows are joined
    else:
        fields["type"] = []

    has_two_columns = len(headers) == 2
    if has_two_columns and not rows.is_feed and not named and headers[1].isdecimal():
        rows = replace(rows, records=[{header: header for header in headers}, *rows.records])
        fields["station"] = headers[:1]
        fields["vehicles"] = headers[1:]
        warn("no-header", f"{rows.name} has no header, and was read as station and vehicles.")
    elif has_two_columns and fields["vehicles"] and not fields["station"]:
        fields["station"] = [
            each for each in headers if not any(each in f for f in fields.values())
        ]

    describes_stations = fields["station"] and (fields["capacity"] or "lat" in headers)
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
    unclear = [header for header in headers if fits(str(header), "DOCK")]
    if unclear and not fields["free_docks"]:
        warn(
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
    found = (_FORMS.search(header.casefold()) for header in fields["vehicles"])
    kinds = {kind[0] for kind in found if kind}
    return len(kinds) <= 1 or any(kind.startswith("vehicle") for kind in kinds)
