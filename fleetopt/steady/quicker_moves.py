"""Trade the cost of moves against the vehicles that they tie up, with one level everywhere.

Where costs differ by move, the cheapest balance may be slow. Each worth that is put on an hour of
moving gives a balance on the frontier between cost and hours. A few are solved and sized exactly,
and then those between the best one and its neighbours.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fleetopt.network.arrays import Network
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.solve import Solving
from fleetopt.steady.balancing import Weights, balance, one_level_policy
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.goal import Goal
from fleetopt.steady.sizing import size_fleet

_SAME = 1e-9  # two balances whose hours or costs differ by less than this share are alike
_MOST_REFINEMENTS = 24  # solves between the best balance and its neighbours


@dataclass(frozen=True, eq=False)
class _Tradeoff:
    """A sized balance, with the hours and the cost of its moves if every request were met."""

    candidate: Candidate
    hours: float
    cost: float

    @classmethod
    def of(cls, candidate: Candidate) -> "_Tradeoff":
        policy = candidate.policy
        return cls(candidate, policy.move_hours.sum(), policy.move_cost.sum())


def best_trade_off(
    network: Network, goal: Goal, solving: Solving, cheapest: Candidate
) -> tuple[Candidate, bool]:
    """The best of `cheapest` and the quicker balances, and whether there was time to try all."""
    cheapest_is_quickest = len(network.moves.costs) <= 1
    only_cost_counts = goal.vehicle_cost is None and not (goal.per_location or goal.is_capped)
    if cheapest_is_quickest or only_cost_counts:
        return cheapest, True
    frontier = _Tradeoffs(network, goal, solving, cheapest)
    try:
        frontier.explore()
    except OutOfTime:
        return frontier.best(), False
    return frontier.best(), True


class _Tradeoffs:
    """The balances that have been solved and sized for one goal."""

    def __init__(self, network: Network, goal: Goal, solving: Solving, cheapest: Candidate) -> None:
        self._network = network
        self._goal = goal
        self._solving = solving
        self._points = [_Tradeoff.of(cheapest)]

    def best(self) -> Candidate:
        candidates = [point.candidate for point in _distinct(self._points)]
        return min(candidates, key=lambda candidate: candidate.rank(self._goal))

    def explore(self) -> None:
        vehicle_cost = self._goal.vehicle_cost
        if vehicle_cost:
            # Under K̂ of (19), an hour of moving is worth from c to c(1 + 1/N) in vehicles.
            locations = (self._network.requests > 0).sum()
            self._add(Weights(money=1, hours=vehicle_cost))
            self._add(Weights(money=1, hours=vehicle_cost * (1 + 1 / locations)))
        self._add(Weights(money=0, hours=1))

        searched: set[tuple[_Tradeoff, _Tradeoff]] = set()
        for _ in range(_MOST_REFINEMENTS):
            self._points = _distinct(self._points)
            segments = [each for each in self._segments_beside_best() if each not in searched]
            if not segments:
                return
            slow, quick = segments[0]
            searched.add((slow, quick))
            # At this worth of an hour the two tie, so any balance between them beats both.
            worth = max(quick.cost - slow.cost, 0) / (slow.hours - quick.hours)
            self._add(Weights(money=1, hours=worth))

    def _segments_beside_best(self) -> list[tuple[_Tradeoff, _Tradeoff]]:
        """The pairs of neighbours that the best point is one of, the slower of each first."""
        best = min(self._points, key=lambda point: point.candidate.rank(self._goal))
        return [pair for pair in pairwise(self._points) if best in pair]

    def _add(self, weights: Weights) -> None:
        found = balance(self._network, self._solving, weights)
        policy = one_level_policy(self._network, found)
        self._points.append(_Tradeoff.of(size_fleet(policy, self._goal, one_level=True)))


def _distinct(points: list[_Tradeoff]) -> list[_Tradeoff]:
    """Slowest first, keeping the cheaper, or else the earlier, of two that take equally long."""
    kept: list[_Tradeoff] = []
    for point in points:
        as_slow = [each for each in kept if np.isclose(each.hours, point.hours, rtol=_SAME, atol=0)]
        if all(point.cost < each.cost * (1 - _SAME) for each in as_slow):
            kept = [each for each in kept if each not in as_slow]
            kept.append(point)
    return sorted(kept, key=lambda point: -point.hours)
