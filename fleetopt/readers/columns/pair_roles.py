"""The roles in a table whose rows go from one place to another.

That is a trip log, an OD table or a table of travel times. `_assign_all` has the steps in order.
"""

import re
from collections.abc import Callable, Mapping

from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.readers.columns.catalogue import OF_MOVES, OF_PAIRS
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.place_roles import assign_places
from fleetopt.readers.columns.roles import RoleAssigner, Roles
from fleetopt.readers.columns.times import has_time_of_day, holds_moments
from fleetopt.readers.columns.vocabulary import bare
from fleetopt.readers.tables.table import Table

_NOT_DETAILS = ("duration", "count", "rate", "hour", "booking_id")  # found above, where they apply
_FEWEST_ROWS = 10  # Fewer may all differ by chance, in any column.
# Columns whose values may all differ, although they identify nothing.
_MEASURES = re.compile("dist|km|metre|meter|price|fare|fuel|batter|index|unnamed", re.IGNORECASE)
_NEVER_A_TRIP_ID = ("station", "area", "vehicle", "time", "duration", "cost", "count", "amount")


def pair_roles(table: Table, named: Mapping[str, str], travel: bool = False) -> Roles:
    """Judge each column by its header's words and its values. `travel` is for travel times."""
    roles = _assign_all(table, named, travel)
    if travel or "hour" in roles or is_trip_log(roles):
        return roles
    # An OD table's hour would pass for a duration, so the others are assigned again without it.
    hour = OF_PAIRS["hour"]
    for column in columns_of(table):
        is_taken = column.header in named.values() or column.index in table.consumed
        if not is_taken and hour.likeness(column.header) and hour.holds(column):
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
    roles = assigner.roles
    has_start = "start" in roles

    def find(role: str, vaguely: bool = False) -> None:
        assigner.find(role, OF_PAIRS[role], vaguely)

    for role, known_by in OF_MOVES.items():
        assigner.find(role, known_by, vaguely=travel)
    find("duration", vaguely=not has_start)
    # Beside a leg's id, a journey's is shared by the legs of one rental. Alone, it is the trip's.
    if any(bare(column.header) in ("tripid", "legid") for column in assigner.columns):
        find("booking_id")
    find("trip_id")
    if not (has_start and "trip_id" in roles):  # Beside a start time, "total" or "rate" is a fare.
        is_timed = has_start and _has_trip_times(roles)  # a date alone may be an OD table's
        if "count" not in roles:
            find("rate", vaguely=not has_start)
        if "rate" not in roles:
            count = OF_PAIRS["count"]
            numeric = count._replace(holds=lambda column: column.is_numeric and count.holds(column))
            assigner.find("count", numeric if is_timed else count, vaguely=not is_timed)
    if is_trip_log(roles):
        for role in OF_PAIRS:
            if role not in _NOT_DETAILS:
                find(role)
        _assign_trip_id_by_values(assigner)  # last, as it takes a column of any name
    return roles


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


def _has_trip_times(roles: Roles) -> bool:
    return "end" in roles or "start_clock" in roles or has_time_of_day(roles["start"])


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
        if len(column.distinct) < 0.99 * distinct_rows:
            return False
        return column.share(r"^\w[\w-]*$") == 1  # one word each, without a decimal point

    if distinct_rows >= _FEWEST_ROWS:
        assigner.assign("trip_id", tells_rows_apart, prefer=lambda column: (column.says("id"),))
