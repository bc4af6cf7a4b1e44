"""An interior-point method that brings a problem with many stock curves close to its optimum.

A month of trips fills much of the balance matrix, and the simplex method's sparse factors then
take minutes. Here the factors are dense from the start, α/(1 − α) needs no tangents, and arcs come
in along the way. It knows nothing of the model but the matrices that were read from the blocks.

Each step is Mehrotra's (1992) predictor with Gondzio's (1996) correctors, from `solvers.newton`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.errors import SolverError
from fleetopt.network.moves import Arcs
from fleetopt.solvers.arc_pool import ArcPool
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.highs import HIGHS, report_gap
from fleetopt.solvers.newton import TINY, Linearised, Point, newton_step
from fleetopt.solvers.problem import Problem


@dataclass(frozen=True)
class InteriorParams:
    """Which problems the method takes, and how it goes through them.

    Attributes
    ----------
    fewest_curves
        Below this the simplex method is as quick.
    most_rows
        Above this the dense matrices grow too large.
    rows_per_curve
        With more, as on a road graph, the matrix is sparse after all.
    dense_from
        Where this share of the pairs have trips, dense products of their matrix are the quicker.
    tolerance
        The gap at which it has converged, as a share of the objective's terms.
    most_steps
        After these it has stalled.
    first_barrier
        Flows and costs are scaled to about 1, and a start just above does best.
    least_centring
        The range for a step's least centring, which is the number of arcs that came in for each
        curve. While many are still to come, a point well inside takes them in easily.
    to_boundary
        A step goes this share of the way to the nearest bound.
    level_rise
        No level gains more than this share of what it loses, as the stock soars near 1.
    early
        An arc that comes in only once it pays upsets the point. So it comes in when its reduced
        cost is down to this share of a typical move's cost.
    least_new_price
        Of a new arc's bound, as a share of a well-centred price.
    in_use
        A flow above this share of its reduced cost may be one of the optimum's.
    runaway
        A bound this many times the objective's terms suggests that there is no solution.
    hopeless
        At this many times, the method gives up.
    """

    fewest_curves: int = 150
    most_rows: int = 6500
    rows_per_curve: int = 4
    dense_from: float = 0.05
    tolerance: float = 1e-7
    most_steps: int = 200
    first_barrier: float = 2.0
    least_centring: tuple[float, float] = (0.05, 0.5)
    to_boundary: float = 0.95
    level_rise: float = 0.5
    early: float = 0.05
    least_new_price: float = 1 / 8
    in_use: float = 1e-3
    runaway: float = 1e4
    hopeless: float = 1e12


INTERIOR = InteriorParams()


class Stalled(SolverError):
    """The method did not converge, which says nothing about the model."""


@dataclass(frozen=True, eq=False)
class NearOptimum:
    """`values` cover the problem's columns, and `arcs` are each pool's further moves in use.

    `idle` are the columns of the arcs that the problem already has and that are not in use.
    `gap` is how far the `objective` may be from the optimum, and `size` the sum of its terms.
    """

    values: Floats
    duals: Floats
    arcs: list[Arcs]
    idle: Ints
    objective: float
    gap: float
    size: float


def suits(problem: Problem) -> bool:
    """Whether it is large and dense, with curves that have no switches and stocks that are free."""
    curves = len(problem.levels)
    top = problem.upper[problem.levels]
    return bool(
        curves >= INTERIOR.fewest_curves
        and problem.form.is_steady.all()
        and not problem.plain
        and len(problem.waiting) == 0
        and (problem.switches == len(problem.form.variables)).all()
        and len(problem.row_lower) <= min(INTERIOR.most_rows, INTERIOR.rows_per_curve * curves)
        and (top < 1).all()
        and (problem.lower <= problem.upper).all()
        and (problem.lower[problem.stocks] <= 0).all()
        and (problem.upper[problem.stocks] >= top / (1 - top)).all()
    )


class InteriorPoint:
    """The variables are the problem's columns, a total for each inequality, then further arcs.

    A stock's column holds only what it has beyond α/(1 − α), which makes its curve a plain bound.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        count = self._count = len(problem.levels)
        self._levels = slice(0, count)
        self._stocks = slice(count, 2 * count)
        self._pools = [replace(pool) for pool in problem.pools]  # copies, which grow on their own

        # An inequality becomes an equation with a further variable, which takes over its bounds.
        ranged = np.flatnonzero(problem.row_lower < problem.row_upper)
        totals = -sparse.eye_array(len(problem.row_lower), format="csc")[:, ranged]
        self._right = problem.row_lower.copy()
        self._right[ranged] = 0
        self._cost = np.r_[problem.cost, np.zeros(len(ranged))]
        self._on_levels = problem.matrix[:, problem.levels].tocsr()
        self._on_stocks = problem.matrix[:, problem.stocks].tocsr()
        self._others = sparse.hstack([problem.matrix[:, count:], totals], format="csr")

        lower = np.r_[problem.lower, problem.row_lower[ranged]]
        upper = np.r_[problem.upper, problem.row_upper[ranged]]
        lower[problem.stocks], upper[problem.stocks] = 0, np.inf
        self._fixed = lower == upper
        below = np.flatnonzero(np.isfinite(lower) & ~self._fixed)
        above = np.flatnonzero(np.isfinite(upper) & ~self._fixed)
        self._bounded = np.r_[below, above]
        self._side = np.r_[np.ones(len(below)), -np.ones(len(above))]

        # Each variable starts as near 0 as it can while it keeps well clear of its bounds.
        margin = np.minimum((upper - lower) / 2, 1)
        values = np.clip(0, lower + margin, upper - margin)
        slack = self._side * (values[self._bounded] - np.r_[lower[below], upper[above]])
        # Every bound starts with the same product of slack and price, which is well centred.
        price = INTERIOR.first_barrier / slack
        self._point = Point(values, np.zeros(len(self._right)), slack, price)

    def optimise(
        self, deadline: Deadline, try_ray: Callable[[Floats, Floats], None]
    ) -> NearOptimum:
        """The optimum, or the best point when time runs out.

        Duals that run away may show that there is no solution, or may only be off to a poor start.
        `try_ray` is given them with the levels, and raises if they do show it.
        """
        for _ in range(INTERIOR.most_steps):
            paying = sum(self._add_arcs(pool) for pool in self._pools if not pool.is_complete)
            point = self._point
            linearised = self._linearised()
            objective, size = self._objective()
            gap = self._gap(linearised)
            if gap < INTERIOR.tolerance * size or deadline.has_passed:
                return self._near_optimum(objective, gap, size)
            # How far the duals' bound lies above the objective, in multiples of its terms.
            ahead = (point.duals @ linearised.unmet - point.slack @ point.price) / size
            if ahead > INTERIOR.runaway:
                try_ray(point.duals / np.abs(point.duals).max(), point.values[self._levels])
            if ahead > INTERIOR.hopeless:
                break
            report_gap("Choosing a level for each location", gap / size)
            least_centring = np.clip(paying / self._count, *INTERIOR.least_centring)
            try:
                step = newton_step(point, linearised, least_centring)
            except np.linalg.LinAlgError:
                break
            self._point = point.towards(step, self._length(step))
        raise Stalled("The interior-point method did not converge.")

    def _length(self, step: Point) -> float:
        """How much of the step to take."""
        point = self._point
        rise = (step.values[self._levels] / (1 - point.values[self._levels])).max()
        by_levels = INTERIOR.level_rise / max(rise, TINY)
        return float(min(INTERIOR.to_boundary * point.longest(step), by_levels, 1))

    def _actual(self) -> Floats:
        """The values with α/(1 − α) added back to each stock."""
        values = self._point.values.copy()
        levels = values[self._levels]
        values[self._stocks] += levels / (1 - levels)
        return values

    def _objective(self) -> tuple[float, float]:
        """Its value, and the size of its terms."""
        terms = self._cost * self._actual()
        return float(terms.sum()) + self._problem.offset, float(np.abs(terms).sum()) + 1

    def _linearised(self) -> Linearised:
        point = self._point
        actual = self._actual()
        levels = actual[self._levels]
        lost = 1 - levels
        unmet = self._right - self._on_levels @ levels - self._others @ actual[self._count :]
        reduced = self._cost - np.r_[point.duals @ self._on_levels, point.duals @ self._others]

        # A level carries its stock along, at the slope 1/(1 − α)² and the curvature 2/(1 − α)³.
        reduced[self._levels] += reduced[self._stocks] / lost**2
        on_levels = self._on_levels + self._on_stocks @ sparse.diags_array(1 / lost**2)
        if on_levels.nnz > INTERIOR.dense_from * np.prod(on_levels.shape):
            on_levels = on_levels.toarray()
        prices = np.bincount(self._bounded, point.price, len(actual))
        curvature = np.zeros(len(actual))
        curvature[self._levels] = 2 * prices[self._stocks] / lost**3
        curvature[np.flatnonzero(self._fixed)] = np.inf
        return Linearised(
            on_levels, self._others, unmet, reduced, curvature, self._bounded, self._side
        )

    def _gap(self, linearised: Linearised) -> float:
        """The duality gap, plus what the rows and the reduced costs are still off by."""
        point = self._point
        off = linearised.reduced - linearised.by_variable(self._side * point.price)
        off[np.isinf(linearised.curvature)] = 0  # a fixed variable may have any reduced cost
        by_costs = np.abs(off) @ (1 + np.abs(point.values))
        by_rows = np.abs(point.duals * linearised.unmet).sum() + np.abs(linearised.unmet).sum()
        return float(point.slack @ point.price + by_costs + by_rows)

    def _add_arcs(self, pool: ArcPool) -> int:
        """Take in the pool's moves that pay or soon may, and count those that do."""
        point = self._point
        costs = pool.reduced_costs(point.duals)
        sizes = np.abs(costs.on_the_way(pool.arcs))
        typical = max(float(np.median(sizes)) if len(sizes) else 1.0, HIGHS.tolerance)
        centred_price = np.sqrt(point.barrier * typical)
        margin = min(centred_price, INTERIOR.early * typical)
        early = replace(costs, leaving=costs.leaving - margin)
        arcs = early.negative(pool.flows.network.moves, pool.arcs)
        if len(arcs) == 0:
            return 0

        table = pool.table(arcs)
        columns = len(self._cost) + np.arange(len(arcs))
        pool.arcs = pool.arcs + arcs
        pool.columns = np.r_[pool.columns, columns]
        self._cost = np.r_[self._cost, table[:1].toarray().ravel()]
        self._others = sparse.hstack([self._others, table[1:]], format="csr")
        self._bounded = np.r_[self._bounded, columns]
        self._side = np.r_[self._side, np.ones(len(arcs))]

        # A new arc enters as well centred as the others, with a small price and a small flow.
        reduced = costs.of(arcs)
        price = np.maximum(np.abs(reduced), INTERIOR.least_new_price * centred_price)
        flow = point.barrier / price
        self._point = Point(
            np.r_[point.values, flow],
            point.duals,
            np.r_[point.slack, flow],
            np.r_[point.price, price],
        )
        return int((reduced < 0).sum())

    def _near_optimum(self, objective: float, gap: float, size: float) -> NearOptimum:
        point = self._point
        problem = self._problem
        known = len(problem.cost)
        # Near the optimum, of each bound's slack and its price one is large and the other tiny.
        in_use = np.zeros(len(self._cost), bool)
        in_use[self._bounded[point.slack > INTERIOR.in_use * point.price]] = True
        arcs = [pool.arcs[in_use[pool.columns] & (pool.columns >= known)] for pool in self._pools]
        own = np.concatenate([np.zeros(0, np.int64), *(pool.columns for pool in problem.pools)])
        idle = own[~in_use[own] & (problem.lower[own] == 0)]
        return NearOptimum(self._actual()[:known], point.duals, arcs, idle, objective, gap, size)
