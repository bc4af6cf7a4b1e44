"""Validate a NetworkX graph and turn it into a Network."""

import re
from dataclasses import fields, replace
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from fleetopt import checks
from fleetopt.array_types import Floats, Ints
from fleetopt.errors import InputError, Note
from fleetopt.network.arrays import Demand, Network
from fleetopt.network.attributes import Attributes, edge_attributes, node_attributes
from fleetopt.network.digraph import DiGraph
from fleetopt.network.facts import usable_facts
from fleetopt.network.moves import (
    Arcs,
    ListedMoves,
    PermittedMoves,
    StraightMoves,
    link_matrix,
    pair_keys,
)
from fleetopt.network.positions import Positions

_ENOUGH_TRIPS = 2.5  # three trips, with room for rounding; the mean of fewer may be one false start
_ODD = 3  # times quicker or slower than the well-travelled way, which no short cut or hill explains
_ORIGINS_AT_A_TIME = 500  # the search returns a row as long as the network for each


def move_times(demand: Demand) -> Floats:
    """Each pair's mean rental, unless it rests on too few trips and the other pairs belie it.

    Such a pair takes as long as the quickest way over well-travelled pairs. Where there is none,
    it is no quicker than a third of the quickest of those.
    """
    trips = demand.rate * demand.facts.get("hours", np.nan)  # a graph of rates has no counts
    moving = demand.origin != demand.destination
    trusted = moving & (trips > _ENOUGH_TRIPS)
    thin = moving & (trips <= _ENOUGH_TRIPS)
    times = demand.duration.copy()
    if not (trusted.any() and thin.any()):
        return times
    routes = link_matrix(
        demand.origin[trusted], demand.destination[trusted], times[trusted], demand.size
    )
    usual = _quickest(routes, demand.origin[thin], demand.destination[thin])
    own = times[thin]
    is_odd = (own * _ODD < usual) | (own > _ODD * usual)
    unrouted = np.maximum(own, times[trusted].min() / _ODD)
    times[thin] = np.select([np.isinf(usual), is_odd], [unrouted, usual], default=own)
    return times


def _quickest(routes: csr_array, origin: Ints, destination: Ints) -> Floats:
    sources, row = np.unique(origin, return_inverse=True)
    hours = np.empty(len(origin))
    for first in range(0, len(sources), _ORIGINS_AT_A_TIME):
        some = sources[first : first + _ORIGINS_AT_A_TIME]
        here = (row >= first) & (row < first + len(some))
        table = dijkstra(routes, directed=False, indices=some)
        hours[here] = table[row[here] - first, destination[here]]
    return hours


_DEGREES = re.compile(
    r"\b(epsg:+)?(4326|4269|4258|4283)$|crs:?84$|proj=(longlat|latlong)|^wgs ?84$"
)
_METRES = re.compile(r"\b(epsg:+)?(32[67]\d\d|258\d\d|269[012]\d|27700)$|\+units=m\b|proj=utm")
_WEB_MERCATOR = re.compile(r"\b(epsg:+)?(3857|900913)$|proj=(web)?merc\b")
_KILOMETRES = re.compile(r"^km$|\+units=km\b")
_MERCATOR_RADIUS = 6_378_137.0  # metres


def positions_from(xy: Floats, crs: Any) -> Positions:
    """Kilometres with no `crs`. With one, degrees or its own unit of length."""
    name = str(crs.get("init", crs) if isinstance(crs, dict) else crs).strip().lower()
    if crs is None or _KILOMETRES.search(name):
        return Positions(xy, False)
    if _WEB_MERCATOR.search(name):  # its metres are true only at the equator
        lon, northing = xy.T / _MERCATOR_RADIUS
        return Positions(np.degrees(np.column_stack([lon, np.arctan(np.sinh(northing))])), True)
    if _DEGREES.search(name) or getattr(crs, "is_geographic", False):
        if (np.abs(xy) > [180, 90]).any():
            raise InputError(
                f"The graph's crs is {crs!s:.40}, but its x and y are not all a longitude and "
                "a latitude. Correct the crs, or remove it if they are kilometres."
            )
        return Positions(xy, True)
    if axes := getattr(crs, "axis_info", None):  # a pyproj.CRS knows its unit
        return Positions(xy * axes[0].unit_conversion_factor / 1000, False)
    if _METRES.search(name):
        return Positions(xy / 1000, False)
    raise InputError(
        f"The graph's crs is {crs!s:.40}, so the unit of x and y is not known. Give it as a "
        "pyproj.CRS, give each node lat and lon, or remove it if x and y are kilometres."
    )


