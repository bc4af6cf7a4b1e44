"""What a city's contract counts, in words: for a daily plan, and for its replay.

A sentence that does not apply is empty.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from itertools import groupby
from statistics import fmean, median
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from fleetopt.daily.availability import MOSTLY_EMPTY, District, Uptime, where_people_rent
from fleetopt.daily.goal import DailyGoal
from fleetopt.errors import counted, listing
from fleetopt.network.arrays import Demand, name_of
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.text import ROWS_SHOWN, blocks, columns, joined, lines, money, percent

if TYPE_CHECKING:
    from fleetopt.daily.plan import DailyPlan, FloorAlternative

WEAK = 0.8  # the usual floor; a station under it is worth a look
_NEXT_TO_NOTHING = 0.005  # of the cost, which is about the search's own precision
_SIDES = ("northernmost", "southernmost", "easternmost", "westernmost")
_OUTNUMBERED_BY = 4  # to one, for an edge of the city to count as given up
_FEWEST_IN_A_DISTRICT = 5  # stations


class Backtested(Protocol):
    """A daily plan, or a replay of one."""

    @property
    def demand(self) -> Demand: ...
    @property
    def goal(self) -> DailyGoal | None: ...
    @property
    def availability(self) -> dict[Hashable, float]: ...
    @property
    def uptime(self) -> dict[Hashable, Uptime]: ...
    @property
    def observed_uptime(self) -> dict[Hashable, Uptime]: ...
    @property
    def districts(self) -> dict[str, District]: ...


class Contract(NamedTuple):
    """The figures of some stations together."""

    with_a_vehicle: float
    with_a_free_dock: float | None
    mostly_empty: int
    longest_empty_spell: float  # at the median station

    @classmethod
    def of(cls, uptimes: Sequence[Uptime]) -> Contract:
        docks = [each.with_a_free_dock for each in uptimes if each.with_a_free_dock is not None]
        return cls(
            fmean(each.with_a_vehicle for each in uptimes),
            fmean(docks) if docks else None,
            sum(each.with_a_vehicle < MOSTLY_EMPTY for each in uptimes),
            median(each.longest_empty_spell for each in uptimes),
        )


def section(result: Backtested, *more: str) -> str:
    """For the terminal. `more` are sentences to follow the findings."""
    if not result.availability:
        return ""
    return blocks(
        lines(overall(result), joined(given_up(result), *more)),
        _beside_the_operator(result),
        _districts(result),
    )


def service_hours(goal: DailyGoal | None) -> str:
    """
    >>> service_hours(DailyGoal(service_hours=(7, 8, 9, 16, 17)))
    'from 07:00 to 10:00 and from 16:00 to 18:00'
    """
    hours = (goal or DailyGoal()).service_hours
    runs = [list(run) for _, run in groupby(hours, lambda hour: hour - hours.index(hour))]
    if len(runs) > 1 and (hours[0], hours[-1]) == (0, HOURS_A_DAY - 1):  # across midnight
        runs = [*runs[1:-1], runs[-1] + runs[0]]
    return " and ".join(f"from {run[0]:02}:00 to {run[-1] + 1:02}:00" for run in runs)


def overall(result: Backtested) -> str:
    figures = Contract.of(list(where_people_rent(result.demand, result.uptime).values()))
    docks = figures.with_a_free_dock
    return (
        f"The average station has a vehicle for {percent(figures.with_a_vehicle)} of the time "
        f"{service_hours(result.goal)}"
        f"{'' if docks is None else f', and a free dock for {percent(docks)}'}."
    )


def least_available(result: Backtested, count: int = ROWS_SHOWN) -> list[tuple[Hashable, Uptime]]:
    """The weak stations, the weakest first, and of equals the busiest."""
    demand = result.demand
    stations = where_people_rent(demand, result.uptime).items()
    weak = [(node, each) for node, each in stations if each.with_a_vehicle < WEAK]
    weak.sort(key=lambda item: (item[1].with_a_vehicle, -demand.requests[demand.index[item[0]]]))
    return weak[:count]


def mostly_empty(result: Backtested) -> list[Hashable]:
    return [node for node, share in result.availability.items() if share < MOSTLY_EMPTY]


def alarm(plan: DailyPlan) -> str:
    """For the head of the page."""
    empty = len(mostly_empty(plan))
    missed = len(plan.missed_floors), len(plan.missed_district_floors)
    total = counted(len(plan.availability), "station")
    return joined(
        f"Empty for over half the service hours: {empty:,} of {total}." if empty else "",
        verdict_on_floors(*missed) if any(missed) else "",
    )


def given_up_at(plan: DailyPlan) -> str:
    empty = len(mostly_empty(plan))
    total = counted(len(plan.availability), "station")
    return f"{empty:,} of {total} would be empty for over half the day." if empty else ""


def floors_asked(goal: DailyGoal) -> str:
    def levels(named: Mapping[Any, float]) -> str:
        return " to ".join(dict.fromkeys(f"{100 * end(named.values()):.4g}%" for end in (min, max)))

    floors = [
        f"{levels(named)} {where}"
        for named, where in (
            (goal.floor and {"": goal.floor}, "at every station"),
            (goal.floors, f"at {counted(len(goal.floors), 'named station')}"),
            (goal.district_floor and {"": goal.district_floor}, "in every district"),
            (goal.district_floors, f"in {counted(len(goal.district_floors), 'named district')}"),
        )
        if named
    ]
    if not floors:
        return ""
    return (
        f"There is a floor of {', and '.join(floors)}: a vehicle for that much of the time "
        f"{service_hours(goal)}."
    )


def given_up(result: Backtested) -> str:
    """How many stations stand empty, and where those are."""
    weak = least_available(result, len(result.uptime))
    if not weak:
        return f"None is under {WEAK:.0%}."
    total = counted(len(result.availability), "station")
    empty = mostly_empty(result)
    weakest = (
        f"{name_of(result.demand, node)} ({rounded_down(each.with_a_vehicle)})"
        for node, each in weak[:3]
    )
    lowest = f"Lowest: {listing(weakest)}."
    if not empty:
        return f"Under {WEAK:.0%}: {len(weak):,} of {total}, but none under half. {lowest}"
    return joined(
        f"Service is given up at {len(empty):,} of {total}, empty for over half that time.",
        _where(result, empty),
        f"Under {WEAK:.0%}: {len(weak):,} in all.",
        lowest,
    )


def _where(result: Backtested, stations: list[Hashable]) -> str:
    """The districts with most of them, or else the outskirts if they are given up as a whole."""
    chosen = set(stations)
    areas = {name: district.stations for name, district in result.districts.items()}
    counts = {name: len(chosen.intersection(members)) for name, members in areas.items()}
    most_first = sorted(filter(counts.get, counts), key=lambda name: -counts[name])
    if most_first:
        shares = (f"{counts[name]:,} of {len(areas[name]):,} in {name}" for name in most_first[:3])
        return f"That includes {listing(shares)}."
    return _outskirts(result.demand, list(result.availability), chosen)


def _outskirts(demand: Demand, stations: list[Hashable], chosen: set[Hashable]) -> str:
    """The edge of the city in which the chosen stations outnumber the others by most."""
    if demand.positions is None or not demand.positions.geographic:
        return ""
    east, north = demand.positions.coordinates[demand.locate(stations, "stations")].T
    is_chosen = np.array([node in chosen for node in stations])
    edges = []
    for side, inwards in zip(_SIDES, (-north, north, -east, east), strict=True):
        from_the_edge = is_chosen[np.argsort(inwards, kind="stable")]
        lead = np.cumsum(np.where(from_the_edge, 1, -_OUTNUMBERED_BY))
        size = int(lead.argmax()) + 1
        edges.append((int(lead.max()), int(from_the_edge[:size].sum()), size, side))
    lead_there, count, size, side = max(edges)
    if lead_there < _FEWEST_IN_A_DISTRICT or size == len(stations):
        return ""
    some_of = "" if count == size else f"{count:,} of "
    return f"That includes {some_of}the {size:,} {side}."


def floors(plan: DailyPlan) -> str:
    """What the plan's floors cost and whether they hold, or what a floor would cost."""
    if offer := plan.with_floor:
        price = _price(plan, offer, plan, "roughly ")
        floor = f"floor of {offer.floor or 0:.0%} at every station"
        missed = counted(offer.missed, "station")
        if not offer.missed:
            return f"A {floor} would {price}."
        if offer.is_first_try:
            return (
                f"A first try at a {floor} would {price}. It still misses {missed}, "
                "so plan with that floor to see whether it can be kept."
            )
        return f"A {floor} would still be missed at {missed}. Trying for it would {price}."
    if plain := plan.without_floors:
        empty = counted(plain.mostly_empty, "station")
        return joined(
            f"The floors {_price(plan, plan, plain)}.",
            f"With no floor, {empty} would be empty for over half the time."
            * bool(plain.mostly_empty),
            verdict_on_floors(len(plan.missed_floors), len(plan.missed_district_floors)),
        )
    return ""


