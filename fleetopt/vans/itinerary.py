"""Where and when each van stops, in the form that sentences, tables and maps all use."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from fleetopt.demand.stock import FreeVehicle

if TYPE_CHECKING:
    from fleetopt.vans.routes import Route, Routes

LonLat = tuple[float, float]  # or x and y in km, where the routes are not `geographic`


@dataclass(frozen=True)
class RouteStop:
    number: int  # from 1
    node: Hashable
    change: int  # the vehicles left at the station, negative if taken
    load: int  # after the stop
    hours: float  # from leaving the depot to arriving
    stock: int | None  # to leave at the station, if its stock is known
    broken: int  # vehicles to collect
    vehicles: tuple[FreeVehicle, ...]  # the very ones to take, where they stand about


def stops_of(van: Route) -> list[RouteStop]:
    stocks = van.stocks or [None] * len(van.stops)
    broken = van.broken or [0] * len(van.stops)
    vehicles = van.to_collect or [()] * len(van.stops)
    visits = zip(van.stops, van.loads, van.arrivals, stocks, broken, vehicles, strict=True)
    return [RouteStop(number, *stop, *rest) for number, (stop, *rest) in enumerate(visits, start=1)]


def time_after(start: datetime, hours: float) -> datetime:
    """To the nearest minute. Hours are added in UTC, since a shift may span a change of clocks."""
    begun = start.astimezone(UTC) if start.tzinfo else start
    moment = (begun + timedelta(hours=hours, seconds=30)).replace(second=0, microsecond=0)
    return moment.astimezone(start.tzinfo) if start.tzinfo else moment


def station_positions(routes: Routes) -> dict[Hashable, LonLat]:
    return {node: _lon_lat(routes, position) for node, position in routes.positions.items()}


def depot_of(routes: Routes, van: Route | None = None) -> tuple[Hashable | None, LonLat | None]:
    """The node and the position of a van's depot, as far as it has them."""
    has_its_own = van is not None and (van.depot, van.depot_position) != (None, None)
    owner = van if van is not None and has_its_own else routes
    position = owner.depot_position
    return owner.depot, None if position is None else _lon_lat(routes, position)


def depots_in_use(routes: Routes) -> list[tuple[Hashable | None, LonLat | None]]:
    return list(dict.fromkeys(depot_of(routes, van) for van in routes.routes or [None]))


def _lon_lat(routes: Routes, position: tuple[float, float]) -> LonLat:
    """`Routes` is public and has the latitude first, as users write it. The package does not."""
    if not routes.geographic:
        return position
    lat, lon = position
    return lon, lat
