"""Any chart, bar chart or map, drawn on a Matplotlib axis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, PathPatch, Rectangle
from matplotlib.path import Path
from matplotlib.text import Annotation, Text
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from fleetopt.array_types import Floats
from fleetopt.report.drawing.fonts import legible
from fleetopt.report.drawing.labels import LabelSpace, points_along
from fleetopt.report.figures.elements import (
    GRID,
    INK,
    MUTED,
    PALE,
    STYLE,
    XY,
    Arrow,
    Axis,
    BarChart,
    Chart,
    DotMap,
    Series,
    Subject,
    round_length,
)


@dataclass(frozen=True)
class PlotParams:
    """The sizes that only Matplotlib needs, in points unless it says otherwise.

    Attributes
    ----------
    chart_inches, bars_inches, map_inches
        Of a new figure.
    label_padding
        Between a label's letters and the edge of its box.
    name_font_size
        Of the names on a map.
    line_spacing
        Between the points of a line that labels keep off, as a share of the axes.
    amount_room, amount_offset
        The share that is added to the bars' axis for the amounts, and their distance from a bar.
    map_margin, longest_scale
        As shares of a map's extent: the room around it, and the most that its scale bar takes.
    head_share
        Of an arrow's head that is filled. The outline adds the rest.
    """

    chart_inches: tuple[float, float] = (6.4, 3.8)
    bars_inches: tuple[float, float] = (6.4, 2.4)
    map_inches: tuple[float, float] = (8, 7)
    label_padding: float = 1.5
    name_font_size: float = 9
    line_spacing: float = 1 / 100
    amount_room: float = 0.2
    amount_offset: float = 5
    map_margin: float = 0.08
    longest_scale: float = 1 / 5
    head_share: float = 0.8


PLOT = PlotParams()
_HEAD_LENGTH = 0.4  # of an arrow's mutation scale, in Matplotlib's style "-|>"


class Tip(NamedTuple):
    """What a page shows under the pointer, and where a click leads."""

    lines: Sequence[str]
    link: str = ""


def draw(
    figure: Chart | BarChart | DotMap,
    ax: Axes | None,
    inches: tuple[float, float] | None = None,
    tips: list[Tip] | None = None,
) -> Axes:
    """Draw on the given axis, or else on a new pyplot figure, whose size `inches` may set.

    For a page, `tips` is filled in, and each shape's URL is the index of its own.
    """
    if isinstance(figure, Chart):
        ax = _prepared(ax, inches or PLOT.chart_inches)
        _draw_chart(ax, figure)
    elif isinstance(figure, BarChart):
        ax = _prepared(ax, inches or PLOT.bars_inches)
        _draw_bars(ax, figure, tips)
    else:
        ax = _prepared(ax, inches or PLOT.map_inches)
        _draw_map(ax, figure, tips)
    return ax


def _url(tips: list[Tip] | None, lines: Sequence[str], link: str = "") -> Any:
    if tips is None:
        return None
    tips.append(Tip(lines, link))
    return str(len(tips) - 1)


def _name(subject: Subject, tips: list[Tip] | None) -> tuple[str, list[str]]:
    """A browser has fonts of its own."""
    return legible(subject.short_name, subject.id if tips is None else subject.short_name)


def _prepared(ax: Axes | None, inches: tuple[float, float]) -> Axes:
    """The given axis or a new one, with the clutter taken off."""
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=inches, layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(colors=MUTED, labelcolor=INK)
    ax.set_axisbelow(True)
    return ax


def _draw_chart(ax: Axes, chart: Chart) -> None:
    for series in chart.series:
        _draw_series(ax, chart, series)
    labels = _LabelPlacer(ax, _points_to_keep_in_sight(chart))
    for mark in chart.marks:
        (dot,) = ax.plot(*mark.at, "o", color=mark.colour, zorder=4, clip_on=False)
        dot.set(markersize=2 * STYLE.mark_radius, markeredgecolor="white")
        label = labels.add(mark.text, mark.at, STYLE.mark_radius, STYLE.mark_distances)
        label.set(color=mark.colour, fontweight="bold")
    ax.set(xlim=(chart.x.low, chart.x.high), ylim=(chart.y.low, chart.y.high))
    _set_title_and_ticks(ax.xaxis, chart.x)
    _set_title_and_ticks(ax.yaxis, chart.y)
    ax.grid(color=GRID)
    if chart.legend:
        _draw_legend(ax)


def _draw_series(ax: Axes, chart: Chart, series: Series) -> None:
    x, y = series.points.T
    name = series.name if series in chart.legend else None
    if series.style == "band":
        ax.fill(x, y, color=series.colour, alpha=STYLE.band_opacity, linewidth=0, label=name)
        return
    (line,) = ax.plot(x, y, color=series.colour, label=name, in_layout=False)
    line.set_clip_on(bool(y.max() < chart.y.high))  # A line along the top would be halved.
    if series.style == "dots":
        line.set(linestyle="", marker="o", markersize=2 * STYLE.point_radius, markeredgewidth=0)
    else:
        line.set(linestyle="--" if series.style == "dashed" else "-", linewidth=series.line_width)


def _points_to_keep_in_sight(chart: Chart) -> Floats:
    extent = np.array([chart.x.high - chart.x.low, chart.y.high - chart.y.low])
    points: list[Floats] = [np.empty((0, 2))]
    for series in chart.series:
        if series.style == "dots":
            points.append(series.points)
        elif series.style != "band":
            points.append(points_along(series.points / extent, PLOT.line_spacing) * extent)
    return np.vstack(points)


def _set_title_and_ticks(drawn: MatplotlibAxis, axis: Axis) -> None:
    round_numbers = MaxNLocator("auto", integer=axis.integer_ticks, steps=[1, 2, 5, 10])
    drawn.set_label_text(axis.title)
    drawn.set_major_locator(MultipleLocator(axis.step) if axis.step else round_numbers)
    drawn.set_major_formatter(FuncFormatter(lambda at, _: axis.tick_text(at)))


def _draw_bars(ax: Axes, chart: BarChart, tips: list[Tip] | None) -> None:
    bars = chart.bars
    rows = range(len(bars))
    shapes = ax.barh(
        rows, [bar.amount for bar in bars], color=[bar.colour for bar in bars], height=0.65
    )
    for shape, bar in zip(shapes, bars, strict=True):
        shape.set_url(_url(tips, [bar.subject.name], bar.subject.link))
    names = [_name(bar.subject, tips) for bar in bars]
    ax.set_yticks(rows, [name for name, _ in names], parse_math=False)
    for label, (_, families) in zip(ax.get_yticklabels(), names, strict=True):
        label.set_fontfamily(families)
    for row, bar in enumerate(bars):
        right_end = (max(bar.amount, 0), row)
        offset = (PLOT.amount_offset, 0)
        ax.annotate(bar.amount_text, right_end, offset, textcoords="offset points", va="center")
    ax.invert_yaxis()
    low, high = chart.limits
    high += PLOT.amount_room * (high - low)
    ax.set(xlim=(low, high or 1), xlabel=chart.title)
    ax.spines["left"].set_visible(False)
    ax.tick_params(left=False)


def _draw_map(ax: Axes, dot_map: DotMap, tips: list[Tip] | None) -> None:
    xy = np.array([dot.at for dot in dot_map.dots])
    areas = [(2 * dot.radius) ** 2 for dot in dot_map.dots]
    dots = ax.scatter(xy[:, 0], xy[:, 1], areas, [dot.colour for dot in dot_map.dots])
    dots.set(alpha=STYLE.dot_opacity, edgecolor="white", linewidth=STYLE.dot_outline)
    dots.set_urls([_url(tips, [d.subject.name, *d.details], d.subject.link) for d in dot_map.dots])
    for arrow in dot_map.arrows:
        ax.add_artist(_arrow_patch(arrow)).set_url(_url(tips, arrow.details))
    for area in dot_map.areas:
        outline = Path.make_compound_path(*(Path(ring) for ring in area.rings))
        patch = PathPatch(
            outline, fc=(area.colour, STYLE.area_opacity), ec=PALE, lw=0.7, zorder=0.5
        )
        ax.add_artist(patch).set_url(_url(tips, [area.name, *area.details]))

    if window := dot_map.window:
        left, bottom = window.corner
        right, top = window.corner + window.side
        ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xticks=[], yticks=[])
        ax.spines[:].set(visible=True, color=MUTED)
        extent = window.side
    else:
        ax.set_aspect("equal", adjustable="datalim")
        ax.margins(PLOT.map_margin)
        ax.set_axis_off()
        extent = np.ptp(xy, axis=0).max()
    if dot_map.title:
        ax.set_title(dot_map.title, fontsize="medium")
    else:
        _draw_map_legend(ax, dot_map)
    if frame := dot_map.frame:
        corner = (frame.corner[0], frame.corner[1])
        ax.add_patch(Rectangle(corner, frame.side, frame.side, fill=False, color=MUTED, lw=0.8))

    if extent:  # One point has no scale.
        _draw_scale_bar(ax, extent)
    labels = _LabelPlacer(ax, xy)
    for dot in dot_map.named:
        name, families = _name(dot.subject, tips)
        label = labels.add(name, dot.at, dot.radius, STYLE.name_distances)
        label.set(fontsize=PLOT.name_font_size, fontfamily=families)


def _arrow_patch(arrow: Arrow) -> FancyArrowPatch:
    return FancyArrowPatch(
        arrow.start,
        arrow.end,
        arrowstyle="-|>",
        mutation_scale=PLOT.head_share * arrow.head_length / _HEAD_LENGTH,
        shrinkA=0,
        shrinkB=arrow.gap,
        linewidth=arrow.width,
        color=INK,
        alpha=arrow.opacity,
        zorder=0.9,  # under the dots
        in_layout=False,
    )


def _draw_map_legend(ax: Axes, dot_map: DotMap) -> None:
    entries = [
        Line2D([], [], marker="o", linestyle="", color=colour, label=meaning)
        for colour, meaning in dot_map.dot_legend.items()
    ]
    if meaning := dot_map.arrow_legend:
        entries.append(Line2D([], [], color=MUTED, linewidth=STYLE.line_width, label=meaning))
    _draw_legend(ax, entries)


def _draw_legend(ax: Axes, entries: Sequence[Artist] = ()) -> None:
    handles = list(entries) or ax.get_legend_handles_labels()[0]
    ax.legend(
        handles=handles,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3 if sum(len(str(each.get_label())) for each in handles) < 45 else 2,
        frameon=False,
        fontsize="small",
        columnspacing=1,
        handletextpad=0.4,
    )


def _draw_scale_bar(ax: Axes, extent: float) -> None:
    km = round_length(extent * PLOT.longest_scale)
    under_the_map = {"bbox_to_anchor": (0, 0), "bbox_transform": ax.transAxes, "frameon": False}
    bar = AnchoredSizeBar(
        ax.transData, km, f"{km:g} km", "upper left", color=MUTED, **under_the_map
    )
    ax.add_artist(bar).set_clip_on(False)


class _DotLabel(NamedTuple):
    annotation: Annotation
    radius: float  # of the dot, in points
    distances: Sequence[float]  # from the dot's edge, at which the label may stand


class _LabelPlacer(Artist):
    """Places labels whenever the axis is drawn, since only then are its size and scale known.

    They keep off the `points` if they can, and off each other in any case.
    One that has no room is left out.
    """

    zorder = -1  # It must run before the labels are drawn.

    def __init__(self, ax: Axes, points: Floats) -> None:
        super().__init__()
        self._ax = ax
        self._points = points
        self._labels: list[_DotLabel] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, text: str, at: XY, radius: float, distances: Sequence[float]) -> Annotation:
        annotation = self._ax.annotate(
            text,
            at,
            (0, 0),
            textcoords="offset points",
            ha="center",
            va="center",
            color=INK,
            parse_math=False,
            in_layout=False,
            zorder=5,
            bbox={
                "color": "white",
                "alpha": STYLE.label_opacity,
                "linewidth": 0,
                "pad": PLOT.label_padding,
            },
            arrowprops={"arrowstyle": "-", "color": INK, "linewidth": 0.5, "shrinkA": 0},
        )
        self._labels.append(_DotLabel(annotation, radius, distances))
        return annotation

    def draw(self, renderer: RendererBase) -> None:
        # Matplotlib measures in pixels, but the room is handed out in points.
        pixels_a_point = np.asarray(renderer.points_to_pixels(1)).item()

        def in_points(data: Floats | XY) -> Floats:
            return np.asarray(self._ax.transData.transform(data) / pixels_a_point)

        low, high = self._ax.bbox.get_points() / pixels_a_point
        space = LabelSpace(low, high, in_points(self._points))
        for annotation, radius, _ in self._labels:
            space.reserve(in_points(annotation.xy), 2 * radius)

        for annotation, radius, distances in self._labels:
            annotation.set_visible(True)  # Hidden text has no size.
            # An annotation's own extent would include the line to its dot.
            text_size = Text.get_window_extent(annotation, renderer).size / pixels_a_point
            width, height = text_size + 2 * PLOT.label_padding
            anchor = in_points(annotation.xy)
            from_centre = [radius + distance for distance in distances]
            placed = space.label("", (width, height), anchor, from_centre)
            annotation.set_visible(placed is not None)
            if placed:
                annotation.xyann = (placed.centre[0] - anchor[0], placed.centre[1] - anchor[1])
