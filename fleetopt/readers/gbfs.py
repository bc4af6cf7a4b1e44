"""The names that GBFS gives its files and fields, with the versions that have them.

A feed is read by the fields that it has, whatever version it claims. So every version's names are
tried, and the versions are given here only to explain why one thing has several.

References
----------
.. [1] General Bikeshare Feed Specification, https://github.com/MobilityData/gbfs
"""

import re
from collections import Counter

_WHOLE = r"(\d{1,9})(?:\.0*)?"

# fmt: off
#                                                     versions    meaning
# Around every file
LAST_UPDATED = "last_updated"                       # all         POSIX time; RFC 3339 from 3.0
DATA = "data"                                       # all         holds the rest
TRANSLATED_TEXT = "text"                            # from 3.0    a name in one of its languages

# Under DATA: the list that shows which file this is
FEEDS = "feeds"                                     # all         in gbfs.json, the other files
STATIONS = "stations"                               # all         their information or status
BIKES = "bikes"                                     # to 2.3      single vehicles
VEHICLES = "vehicles"                               # from 3.0    the same

# system_information, which is one record
SYSTEM_ID = "system_id"                             # all
TIMEZONE = "timezone"                               # all         such as Europe/Oslo

# station_information
STATION_ID = "station_id"                           # all         joins it to station_status
SHORT_NAME = "short_name"                           # all         another id, often the trip log's
LEGACY_ID = "legacy_id"                             # none        an earlier id, as Citi Bike adds
NAME = "name"                                       # all
STATION_AREA = "station_area"                       # from 2.1    the outline of a virtual station
STATION_OPENING_HOURS = "station_opening_hours"     # from 3.0    as OpenStreetMap writes them
LAT = "lat"                                         # all         degrees, beside "lon"
CAPACITY = "capacity"                               # all         docks, whether free or not
IS_VALET_STATION = "is_valet_station"               # from 2.1    staff take any number of vehicles
IS_VIRTUAL_STATION = "is_virtual_station"           # from 2.1    a place without docks

# station_status
NUM_BIKES_AVAILABLE = "num_bikes_available"         # to 2.3      vehicles that work
NUM_VEHICLES_AVAILABLE = "num_vehicles_available"   # from 3.0    the same
VEHICLE_TYPES_AVAILABLE = "vehicle_types_available" # from 2.1    the same, as a list by type
NUM_BIKES_AVAILABLE_TYPES = "num_bikes_available_types"  # none   the same, as Vélib' and BCycle add
NUM_EBIKES_AVAILABLE = "num_ebikes_available"       # none        the e-bikes among them, from Lyft
NUM_BIKES_DISABLED = "num_bikes_disabled"           # to 2.3      vehicles that do not work
NUM_VEHICLES_DISABLED = "num_vehicles_disabled"     # from 3.0    the same
NUM_DOCKS_AVAILABLE = "num_docks_available"         # all         free docks that work
VEHICLE_DOCKS_AVAILABLE = "vehicle_docks_available" # from 2.1    the same, as a list by type
NUM_DOCKS_DISABLED = "num_docks_disabled"           # all         docks that do not work
VEHICLE_TYPE_ID = "vehicle_type_id"                 # from 2.1    in a list by type, or of a vehicle
VEHICLE_TYPE_IDS = "vehicle_type_ids"               # from 2.1    the types that share some docks
COUNT = "count"                                     # from 2.1    in each entry of a list by type
IS_INSTALLED = "is_installed"                       # all         the station is in place
IS_RENTING = "is_renting"                           # all         riders may take vehicles
LAST_REPORTED = "last_reported"                     # all         the station's own last word

# free_bike_status, which is vehicle_status from 3.0. From 2.1, a vehicle may have a STATION_ID.
BIKE_ID = "bike_id"                                 # to 2.3      changes after each trip, from 2.0
VEHICLE_ID = "vehicle_id"                           # from 3.0    the same
IS_RESERVED = "is_reserved"                         # all         a rider is coming for it
IS_DISABLED = "is_disabled"                         # all         broken, or its battery is flat
CURRENT_RANGE_METERS = "current_range_meters"       # from 2.1    how far its charge will take it
CURRENT_FUEL_PERCENT = "current_fuel_percent"       # from 2.3    that charge, from 0 to 1
# fmt: on

# Where one thing has several names, the one to believe comes first.
AVAILABLE_FIELDS = (NUM_VEHICLES_AVAILABLE, NUM_BIKES_AVAILABLE)
DISABLED_FIELDS = (NUM_VEHICLES_DISABLED, NUM_BIKES_DISABLED)
BY_TYPE_FIELDS = (VEHICLE_TYPES_AVAILABLE, NUM_BIKES_AVAILABLE_TYPES)
ALIAS_FIELDS = (SHORT_NAME, LEGACY_ID)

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


def capacity_by_type(field: str, value: object) -> dict[str, int]:
    """3.0's list of capacities as the mapping that 2.x has. It is empty for any other field.

    >>> capacity_by_type("vehicle_docks_capacity", [{"vehicle_type_ids": ["a", "b"], "count": 5}])
    {'a b': 5}
    """
    if not re.fullmatch(f"{DOCKS_BY_TYPE}|{PARKING_BY_TYPE}", field):
        return {}
    return {" ".join(types): count for types, count in counts_by_types(value).items()}


def counts_by_types(value: object) -> dict[tuple[str, ...], int]:
    """From a list in which each count is for one type of vehicle, or for several together."""
    counts: Counter[tuple[str, ...]] = Counter()
    for entry in value if isinstance(value, list) else ():
        if isinstance(entry, dict) and (count := re.fullmatch(_WHOLE, str(entry.get(COUNT)))):
            types = entry.get(VEHICLE_TYPE_IDS) or entry.get(VEHICLE_TYPE_ID)
            counts[tuple(map(str, types if isinstance(types, list) else [types]))] += int(count[1])
    return dict(counts)