def to_sign(plan: DailyPlan) -> str:
    if not (floor := plan.floor_outlook):
        return ""
    return f"Next month, 95% of stations should have a vehicle at least {floor:.0%} of the time."


def verdict_on_floors(stations: int, districts: int) -> str:
    """From the counts of those that are under their floors."""
    counts = {"station": stations, "district": districts}
    missed = [counted(count, noun) for noun, count in counts.items() if count]
    return f"Floors are missed at {' and '.join(missed)}." if missed else "Every floor is kept."


def _price(
    plan: DailyPlan,
    kept: DailyPlan | FloorAlternative,
    plain: DailyPlan | FloorAlternative,
    hedge: str = "",
) -> str:
    """The end of a sentence, on what floors take from the thing that the goal is after."""
    fleets = f"with {counted(kept.fleet, 'vehicle')} in place of {plain.fleet:,}"
    if kept.fleet == plain.fleet:
        fleets = "with the same fleet"
    if kept.fleet <= plain.fleet and kept.cost > plain.cost:
        fleets += " but more driving"
    shares = f"{hedge}{percent(kept.served_share)} in place of {percent(plain.served_share)}"
    if kept.profit is not None and plain.profit is not None:
        profits = f"{money(kept.profit)} an hour in place of {money(plain.profit)}"
        return f"leave a profit of {hedge}{profits}, {fleets}"
    if plan.goal.aim == "service":
        return f"leave {shares} served"
    extra = kept.cost / plain.cost - 1 if plain.cost else 0.0
    cost = "next to nothing" if extra < _NEXT_TO_NOTHING else f"{hedge}{extra:.1%} more"
    is_as_good = kept.served_share >= min(plain.served_share, plan.goal.served_share or 1)
    return f"cost {cost}, {fleets}" + ("" if is_as_good else f", and leave {shares} served")


