"""One fleet to own through many months, and each month's plan for it.

A vehicle costs the same whether or not it is out. So the busiest months work their crews harder to
need fewer, and the quiet ones put spare vehicles on the street to need less work.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fleetopt.budget.summary import year_summary
from fleetopt.daily.depots import with_depots
from fleetopt.daily.fleet_search import is_overfilled, least_fleet
from fleetopt.daily.floor_search import keeps_floors
from fleetopt.daily.plan import OUTLOOK, DailyPlan, angle
from fleetopt.daily.planner import Brief, Planner, workers_for
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import SEARCH, Played
from fleetopt.errors import Note, counted
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.progress import progress
from fleetopt.simulation.executors import Map
from fleetopt.text import Summarised

_HALVINGS = 3  # of the last step in a month's failure cost, once the fleet is chosen


@dataclass(frozen=True)
class YearPlan(Summarised):
    """One fleet to own, and a daily plan for each month. Its money is for the whole time.

    Attributes
    ----------
    fleet : int
        The vehicles to own, with those in the workshop.
    cost, profit : float
        Of owning those from the first day to the last, and of all crews. The profit is None
        without a price.
    crew_costs : dict
        The crews' part of that cost, by month.
    months : dict
        A `DailyPlan` by month, such as "2015-07". Its `fleet` is the vehicles on the street, and
        its own `cost` counts only those.
    served_share : float
        Of all the months' requests.
    days : int
        From the first to the last, with any in which the system was closed.
    workshop_share : float
        Of the fleet, which is never on the street.
    warnings : tuple of Note
        What was dropped or assumed.

    See Also
    --------
    plan_year : Returns this, and has an example.
    """

    fleet: int
    cost: float
    profit: float | None
    served_share: float
    crew_costs: dict[str, float] = field(repr=False)
    months: dict[str, DailyPlan] = field(repr=False)
    days: int = field(repr=False)
    workshop_share: float = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False)

    def summarise(self) -> str:
        return year_summary(self)


def year_of(by_month: list[Brief], workshop_share: float) -> YearPlan:
    """The months share a goal, whose cap is on the vehicles in the street."""
    busiest = max(by_month, key=lambda brief: len(brief.demand.days.trips))
    by_month, about_the_depots = _with_the_same_depots(by_month)
    briefs = {str(each.demand.days.dates[0].astype("datetime64[M]")): each for each in by_month}
    dates = np.concatenate([brief.demand.days.dates for brief in briefs.values()])
    days = int(np.ptp(dates).astype(int)) + 1
    owning = busiest.goal.vehicle_cost * HOURS_A_DAY * days
    with workers_for(busiest) as run:
        months = {name: _Month(name, brief, run) for name, brief in briefs.items()}
        street = _best_fleet(list(months.values()), owning / (1 - workshop_share))
        plans = {name: month.plan_within(street) for name, month in months.items()}
    fleet = math.ceil(round(max(plan.fleet for plan in plans.values()) / (1 - workshop_share), 6))
    hours = np.array([HOURS_A_DAY * plan.days for plan in plans.values()])
    crews = hours * [plan.cost - plan.goal.vehicle_cost * plan.fleet for plan in plans.values()]
    revenue = hours @ [(plan.profit or 0) + plan.cost for plan in plans.values()]
    requests = [
        len(each.demand.days.trips) / each.demand.network.open_share for each in briefs.values()
    ]
    cost = owning * fleet + float(crews.sum())
    return YearPlan(
        fleet=fleet,
        cost=cost,
        profit=None if busiest.goal.price is None else float(revenue) - cost,
        served_share=float(
            np.average([each.served_share for each in plans.values()], weights=requests)
        ),
        crew_costs=dict(zip(plans, crews.tolist(), strict=True)),
        months=plans,
        days=days,
        workshop_share=workshop_share,
        warnings=(*about_the_depots, *_notes_of(plans)),
    )


class _Month:
    """Its `ways` meet the goal, with ever more vehicles and ever less work for the crews."""

    def __init__(self, name: str, brief: Brief, run: Map) -> None:
        progress(f"Planning {name}")
        self._goal = brief.goal
        self._planner = Planner(brief, run)
        self._found = self._planner.find(brief.goal)
        self.ways = [self._found.best]
        self._share = self._found.best.backtest.goal.served_share or 0
        # Crews that do little cannot follow a change in demand, so such a plan keeps a margin.
        self._with_a_margin = math.sin(min(angle(self._share) + OUTLOOK.drift, math.pi / 2)) ** 2

    def add_harder_work(self) -> bool:
        """Whether that saves a vehicle."""
        first = self.ways[0]
        other = self._fitted(first, SEARCH.ratio, self._share, rough=False)
        if other is None or other.trial.fleet >= first.trial.fleet:
            return False
        self.ways.insert(0, other)
        return True

    def add_less_work(self, up_to: int) -> None:
        """Until a way takes more than so many vehicles."""
        while (last := self.ways[-1]).trial.fleet <= up_to and last.trial.effort:
            other = self._fitted(last, 1 / SEARCH.ratio, self._with_a_margin, rough=True)
            if other is None:
                return
            self.ways.append(other)

    def crew_cost(self, fleet: int) -> float:
        """For the month, with so many vehicles to hand."""
        ways = sorted(self.ways, key=lambda way: way.trial.fleet)
        least = np.minimum.accumulate(list(map(_crew_cost, ways)))
        return float(np.interp(fleet, [way.trial.fleet for way in ways], least))

    def plan_within(self, fleet: int) -> DailyPlan:
        best = min((way for way in self.ways if way.trial.fleet <= fleet), key=_crew_cost)
        step = SEARCH.ratio
        for _ in range(_HALVINGS if best.trial.effort else 0):
            step = math.sqrt(step)
            backtest = best.backtest
            other = Played(backtest, backtest.trial(fleet, best.trial.failure_cost / step))
            if (
                other.trial.served_share >= self._with_a_margin
                and keeps_floors(other, self._planner.floors)
                and _crew_cost(other) < _crew_cost(best)
                and not is_overfilled(backtest, other.trial)
            ):
                best = other
        plan = self._planner.plan_of(self._goal, self._found._replace(best=best))
        return replace(plan, without_floors=None)  # which was not given the spare vehicles

    def _fitted(self, beside: Played, factor: float, share: float, rough: bool) -> Played | None:
        backtest, trial = beside.backtest, beside.trial
        if not beside.meets_goal:
            return None
        least = least_fleet(backtest, factor * trial.failure_cost, share, trial.fleet, rough)
        if least is None:
            return None
        other = Played(backtest, least)
        return other if keeps_floors(other, self._planner.floors) else None


def _crew_cost(way: Played) -> float:
    backtest, trial = way.backtest, way.trial
    return (trial.cost - backtest.goal.vehicle_cost * trial.fleet) * backtest.days.hours


def _best_fleet(months: list[_Month], cost_of_one: float) -> int:
    """For the street, where each vehicle costs so much for the whole time."""
    progress("Weighing vehicles against crews")
    usual = max(month.ways[0].trial.fleet for month in months)
    while (busiest := max(months, key=lambda month: month.ways[0].trial.fleet)).add_harder_work():
        pass
    for month in months:
        month.add_less_work(up_to=usual)
    fewest = busiest.ways[0].trial.fleet
    fleets = {max(way.trial.fleet, fewest) for month in months for way in month.ways}
    return min(fleets, key=lambda n: cost_of_one * n + sum(each.crew_cost(n) for each in months))


def _with_the_same_depots(briefs: list[Brief]) -> tuple[list[Brief], list[Note]]:
    """Those of the busiest month whose depots are stations in every month, if there is one."""
    for month in sorted(briefs, key=lambda brief: -len(brief.demand.days.trips)):
        if month.vans is None or month.vans.depots is not None:
            break
        network = month.demand.network
        hours = Operation.of(network, month.goal).table.hours
        vans, notes = with_depots(month.vans, network, hours, month.demand.aliases)
        if all(set(vans.depots or ()) <= set(each.demand.network.nodes) for each in briefs):
            return [replace(brief, vans=vans) for brief in briefs], notes
    return briefs, []


def _notes_of(plans: Mapping[str, DailyPlan]) -> list[Note]:
    """Those that all months share, and of each other kind the first."""
    by_month = [plan.warnings for plan in plans.values()]
    shared = [note for note in by_month[0] if all(note in notes for notes in by_month)]
    by_code: dict[str, list[tuple[str, Note]]] = {}
    for name, plan in plans.items():
        for note in plan.warnings:
            if note not in shared:
                by_code.setdefault(note.code, []).append((name, note))
    for code, ((name, note), *others) in by_code.items():
        where = f"{name}, and likewise {counted(len(others), 'other month')}" if others else name
        shared.append(Note(code, f"In {where}: {note.finding}", note.fix))
    return shared
