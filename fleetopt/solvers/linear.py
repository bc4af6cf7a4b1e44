"""One search for a linear model's optimum: its relaxation, then its integers or another solver."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import ConstraintList

from fleetopt.array_types import Floats
from fleetopt.blocks.indexing import linear_sum
from fleetopt.errors import SolverError
from fleetopt.solvers import other_solvers
from fleetopt.solvers.column_generation import ColumnGeneration, LpOptimum, NoSolution, refine
from fleetopt.solvers.cuts.design import Design
from fleetopt.solvers.cuts.table import Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.first_solution import best_connected, from_loaded, open_in_order
from fleetopt.solvers.highs import Answer, Unbounded, Undecided
from fleetopt.solvers.incumbent import Incumbent
from fleetopt.solvers.integers import IntegerSearch
from fleetopt.solvers.linear_form import LinearForm
from fleetopt.solvers.problem import Problem
from fleetopt.solvers.proof.evidence import CUT_SHORT, Evidence, SolversWord
from fleetopt.solvers.relaxation import add_first_tangents, add_likely_arcs, solve_relaxation
from fleetopt.solvers.tightening import Tightening

_START_SHARE = 0.6  # of the time, at most, before the relaxation
_OTHERS_SLACK = 50  # another solver has looser tolerances than we give HiGHS, and starts anew
_MOST_OTHERS_ITERATIONS = 50  # a solver that heeds its tangents needs a handful


class LinearSearch:
    """Loads the best values that it finds. Whether they are any good is for the checker to say."""

    def __init__(
        self, form: LinearForm, solver: Any, gap: float, deadline: Deadline, plain: bool = False
    ) -> None:
        self.problem = Problem(form, plain)
        self._solver = solver
        self._gap = gap
        self._deadline = deadline
        self._evidence = Evidence()

    def run(self) -> Evidence:
        problem = self.problem
        evidence = self._evidence
        if not problem.form.variables:
            constant = SolversWord(problem.form.offset, problem.moves, is_unscaled=True)
            return Evidence(is_loaded=True, word=constant)
        try:
            values = self._best()
        except NoSolution as none:
            word = SolversWord(np.inf, problem.moves, problem.plain) if none.sure else None
            return Evidence(relaxation=none.ray, word=word)
        except Unbounded:
            if not problem.plain:
                raise
            return self._any_solution()
        if values is not None:
            with inside_pyomo():
                problem.load(values)
            evidence.is_loaded = True
        return evidence

    def has_solution(self) -> bool:
        """It leaves the model as it is. Raises if time runs out."""
        try:
            return self._best() is not None or self._evidence.stopped is not None
        except NoSolution:
            return False

    def _best(self) -> Floats | None:
        problem = self.problem
        add_likely_arcs(problem, self._deadline)
        search = ColumnGeneration(problem)
        is_mip = problem.is_integer.any()
        design = Design.of(problem.form) if is_mip and not problem.plain else None
        if design is not None and len(design.product) == 0:
            design = None
        best = Incumbent(problem, self._gap, -np.inf)
        tightening = None
        try:
            if design is not None:
                add_first_tangents(problem)
            if is_mip and self._solver is None:
                self._start(best, design)
            if design is not None:
                tightening = Tightening(search, design, self._deadline)
                relaxed = tightening.optimise(self._deadline, best.is_within_gap)
            else:
                relaxed = solve_relaxation(search, self._deadline)
        except OutOfTime:
            if best.values is None:
                raise
            self._evidence.stopped = CUT_SHORT
            return best.values
        self._evidence.relaxation = relaxed.multipliers
        if is_mip:
            return self._with_integers(search, tightening, relaxed, best)
        if not relaxed.finished:
            self._evidence.stopped = CUT_SHORT
        elif self._solver is not None:
            return self._by_other_solver(relaxed)
        return relaxed.values

    def _start(self, best: Incumbent, design: Design | None) -> None:
        """Solutions that need no relaxation, which can take longer than there is."""
        problem = self.problem
        with suppress(OutOfTime, Unbounded):
            portion = self._deadline.portion(_START_SHARE)
            from_loaded(best, problem, portion)
            if design is not None and len(order := best_connected(problem, design)):
                open_in_order(best, problem, order, portion)

    def _with_integers(
        self,
        search: ColumnGeneration,
        tightening: Tightening | None,
        relaxed: LpOptimum,
        best: Incumbent,
    ) -> Floats | None:
        other = None if self._solver is None else self._ask_other_solver
        integers = IntegerSearch(search, tightening, relaxed, self._evidence, best, other)
        try:
            integers.run(self._deadline)
        except (OutOfTime, Undecided) as error:
            if best.values is None and best.unconfirmed is None:
                raise
            self._evidence.stopped = CUT_SHORT if isinstance(error, OutOfTime) else None
        return best.unconfirmed if best.values is None else best.values

    def _any_solution(self) -> Evidence:
        """A relaxation with no bound makes the model unbounded only if it has a solution."""
        feasibility = self.problem.form.without_objective()
        found = LinearSearch(feasibility, None, 0, self._deadline, plain=True).run()
        if found.is_loaded:
            return Evidence(is_loaded=True, is_unbounded=True)
        return _only_infeasibility(found)

    def _by_other_solver(self, ours: LpOptimum) -> Floats:
        """The caller's solver decides, on the arcs and tangents that the optimum needs."""
        problem = self.problem
        for _ in range(_MOST_OTHERS_ITERATIONS):
            try:
                answer = self._ask_other_solver(None, self._deadline)
            except OutOfTime:
                return ours.values
            if answer is None:
                raise SolverError("The solver found no solution, though the model has one.")
            if not answer.finished:
                return answer.values
            if not refine(problem, answer.values, _OTHERS_SLACK):
                break
        else:
            raise SolverError("The solver's values do not meet the tangents that it was given.")
        if problem.objective(answer.values) > problem.objective(ours.values):
            self._evidence.stopped = "The solver reported an optimum, but a better solution exists."
        return answer.values

    def _ask_other_solver(self, cuts: Cuts | None, deadline: Deadline) -> Answer | None:
        """Its values and bound in the problem's scale, or None if it says that there are none."""
        problem = self.problem
        host = problem.form.host
        problem.iterations += 1
        with inside_pyomo(), self._holding(cuts):
            problem.load(None)  # or an old value would pass for a solution
            ending = other_solvers.run(self._solver, host.model, host.sign < 0, deadline)
            values = problem.current_values()
        if ending.is_infeasible:
            return None
        # A solver leaves out a variable that is in none of its rows.
        unused = (np.diff(problem.matrix.indptr) == 0) & (problem.cost == 0) & np.isnan(values)
        values = np.where(unused, np.clip(0, problem.lower, problem.upper), values)
        if np.isnan(values).any():
            raise SolverError(f"The solver returned no solution ({ending.status}).")
        if not ending.is_optimal:
            self._evidence.stopped = ending.early_stop
        bound = host.sign * ending.bound / problem.unscaled(1)
        if ending.is_optimal and not np.isfinite(bound):
            bound = problem.objective(values)
        return Answer(values, bound, ending.is_optimal)

    @contextmanager
    def _holding(self, cuts: Cuts | None) -> Iterator[None]:
        """Put the cuts into the model for one solve. They rest on rows that the host may change."""
        if not cuts:
            yield
            return
        form = self.problem.form
        model = form.host.model
        rows = ConstraintList()
        model.add_component(unique_component_name(model, "fleetopt_cuts"), rows)
        try:
            least, _, table = cuts.as_rows()
            for k in np.flatnonzero(np.diff(table.indptr)).tolist():
                span = slice(*table.indptr[k : k + 2])
                variables = (form.variables[column] for column in table.indices[span])
                rows.add(linear_sum(table.data[span], variables) >= float(least[k]))
            yield
        finally:
            model.del_component(rows)


def _only_infeasibility(evidence: Evidence) -> Evidence:
    """Of a search with no objective, only a finding of no solution says anything of the model."""
    ray = evidence.relaxation if evidence.relaxation and evidence.relaxation.is_ray else None
    word = evidence.word if evidence.word and evidence.word.bound == np.inf else None
    return Evidence(relaxation=ray, word=word, stopped=evidence.stopped)
