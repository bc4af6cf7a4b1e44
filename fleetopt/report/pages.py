"""The web pages, each filled in from its file in templates/. None of them needs a network.

A template calls the result's summary module as `say`, those that plans share as `sentences`,
and the figures as `charts` and `maps`. Whatever it writes stays text, and cannot become markup.
"""

from datetime import datetime
from functools import cache, partial

import jinja2
from markupsafe import Markup

from fleetopt import text
from fleetopt.budget import summary as budget
from fleetopt.budget.frontier import Frontier
from fleetopt.budget.year import YearPlan
from fleetopt.daily import availability_summary as availability
from fleetopt.daily import summary as daily
from fleetopt.daily.goal import DEFAULT_SHARE
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.summary import daily_assumptions
from fleetopt.errors import as_notes, counted
from fleetopt.report.drawing.route_map import route_map, van_colour
from fleetopt.report.figures import charts, maps
from fleetopt.report.figures import elements as style
from fleetopt.report.figures.availability_map import availability_map, empty_map
from fleetopt.report.figures.budget import frontier_charts, year_charts
from fleetopt.report.tables.rows import TableRow
from fleetopt.steady import sentences
from fleetopt.steady import summary as steady
from fleetopt.steady.curves import fleet_curve
from fleetopt.steady.plan import Plan
from fleetopt.steady.summary import assumptions_of
from fleetopt.vans import summary as vans
from fleetopt.vans.itinerary import depot_of, stops_of
from fleetopt.vans.routes import Routes


def steady_page(plan: Plan, locations: list[TableRow]) -> str:
    return _render(
        "steady.html",
        **_plan_values(plan, locations),
        say=steady,
        assumptions=assumptions_of(plan),
        curve=fleet_curve(plan),
        moves=steady.moves_made(plan),
        a_day=steady.a_day(plan),
    )


def daily_page(plan: DailyPlan, locations: list[TableRow]) -> str:
    return _render(
        "daily.html",
        **_plan_values(plan, locations),
        say=daily,
        contract=availability,
        availability_map=availability_map(plan),
        assumptions=daily_assumptions(plan),
    )


def frontier_page(frontier: Frontier) -> str:
    usual = min(frontier.plans, key=lambda plan: abs(plan.served_share - DEFAULT_SHARE))
    return _render(
        "frontier.html",
        **_budget_values(usual, frontier),
        frontier=frontier,
        figures=frontier_charts(frontier),
        table=budget.frontier_table(frontier),
    )


def year_page(year: YearPlan) -> str:
    return _render(
        "year.html",
        **_budget_values(budget.busiest(year), year),
        year=year,
        figures=year_charts(year),
        table=budget.year_table(year),
    )


def routes_page(routes: Routes, start: datetime) -> str:
    """The dispatcher's overview of all vans."""
    return _render("routes.html", **_route_values(routes, start), map=route_map(routes))


def run_sheet(routes: Routes, start: datetime, number: int) -> str:
    """The page for one crew. Vans are numbered from 1."""
    return _render(
        "run_sheet.html",
        **_route_values(routes, start),
        number=number,
        van=routes.routes[number - 1],
        map=route_map(routes, only=number),
    )


def _plan_values(plan: Plan | DailyPlan, locations: list[TableRow]) -> dict[str, object]:
    from fleetopt.report.drawing.svg import svg  # a run sheet does not wait for Matplotlib

    return {
        "svg": svg,
        "plan": plan,
        "is_daily": isinstance(plan, DailyPlan),
        "demand": plan.demand,
        "rows": locations,
        "has_docks": any(row["capacity"] is not None for row in locations),
        "empty_map": empty_map(plan.demand),
        "work": maps.crew_work(plan),
    }


def _budget_values(plan: DailyPlan, result: Frontier | YearPlan) -> dict[str, object]:
    from fleetopt.report.drawing.svg import svg

    return {"svg": svg, "say": budget, "daily": daily, "plan": plan, "warnings": result.warnings}


def _route_values(routes: Routes, start: datetime) -> dict[str, object]:
    return {
        "routes": routes,
        "say": vans,
        "stops_of": stops_of,
        "depot_of": depot_of,
        "colour": van_colour,
        "clock": partial(vans.clock_time, start),
        "day": f"{start:%A} {start.day} {start:%B %Y}",
        "zone": start.tzname(),
    }


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fleetopt.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_without_controls,
    )
    environment.globals.update(sentences=sentences, charts=charts, maps=maps, style=style)
    environment.filters.update(
        percent=text.percent,
        rounded=text.rounded,
        money=text.money,
        span=text.span,
        percent_or_dash=lambda share: "–" if share is None else text.percent(share),
        as_notes=as_notes,
        counted=counted,
        integer="{:,.0f}".format,
        tenths="{:,.1f}".format,
        written=format,
        numbered=enumerate,
    )
    return environment


def _without_controls(value: object) -> str:
    """Markup comes from the templates' own macros, and keeps its line breaks."""
    return value if isinstance(value, Markup) else text.plain(value)
