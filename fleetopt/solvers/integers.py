"""From a relaxation's optimum to the best whole numbers, and the evidence that they are."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf

import numpy as np

from fleetopt.checks import Floats, Ints
from fleetopt.errors import SolverError
from fleetopt.solvers.branching import Tree
from fleetopt.solvers.column_generation import ColumnGeneration, NoSolution, Optimum
from fleetopt.solvers.cuts.table import DERIVED, Cuts
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.first_solution import dive, free_binaries, in_doubt, roundings
from fleetopt.solvers.highs import Answer, Undecided, report_gap
from fleetopt.solvers.proof.evidence import Evidence, SolversWord
from fleetopt.solvers.relaxation import ALL_ARCS_THAT_FIT
from fleetopt.solvers.tightening import Tightening

_SAME = 1e-6  # objectives that differ by less than this share are equal, to a solver
_ROUNDING = 1e-9
# Shares of the time that is left. After a MIP, some is needed to price its answer and to check it.
_DIVE_SHARE = 0.5
_FEW_SPLITS_SHARE = 0.25
_NEARBY_SHARE = 0.5
_FEW_MOVES_SHARE = 0.7
_TREE_SHARE = _MIP_SHARE = 0.92
_FEW_SPLITS, _MOST_SPLITS = 20, 500  # the second is for when no time limit would end a tree
_MODEST_MOVES, _MODEST_ROWS = 10_000, 5000
_MIP_TANGENTS = 1 - np.geomspace(0.85, 0.002, 24)  # each one that is missing costs a MIP solve
_NEAR_TANGENTS = np.array([-0.2, -0.1, -0.04, 0.04, 0.1, 0.2])
_NEARBY = 10  # binaries that are on, and as many that are off, in one small MIP
_NEARBY_GAP, _NEARBY_NODES, _NEARBY_FAILURES = 1e-4, 100, 3
_MOST_FOR_FEASIBILITY = 200_000  # arcs that a block may take in search of any whole solution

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
        self.best: Floats | None = None
        self.unpriced: Floats | None = None  # a solver's answer that our own LP could not confirm
        self._search = search
        self._problem = search.problem
        self._tightening = tightening
        self._relaxed = relaxed
        self._evidence = evidence
        self._gap = gap
        self._other = other
        self._bound = relaxed.multipliers.claimed
        self._cuts = search.cuts[search.cuts.source == DERIVED]
        self._tree = Tree(search, tightening, relaxed, self._offer, self._is_enough)

    def run(self, deadline: Deadline) -> None:
        """Each step is dearer than the last, and is left out once the gap is met."""
        problem = self._problem
        if (
            self._other is None
            and self._relaxed.finished
            and problem.is_whole(self._relaxed.values)
        ):
            self.best = self._relaxed.values
            return
        for step in self._steps(deadline):
            if not self._is_done:
                step(deadline)
        if not self._is_done and not problem.is_complete and self._evidence.stopped is None:
            self._evidence.stopped = (
                "There are too many moves to branch over them all, so they were priced with the "
                "integers fixed. That is no proof that other integers would not do better with "
                "other moves."
            )

    def _steps(self, deadline: Deadline) -> list[Callable[[Deadline], None]]:
        """HiGHS is best at a MIP of modest size. On a large one it can overrun a time limit by
        minutes and gain nothing, so there our own tree takes the time that is left.
        """
        problem = self._problem
        if self._other is not None:
            return [self._by_mip_over_all_moves]
        moves = max((pool.flows.network.moves.count for pool in problem.pools), default=0)
        is_large = moves > _MODEST_MOVES or len(problem.waiting) > _MODEST_ROWS
        suits_highs = moves <= ALL_ARCS_THAT_FIT and not (is_large and deadline.is_set)
        long_tree = partial(self._by_tree, inf if deadline.is_set else _MOST_SPLITS)

        steps: list[Callable[[Deadline], None]] = []
        if problem.whole.sum() == 1:  # as for the fleet, where both sides of one split are a proof
            steps.append(partial(self._by_tree, 1))
        steps.append(self._by_rounding)
        if self._tightening is not None:
            steps += [partial(self._by_tree, _FEW_SPLITS), self._by_nearby_mips]
        if suits_highs:
            # Beside a big-M, HiGHS may take a tiny fraction for 0, which a split does not.
            return [*steps, self._by_mip_over_all_moves, *([long_tree] if problem.plain else [])]
        return [*steps, self._by_mip_over_few_moves, long_tree]

    @property
    def _is_done(self) -> bool:
        return self._is_enough(self._bound)

    def _is_enough(self, bound: float) -> bool:
        """Whether the best solution is within the gap of this bound."""
        if self.best is None:
            return bound == inf
        problem = self._problem
        objective = problem.unscaled(problem.objective(self.best))
        varying = min(abs(objective), abs(objective - problem.form.offset))
        allowed = self._gap * abs(objective) + _SAME / 2 * varying + problem.unscaled(_ROUNDING)
        return objective - bound <= allowed

    def _by_tree(self, most_splits: float, deadline: Deadline) -> None:
        share = _FEW_SPLITS_SHARE if most_splits == _FEW_SPLITS else _TREE_SHARE
        tree, splits = self._tree, 0
        self._evidence.tree = tree.root
        try:
            portion = deadline.portion(share)
            while tree.can_grow and splits < most_splits:
                tree.split_one(portion)
                splits += 1
                self._bound = max(self._bound, tree.bound)
                self._report()
        except OutOfTime:
            if most_splits == inf:
                raise

    def _by_rounding(self, deadline: Deadline) -> None:
        columns = free_binaries(self._problem)
        for chosen in roundings(self._relaxed.values[columns]):
            if not self._is_done:
                self._try_binaries(columns, chosen, deadline)
        if self._is_done or len(columns) == 0:
            return
        last = None
        with suppress(OutOfTime, Undecided):
            portion = deadline.portion(_DIVE_SHARE)
            last = dive(self._search, self._tightening, self._relaxed.values, portion)
        if last is not None:
            self._try_binaries(columns, last, deadline)

    def _try_binaries(self, columns: Ints, chosen: Floats, deadline: Deadline) -> None:
        """Hold the binaries, and then round any counts upwards."""
        problem = self._problem
        found = self._held(columns, chosen, deadline)
        if found is not None and not problem.is_whole(found):
            whole = np.flatnonzero(problem.whole)
            raised = np.ceil(problem.padded(found)[whole] - _SAME)
            found = self._held(whole, np.minimum(raised, np.floor(problem.upper[whole])), deadline)
        if found is not None and problem.is_whole(found):
            self._offer(found)

    def _by_nearby_mips(self, deadline: Deadline) -> None:
        """Free a few binaries of the best solution at a time, until that stops paying."""
        problem, columns = self._problem, free_binaries(self._problem)
        if self._tightening is None or len(columns) <= 3 * _NEARBY:
            return
        random, failures = np.random.default_rng(0), 0
        portion = deadline.portion(_NEARBY_SHARE)
        while (best := self.best) is not None and failures < _NEARBY_FAILURES and not self._is_done:
            chosen = best[columns].round()
            held = np.ones(len(columns), bool)
            held[in_doubt(self._relaxed.values[columns], chosen, _NEARBY, random)] = False
            try:
                with problem.within(columns[held], chosen[held], chosen[held]):
                    answer = self._solve_mip(portion, _NEARBY_GAP, _NEARBY_NODES)
            except (OutOfTime, Undecided):
                return
            if answer is not None and (answer.values[columns].round() != chosen).any():
                self._take(answer, deadline)
            failures = failures + 1 if self.best is best else 0

    def _by_mip_over_all_moves(self, deadline: Deadline) -> None:
        self._problem.add_every_arc(ALL_ARCS_THAT_FIT)
        self._by_mip(deadline)

    def _by_mip_over_few_moves(self, deadline: Deadline) -> None:
        """This gives no bound, so it is only for a solution. A design has had its own searches."""
        if self._tightening is None or self.best is None:
            with suppress(OutOfTime):
                self._by_mip(deadline.portion(1 if self.best is None else _FEW_MOVES_SHARE))

    def _by_mip(self, deadline: Deadline) -> None:
        """Solve the MIP, price with its integers fixed, and repeat while that finds anything."""
        problem = self._problem
        problem.add_fan(np.zeros(len(problem.levels)), _MIP_TANGENTS)
        while not self._is_done:
            sizes = (len(problem.cost), len(problem.tangent_levels))
            portion = deadline.portion(_MIP_SHARE)
            if self._other is None:
                answer = self._solve_mip(portion, self._gap)
            else:
                answer = self._other(self._cuts, portion)
            if problem.is_complete:
                self._bound = max(self._bound, self._take_word(answer))
            if answer is None:
                if self.best is None and self._widen():
                    continue
                return
            self._take(answer, deadline)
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
        start = None if self.best is None else problem.padded(self.best)
        return program.solve_whole(problem.whole, problem.offset, gap, start, deadline, nodes)

    def _take_word(self, answer: Answer | None) -> float:
        """Note the bound of a MIP that had every move, and return it in the user's units."""
        problem, earlier = self._problem, self._evidence.word
        bound = np.inf if answer is None else problem.unscaled(np.fmax(answer.bound, -np.inf))
        if earlier is None or bound > earlier.bound:
            is_unscaled = problem.plain or self._other is not None
            self._evidence.word = SolversWord(bound, problem.moves, is_unscaled)
        return bound

    def _take(self, answer: Answer, deadline: Deadline) -> None:
        """Offer the best values with the answer's integers, over all moves and the true curves."""
        problem, whole = self._problem, np.flatnonzero(self._problem.whole)
        values, found = problem.padded(answer.values), None
        try:
            if problem.is_nearly_whole(values):
                found = self._held(whole, values[whole].round(), deadline)
        finally:
            if found is not None and problem.is_whole(found):
                self._offer(found)
            elif len(problem.levels) == 0 and problem.is_whole(values):
                self._offer(values)
            else:
                self.unpriced = values

    def _held(self, columns: Ints, at: Floats, deadline: Deadline) -> Floats | None:
        with self._problem.within(columns, at, at), suppress(NoSolution, Undecided):
            found = ColumnGeneration(self._problem, presolve=True).optimise(deadline)
            if not found.finished:
                raise deadline.expired()
            return found.values
        return None

    def _offer(self, values: Floats) -> None:
        problem = self._problem
        objective = problem.objective(values)
        best = inf if self.best is None else problem.objective(self.best)
        if objective + _ROUNDING * abs(objective) >= best:
            return
        self.best = values
        if self._tightening is not None:
            opened = problem.point(values)[problem.switches]
            problem.add_fan(np.where(opened > 0.5, values[problem.levels], np.nan), _NEAR_TANGENTS)
        self._report()

    def _report(self) -> None:
        if self.best is not None:
            reached = self._problem.unscaled(self._problem.objective(self.best))
            gap = max(reached - self._bound, 0) / (abs(reached) or _SAME)
            report_gap("Choosing whole numbers", gap)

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
