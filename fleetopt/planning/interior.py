"""The per-location model for large cities, by an interior-point method.

A month of trips fills much of the balance matrix, and the simplex method's sparse factors then
take minutes. Here the linear algebra is dense from the start, α/(1 − α) needs no tangents, and
pricing adds arcs along the way. It needs straight moves, under which any levels can be balanced.
"""

import numpy as np
from scipy import sparse

from fleetopt.checks import Floats
from fleetopt.errors import SolverError
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, StraightMoves
from fleetopt.planning.arc_search import starting_arcs
from fleetopt.planning.clock import Clock
from fleetopt.planning.level_model import Found, Limits, Objective, rate_period, report_gap
from fleetopt.planning.newton import Linearised, Point, newton_step
from fleetopt.planning.pricing import Weights, best_partners, underpriced
from fleetopt.planning.program import incidence

_TOLERANCE = 1e-4  # of the objective, against a bound over all moves
_MOST_STEPS = 200
_CLOSED_BELOW = 2e-3  # an interior point never quite reaches 0


class Stalled(SolverError):
    """The method did not converge, which says nothing about the model."""


def suits(network: Network) -> bool:
    """Below this size the simplex method is as quick; above it, dense matrices grow too large."""
    return isinstance(network.moves, StraightMoves) and 800 < network.size <= 6000


