"""The charts of a frontier and of a year."""

from functools import partial

import numpy as np

from fleetopt.budget import summary
from fleetopt.budget.frontier import Frontier
from fleetopt.budget.year import YearPlan
from fleetopt.daily import summary as daily
from fleetopt.daily.plan import DailyPlan
from fleetopt.report.figures.elements import (
    MUTED,
    OTHER_PLAN,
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
from fleetopt.steady import sentences
from fleetopt.text import in_currency

_ROOM = 0.12  # of an axis's range, for labels


def frontier_charts(frontier: Frontier) -> list[Chart]:
    """The cost, and then the profit or else the fleet. None would show a single plan."""
    plans = summary.reached(frontier)
    best = frontier.most_profitable if frontier.nearly_as_profitable else None
    plans = sorted({id(each): each for each in [*plans, best] if each}.values(), key=_share)
    if len(plans) < 2:
        return []
    first = plans[0]
    today = summary.todays_share(first)
    shares = [*map(_share, plans), *(frontier.nearly_as_profitable or ()), today or 1]
    low = max(np.floor(20 * min(shares) - 0.3) / 20, 0)
    x = Axis(f"{sentences.requests(first.demand).capitalize()} served", low, 1, "{:.0%}".format)
    in_money = partial(in_currency, currency=first.goal.currency)

    def chart(title: str, amounts: list[float], steady: list[float], now: float = 0) -> Chart:
        """The steady curve is cut off at the top, where it would flatten ours."""
        bottom = min(0, *amounts)
        top = max(0, now, *amounts, *(min(each, 1.5 * max(amounts)) for each in steady))
        room = _ROOM * (top - bottom) or 1
        bottom, top = bottom - room * (bottom < 0), top + room
        points = np.column_stack([list(map(_share, plans)), amounts])
        series = [
            Series("Our plans" if steady else "", points, PLAN),
            Series("", points, PLAN, "dots"),
        ]
        if len(steady) > 1:
            at = [each.served_share for each in frontier.steady]
            cut_off = np.minimum(at, np.interp(top, steady, at)), np.minimum(steady, top)
            curve = np.column_stack(cut_off)
            series.append(Series("Textbook model", curve, OTHER_PLAN, "dashed"))
        if today:
            series.append(Series("Today", np.array([[today, bottom], [today, top]]), MUTED, "rule"))
        marks = [Mark("Today", (today, now), MUTED)] if today and now else []
        if best and frontier.nearly_as_profitable:
            left, right = frontier.nearly_as_profitable
            band = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
            series.append(Series("Within 2% of the most profit", band, SURPLUS, "band"))
            marks.append(Mark("Most profit", (best.served_share, amounts[plans.index(best)])))
        ticks = "{:,.0f}".format if title == "Vehicles" else in_money
        return Chart(x, Axis(title, bottom, top, ticks), series, marks)

    month = daily.HOURS_A_MONTH
    costs = [month * plan.cost for plan in plans]
    charts = [chart("Cost a month", costs, [month * each.cost for each in frontier.steady])]
    if frontier.most_profitable:
        return [*charts, chart("Profit a month", [month * (p.profit or 0) for p in plans], [])]
    seen = sentences.seen_today(first.demand)
    fleets = [float(each.fleet) for each in frontier.steady]
    return [*charts, chart("Vehicles", [p.fleet for p in plans], fleets, seen.fleet if seen else 0)]


def year_charts(year: YearPlan) -> list[BarChart]:
    def by_month(title: str, amounts: list[float], colour: str) -> BarChart:
        names = (Subject(summary.month_name(name, short=True)) for name in year.months)
        return BarChart(title, [Bar(*each, colour) for each in zip(names, amounts, strict=True)])

    plans = year.months.values()
    work = [plan.move_hours_per_day if plan.vans else plan.moves_per_day for plan in plans]
    effort = daily.effort(summary.busiest(year)).capitalize()
    fleets = by_month("Vehicles on the street", [plan.fleet for plan in plans], PLAN)
    return [fleets, by_month(f"{effort} a day", work, SURPLUS)] if len(plans) > 1 else []


def _share(plan: DailyPlan) -> float:
    return plan.served_share
