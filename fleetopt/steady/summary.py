"""A steady plan in words: its summary, and the sentences that the page shares with it.

A sentence that does not apply to the plan is empty.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from fleetopt.errors import counted
from fleetopt.network.arrays import name_of
from fleetopt.network.facts import what_the_log_hides
from fleetopt.queueing.summary import Purpose, bounds_clause, formula_purposes, purpose_rows
from fleetopt.steady import sentences
from fleetopt.text import (
    ROWS_SHOWN,
    blocks,
    joined,
    lines,
    listed,
    money,
    paragraph,
    percent,
    rounded,
)

if TYPE_CHECKING:
    from fleetopt.steady.plan import Move, Plan


@dataclass(frozen=True)
class CautionParams:
    """When a steady plan's summary adds a word of caution.

    Attributes
    ----------
    missed_share, full_returns
        A daily plan is advised if the check on unseen days serves this much less than the model
        expects, or if more than this share of its returns find the station full.
    uneven_service, locations_named
        If the weakest location is this far below the share served, the average alone would
        mislead, and so many of the weakest are named.
    """

    missed_share: float = 0.01
    full_returns: float = 0.1
    uneven_service: float = 0.01
    locations_named: int = 3


CAUTION = CautionParams()


def summary(plan: Plan) -> str:
    answer = blocks(
        paragraph(sentences.found(plan.demand)),
        lines(
            headline(plan),
            sentences.beside_the_plan(plan),
            *findings(plan),
            sentences.todays_operation(plan.demand),
        ),
    )
    basis = lines(source(plan), loads(plan), joined(*assumptions_of(plan)))
    if plan.fleet == 0:
        return blocks(answer, paragraph(without_moves(plan)), basis)
    return blocks(
        answer,
        listed("What the vehicles are for", purpose_rows(purposes(plan)), purpose_notes(plan)),
        _largest_moves(plan),
        basis,
    )


def findings(plan: Plan, *, brief: bool = False) -> list[str]:
    """The paragraphs under the headline, in the summary and on the page.

    The page asks for them `brief`, since it has the notes on profit beside its chart of profit.
    """
    return [
        unseen_days_check(plan),
        joined(earnings(plan), "" if brief else profit_notes(plan)),
        joined(against_one_level(plan), weakest_locations(plan)),
    ]


def headline(plan: Plan) -> str:
    locations = counted(plan.locations, "location")
    if plan.fleet == 0 and plan.goal.price is not None and plan.goal.max_fleet != 0:
        return f"0 vehicles: no fleet makes a profit at this price, with {locations}."
    requests = sentences.requests(plan.demand)
    has_one_level = not plan.per_location and (
        plan.parts == 1 or plan.goal.aim in ("level", "share")
    )
    if has_one_level:
        at_least = "at least " if plan.parts > 1 else ""
        where = "the one location" if plan.locations == 1 else f"each of {locations}"
        served = f"{at_least}{percent(plan.service_level)} of {requests} at {where}"
    else:
        served = f"{percent(plan.served_share)} of all {requests} across {locations}"
    served += sentences.while_closed(plan.demand)
    return f"{sentences.vehicles_serve(plan.fleet)} {served} in the steady model."


def unseen_days_check(plan: Plan) -> str:
    """What a plan for the same goal did on days that it had not seen."""
    check = plan.check
    if check is None:
        return ""
    sentence = f"Check: {sentences.on_unseen_days(check)}"
    falls_short = check.served_share < check.expected - CAUTION.missed_share
    if falls_short or check.full_dock_share > CAUTION.full_returns:
        sentence += " For rush hours, docks and moves that follow the stock, use fleetopt daily."
    return sentence


def earnings(plan: Plan) -> str:
    """The cost or the profit. With no vehicles, the price at which some would pay."""
    if plan.fleet == 0:
        return _break_even(plan)
    if plan.cost is None:
        return ""
    cost_of_vehicles = (plan.goal.vehicle_cost or 0) * plan.fleet
    return sentences.cost_or_profit(plan.cost, plan.profit, cost_of_vehicles)


def profit_notes(plan: Plan) -> str:
    if plan.fleet == 0:
        return ""
    return joined(_smooth_peak(plan), _break_even(plan))


def _smooth_peak(plan: Plan) -> str:
    smooth = plan.approximate
    if smooth is None:
        return ""
    return (
        f"The smooth formula peaks at a level of {percent(smooth.service_level)}, with "
        f"{smooth.fleet:,.1f} vehicles and {money(smooth.profit)}."
    )


def _break_even(plan: Plan) -> str:
    if plan.goal.price is None or plan.break_even_price is None or (plan.profit or 0) > 0:
        return ""
    return (
        f"With one level everywhere, the break-even price is {money(plan.break_even_price)} an "
        f"hour of rental; yours is {money(plan.goal.price)}."
    )


def against_one_level(plan: Plan) -> str:
    """What a level for each location gains over one level everywhere."""
    other = plan.one_level
    if other is None:
        return ""
    if not plan.per_location:
        no_gain = "A level for each location does no better here than one level everywhere."
        return no_gain if plan.fleet else ""
    if other.profit is not None and plan.profit is not None:
        more = money(plan.profit - other.profit)
        gain = f"earns {money(other.profit)} an hour: this plan earns {more} more"
    elif plan.goal.aim == "service":
        points = 100 * (plan.served_share - other.served_share)
        gain = f"serves {percent(other.served_share)}: this plan serves {points:.1f} points more"
    elif other.cost is not None and plan.cost is not None:
        saving = money(other.cost - plan.cost)
        gain = f"costs {money(other.cost)} an hour: this plan saves {saving}"
    else:
        gain = f"this plan saves {other.fleet - plan.fleet:,}"
    return f"One level everywhere takes {counted(other.fleet, 'vehicle')} and {gain}."


def weakest_locations(plan: Plan) -> str:
    if plan.served_share - plan.service_level <= CAUTION.uneven_service:
        return ""
    ranked = sorted(plan.service_levels.items(), key=lambda item: item[1])
    places = ", ".join(
        f"{name_of(plan.demand, node)} {percent(level)}"
        for node, level in ranked[: CAUTION.locations_named]
    )
    return f"The share is an average, not a guarantee. The weakest locations: {places}."


def purposes(plan: Plan) -> list[Purpose]:
    """What the vehicles are for: the formula's terms where it applies, or else where they are."""
    if plan.breakdown:
        return formula_purposes(plan.breakdown)
    return [
        Purpose(plan.vehicles.rented, "rented", "on a trip, on average"),
        Purpose(plan.vehicles.moving, "repositioning", "being moved"),
        Purpose(plan.vehicles.parked, "parked", "so that a rider finds one"),
    ]


