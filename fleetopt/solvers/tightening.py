"""Tighten the relaxation of a network-design model with the cuts that its values break."""

import numpy as np
from scipy import sparse

from fleetopt.checks import Floats
from fleetopt.progress import progress
from fleetopt.solvers.column_generation import ColumnGeneration, Optimum
from fleetopt.solvers.cuts.choices import ChoiceCuts
from fleetopt.solvers.cuts.design import Design, binaries
from fleetopt.solvers.cuts.pairs import PairCuts
from fleetopt.solvers.cuts.table import Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.problem import Problem

_SHARE = 0.55  # of the time left; the rest is for finding whole numbers
_STALLED = 2e-4  # cuts stop once a few rounds have raised the bound by less than this share
_FEW_ROUNDS = 4
_FIRST_ROUNDS = 2  # their values say little about which cuts will matter, so none is dropped


class Tightening:
    """The cuts that follow from a design, for the LP of one search."""

    def __init__(self, search: ColumnGeneration, design: Design, deadline: Deadline) -> None:
        self._search = search
        self._pairs = PairCuts(design, _most_open(search, design, deadline))
        self._choices = ChoiceCuts(design, search.problem.form)
        search.add_cuts(self._pairs.at_once())

    def broken(self, values: Floats) -> Cuts:
        point = self._search.problem.point(values)
        return Cuts.joined([self._pairs.broken(point), self._choices.broken(point)])

    def optimise(self, deadline: Deadline) -> Optimum:
        """The relaxation's optimum with the cuts that matter, or the last round's in time."""
        search, problem = self._search, self._search.problem
        found = search.next_round(deadline)
        bounds = [problem.objective(found.values)]
        is_cutting = True
        try:
            portion = deadline.portion(_SHARE)
            while is_cutting or not found.finished:
                if is_cutting and len(bounds) > _FIRST_ROUNDS:
                    if bounds[-1] > bounds[-2]:  # or the same cuts could come and go for ever
                        search.drop_slack_cuts(found.values)
                    cuts = self.broken(found.values)
                    search.add_cuts(cuts)
                    is_cutting = len(cuts) > 0 or not found.finished
                found = search.next_round(portion, found)
                bounds.append(problem.objective(found.values))
                is_cutting &= not _has_stalled(bounds, problem)
                shown = problem.form.sign * found.multipliers.claimed
                progress(f"Tightening the bound: {shown:.6g}, with {len(search.cuts):,} cuts")
        except OutOfTime:
            pass
        return found


def _has_stalled(bounds: list[float], problem: Problem) -> bool:
    recent = bounds[_FIRST_ROUNDS:][-_FEW_ROUNDS:]
    size = abs(bounds[-1] - problem.offset)
    return len(recent) == _FEW_ROUNDS and max(recent) - min(recent) <= _STALLED * size


def _most_open(search: ColumnGeneration, design: Design, deadline: Deadline) -> int | None:
    """The most stations that the host's rows let open at once, or None if all of them can.

    The blocks' totals get columns of their own here, so the count holds with any moves.
    """
    problem = search.problem
    switches = np.unique(design.switch[design.switch < design.one])
    if len(switches) == 0 or not binaries(problem.form)[switches].all():
        return None
    floors = problem.tangents(np.arange(len(design.floor)), np.minimum(design.floor, 0.99))
    program = search.fresh_program(floors)
    program.set_costs(-np.isin(np.arange(len(problem.cost)), switches).astype(float))
    for pool in problem.pools:
        totals = sparse.csc_array(pool.through[1:])
        count = totals.shape[1]
        is_weighted = np.arange(count) >= count - len(pool.flows.weights)
        bounds = np.where(is_weighted, -np.inf, 0), np.full(count, np.inf)
        program.add_columns(np.zeros(count), totals, bounds)
    if not program.solve(deadline):
        return None
    most = int(np.floor(-program.objective + 1e-4))
    return most if most < len(switches) else None
