"""A frontier and a year in words, for their summaries and their pages."""

from __future__ import annotations

import calendar
from typing import TYPE_CHECKING, NamedTuple

from fleetopt.daily import summary as daily
from fleetopt.errors import counted
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.facts import what_the_log_hides
from fleetopt.steady import sentences
from fleetopt.text import blocks, columns, in_currency, joined, lines, paragraph, percent, rounded

if TYPE_CHECKING:
    from fleetopt.budget.frontier import Frontier
    from fleetopt.budget.year import YearPlan
    from fleetopt.daily.plan import DailyPlan


class Figures(NamedTuple):
    """Each row has a cell for each heading, and then a remark."""

    title: str
    heading: list[str]
    rows: list[list[str]]


def frontier_summary(frontier: Frontier) -> str:
    first = frontier.plans[0]
    return blocks(
        lines(frontier_headline(frontier), most_profit(frontier), today(first)),
        columns(*frontier_table(frontier)),
        lines(
            joined(daily.terms(first), *what_the_log_hides(first.demand.facts)),
            sentences.data_read(first.demand),
        ),
    )


def reached(frontier: Frontier) -> list[DailyPlan]:
    """The plans that meet their goals, or else the one that comes nearest."""
    return [plan for plan in frontier.plans if plan.meets_goal] or frontier.plans[:1]


def frontier_headline(frontier: Frontier) -> str:
    plans = reached(frontier)
    low, high = plans[0], plans[-1]
    start = (
        f"Serving {_whole(low.served_share)} of {sentences.requests(low.demand)} takes "
        f"{counted(low.fleet, 'vehicle')} and {daily.a_month(low, low.cost)} a month."
    )
    if high.cost == low.cost:
        return start
    cost = daily.a_month(high, high.cost)
    return f"{start} Serving {_whole(high.served_share)} takes {high.fleet:,} and {cost}."


def most_profit(frontier: Frontier) -> str:
    best = frontier.most_profitable
    if best is None:
        return ""
    if frontier.nearly_as_profitable is None:
        return f"No fleet makes a profit at these prices, {daily.crews_out(best)}."
    low, high = frontier.nearly_as_profitable
    return (
        f"The most profit is {daily.a_month(best, best.profit or 0)} a month, with "
        f"{counted(best.fleet, 'vehicle')} serving {best.served_share:.0%}. From {low:.0%} to "
        f"{high:.0%}, it is within 2% of that."
    )


def todays_share(plan: DailyPlan) -> float | None:
    """None if the log cannot tell, or the plan is for other demand than the log's."""
    if "hidden_demand" not in plan.demand.facts or plan.goal.demand_factor != 1:
        return None
    return 1 - sentences.missed_share(plan.demand)


def today(plan: DailyPlan) -> str:
    share, seen = todays_share(plan), sentences.seen_today(plan.demand)
    if share is None:
        return sentences.todays_operation(plan.demand)
    served = f"Today about {share:.0%} of requests find a vehicle"
    if share == 1:
        served = "Today the log shows no sign that a request finds its station empty"
    if seen is None:
        return f"{served}."
    moves = rounded(seen.moves_per_day, 3)
    return f"{served}, with {counted(seen.fleet, 'vehicle')} and {moves} moves a day."


def frontier_table(frontier: Frontier) -> Figures:
    each_goal = zip(frontier.plans, frontier.next_point_costs, strict=True)
    points = list({(plan.cost, _misses(plan)): (plan, more) for plan, more in each_goal}.values())
    best = frontier.most_profitable
    if best and best.fleet and not any(best.cost == plan.cost for plan in frontier.plans):
        points.append((best, None))
    rows = [
        [
            percent(plan.served_share),
            f"{plan.fleet:,}",
            _work(plan),
            _a_month(plan.cost),
            *([_a_month(plan.profit or 0)] if best else []),
            "-" if further is None else "+" + _a_month(further),
            _misses(plan) or "most profit" * bool(best and best.fleet and plan.cost == best.cost),
        ]
        for plan, further in sorted(points, key=lambda point: point[0].served_share)
    ]
    effort = daily.effort(frontier.plans[0])
    heading = ["served", "vehicles", effort, "cost", *["profit"] * bool(best), "next 1%"]
    currency = frontier.plans[0].goal.currency
    money = f"Money is in {currency} for" if currency else "Money is for"
    return Figures(f"{money} a month of 30 days, and {effort} are for a day.", heading, rows)


