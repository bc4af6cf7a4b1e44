"""The geometry of a page's maps and charts, and of the public plots."""

import re
import warnings
from dataclasses import replace

import matplotlib.style
import numpy as np
import pytest
from matplotlib import font_manager
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import fleetopt as fo
from fleetopt.report.drawing import fonts
from fleetopt.report.drawing.axes import draw
from fleetopt.report.drawing.labels import LabelSpace
from fleetopt.report.figures import charts
from fleetopt.report.figures.elements import Axis, Chart, Mark, Series
from tests.report.reading import SCRIPTS, overlaps, page_of


def named(plan, names):
    repeated = tuple(names[i % len(names)] for i in range(plan.demand.size))
    return replace(plan, demand=replace(plan.demand, names=repeated))


@pytest.fixture(scope="module")
def crowded():
    return named(fo.plan(fo.synthetic_city(120)), ["W" * 14, "Portobello - Kings Road, by the sea"])


def drawn(plot, plan, size=(5, 4), **options):
    figure = Figure(figsize=size, layout="constrained")
    ax = plot(plan, figure.subplots(), **options)
    FigureCanvasAgg(figure).draw()
    return ax


def test_a_label_takes_the_only_free_side_or_none():
    space = LabelSpace((0, 0), (100, 20))
    space.reserve((75, 10), (48, 20))
    assert space.label("a", (40, 10), (50, 10), [4]).centre[0] < 30
    assert space.label("b", (40, 10), (50, 10), [4]) is None


def test_labels_at_one_spot_do_not_cover_each_other(daily):
    marks = [Mark(text, (0.5, 0.5)) for text in ("Most profit", "Today", "This plan")]
    chart = Chart(Axis("Served", 0, 1), Axis("Cost", 0, 1), [], marks)
    ax = drawn(lambda _, ax: draw(chart, ax), daily)
    labels = [t.get_bbox_patch().get_window_extent() for t in ax.texts if t.get_visible()]
    assert len(labels) == 3
    assert not overlaps([box.bounds for box in labels])


def test_a_page_keeps_every_name_and_ignores_the_users_plot_style(daily, tmp_path):
    plan = named(daily, SCRIPTS)
    html = page_of(plan, tmp_path).html
    assert all(f"<title>{name}\n" in html for name in SCRIPTS)
    assert set(re.findall(r">([^<]+)</text>", html)) & set(SCRIPTS[:4])
    with matplotlib.style.context("dark_background"):
        assert page_of(plan, tmp_path).html == html


@pytest.mark.parametrize("busiest", [False, True])
def test_no_label_on_a_plotted_map_is_covered_or_cut_off_at_any_size(crowded, busiest):
    ax = drawn(fo.plot_map, crowded, (7, 6), busiest=busiest)
    for smaller in (False, True):
        if smaller:
            ax.figure.set_size_inches(3.5, 3)
            ax.figure.canvas.draw()
        labels = [t.get_bbox_patch().get_window_extent() for t in ax.texts if t.get_visible()]
        scale_bar = [artist for artist in ax.artists if hasattr(artist, "size_bar")]
        fixed = [ax.title if busiest else ax.get_legend(), *scale_bar]
        assert len(labels) >= 2
        assert not overlaps([box.bounds for box in labels + [a.get_window_extent() for a in fixed]])
        assert all(ax.bbox.padded(1).count_contains(box.corners()) == 4 for box in labels)


@pytest.mark.parametrize("positions", [True, False])
def test_a_plot_writes_no_name_in_empty_boxes(positions, daily):
    plan = named(daily, SCRIPTS)
    if not positions:
        plan = replace(plan, demand=replace(plan.demand, positions=None))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph .* missing")
        ax = drawn(fo.plot_map, plan)
    texts = {text.get_text() for text in (ax.texts if positions else ax.get_yticklabels())}
    assert texts & set(SCRIPTS)


def test_a_name_gets_a_font_that_has_it_or_else_gives_way_to_the_id():
    script_g = "\u210a"  # Matplotlib ships this in STIX, but not in its usual font.
    name, (_, family) = fonts.legible(script_g, "7")
    assert name == script_g
    assert font_manager.get_font(font_manager.findfont(family)).get_char_index(ord(script_g))
    assert fonts.legible("Quay \U000e0fff", "7")[0] == "7"  # No letter has this code.


def test_plots_draw_on_the_given_axis():
    plan = fo.plan(fo.synthetic_city(5), price=6, vehicle_cost=0.2)
    plots = (fo.plot_map, fo.plot_service, fo.plot_vehicles, fo.plot_profit)
    axes = Figure().subplots(1, 4)
    assert [plot(plan, ax) for plot, ax in zip(plots, axes, strict=True)] == list(axes)
    assert len(axes[0].collections[0].get_offsets()) == 5
    assert max(axes[3].lines[1].get_ydata()) == pytest.approx(plan.profit)


def test_a_daily_plan_has_a_map_and_service_by_hour(daily):
    assert len(drawn(fo.plot_map, daily).collections[0].get_offsets()) == 6
    points = {tuple(xy) for line in drawn(fo.plot_service, daily).lines for xy in line.get_xydata()}
    assert {(hour + 0.5, share) for hour, share in daily.by_hour.items()} <= points


@pytest.mark.parametrize("has_series", [True, False])
def test_a_chart_described_once_is_on_the_page_and_in_the_plot(
    has_series, daily, tmp_path, monkeypatch
):
    series = [Series("Tyres mended", np.array([[0.0, 1], [9, 4]]), "#123456")] if has_series else []
    chart = Chart(Axis("Week", 0, 10), Axis("Tyres", 0, 5), series, [Mark("The peak", (9, 4))])
    monkeypatch.setattr(charts, "service_by_hour", lambda plan: chart)
    html = page_of(daily, tmp_path).html
    ax = drawn(fo.plot_service, daily)
    plotted = [ax.get_xlabel(), ax.get_ylabel(), ax.texts[0].get_text()]
    assert plotted == ["Week", "Tyres", "The peak"]
    assert all(f">{text}</text>" in html for text in plotted)
    assert ("Tyres mended" in html) == (ax.get_legend() is not None) == has_series
    assert ("stroke: #123456" in html) == (ax.lines[0].get_color() == "#123456") == has_series


def test_the_bars_in_place_of_a_map_have_one_title(daily, tmp_path):
    plan = replace(daily, demand=replace(daily.demand, positions=None))
    title = drawn(fo.plot_map, plan).get_xlabel()
    assert f">{title}</text>" in page_of(plan, tmp_path).html


def test_a_plot_refuses_what_it_cannot_draw(daily):
    for plot in (fo.plot_profit, fo.plot_vehicles):
        with pytest.raises(fo.InputError, match="only for a steady plan"):
            plot(daily)
    for plot in (fo.plot_map, fo.plot_service):
        with pytest.raises(fo.InputError, match="Expected a plan, not str"):
            plot("plan.json")