def looks_like_degrees(positions: Positions) -> bool:
    """Whether kilometres would put the whole system on one block, far from the origin."""
    xy = positions.coordinates
    if positions.geographic or len(xy) < 2 or (np.abs(xy) > [180, 90]).any():
        return False
    return bool(0 < np.ptp(xy, axis=0).max() < 0.5 and np.abs(xy).max(axis=1).min() > 2)


DEFAULT_SPEED = 15.0
TIMED_GROUP = "timed_group"  # a node's; moves between two groups are timed as if none were listed
_RATE = "rental requests an hour, as a finite number of 0 or more"
_DURATION = "the mean rental in hours, as a finite number of 0 or more"


def as_network(
    graph: DiGraph | Network,
    *,
    speed: float = DEFAULT_SPEED,
    reposition_cost: float = 1.0,
    needs_demand: bool = True,
) -> Network:
    """Check the graph and copy what it says into arrays. A Network passes through."""
    if isinstance(graph, Network):
        return graph
    _check_kind(graph)
    speed = checks.positive("speed", speed)
    reposition_cost = checks.number("reposition cost", reposition_cost)
    origin, destination, edges = edge_attributes(graph)
    given = Arcs(
        origin,
        destination,
        edges.column("reposition_time", "hours for the move, as a finite number of 0 or more"),
        edges.column("reposition_cost", "a cost per vehicle-hour, finite and 0 or more"),
    )
    locations = node_attributes(graph)
    demand = Demand(
        tuple(graph),
        names_of(graph),
        positions_of(graph),
        np.floor(locations.column("capacity", "the number of docks, or leave it out")),
        usable_facts(graph.graph),
        *_rentals(given, edges, merge=graph.is_multigraph()),
    )
    if needs_demand and not demand.rate.any():
        raise InputError("The graph has no demand. Give at least one edge a rate above 0.")
    notes: list[Note] = []
    demand = _complete_positions(demand, notes)
    moves = _permitted_moves(demand, given, speed, reposition_cost, notes)
    groups = locations.column(TIMED_GROUP, "a number, or leave it out")
    if isinstance(moves, ListedMoves) and np.isfinite(groups).any():
        unlisted = _permitted_moves(demand, Arcs.none(), speed, reposition_cost, []).every()
        between = unlisted[groups[unlisted.origin] != groups[unlisted.destination]]
        moves = ListedMoves(demand.size, (moves.arcs + between).unique())
        how = f"in a straight line at {speed:g} km/h" if demand.positions else "as rentals do"
        notes.append(
            Note(
                "straight-moves",
                f"The travel times do not join all locations, so other moves go {how}.",
            )
        )
    columns = {field.name: getattr(demand, field.name) for field in fields(demand)}
    at_speed = bool(demand.positions and np.isnan(given.time).all())
    if at_speed and demand.positions and looks_like_degrees(demand.positions):
        notes.append(
            Note(
                "degrees-as-km",
                "The x and y are read as kilometres, but look like degrees.",
                "If they are, name them lon and lat, or set the graph's crs to 'epsg:4326'.",
            )
        )
    return Network(**columns, moves=moves, at_speed=at_speed, notes=tuple(notes))


def _check_kind(graph: object) -> None:
    if not isinstance(graph, nx.Graph):
        raise InputError(
            f"Expected a networkx.DiGraph, not {type(graph).__name__}. "
            "Make one from files or frames with fleetopt.read_trips()."
        )
    if not graph.is_directed():
        raise InputError(
            "The graph is undirected, but rentals have a direction. Build a networkx.DiGraph, "
            "or call graph.to_directed() if each rate holds both ways."
        )
    if len(graph) == 0:
        raise InputError("The graph is empty. Add edges with a rate and a duration.")


def _rentals(given: Arcs, edges: Attributes, merge: bool) -> tuple[Ints, Ints, Floats, Floats]:
    """The pairs with their rates and durations. With `merge`, parallel edges become one pair."""
    rate = edges.column("rate", _RATE)
    duration = edges.column("duration", _DURATION)
    rental = ~(np.isnan(rate) & np.isnan(duration) & np.isfinite(given.time))
    edges.require(rental & np.isnan(rate), "rate", f"{_RATE}; or, for a road, a reposition_time")
    edges.require((rate > 0) & np.isnan(duration), "duration", _DURATION)
    origin, destination = given.origin[rental], given.destination[rental]
    rate = rate[rental]
    duration = duration[rental]
    if merge:
        keys = pair_keys(origin, destination)
        _, first, pair = np.unique(keys, return_index=True, return_inverse=True)
        total = np.bincount(pair, rate).astype(float)
        load = np.bincount(pair, np.where(rate > 0, rate * duration, 0))
        duration = np.divide(load, total, out=duration[first], where=total > 0)
        origin, destination = origin[first], destination[first]
        rate = total
    timed = np.isfinite(duration)  # a pair with no demand and no duration says nothing
    return origin[timed], destination[timed], rate[timed], duration[timed]


