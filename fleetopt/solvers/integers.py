"""From a relaxation's optimum to the best whole numbers, and the evidence that they are."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf

import numpy as np

from fleetopt.errors import SolverError
from fleetopt.solvers.branching import Tree
from fleetopt.solvers.column_generation import ColumnGeneration, Optimum
from fleetopt.solvers.cuts.table import DERIVED, Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.first_solution import dive, free_binaries, in_doubt, roundings
from fleetopt.solvers.highs import Answer, Undecided, report_gap
from fleetopt.solvers.incumbent import Incumbent
from fleetopt.solvers.proof.evidence import Evidence, SolversWord
from fleetopt.solvers.relaxation import ALL_ARCS_THAT_FIT
from fleetopt.solvers.tightening import Tightening

# Each step's share of the time that is left.
_DIVE_SHARE = 0.5
_FEW_SPLITS_SHARE = 0.25
_NEARBY_SHARE = 0.5
_FEW_MOVES_SHARE = 0.7
_LAST_SHARE = 0.92  # the rest is for pricing the answer and for checking it

_FEW_SPLITS = 20  # enough to close a design whose relaxation is nearly whole
_MOST_SPLITS = 500  # where no time limit would end a tree
_MODEST_MOVES = 10_000  # in a block; HiGHS branches well with up to so many
_MODEST_ROWS = 5000  # and with up to so many of McCormick's rows
_MOST_FOR_FEASIBILITY = 200_000  # arcs that a block may take in search of any whole solution
_MIP_TANGENTS = 1 - np.geomspace(0.85, 0.002, 24)  # each one that is missing costs a MIP solve

# A small MIP around the best solution only has to find a better one, and quickly.
_NEARBY = 10  # binaries that are on, and as many that are off
_NEARBY_GAP = 1e-4
_NEARBY_NODES = 100
_NEARBY_FAILURES = 3  # in a row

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
        relaxed: Optimum,
        evidence: Evidence,
        gap: float,
        other: OtherSolver | None,
    ) -> None:
        self.best = Incumbent(search.problem, gap, relaxed.bound)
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
        problem, relaxed = self._problem, self._relaxed
        if self._other is None and relaxed.finished and problem.is_whole(relaxed.values):
            self.best.offer(relaxed.values)
            return
        for step in self._steps(deadline):
            if not self.best.is_done:
                step(deadline)
        if not self.best.is_done and not problem.is_complete and not self._tree.is_exhausted:
            self._evidence.stopped = self._evidence.stopped or _TOO_MANY_MOVES

    def _steps(self, deadline: Deadline) -> list[Callable[[Deadline], None]]:
        """HiGHS is best at a MIP of modest size. On a large one it can overrun a time limit by
        minutes and gain nothing, so there our own tree takes the time that is left.
        """
        problem, is_design = self._problem, self._tightening is not None
        if self._other is not None:
            return [self._by_mip_over_all_moves]
        moves = max((pool.flows.network.moves.count for pool in problem.pools), default=0)
        is_large = moves > _MODEST_MOVES or len(problem.waiting) > _MODEST_ROWS
        suits_highs = moves <= ALL_ARCS_THAT_FIT and not (is_large and deadline.is_set)

        steps: list[Callable[[Deadline], None]] = []
        if problem.whole.sum() == 1:  # as for the fleet, where both sides of one split are a proof
            steps.append(partial(self._by_splits, 1, _LAST_SHARE))
        steps.append(self._by_rounding)
        if is_design:
            steps.append(partial(self._by_splits, _FEW_SPLITS, _FEW_SPLITS_SHARE))
            steps.append(self._by_nearby_mips)
        if not suits_highs or (is_design and is_large):
            steps += [self._by_mip_over_few_moves, self._by_tree]
        if suits_highs:
            steps.append(self._by_mip_over_all_moves)
        if suits_highs and problem.plain:
            # Beside a big-M, HiGHS may take a tiny fraction for 0, which a split does not.
            steps.append(self._by_tree)
        return steps

    def _by_splits(self, most: float, share: float, deadline: Deadline) -> None:
        self._evidence.tree = self._tree.root
        with suppress(OutOfTime):
            self._tree.grow(most, deadline.portion(share))

    def _by_tree(self, deadline: Deadline) -> None:
        self._evidence.tree = self._tree.root
        self._tree.grow(inf if deadline.is_set else _MOST_SPLITS, deadline.portion(_LAST_SHARE))

    def _by_rounding(self, deadline: Deadline) -> None:
        columns = free_binaries(self._problem)
        for chosen in roundings(self._relaxed.values[columns]):
            if not self.best.is_done:
                self.best.try_binaries(columns, chosen, deadline)
        if self.best.is_done or len(columns) == 0:
            return
        with suppress(OutOfTime, Undecided):
            portion = deadline.portion(_DIVE_SHARE)
            last = dive(self._search, self._tightening, self._relaxed.values, portion)
            if last is not None:
                self.best.try_binaries(columns, last, deadline)

    def _by_nearby_mips(self, deadline: Deadline) -> None:
        """Free a few binaries of the best solution at a time, until that stops paying."""
        problem, columns = self._problem, free_binaries(self._problem)
        if len(columns) <= 3 * _NEARBY:
            return
        random = np.random.default_rng(0)
        portion = deadline.portion(_NEARBY_SHARE)
        failures = 0
        while failures < _NEARBY_FAILURES and not self.best.is_done:
            if (before := self.best.values) is None:
                return
            chosen = before[columns].round()
            held = np.ones(len(columns), bool)
            held[in_doubt(self._relaxed.values[columns], chosen, _NEARBY, random)] = False
            try:
                with problem.within(columns[held], chosen[held], chosen[held]):
                    answer = self._solve_mip(portion, _NEARBY_GAP, _NEARBY_NODES)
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
                self._by_mip(deadline if has_none else deadline.portion(_FEW_MOVES_SHARE))

    def _by_mip(self, deadline: Deadline) -> None:
        """Solve the MIP, price with its integers fixed, and repeat while that finds anything."""
        problem = self._problem
        problem.add_fan(np.zeros(len(problem.levels)), _MIP_TANGENTS)
        while not self.best.is_done:
            sizes = (len(problem.cost), len(problem.tangent_levels))
            portion = deadline.portion(_LAST_SHARE)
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
            if not answer.finished or sizes == (len(problem.cost), len(problem.tangent_levels)):
                return

    def _solve_mip(self, deadline: Deadline, gap: float, nodes: int | None = None) -> Answer | None:
        problem = self._problem
        problem.rounds += 1
        tangents = problem.tangents(problem.tangent_stations, problem.tangent_levels)
        program = self._search.fresh_program(Cuts.joined([problem.waiting, self._cuts, tangents]))
        if problem.is_complete and nodes is None:  # or its gap is only that of a part
            program.on_progress = partial(report_gap, "Choosing whole numbers")
        start = None if self.best.values is None else problem.padded(self.best.values)
        return program.solve_whole(problem.whole, problem.offset, gap, start, deadline, nodes)

    def _take_word(self, answer: Answer | None) -> None:
        """Note the bound of a MIP that had every move."""
        problem, earlier = self._problem, self._evidence.word
        bound = inf if answer is None else problem.unscaled(np.fmax(answer.bound, -inf))
        if earlier is None or bound > earlier.bound:
            is_unscaled = problem.plain or self._other is not None
            self._evidence.word = SolversWord(bound, problem.moves, is_unscaled)
        self.best.raise_bound(bound)

    def _widen(self) -> bool:
        """Closing a location can cut the few arcs in hand, so try several times as many."""
        pools = [pool for pool in self._problem.pools if not pool.is_complete]
        if pools and all(len(pool.arcs) > _MOST_FOR_FEASIBILITY for pool in pools):
            raise SolverError(
                f"No solution in whole numbers was found among {len(pools[0].arcs):,} moves. That "
                "is no proof that there is none: try other `arcs=`."
            )
        for pool in pools:
            moves = pool.flows.network.moves
            wider = pool.unseen(moves.nearest(4 * len(pool.arcs) // moves.size + 4))
            self._problem.add_arcs(pool, wider if len(wider) else pool.unseen(moves.every()))
        return bool(pools)