class InteriorSearch:
    """Levels are the dense variables; room under each limit, then moves, are the sparse ones.

    Rows are the balances, then those of the limits on share, fleet and hours that are set.
    """

    def __init__(
        self, network: Network, max_level: float, objective: Objective, limits: Limits
    ) -> None:
        assert isinstance(network.moves, StraightMoves)
        self._network, self._moves, self._objective = network, network.moves, objective
        self._stations = np.flatnonzero(network.requests > 0)
        self._period, self._count = rate_period(network), len(self._stations)
        self._floors, self._top = limits.floors[self._stations], max_level
        self._shares = network.requests[self._stations] / network.requests.sum()
        self._loads = network.loads[self._stations]
        self._per_level = (
            objective.fleet + objective.rental_load
        ) * self._loads + objective.served_share * self._shares
        share = -self._count * limits.served_share or np.inf
        caps = np.array([share, limits.fleet, limits.repositioning_load])
        self._set = np.isfinite(caps)
        self._caps = caps[self._set]
        self._table = np.zeros((network.size + len(self._caps), self._count))
        self._table[: network.size] = network.outflow_table().toarray() * self._period
        self._use(starting_arcs(network, neighbours=8))

    def optimise(self, clock: Clock) -> Found | None:
        """The optimum, or None if the limits conflict."""
        middle = (self._top - self._floors) / 2
        slack = np.r_[middle, middle, np.ones(self._others.shape[1])]
        scale = max(np.abs(self._per_level).mean() + 4 * self._objective.fleet, 1)
        point = Point(slack, scale / slack, np.zeros(len(self._table)))
        for _ in range(_MOST_STEPS):
            clock.remaining()
            point, added = self._with_new_arcs(point)
            problem = self._linearised(point)
            gap = self._gap(point, problem.unmet)
            if gap < -100:  # the bound runs away, so nothing meets the limits
                return None
            if abs(gap) < _TOLERANCE:
                return self._found(point)
            report_gap(abs(gap))
            # While many arcs are still to come, stay well inside, where they are easy to take in.
            try:
                step = newton_step(point, problem, np.clip(added / self._count, 0.1, 0.5))
            except np.linalg.LinAlgError:
                break
            rise = (step.slack[: self._count] / (1 - self._levels(point))).max()
            steady = 0.5 / max(rise, 1e-9)  # the stock soars as a level nears 1
            point = point.towards(step, min(0.95 * point.longest(step), steady, 1))
        raise Stalled

    def _use(self, arcs: Arcs) -> None:
        size, limits = self._network.size, len(self._caps)
        hours = sparse.csc_array(np.outer([0, 1, 1], arcs.time / self._period)[self._set])
        moves = sparse.vstack([incidence(arcs.origin, arcs.destination, size), hours])
        self._others = sparse.hstack(
            [sparse.eye_array(size + limits, limits, k=-size), moves], "csr"
        )
        self._other_costs = np.r_[np.zeros(limits), self._weights(0).of(arcs)]
        self._arcs = arcs

    def _weights(self, for_limits: float) -> Weights:
        objective = self._objective
        hours = objective.fleet + objective.repositioning_load + for_limits
        return Weights(objective.repositioning_cost, hours).over(self._period)

    def _levels(self, point: Point) -> Floats:
        return self._floors + point.slack[: self._count]

    def _limit_prices(self, point: Point) -> Floats:
        """What one more unit of share, of fleet and of hours would be worth."""
        prices = np.zeros(3)
        prices[self._set] = point.price[2 * self._count :][: len(self._caps)]
        return prices

    def _linearised(self, point: Point) -> Linearised:
        size, levels = self._network.size, self._levels(point)
        lost, on_stock = 1 - levels, self._objective.fleet
        slopes = np.array([-self._count * self._shares, self._loads + lost**-2, 0 * lost])
        self._table[size:] = slopes[self._set]
        rows = self._table @ levels + self._others @ point.slack[2 * self._count :]
        rows[size:] += np.array([0, (levels / lost - levels / lost**2).sum(), 0])[self._set]
        return Linearised(
            self._table,
            self._others,
            np.r_[np.zeros(size), self._caps] - rows,
            np.r_[self._per_level + on_stock / lost**2, self._other_costs],
            2 * (on_stock + self._limit_prices(point)[1]) / lost**3,
        )

    def _gap(self, point: Point, unmet: Floats) -> float:
        """The point's distance from the Lagrangian bound, at duals that no move undercuts."""
        size, moves, levels = self._network.size, self._moves, self._levels(point)
        prices = self._limit_prices(point)
        weights = self._weights(prices[1:].sum())
        per_km = weights.per_km(moves)
        everywhere, dual = np.arange(size), point.dual[:size] / per_km
        below = best_partners(moves.positions, everywhere, everywhere, dual)[1]
        slope = self._per_level - per_km * (below @ self._table[:size])
        slope += prices[1] * self._loads - prices[0] * self._count * self._shares
        on_stock = self._objective.fleet + prices[1]
        best = np.clip(1 - np.sqrt(on_stock / np.maximum(-slope, 1e-200)), self._floors, self._top)
        best = np.where(slope < 0, best, self._floors)
        bound = slope @ best + on_stock * (best / (1 - best)).sum() - prices[self._set] @ self._caps
        terms = np.array(
            [
                self._per_level @ levels,
                self._objective.fleet * (levels / (1 - levels)).sum(),
                self._other_costs @ point.slack[2 * self._count :],
            ]
        )
        excess = terms.sum() - bound
        worth = np.r_[point.dual[:size] - np.median(point.dual[:size]), point.dual[size:]]
        doubt = np.abs(worth) @ np.abs(unmet)
        return float((excess + np.copysign(doubt, excess)) / (np.abs(terms).sum() + 1e-2))

    def _with_new_arcs(self, point: Point) -> tuple[Point, int]:
        weights = self._weights(self._limit_prices(point)[1:].sum())
        arcs, reduced = underpriced(self._moves, weights, point.dual[: self._network.size])
        unseen = ~np.isin(arcs.keys, self._arcs.keys)
        self._use(self._arcs + arcs[unseen])
        # A new arc enters as well centred as the others, with a small price and a small flow.
        least = np.sqrt(point.barrier * np.median(weights.of(self._arcs))) / 16
        price = np.maximum(-reduced[unseen], least)
        slack = np.r_[point.slack, point.barrier / price]
        return Point(slack, np.r_[point.price, price], point.dual), int(unseen.sum())

    def _found(self, point: Point) -> Found:
        levels, own = np.zeros(self._network.size), self._levels(point)
        served = own * self._shares
        closed = (own < _CLOSED_BELOW) & (served < _CLOSED_BELOW * served.mean())
        levels[self._stations] = np.where(closed, self._floors, own)
        hours = point.slack[-len(self._arcs) :] @ self._arcs.time / self._period
        return Found(levels, None, float(self._shares @ own), float(hours), 0.0)
