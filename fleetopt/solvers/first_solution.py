"""Good integers early: the loaded ones, stations in order, rounding, diving and a search nearby.

HiGHS has such heuristics too. But they see only the cuts and the arcs that it is given, and on a
network-design model it can spend a minute before it tries them.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.solvers.column_generation import ColumnGeneration, NoSolution
from fleetopt.solvers.cuts.design import Design
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.incumbent import Incumbent
from fleetopt.solvers.problem import Problem
from fleetopt.solvers.tightening import Tightening


@dataclass(frozen=True)
class HeuristicParams:
    """How binaries are rounded, dived on and chosen for a small MIP.

    Attributes
    ----------
    decided
        A binary this near 0 or 1 is there.
    step
        The share of what is still undecided that a dive switches on at each step.
    least_undecided
        For that, the undecided binaries count as at least this much each, on average.
    iterations_a_step
        Of the LP, with cuts added after each.
    step_share
        Of the time left. A dive with slower steps would not reach its end.
    most_steps
        After these, a dive rounds what is left.
    most_misses
        In a row, among the switches that are tried one by one.
    shuffle
        How far chance may move a binary in the order of least sure.
    idle_shuffle
        The same for one that is off in both the relaxation and the solution.
    """

    decided: float = 1e-9
    step: float = 0.3
    least_undecided: float = 1 / 4
    iterations_a_step: int = 2
    step_share: float = 0.25
    most_steps: int = 40
    most_misses: int = 4
    shuffle: float = 0.6
    idle_shuffle: float = 0.15


HEURISTICS = HeuristicParams()


def free_binaries(problem: Problem) -> Ints:
    return np.flatnonzero(problem.is_integer & (problem.lower == 0) & (problem.upper == 1))


def roundings(fractions: Floats) -> Iterator[Floats]:
    """Ways to round binaries at once: to the nearest, the highest up to their sum, or all up."""
    rank = np.argsort(np.argsort(-fractions, kind="stable"))
    nearest = fractions > 0.5
    highest = rank < np.floor(fractions.sum() + HEURISTICS.decided)
    all_up = fractions > HEURISTICS.decided
    distinct = {way.tobytes(): way for way in (nearest, highest, all_up)}
    for way in distinct.values():
        yield way.astype(float)


def from_loaded(best: Incumbent, problem: Problem, deadline: Deadline) -> None:
    """The binaries that the model holds, with all else solved anew."""
    columns = free_binaries(problem)
    loaded = problem.current_values()[columns]
    if len(columns) and np.isfinite(loaded).all():
        best.try_binaries(columns, loaded.round().clip(0, 1), deadline)


def best_connected(problem: Problem, design: Design) -> Ints:
    """The free switches, such that each adds less than any other to those before it.

    A trip counts by what the objective pays for it, or by its rate if that pays for none.
    """
    form = problem.form
    switches = np.intersect1d(design.switch, free_binaries(problem))
    place = np.full(design.width, len(switches))  # one further place stands for all that are open
    place[switches] = np.arange(len(switches))
    worth = -form.costs
    if (worth[design.product] <= 0).all():
        balances = (row for each in form.moves for row in each.flows.block.balance.values())
        worth = abs(form.table[1 + form.rows(balances)]).sum(axis=0)
    between = np.zeros((len(switches) + 1,) * 2)
    ends = place[design.switch[design.station]], place[design.binary]
    np.add.at(between, ends, worth[design.product])
    between += between.T
    alone = np.bincount(place[design.switch], worth[design.level], len(between))
    adds = (between.sum(axis=1) + alone)[:-1] - form.costs[switches]
    order = []
    for _ in switches:
        order.append(weakest := int(adds.argmin()))
        adds -= between[weakest, :-1]
        adds[weakest] = np.inf
    return switches[order[::-1]]


def open_in_order(best: Incumbent, problem: Problem, order: Ints, deadline: Deadline) -> None:
    """Open the first so many switches, as many as do best, and then any of the next that pay."""
    tried: dict[bytes, float] = {}
    leader = np.zeros(len(order), bool)
    rank = np.arange(len(order))

    def gains(chosen: Mask) -> bool:
        nonlocal leader
        if chosen.tobytes() in tried:
            return False
        found = best.held(order, chosen.astype(float), deadline)
        objective = np.inf if found is None else problem.objective(found)
        is_best = objective < min(tried.values(), default=np.inf)
        tried[chosen.tobytes()] = objective
        if is_best and found is not None:
            leader = chosen
            if problem.is_integral(found):  # at once, since time may run out
                best.offer(found)
        return is_best

    with problem.passing_tangents():
        count = 2
        while count < 2 * len(order) and (gains(rank < count) or not leader.any()):
            count *= 2
        step = max(leader.sum() // 2, 1)
        while step:
            if not any(gains(rank < leader.sum() + way) for way in (step, -step)):
                step //= 2
        best.try_binaries(order, leader.astype(float), deadline)
        misses, before = 0, leader
        for k in np.flatnonzero(~leader)[1:]:
            misses = 0 if gains(leader | (rank == k)) else misses + 1
            if misses == HEURISTICS.most_misses:
                break
        if leader is not before:
            best.try_binaries(order, leader.astype(float), deadline)


def dive(
    search: ColumnGeneration, tightening: Tightening | None, values: Floats, deadline: Deadline
) -> Floats | None:
    """Switch on the binaries that are nearest to 1, solve again, and so on until all are decided.

    Returns the values of the `free_binaries`, or None at a dead end.
    """
    problem = search.problem
    columns = free_binaries(problem)
    lower, upper = np.zeros(len(columns)), np.ones(len(columns))

    def solved_with(batch: Ints, at: float) -> Floats | None:
        """The LP's values with these binaries held too, or None if it then has none."""
        low, high = lower.copy(), upper.copy()
        low[batch] = high[batch] = at
        with problem.within(columns, low, high), suppress(NoSolution):
            portion = deadline.portion(HEURISTICS.step_share)
            for _ in range(HEURISTICS.iterations_a_step):
                found = search.iterate(portion)
                if tightening is not None:
                    search.add_cuts(tightening.broken(found.values))
            return found.values
        return None

    for _ in range(HEURISTICS.most_steps):
        fractions = values[columns]
        upper[fractions <= HEURISTICS.decided] = 0
        lower[fractions >= 1 - HEURISTICS.decided] = 1
        undecided = np.flatnonzero(lower < upper)
        if len(undecided) == 0:
            return lower
        order = undecided[np.argsort(-fractions[undecided], kind="stable")]
        amount = max(fractions[order].sum(), HEURISTICS.least_undecided * len(order))
        batch = order[: int(np.ceil(HEURISTICS.step * amount))]
        on = solved_with(batch, 1)
        while on is None and len(batch) > 1:
            batch = batch[: len(batch) // 2]
            on = solved_with(batch, 1)
        # Switching the batch off is worth a try if it cannot be on, or if it is nearer to 0.
        off = solved_with(batch, 0) if on is None or fractions[batch[0]] < 0.5 else None
        ways = [(found, at) for found, at in ((on, 1), (off, 0)) if found is not None]
        if not ways:
            return None
        values, at = min(ways, key=lambda way: problem.objective(way[0]))
        lower[batch] = upper[batch] = at
    return values[columns].round()


def least_sure(fractions: Floats, chosen: Floats, count: int, random: np.random.Generator) -> Ints:
    """Of the binaries that are on and of those that are off, the `count` that are least sure.

    Those are where the relaxation disagrees with the solution (Danna, Rothberg and Le Pape, 2005).
    """
    in_play = (fractions > HEURISTICS.decided) | (chosen > 0.5)
    shuffle = np.where(in_play, HEURISTICS.shuffle, HEURISTICS.idle_shuffle)
    chance = random.random(len(chosen)) * shuffle
    order = np.argsort(-(np.abs(chosen - fractions) + chance))
    is_on = chosen[order] > 0.5
    return np.concatenate([order[is_on][:count], order[~is_on][:count]])
