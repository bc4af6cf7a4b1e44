"""Assigning roles, such as "origin" or "start", to the columns of a table."""

import math
import re
from collections.abc import Callable, Iterable, Mapping

from fleetopt.errors import InputError, listing, option, shown
from fleetopt.network.spans import UNIT_HOURS
from fleetopt.readers.columns.catalogue import Role
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.vocabulary import simplified
from fleetopt.readers.tables.table import NotATableError, Table

Roles = dict[str, Column]
END_ROLES = ("origin", "destination")
_CHANGE_NO_ANSWER = ("trip_id", "booking_id", "vehicle_id", "station_name")  # any that fits will do
_ROUNDING = 0.1  # of a typical duration


class RoleAssigner:
    """Gives each role to the best column that is still free. The user's choices come first.

    `named` has the header that the user gave for a role.
    """

    def __init__(self, table: Table, named: Mapping[str, str]) -> None:
        self.table = table
        self.columns = columns_of(table)
        self.roles: Roles = {}
        for role, header in named.items():
            if column := column_called(self.columns, header):
                self.roles[role] = column

    @property
    def free(self) -> list[Column]:
        """The columns that have no role, and that no derived column was made from."""
        unused = unused_columns(self.table, self.roles)
        return [column for column in unused if column.index not in self.table.consumed]

    def assign(
        self,
        role: str,
        fits: Callable[[Column], object],
        prefer: Callable[[Column], tuple[float, ...]] = lambda column: (),
    ) -> None:
        """Give a role that is still open to a free column that `fits`, if there is one.

        Among several, a column with values wins, then the greatest by `prefer`, then the one with
        the fewest unknown words. Any that are still level are noted for `refuse_ties`.
        """
        if role in self.roles:
            return

        def rank(column: Column) -> tuple[float, ...]:
            return (bool(column.values), *prefer(column), -column.unknown_words)

        if candidates := [column for column in self.free if fits(column)]:
            best = self.roles[role] = max(candidates, key=rank)
            # Beside "actual_end", a plain "end" may well be the one that was booked.
            level = (c for c in candidates if rank(c) == rank(best) or "actual" in c.tokens)
            self.note_ties(role, level)

    def find(self, role: str, known_by: Role, vaguely: bool = False) -> None:
        """Assign a role of the catalogue. Of two columns alike, plain numbers are the surer."""
        self.assign(
            role,
            lambda column: known_by.likeness(column.header, vaguely) and known_by.holds(column),
            lambda column: (known_by.likeness(column.header, vaguely), column.kind is Kind.NUMBER),
        )

    def note_ties(self, role: str, level: Iterable[Column]) -> None:
        best = self.roles[role]
        best.rivals[role] = [each for each in level if each.values and _disagree(each, best)]

    def assign_position(self, lon: str, lat: str, fits: Callable[[Column], bool]) -> None:
        """Assign the two roles of a position: to two columns, to one column of points, or not."""
        roles = self.roles
        for role, axis in ((lat, "lat"), (lon, "lon")):
            found = [c for c in self.free if fits(c) and c.says(axis) and c.is_numeric]
            # Beside a latitude and a longitude, x and y are a map's own.
            self.assign(role, found.__contains__, lambda c: ({"x", "y"}.isdisjoint(c.tokens),))
        if lat not in roles and lon not in roles:
            self.assign(lat, lambda column: fits(column) and column.kind is Kind.POINT)
        either = roles.get(lat) or roles.get(lon)
        if either and either.kind is Kind.POINT:
            roles[lat] = roles[lon] = either
        elif lat not in roles or lon not in roles:  # one coordinate is of no use
            roles.pop(lat, None)
            roles.pop(lon, None)


def _disagree(one: Column, other: Column) -> bool:
    """A copy does not, nor the same times in another spelling, or lengths in another unit."""
    if one.unit and other.unit not in (None, one.unit) and one.typical and other.typical:
        hours = [each.typical * UNIT_HOURS[str(each.unit)] for each in (one, other)]
        return not math.isclose(*hours, rel_tol=_ROUNDING, abs_tol=UNIT_HOURS["minutes"])
    if Kind.MOMENT in (one.kind, other.kind) and _spelling(one) != _spelling(other):
        return False
    return one.values != other.values and one.unit == other.unit


def _spelling(column: Column) -> list[str]:
    return [re.sub(r"\d+|[ap]m", "0", value) for value in column.values[:1]]


def refuse_ties(roles: Roles) -> None:
    """Stop where another column fits a role as well as the chosen one, and says something else."""
    for role, column in roles.items():
        if (rivals := column.rivals.get(role)) and role not in _CHANGE_NO_ANSWER:
            columns = dict.fromkeys([column, *rivals])
            choices = (option("columns", {role: each.header}) for each in columns)
            raise InputError(
                f"Columns {' and '.join(shown(each.header) for each in columns)} of "
                f"{column.table.name} fit the role {role} equally, and they differ. Choose with "
                f"{' or '.join(choices)}."
            )


def place_column(roles: Roles, end: str) -> Column | None:
    """The ids of the "origin" or the "destination", else its names."""
    return roles.get(end) or roles.get(f"{end}_name")


def lacking_ends(roles: Roles) -> list[str]:
    """Those of the `END_ROLES` that have no ids, names or positions."""
    return [end for end in END_ROLES if not place_column(roles, end) and f"{end}_lat" not in roles]


def position_roles(ends: Iterable[str] = END_ROLES) -> list[str]:
    return [f"{end}_{axis}" for end in ends for axis in ("lat", "lon")]


def unused_columns(table: Table, roles: Roles) -> list[Column]:
    return [column for column in columns_of(table) if column not in roles.values()]


def column_called(columns: list[Column], header: str) -> Column | None:
    """The first column with exactly this header, else the first that is spelled like it."""
    for column in columns:
        if column.header == header.strip():
            return column
    return next((column for column in columns if same_header(column.header, header)), None)


def require_named(table: Table, named: Mapping[str, str], roles: Roles) -> None:
    """Stop if the user named a column that the table lacks."""
    for role, header in named.items():
        if role not in roles:
            raise NotATableError(
                f"{table.name} has no column {shown(header)} to use as {role}. {headers(table)}"
            )


def same_header(one: str, other: str) -> bool:
    """Whether two headers differ only in case, accents, spacing and punctuation."""
    letters = simplified(one)
    return one == other or (letters != "" and letters == simplified(other))


def headers(table: Table) -> str:
    """A sentence for messages, which lists the table's headers."""
    quoted = (shown(header, 40) for header in table.header)
    return f"Its columns are {listing(quoted, most=30)}."
