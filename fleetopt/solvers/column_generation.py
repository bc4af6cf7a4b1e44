"""The optimum of a problem's LP over all permitted moves and the true stock curves.

Each round solves the LP on the arcs and the rows that it has. The duals then price every other
move, and a tangent goes wherever the stock lies under its curve. When neither finds anything, the
duals prove the optimum. Dantzig and Wolfe (1960) and Kelley (1960) describe the two halves.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fleetopt.blocks.stock_curves import shortfall
from fleetopt.checks import Floats
from fleetopt.progress import progress
from fleetopt.solvers.cuts.table import TANGENT, Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.highs import TOLERANCE, Program, Undecided
from fleetopt.solvers.problem import Problem
from fleetopt.solvers.proof.evidence import Multipliers

_STOCK_SHARE, _STOCK_VEHICLES = 1e-6, 5e-4  # the tangents may miss the smaller of these in all
_UNNOTICED = 40 * TOLERANCE  # HiGHS takes a row that is broken by less than this as met
_MOST_BROKEN = 2e-6  # no one tangent is left broken by more
_INFEASIBLE = 1e-6  # rows that are missed by less in all may yet be met, within the tolerances
_SLACK = 1e-3  # a cut with this much room plays no part in the optimum


@dataclass(frozen=True, eq=False)
class Optimum:
    """An LP's values, and multipliers for a bound. Nothing more is to be added if it `finished`."""

    values: Floats
    multipliers: Multipliers
    finished: bool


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
        self.cuts = problem.waiting if self._presolve else problem.waiting[np.zeros(0, np.int64)]
        self._tangents_taken = 0
        self._program = self.fresh_program(self.cuts)

    @property
    def program(self) -> Program:
        """The LP, with the arcs and the tangents that the problem has gained."""
        problem, program = self.problem, self._program
        if (known := program.columns) < len(problem.cost):
            bounds = problem.lower[known:], problem.upper[known:]
            program.add_columns(problem.cost[known:], problem.matrix[:, known:], bounds)
        if (taken := self._tangents_taken) < len(problem.tangent_levels):
            self._tangents_taken = len(problem.tangent_levels)
            new = problem.tangent_stations[taken:], problem.tangent_levels[taken:]
            self.add_cuts(problem.tangents(*new))
        return program

    def fresh_program(self, cuts: Cuts) -> Program:
        problem = self.problem
        program = Program(problem.row_lower, problem.row_upper, self._presolve, problem.plain)
        program.add_columns(problem.cost, problem.matrix, (problem.lower, problem.upper))
        if len(cuts):
            program.add_rows(*cuts.as_rows(len(problem.cost)))
        return program

    def add_cuts(self, cuts: Cuts) -> None:
        if len(cuts):
            self._program.add_rows(*cuts.as_rows(self._program.columns))
            self.cuts = Cuts.joined([self.cuts, cuts])

    def drop_slack_cuts(self, values: Floats) -> None:
        """Keep the LP small. A cut that is needed again will be found again."""
        is_slack = self.cuts.slack(self.problem.point(values)) > _SLACK
        is_slack &= self.cuts.source != TANGENT
        self._program.delete_rows(len(self.problem.row_lower) + np.flatnonzero(is_slack))
        self.cuts = self.cuts[~is_slack]

    def optimise(self, deadline: Deadline) -> Optimum:
        """If time runs out it is the last round's solution, which may lack some stock."""
        found = None
        try:
            while not (found and found.finished):
                found = self.next_round(deadline, found)
        except OutOfTime:
            if found is None:
                raise
        return found

    def next_round(self, deadline: Deadline, last: Optimum | None = None) -> Optimum:
        """Solve the LP, and add the arcs, tangents and waiting rows that it lacks.

        While moves still pay, the duals give only a weak bound. The `last` round's may be better.
        """
        problem, rows = self.problem, len(self.problem.row_lower)
        program = self._solved(deadline)
        problem.rounds += 1
        progress(f"Adding moves and tangents, round {problem.rounds}")
        values, duals = program.values, program.duals[:rows]
        objective = program.objective + problem.offset
        multipliers = problem.multipliers(duals, self.cuts, program.duals[rows:], objective)

        columns = len(problem.cost)
        for pool in problem.pools:
            problem.add_arcs(pool, pool.improving(duals))
        is_priced = len(problem.cost) == columns
        if not is_priced and last is not None and len(problem.waiting):
            multipliers = last.multipliers
        is_rough = refine(problem, values)
        if len(problem.waiting):
            broken = problem.waiting.broken(problem.point(values), _UNNOTICED)
            self.add_cuts(broken)
            is_rough |= len(broken) > 0
        return Optimum(values, multipliers, is_priced and not is_rough)

    def _solved(self, deadline: Deadline) -> Program:
        """The LP at its optimum, with more arcs if it had no solution without."""
        problem = self.problem
        while True:
            program, is_sure = self.program, True
            program.set_bounds(np.arange(len(problem.cost)), problem.lower, problem.upper)
            try:
                if program.solve(deadline):
                    return program
            except Undecided:
                is_sure = False
            columns = len(problem.cost)
            missed, ray = self._least_missed(deadline)
            if len(problem.cost) == columns or missed >= _INFEASIBLE:
                raise NoSolution(ray, is_sure and len(problem.cost) == columns)

    def _least_missed(self, deadline: Deadline) -> tuple[float, Multipliers | None]:
        """Add the arcs that lessen how far the rows are missed. The duals are then a ray."""
        problem, rows = self.problem, len(self.problem.row_lower)
        elastic, every_row = self.fresh_program(self.cuts), rows + len(self.cuts)
        elastic.set_costs(np.zeros(len(problem.cost)))
        elastic.add_columns(np.ones(every_row), sparse.eye_array(every_row, format="csc"))
        elastic.add_columns(np.ones(rows), -sparse.eye_array(every_row, rows, format="csc"))
        while elastic.solve(deadline):
            if elastic.objective <= 0:
                return 0.0, None
            duals, known = elastic.duals[:rows], len(problem.cost)
            for pool in problem.pools:
                problem.add_arcs(pool, pool.improving(duals, with_objective=False))
            if len(problem.cost) == known:
                ray = problem.multipliers(duals, self.cuts, elastic.duals[rows:], 0)
                return elastic.objective, replace(ray, claimed=np.inf)
            bounds = problem.lower[known:], problem.upper[known:]
            elastic.add_columns(0 * problem.cost[known:], problem.matrix[:, known:], bounds)
        return np.inf, None  # the variables' own bounds contradict each other


def refine(problem: Problem, values: Floats, slack: float = 1) -> bool:
    """Add the tangents that these values break by more than `slack` times the tolerance."""
    if len(problem.levels) == 0:
        return False
    stocks, opened = values[problem.stocks], problem.point(values)[problem.switches]
    levels, missing = shortfall(values[problem.levels], stocks, opened, slack * _UNNOTICED)
    allowed = min(slack * _STOCK_SHARE * (stocks + missing).sum(), _STOCK_VEHICLES)
    if missing.sum() <= allowed and (missing * (1 - levels)).max() <= slack * _MOST_BROKEN:
        return False
    is_rough = (missing > allowed / (2 * len(levels))) | (missing * (1 - levels) > _MOST_BROKEN)
    problem.add_tangents(np.flatnonzero(is_rough), levels[is_rough])
    return bool(is_rough.any())
