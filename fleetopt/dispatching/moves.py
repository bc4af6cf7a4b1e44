"""The round that is dispatched, as a Pyomo model of a StockBlock.

A new rule for such a round is a field of `RoundLimits` and a constraint in `RoundModel._model`.
Backtests do not see it there: they solve the same round by the min-cost flow of `policy`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, Objective, Var

from fleetopt.array_types import Floats, Ints
from fleetopt.blocks import StockBlock
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.policy import TIE_BREAK, Operation
from fleetopt.daily.worths import Worths
from fleetopt.dispatching.stock import RoundStock
from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, ListedMoves, smallest_per_group
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.round_flow import RoundMoves
from fleetopt.solvers.solve import Solving


@dataclass(frozen=True)
class RoundParams:
    """How a round's model is kept small. The min-cost flow's answer is its starting point.

    Attributes
    ----------
    large
        With more stations, each stock may differ from that answer by only `near` vehicles. The
        model is convex, so an answer that cannot be bettered nearby is the optimum.
    neighbours
        A small model also starts with each station's moves to so many. `solve` adds the rest.
    better, worse
        The shares by which the model's objective must differ from the flow's to replace it. It is
        worse only under a constraint that the flow does not know, or by a solver's tolerance.
    spare_stops, partners
        With a cap on stops the round is a MIP. It chooses among that many senders and receivers
        and so many more, each with its moves to so many partners.
    stops_gap, stops_seconds
        Where that MIP stops: a dispatcher is waiting, and worths are not more exact than this.
    """

    large: int = 300
    near: int = 2
    neighbours: int = 3
    better: float = 1e-9
    worse: float = 1e-5
    spare_stops: int = 12
    partners: int = 15
    stops_gap: float = 0.002
    stops_seconds: float = 30


ROUND = RoundParams()


@dataclass(frozen=True)
class RoundLimits:
    """What the crews can do in one round. None is no limit."""

    max_moves: int | None = None
    max_stops: int | None = None


@dataclass(frozen=True, eq=False)
class _Scope:
    """The part of the problem that a model holds: its stations, their stocks, its first moves."""

    network: Network
    arcs: Arcs | None
    stations: Ints
    lowest: Ints
    highest: Ints


class RoundModel:
    """`failures[i][s]` is what station i can expect with s vehicles, up to a constant."""

    def __init__(self, plan: DailyPlan, slot: int, stock: RoundStock) -> None:
        self.plan = plan
        self.operation = replace(Operation.of(plan.demand, plan.goal), hurdle=plan.hurdle)
        self.now = stock.now
        self.most = np.minimum(stock.most, stock.now.sum())
        self.notes: list[Note] = []
        self.worths = _usable_worths(plan, slot, stock)
        self.failures = failures_by_stock(plan, slot, stock)

    def best_within(self, limits: RoundLimits, unlimited: RoundMoves) -> RoundMoves:
        """The best moves under the limits, given the best with none."""
        moves = unlimited
        may_bind = replace(limits, max_stops=None)  # stops get a model of their own, below
        moved = np.abs(self.changes(moves)).sum() // 2
        if limits.max_moves is not None and moved <= limits.max_moves:
            may_bind = replace(may_bind, max_moves=None)
        if may_bind != RoundLimits():
            moves = self.best(limits)
        stops = np.count_nonzero(self.changes(moves))
        if limits.max_stops is not None and stops > limits.max_stops:
            moves = self._best_with_few_stops(limits, limits.max_stops, moves)
        return moves

    def best(self, limits: RoundLimits) -> RoundMoves:
        """The optimum with any number of stops. Of several, the one that a backtest would make."""
        by_flow = self.operation.best_moves(
            failure_cost=self.plan.failure_cost,
            worth=self.worths.table[0],
            starts=self.worths.starts,
            now=self.now,
            most=self.most,
            max_moves=limits.max_moves,
        ).made()
        flow_knows_all = replace(limits, max_moves=None, max_stops=None) == RoundLimits()
        scope = self._scope_around(by_flow, limits, may_be_narrow=flow_knows_all)
        with inside_pyomo():
            model = self._model(scope, limits)
        Solving().solve(model)
        by_model = _moves_of(model)
        flow_objective = self._objective(by_flow)
        difference = (self._objective(by_model) - flow_objective) / (1 + abs(flow_objective))
        return by_flow if -ROUND.better <= difference <= ROUND.worse else by_model

    def changes(self, moves: RoundMoves) -> Ints:
        return moves.changes(len(self.now))

    def prevented(self, changes: Ints) -> Floats:
        """The failures that these changes prevent at each station."""
        return prevented_by(changes, self.failures, self.now)

    def _allowed_stock(self, limits: RoundLimits) -> tuple[Ints, Ints]:
        """The least and the most that each station may hold after the round.

        A limit on each station by itself belongs here, where the shortlist of stops sees it too.
        """
        return np.zeros_like(self.now), self.most

    def _model(self, scope: _Scope, limits: RoundLimits) -> Any:
        goal = self.plan.goal
        stations = scope.stations.tolist()
        model = ConcreteModel()
        model.round = StockBlock(
            values={
                i: _straight_below(self.failures[i][: scope.highest[i] + 1], scope.lowest[i])
                for i in stations
            },
            graph=scope.network.numbered(),
            now={i: int(self.now[i]) for i in stations},
            docks={i: int(self.most[i]) for i in stations},
            handling_minutes=goal.handling_minutes,
            reposition_cost=goal.reposition_cost,
            arcs=scope.arcs,
        )
        block = model.round
        for i, stock in block.stock.items():
            stock.bounds = int(scope.lowest[i]), int(scope.highest[i])
        if limits.max_moves is not None:
            model.max_moves = Constraint(expr=block.moved <= limits.max_moves)
        moving = block.cost + TIE_BREAK * block.driving_load
        failures = block.failures + self.plan.hurdle * block.moved
        model.objective = Objective(expr=self.plan.failure_cost * failures + moving)
        return model

    def _objective(self, moves: RoundMoves) -> float:
        """The model's objective at these moves, less that of making none."""
        changes = self.changes(moves)
        driving = moves.total(self.operation.objective_cost)
        moved = np.abs(changes).sum() / 2
        gain = self.prevented(changes).sum() - self.plan.hurdle * moved
        return float(driving + self.plan.goal.handling_cost * moved - self.plan.failure_cost * gain)

    def _best_with_few_stops(
        self, limits: RoundLimits, max_stops: int, with_many: RoundMoves
    ) -> RoundMoves:
        scope = self._likeliest_stops(limits, max_stops, with_many)
        with inside_pyomo():
            model = self._model(scope, limits)
            model.stop = Var(scope.stations.tolist(), within=Binary)
            model.changes_only_at_stops = ConstraintList()
            for i, stop in model.stop.items():
                now = int(self.now[i])
                room = int(self.most[i]) - now
                model.changes_only_at_stops.add(model.round.stock[i] <= now + room * stop)
                model.changes_only_at_stops.add(model.round.stock[i] >= now - now * stop)
            model.max_stops = Constraint(expr=sum(model.stop.values()) <= max_stops)
        solving = Solving(deadline=Deadline.after(ROUND.stops_seconds))
        result = solving.solve(model, ROUND.stops_gap)
        self.notes += [
            Note("gap", f"In choosing the stops: {warning}") for warning in result.warnings
        ]
        return _moves_of(model)

    def _scope_around(self, moves: RoundMoves, limits: RoundLimits, may_be_narrow: bool) -> _Scope:
        """All stations, starting from these moves. A narrow scope needs them to be the optimum."""
        network = self.plan.demand
        is_large = may_be_narrow and network.size > ROUND.large
        direct = network.moves.permits(moves.origin, moves.destination)
        arcs = network.moves.between(moves.origin[direct], moves.destination[direct])
        if not (is_large and direct.all()):
            arcs += network.moves.nearest(ROUND.neighbours)
        lowest, highest = self._allowed_stock(limits)
        if is_large:
            after = self.now + self.changes(moves)
            lowest = np.maximum(after - ROUND.near, lowest)
            highest = np.minimum(after + ROUND.near, highest)
        return _Scope(network, arcs.unique(), np.arange(network.size), lowest, highest)

    def _likeliest_stops(
        self, limits: RoundLimits, max_stops: int, with_many: RoundMoves
    ) -> _Scope:
        """The stations with the most to give and to gain, and the moves from those to these."""
        changes = self.changes(with_many)
        elsewhere = worth_on_the_move(changes, self.prevented(changes))
        lowest, highest = self._allowed_stock(limits)
        to_give = np.zeros(len(self.now))
        to_gain = np.zeros(len(self.now))
        for i, now in enumerate(self.now):
            advantage = -np.diff(self.failures[i]) - elsewhere  # of each vehicle, in being here
            to_give[i] = np.maximum(-advantage[lowest[i] : now], 0).sum()
            to_give[i] += 1e-9 * now  # the fuller station, if tied
            to_gain[i] = np.maximum(advantage[now : highest[i]], 0).sum()
        count = max_stops + ROUND.spare_stops
        senders = np.argsort(-to_give, kind="stable")[:count]
        receivers = np.argsort(-to_gain, kind="stable")[:count]

        arcs = self._arcs_between(senders, receivers)
        network = replace(self.plan.demand, moves=ListedMoves(len(self.now), arcs))
        stations = np.union1d(senders, receivers)
        return _Scope(network, None, stations, lowest, highest)

    def _arcs_between(self, senders: Ints, receivers: Ints) -> Arcs:
        """The shortest few from each sender, and to each receiver."""
        origin, destination = (grid.ravel() for grid in np.meshgrid(senders, receivers))
        hours = self.operation.table.hours[origin, destination]
        cost = self.operation.table.cost[origin, destination]
        has_a_way = np.isfinite(hours)
        cost_an_hour = np.divide(
            cost, hours, out=np.zeros(len(hours)), where=has_a_way & (hours > 0)
        )
        arcs = Arcs(origin, destination, hours, cost_an_hour)[has_a_way & (origin != destination)]
        from_each = smallest_per_group(arcs.origin, arcs.time, ROUND.partners)
        to_each = smallest_per_group(arcs.destination, arcs.time, ROUND.partners)
        return arcs[np.union1d(from_each, to_each)].unique()


