"""Tables and van routes as GeoJSON (RFC 7946).

The format has only longitudes and latitudes, in that order. Without them no feature has a geometry.
"""

import math
from collections.abc import Iterable, Mapping

from fleetopt.report.tables.rows import STOP_COLUMNS, TableRow, duty_columns
from fleetopt.storage.jsonable import dumps, labels
from fleetopt.vans import itinerary
from fleetopt.vans import summary as vans
from fleetopt.vans.itinerary import LonLat
from fleetopt.vans.routes import Routes

Geometry = dict[str, object]
Feature = dict[str, object]


def locations_and_moves(locations: list[TableRow], moves: list[TableRow]) -> str:
    """Locations as points and moves as lines, each with its row as its properties."""
    position = {row["id"]: (row["lon"], row["lat"]) for row in locations if "lat" in row}
    features = [_feature("location", _point(position.get(row["id"])), row) for row in locations]
    for row in moves:
        shape = line([position[row["origin"]], position[row["destination"]]]) if position else None
        features.append(_feature("move", shape, row))
    return _collection(features)


def van_routes(routes: Routes, stops: list[TableRow]) -> str:
    """A line for each van, and a point for each depot, stop, loose vehicle and undone change."""
    position = itinerary.station_positions(routes) if routes.geographic else {}
    features = []
    for number, van in enumerate(routes.routes, start=1):
        path = [position[node] for node, _ in van.stops if node in position]
        _, depot = itinerary.depot_of(routes, van)
        if depot is not None and routes.geographic:
            path = [depot, *path, depot]
        properties = {
            "van": number,
            "stops": len(van.stops),
            "start_load": van.start_load,
            "hours": van.hours,
        }
        features.append(_feature("route", line(path) if len(path) > 1 else None, properties))
    for node, depot in itinerary.depots_in_use(routes):
        point = _point(depot if routes.geographic else None)
        features.append(_feature("depot", point, {"name": vans.depot(routes, node)}))
    visited = (node for van in routes.routes for node, _ in van.stops)
    columns = (*STOP_COLUMNS, *duty_columns(routes))
    for node, row in zip(visited, stops, strict=True):
        without_position = {column: row[column] for column in columns}
        features.append(_feature("stop", _point(position.get(node)), without_position))
    for number, van in enumerate(routes.routes, start=1):
        for stop in itinerary.stops_of(van):
            for each in stop.vehicles:
                found = {"id": each.id, "van": number, "stop": stop.number, "broken": each.disabled}
                features.append(_feature("vehicle", _point((each.lon, each.lat)), found))
    label = labels(routes.names)
    for node, change in routes.dropped.items():
        undone = {"id": label[node], "name": routes.names[node], "change": change}
        features.append(_feature("dropped", _point(position.get(node)), undone))
    return _collection(features)


def line(positions: Iterable[LonLat]) -> Geometry:
    """A line through two or more positions, cut where it crosses the antimeridian.

    RFC 7946 asks for the cut, without which a map draws the line the long way round the Earth.

    >>> line([(179, 10), (-179, 12)])
    {'type': 'MultiLineString',
     'coordinates': [[[179, 10], [180.0, 11.0]], [[-180.0, 11.0], [-179, 12]]]}
    """
    first, *others = positions
    parts = [[list(first)]]
    for lon, lat in others:
        from_lon, from_lat = parts[-1][-1]
        antimeridian = math.copysign(180, from_lon)  # under the name that it has on this side
        wraps_around = abs(lon - from_lon) > 180
        if wraps_around and abs(lon) == 180:
            lon = antimeridian
        elif wraps_around:
            unwrapped_lon = lon + 2 * antimeridian
            share_before_cut = (antimeridian - from_lon) / (unwrapped_lon - from_lon)
            lat_at_cut = from_lat + share_before_cut * (lat - from_lat)
            if from_lon != antimeridian:
                parts[-1].append([antimeridian, lat_at_cut])
            parts.append([[-antimeridian, lat_at_cut]])
        parts[-1].append([lon, lat])
    parts = [part for part in parts if len(part) > 1]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _point(position: LonLat | None) -> Geometry | None:
    return None if position is None else {"type": "Point", "coordinates": list(position)}


def _feature(kind: str, geometry: Geometry | None, properties: Mapping[str, object]) -> Feature:
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _collection(features: list[Feature]) -> str:
    return dumps({"type": "FeatureCollection", "features": features})
