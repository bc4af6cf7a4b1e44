"""Solve a Pyomo LP with HiGHS or with the caller's solver."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fleetopt.errors import InputError, SolverError
from fleetopt.planning.clock import Clock


@dataclass(frozen=True)
class Solver:
    """`choice` is None for HiGHS, a name that SolverFactory knows, or a Pyomo solver object."""

    choice: Any
    clock: Clock

    def solve(self, model: Any, method: str = "simplex") -> None:
        """Load an optimal solution. Callers check it too, since a solver's status can mislead."""
        seconds = self.clock.remaining()
        if self.choice is None:
            self._with_highs(model, seconds, method)
        else:
            self._with_own(model)

    def _with_highs(self, model: Any, seconds: float, method: str) -> None:
        from pyomo.contrib.solver.common.results import TerminationCondition
        from pyomo.contrib.solver.solvers.highs import Highs

        with _passing_on_interrupts():
            results = Highs().solve(
                model,
                time_limit=seconds if math.isfinite(seconds) else None,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                # Presolve can call a model infeasible over flows as small as its tolerance.
                solver_options={"solver": method, "presolve": "off"},
            )
        ending = results.termination_condition
        if ending == TerminationCondition.maxTimeLimit:
            raise self.clock.expired()
        if ending != TerminationCondition.convergenceCriteriaSatisfied:
            raise SolverError(f"HiGHS stopped without an optimum ({ending.name}).")
        results.solution_loader.load_vars()

    def _with_own(self, model: Any) -> None:
        from pyomo.environ import SolverFactory, Var

        solver = self.choice
        if isinstance(solver, str):
            solver = SolverFactory(solver) if solver in SolverFactory else None
            if solver is None or not solver.available(exception_flag=False):
                raise InputError(
                    f"Pyomo has no solver {self.choice!r} here. Install it, or leave it out for "
                    "HiGHS."
                )
        elif not hasattr(solver, "solve"):
            raise InputError(f"The solver is {solver!r}. Give a Pyomo solver or its name.")
        try:
            solver.solve(model)
        except Exception as error:  # each of Pyomo's interfaces raises its own kinds
            raise SolverError(f"The solver failed: {error}") from error
        if any(variable.value is None for variable in model.component_data_objects(Var)):
            raise SolverError("The solver returned no solution. Try HiGHS, the default.")


@contextmanager
def _passing_on_interrupts() -> Iterator[None]:
    """HiGHS turns a Ctrl-C that meets its callback into an error status. Raise it again."""
    usual, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def noting(number: int, frame: Any) -> None:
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
