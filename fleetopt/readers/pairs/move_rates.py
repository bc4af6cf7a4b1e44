"""The user's own repositioning requests an hour, such as an edited moves.csv."""

import math
from collections.abc import Hashable, Iterator

from fleetopt.errors import InputError, shown
from fleetopt.network.digraph import DiGraph
from fleetopt.network.labels import tidy
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.columns.roles import RoleAssigner, headers
from fleetopt.readers.database import database
from fleetopt.readers.pairs.nodes import NodeLookup
from fleetopt.readers.tables.sources import Source, tables_in
from fleetopt.readers.tables.table import Table

_HEADERS = {"origin": "origin", "destination": "destination", "rate": "request_rate"}

NodePair = tuple[Hashable, Hashable]


def read_move_rates(
    source: Source, graph: DiGraph, encoding: str | None = None
) -> dict[NodePair, float]:
    """Rates by pair of the graph's nodes, which the table gives by id or name. Repeats add."""
    lookup = NodeLookup(graph)
    rates: dict[NodePair, float] = {}
    with database() as db:
        for table in tables_in(db, source, encoding):
            for pair, rate in _rates_in(table, lookup):
                rates[pair] = rates.get(pair, 0.0) + rate
    return {pair: rate for pair, rate in rates.items() if rate}


def _rates_in(table: Table, lookup: NodeLookup) -> Iterator[tuple[NodePair, float]]:
    roles = RoleAssigner(table, _HEADERS).roles
    if len(roles) < len(_HEADERS):
        raise InputError(
            f"{table.name} needs the columns origin, destination and request_rate "
            f"(requests an hour). {headers(table)}"
        )
    cells = ", ".join(roles[role].sql for role in _HEADERS)
    rows = table.query_in_order(f"SELECT {cells}, {number_sql(roles['rate'])} FROM source")
    if table.damaged:
        raise InputError(f"{table.name} has a row that cannot be read: {', '.join(table.damaged)}.")
    for origin, destination, written_rate, rate in rows:
        is_empty = not any(map(tidy, (origin, destination, written_rate)))
        is_header_again = written_rate == roles["rate"].header
        if is_empty or is_header_again:
            continue
        pair = (_node(origin, lookup, table), _node(destination, lookup, table))
        if rate is None or not 0 <= rate < math.inf:
            raise InputError(
                f"{table.name} has {shown(written_rate or '')} as the rate from {shown(origin)} to "
                f"{shown(destination)}. Make it a number of 0 or more."
            )
        yield pair, rate


def _node(cell: str | None, lookup: NodeLookup, table: Table) -> Hashable:
    label = tidy(cell) or ""
    # moves.csv guards an id that looks like a formula with an apostrophe.
    index = lookup.index(label, label.removeprefix("'"))
    if index is None:
        raise InputError(
            f"{table.name} has a move at {shown(label)}, which is no location of the trips."
        )
    return lookup.nodes[index]
