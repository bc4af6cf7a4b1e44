"""Rows that a log itself marks as no rental: cancelled ones, and the operator's own trips."""

import re

from fleetopt.errors import counted, listing, option, shown
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.roles import Roles, same_header, unused_columns
from fleetopt.readers.columns.vocabulary import YES, tokens
from fleetopt.readers.options import Options
from fleetopt.readers.tables.table import Table
from fleetopt.readers.workspace import Workspace, literal

NO_RENTAL = "cancelled, or the operator's own"
# As the whole of a trip's status or type, these leave no doubt. MDS has rebalance and maintenance.
_CERTAIN = (
    "cancell?ed|void(?:ed)?|storniert|annul[eé]e?|cancelad[oa]|annullat[oa]|geannuleerd"
    "|rebalanc(?:e|ing)|relocation|reposition(?:ing)?|redistribution|maintenance|staff"
)
_IN_MDS = "empty|reservation"  # a shared car with no customer, or on its way to one
# As a word in any column, these may mean the same.
_SUSPECT = re.compile(
    rf"\b(?:{_CERTAIN}|cancel\w*|rebalanc\w*|abort\w*|failed|rejected|test(?:ing)?|employee"
    r"|operator|admin|mechanic|technician|mitarbeiter|wartung|mantenimiento)\b"
)
_KIND_WORDS = frozenset({"status", "state", "type", "statut", "estado", "stato", "typ", "tipo"})
_MOST_KINDS = 30  # a column with more values holds names or comments


def no_rental_sql(table: Table, roles: Roles, options: Options) -> str:
    """SQL for the mark that shows a row to be no rental, or NULL. Doubtful marks get a warning.

    A column that `where` selects by is the user's to judge.
    """
    cases = []
    for column in unused_columns(table, roles):
        is_chosen = any(same_header(column.header, header) for header in options.where)
        if column.side or is_chosen:
            continue
        suspects = _suspect_values(column)
        if _is_kind_of_trip(column):
            is_mds = column.header == "trip_type" and "device_id" in table.header
            certain = f"{_CERTAIN}|{_IN_MDS}" if is_mds else _CERTAIN
            pattern = rf"\W*(?:{certain})\W*"  # a frame writes a list of one as [rebalance]
            mark = f"{literal(column.header + '=')} || trim({column.sql})"
            cases.append(
                f"WHEN regexp_full_match(lower({column.sql}), {literal(pattern)}) THEN {mark}"
            )
            suspects = [value for value in suspects if not re.fullmatch(pattern, value)]
        is_judged = any(same_header(column.header, header) for header in options.where_not)
        if suspects and not is_judged:
            table.space.warn(
                "doubtful-trips",
                f"Some rows may not be riders' trips, by column {shown(column.header)}.",
                "They count as demand. To leave them out, give "
                f"{option('where_not', {column.header: suspects})}.",
                " or ".join(map(shown, suspects)),
            )
    return f"CASE {' '.join(cases)} END" if cases else "NULL::VARCHAR"


def warn_of_no_rentals(space: Workspace) -> None:
    """Say which marks the dropped rows had."""
    marks = space.rows(
        """SELECT no_rental, count(*) FROM staged WHERE selected AND no_rental IS NOT NULL
        GROUP BY 1 ORDER BY 2 DESC, 1"""
    )
    found = listing(f"{counted(rows, 'row')} with {shown(mark)}" for mark, rows in marks)
    space.warn(
        "staff-trips",
        f"Left out {found}, as they are not riders' trips.",
        f"To choose the rows yourself, name that column's values with {option('where')}.",
    )


def _is_kind_of_trip(column: Column) -> bool:
    """As "status" and "trip_type" are, but not "membership status" or "bike state"."""
    has_kind_word = len(_KIND_WORDS.intersection(column.tokens)) == 1
    return has_kind_word and column.unknown_words == 1 and column.words <= {"trip", "filler"}


def _suspect_values(column: Column) -> list[str]:
    """None where every row has the same value, as under an operator's name."""
    if column.holds_flags:
        is_suspect = _SUSPECT.search(" ".join(column.tokens))
        suspects = list(YES & column.distinct) if is_suspect else []
    elif column.kind is Kind.TEXT and len(column.distinct) <= _MOST_KINDS:
        suspects = [value for value in column.distinct if _SUSPECT.search(" ".join(tokens(value)))]
    else:
        return []
    has_others = sum(value in suspects for value in column.values) < len(column.table.sample)
    return sorted(suspects) if has_others else []
