"""Sentences that steady and daily plans share. One that does not apply is empty."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

from fleetopt.errors import counted
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.text import joined, money, percent, rounded

if TYPE_CHECKING:
    from fleetopt.steady.plan import Holdout


class SeenToday(NamedTuple):
    """The operation that the log's vehicle ids show."""

    fleet: int
    moves_per_day: float


def vehicles_serve(fleet: int) -> str:
    return f"{counted(fleet, 'vehicle')} {'serves' if fleet == 1 else 'serve'}"


def cost_or_profit(cost: float, profit: float | None, cost_of_vehicles: float) -> str:
    split = f"{money(cost_of_vehicles)} for vehicles and {money(cost - cost_of_vehicles)} for moves"
    if profit is None:
        return f"Cost: {money(cost)} an hour, of which {split}."
    return f"Profit: {money(profit)} an hour, from revenue of {money(profit + cost)} less {split}."


def on_unseen_days(check: Holdout) -> str:
    """The end of a sentence, on what a steady plan did on days that it was not fitted to."""
    docks = ""
    if check.full_dock_share:
        docks = f", and {percent(check.full_dock_share)} of returns found the station full"
    return (
        f"fitted to the first {counted(check.fitted_days, 'day')} for {percent(check.expected)}, "
        f"{counted(check.fleet, 'vehicle')} served {percent(check.served_share)} of the next "
        f"{check.days}{docks}."
    )


def seen_today(demand: Demand) -> SeenToday | None:
    fleet = demand.facts.get("vehicles")
    moves_per_day = demand.facts.get("observed_moves_per_day")
    if fleet is None or moves_per_day is None:
        return None
    return SeenToday(fleet, moves_per_day)


def todays_operation(demand: Demand) -> str:
    today = seen_today(demand)
    if today is None:
        return ""
    return (
        f"Today's operation: the log shows {counted(today.fleet, 'vehicle')} and "
        f"{rounded(today.moves_per_day, 3)} moves a day, repairs included."
    )


def requests(demand: Demand) -> str:
    """What a plan's share is a share of."""
    return "logged trips" if "logged_only" in demand.facts else "requests"


def data_read(demand: Demand) -> str:
    """What the demand was read from, and which rows were dropped."""
    facts = demand.facts
    sentences = []
    if facts.get("trips") and facts.get("hours"):
        trips = counted(facts["trips"], "trip")
        days = f" ({facts['first_day']} to {facts['last_day']})" if "last_day" in facts else ""
        sentences.append(f"From {trips} in {rounded(facts['hours'])} hours{days}.")
    elif "sources" in facts:
        sentences.append(f"From {', '.join(map(str, facts['sources']))}.")
    if dropped := facts.get("dropped"):
        reasons = "; ".join(f"{reason} ({count:,})" for reason, count in dropped.items())
        sentences.append(f"Dropped {counted(sum(dropped.values()), 'row')}: {reasons}.")
    elif "rows" in facts:
        sentences.append("No rows dropped.")
    return joined(*sentences)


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


def _trips_a_day(plan: Any) -> tuple[float, float] | None:
    """Those that were made, and those that the plan serves more. None if that is not known."""
    demand = plan.demand
    if not missed_share(demand) or not plan.fleet or getattr(plan.goal, "demand_factor", 1) != 1:
        return None
    requests = demand.hours_a_day * float(demand.rate.sum()) / demand.open_share
    before = requests * (1 - missed_share(demand))
    return before, requests * plan.served_share - before


def trips_gained(plan: Any) -> str:
    if (trips := _trips_a_day(plan)) is None:
        return ""
    before, gained = trips
    return (
        f"That is about {rounded(abs(gained), 2)} {'more' if gained >= 0 else 'fewer'} trips a day "
        f"than the {rounded(before, 3)} that were made."
    )


def beside_the_plan(plan: Any, is_daily: bool = False) -> str:
    """What the plan serves more than was served, and what that takes."""
    if (trips := _trips_a_day(plan)) is None:
        return ""
    demand, (before, gained) = plan.demand, trips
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
    largest = sorted(hidden.get("stations", {}).items(), key=lambda item: -item[1])
    return [
        (names[str(node)], trips, hidden.get("empty", {}).get(node))
        for node, trips in largest
        if trips and str(node) in names
    ][:count]


def while_closed(demand: Demand) -> str:
    """What a design's headline adds, since its share is of the closed stations' requests too."""
    closed = demand.facts.get("closed")
    return (
        f" while {counted(len(closed), 'station')} {'stay' if closed[1:] else 'stays'} closed"
        if closed
        else ""
    )


def missed_share(demand: Demand) -> float:
    """Of the requests at stations that were open."""
    hidden = demand.facts.get("hidden_demand", {})
    return float(hidden.get("missed_share", hidden.get("share", 0)))


def _roughly(share: float) -> str:
    return f"{share:.0%}" if share >= _FINE else f"{max(share, 0.001):.1%}"
