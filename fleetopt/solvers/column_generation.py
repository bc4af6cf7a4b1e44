"""The optimum of a problem's LP over all permitted moves and the true stock curves.

Each iteration solves the LP on the arcs and the rows that it has. The duals then price every other
move, and a tangent goes wherever the stock lies under its curve. When neither finds anything, the
duals prove the optimum. Dantzig and Wolfe (1960) and Kelley (1960) describe the two halves.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats
from fleetopt.blocks.stock_curves import shortfall
from fleetopt.progress import progress
from fleetopt.solvers.cuts.table import TANGENT, Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.highs import HIGHS, Program, Undecided
from fleetopt.solvers.problem import Problem
from fleetopt.solvers.proof.evidence import Multipliers


@dataclass(frozen=True)
class ColumnGenerationParams:
    """When an LP has all the rows that it needs.

    Attributes
    ----------
    missing_share, missing_vehicles
        In all, the tangents may miss the smaller of this share of the stock and so many vehicles.
    most_broken
        No one tangent is left broken by more.
    unnoticed
        HiGHS takes a row that is broken by less than this as met.
    infeasible
        Rows that are missed by less in all may yet be met, within the tolerances.
    slack
        A cut with this much room plays no part in the optimum.
    """

    missing_share: float = 1e-6
    missing_vehicles: float = 5e-4
    most_broken: float = 5e-6
    unnoticed: float = 40 * HIGHS.tolerance
    infeasible: float = 1e-6
    slack: float = 1e-3


GENERATION = ColumnGenerationParams()


@dataclass(frozen=True, eq=False)
class LpOptimum:
    """An LP's values and its multipliers, which give a good bound only if it `is_priced`.

    That is when no further move would pay. If no row is to be added either, it has `finished`.
    """

    values: Floats
    multipliers: Multipliers
    is_priced: bool
    finished: bool

    @property
    def bound(self) -> float:
        """What the search may take the multipliers to show, in the user's units."""
        return self.multipliers.claimed if self.is_priced else -np.inf


class NoSolution(Exception):
    """The LP seems infeasible. The `ray` may prove it, and the simplex method may be `sure`."""

    def __init__(self, ray: Multipliers | None, sure: bool = False) -> None:
        self.ray = ray
        self.sure = sure


