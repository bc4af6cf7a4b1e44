"""The columns of a station list."""

import re
from collections.abc import Mapping

from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.roles import Casting, Roles
from fleetopt.readers.tables.table import Table

_FREE_NOW = re.compile("avail|free|empty|disabled|disponib", re.IGNORECASE)
_MOST_DOCKS = 200


def station_roles(table: Table, named: Mapping[str, str]) -> tuple[Roles, list[Column]]:
    """The roles, and every column that might hold the trips' ids, the likeliest first."""
    casting = Casting(table, named)
    casting.cast_position("lat", "lon", lambda c: True)
    casting.cast("capacity", _is_capacity, lambda c: (c.says("total"), not c.says("id")))
    casting.cast(
        "station_name",
        lambda c: (c.says("name") or c.words == {"station"}) and c.holds_names,
        lambda c: (-c.unknown_words, not c.says("area"), "name" in c.header.lower()),
    )
    if chosen := casting.roles.get("station_id"):
        return casting.roles, [chosen]
    free = [c for c in casting.columns if c.values and c not in casting.roles.values()]
    distinct = [c for c in free if len(set(c.values)) > len(c.values) / 2] or free
    keys = [c for c in distinct if c.says("id", "station", "name", "area")]
    keys.sort(
        key=lambda c: (not c.says("id"), c.unknown_words, c.says("area"), not c.says("station"))
    )
    # Row numbers match small ids by accident, so a nameless column is the last resort.
    return casting.roles, keys or [c for c in distinct if not _numbers_rows(c)][:1] or distinct[:1]


def _is_capacity(column: Column) -> bool:
    counts = column.kind is Kind.NUMBER and column.typical < _MOST_DOCKS
    return counts and column.says("capacity") and not _FREE_NOW.search(column.header)


def _numbers_rows(column: Column) -> bool:
    return column.values[:3] == ["0", "1", "2"] and not column.words
