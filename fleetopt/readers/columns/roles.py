"""Which column plays which part, judged by its header's words and by its values."""

from collections.abc import Callable, Mapping

from fleetopt.errors import InputError, listing
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.times import has_time_of_day, holds_moments
from fleetopt.readers.columns.vocabulary import simplified
from fleetopt.readers.tables.table import Table
from fleetopt.readers.wording import shown

Roles = dict[str, Column]

_SIDES = {"origin": "start", "destination": "end"}
_NUMERIC = (Kind.NUMBER, Kind.EMPTY)
_NEVER_A_PLACE = ("lat", "lon", "duration", "vehicle", "count", "cost", "rate")


class _Casting:
    """Gives each role to the best column that is still free. The user's choices come first."""

    def __init__(self, table: Table, named: Mapping[str, str]) -> None:
        self.columns = columns_of(table)
        self.roles: Roles = {}
        for role, header in named.items():
            exact = [c for c in self.columns if c.header == header.strip()]
            alike = [c for c in self.columns if same_header(c.header, header)]
            if exact or alike:
                self.roles[role] = (exact or alike)[0]

    def cast(
        self,
        role: str,
        fits: Callable[[Column], object],
        prefer: Callable[[Column], tuple[float, ...]] = lambda column: (),
    ) -> None:
        free = [c for c in self.columns if c not in self.roles.values() and fits(c)]
        if free and role not in self.roles:
            self.roles[role] = max(
                free, key=lambda c: (bool(c.values), *prefer(c), -c.unknown_words)
            )

    def cast_position(self, lat: str, lon: str, fits: Callable[[Column], bool]) -> None:
        self.cast(lat, lambda c: fits(c) and c.says("lat") and c.kind in _NUMERIC)
        self.cast(lon, lambda c: fits(c) and c.says("lon") and c.kind in _NUMERIC)
        if lat not in self.roles and lon not in self.roles:
            self.cast(lat, lambda c: fits(c) and c.kind is Kind.POINT)
        given = self.roles.get(lat) or self.roles.get(lon)
        if given and given.kind is Kind.POINT:
            self.roles[lat] = self.roles[lon] = given
        elif lat not in self.roles or lon not in self.roles:
            self.roles.pop(lat, None)
            self.roles.pop(lon, None)


def pair_roles(table: Table, named: Mapping[str, str], travel: bool = False) -> Roles:
    """The columns of a table whose rows go from one place to another."""
    casting = _Casting(table, named)
    _cast_times(casting)
    for place, side in _SIDES.items():
        _cast_place(casting, place, side)
    casting.cast("travel_time", lambda c: _is_length(c, True) and (travel or c.says("reposition")))
    casting.cast("travel_cost", lambda c: c.says("cost") and (travel or c.says("reposition")))
    casting.cast(
        "duration",
        lambda c: _is_length(c, "start" not in casting.roles),
        lambda c: (-c.unknown_words, c.says("duration"), c.kind is Kind.NUMBER),
    )
    casting.cast("rate", _is_rate)
    casting.cast("count", _is_count, lambda c: (c.says("count"),))
    casting.cast("trip_id", lambda c: {"trip", "id"} <= c.words and _is_bare(c))
    return casting.roles


def station_roles(table: Table, named: Mapping[str, str]) -> tuple[Roles, list[Column]]:
    """The columns of a station list, and every column that might hold the trips' ids."""
    casting = _Casting(table, named)
    casting.cast_position("lat", "lon", lambda c: True)
    casting.cast(
        "capacity",
        lambda c: c.says("capacity") and c.kind is Kind.NUMBER and not c.says("id") | _is_free(c),
        lambda c: (c.says("total"),),
    )
    casting.cast("capacity", lambda c: c.says("capacity") and _is_number_of(c))
    casting.cast(
        "station_name",
        lambda c: (c.says("name") or c.words == {"station"}) and _is_name(c) and not c.says("id"),
        lambda c: (-c.unknown_words, not c.says("area"), "name" in c.header.lower()),
    )
    chosen = casting.roles.get("station_id")
    keys = [
        c
        for c in casting.columns
        if c not in casting.roles.values()
        and c.values
        and (c.says("id", "station", "name", "area") or c.index == 0)
    ]
    keys = [c for c in keys if len(set(c.values)) > len(c.values) / 2] or keys
    keys.sort(key=lambda c: (not c.says("id"), c.says("area"), c.unknown_words))
    return casting.roles, [chosen] if chosen else keys


def require_named(table: Table, named: Mapping[str, str], roles: Roles) -> None:
    """Stop if the user named a column that the table lacks."""
    for role, header in named.items():
        if role not in roles:
            raise InputError(
                f"{table.name} has no column {shown(header)} to use as {role}. {headers(table)}"
            )


def same_header(one: str, other: str) -> bool:
    return one == other or simplified(one) == simplified(other) != ""


def headers(table: Table) -> str:
    return f"Its columns are {listing((shown(h, 40) for h in table.header), most=30)}."


def _on(side: str, column: Column) -> bool:
    return column.words & {"start", "end"} == {side}