class ColumnGeneration:
    """Keeps a HiGHS LP in step with a problem. Its `cuts` are rows below the problem's own.

    With `presolve` it has all the waiting rows from the start. That suits a problem whose binaries
    are held, since HiGHS can then take out nearly all of them.
    """

    def __init__(self, problem: Problem, presolve: bool = False) -> None:
        self.problem = problem
        self._presolve = presolve or problem.plain
        no_cuts = Cuts.none(len(problem.form.variables) + 1)
        self.cuts = problem.waiting if self._presolve else no_cuts
        self._tangents_taken = 0
        self._program = self.fresh_program(self.cuts)

    @property
    def program(self) -> Program:
        """The LP, with the problem's present bounds, arcs and tangents."""
        problem = self.problem
        program = self._program
        known = program.columns
        if known < len(problem.cost):
            bounds = problem.lower[known:], problem.upper[known:]
            program.add_columns(problem.cost[known:], problem.matrix[:, known:], bounds)
        changed = np.flatnonzero(
            (program.lower != problem.lower) | (program.upper != problem.upper)
        )
        if len(changed):
            program.set_bounds(changed, problem.lower[changed], problem.upper[changed])
        taken = self._tangents_taken
        if taken < len(problem.tangent_levels):
            self._tangents_taken = len(problem.tangent_levels)
            self.add_cuts(
                problem.tangents(problem.tangent_stations[taken:], problem.tangent_levels[taken:])
            )
        return program

    def fresh_program(self, cuts: Cuts) -> Program:
        """A separate program of the problem as it stands, with these cuts and no basis."""
        problem = self.problem
        program = Program(problem.row_lower, problem.row_upper, self._presolve, problem.plain)
        program.add_columns(problem.cost, problem.matrix, (problem.lower, problem.upper))
        if len(cuts):
            program.add_rows(*cuts.as_rows())
        return program

    def add_cuts(self, cuts: Cuts) -> None:
        if len(cuts):
            self._program.add_rows(*cuts.as_rows())
            self.cuts = Cuts.joined([self.cuts, cuts])

    def drop_slack_cuts(self, values: Floats) -> None:
        """Keep the LP small. A cut that is needed again will be found again."""
        is_slack = self.cuts.slack(self.problem.point(values)) > GENERATION.slack
        is_slack &= self.cuts.source != TANGENT
        self._program.delete_rows(len(self.problem.row_lower) + np.flatnonzero(is_slack))
        self.cuts = self.cuts[~is_slack]

    def optimise(self, deadline: Deadline) -> LpOptimum:
        """If time runs out it is the last iteration's solution, which may lack some stock."""
        found = None
        try:
            while not (found and found.finished):
                found = self.iterate(deadline)
                if not self._presolve:
                    progress(f"Adding moves and tangents, iteration {self.problem.iterations}")
        except OutOfTime:
            if found is None:
                raise
        return found

    def iterate(self, deadline: Deadline, with_rows: bool = True) -> LpOptimum:
        """Solve the LP, and add the arcs, the tangents and the waiting rows that it lacks."""
        problem = self.problem
        program = self._solved(deadline)
        problem.iterations += 1
        values = program.values
        duals, cut_duals = np.split(program.duals, [len(problem.row_lower)])
        objective = program.objective + problem.offset
        multipliers = problem.multipliers(duals, self.cuts, cut_duals, objective)

        is_priced = not self._add_arcs(duals, with_objective=True)
        if not with_rows:
            return LpOptimum(values, multipliers, is_priced, finished=False)
        lacked_rows = refine(problem, values)
        if len(problem.waiting):
            broken = problem.waiting.broken(problem.point(values), GENERATION.unnoticed)
            self.add_cuts(broken)
            lacked_rows |= len(broken) > 0
        return LpOptimum(values, multipliers, is_priced, finished=is_priced and not lacked_rows)

    def _add_arcs(self, duals: Floats, with_objective: bool) -> bool:
        """Add the moves that pay at these duals, and say whether there were any."""
        problem = self.problem
        known = len(problem.cost)
        for pool in problem.pools:
            problem.add_arcs(pool, pool.improving(duals, with_objective))
        return len(problem.cost) > known

    def _solved(self, deadline: Deadline) -> Program:
        """The LP at its optimum, with more arcs if it had no solution without."""
        problem = self.problem
        while True:
            program = self.program
            known = len(problem.cost)
            try:
                if program.solve(deadline):
                    return program
                is_sure = True
            except Undecided:
                is_sure = False
            # The simplex method's own ray comes free, and settles it if no move can break it.
            weights = program.ray() if is_sure else None
            ray = None if weights is None else self._unless_arcs_help(weights)
            if ray is not None:
                raise NoSolution(ray, sure=True)
            missed, ray = self._least_missed(deadline)
            has_new_arcs = len(problem.cost) > known
            if not has_new_arcs or missed >= GENERATION.infeasible:
                raise NoSolution(ray, sure=is_sure and not has_new_arcs)

    def _least_missed(self, deadline: Deadline) -> tuple[float, Multipliers | None]:
        """Add the arcs that lessen how far the rows are missed. The duals are then a ray."""
        problem = self.problem
        rows = len(problem.row_lower)
        # In the elastic LP each row may be missed either way, and that is the only cost.
        elastic = self.fresh_program(self.cuts)
        elastic.set_costs(np.zeros(elastic.columns))
        for sign in (1.0, -1.0):
            elastic.add_columns(np.ones(rows), sign * sparse.eye_array(rows, format="csc"))
        while elastic.solve(deadline):
            if elastic.objective <= 0:
                return 0.0, None
            known = len(problem.cost)
            ray = self._unless_arcs_help(elastic.duals)
            if ray is not None:
                return elastic.objective, ray
            bounds = problem.lower[known:], problem.upper[known:]
            elastic.add_columns(0 * problem.cost[known:], problem.matrix[:, known:], bounds)
        return np.inf, None  # the bounds and the cuts contradict each other, whatever the moves

    def _unless_arcs_help(self, weights: Floats) -> Multipliers | None:
        """These weights as a ray, or None if there were moves that break it. Those are added."""
        on_rows, on_cuts = np.split(weights, [len(self.problem.row_lower)])
        if self._add_arcs(on_rows, with_objective=False):
            return None
        return replace(self.problem.multipliers(on_rows, self.cuts, on_cuts, 0), claimed=np.inf)


def refine(problem: Problem, values: Floats, slack: float = 1) -> bool:
    """Add the tangents that these values break by more than `slack` times the tolerance."""
    if len(problem.levels) == 0:
        return False
    stocks = values[problem.stocks]
    opened = problem.point(values)[problem.switches]
    unnoticed = slack * GENERATION.unnoticed
    levels, missing = shortfall(values[problem.levels], stocks, opened, unnoticed)
    missing *= problem.form.is_steady
    needed = (stocks + missing).sum()
    allowed = min(slack * GENERATION.missing_share * needed, GENERATION.missing_vehicles)
    broken_by = missing * (1 - levels)  # in the units of the tangent's own row
    if missing.sum() <= allowed and broken_by.max() <= slack * GENERATION.most_broken:
        return False
    # The stations that get no tangent miss no more than half of what is allowed in all.
    is_rough = (missing > allowed / (2 * len(levels))) | (broken_by > GENERATION.most_broken)
    problem.add_tangents(np.flatnonzero(is_rough), levels[is_rough])
    return bool(is_rough.any())
