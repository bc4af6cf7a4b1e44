"""The map of a plan: where crews take and bring vehicles, and a steady plan's moves."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import counted
from fleetopt.network.arrays import Demand, name_of
from fleetopt.report.figures.elements import (
    DEFICIT,
    MUTED,
    SURPLUS,
    Arrow,
    Bar,
    BarChart,
    Dot,
    DotMap,
    Square,
    Subject,
    flattened,
)
from fleetopt.report.tables.rows import surpluses
from fleetopt.steady import summary as steady
from fleetopt.steady.plan import Move, Plan
from fleetopt.text import percent, plain, rounded


@dataclass(frozen=True)
class MapContentParams:
    """What a map shows.

    Attributes
    ----------
    most_arrows
        More would hide the stations.
    most_names
        A few names give bearings, and leave the map in sight.
    names_apart
        As a share of the map's extent, so that they are not all in the centre.
    least_named
        As a share of the largest dot. A reader cannot tell which speck a name belongs to.
    bars_each_way
        Without positions, so many of the largest surpluses and of the largest deficits are shown.
    extent_percentiles
        The city's extent is measured between these, so that one far-off station does not set it.
    close_ups_across, close_up_margin
        A close-up's side goes so many times into that extent. It then gets a margin, as a share of
        the side.
    close_up_centres
        It is tried around so many of the busiest stations.
    crowd
        The fewest stations that it must hold. Fewer can be read on the whole map.
    """

    most_arrows: int = 200
    most_names: int = 7
    names_apart: float = 0.12
    least_named: float = 0.03
    bars_each_way: int = 10
    extent_percentiles: tuple[float, float] = (2, 98)
    close_ups_across: float = 4.5
    close_up_margin: float = 0.04
    close_up_centres: int = 200
    crowd: int = 25


@dataclass(frozen=True)
class MapSymbolParams:
    """How large dots and arrows are, in points.

    A pair is the size for no work at all, and what is added for the most work on the map.

    Attributes
    ----------
    dot_area
        The square of a dot's diameter, so that its area grows with the work.
    full_size_count, scale_limits
        With so many dots they have that area. It falls with the square root of their number,
        within these multiples.
    scale_with_close_up
        The whole map's dots shrink further where a close-up shows the crowd.
    arrow_width, head_length, arrow_opacity
        These grow with the vehicles moved.
    arrow_scale, least_head_scale
        Arrows shrink with the dots, at this multiple of their scale. Heads shrink only so far.
    """

    dot_area: tuple[float, float] = (14, 330)
    full_size_count: int = 100
    scale_limits: tuple[float, float] = (0.2, 1.2)
    scale_with_close_up: float = 0.6
    arrow_width: tuple[float, float] = (0.4, 2)
    head_length: tuple[float, float] = (3, 4)
    arrow_opacity: tuple[float, float] = (0.3, 0.45)
    arrow_scale: float = 1.5
    least_head_scale: float = 0.6


MAP_CONTENT = MapContentParams()
MAP_SYMBOLS = MapSymbolParams()


class MappedMove(NamedTuple):
    origin: int  # a station's index
    destination: int
    rate: float
    details: list[str]


@dataclass(frozen=True, eq=False)
class CrewWork:
    """The crews' work at each station in a day, for either kind of plan."""

    demand: Demand
    surplus: Floats  # the vehicles taken less those brought
    handled: Floats  # the vehicles taken and brought
    details: list[list[str]]  # some lines about each station
    moves: list[MappedMove]  # the busiest first
    legend: dict[str, str]  # the meaning of each colour
    a_day: str  # how to say "a day"

    def subject(self, station: int) -> Subject:
        """A click leads to the station's row in the page's table."""
        node = self.demand.nodes[station]
        return Subject(self.demand.names[station], plain(node), link=f"#location-{station}")

    def colour(self, station: int) -> str:
        if self.surplus[station] == 0:
            return MUTED
        return SURPLUS if self.surplus[station] > 0 else DEFICIT


