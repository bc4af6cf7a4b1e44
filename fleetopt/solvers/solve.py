"""`solve()`: the one way in which a model of our blocks is solved, by a user or by a planner."""

import time
import warnings
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from pyomo.core import Block, Constraint, Objective, Suffix
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent

from fleetopt import checks
from fleetopt.errors import FleetoptWarning, InfeasibleError, InputError, SolverError
from fleetopt.solvers.clash import clash
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.host import Host, without_loose_bounds
from fleetopt.solvers.linear import LinearSearch
from fleetopt.solvers.linear_form import LinearForm, NotLinear, NotLinearObjective
from fleetopt.solvers.nonlinear import solve_nonlinear
from fleetopt.solvers.other_solvers import solver_from
from fleetopt.solvers.proof.checker import CHECK, Checker
from fleetopt.solvers.proof.evidence import Evidence, Multipliers
from fleetopt.solvers.quadratic import solve_quadratic
from fleetopt.solvers.result import SolveResult

_PATIENCE = 5  # times as long as the first search took, for a plainer one to better its answer
_LEAST_PATIENCE = 60  # seconds


def solve(
    model: BlockData, *, solver: Any = None, time_limit: float | None = None, gap: float = 0.0
) -> SolveResult:
    """Solve a Pyomo model that holds our blocks, over all permitted moves.

    The blocks may start with few arcs and tangents. Those that the optimum needs are added to
    them, and the solution is loaded into the model. A checker then evaluates the model at those
    values, and bounds the optimum over every permitted move. Only what it confirms is reported.
    If it objects, the model is solved again in a plainer way. For an LP, a suffix named `dual`
    receives the duals. The search starts from any values that are loaded, and if those meet the
    model it returns nothing worse.

    Parameters
    ----------
    model : pyomo.ConcreteModel
        Any model with one active objective.
    solver : str or Pyomo solver, optional
        HiGHS by default. Another solver gets the model once its arcs and tangents are added, and
        its answer is checked. A model needs one if it is not linear, but for a convex quadratic
        objective.
    time_limit : float, optional
        Seconds, after which the best solution in hand is loaded and its gap is reported.
    gap : float
        A MIP stops once its solution is shown to be within this share of the optimum.

    Returns
    -------
    SolveResult
        The `objective`, its `gap`, whether it is `proven`, and as `rounds` how often a solver ran.
        Each of its `warnings` is also issued as a `FleetoptWarning`.

    Raises
    ------
    InfeasibleError
        If the model is shown to have no solution. The message names the constraints that clash.
    SolverError
        If time ran out before any solution, the objective has no bound, or no values passed the
        check.
    InputError
        If the model or the solver cannot be used.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> city = fo.synthetic_city(30)
    >>> m = pyo.ConcreteModel()
    >>> m.moves = fo.RepositioningBlock(graph=city, neighbours=2)
    >>> m.cost = pyo.Objective(expr=m.moves.cost)
    >>> result = fo.solve(m)
    >>> result.proven, abs(result.objective - fo.reposition(city).cost) < 1e-9
    (True, True)

    References
    ----------
    Dantzig and Wolfe (1960) for column generation, Kelley (1960) for the tangents, and
    Neumaier and Shcherbina (2004) for a bound from inexact duals.
    """
    solving = replace(Solving.by(solver, time_limit), names_clashes=True)
    if not (isinstance(model, BlockData) and model.is_constructed()):
        raise InputError(
            f"Expected a Pyomo ConcreteModel, not {type(model).__name__}. For an abstract model, "
            "call create_instance() first."
        )
    result = solving.solve(model, checks.number("gap", gap))
    for sentence in result.warnings:
        warnings.warn(sentence, FleetoptWarning, stacklevel=2)
    return result


