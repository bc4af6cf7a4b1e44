"""From a relaxation's optimum to the best integers, and the evidence that they are."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf

import numpy as np

from fleetopt.blocks.moves import ALL_ARCS_THAT_FIT
from fleetopt.errors import SolverError
from fleetopt.network.moves import missing_arcs
from fleetopt.solvers.branching import Tree
from fleetopt.solvers.column_generation import ColumnGeneration, LpOptimum
from fleetopt.solvers.cuts.table import DERIVED, Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.first_solution import (
    best_connected,
    dive,
    free_binaries,
    least_sure,
    open_in_order,
    roundings,
)
from fleetopt.solvers.highs import Answer, Undecided, report_gap
from fleetopt.solvers.incumbent import Incumbent
from fleetopt.solvers.proof.evidence import Evidence, SolversWord
from fleetopt.solvers.tightening import Tightening


@dataclass(frozen=True)
class IntegerSearchParams:
    """Which steps look for integers, and how long each may take.

    Attributes
    ----------
    dive_share, few_splits_share, nearby_share, few_moves_share
        Each step's share of the time that is left.
    last_share
        That of a step which may be the last. The rest is for pricing its answer and checking it.
    few_splits
        Enough to close a design whose relaxation is nearly integral.
    most_splits
        Where no time limit would end a tree.
    modest_moves, modest_rows
        HiGHS branches well with up to so many moves in a block, and so many of McCormick's rows.
    mip_tangents
        The levels of a MIP's tangent cuts. Each one that is missing costs another solve.
    widening
        A MIP with no solution gets about this many times as many arcs, to near neighbours.
    most_widened
        The arcs that a block may take in that way.
    nearby_binaries
        A small MIP around the best solution frees so many that are on, and as many that are off.
    nearby_least_multiple
        It is tried only in a model with more than this multiple of that number.
    nearby_gap, nearby_nodes
        Its limits. It only has to find a better solution, and quickly.
    nearby_failures
        So many in a row end that search.
    """

    dive_share: float = 0.5
    few_splits_share: float = 0.25
    nearby_share: float = 0.5
    few_moves_share: float = 0.7
    last_share: float = 0.92
    few_splits: int = 20
    most_splits: int = 500
    modest_moves: int = 10_000
    modest_rows: int = 5000
    mip_tangents: tuple[float, ...] = tuple(1 - np.geomspace(0.85, 0.002, 24))
    widening: int = 4
    most_widened: int = 200_000
    nearby_binaries: int = 10
    nearby_least_multiple: int = 3
    nearby_gap: float = 1e-4
    nearby_nodes: int = 100
    nearby_failures: int = 3


INTEGER_SEARCH = IntegerSearchParams()

_TOO_MANY_MOVES = (
    "There are too many moves to branch over them all, so they were priced with the integers "
    "fixed. That is no proof that other integers would not do better with other moves."
)

OtherSolver = Callable[[Cuts, Deadline], Answer | None]


class IntegerSearch:
    """Finds the `best` values, and adds to the `evidence`. `other` stands in for HiGHS's MIPs."""

    def __init__(
        self,
        search: ColumnGeneration,
        tightening: Tightening | None,
        relaxed: LpOptimum,
        evidence: Evidence,
        best: Incumbent,
        other: OtherSolver | None,
    ) -> None:
        self.best = best
        best.raise_bound(relaxed.bound)
        self._search = search
        self._problem = search.problem
        self._tightening = tightening
        self._relaxed = relaxed
        self._evidence = evidence
        self._other = other
        self._cuts = search.cuts[search.cuts.source == DERIVED]
        self._tree = Tree(search, tightening, relaxed, self.best)

    def run(self, deadline: Deadline) -> None:
        """Each step is dearer than the last, and is left out once the gap is met."""
        problem = self._problem
        relaxed = self._relaxed
        if self._other is None and relaxed.finished and problem.is_integral(relaxed.values):
            self.best.offer(relaxed.values)
            return
        for step in self._steps(deadline):
            if not self.best.is_done:
                step(deadline)
        if not self.best.is_done and not problem.is_complete and not self._tree.is_exhausted:
            self._evidence.stopped = self._evidence.stopped or _TOO_MANY_MOVES

    def _steps(self, deadline: Deadline) -> list[Callable[[Deadline], None]]:
        """The steps that suit this problem, in order.

        HiGHS is best at a MIP of modest size. On a large one it can overrun a time limit by
        minutes and gain nothing, so there our own tree takes the time that is left.
        """
        problem = self._problem
        is_design = self._tightening is not None
        if self._other is not None:
            return [self._by_mip_over_all_moves]
        moves = max((pool.flows.network.moves.count for pool in problem.pools), default=0)
        has_many_rows = len(problem.waiting) > INTEGER_SEARCH.modest_rows
        is_large = moves > INTEGER_SEARCH.modest_moves or has_many_rows
        suits_highs = moves <= ALL_ARCS_THAT_FIT and not (is_large and deadline.is_set)

        steps: list[Callable[[Deadline], None]] = []
        if problem.is_integer.sum() == 1:
            # As for the fleet, where both sides of one split are a proof.
            steps.append(self._by_one_split)
        steps.append(self._by_rounding)
        if is_design:
            steps += [self._by_few_splits, self._by_nearby_mips]
        if not suits_highs or (is_design and is_large):
            steps += [self._by_mip_over_few_moves, self._by_tree]
        if suits_highs:
            steps.append(self._by_mip_over_all_moves)
        if suits_highs and problem.plain:
            # Beside a big-M, HiGHS may take a tiny fraction for 0, which a split does not.
            steps.append(self._by_tree)
        return steps

    def _by_one_split(self, deadline: Deadline) -> None:
        self._evidence.tree = self._tree.root
        with suppress(OutOfTime):
            self._tree.grow(1, deadline.portion(INTEGER_SEARCH.last_share))

    def _by_few_splits(self, deadline: Deadline) -> None:
        """And a few more, as long as the same gain again would meet the gap."""
        self._evidence.tree = self._tree.root
        best, portion = self.best, deadline.portion(INTEGER_SEARCH.few_splits_share)
        with suppress(OutOfTime):
            while not self._tree.is_exhausted:
                before = best.bound
                self._tree.grow(INTEGER_SEARCH.few_splits, portion)
                if not best.is_within_gap(2 * best.bound - before):
                    return

    def _by_tree(self, deadline: Deadline) -> None:
        self._evidence.tree = self._tree.root
        most = inf if deadline.is_set else INTEGER_SEARCH.most_splits
        self._tree.grow(most, deadline.portion(INTEGER_SEARCH.last_share))

    def _by_rounding(self, deadline: Deadline) -> None:
        columns = free_binaries(self._problem)
        for chosen in roundings(self._relaxed.values[columns]):
            if not self.best.is_done:
                self.best.try_binaries(columns, chosen, deadline)
        if self.best.is_done or len(columns) == 0:
            return
        if self._tightening is not None:
            order = best_connected(self._problem, self._tightening.design)
            if len(order) == len(columns):  # all of them are switches
                order = order[np.argsort(-self._relaxed.values[order].round(6), kind="stable")]
                open_in_order(self.best, self._problem, order, deadline)
                if self.best.values is not None:
                    return
        with suppress(OutOfTime, Undecided):
            portion = deadline.portion(INTEGER_SEARCH.dive_share)
            last = dive(self._search, self._tightening, self._relaxed.values, portion)
            if last is not None:
                self.best.try_binaries(columns, last, deadline)

    def _by_nearby_mips(self, deadline: Deadline) -> None:
        """Free a few binaries of the best solution at a time, until that stops paying."""
        problem = self._problem
        columns = free_binaries(problem)
        count = INTEGER_SEARCH.nearby_binaries
        if len(columns) <= INTEGER_SEARCH.nearby_least_multiple * count:
            return
        random = np.random.default_rng(0)
        portion = deadline.portion(INTEGER_SEARCH.nearby_share)
        failures = 0
        while failures < INTEGER_SEARCH.nearby_failures and not self.best.is_done:
            before = self.best.values
            if before is None:
                return
            chosen = before[columns].round()
            held = np.ones(len(columns), bool)
            held[least_sure(self._relaxed.values[columns], chosen, count, random)] = False
            try:
                with problem.within(columns[held], chosen[held], chosen[held]):
                    answer = self._solve_mip(
                        portion, INTEGER_SEARCH.nearby_gap, INTEGER_SEARCH.nearby_nodes
                    )
            except (OutOfTime, Undecided):
                return
            if answer is not None and (answer.values[columns].round() != chosen).any():
                self.best.try_answer(answer.values, deadline)
            failures = failures + 1 if self.best.values is before else 0

    def _by_mip_over_all_moves(self, deadline: Deadline) -> None:
        self._problem.add_every_arc(ALL_ARCS_THAT_FIT)
        self._by_mip(deadline)

    def _by_mip_over_few_moves(self, deadline: Deadline) -> None:
        """This gives no bound, so it is only for a solution. A design has had its own searches."""
        has_none = self.best.values is None
        if has_none or self._tightening is None:
            with suppress(OutOfTime):
                share = INTEGER_SEARCH.few_moves_share
                self._by_mip(deadline if has_none else deadline.portion(share))

    def _by_mip(self, deadline: Deadline) -> None:
        """Solve the MIP, price with its integers fixed, and repeat while that finds anything."""
        problem = self._problem
        problem.add_tangents_around(np.zeros(len(problem.levels)), INTEGER_SEARCH.mip_tangents)
        while not self.best.is_done:
            sizes = (len(problem.cost), len(problem.tangent_levels))
            portion = deadline.portion(INTEGER_SEARCH.last_share)
            if self._other is None:
                answer = self._solve_mip(portion, self.best.gap)
            else:
                answer = self._other(self._cuts, portion)
            if problem.is_complete:
                self._take_word(answer)
            if answer is None:
                if self.best.values is None and self._widen():
                    continue
                return
            self.best.try_answer(answer.values, deadline)
            if not answer.finished and self._other is None:
                raise deadline.expired()
            has_grown = sizes != (len(problem.cost), len(problem.tangent_levels))
            if not answer.finished or not has_grown:
                return

    def _solve_mip(self, deadline: Deadline, gap: float, nodes: int | None = None) -> Answer | None:
        problem = self._problem
        problem.iterations += 1
        tangents = problem.tangents(problem.tangent_stations, problem.tangent_levels)
        program = self._search.fresh_program(Cuts.joined([problem.waiting, self._cuts, tangents]))
        if problem.is_complete and nodes is None:  # or its gap is only that of a part
            program.on_progress = partial(report_gap, "Choosing integers")
        start = None if self.best.values is None else problem.padded(self.best.values)
        return program.solve_mip(problem.is_integer, problem.offset, gap, start, deadline, nodes)

    def _take_word(self, answer: Answer | None) -> None:
        """Note the bound of a MIP that had every move."""
        problem = self._problem
        earlier = self._evidence.word
        # fmax turns a bound that the solver left as NaN into −∞.
        bound = inf if answer is None else problem.unscaled(np.fmax(answer.bound, -inf))
        if earlier is None or bound > earlier.bound:
            is_unscaled = problem.plain or self._other is not None
            self._evidence.word = SolversWord(bound, problem.moves, is_unscaled)
        self.best.raise_bound(bound)

    def _widen(self) -> bool:
        """Closing a location can cut the few arcs in hand, so try several times as many."""
        pools = [pool for pool in self._problem.pools if not pool.is_complete]
        if pools and all(len(pool.arcs) > INTEGER_SEARCH.most_widened for pool in pools):
            raise SolverError(
                f"No solution in whole numbers was found among {len(pools[0].arcs):,} moves. That "
                "is no proof that there is none: try other `arcs=`."
            )
        for pool in pools:
            moves = pool.flows.network.moves
            widening = INTEGER_SEARCH.widening
            neighbours = widening * len(pool.arcs) // moves.size + widening
            wider = pool.unseen(moves.nearest(neighbours))
            if len(wider) == 0:
                wider = missing_arcs(moves, pool.arcs)
            self._problem.add_arcs(pool, wider)
        return bool(pools)