def _cast_times(casting: _Casting) -> None:
    roles = casting.roles

    def is_clock(column: Column) -> bool:
        if column.kind is Kind.NUMBER:
            return column.words - {"start", "end"} <= {"time", "hours"} and _is_hour(column)
        return column.kind is Kind.CLOCK and not column.says("duration", "length")

    def fullest(column: Column) -> tuple[float, ...]:
        return (-column.unknown_words, has_time_of_day(column), column.says("local"))

    def cast_side(side: str, fits: Callable[[Column], bool]) -> None:
        if side in roles and roles[side].kind is Kind.CLOCK:  # the user named the time of day
            roles[f"{side}_clock"] = roles.pop(side)
        casting.cast(side, lambda c: fits(c) and holds_moments(c), fullest)
        if side not in roles or not has_time_of_day(roles[side]):
            casting.cast(f"{side}_clock", lambda c: fits(c) and is_clock(c))

    cast_side("start", lambda c: _on("start", c))
    cast_side("end", lambda c: _on("end", c))
    unsided = [c for c in casting.columns if not c.says("start", "end")]
    dated = [c for c in unsided if holds_moments(c) and c not in roles.values()]
    if len(dated) == 1 or sum(not c.unknown_words for c in dated) == 1:
        cast_side("start", lambda c: c in unsided and (c in dated or _is_bare(c, "trip")))
    for side in ("start", "end"):  # nothing in the first rows to judge by
        casting.cast(side, lambda c, s=side: not c.values and _on(s, c) and c.says("time"))  # type: ignore[misc]


def _cast_place(casting: _Casting, place: str, side: str) -> None:
    casting.cast_position(f"{place}_lat", f"{place}_lon", lambda c: _on(side, c))
    located = f"{place}_lat" in casting.roles

    def fits(column: Column) -> bool:
        if not _on(side, column) or column.says(*_NEVER_A_PLACE):
            return False
        if column.kind in (Kind.MOMENT, Kind.CLOCK, Kind.POINT) and not column.says("id", "name"):
            return False
        if column.says("station", "area"):
            return not column.unknown_words or len(set(column.values)) > 2
        if column.says("time") or (column.says("trip") and column.says("id")):
            return False
        return not column.unknown_words or (column.says("id", "name") and not located)

    def likeliest(column: Column) -> tuple[float, ...]:
        rank = 2 if column.says("station") else 0 if column.says("area", "capacity") else 1
        return (rank, -column.unknown_words, column.says("id", "name"), len(set(column.values)))

    casting.cast(place, lambda c: fits(c) and not _is_name(c), likeliest)
    casting.cast(f"{place}_name", lambda c: fits(c) and _is_name(c), likeliest)
    key, name = casting.roles.get(place), casting.roles.get(f"{place}_name")
    if key and name:  # a district's number is no id for a station's name, nor the reverse
        if name.says("station") and not key.says("station", "id"):
            del casting.roles[place]
        elif name.unknown_words > key.unknown_words and not name.says("name"):
            del casting.roles[f"{place}_name"]
        elif key.says("area") != name.says("area"):
            del casting.roles[place if key.says("area") else f"{place}_name"]


def _is_name(column: Column) -> bool:
    if column.says("id", "name"):
        return not column.says("id")
    return bool(column.values) and column.share(r"^\S*\d\S*$") < 0.8


def _is_bare(column: Column, *besides: str) -> bool:
    return not column.unknown_words and not column.says("station", "vehicle", "area", *besides)


def _is_hour(column: Column) -> bool:
    return column.says("time") and not column.unknown_words and 0 <= column.typical < 24


def _is_length(column: Column, bare_time: bool) -> bool:
    """With `bare_time`, a column called just "time" counts."""
    if column.says("id", "cost", "rate", "station") or column.kind in (Kind.MOMENT, Kind.TEXT):
        return False
    if column.says("duration"):
        return True
    if column.unknown_words or column.says("count") or holds_moments(column):
        return False
    if column.says("length"):  # of a trip, in kilometres or in minutes
        return (
            column.kind is not Kind.NUMBER
            or column.unit in ("seconds", "hours")
            or ("min" in column.header.lower())
        )
    if column.says("start", "end") and not column.says("trip"):
        return False
    of_trip = column.says("trip", "travel", "reposition", "total", "filler")
    if column.says("time"):
        return (of_trip or bare_time) and simplified(column.header) not in ("hour", "day", "date")
    return column.unit is not None and (of_trip or len(column.header) > 2)


def _is_rate(column: Column) -> bool:
    plain = column.says("rate") and not column.says("cost", "id", "duration")
    return plain and column.kind in _NUMERIC and (not column.unknown_words or bool(column.unit))


def _is_count(column: Column) -> bool:
    if column.kind not in _NUMERIC or column.unknown_words or column.unit:
        return False
    if column.says("station", "time", "cost", "duration", "vehicle", "capacity", "lat", "lon"):
        return False
    return column.says("count", "amount") or column.words - {"trip", "filler"} == {"total"}


def _is_free(column: Column) -> bool:
    return any(word in column.header.lower() for word in ("avail", "free", "empty", "disponib"))


def _is_number_of(column: Column) -> bool:
    return column.kind is Kind.NUMBER and column.typical < 200 and not _is_free(column)
