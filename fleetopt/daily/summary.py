"""A daily plan in words: its summary, and the sentences that the page shares with it.

A sentence that does not apply to the plan is empty.
"""

from __future__ import annotations

import calendar
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from fleetopt.daily import availability_summary as availability
from fleetopt.errors import counted, listing
from fleetopt.network.arrays import name_of
from fleetopt.network.clock import HOURS_A_DAY, HOURS_A_YEAR, USUAL_WEEKEND, clock
from fleetopt.network.facts import what_the_log_hides
from fleetopt.network.vans import Vans
from fleetopt.steady import sentences
from fleetopt.text import (
    ROWS_SHOWN,
    blocks,
    columns,
    in_currency,
    joined,
    lines,
    listed,
    money,
    paragraph,
    percent,
    rounded,
    span,
)

if TYPE_CHECKING:
    from fleetopt.daily.plan import DailyPlan, Review, Trial

_QUIET_HOUR = 0.01  # of the requests; the share served in such an hour is mostly chance
_HOURS_A_LINE = 12  # of the summary's table


def summary(plan: DailyPlan) -> str:
    before = paragraph(sentences.found(plan.demand))
    source = joined(sentences.data_read(plan.demand), sentences.basis(plan.demand))
    basis = lines(source, joined(*daily_assumptions(plan)))
    if plan.fleet == 0:
        return blocks(before, paragraph(headline(plan)), _review(plan), basis)
    return blocks(
        before,
        lines(
            headline(plan),
            sentences.beside_the_plan(plan, is_daily=True),
            promise(plan),
            *findings(plan),
        ),
        _review(plan),
        availability.section(plan, availability.floors(plan)),
        _fleet_against_moves(plan),
        lines(steady_comparison(plan), sentences.todays_operation(plan.demand)),
        _service_by_hour(plan),
        _stock_to_aim_for(plan),
        basis,
    )


def findings(plan: DailyPlan) -> list[str]:
    """The paragraphs under the headline and the promise, in the summary and on the page."""
    return [
        growth(plan),
        earnings(plan),
        joined(workload(plan), docks(plan)),
        routing(plan),
    ]


def headline(plan: DailyPlan) -> str:
    if plan.fleet == 0 and plan.goal.price is not None and plan.goal.max_fleet != 0:
        return "0 vehicles: no fleet makes a profit at this price."
    *earlier, last = map(clock, plan.goal.rounds)
    rounds = f"rounds at {', '.join(earlier)} and {last}" if earlier else f"a round at {last}"
    return (
        f"{sentences.vehicles_serve(plan.fleet)} {percent(plan.served_share)} of "
        f"{sentences.requests(plan.demand)}{sentences.while_closed(plan.demand)}, with {rounds} "
        "each day."
    )


def promise(plan: DailyPlan) -> str:
    """Where the share comes from, and how sure it is."""
    days = counted(plan.days, "drawn day" if plan.drawn else "day")
    if plan.outlook is None:
        return f"That is on the {days} that it was fitted to, so it is no promise."
    next_month = "In a month of such days" if plan.drawn else "Next month"
    return (
        f"{next_month}, expect {span(plan.outlook)}, 9 times in 10. The share is a backtest on "
        f"{days}, each played by a policy that had not seen it (95% interval "
        f"{span(plan.interval)}, for those days alone)."
    )


def growth(plan: DailyPlan) -> str:
    more = plan.growth
    if more is None:
        return ""
    served = f"With {more.factor - 1:.0%} more demand it serves {percent(more.served_share)}"
    held = percent(more.share_held)
    if more.fleet is None:
        needs = f"more vehicles alone would not hold {held}"
    elif more.fleet == plan.fleet:
        needs = f"needs no more vehicles for {held}"
    else:
        needs = f"about {counted(more.fleet - plan.fleet, 'more vehicle')} would hold {held}"
    return joined(f"{served}, and {needs}.", "The floors may need more." * plan.goal.has_floors)


def earnings(plan: DailyPlan) -> str:
    hourly = sentences.cost_or_profit(plan.cost, plan.profit, plan.goal.vehicle_cost * plan.fleet)
    return f"{hourly} A year of such days costs {in_a_year(plan, plan.cost)}."


def in_a_year(plan: DailyPlan, hourly: float) -> str:
    return in_currency(HOURS_A_YEAR * hourly, plan.goal.currency)


def workload(plan: DailyPlan) -> str:
    if not plan.moves_per_day:
        return "No moves are made."
    hours = "van hours" if plan.vans else "vehicle-hours"
    return (
        f"Crews move {rounded(plan.moves_per_day, 3)} vehicles a day at "
        f"{rounded(plan.stops_per_day, 3)} stops, in {rounded(plan.move_hours_per_day, 3)} {hours}."
    )


