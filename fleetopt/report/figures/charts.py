"""Each chart of a plan, as one function that describes it.

The pages' templates call these as `charts.<name>`, and the `plot_*` functions call them too.
"""

import numpy as np
from numpy.typing import ArrayLike

from fleetopt.array_types import Floats
from fleetopt.daily import summary as daily
from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import InputError, counted
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.report.figures.elements import (
    MUTED,
    PALE,
    PLAN,
    SURPLUS,
    Axis,
    Bar,
    BarChart,
    Chart,
    Mark,
    Series,
    Subject,
)
from fleetopt.steady import summary as steady
from fleetopt.steady.curves import FleetCurve
from fleetopt.steady.plan import Plan
from fleetopt.text import money, percent

_HEADROOM = 0.18  # of an axis's range, so that the outermost point has room for its label
_FOOTROOM = 0.3  # of a tenth: the least room under the lowest share served


def service_by_fleet(plan: Plan, curve: FleetCurve) -> Chart:
    with_moves = _points(curve.fleet, curve.served_share)
    without_moves = _points(curve.fleet, curve.without_repositioning)
    series = [
        Series("With the plan's moves", with_moves, PLAN),
        Series("Without moves", without_moves, SURPLUS, "dashed"),
    ]
    if curve.lower is not None and curve.upper is not None:
        lower = _points(curve.lower, curve.served_share)
        upper = _points(curve.upper, curve.served_share)
        series.append(Series("Bounds on the fleet", np.vstack([lower, upper[::-1]]), PLAN, "band"))
    answer = f"{counted(plan.fleet, 'vehicle')}, {percent(plan.served_share)}"
    return Chart(
        x=Axis("Vehicles", 0, max(curve.fleet[-1], 1), integer_ticks=True),
        y=_served_axis(low=0),
        series=series,
        marks=[Mark(answer, (plan.fleet, plan.served_share))],
    )


def profit_by_service(plan: Plan, curve: FleetCurve) -> Chart:
    if curve.profit is None or plan.profit is None:
        raise InputError("This plan has no price, so it has no profit to plot.")
    low = min(curve.profit.min(), 0)
    high = max(curve.profit.max(), 0)
    room = _HEADROOM * (high - low) or 1
    return Chart(
        x=_served_axis(low=0),
        y=Axis("Profit an hour", low - room / 2, high + room),
        series=[
            Series("", _points([0, 1], [0, 0]), MUTED, "rule"),
            Series("", _points(curve.served_share, curve.profit), PLAN),
        ],
        marks=[Mark(f"{money(plan.profit)} an hour", (plan.served_share, plan.profit))],
    )


def vehicles_by_purpose(plan: Plan) -> BarChart:
    bars = [
        Bar(Subject(name.capitalize()), vehicles, MUTED if vehicles < 0 else PLAN)
        for vehicles, name, _ in steady.purposes(plan)
    ]
    return BarChart("Vehicles", bars)


def service_by_hour(plan: DailyPlan) -> Chart:
    """Each hour is drawn at its middle. Lines join only hours that follow each other."""
    hours = np.array(sorted(plan.by_hour))
    points = _points(hours + 0.5, [plan.by_hour[hour] for hour in hours.tolist()])
    after_gaps = np.flatnonzero(np.diff(hours) > 1) + 1
    is_busy = np.isin(hours, daily.busy_hours(plan))
    lowest_share = min(plan.by_hour.values(), default=0)
    low = max(np.floor(10 * lowest_share - _FOOTROOM) / 10, 0)  # a round tenth

    whole_day = _points([0, HOURS_A_DAY], [plan.served_share / plan.demand.open_share] * 2)
    series = [Series("Whole day", whole_day, MUTED, "dashed")]
    for hour in plan.goal.rounds:
        series.append(Series("Round", _points([hour, hour], [low, 1]), SURPLUS, "rule"))
    for consecutive in np.split(points, after_gaps):
        series.append(Series("", consecutive, PLAN))
    series.append(Series("", points[is_busy], PLAN, "dots"))
    series.append(Series("Hour with few requests", points[~is_busy], PALE, "dots"))
    return Chart(
        x=Axis("Hour of the day", 0, HOURS_A_DAY, tick_text="{:02.0f}".format, step=3),
        y=_served_axis(low),
        series=[each for each in series if len(each.points)],
        marks=[
            Mark(f"{hour:02}:00, {percent(share)}", (hour + 0.5, share))
            for hour, share in daily.weakest_hours(plan, 1)
        ],
    )


def _served_axis(low: float) -> Axis:
    return Axis("Requests served", low, 1, tick_text=lambda share: f"{100 * share:.4g}%")


def _points(x: ArrayLike, y: ArrayLike) -> Floats:
    return np.column_stack([x, y]).astype(float)
