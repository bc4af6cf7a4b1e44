"""The columns that say where trips start and end.

A log may have several kinds of place, such as stations and districts. So the two ends are chosen
together, as a pair of columns of one kind.
"""

import itertools
from collections.abc import Set
from typing import NamedTuple

from fleetopt.errors import column_option, shown
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.roles import END_ROLES, RoleAssigner, Roles, place_column
from fleetopt.readers.notes import warn

_SIDE_OF_END = {"origin": "start", "destination": "end"}
_NEVER_A_PLACE = ("lat", "lon", "duration", "count", "cost", "rate")
_MAX_IDS_PER_NAME = 3  # a station may have been renumbered, or its id spelled in several ways
_FEW_PLACES = 3  # so few may each be at only one end by chance
_SHARED_PLACES = 0.5  # of the end with fewer; two columns of one kind have more in common


class _PairRank(NamedTuple):
    """How good two columns are as the two ends. More is better, and earlier fields decide."""

    filled_columns: int
    worse_kind: int  # see `_kind_of_place`
    has_one_subject: bool
    station_headers: int
    minus_unknown_words: int
    id_or_name_headers: int
    shared_places: int
    places: int  # the finer kind of place has more

    @property
    def by_headers(self) -> tuple[int, ...]:
        return self[:-2]


def assign_places(assigner: RoleAssigner) -> None:
    """Assign the positions, ids and names of both ends."""
    named_ends = [end for end in _SIDE_OF_END if place_column(assigner.roles, end)]
    for end in _SIDE_OF_END:
        _assign_position(assigner, end)
    if len(named_ends) == 1:
        _assign_counterpart(assigner, *named_ends)
    _assign_pair(assigner, names=False)
    _assign_pair(assigner, names=True)
    for end in _SIDE_OF_END:
        if end not in named_ends:
            _drop_mismatch(assigner.roles, end)


def warn_of_unlike_ends(roles: Roles) -> None:
    """Ends from two different lists of places would make every trip one-way."""
    origin = place_column(roles, "origin")
    destination = place_column(roles, "destination")
    if not origin or not destination or origin.subject == destination.subject:
        return
    # Where both ends have ids, stations go by those, whatever the names share.
    has_ids = "origin" in roles and "destination" in roles
    origins = origin.distinct if has_ids else _sampled_labels(roles, "origin")
    destinations = destination.distinct if has_ids else _sampled_labels(roles, "destination")
    if not _are_alike(origins, destinations) and len(origins | destinations) > _FEW_PLACES:
        warn(
            "unlike-ends",
            f"Columns {shown(origin.header)} and {shown(destination.header)} share few places, so "
            "they may not be the two ends of one thing.",
            f"If so, name a matching pair with {column_option('origin', 'destination')}.",
        )


def _are_alike(these: Set[str], those: Set[str]) -> bool:
    return len(these & those) >= _SHARED_PLACES * min(len(these), len(those))


def _assign_counterpart(assigner: RoleAssigner, named_end: str) -> None:
    """Where the user named one end, the other is the column that holds the same places."""
    (end,) = _SIDE_OF_END.keys() - {named_end}
    names = named_end not in assigner.roles
    places = assigner.roles[_role(named_end, names)].distinct
    has_position = f"{end}_lat" in assigner.roles
    assigner.assign(
        _role(end, names),
        lambda column: (
            column.side == _SIDE_OF_END[end]
            and _may_be_a_place(column, has_position)
            and _are_alike(column.distinct, places)
        ),
        prefer=lambda column: (len(column.distinct & places), _kind_of_place(column)),
    )


def _sampled_labels(roles: Roles, end: str) -> Set[str]:
    columns = [roles[role] for role in (end, f"{end}_name") if role in roles]
    return {label for column in columns for label in column.distinct}


def _assign_position(assigner: RoleAssigner, end: str) -> None:
    assigner.assign_position(
        lon=f"{end}_lon", lat=f"{end}_lat", fits=lambda column: column.side == _SIDE_OF_END[end]
    )


