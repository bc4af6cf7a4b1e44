"""The answer of `fleetopt size`, as data and as text."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import NamedTuple, TypedDict

from fleetopt import queueing
from fleetopt.errors import counted
from fleetopt.queueing.approximations import Breakdown
from fleetopt.queueing.arguments import BELOW_ONE
from fleetopt.queueing.bounds import Bounds
from fleetopt.queueing.profit import Optimum
from fleetopt.text import blocks, listed, money, paragraph, percent, rounded

# At a level near 1 the upper bound says nothing. It is left out once it passes this multiple of the
# lower bound by so many vehicles.
_USELESS_MULTIPLE = 10
_USELESS_EXCESS = 1000


class Sizing(TypedDict):
    """What `fleetopt size --json` prints."""

    format_version: int
    load: float
    locations: int
    target: float | None
    fleet: int
    service_level: float
    fleet_approximate: float
    fleet_bounds: dict[str, float]
    breakdown: dict[str, float]
    round_trip_fleet: int
    profit: float | None
    break_even_price: float | None
    approximate: dict[str, float] | None


class Purpose(NamedTuple):
    """A part of the fleet, and what it is for."""

    vehicles: float
    name: str
    meaning: str


def formula_purposes(terms: Breakdown) -> list[Purpose]:
    return [
        Purpose(terms.nominal_load, "nominal load", "in motion on average"),
        Purpose(terms.standard_buffer, "standard buffer", "against random demand and rental times"),
        Purpose(terms.roaming_buffer, "roaming buffer", "one-way trips leave the stock uneven"),
        Purpose(terms.correction, "correction", "the two buffers overlap"),
    ]


def purpose_rows(purposes: Iterable[Purpose]) -> list[tuple[str, str]]:
    return [(f"{each.vehicles:,.1f}", f"{each.name}: {each.meaning}") for each in purposes]


def bounds_clause(bounds: Bounds) -> str:
    if bounds.upper < _USELESS_MULTIPLE * bounds.lower + _USELESS_EXCESS:
        return f"; the bounds are {bounds.lower:,.1f} and {bounds.upper:,.1f}"
    return ""


def sizing(
    fleet: int, target: float | None, load: float, locations: int, optimum: Optimum | None
) -> Sizing:
    """A fleet's exact level, and the closed forms at the target, or else at that level."""
    exact = queueing.service_level(fleet, load, locations)
    level = min(exact, BELOW_ONE) if target is None else target
    terms = queueing.fleet_breakdown(level, load, locations)
    return {
        "format_version": 1,
        "load": load,
        "locations": locations,
        "target": target,
        "fleet": fleet,
        "service_level": exact,
        "fleet_approximate": terms.total,
        "fleet_bounds": asdict(queueing.fleet_bounds(level, load, locations)),
        "breakdown": asdict(terms),
        "round_trip_fleet": locations * queueing.fleet_size(level, load / locations, 1),
        "profit": optimum.profit if optimum else None,
        "break_even_price": optimum.break_even_price if optimum else None,
        "approximate": asdict(optimum.approximate) if optimum else None,
    }


def summary(answer: Sizing) -> str:
    fleet = answer["fleet"]
    headline = paragraph(
        f"{counted(fleet, 'vehicle')}: a service level of {percent(answer['service_level'])} at "
        f"{counted(answer['locations'], 'location')} with a load of {rounded(answer['load'])}.",
        *_profit(answer),
    )
    if fleet == 0:
        return headline
    terms = Breakdown(**answer["breakdown"])
    bounds = Bounds(**answer["fleet_bounds"])
    rows = purpose_rows(formula_purposes(terms))
    rows.append((f"{terms.total:,.1f}", f"by the formula{bounds_clause(bounds)}"))
    return blocks(
        headline,
        listed("What the vehicles are for", rows),
        paragraph(
            f"Round trips alone would need {terms.round_trip_fleet:,.1f} by the formula, so "
            f"one-way service costs {terms.one_way_premium:,.1f} more. In whole vehicles at "
            f"equally busy locations, round trips need {answer['round_trip_fleet']:,}."
        ),
    )


def _profit(answer: Sizing) -> list[str]:
    profit = answer["profit"]
    smooth = answer["approximate"]
    if profit is None or smooth is None:
        return []
    if answer["fleet"] == 0:
        price = answer["break_even_price"]
        return [
            "No fleet makes a profit.",
            f"The break-even price is {money(price)}." if price else "",
        ]
    return [
        f"That earns the most: a profit of {money(profit)} an hour. The smooth formula "
        f"peaks at a level of {percent(smooth['service_level'])}, with {money(smooth['profit'])}."
    ]
