"""Plans with one service level everywhere, with the moves and the fleet chosen together."""

from dataclasses import dataclass

import numpy as np

from fleetopt.checks import Floats
from fleetopt.network.arrays import Network
from fleetopt.network.policy import Policy
from fleetopt.planning.candidate import Candidate
from fleetopt.planning.goal import Goal
from fleetopt.planning.pricing import Weights
from fleetopt.planning.repositioning import balance, cost_weights
from fleetopt.planning.sizing import sized
from fleetopt.planning.solver import Solver

_MOST_SOLVES = 24


@dataclass(frozen=True, eq=False)
class _Trade:
    """A balance on the frontier between the cost of moves and the vehicles that they tie up."""

    candidate: Candidate
    hours: float
    cost: float


def one_level_plan(network: Network, goal: Goal, solver: Solver) -> tuple[Candidate, Floats]:
    """The best candidate, which may miss the goal's caps, and the cheapest balance's prices."""

    def trade(policy: Policy) -> _Trade:
        candidate = sized(policy, goal, one_level=True)
        return _Trade(candidate, policy.move_hours.sum(), policy.move_cost.sum())

    cheapest, prices = balance(network, cost_weights(network), solver)
    frontier = [trade(cheapest)]
    only_cost_counts = goal.vehicle_cost is None and not (goal.per_location or goal.is_capped)
    if len(network.moves.costs) < 2 or only_cost_counts:
        return frontier[0].candidate, prices

    # The cheapest moves may be slow. Under K̂ an hour of moving is worth c to c(1 + 1/N).
    stations, c = (network.requests > 0).sum(), goal.vehicle_cost
    worths = [Weights(1, c), Weights(1, c * (1 + 1 / stations))] if c else []
    frontier += [trade(balance(network, w, solver)[0]) for w in [*worths, Weights(0, 1)]]
    settled: set[tuple[_Trade, _Trade]] = set()
    for _ in range(_MOST_SOLVES):
        frontier = _distinct(frontier)
        best = min(range(len(frontier)), key=lambda k: frontier[k].candidate.rank(goal))
        beside = [
            (frontier[k], frontier[k + 1]) for k in (best - 1, best) if 0 <= k < len(frontier) - 1
        ]
        if not (gaps := [gap for gap in beside if gap not in settled]):
            break
        slow, quick = gaps[0]
        settled.add(gaps[0])
        worth = max(quick.cost - slow.cost, 0) / (slow.hours - quick.hours)
        frontier.append(trade(balance(network, Weights(1, worth), solver)[0]))
    return min((each.candidate for each in frontier), key=lambda each: each.rank(goal)), prices


def _distinct(frontier: list[_Trade]) -> list[_Trade]:
    """Slowest first, keeping the cheaper, or else the earlier, of two that take equally long."""
    kept: list[_Trade] = []
    for trade in frontier:
        twins = [other for other in kept if np.isclose(other.hours, trade.hours, 1e-9, 0)]
        if all(trade.cost < twin.cost * (1 - 1e-9) for twin in twins):
            kept = [*(other for other in kept if other not in twins), trade]
    return sorted(kept, key=lambda trade: -trade.hours)
