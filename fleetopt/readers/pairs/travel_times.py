"""The user's own repositioning times and costs, which become the graph's moves."""

import math
import re
from collections.abc import Hashable
from dataclasses import dataclass, field

import networkx as nx

from fleetopt.errors import InputError, column_option, counted, listing, option, shown
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.digraph import DiGraph
from fleetopt.network.labels import tidy
from fleetopt.network.schema import TIMED_GROUP
from fleetopt.readers.columns import durations
from fleetopt.readers.columns.catalogue import OF_MOVES
from fleetopt.readers.columns.column import Column, columns_of
from fleetopt.readers.columns.numbers import number_sql
from fleetopt.readers.columns.pair_roles import pair_roles
from fleetopt.readers.columns.roles import Roles, headers, place_column, refuse_ties, require_named
from fleetopt.readers.database import literal
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.pairs import matrix
from fleetopt.readers.pairs.demand import refuse_bad_numbers
from fleetopt.readers.pairs.nodes import NodeLookup
from fleetopt.readers.pairs.roads import RoadNetwork, TravelRow, link_ends
from fleetopt.readers.tables.table import Table
from fleetopt.readers.tables.tntp import RoadTable

# The hours and the cost per vehicle-hour, by the indices of two nodes.
MovesByPair = dict[tuple[int, int], tuple[float, float | None]]
_STAND_IN = re.compile(r"\s*(9{3,}|32767|65535)([.,](0*|9+))?\s*")
_STANDS_OUT = 1.2  # times the next longest time


@dataclass
class TravelTimes:
    """The moves of all the tables given, and the road network if one was among them."""

    name: str = ""
    moves: list[TravelRow] = field(default_factory=list)
    roads: RoadNetwork | None = None

    def read(self, table: Table, roles: Roles, options: Options) -> None:
        """Add the moves of one table."""
        self.moves = self.moves + _read_moves(table, roles, options)
        self.name = table.name
        if isinstance(table, RoadTable):
            self.roads = RoadNetwork(table.name, self.moves, table.first_through)


def travel_roles(table: Table, options: Options) -> tuple[Table, Roles]:
    """The table in long form, and its columns."""
    if isinstance(table, RoadTable):
        if not table.sample:
            raise InputError(f"{table.name} has no links. Download it again.")
        origin, destination, time = columns_of(table)
        return table, {"origin": origin, "destination": destination, "travel_time": time}

    index = matrix.label_column(table)
    if index is not None:
        corner = table.header[index].lower()  # the only cell of a matrix that can name a unit
        unit = next((word for word in ("sec", "min", "hour") if word in corner), "")
        table = matrix.as_long(table, index, f"travel time {unit}".strip())
        return table, pair_roles(table, {}, travel=True)

    named = options.named(OF_MOVES)
    # The headers given for the two ends may be those of the trips, so they need not be here.
    roles = pair_roles(table, options.named(("origin", "destination")) | named, travel=True)
    require_named(table, named, roles)
    refuse_ties({role: roles[role] for role in roles if role != "duration"})
    has_ends = place_column(roles, "origin") and place_column(roles, "destination")
    if not has_ends or "travel_time" not in roles:
        raise InputError(
            f"{table.name} is no table of travel times that fleetopt knows. {headers(table)} Make "
            f"it a matrix, or name the columns with "
            f"{column_option('origin', 'destination', 'travel_time')}."
        )
    return table, roles


def _read_moves(table: Table, roles: Roles, options: Options) -> list[TravelRow]:
    time = roles["travel_time"]
    hours = durations.hours_sql(time, _time_unit(time, options))
    refuse_bad_numbers(table, roles, time, hours)
    hourly_cost = _hourly_cost_sql(table, roles, hours)
    origin = roles.get("origin") or roles["origin_name"]
    destination = roles.get("destination") or roles["destination_name"]
    # A router that finds no route writes a time that no move takes, or the largest that it can.
    (longest, most), *shorter = table.query(
        f"SELECT min({time.sql}), {hours} FROM source GROUP BY 2 ORDER BY 2 DESC NULLS LAST LIMIT 2"
    ) or [("", 0)]
    stands_out = all(most > _STANDS_OUT * (length or 0) for _, length in shorter)
    is_stand_in = _STAND_IN.fullmatch(longest or "") and stands_out
    no_route = f"{time.sql} = {literal(longest)}" if is_stand_in else "false"
    moves = table.query_in_order(
        f"""SELECT {origin.sql}, {destination.sql},
            if({hours} > {HOURS_A_DAY} OR {no_route}, 'inf'::DOUBLE, {hours}), {hourly_cost}
        FROM source WHERE isfinite({hours})"""
    )
    table.warn_of_damage()
    return moves


def _time_unit(time: Column, options: Options) -> str | None:
    table = time.table
    unit = options.travel_time_unit
    if not unit and time.header == "reposition_time":  # the graph's own attribute
        unit = "hours"
    if not unit and not time.unit and isinstance(table, RoadTable):
        unit = "minutes"  # links are too short for the size of their times to show a unit
        warn(
            "duration-unit",
            f"{table.name} names no unit for its free-flow times, and they were read as minutes.",
            f"If they are hours, give {option('travel_time_unit', 'h')}.",
        )
    return durations.stated_or_guessed_unit(time, unit, "travel_time_unit")


