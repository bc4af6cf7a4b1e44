"""Which rows make a rental: no cancelled or staff trip does, and a booking's legs make one."""

import re
from pathlib import Path

from fleetopt.errors import counted, listing, option, shown
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.roles import Roles, same_header, unused_columns
from fleetopt.readers.columns.vocabulary import YES, tokens
from fleetopt.readers.database import Database, literal, parquet_relation
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.relations import STAGED_TRIPS
from fleetopt.readers.tables.table import Table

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
            warn(
                "doubtful-trips",
                f"Some rows may not be riders' trips, by column {shown(column.header)}.",
                "They count as demand. To leave them out, give "
                f"{option('where_not', {column.header: suspects})}.",
                " or ".join(map(shown, suspects)),
            )
    return f"CASE {' '.join(cases)} END" if cases else "NULL::VARCHAR"


def warn_of_no_rentals(db: Database) -> None:
    """Say which marks the dropped rows had."""
    marks = db.rows(
        """SELECT no_rental, count(*) FROM staged WHERE selected AND no_rental IS NOT NULL
        GROUP BY 1 ORDER BY 2 DESC, 1"""
    )
    found = listing(f"{counted(rows, 'row')} with {shown(mark)}" for mark, rows in marks)
    warn(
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


LATER_LEG = "a later leg of one booking"


def with_legs_joined(db: Database, staged: list[Path]) -> tuple[list[Path], int]:
    """The staged files anew, and the rows that went. A first leg now ends where the last did.

    Rides that overlap are a group's, on several vehicles, and stay apart.
    """
    ends = [name for name in STAGED_TRIPS.columns if name.startswith("destination_")]
    db.execute(
        f"""CREATE TABLE legs AS
        WITH rows AS (
            SELECT *, epoch_ms(start) + ms AS finish,
                if(ms >= 0 AND start IS NOT NULL AND no_rental IS NULL, booking, NULL) AS whole
            FROM {parquet_relation(*staged, numbered=True)})
        SELECT *, row_number() OVER legs AS leg, max(finish) OVER legs - epoch_ms(start) AS span,
            whole IS NOT NULL
                AND sum(ms) OVER legs <= max(finish) OVER legs - min(epoch_ms(start)) OVER legs
                AS is_joined,
            {", ".join(f"last({name}) OVER legs AS last_{name}" for name in ends)}
        FROM rows WINDOW legs AS (
            PARTITION BY whole, vehicle ORDER BY start, file, file_row_number
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)"""
    )
    changed = [f"if(is_joined, last_{name}, {name}) AS {name}" for name in ends]
    joined = [db.scratch() for _ in staged]
    for file, path in enumerate(joined):
        rows = STAGED_TRIPS.select(
            f"""SELECT * REPLACE (if(is_joined, span, ms) AS ms, {", ".join(changed)})
            FROM legs WHERE file = {file} AND (leg = 1 OR NOT is_joined)"""
        )
        db.execute(f"COPY ({rows} ORDER BY ALL) TO {literal(path)} (FORMAT parquet)")
    return joined, db.count("legs WHERE leg > 1 AND is_joined")