def failures_by_stock(plan: DailyPlan, slot: int, stock: RoundStock) -> list[Floats]:
    """What each station can expect with 0, 1, 2, … vehicles at the round, up to a constant."""
    worths = _usable_worths(plan, slot, stock)
    most = np.minimum(stock.most, stock.now.sum()).tolist()
    return [-np.r_[0, worths.at(0, station, count).cumsum()] for station, count in enumerate(most)]


def prevented_by(changes: Ints, failures: list[Floats], now: Ints) -> Floats:
    stocks = zip(failures, now, now + changes, strict=True)
    return np.array([by_stock[before] - by_stock[after] for by_stock, before, after in stocks])


def _usable_worths(plan: DailyPlan, slot: int, stock: RoundStock) -> Worths:
    """Where nobody can rent, a vehicle serves nobody, though it may still take up a dock."""
    worth = plan.worths.table[slot]
    is_idle = np.repeat(stock.not_renting, np.diff(plan.worths.starts))
    return Worths(np.where(is_idle, np.minimum(worth, 0), worth)[None], plan.worths.starts)


def worth_on_the_move(changes: Ints, prevented: Floats) -> float:
    """Midway between what the vehicles moved are worth where they were and where they go."""
    return float(prevented @ np.sign(changes) / max(np.abs(changes).sum(), 1))


def _straight_below(values: Floats, low: int) -> Floats:
    """The values, but in one straight line up to `low`, where the block then needs no rows."""
    if low == 0 or len(values) < low + 2:
        return values
    line = values[low] + (values[low + 1] - values[low]) * np.arange(-low, 0)
    return np.concatenate([line, values[low:]])


def _moves_of(model: Any) -> RoundMoves:
    rows = [(*pair, vehicles) for pair, vehicles in model.round.solution().moves.items()]
    return RoundMoves(*np.array(rows, np.int64).reshape(-1, 3).T)
