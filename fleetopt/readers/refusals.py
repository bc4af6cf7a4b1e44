"""Why a table holds no trips that can be read, and the fix to suggest."""

import re

from fleetopt.errors import column_option, shown
from fleetopt.readers.columns.column import Column, Kind, columns_of
from fleetopt.readers.columns.patterns import DATE_AND_HOUR
from fleetopt.readers.columns.roles import (
    END_ROLES,
    Roles,
    headers,
    lacking_ends,
    position_roles,
    unused_columns,
)
from fleetopt.readers.columns.station_roles import lists_vehicles
from fleetopt.readers.tables.table import NotATableError, Table

_LEAST_NUMERIC_TIME = 1e4  # larger numbers may be spreadsheet serials or epoch times
_FRACTIONAL_SHARE = 0.5  # a column that is called a coordinate is one if more cells have decimals


def refuse_positions_as_stations(roles: Roles) -> None:
    """A column of latitudes, named as the station, would make a station of each."""
    for end in END_ROLES:
        column = roles.get(end)
        if column and column.kind is Kind.NUMBER and _is_coordinate(column):
            raise NotATableError(
                f"Column {shown(column.header)} of {column.table.name} holds coordinates, not "
                f"stations. Name them with {column_option(*position_roles())} instead."
            )


def snapshots(table: Table) -> NotATableError:
    return NotATableError(
        f"{table.name} holds snapshots of the vehicles at each station, not trips. "
        "Give a trip log or an OD table."
    )


def unrecognised(table: Table, roles: Roles) -> NotATableError:
    if dated := [cell for cell in table.header if re.search(DATE_AND_HOUR, cell.lower())]:
        return NotATableError(
            f"{table.name} has no header: its first row holds {shown(dated[0])}. Add a row of "
            "column names, such as start, end, origin and destination."
        )
    lacking = lacking_ends(roles)
    latitudes = [column for column in columns_of(table) if column.says("lat")]
    if len(lacking) == len(END_ROLES) and len(latitudes) == 1 and lists_vehicles(table):
        return NotATableError(
            f"{table.name} lists where vehicles are, not trips. Give a trip log or an OD table."
        )
    if lacking:
        lacks = "where trips start and end"
        fix = _how_to_name_ends(table, roles, lacking)
    elif "start_clock" in roles:
        clock = roles["start_clock"]
        lacks = (
            f"the date ({shown(clock.header)} holds only times such as {shown(clock.values[0])})"
        )
        fix = f"{column_option('start')}; if a spreadsheet cut the dates off, use the original file"
    else:
        lacks = "a start time, a count or a rate"
        fix = f"{column_option('start')} or {column_option('count')}"
    return NotATableError(
        f"Cannot tell which columns of {table.name} hold {lacks}. {headers(table)} "
        f"Name them with {fix}."
    )


def _how_to_name_ends(table: Table, roles: Roles, lacking: list[str]) -> str:
    """The roles to name, as stations or as positions, by what the unused columns hold."""
    unused = unused_columns(table, roles)
    other_roles = _other_roles_to_name(roles, unused)
    if sum(map(_is_coordinate, unused)) < 2 * len(lacking):
        return column_option(*lacking, *other_roles)
    positions = column_option(*position_roles(lacking), *other_roles)
    return f"{positions}, or {' and '.join(lacking)} for columns of stations"


def _other_roles_to_name(roles: Roles, unused: list[Column]) -> list[str]:
    """Beside its ends, a table needs times or counts."""
    if roles.keys() & {"start", "count", "rate"}:
        return []
    may_have_times = any(
        column.kind is Kind.MOMENT or column.typical > _LEAST_NUMERIC_TIME for column in unused
    )
    if not may_have_times and any(column.kind is Kind.NUMBER for column in unused):
        return ["count"]
    return ["start", "end"]


def _is_coordinate(column: Column) -> bool:
    if column.says("lat", "lon") and column.share(r"\d[.,]\d*[1-9]") > _FRACTIONAL_SHARE:
        return True
    return column.holds_degrees and not column.says("id", "station")
