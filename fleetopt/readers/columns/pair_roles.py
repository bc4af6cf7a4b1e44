"""The roles in a table whose rows go from one place to another.

That is a trip log, an OD table or a table of travel times. `_assign_all` has the steps in order,
and each step is followed by its tests.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.place_roles import assign_places
from fleetopt.readers.columns.roles import RoleAssigner, Roles
from fleetopt.readers.columns.times import has_time_of_day, holds_moments
from fleetopt.readers.columns.vocabulary import bare, simplified
from fleetopt.readers.tables.table import Table


@dataclass(frozen=True)
class IdColumnParams:
    """How ids are known by their values, where the header does not say "id".

    Attributes
    ----------
    vehicle_digit_share
        A column called "bike" holds ids if this share of its values have a digit. Otherwise it
        may be the vehicle's type.
    trip_distinct_share
        A trip's id takes so many distinct values for each distinct row.
    min_rows
        Fewer distinct rows may all differ by chance, in any column.
    """

    vehicle_digit_share: float = 0.8
    trip_distinct_share: float = 0.99
    min_rows: int = 10


ID_COLUMN = IdColumnParams()

# A header without its spaces and marks. "Hours" is left out, as it is a duration.
_HOUR_OF_DAY = re.compile(
    "(start|departure|depart|dep|pickup|origin|local|trip)?"
    "(hour|hr|hod|tod|stunde|heure|hora|(hour|hr|time)of(the)?day|daypart"
    "|(hour|time)(band|slot|bin|bucket|period|window|range|interval|block))"
    "(start|beginning|local)?"
)
# Beside the first, the second is shared by the legs of one rental. Alone, it is the trip's own id.
_LEG_ID = re.compile("(trip|leg)id")
_BOOKING_ID = re.compile("(journey|booking|reservation)id")
_PARTS_OF_A_DATE = ("date", "week", "day", "hour", "minute", "second")
# Words that stand for a vehicle's id by themselves, and words that may stand beside one.
_VEHICLE_ID_WORDS = frozenset(
    {"plate", "numberplate", "device", "deviceid", "vin", "medallion", "targa", "matricula"}
    | {"kennzeichen", "immatriculation", "kenteken", "rad", "radnummer"}
)
_BESIDE_A_VEHICLE_ID = frozenset({"license", "licence", "frame", "serial", "hal", "details"})
# Columns whose values may all differ, although they identify nothing.
_MEASURES = re.compile("dist|km|metre|meter|price|fare|fuel|batter|index|unnamed", re.IGNORECASE)
_NEVER_A_TRIP_ID = ("station", "area", "vehicle", "time", "duration", "cost", "count", "amount")


def pair_roles(table: Table, named: Mapping[str, str], travel: bool = False) -> Roles:
    """Judge each column by its header's words and its values. `travel` is for travel times."""
    roles = _assign_all(table, named, travel)
    if travel or "hour" in roles or is_trip_log(roles):
        return roles
    # An OD table's hour would pass for a duration, so the others are assigned again without it.
    for column in columns_of(table):
        is_taken = column.header in named.values() or column.index in table.consumed
        if not is_taken and _is_hour_of_day(column):
            return _assign_all(table, {**named, "hour": column.header}, travel)
    return roles


def is_trip_log(roles: Roles) -> bool:
    """Whether each row is one trip: it has a start, and no number of trips."""
    return "start" in roles and "count" not in roles and "rate" not in roles


def _assign_all(table: Table, named: Mapping[str, str], travel: bool) -> Roles:
    """Each step chooses among the columns that the steps before it have left."""
    assigner = RoleAssigner(table, named)
    _assign_times(assigner)
    assign_places(assigner)
    _assign_repositioning(assigner, travel)
    _assign_duration(assigner)
    if any(_LEG_ID.fullmatch(bare(column.header)) for column in assigner.columns):
        assigner.assign("booking_id", lambda column: _BOOKING_ID.fullmatch(bare(column.header)))
    assigner.assign("trip_id", _is_called_trip_id)
    _assign_count_or_rate(assigner)
    if is_trip_log(assigner.roles):
        _assign_trip_details(assigner)
        _assign_trip_id_by_values(assigner)  # last, as it takes a column of any name
    return assigner.roles


