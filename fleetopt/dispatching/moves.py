"""The moves of a round without vans: the min-cost flow that a backtest would solve.

A cap on the stops makes that a MIP, on a StockBlock.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.policy import TIE_BREAK, Operation
from fleetopt.daily.worths import Worths
from fleetopt.dispatching.stock import RoundStock
from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, ListedMoves, smallest_per_group
from fleetopt.solvers.round_flow import RoundMoves


@dataclass(frozen=True)
class RoundParams:
    """How the MIP for a cap on stops is kept small.

    Attributes
    ----------
    spare_stops, partners
        It chooses among as many senders and receivers as stops, and so many more, each with its
        moves to so many partners.
    stops_gap, stops_seconds
        Where that MIP stops: a dispatcher is waiting, and worths are not more exact than this.
    """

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

    def best(self, limits: RoundLimits) -> RoundMoves:
        moves = self.operation.best_moves(
            failure_cost=self.plan.failure_cost,
            worth=self.worths.table[0],
            starts=self.worths.starts,
            now=self.now,
            most=self.most,
            max_moves=limits.max_moves,
        ).made()
        if limits.max_stops is None or np.count_nonzero(self.changes(moves)) <= limits.max_stops:
            return moves
        return self._best_with_few_stops(limits.max_stops, limits.max_moves, moves)

    def changes(self, moves: RoundMoves) -> Ints:
        return moves.changes(len(self.now))

    def prevented(self, changes: Ints) -> Floats:
        """The failures that these changes prevent at each station."""
        return prevented_by(changes, self.failures, self.now)

    def _best_with_few_stops(
        self, max_stops: int, max_moves: int | None, with_many: RoundMoves
    ) -> RoundMoves:
        import pyomo.core as pyo  # no other round waits for it to load

        from fleetopt.blocks import StockBlock
        from fleetopt.solvers.deadline import Deadline
        from fleetopt.solvers.exclusive import inside_pyomo
        from fleetopt.solvers.solve import Solving

        plan = self.plan
        network, stations = self._likeliest_stops(max_stops, with_many)
        now, most = self.now.tolist(), self.most.tolist()
        with inside_pyomo():
            model = pyo.ConcreteModel()
            model.round = StockBlock(
                values={i: self.failures[i] for i in stations},
                graph=network.numbered(),
                now={i: now[i] for i in stations},
                docks={i: most[i] for i in stations},
                handling_minutes=plan.goal.handling_minutes,
                reposition_cost=plan.goal.reposition_cost,
            )
            block = model.round
            model.stop = pyo.Var(stations, within=pyo.Binary)
            model.limits = pyo.ConstraintList()
            for i, stop in model.stop.items():
                model.limits.add(block.stock[i] <= now[i] + (most[i] - now[i]) * stop)
                model.limits.add(block.stock[i] >= now[i] - now[i] * stop)
            model.limits.add(sum(model.stop.values()) <= max_stops)
            if max_moves is not None:
                model.max_moves = pyo.Constraint(expr=block.moved <= max_moves)
            moving = block.cost + TIE_BREAK * block.driving_load
            failures = block.failures + plan.hurdle * block.moved
            model.objective = pyo.Objective(expr=plan.failure_cost * failures + moving)
        result = Solving(deadline=Deadline.after(ROUND.stops_seconds)).solve(model, ROUND.stops_gap)
        self.notes += [
            Note(each.code, f"In choosing the stops: {each}") for each in result.warnings
        ]
        rows = [(*pair, vehicles) for pair, vehicles in block.solution().moves.items()]
        return RoundMoves(*np.array(rows, np.int64).reshape(-1, 3).T)

    def _likeliest_stops(self, max_stops: int, with_many: RoundMoves) -> tuple[Network, list[int]]:
        """The stations with the most to give and to gain, and the moves from those to these."""
        changes = self.changes(with_many)
        elsewhere = worth_on_the_move(changes, self.prevented(changes))
        to_give = np.zeros(len(self.now))
        to_gain = np.zeros(len(self.now))
        for i, now in enumerate(self.now):
            advantage = -np.diff(self.failures[i]) - elsewhere  # of each vehicle, in being here
            to_give[i] = np.maximum(-advantage[:now], 0).sum()
            to_give[i] += 1e-9 * now  # the fuller station, if tied
            to_gain[i] = np.maximum(advantage[now:], 0).sum()
        count = max_stops + ROUND.spare_stops
        senders = np.argsort(-to_give, kind="stable")[:count]
        receivers = np.argsort(-to_gain, kind="stable")[:count]

        arcs = self._arcs_between(senders, receivers)
        network = replace(self.plan.demand, moves=ListedMoves(len(self.now), arcs))
        return network, np.union1d(senders, receivers).tolist()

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
