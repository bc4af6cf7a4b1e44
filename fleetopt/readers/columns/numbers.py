"""SQL that reads numbers and coordinates as people write them.

Each expression tries a plain cast first where it can, as that is much the quickest.
"""

import re

from fleetopt.errors import shown
from fleetopt.readers.columns import patterns
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.database import literal
from fleetopt.readers.notes import warn


def number_sql(column: Column) -> str:
    """A DOUBLE, or NULL. The column as a whole decides whether 1,234 is above a thousand."""
    has_decimal_commas = _has_decimal_commas(column)
    thousands, decimal = (".", ",") if has_decimal_commas else (",", ".")
    text = _tidied(column.sql)
    ungrouped = (
        f"CASE WHEN regexp_full_match({text}, '{_grouped_number(thousands, decimal)}') "
        f"THEN replace({text}, '{thousands}', '') ELSE {text} END"
    )
    if has_decimal_commas:  # a plain cast would misread 1.234
        return _as_double(ungrouped)
    return f"coalesce(try_cast({column.sql} AS DOUBLE), {_as_double(ungrouped)})"


def decimal_sql(column: Column) -> str:
    """A DOUBLE, or NULL, for numbers that never have thousands separators: 59,913 is 59.913."""
    return f"coalesce(try_cast({column.sql} AS DOUBLE), {_as_double(_tidied(column.sql))})"


def coordinate_sql(column: Column | None, axis: str) -> str:
    """The "lon" or "lat" in degrees, or NULL."""
    if column is None:
        return "NULL::DOUBLE"
    if column.kind is not Kind.POINT:
        return decimal_sql(column)
    # WKT and GeoJSON put the longitude first; people do not.
    first_axis = "lon" if column.mostly(r"point|coordinates") else "lat"
    group = 1 if axis == first_axis else 2
    text = f"regexp_extract(lower({column.sql}), {literal(patterns.POINT)}, {group})"
    return f"try_cast({text} AS DOUBLE)"


def _as_double(text: str) -> str:
    return f"try_cast(replace({text}, ',', '.') AS DOUBLE)"


def _tidied(text: str) -> str:
    """Drop spaces, quotes and currency signs, and put the minus sign of (5), 5- and −5 first."""
    # `translate` deletes the characters that have no counterpart in its last argument.
    text = f"translate({text}, '−０１２３４５６７８９． \xa0\u202f''’°$€£', '-0123456789.')"
    return rf"regexp_replace({text}, '^\((.+)\)$|^(.+)-$', '-\1\2')"


def _grouped_number(thousands: str, decimal: str) -> str:
    """The pattern of a number with its digits in groups of three, such as 1,234.5."""
    return rf"-?[1-9]\d{{0,2}}(?:[{thousands}]\d{{3}})+(?:[{decimal}]\d+)?"


def _has_decimal_commas(column: Column) -> bool:
    """The first value that can be read only one way decides. With none, the delimiter does."""
    numbers = [value for value in column.values if re.match(patterns.NUMBER, value)]
    ambiguous = ""
    for mark, other_mark in ((",", "."), (".", ",")):
        for value in numbers:
            if mark not in value:
                continue
            if other_mark in value:  # 1.234,5: the decimal mark comes last
                return value.rindex(",") > value.rindex(".")
            if not re.fullmatch(_grouped_number(mark, other_mark), value):  # 12,5: a decimal mark
                return mark == ","
            if value.count(mark) > 1:  # 1.234.567: a thousands separator
                return mark == "."
            ambiguous = value
    uses_semicolons = column.table.uses_semicolons
    # Only 1.234 in a file without semicolons is too ordinary for a warning.
    if ambiguous and (uses_semicolons or "," in ambiguous):
        thousands = "." if uses_semicolons else ","
        read_as = ambiguous.replace(thousands, "").replace(",", ".")
        warn(
            "number-format",
            f"Numbers such as {shown(ambiguous)} in column {shown(column.header)} were read as "
            f"{read_as}.",
            "If that is wrong, save them without thousands separators.",
        )
    return uses_semicolons
