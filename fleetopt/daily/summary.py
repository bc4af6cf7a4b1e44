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
from fleetopt.network.clock import HOURS_A_DAY, USUAL_WEEKEND, clock
from fleetopt.network.facts import what_the_log_hides
from fleetopt.steady import sentences
from fleetopt.text import (
    ROWS_SHOWN,
    blocks,
    in_currency,
    joined,
    lines,
    paragraph,
    percent,
    rounded,
    span,
)

if TYPE_CHECKING:
    from fleetopt.daily.plan import DailyPlan, Review

_QUIET_HOUR = 0.01  # of the requests; the share served in such an hour is mostly chance
HOURS_A_MONTH = 30 * HOURS_A_DAY


def summary(plan: DailyPlan) -> str:
    """For someone who has not read the manual. The page has the rest."""
    demand = plan.demand
    answer = [promise(plan), *findings(plan), stations(plan)] if plan.fleet else [obstacle(plan)]
    review = plan.review
    return blocks(
        paragraph(sentences.found(demand)),
        lines(headline(plan), *answer),
        lines(since_the_previous(review), changes_since(plan, review)) if review else "",
        lines(asked(plan), joined(sentences.data_read(demand), *what_the_log_hides(demand.facts))),
    )


def findings(plan: DailyPlan) -> list[str]:
    """The paragraphs under the headline and the promise, in the summary and on the page."""
    return [earnings(plan), joined(workload(plan), routing(plan))]


def headline(plan: DailyPlan) -> str:
    if plan.fleet == 0 and plan.goal.aim == "profit" and plan.goal.max_fleet != 0:
        return f"0 vehicles: no fleet makes a profit at these prices, {crews_out(plan)}."
    return (
        f"{sentences.vehicles_serve(plan.fleet)} {percent(plan.served_share)} of "
        f"{sentences.requests(plan.demand)}{sentences.while_closed(plan.demand)}, "
        f"{crews_out(plan)}."
    )


def crews_out(plan: DailyPlan) -> str:
    *earlier, last = map(clock, plan.goal.rounds)
    hours = f"{', '.join(earlier)} and {last}" if earlier else last
    return f"with crews out at {hours} each day"


def obstacle(plan: DailyPlan) -> str:
    return joined(*(note.finding for note in plan.warnings if note.code == "no-profit"))


def promise(plan: DailyPlan) -> str:
    if plan.outlook is None:
        return f"That is on the {counted(plan.days, 'day')} that it was made from, so no promise."
    next_month = "In a month of such days" if plan.drawn else "Next month"
    return joined(
        f"{next_month}, expect {span(plan.outlook)}, 9 times in 10.",
        sentences.trips_gained(plan),
    )


def how_it_was_tested(plan: DailyPlan) -> str:
    if not plan.backtested:
        return ""
    return (
        f"Shares come from simulating each {'drawn ' * plan.drawn}day, with crews that had learnt "
        "only from other days."
    )


def asked(plan: DailyPlan) -> str:
    goal = plan.goal
    share = f"{100 * (goal.served_share or 0):.4g}% of {sentences.requests(plan.demand)}"
    aims = {
        "share": f"{share} at the least cost",
        "profit": "the most profit" + f" that serves at least {share}" * bool(goal.served_share),
        "service": "the best service",
    }
    unmet = "" if plan.meets_goal else ", which is out of reach"
    return f"The goal is {aims[goal.aim]}{unmet}. {terms(plan)}"


def terms(plan: DailyPlan) -> str:
    """The limits, prices and costs that were given or assumed."""
    goal = plan.goal

    def each(amount: float) -> str:
        return in_currency(amount, goal.currency, exactly=True)

    paid = [f"{each(goal.fare)} a trip"] if goal.fare else []
    if goal.price is not None and (goal.price or not paid):
        paid.append(f"{each(goal.price)} an hour")
    moving = f"and {each(goal.reposition_cost)} an hour to move"
    if plan.vans:
        moving = f"and a van with its crew {each(plan.vans.hourly_cost)} an hour"
    caps = {"vehicles on the street": goal.max_fleet, "moves at a time": goal.max_moves}
    limits = [f"at most {cap:,} {what}" for what, cap in caps.items() if cap is not None]
    return joined(
        availability.floors_asked(goal),
        f"There may be {' and '.join(limits)}." if limits else "",
        f"Riders pay {' and '.join(paid)}." if paid else "",
        f"A vehicle costs {each(goal.vehicle_cost)} an hour to own, {moving}.",
        f"Demand is {goal.demand_factor:g} times what was given." * (goal.demand_factor != 1),
    )


def stations(plan: DailyPlan) -> str:
    missed = len(plan.missed_floors), len(plan.missed_district_floors)
    verdict = availability.verdict_on_floors(*missed) if plan.goal.has_floors else ""
    return joined(availability.given_up_at(plan), verdict, availability.to_sign(plan))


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
    owning = plan.goal.vehicle_cost * plan.fleet
    cost = (
        f"costs {a_month(plan, plan.cost)}: {a_month(plan, owning)} for vehicles and "
        f"{a_month(plan, plan.cost - owning)} for {'crews' if plan.vans else 'moves'}."
    )
    if plan.profit is None:
        return f"A month {cost}"
    return (
        f"{profit_or_loss(plan.profit)} {a_month(plan, abs(plan.profit))} a month. Riders pay "
        f"{a_month(plan, plan.profit + plan.cost)}, and it {cost}"
    )


def profit_or_loss(profit: float) -> str:
    return "The loss is" if profit < 0 else "The profit is"


def a_month(plan: DailyPlan, hourly: float) -> str:
    return in_currency(HOURS_A_MONTH * hourly, plan.goal.currency)


def workload(plan: DailyPlan) -> str:
    if not plan.moves_per_day:
        return "No moves are made."
    hours = f", and vans are out for {rounded(plan.move_hours_per_day, 3)} hours in all"
    return f"Crews move {rounded(plan.moves_per_day, 3)} vehicles a day{hours * bool(plan.vans)}."


def routing(plan: DailyPlan) -> str:
    """The vans that the plan needs, or would need if it had been made with any."""
    if estimate := plan.crew_estimate:
        return (
            f"That takes roughly {counted(estimate.vans, 'van')}, out for "
            f"{rounded(estimate.van_hours_per_day, 2)} hours in all."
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
        f"cost of {a_month(plan, extra.cost)} a month."
    )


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
        f"{a_month(plan, review.cost)} to {a_month(plan, plan.cost)} a month.",
        f"New: {listing(new)}." if new else "",
        f"No rentals any more: {listing(review.gone_stations)}." if review.gone_stations else "",
    )


def largest_changes(review: Review) -> list[tuple[Hashable, int]]:
    return list(review.stock_changes.items())[:ROWS_SHOWN]


def daily_assumptions(plan: DailyPlan) -> list[str]:
    sentences = ["Moves all set off when the crews go out, and cost the same for each vehicle."]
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