def _is_plain(column: Column, *also_not: str) -> bool:
    """Whether every word of the header is known, and none makes it about a place or a vehicle."""
    return not column.unknown_words and not column.says("station", "vehicle", "area", *also_not)


# When a trip starts and ends


def _assign_times(assigner: RoleAssigner) -> None:
    _assign_moment(assigner, "start", lambda column: column.side == "start")
    _assign_moment(assigner, "end", lambda column: column.side == "end")

    # One date that belongs to neither end, such as "date" or "timestamp", is the start's.
    sideless = [
        column
        for column in assigner.columns
        if column.index not in assigner.table.consumed and not column.says("start", "end")
    ]
    dates = [column for column in sideless if holds_moments(column)]
    if len(dates) == 1 or any(not column.unknown_words for column in dates):
        # The time of day that goes with it may have a column of its own.
        candidates = dates + [column for column in sideless if _is_plain(column, "trip")]
        _assign_moment(assigner, "start", lambda column: column in candidates)

    # An empty column shows no dates, so its header alone decides.
    assigner.assign("start", lambda column: _is_empty_time(column, "start"))
    assigner.assign("end", lambda column: _is_empty_time(column, "end"))


def _assign_moment(assigner: RoleAssigner, role: str, fits: Callable[[Column], bool]) -> None:
    """Assign "start" or "end", and its time of day if the date has none."""
    roles = assigner.roles
    clock_role = f"{role}_clock"
    if role in roles and roles[role].kind is Kind.CLOCK:  # the user named the time of day
        roles[clock_role] = roles.pop(role)
    assigner.assign(
        role,
        lambda column: fits(column) and holds_moments(column),
        prefer=lambda column: (
            has_time_of_day(column),
            -column.unknown_words,
            column.says("local"),
        ),
    )
    if role not in roles or not has_time_of_day(roles[role]):
        assigner.assign(
            clock_role,
            lambda column: fits(column) and _is_clock(column),
            prefer=lambda column: (not column.is_numeric,),
        )


def _is_clock(column: Column) -> bool:
    """A time of day: 08:15, the hour as a number, or a spreadsheet's fraction of a day."""
    if column.kind is not Kind.NUMBER:
        return column.kind is Kind.CLOCK and not column.says("duration", "length", "travel")
    says_only_time = column.says("time") and column.words <= {"start", "end", "time", "hours"}
    return says_only_time and not column.unknown_words and 0 <= column.typical < HOURS_A_DAY


def _is_empty_time(column: Column, side: str) -> bool:
    return not column.values and column.side == side and column.says("time")


def _is_hour_of_day(column: Column) -> bool:
    letters = bare(column.header)
    return bool(_HOUR_OF_DAY.fullmatch(letters)) and column.kind not in (Kind.MOMENT, Kind.EMPTY)


# How long a trip or a move takes


def _assign_repositioning(assigner: RoleAssigner, travel: bool) -> None:
    """Outside a table of travel times, a time or a cost is a move's only if its header says so."""

    def is_of_a_move(column: Column) -> bool:
        return travel or column.says("reposition")

    assigner.assign(
        "travel_time", lambda column: is_of_a_move(column) and _is_duration(column, bare_time=True)
    )
    assigner.assign("travel_cost", lambda column: is_of_a_move(column) and column.says("cost"))


def _assign_duration(assigner: RoleAssigner) -> None:
    has_start = "start" in assigner.roles
    assigner.assign(
        "duration",
        lambda column: _is_duration(column, bare_time=not has_start),
        prefer=lambda column: (
            -column.unknown_words,
            column.says("duration"),
            column.kind is Kind.NUMBER,
        ),
    )


def _is_duration(column: Column, bare_time: bool) -> bool:
    """With `bare_time`, a column called just "time" counts."""
    if column.says("id", "cost", "rate", "station") or column.kind in (Kind.MOMENT, Kind.TEXT):
        return False
    if column.says("duration"):
        return True
    if column.unknown_words or column.says("count", "amount") or holds_moments(column):
        return False
    header = simplified(column.header)
    is_of_one_end = column.says("start", "end") and not column.says("trip")
    if header in _PARTS_OF_A_DATE or is_of_one_end:
        return False
    if column.says("length"):  # as a bare number, or in "m", it may be a distance
        has_time_unit = "min" in header or column.unit not in (None, "minutes")
        return has_time_unit or not column.is_numeric
    is_of_trip = column.says("trip", "travel", "reposition", "total", "filler")
    if column.says("time"):
        return is_of_trip or bare_time
    # A unit alone will do, as in "minutes", but not one as short as "m" or "hr".
    return column.unit is not None and (is_of_trip or len(header) > 2)


