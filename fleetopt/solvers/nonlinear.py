"""Solve a model that is not linear with the caller's solver, adding arcs and tangents to it."""

from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Objective, value

from fleetopt.blocks import RepositioningBlock
from fleetopt.blocks.moves import ALL_ARCS_THAT_FIT, MoveVariables
from fleetopt.errors import SolverError
from fleetopt.network.moves import Arcs, missing_arcs
from fleetopt.solvers import arc_audit, other_solvers
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.host import Host, limits_of
from fleetopt.solvers.linear import LinearSearch
from fleetopt.solvers.linear_form import LinearForm
from fleetopt.solvers.problem import PROBLEM
from fleetopt.solvers.proof.checker import CHECK
from fleetopt.solvers.proof.evidence import CUT_SHORT, Evidence, SolversWord

_NO_PROOF = (
    "The model is not linear, so moves were added only where they carry the solved flows for less. "
    "That is no proof over all permitted moves."
)
_LOCAL = "The model is not linear, and this solver may have found only a local optimum."


def solve_nonlinear(host: Host, solver: Any, deadline: Deadline) -> tuple[Evidence, int]:
    """With no duals to price by, each iteration adds the cheapest ways to carry the solved flows.

    Returns the evidence, and how often the solver ran.
    """
    with inside_pyomo():
        _audit_arcs(host)
    growing = [flows for flows in host.moves if not flows.is_frozen]
    is_global = other_solvers.is_global(solver)
    evidence = Evidence()
    iterations = 0
    while True:
        moves = sum(len(flows.arcs) for flows in host.moves)
        try:
            ending = other_solvers.run(solver, host.model, host.sign < 0, deadline)
        except OutOfTime:
            if not evidence.is_loaded:
                raise
            evidence.stopped = CUT_SHORT
            return evidence, iterations
        iterations += 1
        if ending.is_infeasible:
            if not _complete(growing):
                word = SolversWord(np.inf, moves, is_unscaled=True)
                return Evidence(word=word) if is_global else Evidence(), iterations
            continue

        with inside_pyomo():
            reached = _tidied_objective(host, ending.status)
        bound = reached if ending.is_optimal and not np.isfinite(ending.bound) else ending.bound
        evidence = Evidence(is_loaded=True)
        if is_global and np.isfinite(bound):
            evidence.word = SolversWord(host.sign * bound, moves, is_unscaled=True)
        if not ending.is_optimal:
            evidence.stopped = ending.early_stop
            return evidence, iterations
        offers = [_cheaper_arcs(flows) for flows in growing]
        with inside_pyomo():
            for flows, arcs in zip(growing, offers, strict=True):
                flows.add(arcs)
            refined = [each.refine(CHECK.missing_vehicles) for each in host.curves]
        if not any(map(len, offers)) and not any(refined):
            if not is_global:
                evidence.stopped = _LOCAL
            elif not all(each.is_complete for each in growing):
                evidence.stopped = _NO_PROOF
            return evidence, iterations


def _audit_arcs(host: Host) -> None:
    """Tell the blocks how the model uses their arcs, as reading a linear model does."""
    expressions = [row.expr for row in (host.objective, *host.constraints)]
    for flows in host.moves:
        changed = arc_audit.changed_arcs(flows, *limits_of(flows.variables))
        arc_audit.note_use(flows, changed | arc_audit.held_directly(flows, expressions))
    arc_audit.note_disjuncts(host.model, host.moves)


def _complete(growing: list[MoveVariables]) -> bool:
    """A model with no solution may only lack moves. Says whether there were any to add."""
    has_added = False
    for flows in growing:
        arcs = missing_arcs(flows.network.moves, flows.arcs, ALL_ARCS_THAT_FIT)
        if len(arcs):
            with inside_pyomo():
                flows.add(arcs)
            has_added = True
    return has_added


def _tidied_objective(host: Host, status: str) -> float:
    """The objective's value, once the solver's nearly integer values are rounded."""
    if value(host.objective, exception=False) is None:
        raise SolverError(f"The solver returned no solution ({status}).")
    for variable in host.variables():
        amount = variable.value
        if amount is None or not variable.is_integer():
            continue
        if abs(amount - round(amount)) <= PROBLEM.nearly:
            variable.set_value(round(amount), skip_validation=True)
    return float(value(host.objective))


def _cheaper_arcs(flows: MoveVariables) -> Arcs:
    """The arcs that the block lacks, of the cheapest way to carry what its solved moves do."""
    if flows.is_complete or not flows.block.balance.active:
        return Arcs.none()
    rate = flows.solved()
    if not rate.any():
        return Arcs.none()
    against = flows.network.balanced_by(flows.arcs, rate)
    with inside_pyomo():
        model = ConcreteModel()
        model.moves = RepositioningBlock(graph=against, arcs=flows.arcs[rate > 0])
        model.cost = Objective(expr=model.moves.cost)
        form = LinearForm.of(Host.of(model))
    if not LinearSearch(form, None, 0, Deadline()).run().is_loaded:
        return Arcs.none()
    best: MoveVariables = model.moves.move_variables
    used = best.arcs[best.solved() > 0]
    return used[~used.among(flows.arcs)]
