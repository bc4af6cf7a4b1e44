"""From tours over numbered places to the `Routes` that a user gets."""

import math
from collections.abc import Hashable

from fleetopt.errors import Note
from fleetopt.network.roads import Depot, Places, Roads
from fleetopt.vans.job import RoutingData, Tour, gained
from fleetopt.vans.routes import Route, Routes

Position = tuple[float, float]


def assemble(
    places: Places,
    routing: RoutingData,
    tours: list[Tour],
    dropped: dict[int, int],
    warnings: list[Note],
) -> Routes:
    """`dropped` is by place. The result's own depot is the first."""
    roads = places.roads
    routes = sorted((_route(places, routing, tour) for tour in tours), key=lambda van: -van.hours)
    named = {stop.place for tour in tours for stop in tour.stops} | dropped.keys()
    named |= {number for number, depot in enumerate(places.depots) if not depot.position}
    shown = places.index[sorted(named)].tolist()
    positions = {roads.nodes[i]: _as_written(roads.position(i), roads) for i in shown}
    depot, depot_position = _node_and_position(places.depots[0], roads)
    return Routes(
        routes=tuple(routes),
        hours=math.fsum(van.hours for van in routes),
        dropped={places.node(place): change for place, change in dropped.items()},
        van_size=routing.van_size,
        depot=depot,
        depot_position=depot_position,
        names={roads.nodes[i]: roads.names[i] for i in shown},
        positions={node: position for node, position in positions.items() if position},
        geographic=roads.geographic,
        warnings=tuple(warnings),
    )


def _route(places: Places, routing: RoutingData, tour: Tour) -> Route:
    on_board = gained(tour)
    broken = tuple(stop.broken for stop in tour.stops)
    start_load = max(0, -min(on_board))  # no more than the route needs
    *arrivals, hours = routing.arrivals(tour)
    depot = position = None
    if len(places.depots) > 1:
        depot, position = _node_and_position(places.depots[tour.depot], places.roads)
    return Route(
        stops=tuple((places.node(stop.place), stop.change) for stop in tour.stops),
        start_load=start_load,
        loads=tuple(start_load + net for net in on_board),
        arrivals=tuple(arrivals),
        hours=hours,
        depot=depot,
        depot_position=position,
        broken=broken if any(broken) else (),
    )


def _node_and_position(depot: Depot, roads: Roads) -> tuple[Hashable | None, Position | None]:
    if depot.position:
        return None, _as_written(depot.position, roads)
    return roads.nodes[depot.index], _as_written(roads.position(depot.index), roads)


def _as_written(position: Position | None, roads: Roads) -> Position | None:
    """Users get degrees with the latitude first, as they write them."""
    if position is None or not roads.geographic:
        return position
    lon, lat = position
    return lat, lon
