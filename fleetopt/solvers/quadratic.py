"""A convex quadratic objective, as a sequence of linear ones.

The objective is a linear part and a sum of squares. Each square is held up by a fan of tangents
around its last value, which is drawn again until they touch. Every step is an ordinary solve, so it
has all the moves and any integers, and its bound holds for the quadratic too.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, Objective, Var, VarList, quicksum, value
from pyomo.core.expr import replace_expressions
from pyomo.repn import generate_standard_repn
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fleetopt.array_types import Floats
from fleetopt.errors import Note
from fleetopt.solvers.arc_audit import nodes_of
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.host import Host
from fleetopt.solvers.linear_form import NotLinear
from fleetopt.solvers.proof.checker import CHECK
from fleetopt.solvers.result import SolveResult

_FAN = np.geomspace(1e-2, 1e2, 24)  # the tangents either side, as multiples of the last step
_FAR = 1e5  # times a square's size; one tangent so far out keeps each step bounded
_TOUCHING = 1e-10  # as a share of the objective, which fixes the values to about its root
_MOST_STEPS = 30
_FLAT = 1e-10  # of the largest eigenvalue


@dataclass(frozen=True)
class _SquaredTerm:
    weight: float
    of: Any  # a linear expression


def solve_quadratic(host: Host, solve_linear: Callable[[], SolveResult]) -> SolveResult:
    """Raises `NotLinear` unless the objective is a convex quadratic, and all else linear."""
    with _in_place_of_the_objective(host) as block:
        with inside_pyomo():
            linear, squares = _as_squares(host, block)
        weights = np.array([square.weight for square in squares])
        centres = [np.array([value(square.of, exception=False) or 0.0 for square in squares])]
        step = np.maximum(np.abs(centres[0]), 1)
        results: list[SolveResult] = []
        for _ in range(_MOST_STEPS):
            with inside_pyomo():
                _pose(block, linear, squares, centres, step)
            try:
                results.append(solve_linear())
            except OutOfTime:
                if not results:
                    raise
                break
            at = np.array([value(square.of) for square in squares])
            held = np.array([each.value for each in block.step.above.values()])
            missed = weights @ ((at - centres[-1]) ** 2 - held)
            if missed <= _TOUCHING * max(abs(results[-1].objective), 1) or results[-1].warnings:
                break
            step = np.maximum(np.abs(at - centres[-1]), step * _FAN[0])
            centres.append(at)
    return _for_the_quadratic(host, results)


@contextmanager
def _in_place_of_the_objective(host: Host) -> Iterator[Block]:
    block = Block(concrete=True)
    with inside_pyomo():
        host.model.add_component(unique_component_name(host.model, "fleetopt_squares"), block)
    host.objective.deactivate()
    try:
        yield block
    finally:
        host.objective.activate()
        host.model.del_component(block)


def _as_squares(host: Host, block: Block) -> tuple[Any, list[_SquaredTerm]]:
    """Of the objective as one to minimise. Variables stand in for totals, which must stay whole."""
    totals = {id(total) for flows in host.moves for total in flows.totals}
    used = {
        id(node): node for node in nodes_of([host.objective.expr], totals) if id(node) in totals
    }
    block.totals, block.defined = VarList(), ConstraintList()
    stand_ins = {key: block.totals.add() for key in used}
    for key, total in used.items():
        block.defined.add(stand_ins[key] == total)
        stand_ins[key].value = value(total, exception=False)
    form = generate_standard_repn(host.sign * replace_expressions(host.objective.expr, stand_ins))
    if form.nonlinear_expr is not None:
        raise NotLinear(f"{host.objective.name} is neither linear nor quadratic")

    terms = list(zip(form.linear_coefs, form.linear_vars, strict=True))
    variables = list({id(each): each for pair in form.quadratic_vars for each in pair}.values())
    place = {id(variable): k for k, variable in enumerate(variables)}
    half = sparse.lil_array((len(variables), len(variables)))
    for weight, (one, other) in zip(form.quadratic_coefs, form.quadratic_vars, strict=True):
        half[place[id(one)], place[id(other)]] += weight / 2
    matrix = sparse.csr_array(half + half.T)
    count, group = connected_components(matrix)
    squares = []
    for members in (np.flatnonzero(group == each) for each in range(count)):
        own = [variables[k] for k in members]
        weights, directions = np.linalg.eigh(matrix[members][:, members].toarray())
        flat = _FLAT * np.abs(weights).max()
        if len(own) == 1 and own[0].is_binary():  # which is its own square
            terms.append((float(weights[0]), own[0]))
        elif weights[0] < -flat:
            raise NotLinear(f"{host.objective.name} is quadratic, but not convex")
        else:
            for weight, direction in zip(weights.tolist(), directions.T.tolist(), strict=True):
                if weight > flat:
                    of = quicksum(a * each for a, each in zip(direction, own, strict=True))
                    squares.append(_SquaredTerm(weight, of))
    return form.constant + quicksum(weight * each for weight, each in terms), squares


def _pose(
    block: Block, linear: Any, squares: list[_SquaredTerm], centres: list[Floats], step: Floats
) -> None:
    """Each square is (c + d)² for its last centre c, and `above` is held at or above d²."""
    block.del_component("step")
    posed = block.step = Block(concrete=True)
    posed.off = Var(range(len(squares)), initialize=0)
    posed.above = Var(range(len(squares)), bounds=(0, None), initialize=0)
    posed.rows = ConstraintList()
    objective = linear
    for k, square in enumerate(squares):
        centre, off, above = float(centres[-1][k]), posed.off[k], posed.above[k]
        posed.rows.add(off == square.of - centre)
        fan = np.r_[step[k] * _FAN, _FAR * max(abs(centre), 1)]
        for at in np.r_[fan, -fan, [each[k] - centre for each in centres[:-1]]].tolist():
            scale = max(abs(at), 1)
            posed.rows.add((above - 2 * at * off) / scale >= -(at**2) / scale)
        objective = objective + square.weight * (centre**2 + 2 * centre * off + above)
    posed.objective = Objective(expr=objective)


def _for_the_quadratic(host: Host, results: list[SolveResult]) -> SolveResult:
    last = results[-1]
    objective = host.sign * value(host.objective)
    bound = min(max(each.bound for each in results), objective)
    is_touching = objective - last.objective <= CHECK.tolerance * max(abs(objective), 1)
    proven = last.proven and is_touching
    gap = 0.0 if proven else (objective - bound) / abs(objective) if objective else np.inf
    cut_short = Note("gap", f"The objective's tangents did not reach it. The gap is {gap:.2%}.")
    return replace(
        last,
        objective=host.sign * objective,
        gap=gap,
        rounds=sum(each.rounds for each in results),
        proven=proven,
        warnings=last.warnings or (() if is_touching else (cut_short,)),
        bound=host.sign * (objective if proven else bound),
    )