def crew_work(plan: Plan | DailyPlan) -> CrewWork:
    return _daily_work(plan) if isinstance(plan, DailyPlan) else _steady_work(plan)


def station_maps(work: CrewWork) -> list[DotMap]:
    """The whole network, then its busiest area if that is crowded. Empty without positions."""
    if work.demand.positions is None:
        return []
    xy = flattened(work.demand.positions)
    busiest = _busiest_area(xy, work.handled)
    if busiest is None:
        return [_map(work, xy)]
    close_up = replace(
        _map(work, xy, window=busiest), title="The busiest area, which is framed on the whole map"
    )
    return [_map(work, xy, frame=busiest), close_up]


def largest_imbalances(work: CrewWork) -> BarChart:
    """The largest surpluses and deficits, which stand in for a map where there are no positions."""
    stations = np.argsort(-work.surplus, kind="stable").tolist()
    each_way = MAP_CONTENT.bars_each_way
    if len(stations) > 2 * each_way:
        stations = stations[:each_way] + stations[-each_way:]
    bars = [Bar(work.subject(i), float(work.surplus[i]), work.colour(i)) for i in stations]
    return BarChart(f"Vehicles to take away (+) or bring (−) {work.a_day}", bars)


def _steady_work(plan: Plan) -> CrewWork:
    demand = plan.demand
    a_day = steady.a_day(plan)
    requests = demand.hours_a_day * demand.requests
    surplus = surpluses(plan)
    details = [
        [
            *_service_details(requests[i], station.service_level, a_day),
            f"{'Take away' if surplus[i] > 0 else 'Bring'} {abs(surplus[i]):,.1f} {a_day}",
            f"Start with {counted(station.start, 'vehicle')}",
        ]
        for i, station in enumerate(plan.stations.values())
    ]
    moves = [_mapped_move(demand, move, a_day) for move in steady.moves_made(plan)]
    legend = {SURPLUS: "Surplus", DEFICIT: "Deficit"}
    return CrewWork(demand, surplus, np.abs(surplus), details, moves, legend, a_day)


def _daily_work(plan: DailyPlan) -> CrewWork:
    stations = plan.stations.values()
    taken = np.array([station.taken_per_day for station in stations])
    brought = np.array([station.brought_per_day for station in stations])
    details = [
        [
            *_service_details(station.requests_per_day, station.service_level, "a day"),
            f"Take {station.taken_per_day:,.1f} and bring {station.brought_per_day:,.1f} a day",
            f"Aim for {station.weekday_stock:,} on weekdays and {station.weekend_stock:,} at "
            "weekends",
        ]
        for station in stations
    ]
    legend = {SURPLUS: "More taken", DEFICIT: "More brought"}
    return CrewWork(plan.demand, taken - brought, taken + brought, details, [], legend, "a day")


def _service_details(requests: float, level: float | None, a_day: str) -> list[str]:
    asked = f"{rounded(requests, 3)} requests {a_day}"
    return [asked] if level is None else [asked, f"{percent(level)} served"]


def _mapped_move(demand: Demand, move: Move, a_day: str) -> MappedMove:
    vehicles = rounded(demand.hours_a_day * move.move_rate, 3)
    # The ends have a line each, since an arrow between right-to-left names points backwards.
    details = [
        f"{vehicles} vehicles {a_day}, {rounded(60 * move.time, 2)} minutes each",
        f"From {name_of(demand, move.origin)}",
        f"To {name_of(demand, move.destination)}",
    ]
    origin, destination = demand.index[move.origin], demand.index[move.destination]
    return MappedMove(origin, destination, move.move_rate, details)


