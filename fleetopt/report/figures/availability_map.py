"""Maps of how often each station has a vehicle: under a plan, and in the log's own time."""

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.daily import availability_summary as availability
from fleetopt.daily.availability import MOSTLY_EMPTY, District
from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import counted
from fleetopt.network.arrays import Demand
from fleetopt.network.positions import Positions
from fleetopt.report.figures.elements import (
    GIVEN_UP,
    PLAN,
    WEAK,
    Area,
    Dot,
    DotMap,
    Subject,
    flattened,
)
from fleetopt.text import percent, plain, rounded

_RADII = (1.6, 5.0)  # the least and the most, in points
_RADIUS_OF_ONE = 60  # which falls with the square root of the number of dots
_HULL_MARGIN = 0.012  # of the map's extent, so that a district's stations lie inside its outline
_LEGEND = {
    PLAN: f"{availability.WEAK:.0%} of the time or more",
    WEAK: "Less",
    GIVEN_UP: "Under half",
}
_EMPTY_LEGEND = {
    PLAN: f"Empty up to {1 - availability.WEAK:.0%} of the time",
    WEAK: "More",
    GIVEN_UP: "Over half",
}


def availability_map(plan: DailyPlan) -> DotMap | None:
    """None without positions. All dots have one size: a quiet station counts as much as any."""
    demand = plan.demand
    shares = plan.availability
    if demand.positions is None or not shares:
        return None
    xy = flattened(demand.positions)
    radius = _radius(len(shares))
    dots = []
    for node in sorted(shares, key=lambda node: -shares[node]):  # so that the weakest lie on top
        i = demand.index[node]
        subject = Subject(demand.names[i], plain(node), link=f"#location-{i}")
        details = [
            f"A vehicle for {percent(shares[node])} of the time",
            f"Empty for up to {plan.uptime[node].longest_empty_spell:,.1f} service hours",
            f"{rounded(plan.stations[node].requests_per_day, 3)} requests a day",
        ]
        dots.append(Dot(subject, tuple(xy[i]), radius, _colour(shares[node]), details))

    margin = _HULL_MARGIN * np.ptp([dot.at for dot in dots], axis=0).max()
    areas = []
    for name, district in plan.districts.items():
        stations = xy[demand.locate(district.stations, "districts")]
        rings = _rings(district, demand.positions) or _hull(stations, margin)
        details = [
            counted(len(district.stations), "station"),
            f"A vehicle for {percent(district.availability)} of the time",
        ]
        areas.append(Area(name, rings, _colour(district.availability), details))
    return DotMap(dots, arrows=(), named=(), dot_legend=_LEGEND, arrow_legend="", areas=areas)


def empty_map(demand: Demand) -> DotMap | None:
    """Where stations stood empty, by the estimate of hidden demand. None without positions."""
    hidden = demand.facts.get("hidden_demand", {})
    empty = hidden.get("empty", {})
    shown = [(empty[str(node)], i) for i, node in enumerate(demand.nodes) if str(node) in empty]
    if demand.positions is None or not shown:
        return None
    xy = flattened(demand.positions)
    dots = []
    for share, i in sorted(shown):
        node = demand.nodes[i]
        subject = Subject(demand.names[i], plain(node), link=f"#location-{i}")
        added = counted(round(hidden["stations"].get(str(node), 0)), "request")
        details = [f"Empty for about {share:.0%} of the time", f"{added} hidden"]
        dots.append(Dot(subject, tuple(xy[i]), _radius(len(shown)), _colour(1 - share), details))
    return DotMap(dots, arrows=(), named=(), dot_legend=_EMPTY_LEGEND, arrow_legend="")


def _radius(dots: int) -> float:
    return float(np.clip(_RADIUS_OF_ONE / np.sqrt(dots), *_RADII))


def _colour(share: float) -> str:
    if share < MOSTLY_EMPTY:
        return GIVEN_UP
    return WEAK if share < availability.WEAK else PLAN


def _rings(district: District, positions: Positions) -> list[Floats]:
    return [flattened(positions, np.array(ring)) for ring in district.outline]


def _hull(stations: Floats, margin: float) -> list[Floats]:
    """For a district that was given without a polygon."""
    import shapely  # few pages need it

    hull = shapely.MultiPoint(stations).convex_hull.buffer(margin, quad_segs=3)
    return [shapely.get_coordinates(hull)]
