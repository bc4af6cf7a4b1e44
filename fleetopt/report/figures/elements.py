"""The three kinds of figure, `Chart`, `BarChart` and `DotMap`, and their parts.

They are plain data, and hold all that a figure says: its numbers, words and colours.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from fleetopt.array_types import Floats
from fleetopt.report.figures.geometry import XY, Square
from fleetopt.report.figures.style import INK, STYLE
from fleetopt.text import plain, rounded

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
        return f"{self.amount:z,.1f}"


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
