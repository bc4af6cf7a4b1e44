"""The layout of a map of van routes: lines, dots, and stop numbers that never overlap.

templates/route_parts.html writes it as SVG. Lengths are in the drawing's units.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from fleetopt.network.positions import Positions
from fleetopt.report.drawing.labels import LabelSpace, PlacedLabel
from fleetopt.report.figures.elements import XY, flattened, round_length, scale_to_fit
from fleetopt.vans import itinerary
from fleetopt.vans.itinerary import LonLat, RouteStop
from fleetopt.vans.routes import Routes


@dataclass(frozen=True)
class RouteMapParams:
    """The sizes of a map of routes.

    Attributes
    ----------
    width
        The map is narrow, so that its text can still be read on a phone.
    tallest, margin
        Its height follows the routes' shape up to this limit, margins included.
    scale_strip, longest_scale
        The height of the strip under it, and the most of its width that the scale bar takes.
    label_height, letter_width, label_padding
        A label's box is as wide as its letters and the padding, and at least square.
    label_distances
        How far a label may move from its stop.
    dot_room
        The side of the square that each dot keeps free of labels.
    arrow_leg, arrow_place
        A leg that is longer than this has an arrowhead, at this share of its length.
    """

    width: float = 480
    tallest: float = 560
    margin: float = 34
    scale_strip: float = 26
    longest_scale: float = 1 / 4
    label_height: float = 16
    letter_width: float = 7.5
    label_padding: float = 5
    label_distances: tuple[float, ...] = (6, 14, 24, 36)
    dot_room: float = 5
    arrow_leg: float = 40
    arrow_place: float = 0.55


ROUTE_MAP = RouteMapParams()
# Dark enough for white numbers, and the first few are told apart with any colour vision.
_COLOURS = ("#0b6e75", "#b4530a", "#5b3fa8", "#a3195b", "#2563b0", "#4d6b12", "#6b4a2b", "#39434e")


@dataclass(frozen=True)
class Track:
    """One van's route on the map."""

    van: int
    path: list[XY]
    arrows: list[tuple[float, float, float]]  # x, y and a heading in degrees
    stops: list[tuple[RouteStop, XY, PlacedLabel | None]]  # no label where there is no room for one


@dataclass(frozen=True)
class RouteMap:
    height: float
    tracks: list[Track]
    depots: list[PlacedLabel]
    dropped: dict[Hashable, XY]
    scale_km: float
    scale_length: float
    width: float = ROUTE_MAP.width

    @property
    def unlabelled(self) -> int:
        return sum(label is None for track in self.tracks for *_, label in track.stops)


def van_colour(number: int) -> str:
    return _COLOURS[(number - 1) % len(_COLOURS)]


def route_map(routes: Routes, only: int | None = None) -> RouteMap | None:
    """All vans and the work left undone, or only the van of this number. None without positions."""
    vans = dict(enumerate(routes.routes, start=1))
    dropped = list(routes.dropped)
    if only is not None:
        vans = {only: vans[only]}
        dropped = []
    visited = [node for van in vans.values() for node, _ in van.stops]
    positions = itinerary.station_positions(routes)
    known = {node: positions[node] for node in dropped + visited if node in positions}
    if not known:
        return None

    to_project = list(known.values())
    homes = {number: itinerary.depot_of(routes, van)[1] for number, van in vans.items()}
    depots = [at for at in dict.fromkeys(homes.values() or [itinerary.depot_of(routes)[1]]) if at]
    to_project += depots
    points, units_a_km, height = _projected(to_project, routes.geographic)
    point_of = dict(zip(known, points, strict=False))
    depot_points: dict[LonLat | None, XY] = dict(zip(depots, points[len(known) :], strict=True))

    space = LabelSpace((0, 0), (ROUTE_MAP.width, height - ROUTE_MAP.scale_strip))
    space.reserve(points, ROUTE_MAP.dot_room)
    depot_labels = [label for at in depot_points.values() if (label := _label(space, "Depot", at))]
    tracks = []
    for number, van in vans.items():
        stops = [stop for stop in itinerary.stops_of(van) if stop.node in point_of]
        path = [point_of[stop.node] for stop in stops]
        labelled = [
            (stop, at, _label(space, str(stop.number), at))
            for stop, at in zip(stops, path, strict=True)
        ]
        if depot := depot_points.get(homes[number]):
            path = [depot, *path, depot]
        tracks.append(Track(number, path, _arrowheads(path), labelled))
    undone = {node: point_of[node] for node in dropped if node in point_of}
    km = round_length(ROUTE_MAP.width * ROUTE_MAP.longest_scale / units_a_km)
    return RouteMap(height, tracks, depot_labels, undone, km, round(km * units_a_km, 1))


def _projected(positions: list[LonLat], geographic: bool) -> tuple[list[XY], float, float]:
    """The points on the page, the page's units to a kilometre, and its height."""
    km = flattened(Positions(np.array(positions, dtype=float), geographic))
    extent = np.ptp(km, axis=0)
    room = np.array([ROUTE_MAP.width, ROUTE_MAP.tallest]) - 2 * ROUTE_MAP.margin
    scale = scale_to_fit(extent, room)
    bottom = extent[1] * scale + 2 * ROUTE_MAP.margin
    from_centre = km - km.min(axis=0) - extent / 2
    xy = from_centre * [scale, -scale] + [ROUTE_MAP.width / 2, bottom / 2]
    return [(x, y) for x, y in xy.round(1).tolist()], scale, round(bottom + ROUTE_MAP.scale_strip)


def _arrowheads(path: list[XY]) -> list[tuple[float, float, float]]:
    points = np.reshape(path, (-1, 2))
    legs = np.diff(points, axis=0)
    headings = np.degrees(np.arctan2(legs[:, 1], legs[:, 0]))
    heads = np.column_stack([points[:-1] + ROUTE_MAP.arrow_place * legs, headings]).round(1)
    is_long = np.hypot(*legs.T) > ROUTE_MAP.arrow_leg
    return [(x, y, heading) for x, y, heading in heads[is_long].tolist()]


def _label(space: LabelSpace, text: str, anchor: XY) -> PlacedLabel | None:
    height = ROUTE_MAP.label_height
    width = max(ROUTE_MAP.letter_width * len(text) + ROUTE_MAP.label_padding, height)
    return space.label(text, (width, height), anchor, ROUTE_MAP.label_distances)