def year_summary(year: YearPlan) -> str:
    return blocks(
        lines(year_headline(year), year_costs(year)),
        columns(*year_table(year)),
        paragraph(year_terms(year)),
    )


def year_headline(year: YearPlan) -> str:
    names = [month_name(name) for name in year.months]
    time = f"from {names[0]} to {names[-1]}" if names[1:] else f"in {names[0]}"
    requests = sentences.requests(busiest(year).demand)
    return (
        f"Own {counted(year.fleet, 'vehicle')}, to serve {percent(year.served_share)} of "
        f"{requests} {time}."
    )


def year_costs(year: YearPlan) -> str:
    crews = sum(year.crew_costs.values())
    earned = (
        ""
        if year.profit is None
        else f"{daily.profit_or_loss(year.profit)} {in_all(year, abs(year.profit))}."
    )
    return joined(
        f"Those {counted(year.days, 'day')} cost {in_all(year, year.cost)}: "
        f"{in_all(year, year.cost - crews)} for vehicles and {in_all(year, crews)} for "
        f"{'crews' if busiest(year).vans else 'moves'}.",
        earned,
    )


def year_terms(year: YearPlan) -> str:
    plan = busiest(year)
    workshop = f"{_whole(year.workshop_share)} of the fleet is"
    return joined(
        f"The goal is {_whole(plan.goal.served_share or 0)} in every month, at the least cost.",
        daily.terms(plan),
        f"{workshop if year.workshop_share else 'No vehicles are'} set aside for the workshop.",
        *what_the_log_hides(plan.demand.facts),
    )


def year_table(year: YearPlan) -> Figures:
    effort = daily.effort(busiest(year))
    rows = [
        [
            month_name(name, short=True),
            f"{HOURS_A_DAY * plan.demand.rate.sum() / plan.demand.open_share:,.0f}",
            f"{plan.fleet:,}",
            _work(plan),
            percent(plan.served_share),
            in_all(year, year.crew_costs[name]),
            _misses(plan) or _part_of(name, plan),
        ]
        for name, plan in year.months.items()
    ]
    heading = ["month", "requests", "on street", effort, "served", "crew cost"]
    return Figures(f"Requests and {effort} are for a day.", heading, rows)


def busiest(year: YearPlan) -> DailyPlan:
    return max(year.months.values(), key=lambda plan: plan.demand.rate.sum())


def in_all(year: YearPlan, amount: float) -> str:
    return in_currency(amount, busiest(year).goal.currency)


def month_name(name: str, short: bool = False) -> str:
    """
    >>> month_name("2015-07"), month_name("2015-09", short=True)
    ('July 2015', 'Sep 2015')
    """
    year, month = name.split("-")
    return f"{(calendar.month_abbr if short else calendar.month_name)[int(month)]} {year}"


def _a_month(hourly: float) -> str:
    """With no currency, so that a table fits a phone."""
    return in_currency(daily.HOURS_A_MONTH * hourly, None)


def _part_of(name: str, plan: DailyPlan) -> str:
    _, days = calendar.monthrange(*map(int, name.split("-")))
    return counted(plan.days, "day") if plan.days < days else ""


def _work(plan: DailyPlan) -> str:
    return f"{plan.move_hours_per_day:,.1f}" if plan.vans else f"{plan.moves_per_day:,.0f}"


def _misses(plan: DailyPlan) -> str:
    if not plan.meets_goal:
        return f"{_whole(plan.goal.served_share or 0)} is out of reach"
    return "misses a floor" if plan.missed_floors or plan.missed_district_floors else ""


def _whole(share: float) -> str:
    return f"{share:.0%}" if share < 0.99 else percent(share)
