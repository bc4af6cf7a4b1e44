"""One step of a primal-dual interior-point method, for a few dense columns beside sparse ones."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fleetopt.checks import Floats

_DAMPING = 1e-7  # keeps a free cycle, as between two stations on one spot, from swamping the rest


@dataclass(frozen=True, eq=False)
class Point:
    """`slack` is all that must stay positive: the dense variables above their lower bounds, the
    same below their upper bounds, then the sparse ones. `price` has their duals, `dual` the rows'.
    """

    slack: Floats
    price: Floats
    dual: Floats

    @property
    def barrier(self) -> float:
        return float(self.slack @ self.price) / len(self.slack)

    def towards(self, step: "Point", length: float) -> "Point":
        pairs = zip(vars(self).values(), vars(step).values(), strict=True)
        return Point(*(now + length * change for now, change in pairs))

    def longest(self, step: "Point") -> float:
        """The multiple of the step at which something reaches 0."""
        return 1 / max((-step.slack / self.slack).max(), (-step.price / self.price).max(), 1e-9)


@dataclass(frozen=True, eq=False)
class Linearised:
    """The problem at a point: its rows' slopes and shortfalls, and its objective's derivatives."""

    dense: Floats
    others: sparse.csr_array
    unmet: Floats
    gradient: Floats  # of the dense variables, then the sparse
    curvature: Floats  # of the dense variables


def newton_step(point: Point, problem: Linearised, least_centring: float) -> Point:
    """Mehrotra's predictor and corrector, on one Cholesky factor."""
    dense, others, count = problem.dense, problem.others, len(problem.curvature)

    def by_variable(values: Floats, upper_sign: int) -> Floats:
        return np.r_[values[:count] + upper_sign * values[count : 2 * count], values[2 * count :]]

    def priced(dual: Floats) -> Floats:
        return np.r_[dense.T @ dual, others.T @ dual]

    stiffness = point.price / point.slack
    curvature = np.pad(problem.curvature, (0, others.shape[1])) + _DAMPING
    freedom = 1 / (by_variable(stiffness, 1) + curvature)
    scaled = dense * np.sqrt(freedom[:count])
    normal = scaled @ scaled.T
    entries = ((others * freedom[count:]) @ others.T).tocoo()
    normal[entries.row, entries.col] += entries.data
    np.fill_diagonal(normal, normal.diagonal() * (1 + 1e-13))
    normal[0, 0] *= 2  # the first row follows from the others, as one balance always does
    factor = linalg.cho_factor(normal.T, overwrite_a=True, check_finite=False)
    reduced = problem.gradient - priced(point.dual)

    def direction(products: Floats) -> Point:
        pull = freedom * (by_variable(products / point.slack, -1) - reduced)
        right = problem.unmet - dense @ pull[:count] - others @ pull[count:]
        dual = linalg.cho_solve(factor, right, check_finite=False)
        move = pull + freedom * priced(dual)
        slack = np.r_[move[:count], -move[:count], move[count:]]
        return Point(slack, products / point.slack - point.price - stiffness * slack, dual)

    predictor = direction(np.zeros_like(stiffness))
    reach = min(point.longest(predictor), 1)
    centring = max((point.towards(predictor, reach).barrier / point.barrier) ** 2, least_centring)
    return direction(centring * point.barrier - reach * predictor.slack * predictor.price)
