"""Every role that a column can play, in a trip log, an OD table, a station list or a stock.

A role has its headers, the likeliest first, as patterns for `vocabulary.fits`. Its `vague` ones
count only where nothing else could be meant. A role with no headers is found together with others:
a date with its time of day, and the two ends of a trip as a pair.
"""

from collections.abc import Callable
from typing import NamedTuple

from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.vocabulary import fits


class Role(NamedTuple):
    headers: str = ""  # patterns, with commas between them
    holds: Callable[[Column], bool] = lambda column: True
    vague: str = ""

    def likeness(self, header: str, vaguely: bool = False) -> int:
        """0 if no pattern fits, and the higher the earlier that one does."""
        patterns = f"{self.headers}, {self.vague if vaguely else ''}".split(",")
        ranked = enumerate(map(str.strip, patterns))
        return next((100 - rank for rank, each in ranked if each and fits(header, each)), 0)


def _numbers(column: Column) -> bool:
    return column.is_numeric


def _counts(column: Column) -> bool:
    """Cells such as "<5" under "trips" are then refused. Otherwise each row would be one trip."""
    is_a_count = column.is_numeric or (column.says("count") and not column.says("id", "name"))
    return is_a_count and not column.unknown_words


def _lengths_of_time(column: Column) -> bool:
    """As a bare number, or in "m", a length may be a distance."""
    has_time_unit = column.unit not in (None, "minutes") or "min" in column.header.lower()
    is_a_distance = fits(column.header, "LENGTH * !DURATION") and not has_time_unit
    return column.kind not in (Kind.MOMENT, Kind.TEXT) and not (is_a_distance and _numbers(column))


def _vehicle_ids(column: Column) -> bool:
    """A column called "bike" may hold its type, unless the values have digits."""
    has_digits = not column.holds_flags and column.share(r"\d") >= 0.8
    return column.may_hold_labels and (column.says("id") or has_digits)


_UNIT = "MILLISECONDS|SECONDS|MINUTES|HOURS|DAYS|WEEKS"
_OF_A_TRIP = "TRIP|TRAVEL|REPOSITION|TOTAL|FILLER"
_NO_TIME = "!ID|COST|RATE|STATION"
_NO_COUNT = f"STATION|TIME|COST|DURATION|VEHICLE|CAPACITY|LAT|LON|{_UNIT}"
_DURATION = f"""DURATION {_OF_A_TRIP}|TIME|LENGTH|{_UNIT}? {_NO_TIME},
    TIME|LENGTH|{_UNIT} {_OF_A_TRIP} VEHICLE? {_NO_TIME},
    VEHICLE minutes|hours|seconds, LENGTH {_UNIT}?,
    {_UNIT} TIME? !m|s|h|ms|hr|date|day|hour|week|minute|second|RATE, DURATION * {_NO_TIME}"""
_PLATE = (
    "plate|numberplate|device|deviceid|vin|medallion|targa|matricula|kennzeichen|kenteken"
    "|immatriculation"
)
_NOT_ALL_DOCKS = "AVAILABLE|BROKEN|TIME|id|type|types"
_HOW_MANY = "NUMBER_OF|COUNT|TOTAL?"

