"""The previous plan beside the new one, in words. A sentence that does not apply is empty."""

from collections.abc import Hashable

from fleetopt.errors import counted, listing
from fleetopt.report.formats import money, name_of, percent, rounded
from fleetopt.report.text.common import joined
from fleetopt.report.text.layout import ROWS_SHOWN, blocks, lines, listed
from fleetopt.results.daily import DailyPlan
from fleetopt.results.review import Review


def section(plan: DailyPlan) -> str:
    if plan.review is None:
        return ""
    rows = [
        (f"{change:+,}", name_of(plan.demand, node))
        for node, change in largest_changes(plan.review)
    ]
    return blocks(
        lines(since(plan.review), changes(plan, plan.review)),
        listed("The largest changes in the weekday stock to aim for", rows) if rows else "",
    )


def since(review: Review) -> str:
    days = review.since
    if days is None:
        return "The log has no day after those of the previous plan, so that cannot be judged yet."
    return (
        f"The previous plan promised {percent(review.promised)}. Played on the log's "
        f"{counted(days.days, 'day')} since ({days.first_day} to {days.last_day}), it serves "
        f"{percent(days.served_share)}, and leaves {counted(days.mostly_empty, 'station')} empty "
        f"for over half the time. Demand was {1 + days.demand_change:.0%} of what it was fitted to."
    )


def changes(plan: DailyPlan, review: Review) -> str:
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
