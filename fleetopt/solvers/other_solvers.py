"""Hand a model to the caller's Pyomo solver, and learn how it ended."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.opt import OptSolver

from fleetopt.errors import InputError, SolverError
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.highs import own_threads

# Pyomo's three generations of interfaces each have their own words.
_OPTIMAL = ("optimal", "globallyOptimal", "convergenceCriteriaSatisfied")
_INFEASIBLE = ("infeasible", "provenInfeasible")
# These search the whole of any model that they accept. Others may stop at a local optimum.
_GLOBAL = ("scip", "baron", "couenne", "maingo", "gurobi", "cplex", "highs", "mosek")
# Pyomo's oldest interfaces drop `timelimit`, or kill the solver and lose its solution.
_TIME_OPTIONS = {"cplex": "timelimit", "gurobi": "TimeLimit", "ipopt": "max_cpu_time"}
_TIME_OPTIONS |= {"xpress": "maxtime", "mosek": "dparam.optimizer_max_time"}


@dataclass(frozen=True)
class Ending:
    """The solver's own `status`, and its `bound` on the objective or NaN."""

    status: str
    bound: float

    @property
    def is_optimal(self) -> bool:
        return self.status in _OPTIMAL

    @property
    def is_infeasible(self) -> bool:
        return self.status in _INFEASIBLE

    @property
    def early_stop(self) -> str:
        return f"The solver ended with {self.status}, not with an optimum."


def solver_from(choice: Any) -> Any:
    """None for our own use of HiGHS, or else a solver object."""
    if isinstance(choice, str):
        with inside_pyomo():
            from pyomo.environ import SolverFactory

            solver = SolverFactory(choice) if choice in SolverFactory else None
            if solver is None or not solver.available(exception_flag=False):
                raise InputError(
                    f"Pyomo has no solver {choice!r} here. Install it, or leave it out for HiGHS."
                )
        return solver
    if choice is not None and not hasattr(choice, "solve"):
        raise InputError(f"The solver is {choice!r}. Give a Pyomo solver or its name.")
    return choice


def is_global(solver: Any) -> bool:
    return any(name in _name_of(solver) for name in _GLOBAL)


def _name_of(solver: Any) -> str:
    behind = solver.options.get("solver", "") if isinstance(solver, OptSolver) else ""
    return f"{type(solver).__name__} {getattr(solver, 'name', '')} {behind}".lower()


def run(solver: Any, model: BlockData, maximises: bool, deadline: Deadline) -> Ending:
    """Solve, which puts the values into the model's variables if the solver has any."""
    with inside_pyomo(), own_threads(), _passing_on_interrupts():
        options = _options(solver, deadline.remaining())
        try:
            if isinstance(solver, OptSolver) and hasattr(solver, "set_instance"):
                solver.set_instance(model)  # such a persistent one would miss the new arcs
            results = solver.solve(model, **options)
        except Exception as error:  # each of Pyomo's interfaces raises its own kinds
            if deadline.has_passed:
                raise deadline.expired() from error
            ending = _without_loading(solver, model, maximises, deadline)
            if not ending.is_infeasible:
                raise SolverError(f"The solver failed: {error}") from error
            return ending
    return _ending(results, maximises)


def _without_loading(solver: Any, model: BlockData, maximises: bool, deadline: Deadline) -> Ending:
    """Pyomo's newer interfaces raise if there is nothing to load, and so never say why."""
    options = _options(solver, deadline.remaining())
    try:
        return _ending(solver.solve(model, load_solutions=False, **options), maximises)
    except Exception:
        return Ending("no status", math.nan)


def _ending(results: Any, maximises: bool) -> Ending:
    if hasattr(results, "problem"):  # the oldest generation, or a wrapper that mimics it
        status = results.solver.termination_condition
        bound = results.problem.upper_bound if maximises else results.problem.lower_bound
    else:
        status = getattr(results, "termination_condition", "no status")
        bound = getattr(results, "objective_bound", getattr(results, "best_objective_bound", None))
    known = isinstance(bound, int | float)
    return Ending(str(getattr(status, "name", status)), float(bound) if known else math.nan)


def _options(solver: Any, seconds: float) -> dict[str, Any]:
    """A solver of a kind that we do not know keeps its own time limit."""
    from pyomo.contrib.appsi.base import LegacySolverInterface
    from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase

    limited = math.isfinite(seconds)
    if isinstance(solver, OptSolver):  # some command lines take only whole seconds
        if not limited:
            return {}
        own = {
            option: math.ceil(seconds)
            for name, option in _TIME_OPTIONS.items()
            if name in _name_of(solver)
        }
        return {"options": own} if own else {"timelimit": math.ceil(seconds)}
    if isinstance(solver, LegacySolverWrapper | LegacySolverInterface):
        return {"timelimit": seconds} if limited else {}
    if isinstance(solver, SolverBase):
        options: dict[str, Any] = {"raise_exception_on_nonoptimal_result": False}
        return options | ({"time_limit": seconds} if limited else {})
    return {}


@contextmanager
def _passing_on_interrupts() -> Iterator[None]:
    """Pyomo's HiGHS turns a Ctrl-C that meets its callback into an error. Raise it again."""
    usual = signal.getsignal(signal.SIGINT)
    pressed = []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def noting(number: int, frame: FrameType | None) -> None:
        try:
            usual(number, frame)
        except KeyboardInterrupt:
            pressed.append(number)
            raise

    signal.signal(signal.SIGINT, noting)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            raise KeyboardInterrupt