@dataclass(frozen=True)
class Solving:
    """The solver and the deadline that a planner's solves share. None is our own use of HiGHS."""

    solver: Any = None
    deadline: Deadline = field(default_factory=Deadline)
    names_clashes: bool = False  # a planner has its own words for a goal that cannot be met

    @classmethod
    def by(cls, solver: Any, time_limit: float | None) -> Self:
        return cls(solver_from(solver), Deadline.after(time_limit))

    def solve(self, model: BlockData, gap: float = 0.0) -> SolveResult:
        """What `solve()` does, but for issuing the warnings."""
        return _solve(model, self, gap)


def _solve(model: BlockData, solving: Solving, gap: float) -> SolveResult:
    solver = solving.solver
    linear = partial(_solve_linear, model, solving, gap)
    try:
        with without_loose_bounds(model):
            try:
                return linear()
            except NotLinearObjective:
                if solver is not None:
                    raise
            with inside_pyomo():
                host = Host.of(model)
            return solve_quadratic(host, linear)
    except NotLinear as cause:
        if solver is None:
            raise InputError(
                f"HiGHS cannot take this model: {cause}. Give a solver that can, such as "
                "`solver='scip_direct'`."
            ) from None
    with inside_pyomo():
        host = Host.of(model)
    evidence, iterations = solve_nonlinear(host, solver, solving.deadline)
    checker = Checker(CHECK.others_tolerance, gap)
    with inside_pyomo():
        checker.judge(host, None, evidence)
    return checker.result(iterations, None)


def _solve_linear(model: BlockData, solving: Solving, gap: float) -> SolveResult:
    """Search and check. If the checker objects, search once more in the plain way."""
    solver, deadline = solving.solver, solving.deadline
    checker = Checker(CHECK.tolerance if solver is None else CHECK.others_tolerance, gap)
    with inside_pyomo():
        host = Host.of(model)
        _require_plain_constraints(model)
        form = LinearForm.of(host)
        checker.start_from_loaded(form)
    before = [(variable, variable.value) for variable in form.variables]
    began = time.monotonic()
    iterations = 0
    for plain in (False, True):
        if plain:
            with inside_pyomo():
                form = LinearForm.of(Host.of(model))  # the first search may have added arcs
        if plain and checker.has_answer and form.is_integer.any():
            # A MIP with no cuts may take for ever, and there is an answer to give.
            patience = max(_PATIENCE * (time.monotonic() - began), _LEAST_PATIENCE)
            deadline = deadline.at_most(patience)
        search = LinearSearch(form, solver, gap, deadline, plain)
        evidence = Evidence()
        failure = None
        try:
            evidence = search.run()
        except SolverError as error:
            failure = error
        iterations += search.problem.iterations
        with inside_pyomo():
            checker.judge(form.host, form, evidence)
        if isinstance(failure, OutOfTime) or not checker.objects:
            break

    with inside_pyomo():
        if checker.has_answer:
            has_changed = checker.load_best(host)
            _give_duals(form, None if has_changed else evidence.relaxation)
        else:  # values that failed the check must not pass for a solution
            host.put_back(before, otherwise=None)
    try:
        return checker.result(iterations, failure)
    except InfeasibleError as error:
        if not solving.names_clashes:
            raise
        why = clash(form, evidence.relaxation, solving.deadline)
        raise InfeasibleError(f"{error} {why}".strip()) from None


def _give_duals(form: LinearForm, multipliers: Multipliers | None) -> None:
    """Fill a suffix that imports duals. A MIP has none."""
    suffix = form.host.model.component("dual")
    if isinstance(suffix, Suffix) and suffix.import_enabled():
        suffix.clear()
        if multipliers is not None and not form.is_integer.any():
            duals = form.host.sign * multipliers.rows + 0.0  # adding 0 turns −0 into 0
            suffix.update(zip(form.host.constraints, duals.tolist(), strict=True))


def _require_plain_constraints(model: BlockData) -> None:
    """A disjunction or a logical constraint must never be passed over in silence."""
    for kind in model.collect_ctypes(active=True) - {Block, Constraint, Objective}:
        if issubclass(kind, ActiveComponent) and kind.__name__ != "Suffix":
            raise NotLinear(
                f"it has an active {kind.__name__}, which needs a transformation such as gdp.bigm"
            )