def _assign_pair(assigner: RoleAssigner, names: bool) -> None:
    """Assign the best pair of columns of names, or of ids. One end alone may have such a column."""
    roles = assigner.roles
    origin, destination = _role("origin", names), _role("destination", names)
    origins = _candidates(assigner, "origin", names)
    destinations = _candidates(assigner, "destination", names)
    if origins and destinations:
        ranks = {pair: _rank(*pair) for pair in itertools.product(origins, destinations)}
        best = roles[origin], roles[destination] = max(ranks, key=ranks.__getitem__)
        level = [pair for pair, rank in ranks.items() if rank.by_headers == ranks[best].by_headers]
        for side, role in enumerate((origin, destination)):
            # Another kind of place is no rival, as the finer kind is meant.
            places = best[side].distinct
            alike = (pair[side] for pair in level if _are_alike(pair[side].distinct, places))
            if not (names and END_ROLES[side] in roles):  # beside ids, names change nothing
                assigner.note_ties(role, alike)
    elif origins or destinations:
        role = origin if origins else destination
        roles[role] = max(origins or destinations, key=lambda column: _rank(column, column))


def _role(end: str, names: bool) -> str:
    return f"{end}_name" if names else end


def _candidates(assigner: RoleAssigner, end: str, names: bool) -> list[Column]:
    if named := assigner.roles.get(_role(end, names)):
        return [named]
    has_position = f"{end}_lat" in assigner.roles
    return [
        column
        for column in assigner.free
        if column.side == _SIDE_OF_END[end]
        and _may_be_a_place(column, has_position)
        and _holds_names(column, assigner.columns) == names
    ]


def _holds_names(column: Column, columns: list[Column]) -> bool:
    """A column and its counterpart at the other end get one verdict, despite odd values in one."""
    pair = [
        other
        for other in columns
        if other.side and other.subject == column.subject and other.may_hold_labels
    ]
    if len(pair) == 2 and column in pair and pair[0].distinct & pair[1].distinct:
        return all(each.holds_names for each in pair)
    return column.holds_names


def _may_be_a_place(column: Column, has_position: bool) -> bool:
    if column.says(*_NEVER_A_PLACE):
        return False
    says_label = column.says("id", "name")
    if column.says("vehicle"):
        # "Start bike station id" is a place, but "bikes at start station" is a count.
        is_station = column.says("station") and (says_label or not column.is_numeric)
        if not is_station:
            return False
    if column.kind in (Kind.MOMENT, Kind.CLOCK, Kind.POINT) and not says_label:
        return False
    if column.says("station", "area"):
        return not (column.unknown_words and column.holds_flags)  # as "rental_is_station" does
    if column.says("time") or (column.says("trip") and column.says("id")):
        return False
    # The id of something unknown, as in "StartCenterlineID", is better than no place at all.
    return not column.unknown_words or (says_label and not has_position)


def _rank(origin: Column, destination: Column) -> _PairRank:
    pair = (origin, destination)
    return _PairRank(
        filled_columns=sum(bool(column.values) for column in pair),
        worse_kind=min(map(_kind_of_place, pair)),
        has_one_subject=origin.subject == destination.subject,
        station_headers=sum(column.says("station") for column in pair),
        minus_unknown_words=-sum(column.unknown_words for column in pair),
        id_or_name_headers=sum(column.says("id", "name") for column in pair),
        shared_places=len(origin.distinct & destination.distinct),
        places=sum(len(column.distinct) for column in pair),
    )


def _kind_of_place(column: Column) -> int:
    """2 for a station, 0 for an area or a single dock, and 1 where the header does not say."""
    if column.says("station"):
        return 2
    return 0 if column.says("area", "capacity") else 1


def _drop_mismatch(roles: Roles, end: str) -> None:
    """Keep only one of an end's ids and names, if they are not of the same kind of place.

    A district's number is no id for a station's name, nor the reverse.
    """
    id_role = end
    name_role = f"{end}_name"
    if id_role not in roles or name_role not in roles:
        return
    ids = roles[id_role]
    names = roles[name_role]
    # "Rental number" may stand alone beside the names, as if it were the start's id.
    is_unpaired = "origin" not in roles or "destination" not in roles
    has_too_many = is_unpaired and len(ids.distinct) > _MAX_IDS_PER_NAME * len(names.distinct)
    is_vaguer = names.says("station") and not ids.says("id")
    if not ids.says("station") and (has_too_many or is_vaguer):
        del roles[id_role]
    elif names.unknown_words > ids.unknown_words and not names.says("name"):
        del roles[name_role]
    elif ids.says("area") != names.says("area"):
        del roles[id_role if ids.says("area") else name_role]
