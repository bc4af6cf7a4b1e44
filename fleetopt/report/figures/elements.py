"""The three kinds of figure, `Chart`, `BarChart` and `DotMap`, with their parts and colours.

They are plain data, and hold all that a figure says: its numbers, words and colours.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fleetopt.array_types import Floats, Mask
from fleetopt.network.positions import EARTH_RADIUS_KM, Positions
from fleetopt.text import plain, rounded

XY = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Square:
    corner: Floats  # the one with the least x and y
    side: float

    def holds(self, xy: Floats) -> Mask:
        return np.asarray(((xy >= self.corner) & (xy <= self.corner + self.side)).all(axis=1))


def flattened(positions: Positions, points: Floats | None = None) -> Floats:
    """Kilometres east and north, by an equirectangular projection about the median latitude.

    It gives the positions themselves, or else other points on the same map.
    """
    points = positions.coordinates if points is None else points
    if not positions.geographic:
        return points
    first_lon, first_lat = np.radians(positions.coordinates[0])
    lon, lat = np.radians(points).T
    # The short way round from the first location, which may be across the antimeridian.
    lon_from_first = (lon - first_lon + np.pi) % (2 * np.pi) - np.pi
    east = lon_from_first * np.cos(np.radians(np.median(positions.coordinates[:, 1])))
    north = lat - first_lat
    km: Floats = EARTH_RADIUS_KM * np.column_stack([east, north])
    return km


def round_length(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not pass `most`.

    >>> round_length(7.3), round_length(0.3)
    (5.0, 0.2)
    """
    lengths = 10 ** np.floor(np.log10(most)) * np.array([0.5, 1, 2, 5])
    return float(lengths[lengths <= most].max())


def scale_to_fit(extent: Floats, room: Floats) -> float:
    """The largest scale at which a map fits its room. A map of one point is a kilometre wide."""
    return float(1 / (extent / room).max() if extent.any() else room[0])


INK = "#1c2733"
MUTED = "#66727f"
PALE = "#a9b4be"
GRID = "#e3e7eb"
PLAN = "#0b6e75"
SURPLUS = "#e08a1e"
DEFICIT = "#2f6fbd"
WEAK = "#e0a21e"
GIVEN_UP = "#b3261e"
OTHER_PLAN = "#a85a00"  # Text in the surplus's orange would be too pale to read.


@dataclass(frozen=True)
class StyleParams:
    """How the parts of any figure look. Lengths are in points, or in the units of a page's SVG.

    Attributes
    ----------
    line_width, rule_width
        Of a series, and of a thin line that is only there for reference.
    point_radius, mark_radius
        Of a series' dots, and of the labelled marks, which stand out from them.
    mark_distances, name_distances
        How far a label may stand from the edge of a chart's mark, and of a map's dot.
    band_opacity, area_opacity, dot_opacity, label_opacity
        What lies under a band, a district, a map's dot or a label's box still shows through.
    dot_outline
        The width of the white line that tells overlapping dots apart.
    """

    line_width: float = 2
    rule_width: float = 1
    point_radius: float = 3.2
    mark_radius: float = 4.5
    mark_distances: tuple[float, ...] = (4, 12, 22, 36, 56)
    name_distances: tuple[float, ...] = (2, 8, 16)
    band_opacity: float = 0.2
    area_opacity: float = 0.13
    dot_opacity: float = 0.85
    label_opacity: float = 0.85
    dot_outline: float = 0.3


STYLE = StyleParams()


_LONGEST_NAME = 28  # letters; a longer one would hide too much of a figure


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    tick_text: Callable[[float], str] = rounded
    integer_ticks: bool = False
    step: float | None = None  # between ticks, where no round number would do


@dataclass(frozen=True, eq=False)
class Series:
    """Points in order, a row of x and y for each. Those of a band go round its edge."""

    name: str  # The legend leaves out a series with no name.
    points: Floats
    colour: str
    style: Literal["line", "dashed", "rule", "dots", "band"] = "line"

    @property
    def line_width(self) -> float:
        return STYLE.rule_width if self.style == "rule" else STYLE.line_width


@dataclass(frozen=True)
class Mark:
    """One point of a chart, with a label."""

    text: str
    at: XY
    colour: str = INK


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    series: Sequence[Series]
    marks: Sequence[Mark] = ()

    @property
    def legend(self) -> list[Series]:
        """One series for each name."""
        return list({each.name: each for each in self.series if each.name}.values())


@dataclass(frozen=True)
class Subject:
    """What a bar or a dot stands for."""

    name: str
    id: str = ""  # A plot writes this instead, if no installed font has the name's letters.
    link: str = ""  # where a click on a page leads

    @property
    def short_name(self) -> str:
        name = plain(self.name).strip()
        return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1].rstrip() + "…"


@dataclass(frozen=True)
class Bar:
    subject: Subject
    amount: float
    colour: str

    @property
    def amount_text(self) -> str:
        return f"{self.amount:,}" if isinstance(self.amount, int) else f"{self.amount:z,.1f}"


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars, from the top down."""

    title: str  # what the amounts measure
    bars: Sequence[Bar]

    @property
    def limits(self) -> tuple[float, float]:
        """The lowest and highest amount that the chart spans. Every bar starts at 0."""
        amounts = [0, *(bar.amount for bar in self.bars)]
        return min(amounts), max(amounts)


@dataclass(frozen=True)
class Dot:
    subject: Subject
    at: XY
    radius: float
    colour: str
    details: Sequence[str]  # the lines that a page shows under the pointer


@dataclass(frozen=True)
class Arrow:
    start: XY
    end: XY
    gap: float  # The tip stops so far short of the end, at the edge of the dot there.
    width: float
    head_length: float
    opacity: float
    details: Sequence[str]


@dataclass(frozen=True, eq=False)
class Area:
    """A district under a map's dots. A ring inside another is a hole."""

    name: str
    rings: Sequence[Floats]
    colour: str
    details: Sequence[str]


@dataclass(frozen=True, eq=False)
class DotMap:
    """Dots and arrows. Places are in kilometres east and north, and sizes are in points."""

    dots: Sequence[Dot]  # Later ones lie on top.
    arrows: Sequence[Arrow]
    named: Sequence[Dot]  # Each gets a label if there is room, the first before the others.
    dot_legend: dict[str, str]  # the meaning of each colour
    arrow_legend: str
    title: str = ""  # A map that has one shows it in place of its legend.
    window: Square | None = None  # what a close-up is cut to; other maps show all their dots
    frame: Square | None = None  # a square to draw, which shows where a close-up lies
    areas: Sequence[Area] = ()