OF_PAIRS = {  # a trip log or an OD table
    **dict.fromkeys(("start", "start_clock", "end", "end_clock"), Role()),
    "duration": Role(_DURATION, _lengths_of_time, vague=f"TIME {_UNIT}? !date|day|hour"),
    "count": Role(f"COUNT * !{_NO_COUNT}", _counts, vague=f"AMOUNT * !{_NO_COUNT}, TOTAL TRIP?"),
    "rate": Role(
        "COUNT SECONDS|HOURS|DAYS|WEEKS * !COST|DURATION|REPOSITION, COUNT RATE TRIP?",
        _numbers,
        vague="""AMOUNT SECONDS|HOURS|DAYS|WEEKS * !COST|DURATION|REPOSITION,
            RATE TRIP|AMOUNT|TOTAL|START|END|HOURS|DAYS|WEEKS?""",
    ),
    "hour": Role(
        """hour|hr|hod|tod|stunde|heure|hora START|TRIP|LOCAL|day?, =timeofday, =timeslot, day part,
        time|hour day|band|slot|bin|bucket|period|window|range|interval|block START|TRIP|LOCAL?""",
        lambda column: column.kind not in (Kind.MOMENT, Kind.EMPTY),
    ),
    "trip_id": Role("TRIP ID * !STATION|VEHICLE|AREA|COUNT", lambda c: not c.unknown_words),
    "booking_id": Role("=journey_id, =booking_id, =reservation_id"),
    "vehicle_id": Role(
        f"""VEHICLE ID NAME|TRIP?, VEHICLE ID START|TRIP|details|frame|serial|hal|01|1|2?,
        VEHICLE|{_PLATE}|rad|radnummer ID|NAME|TRIP|license|licence|frame|serial?""",
        _vehicle_ids,
    ),
    **dict.fromkeys(("origin", "origin_name", "origin_lat", "origin_lon"), Role()),
    **dict.fromkeys(("destination", "destination_name"), Role()),
    **dict.fromkeys(("destination_lat", "destination_lon"), Role()),
}
OF_MOVES = {  # Their vague headers count in a table of travel times.
    "travel_time": Role(
        f"REPOSITION TIME|DURATION|{_UNIT} {_OF_A_TRIP}? {_NO_TIME}",
        _lengths_of_time,
        vague=f"{_DURATION}, TIME {_UNIT}? !date|day|hour",
    ),
    "travel_cost": Role("REPOSITION COST *", vague="COST *"),
}
OF_STATIONS = {
    "station_id": Role(),
    "station_name": Role(
        "name STATION?, NAME STATION?, STATION, NAME * !AREA, NAME *",
        lambda column: column.holds_names,
    ),
    "lat": Role("LAT"),
    "lon": Role("LON"),
    "capacity": Role(
        "=capacity, LIMIT STATION|TOTAL?, DOCK TOTAL NUMBER_OF|COUNT|VEHICLE?",
        lambda column: column.kind is Kind.NUMBER and column.typical < 200,
        # In a stock, "docks" may be the free ones.
        vague=f"""LIMIT|CAPACITY * !{_NOT_ALL_DOCKS}|VEHICLE, LIMIT|CAPACITY * !{_NOT_ALL_DOCKS},
            DOCK * !{_NOT_ALL_DOCKS}""",
    ),
    "district": Role(),
    "expected_rentals": Role("expected|planned|forecast COUNT DAYS|RATE|a?"),
}
OF_STOCK = {  # The fields are GBFS's, of any version. Users may name the first three roles.
    "station": Role(
        """=station_id, STATION|zone id, =id, STATION|zone code|number|no?, =short_name,
        STATION ID, ID"""
    ),
    "vehicles": Role(
        f"""=num_vehicles_available, =num_bikes_available, VEHICLE AVAILABLE {_HOW_MANY},
        =vehicle_types_available, VEHICLE {_HOW_MANY} now?, stock|inventory, =currentstock,
        =available, =count, =nbikes"""
    ),
    "free_docks": Role(
        f"""=num_docks_available, DOCK AVAILABLE|open {_HOW_MANY}, =room,
        DOCK AVAILABLE VEHICLE {_HOW_MANY}"""
    ),
    "name": Role("=name, NAME STATION|zone? !nombre, nombre STATION?"),
    "alias": Role("=short_name, =legacy_id"),
    "disabled": Role(f"=num_vehicles_disabled, VEHICLE BROKEN {_HOW_MANY}, BROKEN NUMBER_OF|COUNT"),
    "disabled_docks": Role("=num_docks_disabled"),
    "reserved_vehicles": Role(f"VEHICLE reserved|booked {_HOW_MANY}"),
    "by_type": Role("=vehicle_types_available, =num_bikes_available_types"),
    "type": Role("=vehicle_type_id, =rideable_type, VEHICLE type * !ID|COUNT|AVAILABLE"),
    "state": Role("=status_value, STATE STATION?"),
    "closed": Role("=out_of_service, CLOSED STATION?"),
    "installed": Role("=is_installed, =installed"),
    "renting": Role("=is_renting, =renting"),
    "valet": Role("=is_valet_station"),
    "virtual": Role("=is_virtual_station"),
    "opening_hours": Role("=station_opening_hours, =opening_hours"),
    "reported": Role("=last_reported, reported last|at?, =last_seen, =due_date"),
    "updated": Role("=last_updated, =time, =timestamp, update|updated last|at?"),
    **{role: OF_STATIONS[role] for role in ("capacity", "lat", "lon")},
    # In a list of single vehicles
    "vehicle_id": Role("=vehicle_id, VEHICLE id"),
    "reserved": Role("=is_reserved, =reserved"),
    "is_disabled": Role("=is_disabled, =disabled"),
    "range": Role("=current_range_meters"),
    "charge": Role("=current_fuel_percent, battery|charge|soc level|pct|percent|percentage?"),
}
