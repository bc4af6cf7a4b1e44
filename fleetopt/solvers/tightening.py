"""Tighten the relaxation of a network-design model with the cuts that its values break."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from fleetopt.array_types import Floats
from fleetopt.network.moves import link_matrix
from fleetopt.progress import progress
from fleetopt.solvers.column_generation import ColumnGeneration, LpOptimum
from fleetopt.solvers.cuts.choices import ChoiceCuts
from fleetopt.solvers.cuts.design import Design, binaries
from fleetopt.solvers.cuts.pairs import PairCuts
from fleetopt.solvers.cuts.table import Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.problem import Problem


@dataclass(frozen=True)
class TighteningParams:
    """How long cuts are added to a relaxation.

    Attributes
    ----------
    cutting_share, pricing_share
        The cuts end after the first of these shares of the time left, and the pricing of moves
        after the second. The rest is for finding integers.
    many_pairs
        With fewer, rows that sum over pairs slow the LP more than they shrink it.
    first_iterations
        Their values say little about which cuts will matter, so none is added or dropped.
    stall_iterations, stall_share
        Cuts stop once so many iterations have moved the bound by less than this share.
    highest_floor
        For the tangents at the floors when open stations are counted, since 1 has no tangent.
    count_tolerance
        An LP's count of open stations that is this little below an integer has reached it.
    """

    cutting_share: float = 0.45
    pricing_share: float = 0.7
    many_pairs: int = 10_000
    first_iterations: int = 2
    stall_iterations: int = 4
    stall_share: float = 2e-4
    highest_floor: float = 0.99
    count_tolerance: float = 1e-4


TIGHTENING = TighteningParams()


class Tightening:
    """The cuts that follow from a design, for the LP of one search."""

    def __init__(self, search: ColumnGeneration, design: Design, deadline: Deadline) -> None:
        self.design = design
        self._search = search
        self._pairs = PairCuts(design, _most_open(search, design, deadline))
        self._choices = ChoiceCuts(design, search.problem.form)
        if len(design.product) > TIGHTENING.many_pairs:
            search.add_cuts(self._pairs.at_once())

    def broken(self, values: Floats) -> Cuts:
        point = self._search.problem.point(values)
        return Cuts.joined([self._pairs.broken(point), self._choices.broken(point)])

    def optimise(self, deadline: Deadline, is_enough: Callable[[float], bool]) -> LpOptimum:
        """The relaxation with the cuts that matter, or with those that there was time for.

        It ends as soon as its bound `is_enough`.
        """
        search = self._search
        problem = search.problem
        found = search.iterate(deadline)
        priced = found  # the latest whose multipliers hold for all moves, or else the first
        bounds = [problem.objective(found.values)]
        with suppress(OutOfTime):
            cutting = deadline.portion(TIGHTENING.cutting_share)
            pricing = deadline.portion(TIGHTENING.pricing_share)
            while not (
                cutting.has_passed or _has_stalled(bounds, problem) or is_enough(found.bound)
            ):
                if len(bounds) > TIGHTENING.first_iterations:
                    if bounds[-1] > bounds[-2]:  # or the same cuts could come and go for ever
                        search.drop_slack_cuts(found.values)
                    cuts = self.broken(found.values)
                    search.add_cuts(cuts)
                    if found.finished and len(cuts) == 0:
                        break
                found = search.iterate(pricing)
                priced = found if found.is_priced else priced
                bounds.append(problem.objective(found.values))
                shown = problem.form.host.sign * problem.unscaled(bounds[-1])
                progress(f"Tightening the relaxation: {shown:.6g}, with {len(search.cuts):,} cuts")
            while not found.is_priced:
                found = search.iterate(pricing, with_rows=False)
            if (
                problem.is_integral(found.values) and not found.finished
            ):  # there is nothing to split
                found = search.optimise(pricing)
            priced = found
        return replace(found, multipliers=priced.multipliers, is_priced=priced.is_priced)


def _has_stalled(bounds: list[float], problem: Problem) -> bool:
    with_cuts = bounds[TIGHTENING.first_iterations :]
    if len(with_cuts) < TIGHTENING.stall_iterations:
        return False
    recent = with_cuts[-TIGHTENING.stall_iterations :]
    size = abs(bounds[-1] - problem.offset)
    return max(recent) - min(recent) <= TIGHTENING.stall_share * size


def _most_open(search: ColumnGeneration, design: Design, deadline: Deadline) -> Floats:
    """By column, the most of a switch's group that the host's rows let be on; ∞ if all can be.

    A group is those that trips join, such as one year's. The blocks' totals get columns of their
    own here, so the count holds with any moves.
    """
    problem = search.problem
    most = np.full(design.width, np.inf)
    switches = np.unique(design.switch[design.switch < design.one])
    if len(switches) == 0 or not binaries(problem.form)[switches].all():
        return most
    here, there = design.switch[design.station], design.binary
    joined = np.isin(here, switches) & np.isin(there, switches)
    links = link_matrix(here[joined], there[joined], np.ones(joined.sum()), design.width)
    group = connected_components(links, directed=False)[1][switches]
    floors = np.minimum(design.floor, TIGHTENING.highest_floor)
    steady = np.flatnonzero(design.is_steady)
    program = search.fresh_program(problem.tangents(steady, floors[steady]))
    for pool in problem.pools:
        totals = sparse.csc_array(pool.through[1:])
        count = totals.shape[1]
        # The totals with the host's weights come last, and only those can be negative.
        is_weighted = np.arange(count) >= count - len(pool.flows.weights)
        bounds = np.where(is_weighted, -np.inf, 0), np.full(count, np.inf)
        program.add_columns(np.zeros(count), totals, bounds)
    for members in (switches[group == each] for each in np.flatnonzero(np.bincount(group) > 1)):
        program.set_costs(-np.isin(np.arange(program.columns), members).astype(float))
        if program.solve(deadline):
            count = np.floor(-program.objective + TIGHTENING.count_tolerance)
            most[members] = count if count < len(members) else np.inf
    return most