def names_of(graph: DiGraph) -> tuple[str, ...]:
    """Each node's name, or else its id."""
    names = {node: attributes.get("name") for node, attributes in graph.nodes.items()}
    return tuple(str(node if name is None else name) for node, name in names.items())


def positions_of(graph: DiGraph) -> Positions | None:
    """The nodes' positions, NaN for one that has none."""
    locations = node_attributes(graph)
    lon = locations.column("lon", "a longitude from -180 to 180", -180, 180)
    lat = locations.column("lat", "a latitude from -90 to 90", -90, 90)
    geographic = bool(np.isfinite([lon, lat]).any())
    if geographic:
        positions = Positions(np.column_stack([lon, lat]), True)
        planar = np.array(["x" in row or "y" in row for row in locations.rows])
        locations.require(planar & np.isnan(lat), "lat", "all positions as lat and lon, or x and y")
    else:
        axes = [locations.column(key, "a finite position in km", -np.inf) for key in "xy"]
        positions = Positions(np.column_stack(axes), False)
    absent = np.isnan(positions.coordinates)
    for key, column in zip(positions.attributes, absent.T, strict=True):
        locations.require(column & ~absent.all(axis=1), key, "both coordinates or neither")
    if absent.all():
        return None
    return (
        positions if geographic else positions_from(positions.coordinates, graph.graph.get("crs"))
    )


def _complete_positions(demand: Demand, notes: list[Note]) -> Demand:
    if demand.positions is None:
        return demand
    unknown = np.flatnonzero(np.isnan(demand.positions.coordinates[:, 0]))
    if len(unknown) == 0:
        return demand
    if 2 * len(unknown) >= demand.size:
        notes.append(
            Note(
                "no-positions",
                f"Positions are not used, since {len(unknown)} of {demand.size} locations have "
                f"none: {demand.describe(unknown)}.",
            )
        )
        return replace(demand, positions=None)
    notes.append(
        Note(
            "estimated-position",
            f"Position estimated from the trips for: {demand.describe(unknown)}.",
        )
    )
    filled = demand.positions.filled(demand.origin, demand.destination, demand.rate)
    return replace(demand, positions=filled)


def _permitted_moves(
    demand: Demand, given: Arcs, speed: float, cost: float, notes: list[Note]
) -> PermittedMoves:
    """The listed moves if there are any, else straight ones, else the rentals' own routes."""
    listed = np.isfinite(given.time).any()
    given = replace(given, cost=np.nan_to_num(given.cost, nan=cost))
    between_two = given.origin != given.destination
    if listed:
        arcs = given[np.isfinite(given.time) & between_two]
        cheapest = arcs[np.lexsort((arcs.time, arcs.time * arcs.cost))].unique()
        if not np.isin(arcs.time, cheapest.time).all():
            notes.append(
                Note(
                    "parallel-edges",
                    "Where parallel edges give a move different times, the cheapest is used.",
                )
            )
        return ListedMoves(demand.size, cheapest)

    priced = given[between_two & (given.cost != cost)]
    if demand.positions:
        straight = StraightMoves(demand.positions, speed, cost)
        if len(priced) == 0:
            return straight
        # Costs that differ by pair make detours worth taking, so every pair must be listed.
        return ListedMoves(demand.size, _with_costs(straight.every(), priced))

    rentals = Arcs(
        demand.origin, demand.destination, move_times(demand), np.full_like(demand.rate, cost)
    )
    out = _with_costs(rentals[demand.origin != demand.destination].unique(), priced)
    if len(out):
        notes.append(
            Note(
                "no-positions",
                "There are no positions or travel times, so moves follow the rentals' routes, in "
                "either direction, and take as long as a rental.",
            )
        )
    back = Arcs(out.destination, out.origin, out.time, out.cost)
    return ListedMoves(demand.size, (out + back).unique())


def _with_costs(arcs: Arcs, priced: Arcs) -> Arcs:
    _, here, there = np.intersect1d(arcs.keys, priced.keys, return_indices=True)
    cost = arcs.cost.copy()
    cost[here] = priced.cost[there]
    return replace(arcs, cost=cost)
