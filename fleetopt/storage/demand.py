"""The part of plan.json that both kinds of plan share: the stations and their rentals."""

import json
from collections.abc import Hashable
from typing import Any

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Floats, Ints
from fleetopt.network.arrays import Demand
from fleetopt.network.facts import usable_facts
from fleetopt.network.positions import Positions
from fleetopt.storage.jsonable import jsonable
from fleetopt.storage.structuring import LARGEST, LARGEST_COUNT, check_ranges, text

Document = dict[str, Any]
_RENTALS = ("origin", "destination", "rate", "duration")
# The facts that reports and replays use. Any other attribute of a graph is the user's own.
_COUNTED_FACTS = (
    *("rows", "trips", "hours", "vehicles", "observed_moves", "observed_moves_per_day"),
    *("dropped", "hidden_demand", "other_types", "duration_quantiles"),
)


def identity(demand: Demand, i: int, label: str) -> Document:
    entry: Document = {"id": label, "name": demand.names[i]}
    if demand.nodes[i] != label:
        entry["node"] = jsonable(demand.nodes[i])
    return entry | demand.place(i) | {"capacity": demand.docks(i)}


def rentals_of(demand: Demand) -> Document:
    return {column: getattr(demand, column).tolist() for column in _RENTALS}


def nodes_in(document: Document) -> dict[str, Hashable]:
    """The location that each stored id stands for."""
    return {
        text(each["id"]): _hashable(each.get("node", each["id"])) for each in document["stations"]
    }


def demand_in(document: Document) -> Demand:
    entries = document["stations"]
    rentals = document["rentals"]
    nodes = nodes_in(document)
    if len(set(nodes.values())) != len(entries):
        raise ValueError("two of its stations have the same id")
    origin, destination = ends_in(rentals, "rental", len(nodes))
    demand = Demand(
        nodes=tuple(nodes.values()),
        names=tuple(text(str(entry["name"])) for entry in entries),
        positions=_positions_in(entries),
        capacity=_capacities_in(entries),
        facts=_facts_in(document["source"]),
        origin=origin,
        destination=destination,
        rate=column_in(rentals, "rental", "rate"),
        duration=column_in(rentals, "rental", "duration"),
    )
    if not demand.rate.any():
        raise ValueError("it has no demand")
    return demand


def column_in(
    table: Document, what: str, key: str, *, most: float = LARGEST, integer: bool = False
) -> Floats:
    column = checks.numbers(f"{what}'s {key}", table[key], most=most, integer=integer)
    if column.shape != (len(table["origin"]),):
        raise ValueError(f"its {what}s' lists differ in length")
    return column


def ends_in(table: Document, what: str, size: int) -> tuple[Ints, Ints]:
    origin, destination = (
        column_in(table, what, end, most=size - 1, integer=True).astype(np.int64)
        for end in ("origin", "destination")
    )
    return origin, destination


def check_start(fleet: int, start: list[int]) -> None:
    placed = checks.numbers("starting stock", start, integer=True).sum()
    if placed != checks.count("fleet", fleet):
        raise ValueError(f"its fleet is {fleet}, but its stations start with {placed:.0f}")


def _capacities_in(entries: list[Document]) -> Floats:
    docks = [entry["capacity"] for entry in entries]
    known = [count for count in docks if count is not None]
    _one_each("capacity", known, most=LARGEST_COUNT, integer=True)
    return np.array(docks, float)


def _coordinates_in(entries: list[Document], axis: str) -> Floats:
    most = {"lon": 180, "lat": 90}.get(axis, LARGEST)
    return _one_each(axis, [entry[axis] for entry in entries], least=-most, most=most)


def _one_each(key: str, values: list[Any], **limits: Any) -> Floats:
    return np.array([checks.number(f"{key} of a station", value, **limits) for value in values])


def _facts_in(source: Document) -> Document:
    facts = usable_facts(source)
    for key in _COUNTED_FACTS:
        check_ranges(facts.get(key), f"source.{key}")
    text(json.dumps(facts, ensure_ascii=False))
    return facts


def _positions_in(entries: list[Document]) -> Positions | None:
    for axes in (("x", "y"), ("lon", "lat")):
        if all(axes[0] in entry for entry in entries):
            columns = [_coordinates_in(entries, axis) for axis in axes]
            return Positions(np.column_stack(columns), geographic="lon" in axes)
    return None


def _hashable(value: Any) -> Hashable:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value
