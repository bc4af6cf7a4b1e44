"""The staged rows of a history, with a count of only the vehicle types that the log is read for."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from fleetopt.errors import counted, listing, option, shown
from fleetopt.network.vehicle_types import matching_types, planned_types
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.status.by_type import Counts, forms_in
from fleetopt.readers.status.cells import BadCell
from fleetopt.readers.status.headers import fields_in

_EFFECT = "so all types count as stock, and the hidden demand is understated"


def wanted_types(options: Options) -> tuple[str, ...]:
    return planned_types({"where": options.where})


def of_wanted_types(db: Database, rows: str, options: Options) -> str | None:
    """A query like `rows` that counts only those types, or None if all types count.

    In `rows`, the column `types` holds each row's cells by type as JSON.
    """
    wanted = wanted_types(options)
    if not wanted:
        if left_out := planned_types({"where": options.where_not}):
            warn(
                "history-types",
                f"The log is read without {listing(left_out)}, but the status history's counts "
                "include them.",
                f"Name the types to keep with {option('where')}.",
            )
        return None

    # Millions of rows have only some thousand different counts, which are read one by one.
    distinct = db.rows(
        f"""SELECT hash(types, vehicles), types, vehicles, count(*) FROM ({rows})
        WHERE vehicles > 0 GROUP BY types, vehicles ORDER BY types, vehicles"""
    )
    forms = [_forms(json.loads(cells or "{}"), total) for _, cells, total, _ in distinct]
    offered: dict[str, dict[str, int]] = {}
    for found in forms:
        for form, counts in found.items():
            offered.setdefault(form, {}).update(counts)
    matched = {form: matching_types(wanted, types) for form, types in offered.items()}

    stock = {}
    untyped = 0
    for (key, _, total, repeats), found in zip(distinct, forms, strict=True):
        if usable := next((form for form in found if matched[form]), None):
            stock[key] = min(sum(found[usable].get(kind, 0) for kind in matched[usable]), total)
        else:
            untyped += repeats
    if untyped:
        names = dict.fromkeys(kind for types in offered.values() for kind in types)
        if stock:
            lack = f"has no counts by type in {counted(untyped, 'row')}"
        elif names:
            lack = f"calls its types {listing(map(shown, names), 4)}"
        else:
            lack = "has no counts by type"
        warn(
            "history-types",
            f"The log is read for {listing(wanted)}, but the status history {lack}, {_EFFECT}.",
        )
    if not stock:
        return None
    if len(options.where) + len(options.where_not) > 1:
        warn(
            "history-types",
            f"The status history counts all {listing(wanted)}, but only the selected trips move "
            "that stock between snapshots, so the hidden demand is rougher.",
        )
    db.store(
        "of_type",
        key=np.array([*stock], np.uint64),
        stock=np.array([*stock.values()], np.int64),
    )
    return f"""SELECT * REPLACE (coalesce(stock, vehicles) AS vehicles)
        FROM ({rows}) LEFT JOIN of_type ON hash(types, vehicles) = key"""


def _forms(cells: Mapping[str, Any], total: int) -> dict[str, Counts]:
    try:
        forms = forms_in(cells, fields_in(list(cells)), total)
    except BadCell:
        return {}
    return {form: counts for form, counts in forms.items() if counts}
