"""`SolverFactory("fleetopt")`: `solve()` with the habits of Pyomo's solvers."""

import logging
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.core import Constraint, Objective, SymbolMap, Var, minimize
from pyomo.core.base.block import BlockData
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from fleetopt.errors import InfeasibleError, InputError, listing
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.proof.checker import NoBound
from fleetopt.solvers.result import SolveResult
from fleetopt.solvers.solve import solve

# The arguments of `solve()`, and what tools call them that were written for other solvers.
_OPTIONS = {"gap": "gap", "time_limit": "time_limit", "solver": "solver"}
_OPTIONS |= {"mipgap": "gap", "mip_rel_gap": "gap", "timelimit": "time_limit"}
_WITHOUT_A_SOLUTION = {
    InfeasibleError: TerminationCondition.infeasible,
    NoBound: TerminationCondition.unbounded,
    OutOfTime: TerminationCondition.maxTimeLimit,
}


class Solver:
    """A model with no solution, or no bound, ends with that condition and raises nothing."""

    name = "fleetopt"

    def __init__(self, options: Mapping[str, Any] | None = None, **_: Any) -> None:
        self.options = Bunch(**options or {})

    def solve(
        self,
        model: BlockData,
        tee: bool = False,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        load_solutions: bool = True,
        **_: Any,  # such as warmstart, which is always on, and keepfiles, as there are none
    ) -> SolverResults:
        arguments = _arguments({"timelimit": timelimit, **self.options, **(options or {})})
        results = SolverResults()
        results.solver.name = self.name
        began = time.monotonic()
        try:
            with _shown(tee), _left_as_it_was(model, not load_solutions):
                found = solve(model, **arguments)
                _report(results, model, found)
                if not load_solutions:
                    _insert_solution(results, model, found)
        except tuple(_WITHOUT_A_SOLUTION) as error:
            results.solver.status = SolverStatus.warning
            results.solver.termination_condition = _WITHOUT_A_SOLUTION[type(error)]
            results.solver.message = str(error)
        results.solver.wallclock_time = time.monotonic() - began
        if tee:
            print(results.solver.message)
        return results

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("fleetopt").split(".") if part.isdecimal())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass


def _arguments(options: Mapping[str, Any]) -> dict[str, Any]:
    if unknown := [name for name in options if name.lower() not in _OPTIONS]:
        raise InputError(
            f"fleetopt has no solver option {listing(map(repr, unknown))}. Its options are gap, "
            "time_limit and solver."
        )
    return {_OPTIONS[name.lower()]: each for name, each in options.items() if each is not None}


def _report(results: SolverResults, model: BlockData, found: SolveResult) -> None:
    objective = next(model.component_data_objects(Objective, active=True))
    problem, solver = results.problem, results.solver
    problem.name, problem.sense = model.name, objective.sense
    ends = found.bound, found.objective
    problem.lower_bound, problem.upper_bound = ends if objective.sense == minimize else ends[::-1]
    solver.status, solver.termination_condition = SolverStatus.ok, TerminationCondition.optimal
    if any(note.code == "time-limit" for note in found.warnings):
        solver.status = SolverStatus.aborted
        solver.termination_condition = TerminationCondition.maxTimeLimit
    elif found.warnings:
        solver.termination_condition = TerminationCondition.feasible
    verdict = "proven" if found.proven else f"with a bound of {found.bound:.8g}"
    solver.message = f"The objective is {found.objective:.8g}, {verdict}."


def _insert_solution(results: SolverResults, model: BlockData, found: SolveResult) -> None:
    """In the form that `model.solutions.load_from` reads."""
    symbols = SymbolMap()
    solution = Solution()
    solution.status = SolutionStatus.feasible if found.warnings else SolutionStatus.optimal
    solution.gap = found.gap
    for number, variable in enumerate(model.component_data_objects(Var)):
        if variable.value is not None and not variable.fixed:
            label = symbols.getSymbol(variable, lambda _, number=number: f"x{number}")
            solution.variable[label] = {"Value": variable.value}
    duals = model.component("dual") or {}
    for number, row in enumerate(model.component_data_objects(Constraint, active=True)):
        if row in duals:
            label = symbols.getSymbol(row, lambda _, number=number: f"c{number}")
            solution.constraint[label] = {"Dual": duals[row]}
    results.solution.insert(solution)
    results._smap = symbols  # where `load_from` looks for it


@contextmanager
def _left_as_it_was(model: BlockData, is_wanted: bool) -> Iterator[None]:
    if not is_wanted:
        yield
        return
    before = {id(each): each.value for each in model.component_data_objects(Var)}
    try:
        yield
    finally:
        for variable in model.component_data_objects(Var):
            variable.set_value(before.get(id(variable)), skip_validation=True)


@contextmanager
def _shown(tee: bool) -> Iterator[None]:
    """Print the progress that is logged."""
    if not tee:
        yield
        return
    logger = logging.getLogger("fleetopt")
    handler, level = logging.StreamHandler(sys.stdout), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
