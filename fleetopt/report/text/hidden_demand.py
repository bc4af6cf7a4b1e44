"""What the log's empty stations hid, in words. A sentence that does not apply is empty."""

from fleetopt.errors import counted
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.report.formats import rounded
from fleetopt.report.text.common import joined, seen_today
from fleetopt.results.daily import DailyPlan
from fleetopt.results.plan import Plan

_FINE = 0.05  # a smaller share gets a decimal


def found(demand: Demand) -> str:
    if not missed_share(demand):
        return ""
    hidden = demand.facts["hidden_demand"]
    missed = f"about {_roughly(missed_share(demand))} of requests found no vehicle"
    if "empty_share" not in hidden:
        return f"In the log's time, {missed}."
    decimals = int(missed_share(demand) < _FINE)
    likely = " to ".join(f"{share:.{decimals}%}" for share in hidden["range"])
    return (
        f"Your stations stood empty {_roughly(hidden['empty_share'])} of the time, and {missed} "
        f"(probably {likely})."
    )


def beside_the_plan(plan: Plan | DailyPlan) -> str:
    """What the plan serves more than was served, and what that takes."""
    demand = plan.demand
    is_daily = isinstance(plan, DailyPlan)
    if not missed_share(demand) or not plan.fleet or getattr(plan.goal, "demand_factor", 1) != 1:
        return ""
    requests = demand.hours_a_day * float(demand.rate.sum())
    before = requests * (1 - missed_share(demand))
    gained = requests * plan.served_share - before
    needs = counted(plan.fleet, "vehicle")
    if today := seen_today(demand):
        needs += f" where the log shows {today.fleet:,}"
    if plan.cost is not None:
        paid_hours = HOURS_A_DAY if is_daily else demand.hours_a_day
        needs += f", at a cost of {rounded(paid_hours * plan.cost, 3)} a day"
    return (
        f"Against the {rounded(before, 3)} trips a day that were made, "
        f"{'this plan' if is_daily else 'the steady model'} serves about "
        f"{rounded(abs(gained), 2)} {'more' if gained >= 0 else 'fewer'}, with {needs}."
    )


def basis(demand: Demand) -> str:
    hidden = demand.facts.get("hidden_demand")
    if not hidden:
        return ""
    if not hidden["trips"]:
        return "The log shows no sign that a request found its station empty."
    source = "the gaps between trips"
    if hidden["covered_share"]:
        source += f", and from a status history of {hidden['covered_share']:.0%} of the time"
    closed = hidden.get("while_closed")
    return joined(
        f"{counted(round(hidden['trips']), 'request')} that left no row "
        f"{'was' if hidden['trips'] == 1 else 'were'} estimated from {source}.",
        f"Of those, {closed:,} would have come while a station was closed." if closed else "",
    )


def most_hidden(demand: Demand, count: int) -> list[tuple[str, float, float | None]]:
    """Station names with the trips added there, the most first, and their time spent empty."""
    hidden = demand.facts.get("hidden_demand", {})
    names = dict(zip(map(str, demand.nodes), demand.names, strict=True))  # Saved ids are text.
    largest = sorted(hidden.get("stations", {}).items(), key=lambda item: -item[1])[:count]
    return [
        (names.get(str(node), str(node)), trips, hidden.get("empty", {}).get(node))
        for node, trips in largest
        if trips
    ]


def missed_share(demand: Demand) -> float:
    """Of the requests at stations that were open."""
    hidden = demand.facts.get("hidden_demand", {})
    return float(hidden.get("missed_share", hidden.get("share", 0)))


def _roughly(share: float) -> str:
    return f"{share:.0%}" if share >= _FINE else f"{max(share, 0.001):.1%}"
