"""A station's vehicles by their type, from each of the forms in which that is written."""

import ast
from collections import Counter
from collections.abc import Mapping
from typing import Any

from fleetopt.errors import counted, listing
from fleetopt.network.vehicle_types import matching_types
from fleetopt.readers.notes import warn
from fleetopt.readers.status.cells import BadCell, integer, text_of
from fleetopt.readers.status.headers import CLASSIC, EBIKE, HeadersByRole

Counts = dict[str, int]
_LONGEST_LIST = 10_000  # characters; a longer cell is not parsed
_IN_COLUMNS = "columns"  # the form that has a field for each kind


def forms_in(
    record: Mapping[str, Any], fields: HeadersByRole, total: int | None
) -> dict[str, Counts]:
    """The counts by type in each form that the row has. A feed may have several."""
    forms = {}
    for header in fields["by_type"]:
        if text_of(record.get(header)) is not None:
            forms[header] = _listed_counts(header, record[header])
    in_columns = {
        kind: sum(integer(header, record[header]) for header in filled)
        for kind in (CLASSIC, EBIKE)
        if (filled := [h for h in fields[kind] if text_of(record.get(h)) is not None])
    }
    if len(in_columns) == 1 and total is not None:
        rest = max(total - sum(in_columns.values()), 0)  # the total includes the e-bikes
        in_columns = {CLASSIC: rest, EBIKE: rest} | in_columns
    if in_columns:
        forms[_IN_COLUMNS] = in_columns
    return forms


def stock_by_type(
    name: str,
    records: Mapping[str, Mapping[str, Any]],
    fields: HeadersByRole,
    totals: Mapping[str, int],
) -> dict[str, Counts]:
    """A count of every type at each station, but for stations whose types are not known."""
    by_form: dict[str, dict[str, Counts]] = {}
    unreadable = False
    for station, record in records.items():
        try:
            for form, counts in forms_in(record, fields, totals[station]).items():
                # Nothing of any type, where vehicles stand, is no count.
                if counts and (any(counts.values()) or not totals[station]):
                    by_form.setdefault(form, {})[station] = counts
        except BadCell:
            unreadable = True
    # Ids such as "1" and "2" do not say which is the e-bike, and another form may.
    telling = (found for found in by_form.values() if matching_types([EBIKE], _types_in(found)))
    chosen = next(telling, None) or next(iter(by_form.values()), {})
    if not chosen and not unreadable:
        return {}

    types = _types_in(chosen)
    by_type = {
        station: {kind: min(chosen.get(station, {}).get(kind, 0), total) for kind in types}
        for station, total in totals.items()
        if station in chosen or (types and total == 0)
    }
    if unknown := [station for station in totals if station not in by_type]:
        warn(
            "counts-by-type",
            f"{name} has no readable count by vehicle type for {listing(unknown, 3)}.",
        )
    if at_odds := [s for s, counts in chosen.items() if sum(counts.values()) != totals[s]]:
        warn(
            "counts-by-type",
            f"In {name}, the counts by vehicle type do not add up to the vehicles at "
            f"{counted(len(at_odds), 'station')}: {listing(at_odds, 3)}.",
        )
    return by_type


def _types_in(by_station: Mapping[str, Counts]) -> list[str]:
    return list(dict.fromkeys(kind for counts in by_station.values() for kind in counts))


def _listed_counts(header: str, value: Any) -> Counts:
    """From GBFS's list of types and counts, a mapping of type to count, or a list of those."""
    if isinstance(value, str):  # in a table's cell, as JSON or Python writes it
        try:
            value = ast.literal_eval(value.strip()[:_LONGEST_LIST])
        except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            value = None
    counts: Counter[str] = Counter()
    for part in value if isinstance(value, list) else [value]:
        if not isinstance(part, Mapping):
            raise BadCell(f"has no counts by type in {header}")
        if "count" not in part:
            counts.update({str(kind): integer(header, count) for kind, count in part.items()})
        elif kind := text_of(part.get("vehicle_type_id")):
            counts[kind] += integer(header, part["count"])
    return dict(counts)
