"""The rebalancing policy of a daily plan: at each round, make the moves that are worth their cost.

A backtest plays thousands of rounds, so each is solved by a min-cost flow. `round_model` holds the
same round as a Pyomo model. A plan with vans has the policy of `van_policy` instead.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.van_policy import DrivenPolicy, PlacedVans
from fleetopt.daily.worths import Worths
from fleetopt.daily.worths_by_hour import WorthsByHour
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.demand.days import Days
from fleetopt.network.arrays import Network
from fleetopt.network.move_table import MoveTable
from fleetopt.network.vans import Vans
from fleetopt.simulation.cycle import Cycle, Deliveries, Outcome, RoundWork, play_cycle
from fleetopt.simulation.docks import Docks, dock_counts
from fleetopt.solvers.round_flow import Round, RoundMoves, best_moves

TIE_BREAK = 1e-6  # the cost added to an hour of moving, so that none is wasted where it is free

Precedents = Mapping[int, RoundMoves]  # by round, the optimum of some policy on the same log


@dataclass(frozen=True, eq=False)
class Operation:
    """What all the trials of a plan share: the stations, what moves cost, and the goal's rules."""

    network: Network
    goal: DailyGoal
    table: MoveTable
    objective_cost: Floats  # of each pair's move, with the tie-break
    vans: PlacedVans | None = None  # without them, each vehicle is moved by itself
    hurdle: float = 0.0  # the failures that a move must prevent beyond its cost
    _docks: dict[str, Docks] = field(default_factory=dict)  # its variants share them once sorted

    @classmethod
    def of(cls, network: Network, goal: DailyGoal) -> Self:
        table = MoveTable.of(network)
        return cls(network, goal, table, table.cost + TIE_BREAK * table.hours)

    @classmethod
    def of_plan(cls, plan: DailyPlan) -> Self:
        return replace(cls.of(plan.demand, plan.goal), hurdle=plan.hurdle).with_vans(plan.vans)

    def with_vans(self, vans: Vans | None) -> Self:
        if vans is None:
            return self
        return replace(self, vans=PlacedVans.of(self.network, vans, self.goal.speed))

    def by_hour(self, worths: Worths, pattern: DayPattern) -> WorthsByHour:
        return WorthsByHour(worths, pattern, self.goal.rounds, dock_counts(self.network))

    def policy(
        self,
        by_hour: WorthsByHour,
        failure_cost: float,
        slots: Ints,
        judged: Mask | None = None,
        precedents: Precedents | None = None,
    ) -> "RebalancingPolicy | DrivenPolicy":
        if self.vans is None:
            known = dict(precedents or {})
            return RebalancingPolicy(self, by_hour.worths, failure_cost, slots, known)
        return DrivenPolicy(
            self.vans,
            self.docks,
            by_hour,
            failure_cost,
            slots,
            self.goal.max_moves,
            self.hurdle,
            judged,
        )

    @property
    def docks(self) -> Docks:
        if not self._docks:
            self._docks["sorted"] = Docks.of(self.network)
        return self._docks["sorted"]

    def best_moves(
        self,
        failure_cost: float,
        worth: Floats,
        starts: Ints,
        now: Ints,
        most: Ints,
        max_moves: int | None,
        like: RoundMoves | None = None,
    ) -> RoundMoves:
        """One round's optimum, given each vehicle's `worth` in failures, laid out as in `Worths`.

        The result for a round that was `like` this one makes the search quicker.
        """
        limit = np.inf if max_moves is None else max_moves
        for_each = self.goal.handling_cost + failure_cost * self.hurdle
        job = Round(now, most, failure_cost * worth, starts, self.objective_cost, for_each, limit)
        return best_moves(job, like)

    def work_of(self, moves: RoundMoves) -> RoundWork:
        """What these moves change, take and cost, with the handling of each vehicle."""
        changes = moves.changes(self.network.size)
        handling_hours = self.goal.handling_hours * float(np.abs(changes).sum()) / 2
        origin, destination = (np.repeat(end, moves.vehicles) for end in moves[:2])
        arrive = self.table.hours[origin, destination] + self.goal.handling_hours
        return RoundWork(
            changes,
            hours=moves.total(self.table.hours) + handling_hours,
            cost=moves.total(self.table.cost) + handling_hours * self.goal.reposition_cost,
            deliveries=Deliveries(arrive, destination),
        )


@dataclass(frozen=True, eq=False)
class RebalancingPolicy:
    """The simulator's `RoundPolicy` for one log, whose round k is at the week's slot `slots[k]`."""

    operation: Operation
    worths: Worths
    failure_cost: float
    slots: Ints
    precedents: dict[int, RoundMoves] = field(default_factory=dict)  # its own replace those given
    _played: dict[int, tuple[Ints, RoundWork]] = field(default_factory=dict, init=False)

    def play(self, cycle: Cycle, fleet: int) -> Outcome:
        """The log with this fleet, which starts where the first round would want it."""
        docks = self.operation.docks
        start = self.worths.placed(fleet, self.slots[:1], docks.count)
        return play_cycle(cycle, start, docks, self)

    def __call__(self, number: int, stock: Ints) -> RoundWork:
        # A system soon forgets how it started, and its second pass then repeats the first.
        if number in self._played and np.array_equal(self._played[number][0], stock):
            return self._played[number][1]
        operation = self.operation
        day_before = (number - len(operation.goal.rounds)) % len(self.slots)
        like = self.precedents.get(number, self.precedents.get(day_before))
        is_first = not self._played  # its stock is as placed, which makes it like no other round
        moves = operation.best_moves(
            failure_cost=self.failure_cost,
            worth=self.worths.table[self.slots[number]],
            starts=self.worths.starts,
            now=stock,
            most=operation.docks.count,
            max_moves=operation.goal.max_moves,
            like=None if is_first else like,
        )
        if not is_first:
            self.precedents[number] = moves
        work = operation.work_of(moves)
        self._played[number] = stock.copy(), work
        return work


def policy_of(plan: DailyPlan, days: Days) -> RebalancingPolicy | DrivenPolicy:
    """A finished plan's policy, for these days."""
    operation = Operation.of_plan(plan)
    by_hour = operation.by_hour(plan.worths, plan.pattern)
    return operation.policy(by_hour, plan.failure_cost, days.slots(plan.goal.rounds))
