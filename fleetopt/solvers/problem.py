"""The search's own copy of a model: scaled matrices, which grow by arcs and by tangents."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.network.moves import Arcs, missing_arcs
from fleetopt.queueing.formulas import stock_tangent
from fleetopt.solvers.arc_pool import ArcPool
from fleetopt.solvers.cuts.mccormick import mccormick_rows
from fleetopt.solvers.cuts.table import TANGENT, Cuts, expressions
from fleetopt.solvers.linear_form import LinearForm
from fleetopt.solvers.proof.evidence import Multipliers

_LARGEST_KEPT = 1e9  # a row with no larger coefficient is never scaled down
_LARGEST_COST = 1e13  # once scaled; HiGHS takes 1e20 for infinity


def row_scales(form: LinearForm, table: sparse.csc_array, rows: Ints, costs: Floats) -> Floats:
    """A factor for each row of the `table`: the objective with its `costs`, then these `rows`."""
    largest = np.zeros(table.shape[0])
    np.maximum.at(largest, table.indices, np.abs(table.data))
    needs_scaling = (largest > 0) & ((largest < 1) | (largest > _LARGEST_KEPT))
    size = np.where(needs_scaling, largest, 1)
    for block in form.moves:  # a balance is judged by the size of the flows
        balances = form.rows(block.flows.block.balance.values())
        size[1 + np.searchsorted(rows, balances)] = block.flows.unit

    # Many large penalties must not push the moves' own costs under the solver's tolerance.
    costs = np.abs(costs)
    groups = [costs, *(costs[block.columns] for block in form.moves)]
    typical = min((np.median(each[each > 0]) for each in groups if each.any()), default=1)
    size[0] = max(typical, costs.max(initial=0) / _LARGEST_COST)
    _, exponent = np.frexp(size)
    return np.asarray(2.0 ** (1 - exponent))  # each size then lies from 1 to 2


@dataclass(frozen=True)
class ProblemParams:
    """What counts as a solver's noise, in the scaled problem.

    Attributes
    ----------
    nearly
        Solvers take a value this near an integer, or a bound, as being there.
    dual_noise
        A smaller dual is rounding, but would give a variable with no bound a slope.
    touching
        A tangent with less room than this touches the solution.
    harmless_rounding
        What rounding the integers may move a row or the objective by.
    """

    nearly: float = 1e-5
    dual_noise: float = 1e-12
    touching: float = 1e-3
    harmless_rounding: float = 1e-8


PROBLEM = ProblemParams()


class Problem:
    """Minimise `cost` · x + `offset`, with `matrix` · x and x each between their bounds, with the
    `waiting` rows met, and with each stock at least what its level takes.

    The form's variables have the first columns, and the arcs that the `pools` add come after.
    The `waiting` rows are the host's, but join an LP only once its values break them.
    A `plain` problem keeps the user's numbers and all the rows, and takes no shortcut.
    """

    cost: Floats
    matrix: sparse.csc_array

    def __init__(self, form: LinearForm, plain: bool = False) -> None:
        self.form = form
        self.plain = plain
        self.iterations = 0  # how often a solver has run
        self.lower = form.lower.copy()
        self.upper = form.upper.copy()
        self.is_integer = form.is_integer
        self.levels = form.levels
        self.stocks = form.stocks
        self.switches = form.columns(on for each in form.host.curves for on in each.switches)
        self.tangent_stations = np.zeros(0, np.int64)
        self.tangent_levels = np.zeros(0)
        self._tangents_given = 0  # how many have been offered to the blocks
        self._variables = list(form.variables)

        self._column_scale = np.ones(len(form.variables))
        self.waiting = Cuts.none(len(form.variables) + 1)
        if not plain:
            for block in form.moves:
                own = block.columns
                self._column_scale[own[~form.is_integer[own]]] = block.flows.unit
            self.waiting = mccormick_rows(form)
        # The host's rows that are in the matrix.
        self._rows = np.delete(np.arange(len(form.row_lower)), self.waiting.source)
        self._scale()

    @property
    def is_complete(self) -> bool:
        return all(pool.is_complete for pool in self.pools)

    @property
    def moves(self) -> int:
        """How many arcs have columns."""
        added = len(self.cost) - len(self.form.variables)
        return added + sum(len(block.arcs) for block in self.form.moves)

    @property
    def form_within_bounds(self) -> LinearForm:
        """The form, with the bounds that its integer variables have here for now."""
        form = self.form
        own = slice(len(form.variables))
        lower = np.where(form.is_integer, self.lower[own], form.lower)
        upper = np.where(form.is_integer, np.minimum(self.upper[own], form.upper), form.upper)
        return replace(form, lower=lower, upper=upper)

    def add_arcs(self, pool: ArcPool, arcs: Arcs) -> None:
        count = len(arcs)
        if count == 0:
            return
        table = pool.table(arcs)
        pool.arcs = pool.arcs + arcs
        pool.columns = np.r_[pool.columns, len(self.cost) + np.arange(count)]
        self.cost = np.r_[self.cost, table[:1].toarray().ravel()]
        self.matrix = sparse.csc_array(sparse.hstack([self.matrix, table[1:]], format="csc"))
        self.lower = np.r_[self.lower, np.zeros(count)]
        self.upper = np.r_[self.upper, np.full(count, np.inf)]
        self.is_integer = np.r_[self.is_integer, np.full(count, pool.flows.is_integer)]
        self._column_scale = np.r_[self._column_scale, np.full(count, pool.unit)]
        self._variables += [None] * count

    def add_every_arc(self, up_to: int) -> None:
        """Complete each block that has no more than this many permitted moves."""
        for pool in self.pools:
            self.add_arcs(pool, missing_arcs(pool.flows.network.moves, pool.arcs, up_to))

    def add_tangents(self, stations: Ints, levels: Floats) -> None:
        steady = self.form.is_steady[stations]
        self.tangent_stations = np.r_[self.tangent_stations, stations[steady]]
        self.tangent_levels = np.r_[self.tangent_levels, levels[steady]]

    def add_tangents_around(self, centres: Floats, offsets: Floats | Sequence[float]) -> None:
        """Tangent cuts for every station, at its centre plus each offset times what it loses there.

        A station whose centre is NaN gets none.
        """
        levels = centres[:, None] + (1 - centres[:, None]) * np.asarray(offsets)
        stations = np.indices(levels.shape)[0]
        usable = (levels >= 0) & (levels < 1)
        self.add_tangents(stations[usable], levels[usable])

    def tangents(self, stations: Ints, levels: Floats) -> Cuts:
        on_level, on_stock, least = stock_tangent(levels)
        table = expressions(
            len(self.form.variables) + 1,
            (on_level, self.levels[stations]),
            (on_stock, self.stocks[stations]),
            (-least, self.switches[stations]),
        )
        return Cuts.of(table, TANGENT)

    @contextmanager
    def within(self, columns: Ints, lower: Floats, upper: Floats) -> Iterator[None]:
        """Give these columns other bounds for a while."""
        before = self.lower[columns], self.upper[columns]
        self.lower[columns], self.upper[columns] = lower, upper
        try:
            yield
        finally:
            self.lower[columns], self.upper[columns] = before

    @contextmanager
    def passing_tangents(self) -> Iterator[None]:
        """Forget those that are added meanwhile, which would only slow a later LP."""
        before = self.tangent_stations, self.tangent_levels
        try:
            yield
        finally:
            self.tangent_stations, self.tangent_levels = before

    def point(self, values: Floats) -> Floats:
        """The values as cuts take them: those of the form's variables, and then 1."""
        return np.append(values[: len(self.form.variables)], 1.0)

    def padded(self, values: Floats) -> Floats:
        """Earlier values, with 0 on the arcs that came since."""
        return np.pad(values, (0, len(self.cost) - len(values)))

    def objective(self, values: Floats) -> float:
        return float(self.cost[: len(values)] @ values) + self.offset

    def unscaled(self, objective: float) -> float:
        """In the user's units, though still as an objective to minimise."""
        return float(objective / self._row_scale[0])

    def is_nearly_integral(self, values: Floats) -> bool:
        integers = self.padded(values)[self.is_integer]
        return bool((np.abs(integers - integers.round()) <= PROBLEM.nearly).all())

    def is_integral(self, values: Floats) -> bool:
        """Whether rounding would change nothing. Beside a big-M, even a tiny fraction matters."""
        values = self.padded(values)
        change = np.where(self.is_integer, np.abs(values - values.round()), 0)
        moved = np.r_[abs(self.matrix) @ change, np.abs(self.cost) @ change]
        return self.is_nearly_integral(values) and bool((moved <= PROBLEM.harmless_rounding).all())

    def multipliers(
        self, duals: Floats, cuts: Cuts, cut_duals: Floats, objective: float
    ) -> Multipliers:
        """An LP's duals in the user's units. With an infinite `objective` they are a ray."""
        rows = np.zeros(len(self.form.row_lower))
        rows[self._rows] = duals * (np.abs(duals) > PROBLEM.dual_noise) * self._row_scale[1:]
        cut_duals = cut_duals * (cut_duals > PROBLEM.dual_noise)
        # A waiting row's dual belongs to the host's row. All other cuts are summed into one.
        is_row = cuts.source >= 0
        np.add.at(rows, cuts.source[is_row], (cuts.sign * cut_duals)[is_row])
        table = cuts.table
        weights = np.repeat(cut_duals * ~is_row, np.diff(table.indptr))
        cut = np.bincount(table.indices, weights * table.data, table.shape[1])
        scale = self._row_scale[0]
        return Multipliers(rows / scale, cut / scale, self.unscaled(objective))

    def _extend_blocks(self, values: Floats | None) -> None:
        """Give the blocks the arcs and the tangents that only this problem has so far.

        An LP's optimum rests only on the tangents that touch its `values`.
        """
        for pool in self.pools:
            new = np.arange(len(pool.flows.arcs), len(pool.arcs))
            if len(new):
                added = pool.flows.add(pool.arcs[new])
                for column, variable in zip(pool.columns[new].tolist(), added, strict=True):
                    self._variables[column] = variable
        stations = self.tangent_stations[self._tangents_given :]
        levels = self.tangent_levels[self._tangents_given :]
        self._tangents_given = len(self.tangent_levels)
        if len(levels) and values is not None and not self.is_integer.any():
            touches = self.tangents(stations, levels).slack(self.point(values)) < PROBLEM.touching
            stations = stations[touches]
            levels = levels[touches]
        # Stations are numbered through all the blocks, so each block's are shifted down to 0.
        for curves in self.form.host.curves:
            own = (stations >= 0) & (stations < len(curves.levels))
            curves.add(stations[own], levels[own])
            stations = stations - len(curves.levels)

    def current_values(self) -> Floats:
        """The values that the model's variables have now, NaN where they have none."""
        given = [None if variable is None else variable.value for variable in self._variables]
        return np.asarray(np.array(given, float) / self._column_scale)

    def load(self, values: Floats | None) -> None:
        """Extend the blocks, and put these values or none into the model.

        Only a solver's noise is tidied away. Larger faults stay, for the checker to find.
        """
        self._extend_blocks(values)
        amounts = [None] * len(self._variables)
        if values is not None:
            values = self.padded(values)
            rounded = np.where(self.is_integer, values.round(), values)
            tidy = np.clip(rounded, self.lower, self.upper)
            values = np.where(np.abs(tidy - values) <= PROBLEM.nearly, tidy, values)
            amounts = (values * self._column_scale + 0.0).tolist()  # adding 0 turns −0 into 0
        for variable, amount in zip(self._variables, amounts, strict=True):
            if not variable.fixed:
                variable.set_value(amount, skip_validation=True)

    def _scale(self) -> None:
        """Set the scaled costs, matrix and bounds, and a pool for each block that may grow."""
        form = self.form
        kept = np.r_[0, 1 + self._rows]  # of the form's table, whose row 0 is the objective
        table = form.table[kept] if len(self.waiting) else form.table.copy()
        table.data *= np.repeat(self._column_scale, np.diff(table.indptr))
        scale = np.ones(len(kept))
        if not self.plain:
            scale = row_scales(form, table, self._rows, form.costs * self._column_scale)
        self._row_scale = scale

        table.data *= scale[table.indices]
        self.cost = form.costs * self._column_scale * scale[0]
        self.matrix = table[1:]
        self.offset = float(form.offset * scale[0])
        self.row_lower = form.row_lower[self._rows] * scale[1:]
        self.row_upper = form.row_upper[self._rows] * scale[1:]
        self.lower = self.lower / self._column_scale
        self.upper = self.upper / self._column_scale
        self.pools = []
        for block in form.moves:
            if not block.flows.is_frozen:
                unit = 1.0 if self.plain else block.flows.unit
                through = (block.through[kept] if len(self.waiting) else block.through) * unit
                through.data *= scale[through.indices]
                self.pools.append(ArcPool(block.flows, unit, through, block.arcs, block.columns))