def purpose_notes(plan: Plan) -> str:
    terms = plan.breakdown
    total = ""
    if terms and plan.fleet_bounds:
        bounds = bounds_clause(plan.fleet_bounds)
        total = f"These add up to the formula's {terms.total:,.1f}{bounds}."
    round_trips = f"Round trips alone would need {plan.round_trip_fleet:,}"
    if terms:
        round_trips += f" ({terms.round_trip_fleet:,.1f} by the formula)"
    extra = plan.fleet - plan.round_trip_fleet
    if extra > 0:
        round_trips += f", so one-way service costs {counted(extra, 'vehicle')}"
    return joined(total, f"{round_trips}.")


def a_day(plan: Plan) -> str:
    """How to say "a day" of a plan that may cover only some days and hours."""
    reading = plan.demand.facts.get("reading", {})
    day = "a selected day" if "weekdays" in reading else "a day"
    return f"{day} in the selected hours" if "hours" in reading else day


def moves_made(plan: Plan) -> list[Move]:
    """The moves that carry any vehicles, the busiest first."""
    return [move for move in plan.moves if move.move_rate > 0]


def workload(plan: Plan) -> str:
    moves = moves_made(plan)
    if not moves:
        return "No moves are needed."
    vehicles = plan.demand.hours_a_day * sum(move.move_rate for move in moves)
    vehicle_hours = plan.demand.hours_a_day * plan.vehicles.moving
    return (
        f"Move {rounded(vehicles, 3)} vehicles {a_day(plan)} on {counted(len(moves), 'route')}, "
        f"which takes {rounded(vehicle_hours, 3)} vehicle-hours."
    )


def _largest_moves(plan: Plan) -> str:
    demand = plan.demand
    rows = [
        (
            rounded(demand.hours_a_day * move.move_rate, 3),
            f"{name_of(demand, move.origin)} → {name_of(demand, move.destination)}",
        )
        for move in plan.moves[:ROWS_SHOWN]
        if move.move_rate > 0
    ]
    title = joined(workload(plan), "The largest:" if rows else "")
    return listed(title, rows, without_moves(plan))


def without_moves(plan: Plan) -> str:
    unbalanced = plan.without_repositioning
    if unbalanced.service_level == 1:
        return "The rentals balance by themselves."
    if unbalanced.strands_vehicles:
        why = "vehicles end up where no rental brings them back"
    else:
        why = f"{percent(unbalanced.service_level)} at the weakest location"
    best = percent(unbalanced.served_share)
    return f"Without moves, any fleet would serve {best} at best ({why})."


def source(plan: Plan) -> str:
    sentence = joined(sentences.data_read(plan.demand), sentences.basis(plan.demand))
    without_rentals = len(plan.stations) - plan.locations
    if not without_rentals:
        return sentence
    locations = counted(without_rentals, "more location")
    return joined(sentence, f"At {locations} nobody rents, so no stock is held.")


def loads(plan: Plan) -> str:
    return (
        f"Rental load {rounded(plan.rental_load)} and repositioning load "
        f"{rounded(plan.repositioning_load)}, in vehicles in motion."
    )


def assumptions_of(plan: Plan) -> list[str]:
    sentences = ["Assumes steady demand, unlimited docks, and moves that ignore the current stock."]
    if plan.goal.speed is not None:
        sentences.append(f"Moves go in straight lines at {plan.goal.speed:g} km/h.")
    sentences += what_the_log_hides(plan.demand.facts)
    if plan.per_location:
        sentences.append(
            "The levels are chosen by a convex model of the fleet; the figures are exact."
        )
    return sentences
