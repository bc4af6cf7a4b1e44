"""Play a fleet and a policy on a log, counting each day under worths that never saw it."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, Self

import numpy as np

from fleetopt.array_types import Floats, Mask
from fleetopt.daily.folds import Fold, is_large, joined, short_folds, whole_folds
from fleetopt.daily.goal import DEFAULT_SHARE, DailyGoal
from fleetopt.daily.learning import NEAR_DISCOUNT, StationSimulations
from fleetopt.daily.plan import Trial
from fleetopt.daily.policy import Operation, Precedents, RebalancingPolicy
from fleetopt.daily.van_policy import DrivenPolicy
from fleetopt.daily.worths import Worths
from fleetopt.daily.worths_by_hour import WorthsByHour
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.demand.days import Days
from fleetopt.demand.drawn_days import pattern_of
from fleetopt.memory import release_freed_memory
from fleetopt.progress import progress
from fleetopt.simulation.cycle import Cycle, Outcome
from fleetopt.simulation.executors import Map

FoldName = Literal["first", "second", "all"]


@dataclass
class _Learnt:
    """What has been learnt from each fold so far. The variants of a backtest share it."""

    failures: dict[FoldName, Worths] = field(default_factory=dict)
    empty_hours: dict[FoldName, Worths] = field(default_factory=dict)
    patterns: dict[FoldName, DayPattern] = field(default_factory=dict)
    short_sighted: Worths | None = None


@dataclass
class Backtest:
    """One log, on which any fleet and any failure cost can be tried. It remembers its trials."""

    operation: Operation
    days: Days
    folds: list[Fold]
    simulations: StationSimulations
    discount: float  # what a failure a day later counts for in the worths
    run: Map  # a trial's jobs, one for each fold
    empty_hour_costs: Floats | None = None  # by station and in failures, which keep the floors
    by_discount: dict[float, _Learnt] = field(default_factory=dict)
    precedents: tuple[Precedents, ...] = ({}, {})  # each fold's latest, by the log's rounds
    trials: dict[tuple[int, float], Trial] = field(default_factory=dict, init=False)
    outcomes: dict[Trial, Outcome] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, operation: Operation, days: Days, discount: float, run: Map = map) -> Self:
        progress("Learning what a vehicle is worth at each station")
        goal = operation.goal
        simulations = StationSimulations.of(
            days,
            goal.rounds,
            operation.docks.count,
            days.folds,
            np.random.default_rng([goal.seed, 1]),
            # Vans cannot top up every station, so they must not count on arrivals that are lost.
            lost_share=1 - (goal.served_share or DEFAULT_SHARE) if operation.vans else 0.0,
            service_hours=goal.service_hours,
        )
        release_freed_memory()
        folds = whole_folds(days, goal)
        return cls(operation, days, folds, simulations, discount, run)

    def shortened(self) -> Self:
        """For the many trials of a search. What it finds is then played in full."""
        short = short_folds(self.days, self.goal)
        return self if short is None else replace(self, folds=short)

    def played_as(self, whole: Self) -> Self:
        """This variant of a shortened backtest, on the folds of the one that it came from."""
        return self if self.folds is whole.folds else replace(self, folds=whole.folds)

    def with_discount(self, discount: float) -> Self:
        return replace(self, discount=discount)

    def with_empty_hour_costs(self, costs: Floats) -> Self:
        return replace(self, empty_hour_costs=costs)

    def with_hurdle(self, hurdle: float) -> Self:
        return replace(self, operation=replace(self.operation, hurdle=hurdle))

    def with_limits(self, **limits: Any) -> Self:
        return self.with_goal(replace(self.goal, **limits))

    def with_goal(self, goal: DailyGoal) -> Self:
        """The same worths, for a goal with the same rounds and costs of moves."""
        return replace(self, operation=replace(self.operation, goal=goal))

    def on(self, days: Days) -> Self:
        """The same worths, played on other trips of the same dates, and shortened if it can be."""
        folds = short_folds(days, self.goal) or whole_folds(days, self.goal)
        return replace(self, days=days, folds=folds)

    @property
    def goal(self) -> DailyGoal:
        return self.operation.goal

    @property
    def learnt(self) -> _Learnt:
        return self.by_discount.setdefault(self.discount, _Learnt())

    @cached_property
    def in_second_fold(self) -> Mask:
        """By period. In a log too short to split, none is."""
        return np.repeat(self.days.folds == 1, len(self.goal.rounds))

    @cached_property
    def worths(self) -> list[Worths]:
        """For each fold, those learnt from the other. A log of one fold has only its own."""
        return [self._worths(name) for name in self._learnt_from]

    @cached_property
    def by_hour(self) -> list[WorthsByHour]:
        """The same, with the rates by hour of the very periods that they were learnt from."""
        patterns = map(self._pattern, self._learnt_from)
        return list(map(self.operation.by_hour, self.worths, patterns))

    def worths_from_all_days(self) -> Worths:
        return self._worths("all")

    def short_sighted_worths(self) -> Worths:
        """From all days, the failures that each vehicle prevents soon and at its own station.

        Vans are steered better by worths that look further, but those overstate what a round does.
        """
        if self.learnt.short_sighted is None:
            alone = self.simulations.each_alone()
            self.learnt.short_sighted = alone.worths(self._seen("all"), NEAR_DISCOUNT)
        return self.learnt.short_sighted

    def failures_prevented(self, name: FoldName = "all") -> Worths:
        """The worths without what floors add to them."""
        if name not in self.learnt.failures:
            self.learnt.failures[name] = self.simulations.worths(self._seen(name), self.discount)
        return self.learnt.failures[name]

    def empty_hours_prevented(self, name: FoldName = "all") -> Worths:
        known = self.learnt.empty_hours
        if name not in known:
            known[name] = self.simulations.empty_hours(self._seen(name), self.discount)
        return known[name]

    def availability(self, trial: Trial) -> Floats:
        outages = self.outcomes[trial].outages
        assert outages is not None
        return outages.with_a_vehicle

    @property
    def _learnt_from(self) -> tuple[FoldName, ...]:
        return ("second", "first") if self.in_second_fold.any() else ("first",)

    def _seen(self, name: FoldName) -> Mask:
        second = self.in_second_fold
        return {"first": ~second, "second": second, "all": np.ones_like(second)}[name]

    def _worths(self, name: FoldName) -> Worths:
        worths = self.failures_prevented(name)
        if self.empty_hour_costs is None:
            return worths
        return worths.plus(self.empty_hours_prevented(name), self.empty_hour_costs)

    def _pattern(self, name: FoldName) -> DayPattern:
        if name not in self.learnt.patterns:
            days = self.days
            seen = self._seen(name)
            seen_trips = replace(days, trips=days.trips[seen[days.periods(self.goal.rounds)]])
            seen_days = seen[:: len(self.goal.rounds)]
            size = self.operation.network.size
            self.learnt.patterns[name] = pattern_of(seen_trips, size, seen_days)
        return self.learnt.patterns[name]

    def trial(self, fleet: int, failure_cost: float) -> Trial:
        if (fleet, failure_cost) not in self.trials:
            trial = self.record(fleet, failure_cost, self._play(fleet, failure_cost))
            progress(
                f"Backtest: {fleet:,} vehicles and {trial.moves_per_day:,.0f} "
                f"moves a day serve {trial.served_share:.1%}"
            )
        return self.trials[fleet, failure_cost]

    def record(self, fleet: int, failure_cost: float, outcome: Outcome) -> Trial:
        days = self.days
        cost = self.goal.hourly_cost(fleet, float(outcome.move_cost.sum()), days.hours)
        revenue = self.goal.revenue(days.trips.duration[outcome.served], days.hours)
        van_hours = float(outcome.move_hours.sum()) / days.count
        trial = Trial(
            fleet=fleet,
            failure_cost=failure_cost,
            served_share=float(outcome.served.mean()),
            full_dock_share=outcome.full_dock_share,
            cost=cost,
            profit=None if self.goal.price is None else revenue - cost,
            moves_per_day=outcome.moved / days.count,
            van_hours_per_day=van_hours if self.operation.vans else None,
            max_moves=self.goal.max_moves,
        )
        self.trials[fleet, failure_cost] = trial
        self.outcomes[trial] = outcome
        return trial

    def _play(self, fleet: int, failure_cost: float) -> Outcome:
        jobs = []
        for number, (fold, by_hour) in enumerate(zip(self.folds, self.by_hour, strict=True)):
            # For a round that it has not played yet, the other fold's optimum is a good start.
            known = {**self.precedents[1 - number], **self.precedents[number]}
            like = {k: known[n] for k, n in enumerate(fold.round_numbers) if n in known}
            judged = fold.rounds.in_play
            policy = self.operation.policy(by_hour, failure_cost, fold.slots, judged, like)
            jobs.append((fold.cycle, policy))
        if is_large(self.days):
            release_freed_memory()
        outcomes, found = zip(*self.run(partial(_played, fleet), jobs), strict=True)
        by_fold = [
            {fold.round_numbers[k]: moves for k, moves in latest.items()}
            for fold, latest in zip(self.folds, found, strict=True)
        ]
        self.precedents = (by_fold[0], by_fold[-1])
        return joined(self.folds, outcomes)


def _played(
    fleet: int, job: tuple[Cycle, RebalancingPolicy | DrivenPolicy]
) -> tuple[Outcome, Precedents]:
    """This may run in another process, so it returns all that the next trial can use."""
    cycle, policy = job
    outcome = policy.play(cycle, fleet)
    return outcome, policy.precedents if isinstance(policy, RebalancingPolicy) else {}
