"""The optimum of a problem whose integers may be fractions, by the quickest way there."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.blocks.moves import ALL_ARCS_THAT_FIT
from fleetopt.network.moves import StraightMoves
from fleetopt.solvers import interior
from fleetopt.solvers.column_generation import ColumnGeneration, LpOptimum, NoSolution
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.highs import Program, Undecided
from fleetopt.solvers.problem import Problem
from fleetopt.solvers.proof.duality import bound_from
from fleetopt.solvers.proof.evidence import Multipliers
from fleetopt.solvers.transport import suggested_arcs


@dataclass(frozen=True)
class RelaxationParams:
    """What a relaxation starts with, and how the simplex method finishes an interior point.

    Attributes
    ----------
    all_arcs_up_to
        A MIP with no more moves gets them all at once. A solver takes these in less time
        than a few iterations would.
    first_tangents
        The levels of each station's first tangent cuts.
    near_tangents
        Tangent cuts around a level that is nearly known, as shares of what the station loses.
    interior_share
        Of the time left. The rest is for the simplex method to finish in.
    boxes
        How far that may move each level, as a share of what is lost there. Each is tried in turn.
    dense_entries
        With more in the matrix, a basis with levels in it is too slow to factor.
    agreement
        Between the two methods, as a share of the objective's terms.
    """

    all_arcs_up_to: int = 3000
    first_tangents: tuple[float, ...] = (0.0, 0.5, 0.75, 0.9, 0.97)
    near_tangents: tuple[float, ...] = (-0.002, -0.02, -0.2, 0.002, 0.02, 0.2)
    interior_share: float = 0.7
    boxes: tuple[float, ...] = (1e-4, 1e-2)
    dense_entries: int = 150_000
    agreement: float = 1e-6


RELAXATION = RelaxationParams()


def add_likely_arcs(problem: Problem, deadline: Deadline) -> None:
    """Give the problem the arcs that are worth having before any duals are known."""
    if problem.plain:
        problem.add_every_arc(ALL_ARCS_THAT_FIT)
        return
    if problem.is_integer.any():
        problem.add_every_arc(RELAXATION.all_arcs_up_to // max(len(problem.pools), 1))
    for pool in problem.pools:
        moves = pool.flows.network.moves
        surplus = pool.flows.surplus
        if surplus is not None and isinstance(moves, StraightMoves) and not pool.is_complete:
            problem.add_arcs(pool, pool.unseen(suggested_arcs(moves, surplus, deadline)))


def add_first_tangents(problem: Problem) -> None:
    """A few across the whole range, and more around the levels of the model's last solve."""
    if len(problem.levels):
        problem.add_tangents_around(np.zeros(len(problem.levels)), RELAXATION.first_tangents)
        last = problem.current_values()[problem.levels]
        if np.isfinite(last).all():
            problem.add_tangents_around(last, RELAXATION.near_tangents)


def solve_relaxation(search: ColumnGeneration, deadline: Deadline) -> LpOptimum:
    """The optimum over all permitted moves. Raises `NoSolution` if there seems to be none."""
    problem = search.problem

    def try_ray(duals: Floats, levels: Floats) -> None:
        ray = _multipliers(problem, duals, levels, np.inf)
        if bound_from(problem.form_within_bounds, ray, None) == np.inf:
            raise NoSolution(ray)

    if interior.suits(problem):
        with suppress(interior.Stalled, Undecided):
            portion = deadline.portion(RELAXATION.interior_share)
            near = interior.InteriorPoint(problem).optimise(portion, try_ray)
            found = _vertex_near(search, near, deadline)
            if found is not None:
                return found
        add_first_tangents(problem)
    elif len(problem.tangent_levels) == 0:
        add_first_tangents(problem)
    return search.optimise(deadline)


def _multipliers(problem: Problem, duals: Floats, levels: Floats, objective: float) -> Multipliers:
    """An interior point has no tangents. Those at its levels take up what each stock is worth."""
    costs = problem.cost[problem.stocks] * np.isfinite(objective)  # a ray has no costs
    worth = costs - duals @ problem.matrix[:, problem.stocks]
    tangents = problem.tangents(np.arange(len(levels)), levels)
    return problem.multipliers(duals, tangents, worth / (1 - levels), objective)


def _vertex_near(
    search: ColumnGeneration, near: interior.NearOptimum, deadline: Deadline
) -> LpOptimum | None:
    """An interior point spreads its flows thin. The simplex method gathers them on few arcs.

    None if that fails, so that the simplex method has to solve the LP by itself.
    """
    problem = search.problem
    problem.iterations += 1
    for pool, arcs in zip(problem.pools, near.arcs, strict=True):
        problem.add_arcs(pool, arcs)
    levels = near.values[problem.levels]
    problem.add_tangents_around(levels, [0.0])
    program = search.program
    box = _solve_in_a_box(program, problem, near, deadline)
    if box is None:
        return None

    objective = problem.objective(program.values)
    bound = near.objective - near.gap
    problem.add_tangents_around(levels, RELAXATION.near_tangents)
    multipliers = _multipliers(problem, near.duals, levels, bound)
    allowed = RELAXATION.agreement * near.size
    if box <= RELAXATION.boxes[0] and objective - bound <= allowed:
        return LpOptimum(program.values, multipliers, is_priced=True, finished=True)
    if near.gap <= allowed:
        return None
    # Time ran out before the interior point had converged.
    return LpOptimum(program.values, multipliers, is_priced=False, finished=False)


def _solve_in_a_box(
    program: Program, problem: Problem, near: interior.NearOptimum, deadline: Deadline
) -> float | None:
    """Solve the LP with its levels near the point's, and return the first box that allowed it.

    With each level in a small box, one tangent there is as good as the curve. Costs net of
    the point's duals change the objective only by a constant, and start the method near its end.
    The first try also leaves out the arcs that the point does not use. In a dense problem it holds
    the levels still instead, which leaves a plain flow.
    """
    columns = problem.levels
    levels = near.values[columns]
    lower, upper = problem.lower[columns], problem.upper[columns]
    idle = near.idle
    is_dense = problem.matrix.nnz > RELAXATION.dense_entries
    boxes = (0.0, *RELAXATION.boxes) if is_dense else RELAXATION.boxes
    on_equalities = near.duals * (problem.row_lower == problem.row_upper)
    try:
        program.set_costs(problem.cost - on_equalities @ problem.matrix)
        if not is_dense:
            program.set_bounds(idle, problem.lower[idle], problem.lower[idle])
        for box in boxes:
            reach = box * (1 - levels)
            program.set_bounds(
                columns, np.fmax(levels - reach, lower), np.fmin(levels + reach, upper)
            )
            if program.solve(deadline):
                return box
            program.set_bounds(idle, problem.lower[idle], problem.upper[idle])
        return None
    finally:
        program.set_costs(problem.cost)