def beside_the_operator(result: Backtested) -> dict[str, Contract]:
    """Both for the stations that the status history shows. Empty if there is none."""
    observed = where_people_rent(result.demand, result.observed_uptime)
    if not observed:
        return {}
    return {
        "this plan": Contract.of([result.uptime[node] for node in observed]),
        "the operator, by its status history": Contract.of(list(observed.values())),
    }


def weakest_districts(result: Backtested) -> Mapping[str, District]:
    return dict(sorted(result.districts.items(), key=lambda item: item[1].availability))


def rounded_down(share: float) -> str:
    """So that a station under a level never seems to be at it."""
    return f"{math.floor(100 * share)}%"


def share_or_dash(share: float | None) -> str:
    return "-" if share is None else percent(share)


def _beside_the_operator(result: Backtested) -> str:
    rows = [
        (
            percent(figures.with_a_vehicle),
            share_or_dash(figures.with_a_free_dock),
            f"{figures.mostly_empty:,}",
            f"{figures.longest_empty_spell:.1f} h",
            whose,
        )
        for whose, figures in beside_the_operator(result).items()
    ]
    heading = ("a vehicle", "a free dock", "mostly empty", "longest spell")
    title = "Beside the operator (the longest empty spell is the median station's)"
    return columns(title, heading, rows) if rows else ""


def _districts(result: Backtested) -> str:
    districts = list(weakest_districts(result).items())
    rows = [
        (
            f"{len(district.stations):,}",
            percent(district.availability),
            share_or_dash(district.floor),
            share_or_dash(district.served_share),
            name,
        )
        for name, district in districts[:ROWS_SHOWN]
    ]
    title = "Districts"
    if len(districts) > ROWS_SHOWN:
        title = f"The {ROWS_SHOWN} weakest of {len(districts):,} districts"
    return columns(title, ("stations", "a vehicle", "floor", "served"), rows) if rows else ""