def _busiest_area(xy: Floats, handled: Floats) -> Square | None:
    """The small square with the most vehicles to move, if it is too crowded to read on the map."""
    low, high = np.percentile(xy, MAP_CONTENT.extent_percentiles, axis=0)
    side = float((high - low).max()) / MAP_CONTENT.close_ups_across
    centres = np.argsort(-handled, kind="stable")[: MAP_CONTENT.close_up_centres]
    squares = [Square(xy[i] - side / 2, side) for i in centres]
    best = max(squares, key=lambda square: handled[square.holds(xy)].sum())
    if side == 0 or not handled.any() or best.holds(xy).sum() < MAP_CONTENT.crowd:
        return None
    margin = MAP_CONTENT.close_up_margin
    return Square(best.corner - margin * side, (1 + 2 * margin) * side)


def _map(
    work: CrewWork, xy: Floats, window: Square | None = None, frame: Square | None = None
) -> DotMap:
    inside = window.holds(xy) if window else np.ones(len(xy), bool)
    scale = _symbol_scale(int(inside.sum()), has_close_up=frame is not None)
    size = np.minimum(work.handled / (work.handled[inside].max() or 1), 1)
    least_area, added_area = MAP_SYMBOLS.dot_area
    radius = np.sqrt((least_area + added_area * size) * scale) / 2

    largest_first = np.argsort(-size, kind="stable")  # so that small dots lie on top
    shown = largest_first[inside[largest_first]]
    dots = {
        i: Dot(work.subject(i), tuple(xy[i]), radius[i], work.colour(i), work.details[i])
        for i in shown.tolist()
    }

    worth_naming = shown[size[shown] > MAP_CONTENT.least_named]
    if frame:  # The close-up names the stations in there.
        worth_naming = worth_naming[~frame.holds(xy[worth_naming])]
    extent = np.ptp(xy[shown], axis=0).max()
    named = _spread_out(xy, worth_naming, MAP_CONTENT.names_apart * extent)

    arrows = _arrows(work.moves, xy, radius, inside, scale)
    return DotMap(
        dots=list(dots.values()),
        arrows=arrows,
        named=[dots[i] for i in named],
        dot_legend=work.legend,
        arrow_legend="Move" if arrows else "",
        window=window,
        frame=frame,
    )


def _symbol_scale(dots: int, has_close_up: bool) -> float:
    scale = np.sqrt(MAP_SYMBOLS.full_size_count) / np.sqrt(dots)
    scale = float(np.clip(scale, *MAP_SYMBOLS.scale_limits))
    return scale * MAP_SYMBOLS.scale_with_close_up if has_close_up else scale


def _arrows(
    moves: list[MappedMove], xy: Floats, radius: Floats, inside: Mask, dot_scale: float
) -> list[Arrow]:
    """The busiest moves with an end that is `inside` the map."""
    in_sight = [move for move in moves if inside[move.origin] or inside[move.destination]]
    scale = min(MAP_SYMBOLS.arrow_scale * dot_scale, 1)
    head_scale = max(scale, MAP_SYMBOLS.least_head_scale)
    arrows = []
    for move in in_sight[: MAP_CONTENT.most_arrows]:
        weight = move.rate / in_sight[0].rate
        arrow = Arrow(
            start=tuple(xy[move.origin]),
            end=tuple(xy[move.destination]),
            gap=radius[move.destination],
            width=_grown(MAP_SYMBOLS.arrow_width, weight * scale),
            head_length=_grown(MAP_SYMBOLS.head_length, weight) * head_scale,
            opacity=_grown(MAP_SYMBOLS.arrow_opacity, weight),
            details=move.details,
        )
        arrows.append(arrow)
    return arrows


def _grown(sizes: tuple[float, float], weight: float) -> float:
    least, added = sizes
    return least + added * weight


def _spread_out(xy: Floats, candidates: Ints, apart: float) -> list[int]:
    """The first few of the candidates that lie this far from each other."""
    chosen: list[int] = []
    while len(candidates) and len(chosen) < MAP_CONTENT.most_names:
        chosen.append(int(candidates[0]))
        distances = np.hypot(*(xy[candidates] - xy[chosen[-1]]).T)
        candidates = candidates[distances > apart]
    return chosen
