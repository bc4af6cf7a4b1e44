"""The best integer solution so far, and the bound that it is held against."""

from contextlib import suppress
from dataclasses import dataclass
from math import inf

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.solvers.column_generation import ColumnGeneration, NoSolution
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.highs import Undecided, report_gap
from fleetopt.solvers.problem import Problem


@dataclass(frozen=True)
class IncumbentParams:
    """When a solution is better than another, and as good as the bound.

    Attributes
    ----------
    closed_gap
        A bound within this share of the objective will pass the checker as a proof.
    rounding
        Objectives that differ by less are the same: as a share, or in scaled units near 0.
    above_integer
        A count that is no further above an integer is not rounded up to the next.
    most_lowered
        The counts that are rounded down in turn, each with an LP of its own.
    near_tangents
        Tangent cuts around a good solution's levels, as shares of what each station loses. Its
        rivals have like levels, and without these would seem to need less stock than it does.
    """

    closed_gap: float = 5e-7
    rounding: float = 1e-9
    above_integer: float = 5e-7
    most_lowered: int = 10
    near_tangents: tuple[float, ...] = (-0.2, -0.1, -0.04, 0.04, 0.1, 0.2)


INCUMBENT = IncumbentParams()


class Incumbent:
    """The best `values`, and the `bound` that the search believes, in the user's units.

    `unconfirmed` is a solver's answer that our own LP could not bear out, in case of no other.
    """

    def __init__(self, problem: Problem, gap: float, bound: float) -> None:
        self.values: Floats | None = None
        self.unconfirmed: Floats | None = None
        self.bound = bound
        self.gap = gap
        self._problem = problem

    @property
    def is_done(self) -> bool:
        return self.is_within_gap(self.bound)

    def is_within_gap(self, bound: float) -> bool:
        if self.values is None:
            return bound == inf
        objective = self._objective(self.values)
        # As for the checker, a large constant in the objective must not widen a proof.
        varying = min(abs(objective), abs(objective - self._problem.form.offset))
        rounding = self._problem.unscaled(INCUMBENT.rounding)
        allowed = self.gap * abs(objective) + INCUMBENT.closed_gap * varying + rounding
        return objective - bound <= allowed

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self._report()

    def offer(self, values: Floats) -> None:
        """Keep this solution if it is the best."""
        problem = self._problem
        objective = self._objective(values)
        best = inf if self.values is None else self._objective(self.values)
        if objective + INCUMBENT.rounding * abs(objective) >= best:
            return
        self.values = values
        if len(problem.waiting):
            is_open = problem.point(values)[problem.switches] > 0.5
            levels = np.where(is_open, values[problem.levels], np.nan)
            problem.add_tangents_around(levels, INCUMBENT.near_tangents)
        self._report()

    def try_binaries(self, columns: Ints, chosen: Floats, deadline: Deadline) -> None:
        """Hold the binaries at these values, and then round any counts.

        They go up if they can. Where a budget forbids that, they go down one at a time.
        """
        problem = self._problem
        found = self.held(columns, chosen, deadline)
        for _ in range(INCUMBENT.most_lowered):
            if found is None or problem.is_integral(found):
                break
            integers = np.flatnonzero(problem.is_integer)
            counts = problem.padded(found)[integers]
            raised = np.ceil(counts - INCUMBENT.above_integer)
            raised = np.minimum(raised, np.floor(problem.upper[integers]))
            if (found := self.held(integers, raised, deadline)) is not None:
                break
            first = np.argmax(raised - counts > INCUMBENT.above_integer)
            columns, chosen = np.r_[columns, integers[first]], np.r_[chosen, raised[first] - 1]
            found = self.held(columns, chosen, deadline) if raised[first] > counts[first] else None
        if found is not None and problem.is_integral(found):
            self.offer(found)

    def try_answer(self, values: Floats, deadline: Deadline) -> None:
        """Offer the best values with a MIP's integers, over all moves and on the true curves."""
        problem = self._problem
        integers = np.flatnonzero(problem.is_integer)
        values = problem.padded(values)
        found = None
        try:
            if problem.is_nearly_integral(values):
                found = self.held(integers, values[integers].round(), deadline)
        finally:  # the answer itself must not be lost if time runs out
            if found is not None and problem.is_integral(found):
                self.offer(found)
            elif len(problem.levels) == 0 and problem.is_integral(values):
                self.offer(values)
            else:
                self.unconfirmed = values

    def held(self, columns: Ints, at: Floats, deadline: Deadline) -> Floats | None:
        """The LP's optimum with these columns held at these values, if it has one."""
        with self._problem.within(columns, at, at), suppress(NoSolution, Undecided):
            found = ColumnGeneration(self._problem, presolve=True).optimise(deadline)
            if not found.finished:
                raise deadline.expired()
            return found.values
        return None

    def _objective(self, values: Floats) -> float:
        return self._problem.unscaled(self._problem.objective(values))

    def _report(self) -> None:
        if self.values is not None:
            reached = self._objective(self.values)
            gap = max(reached - self.bound, 0) / (abs(reached) or INCUMBENT.rounding)
            report_gap("Choosing integers", gap)
