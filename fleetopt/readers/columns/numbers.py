"""SQL that reads numbers and coordinates as people write them."""

import re

from fleetopt.readers.columns import patterns
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.wording import shown
from fleetopt.readers.workspace import literal

_GROUPED = r"-?[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+(?:[{1}]\d+)?"  # thousands mark, decimal mark


def number_sql(column: Column) -> str:
    """A DOUBLE, or NULL. The column as a whole decides whether 1,234 is above a thousand."""
    thousands, decimal = ".," if _has_decimal_commas(column) else ",."
    text = _tidied(column.sql)
    careful = (
        f"CASE WHEN regexp_full_match({text}, '{_GROUPED.format(thousands, decimal)}') "
        f"THEN replace({text}, '{thousands}', '') ELSE {text} END"
    )
    careful = f"try_cast(replace({careful}, ',', '.') AS DOUBLE)"
    if thousands == ".":
        return careful
    return f"coalesce(try_cast({column.sql} AS DOUBLE), {careful})"


def coordinate_sql(column: Column | None, axis: str) -> str:
    """The "lat" or "lon" in degrees, or NULL."""
    if column is None:
        return "NULL::DOUBLE"
    if column.kind is Kind.POINT:  # WKT and GeoJSON put the longitude first; people do not
        first = "lon" if column.share(r"point|coordinates") > 0.5 else "lat"
        group = 1 if axis == first else 2
        found = f"regexp_extract(lower({column.sql}), {literal(patterns.POINT)}, {group})"
        return f"try_cast({found} AS DOUBLE)"
    careful = f"try_cast(replace({_tidied(column.sql)}, ',', '.') AS DOUBLE)"
    return f"coalesce(try_cast({column.sql} AS DOUBLE), {careful})"


def _tidied(text: str) -> str:
    """Drop spaces, quotes and currency signs, and put the minus sign of (5), 5- and −5 first."""
    text = f"translate({text}, '−０１２３４５６７８９． \xa0\u202f''’°$€£', '-0123456789.')"
    return rf"regexp_replace({text}, '^\((.+)\)$|^(.+)-$', '-\1\2')"


def _has_decimal_commas(column: Column) -> bool:
    numbers = [value for value in column.values if re.match(patterns.NUMBER, value)]
    unsure = ""
    for mark, other in (",.", ".,"):
        for value in numbers:
            if mark not in value:
                continue
            if other in value:
                return value.rindex(",") > value.rindex(".")
            if not re.fullmatch(_GROUPED.format(mark, other), value):
                return mark == ","
            if value.count(mark) > 1:
                return mark == "."
            unsure = value
    semicolons = column.table.semicolons
    if unsure and (semicolons or "," in unsure):
        meant = unsure.replace("." if semicolons else ",", "").replace(",", ".")
        column.table.space.warn(
            f"Numbers such as {shown(unsure)} in column {shown(column.header)} were read as "
            f"{meant}. If that is wrong, save them without thousands separators."
        )
    return semicolons