def routing(plan: DailyPlan) -> str:
    """The vans that the plan needs, or would need if it had been made with any."""
    if estimate := plan.crew_estimate:
        return (
            f"Driven for real, that would take roughly {counted(estimate.vans, 'van')} of "
            f"{Vans.size} for {rounded(estimate.van_hours_per_day, 2)} hours a day. Plan with "
            "vans to count their cost."
        )
    if plan.vans is None or not plan.vans_needed:
        return ""
    depots = [_depot(plan, depot) for depot in plan.vans.depots or ()]
    usual = counted(plan.vans_usual or 0, "van")
    return (
        f"That takes {usual} on a usual day and {plan.vans_needed:,} on a heavy one, from "
        f"{listing(depots)}."
    )


def _depot(plan: DailyPlan, depot: Hashable) -> str:
    if isinstance(depot, tuple) and depot not in plan.demand.index:
        return "({:g}, {:g})".format(*depot)
    return name_of(plan.demand, depot)


def effort(plan: DailyPlan) -> str:
    """What the fleet is traded against."""
    return "van hours" if plan.vans else "moves"


def docks(plan: DailyPlan) -> str:
    unknown = int(np.isnan(plan.demand.capacity).sum())
    if unknown == plan.demand.size:
        return "Docks are not known, so they are taken as unlimited. A station list gives them."
    return joined(
        f"{percent(plan.full_dock_share)} of returns find the station full.",
        f"Docks are not known at {counted(unknown, 'station')}." if unknown else "",
    )


def steady_comparison(plan: DailyPlan) -> str:
    steady = plan.steady
    if steady is None:
        return ""
    return (
        f"The steady plan, simulated the same way: {sentences.on_unseen_days(steady)} It moves "
        f"{rounded(steady.moves_per_day, 3)} a day, and costs {money(steady.cost or 0)} an hour."
    )


def out_of_reach(plan: DailyPlan) -> str:
    if plan.meets_goal:
        return ""
    sentence = (
        f"The goal of {percent(plan.goal.served_share or 0)} is out of reach, so this is the plan "
        "that comes nearest."
    )
    extra = plan.extra_round
    if extra is None:
        return sentence
    return (
        f"{sentence} One more round at {clock(extra.hour)} would serve "
        f"{percent(extra.served_share)}, with {rounded(extra.moves_per_day, 3)} moves a day and a "
        f"cost of {money(extra.cost)} an hour."
    )


def is_chosen(plan: DailyPlan, trial: Trial) -> bool:
    return trial.fleet == plan.fleet and trial.failure_cost == plan.failure_cost


def about_option(plan: DailyPlan, trial: Trial) -> str:
    if is_chosen(plan, trial):
        return "this plan"
    if trial.max_moves in (None, plan.goal.max_moves):
        return ""
    return f"at most {trial.max_moves:,} a round"


def busy_hours(plan: DailyPlan) -> list[int]:
    """The hours of the day with enough requests for their share served to mean something."""
    requests = plan.pattern.requests_by_hour
    return [hour for hour in plan.by_hour if requests[hour] >= _QUIET_HOUR * requests.sum()]


def weakest_hours(plan: DailyPlan, count: int = 3) -> list[tuple[int, float]]:
    """Hours of the day with their shares served, the lowest first."""
    shares = [(hour, plan.by_hour[hour]) for hour in busy_hours(plan)]
    return sorted(shares, key=lambda item: item[1])[:count]


def weakest_stations(plan: DailyPlan, count: int = 3) -> list[tuple[Hashable, float]]:
    """Stations with the requests that they lose a day, the most first."""
    lost = {
        node: (1 - level) * plan.stations[node].requests_per_day
        for node, level in plan.service_levels.items()
        if level < 1
    }
    return sorted(lost.items(), key=lambda item: -item[1])[:count]


# The summary's tables. The page has its own, in templates/daily.html.


def _fleet_against_moves(plan: DailyPlan) -> str:
    cost_or_profit = "cost" if plan.profit is None else "profit"
    heading = ("vehicles", f"{effort(plan)} a day", "served", "full docks", cost_or_profit)
    rows = [
        (
            f"{trial.fleet:,}",
            rounded(trial.effort, 3),
            percent(trial.served_share),
            percent(trial.full_dock_share),
            money(trial.cost if trial.profit is None else trial.profit),
            about_option(plan, trial),
        )
        for trial in plan.options
    ]
    return columns(f"Fleet against {effort(plan)}", heading, rows)


