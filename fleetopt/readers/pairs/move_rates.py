"""The user's own repositioning requests an hour, such as an edited moves.csv."""

from collections.abc import Hashable
from typing import Any

import networkx as nx

from fleetopt.errors import InputError
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.columns.roles import Casting, headers
from fleetopt.readers.pairs.demand import refuse_bad_numbers
from fleetopt.readers.places.labels import Directory, tidy
from fleetopt.readers.tables.sources import tables_in
from fleetopt.readers.wording import shown
from fleetopt.readers.workspace import workspace

_HEADERS = {"origin": "origin", "destination": "destination", "rate": "request_rate"}


def read_move_rates(
    source: Any, graph: nx.DiGraph, encoding: str | None = None
) -> dict[tuple[Hashable, Hashable], float]:
    """Rates by pair of the graph's nodes, which the table gives by id or name. Repeats add."""
    nodes = list(graph)
    directories = (
        Directory(map(str, nodes)),
        Directory(n.get("name") for n in graph.nodes.values()),
    )

    def node(label: str | None, file: str) -> Hashable:
        # moves.csv guards an id that looks like a formula with an apostrophe.
        written = tidy(label) or ""
        spellings = (written, written.removeprefix("'"))
        for found in (each.find(text) for each in directories for text in spellings):
            if found is not None:
                return nodes[found]
        raise InputError(
            f"{file} has a move at {shown(written)}, which is no location of the trips."
        )

    rates: dict[tuple[Hashable, Hashable], float] = {}
    with workspace() as space:
        for table in tables_in(space, source, encoding):
            roles = Casting(table, _HEADERS).roles
            if len(roles) < len(_HEADERS):
                raise InputError(
                    f"{table.name} needs the columns origin, destination and request_rate "
                    "(requests "
                    f"an hour). {headers(table)}"
                )
            rate = number_sql(roles["rate"])
            refuse_bad_numbers(table, roles, roles["rate"], rate)
            ends = f"{roles['origin'].sql}, {roles['destination'].sql}"
            rows = table.query_in_order(f"SELECT {ends}, {rate} FROM source WHERE {rate} > 0")
            if table.damaged:
                raise InputError(
                    f"{table.name} has a row that cannot be read: {', '.join(table.damaged)}."
                )
            for origin, destination, amount in rows:
                pair = (node(origin, table.name), node(destination, table.name))
                rates[pair] = rates.get(pair, 0.0) + amount
    return rates
