"""One step of a primal-dual interior-point method, for a few dense columns beside sparse ones.

Each bound has a slack and a price, whose product is 0 at the optimum. A step aims to meet the rows
and to bring all those products to one smaller value, so that no bound is reached too soon.

References
----------
Mehrotra (1992), for the predictor and the choice of that value.
Gondzio (1996), for the further correctors.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from fleetopt.array_types import Floats, Ints


@dataclass(frozen=True)
class NewtonParams:
    """How a step is found.

    Attributes
    ----------
    damping
        Keeps a free cycle, as between two stations on one spot, from swamping the rest.
    ridges
        The shares by which the normal matrix's diagonal is raised, in turn until it factors. One
        balance follows from the others, so the matrix is singular.
    most_centring
        A step aims at no more than this share of the present mean product.
    correctors
        The most that are tried. Each costs a further solve with the same factor.
    trial_growth, trial_extra
        A corrector looks at the products after this multiple of the step's length, plus this.
    product_range
        It steers those back that are further than this factor from the aim.
    least_improvement
        It is kept only if the step can then be this many times as long.
    """

    damping: float = 1e-8
    ridges: tuple[float, ...] = (1e-13, 1e-10, 1e-7)
    most_centring: float = 0.5
    correctors: int = 2
    trial_growth: float = 1.5
    trial_extra: float = 0.2
    product_range: float = 10
    least_improvement: float = 1.01


NEWTON = NewtonParams()
TINY = 1e-9  # stands in for a divisor of 0


@dataclass(frozen=True, eq=False)
class Point:
    """The variables' `values` and the rows' `duals`. Each bound has a `slack` and a `price`.

    A step is a change in each of them, and so is a `Point` too.
    """

    values: Floats
    duals: Floats
    slack: Floats
    price: Floats

    @property
    def barrier(self) -> float:
        """The mean product of a slack and its price, which the literature calls μ."""
        return float(self.slack @ self.price) / len(self.slack)

    def towards(self, step: "Point", length: float) -> "Point":
        return Point(
            self.values + length * step.values,
            self.duals + length * step.duals,
            self.slack + length * step.slack,
            self.price + length * step.price,
        )

    def longest(self, step: "Point") -> float:
        """The multiple of the step at which a slack or a price reaches 0."""
        slack_fall = (-step.slack / self.slack).max()
        price_fall = (-step.price / self.price).max()
        return 1 / float(max(slack_fall, price_fall, TINY))


@dataclass(frozen=True, eq=False)
class Linearised:
    """The problem at a point. The rows' slopes are `on_levels`, and then `others`.

    Bound k is on the variable `bounded[k]`, from below if `side[k]` is 1 and from above if −1.
    """

    on_levels: Floats | sparse.csr_array
    others: sparse.csr_array
    unmet: Floats  # each row's right side less its total
    reduced: Floats  # the gradient of the objective less the rows at their duals
    curvature: Floats  # infinite for a variable that is fixed
    bounded: Ints
    side: Floats

    def by_variable(self, amounts: Floats) -> Floats:
        """An amount for each bound, added up for each variable."""
        return np.bincount(self.bounded, amounts, len(self.reduced)).astype(float)


def newton_step(point: Point, problem: Linearised, least_centring: float) -> Point:
    """The predictor and its correctors, all on one Cholesky factor."""
    equations = _NormalEquations(point, problem)

    # The predictor aims straight at the optimum. The further it gets, the lower the real aim.
    predictor = equations.step_to(np.zeros_like(point.slack))
    reach = min(point.longest(predictor), 1)
    centring = (point.towards(predictor, reach).barrier / point.barrier) ** 2
    aim = np.clip(centring, least_centring, NEWTON.most_centring) * point.barrier
    # A linear step leaves out the product of the two changes, which the predictor estimates.
    products = aim - reach * predictor.slack * predictor.price
    step = equations.step_to(products)

    # A few bounds cut each step short. Steering just those back to the aim lets it go further.
    lowest = aim / NEWTON.product_range
    highest = NEWTON.product_range * aim
    for _ in range(NEWTON.correctors):
        reach = point.longest(step)
        if reach >= 1:
            break
        trial = point.towards(step, min(NEWTON.trial_growth * reach + NEWTON.trial_extra, 1))
        outcome = trial.slack * trial.price
        correction = np.maximum(np.clip(outcome, lowest, highest) - outcome, -highest)
        steered = products + correction
        longer = equations.step_to(steered)
        if point.longest(longer) < NEWTON.least_improvement * reach:
            break
        step = longer
        products = steered
    return step


class _NormalEquations:
    """Newton's equations at a point, with all unknowns but the duals eliminated.

    Their matrix is A·D·Aᵀ, where A has the rows' slopes and D is the diagonal `_weights`.
    """

    def __init__(self, point: Point, problem: Linearised) -> None:
        self._point = point
        self._problem = problem
        self._price_per_slack = point.price / point.slack
        resistance = problem.by_variable(self._price_per_slack) + problem.curvature
        self._weights = 1 / (resistance + NEWTON.damping)

        count = problem.on_levels.shape[1]
        normal = _lower_product(problem.on_levels, self._weights[:count])
        entries = _sparse_product(problem.others, self._weights[count:]).tocoo()
        normal[entries.row, entries.col] += entries.data
        self._factor = _cholesky(normal)

    def step_to(self, products: Floats) -> Point:
        """The step that, to first order, meets the rows and gives the bounds these products."""
        point = self._point
        problem = self._problem
        count = problem.on_levels.shape[1]
        from_bounds = problem.by_variable(problem.side * products / point.slack)
        # How the values would change if the duals did not, and what the rows would then lack.
        drift = self._weights * (from_bounds - problem.reduced)
        unmet = problem.unmet - problem.on_levels @ drift[:count] - problem.others @ drift[count:]
        duals = linalg.cho_solve((self._factor, True), unmet, check_finite=False)
        values = drift + self._weights * np.r_[duals @ problem.on_levels, duals @ problem.others]
        slack = problem.side * values[problem.bounded]
        price = products / point.slack - point.price - self._price_per_slack * slack
        return Point(values, duals, slack, price)


def _lower_product(slopes: Floats | sparse.csr_array, weights: Floats) -> Floats:
    """A·D·Aᵀ, of which only the lower triangle need be filled."""
    if isinstance(slopes, sparse.csr_array):
        return np.asarray(_sparse_product(slopes, weights).toarray().T)  # in LAPACK's order
    return np.asarray(linalg.blas.dsyrk(1.0, (slopes * np.sqrt(weights)).T, trans=1, lower=1))


def _sparse_product(slopes: sparse.csr_array, weights: Floats) -> sparse.csr_array:
    weighted = slopes.copy()
    weighted.data *= weights[slopes.indices]
    return sparse.csr_array(weighted @ slopes.T)


def _cholesky(normal: Floats) -> Floats:
    """The lower factor. An empty row gets 1 on the diagonal."""
    diagonal = normal.diagonal().copy()
    for ridge in NEWTON.ridges:
        np.fill_diagonal(normal, np.where(diagonal > 0, diagonal * (1 + ridge), 1))
        factor, failed = linalg.lapack.dpotrf(normal, lower=True, clean=False)
        if not failed:
            return np.asarray(factor)
    raise np.linalg.LinAlgError