def _service_by_hour(plan: DailyPlan) -> str:
    table = []
    for first in range(0, HOURS_A_DAY, _HOURS_A_LINE):
        hours = range(first, first + _HOURS_A_LINE)
        shares = (f"{100 * plan.by_hour[h]:.0f}" if h in plan.by_hour else "-" for h in hours)
        table.append(f"{'hour':>10}" + "".join(f"{hour:02}".rjust(5) for hour in hours))
        table.append(f"{'% served':>10}" + "".join(share.rjust(5) for share in shares))
    weak_hours = [f"{hour:02}:00 ({percent(share)})" for hour, share in weakest_hours(plan)]
    weak_stations = [
        f"{name_of(plan.demand, node)} ({rounded(lost, 2)} a day, "
        f"{percent(plan.service_levels[node])} served)"
        for node, lost in weakest_stations(plan)
    ]
    weakest = paragraph(
        f"The weakest hours start at {', '.join(weak_hours)}." if weak_hours else "",
        f"Most requests are lost at {', '.join(weak_stations)}." if weak_stations else "",
    )
    return "\n".join(["Service by hour", *table, weakest])


def _stock_to_aim_for(plan: DailyPlan) -> str:
    ranked = sorted(plan.stations.items(), key=lambda item: -item[1].weekday_stock)
    rows = [
        (f"{station.weekday_stock:,}", f"{station.weekend_stock:,}", name_of(plan.demand, node))
        for node, station in ranked[:ROWS_SHOWN]
    ]
    title = "Stock to aim for"
    if len(ranked) > ROWS_SHOWN:
        title += f", at the {ROWS_SHOWN} largest of {len(ranked):,} stations"
    return columns(title, ("weekdays", "weekends"), rows)


def _review(plan: DailyPlan) -> str:
    if plan.review is None:
        return ""
    rows = [
        (f"{change:+,}", name_of(plan.demand, node))
        for node, change in largest_changes(plan.review)
    ]
    return blocks(
        lines(since_the_previous(plan.review), changes_since(plan, plan.review)),
        listed("The largest changes in the weekday stock to aim for", rows) if rows else "",
    )


def since_the_previous(review: Review) -> str:
    days = review.since
    if days is None:
        return "The log has no day after those of the previous plan, so that cannot be judged yet."
    return (
        f"The previous plan promised {percent(review.promised)}. Played on the log's "
        f"{counted(days.days, 'day')} since ({days.first_day} to {days.last_day}), it serves "
        f"{percent(days.served_share)}, and leaves {counted(days.mostly_empty, 'station')} empty "
        f"for over half the time. Demand was {1 + days.demand_change:.0%} of what it was fitted to."
    )


def changes_since(plan: DailyPlan, review: Review) -> str:
    added = plan.fleet - review.fleet
    fleet = f"Keep the fleet at {plan.fleet:,}."
    step = f"{counted(abs(added), 'vehicle')}, from {review.fleet:,} to {plan.fleet:,}"
    if added > 0:
        fleet = f"Add {step}."
    elif added:
        served = review.since.served_share if review.since else review.promised
        fleet = (
            f"Withdraw {step}, which takes the share served from {percent(served)} to "
            f"{percent(plan.served_share)}."
        )
    effort, before, now = "Moves", review.moves_per_day, plan.moves_per_day
    if review.van_hours_per_day is not None and plan.van_hours_per_day is not None:
        effort, before, now = "Van hours", review.van_hours_per_day, plan.van_hours_per_day
    new = [name_of(plan.demand, node) for node in review.new_stations]
    return joined(
        fleet,
        f"{effort} go from {rounded(before, 3)} to {rounded(now, 3)} a day, and the cost from "
        f"{money(review.cost)} to {money(plan.cost)} an hour.",
        f"New: {listing(new)}." if new else "",
        f"No rentals any more: {listing(review.gone_stations)}." if review.gone_stations else "",
    )


def largest_changes(review: Review) -> list[tuple[Hashable, int]]:
    return list(review.stock_changes.items())[:ROWS_SHOWN]


def daily_assumptions(plan: DailyPlan) -> list[str]:
    sentences = ["Assumes that a round's moves all set off at its hour."]
    if vans := plan.vans:
        sentences = [
            f"A van holds {vans.size:,}, and costs {vans.hourly_cost:g} an hour for up to "
            f"{vans.shift_hours:g} hours. A stop takes {vans.stop_minutes:g} minutes, and "
            f"{vans.vehicle_minutes:g} for each vehicle."
        ]
    if plan.goal.speed is not None:
        sentences.append(f"Moves go in straight lines at {plan.goal.speed:g} km/h.")
    if plan.goal.demand_factor != 1:
        sentences.append(f"Demand is {plan.goal.demand_factor:g} times what was given.")
    if plan.pattern.weekend_days != USUAL_WEEKEND:
        days = " and ".join(calendar.day_name[day] for day in plan.pattern.weekend_days)
        sentences.append(f"The weekend is {days}, by how people ride.")
    if taken := sum(plan.demand.facts.get("other_types", {}).values()):
        sentences.append(f"Other types of vehicle take {taken:,} of the docks.")
    sentences += what_the_log_hides(plan.demand.facts)
    return sentences
