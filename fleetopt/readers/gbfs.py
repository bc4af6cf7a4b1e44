"""The files of a GBFS feed, which is read by the fields that it has, whatever version it claims.

What each field means is in `columns.catalogue`, with the headers of any other table.

References
----------
.. [1] General Bikeshare Feed Specification, https://github.com/MobilityData/gbfs
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

_WHOLE = r"(\d{1,9})(?:\.0*)?"

AVAILABLE_FIELDS = ("num_vehicles_available", "num_bikes_available")  # from 3.0, and before

UNKNOWN_COUNT = -1  # in no version, but feeds write it for free docks that they do not count

# From 2.1, station_information may give a capacity for each type of vehicle: the docks, or the
# places to park at a virtual station. In each pattern the name up to 2.3 comes first, then that of
# 3.0, and then that of its drafts.
DOCKS_BY_TYPE = "vehicle_(?:type|docks|type_dock)_capacity"
PARKING_BY_TYPE = "vehicle(?:|_types|_type_area)_capacity"

# Each of these is in only one of the other files: of vehicle types, prices and alerts.
OTHER_FILES_FIELDS = ("form_factor", "plan_id", "alert_id")
STATION_LIST_FILE = "station_information"
OTHER_FILES = (
    "station_status",
    "free_bike_status",
    "vehicle_status",
    "vehicle_types",
    "vehicle_availability",
    "geofencing_zones",
    "system_information",
    "system_regions",
    "system_alerts",
    "system_hours",
    "system_calendar",
    "system_pricing_plans",
)


class Contents(NamedTuple):
    kind: str  # the name of the file's list, or "system" for the one record of system_information
    records: list[Any]
    updated: Any


def contents_of(document: object) -> Contents | None:
    """Of one parsed file, with or without its envelope. None for any other JSON."""
    envelope = document if isinstance(document, Mapping) else {}
    data = envelope.get("data", document)
    updated = envelope.get("last_updated")
    if not isinstance(data, Mapping):
        return Contents("stations", data, updated) if isinstance(data, list) else None
    for kind in ("stations", "vehicles", "bikes", "vehicle_types"):
        if isinstance(data.get(kind), list):
            return Contents(kind, data[kind], updated)
    has_a_list = any(isinstance(value, list) for value in data.values())
    is_system = (
        "timezone" in data and "trips" not in data and ("system_id" in data or not has_a_list)
    )
    return Contents("system", [data], updated) if is_system else None


def cells_of(field: str, value: list[Any]) -> dict[str, Any]:
    """A list as a table's cells: a text in each language, or a capacity for each type.

    >>> cells_of("name", [{"text": "Bourse"}, {"text": "Beurs", "language": "nl"}])
    {'name': 'Bourse', 'name in nl': 'Beurs'}
    >>> cells_of("vehicle_docks_capacity", [{"vehicle_type_ids": ["a", "b"], "count": 5}])
    {'vehicle_docks_capacity a b': 5}
    """
    if re.fullmatch(f"{DOCKS_BY_TYPE}|{PARKING_BY_TYPE}", field):
        return {" ".join([field, *types]): n for types, n in counts_by_types(value).items()}
    texts = [each for each in value if isinstance(each, dict) and "text" in each]
    return {
        f"{field} in {each.get('language')}" if number else field: each["text"]
        for number, each in enumerate(texts)
    }


def counts_by_types(value: object) -> dict[tuple[str, ...], int]:
    """From a list in which each count is for one type of vehicle, or for several together."""
    counts: Counter[tuple[str, ...]] = Counter()
    for entry in value if isinstance(value, list) else ():
        if isinstance(entry, dict) and (count := re.fullmatch(_WHOLE, str(entry.get("count")))):
            types = entry.get("vehicle_type_ids") or entry.get("vehicle_type_id")
            counts[tuple(map(str, types if isinstance(types, list) else [types]))] += int(count[1])
    return dict(counts)
