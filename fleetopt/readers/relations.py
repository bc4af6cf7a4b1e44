"""The contract of each SQL relation that one step of a read leaves for the next.

A step makes its relation through `Relation.select`, so the columns written here are all that a
later step can see. `source`, one table's cells as text, is described in tables/table.py.

    source → staged → ends → places → placed → repeats → judged → kept
"""

from dataclasses import dataclass

import numpy as np

from fleetopt.readers.database import Database


@dataclass(frozen=True)
class Relation:
    """A table or view. Only `name` and the keys of `columns` reach the SQL; the rest describes."""

    name: str
    rows: str  # what it has a row for
    columns: dict[str, str]  # what each holds

    def select(self, query: str) -> str:
        return f"SELECT {', '.join(self.columns)} FROM ({query})"

    def store(self, db: Database, *columns: np.ndarray) -> None:
        """Make it a table of integers, from an array for each column."""
        db.store(self.name, **dict(zip(self.columns, columns, strict=True)))

    def define(self, db: Database, query: str, kind: str = "VIEW") -> None:
        db.execute(f"CREATE OR REPLACE {kind} {self.name} AS {self.select(query)}")


def _at_both_ends(**columns: str) -> dict[str, str]:
    ends = ("origin", "destination")
    return {f"{end}_{name}": meaning for end in ends for name, meaning in columns.items()}


_END = {
    "key": "a hash of the id and the name together; never NULL",
    "id": "as written, or NULL",
    "name": "as written, or NULL",
    "lon": "as written, so perhaps swapped or impossible; or NULL",
    "lat": "likewise",
}
_EVERY_STAGED_ROW = {
    "file": "the number of its table, from 0",
    "selected": "whether `where` and `where_not` let it through",
    "start": "as written, or local if a time zone was given; NULL if unreadable or of a pair",
    "vehicle": "its vehicle's id without a spreadsheet's formatting, or NULL",
    **_at_both_ends(**_END),
}

STAGED_TRIPS = Relation(
    "staged",
    "Every row of the trip logs that is not blank or counted in `Table.damaged`. Each table is "
    "one Parquet file, and reading them adds `file_row_number`.",
    {
        **_EVERY_STAGED_ROW,
        "start_offset": "the minutes by which the written time was ahead of UTC; NULL if unmarked",
        "ms": "the duration in milliseconds, perhaps negative; NULL if unreadable",
        "trip": "a hash of the trip's id, or NULL",
        "booking": "a hash of the id of the booking that it is a leg of, or NULL",
        "no_rental": "a header and value, as status=cancelled, if it is no rider's trip; else NULL",
        "repeated_hour": "true if `ms` gained an hour because the clocks went back",
        "unread": "the cell that left `start` or `ms` NULL; empty if it was blank",
        "unread_in": "that cell's header",
    },
)
STAGED_PAIRS = Relation(
    "staged",
    "Every row of the OD tables but blank ones and totals, stored as the trips are.",
    {
        **_EVERY_STAGED_ROW,
        "trips": "a count, or trips an hour; NULL if blank",
        "hours": "the mean duration, or NULL",
        "day": "the date, or NULL",
        "band": "the hour of the day or a range of hours, as written but in lower case; or NULL",
    },
)
ENDS = Relation(
    "ends",
    "Two for each staged row: its start and its end.",
    {
        "side": "'origin' or 'destination'",
        **{name: _EVERY_STAGED_ROW[name] for name in ("file", "selected", "start", "vehicle")},
        **_END,
    },
)
PLACES = Relation(
    "places",
    "One for each key that is a station, or each position that is in a zone.",
    {"key": "of an end, or a hash of its position", "place": "an index into the stations"},
)
PLACED = Relation(
    "placed",
    "The staged rows, one for one.",
    {
        "*": "the staged columns, and `origin` and `destination`: places, or NULL where an end "
        "is at no station"
    },
)
REPEATS = Relation(
    "repeats",
    "The staged trips that are later copies of another, each once.",
    {"file": "as staged", "file_row_number": "as staged", "is_repeat": "true"},
)
JUDGED_TRIPS = Relation(
    "judged",
    "The staged trips, one for one.",
    {
        **dict.fromkeys(("origin", "destination"), "as placed"),
        **dict.fromkeys(
            ("file", "start", "ms", "repeated_hour", "unread", "unread_in"), "as staged"
        ),
        **dict.fromkeys(("selected", "no_rental", "vehicle"), "as staged"),
        "is_repeat": "true, or NULL",
        "day": "of the start, in days since 1970; 0 if unreadable",
        "hour": "of the start, from 0 to 23",
        "fault": "the number of the first rule that it breaks, from 1; 0 if it is usable",
    },
)
JUDGED_PAIRS = Relation(
    "judged",
    "The staged rows of OD tables, one for one.",
    {
        **dict.fromkeys(("origin", "destination"), "as placed"),
        **dict.fromkeys(("trips", "hours", "day", "band"), "as staged"),
        "fault": "the reason for dropping it, or NULL",
    },
)
STAGED_SNAPSHOTS = Relation(
    "staged_snapshots",
    "Every row of a status history that is not blank: one station at one time.",
    {
        "stamp": "the time as written, or NULL",
        "label": "the station's id as written, else its name; or NULL",
        **{f"alias_{n}": "another id or name of it, or NULL" for n in (1, 2, 3)},
        "closed": "true if it was not installed or not renting",
        "vehicles": "those available; NULL if unreadable",
        "free_docks": "NULL if not given or unreadable",
    },
)
SNAPSHOTS = Relation(
    "snapshots",
    "The staged snapshots that have a time, a station and a count.",
    {
        **{name: "as staged" for name in STAGED_SNAPSHOTS.columns if name != "stamp"},
        "seconds": "since 1970",
        "in_utc": "true if the time was POSIX or had an offset; otherwise it is as written",
    },
)
DAYS = Relation("days", "The observed days on selected weekdays.", {"day": "days since 1970"})
KEPT = Relation(
    "kept",
    "The usable trips on those days and in the selected hours, those at left-out stations too.",
    dict.fromkeys(("origin", "destination", "start", "day", "hour", "ms"), "as judged; never NULL"),
)
