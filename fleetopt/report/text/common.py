"""Sentences that steady and daily plans share. One that does not apply is empty."""

from typing import NamedTuple

from fleetopt.errors import counted
from fleetopt.network.arrays import Demand
from fleetopt.report.formats import money, percent, rounded
from fleetopt.results.holdout import Holdout


class SeenToday(NamedTuple):
    """The operation that the log's vehicle ids show."""

    fleet: int
    moves_per_day: float


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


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