# How many trips a row stands for


def _assign_count_or_rate(assigner: RoleAssigner) -> None:
    """Beside a start time, "total" or "rate" is a fare: only a word such as "trips" is a count."""
    roles = assigner.roles
    has_start = "start" in roles
    if has_start and "trip_id" in roles:
        return
    if "count" not in roles:
        assigner.assign(
            "rate", lambda column: _is_rate(column) and (column.says("count") or not has_start)
        )
    if "rate" not in roles:
        is_timed = has_start and _has_trip_times(roles)  # a date alone may be an OD table's
        assigner.assign(
            "count",
            lambda column: (
                _is_count(column, not is_timed) and (column.says("count") or not is_timed)
            ),
            prefer=lambda column: (column.says("count"),),
        )


def _has_trip_times(roles: Roles) -> bool:
    return "end" in roles or "start_clock" in roles or has_time_of_day(roles["start"])


def _is_rate(column: Column) -> bool:
    """Trips over a unit of time: "rate", "trips per day", "daily rides"."""
    if not column.is_numeric or column.says("cost", "duration", "reposition", "minutes"):
        return False
    if column.says("count", "amount") and column.unit:
        return True
    return column.says("rate") and not column.unknown_words


def _is_count(column: Column, may_be_text: bool) -> bool:
    """Cells such as "<5" under "trips" are then refused. Otherwise each row would be one trip."""
    is_text_count = may_be_text and column.says("count") and not column.says("id", "name")
    if not (column.is_numeric or is_text_count) or column.unknown_words or column.unit:
        return False
    if column.says("station", "time", "cost", "duration", "vehicle", "capacity", "lat", "lon"):
        return False
    says_only_total = column.words - {"trip", "filler"} == {"total"}
    return column.says("count", "amount") or says_only_total


# What else a trip log says of each trip


def _assign_trip_details(assigner: RoleAssigner) -> None:
    """The roles that only a trip log has, and that do not decide what kind of table it is."""
    assigner.assign(
        "vehicle_id",
        _is_vehicle_id,
        prefer=lambda column: (column.says("id"), column.says("vehicle"), not column.side),
    )


def _is_vehicle_id(column: Column) -> bool:
    """A column such as "bikeid", "Bike #" or "plate", but not the vehicle's type or model."""
    id_words = _VEHICLE_ID_WORDS.intersection(column.tokens)
    if not (column.says("vehicle") or id_words) or not column.may_hold_labels:
        return False
    # The vocabulary lacks these words, and the numbers of "01 - Rental Details Bike ID".
    harmless_words = id_words | _BESIDE_A_VEHICLE_ID.intersection(column.tokens)
    numbers = sum(token.isdecimal() for token in column.tokens)
    if column.unknown_words > len(harmless_words) + numbers:
        return False
    if not column.words <= {"vehicle", "id", "name", "filler", "trip", "start"}:
        return False
    if column.says("id"):
        return True
    return not column.holds_flags and column.share(r"\d") >= ID_COLUMN.vehicle_digit_share


def _is_called_trip_id(column: Column) -> bool:
    return column.says("trip") and column.says("id") and _is_plain(column, "count")


def _assign_trip_id_by_values(assigner: RoleAssigner) -> None:
    """Whatever its header, a column is the trip's id if it alone tells the rows apart."""
    # Row numbers would make a repeated row look distinct.
    compared = [column.index for column in assigner.columns if not column.numbers_rows]
    distinct_rows = len({tuple(row[index] for index in compared) for row in assigner.table.sample})

    def tells_rows_apart(column: Column) -> bool:
        if not column.may_hold_labels or column.numbers_rows or column.unit:
            return False
        if column.says(*_NEVER_A_TRIP_ID) or _MEASURES.search(column.header):
            return False
        if len(column.distinct) < ID_COLUMN.trip_distinct_share * distinct_rows:
            return False
        return column.share(r"^\w[\w-]*$") == 1  # one word each, without a decimal point

    if distinct_rows >= ID_COLUMN.min_rows:
        assigner.assign("trip_id", tells_rows_apart, prefer=lambda column: (column.says("id"),))