def _hourly_cost_sql(table: Table, roles: Roles, hours: str) -> str:
    """The cost per vehicle-hour, which is what the graph holds; NULL if the table has no costs."""
    column = roles.get("travel_cost")
    if column is None:
        return "NULL"
    cost = number_sql(column)
    refuse_bad_numbers(table, roles, column, cost)
    if column.unit == "hours" or column.header == "reposition_cost":
        return cost
    warn(
        "cost-of-a-move",
        f"Column {shown(column.header)} was read as the cost of moving one vehicle.",
        "If it is per vehicle-hour, call it 'cost per hour'.",
    )
    return f"{cost} / nullif({hours}, 0)"


def add_moves(graph: DiGraph, travel: TravelTimes) -> None:
    """Give the graph these moves, and mark any groups of stations that they do not join."""
    stations = len(graph)
    if travel.roads:
        travel.roads.add_junctions(graph)  # these come after the stations among the nodes
    lookup = NodeLookup(graph)
    nodes = lookup.nodes
    index_of_label = {label: lookup.index(tidy(label)) for label in set(link_ends(travel.moves))}
    moves = _quickest_by_pair(travel.moves, index_of_label)

    linked = {index for pair in moves for index in pair}
    links_only_junctions = stations > 0 and all(index >= stations for index in linked)
    if not moves or links_only_junctions:
        example = f" Its ids look like {shown(travel.moves[0][0])}." if travel.moves else ""
        raise InputError(
            f"{travel.name} has no move between two stations of the trips, such as "
            f"{shown(nodes[0])}.{example} Give {option('travel_times')} the same ids or names as "
            "the trips."
        )
    if not travel.roads and not any((end, start) in moves for start, end in moves):
        moves |= {(end, start): move for (start, end), move in moves.items()}
        warn(
            "same-both-ways",
            f"{travel.name} lists each pair in one direction only; the way back takes the same.",
        )

    for _, _, edge in graph.edges(data=True):
        edge.pop("reposition_time", None)
        edge.pop("reposition_cost", None)
    for start, end in sorted(moves):
        hours, cost = moves[start, end]
        if hours == math.inf:
            continue
        priced = {} if cost is None else {"reposition_cost": cost}
        graph.add_edge(nodes[start], nodes[end], reposition_time=hours, **priced)

    _check_no_routes(travel.name, nodes, moves)

    timed = nx.Graph(list(moves))
    timed.add_nodes_from(range(len(nodes)))
    groups = list(nx.connected_components(timed))
    for number, group in enumerate(groups):
        for index in group:
            graph.nodes[nodes[index]].pop(TIMED_GROUP, None)
            if len(groups) > 1 and not travel.roads:
                graph.nodes[nodes[index]][TIMED_GROUP] = number
    if unlinked := [node for index, node in enumerate(nodes) if index not in linked]:
        warn(
            "no-travel-time",
            f"{travel.name} has no time to or from {counted(len(unlinked), 'station')}: "
            f"{listing(unlinked, 3)}.",
        )
    unknown = [label for label, index in index_of_label.items() if index is None and tidy(label)]
    if unknown:
        warn(
            "unknown-places",
            f"{travel.name} names places that no trip uses, so no move does.",
            quotes=listing(sorted(unknown), 3),
        )


def _check_no_routes(name: str, nodes: list[Hashable], moves: MovesByPair) -> None:
    """Riders get to every station, so one that no route leads to or from is the router's slip."""
    blocked = [pair for pair, (hours, _) in moves.items() if hours == math.inf]
    open_pairs = moves.keys() - blocked
    for side, word in enumerate(("from", "to")):
        if cut_off := {pair[side] for pair in blocked} - {pair[side] for pair in open_pairs}:
            ids = [str(nodes[index]) for index in sorted(cut_off)]
            raise InputError(
                f'{name} has only a router\'s number for "no route" {word} {listing(ids, 3)}. '
                f"Correct those times, delete their rows, or give {option('exclude', ids[:5])}."
            )
    if blocked:
        pairs = listing((f"{nodes[start]} → {nodes[end]}" for start, end in blocked), 3)
        warn("no-route", f'{name} has a router\'s number for "no route", so no move goes {pairs}.')


def _quickest_by_pair(rows: list[TravelRow], index_of_label: dict[str, int | None]) -> MovesByPair:
    """The moves between two different known nodes. Of a pair listed twice, the quicker counts."""
    moves: MovesByPair = {}
    for origin, destination, hours, cost in rows:
        start, end = index_of_label[origin], index_of_label[destination]
        if start is None or end is None or start == end:
            continue
        earlier = moves.get((start, end))
        if earlier is None or hours <= earlier[0]:
            moves[start, end] = (hours, cost)
    return moves
