"""The bound that multipliers give, over every permitted move and in the user's own numbers.

Subtract each row from the objective, times its multiplier. No solution can then beat the least
that this sum takes within the variables' bounds (weak duality; Neumaier and Shcherbina, 2004).
That holds for any multipliers, so poor ones give a weak bound and never a wrong one.

The pricing of moves here repeats that of `solvers.reduced_costs` on purpose. If the two shared it,
a move that the search overlooks would be overlooked by its check too.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats
from fleetopt.blocks.move_weights import weights_of
from fleetopt.network.moves import FEW_MOVES, Arcs, ListedMoves
from fleetopt.solvers.linear_form import BlockMoves, LinearForm
from fleetopt.solvers.partners import best_partners
from fleetopt.solvers.proof.evidence import Multipliers, Node

# A slope that is this share of the terms that cancelled in it is rounding. It is charged over the
# variable's own size, since over a far or an infinite bound it would swamp every proof.
_CANCELLED = 1e-6
_CANCELLED_IN_A_RAY = 1e-9  # with no solution at hand, a variable's size is only a guess


def bound_from(form: LinearForm, given: Multipliers | None, values: Floats | None) -> float:
    """The least that the objective can be. It is infinite if a ray shows that there is no solution.

    `values` are the solution in hand, and only say how large each variable is.
    """
    if (form.lower > form.upper).any() or (form.row_lower > form.row_upper).any():
        return np.inf
    if given is None:
        return -np.inf
    bound = _least(form, given, values)
    if bound == -np.inf and given.rows.any():
        # A multiplier that is only noise can give a variable with no cost and no bound a slope.
        sizes = np.abs(given.rows)
        is_real = sizes > _CANCELLED * np.median(sizes[sizes > 0])
        bound = _least(form, replace(given, rows=given.rows * is_real), values)
    return bound


def _least(form: LinearForm, given: Multipliers, values: Floats | None) -> float:
    # A multiplier's sign says which of its row's limits it rests on. With no such limit it is 0.
    side = np.where(given.rows > 0, form.row_lower, form.row_upper)
    rows = np.where(np.isfinite(side), given.rows, 0)
    constants = np.r_[rows * np.nan_to_num(side, posinf=0, neginf=0), -given.cut[-1]]
    weights = np.r_[float(not given.is_ray), -rows]  # a ray leaves the objective out
    rounding = _CANCELLED_IN_A_RAY if given.is_ray else _CANCELLED

    # Each variable's slope in the weighted sum, and the size of the terms that add up to it.
    table = form.table
    width = len(form.variables)
    column = np.repeat(np.arange(width), np.diff(table.indptr))
    entries = weights[table.indices] * table.data
    slopes = np.bincount(column, entries, width) - given.cut[:-1]
    sizes = np.bincount(column, np.abs(entries), width) + np.abs(given.cut[:-1])
    near = np.clip(0 if values is None else values, form.lower, form.upper)
    reach = 1 + np.abs(near)  # a variable's own size
    by_moves = 0.0
    for block in form.moves:
        own = block.columns
        flow = max(np.abs(near[own]).max(initial=0), block.flows.unit)
        reach[own] = flow
        typical = float(np.median(sizes[own])) if len(own) else 0.0
        sizes[own] = np.maximum(sizes[own], typical)
        if not block.flows.is_frozen:
            by_moves += _by_missing_moves(block, weights, rounding, typical, flow)

    # The sum is least with each variable at the bound that its slope falls towards.
    at = np.where(slopes > 0, form.lower, form.upper)
    is_rounding = np.abs(slopes) <= rounding * sizes
    at = np.where(is_rounding, np.clip(at, near - reach, near + reach), at)
    terms = np.r_[constants, slopes * at, by_moves]

    if given.is_ray:
        return np.inf if terms.sum() > rounding * np.abs(terms).sum() else -np.inf
    return float(terms.sum() + form.offset)


def bound_from_tree(form: LinearForm, root: Node | None, values: Floats | None) -> float:
    """The lowest bound of any leaf. A split leaves out only fractions, so the leaves cover all."""
    if root is None or root.split is None:
        return -np.inf
    lowest = np.inf
    parts = [(root, form)]
    while parts:
        node, part = parts.pop()
        split = node.split
        if split is None or not form.is_integer[split.column]:
            lowest = min(lowest, bound_from(part, node.multipliers, values))
            continue
        lower, upper = part.lower.copy(), part.upper.copy()
        lower[split.column] = max(lower[split.column], split.at + 1)
        upper[split.column] = min(upper[split.column], split.at)
        parts.append((split.below, replace(part, upper=upper)))
        parts.append((split.above, replace(part, lower=lower)))
    return lowest


def _by_missing_moves(
    block: BlockMoves, weights: Floats, rounding: float, typical: float, flow: float
) -> float:
    """The most that the permitted moves with no column can take off the bound, as a negative.

    The terms of an arc's slope have the `typical` size, and `flow` is an arc's own size.
    """
    flows = block.flows
    size = flows.network.size
    moves = flows.network.moves
    if len(block.arcs) == moves.count:
        return 0.0
    by_total = weights @ block.through
    per_hour, per_money = by_total[:2]
    leaving, arriving, by_weights = np.split(by_total[2:], [size, 2 * size])
    tolls = [price * table for price, table in zip(by_weights, flows.weights, strict=True)]

    def candidates() -> Iterator[Arcs]:
        """Batches that hold every move whose slope may be negative."""
        if isinstance(moves, ListedMoves) or moves.count <= FEW_MOVES:
            yield moves.every()
            return
        everywhere = np.arange(size)
        ends = (np.r_[block.arcs.origin, everywhere], np.r_[block.arcs.destination, everywhere])
        skipped = sparse.csr_array((np.ones(len(ends[0]), bool), ends))
        per_km = (per_hour + per_money * moves.cost) / moves.speed
        best, least = best_partners(
            moves.positions, everywhere, everywhere, arriving, 1, per_km, skipped
        )
        # No move from an origin has a lower slope than this, even with the lowest of its tolls.
        least += leaving + sum(each.min(axis=1).toarray().clip(max=0) for each in tolls)
        # Where that is negative only by rounding, the best move stands for its origin.
        is_clear = (least < -rounding * typical) | bool(tolls)
        ties = np.flatnonzero((least < 0) & ~is_clear)
        if len(ties):
            yield moves.between(ties, best[ties, 0])
        yield from map(moves.leaving, np.flatnonzero((least < 0) & is_clear).tolist())

    total = 0.0
    most = flows.upper_bound
    for arcs in candidates():
        on_the_way = (per_hour * arcs.time, per_money * arcs.time * arcs.cost)
        at_the_ends = (leaving[arcs.origin], arriving[arcs.destination])
        terms = np.array([*on_the_way, *at_the_ends, *(weights_of(each, arcs) for each in tolls)])
        paying = np.flatnonzero(terms.sum(axis=0) < 0)
        if len(paying):
            has_column = arcs[paying].among(block.arcs)
            terms = terms[:, paying[~has_column]]
            slopes = terms.sum(axis=0)
            sizes = np.maximum(np.abs(terms).sum(axis=0), typical)
            is_rounding = -slopes <= rounding * sizes
            total += float(slopes @ np.where(is_rounding, min(flow, most), most))
    return total
