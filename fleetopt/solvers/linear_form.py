"""Read a linear Pyomo model into matrices.

Pyomo's own compilers dissolve named expressions. Column generation needs to know how each row
depends on a block's totals, since that is how the row will depend on an arc that is added later.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import value
from pyomo.core.base.component import ComponentData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
)
from pyomo.repn import generate_standard_repn
from scipy import sparse

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.blocks.moves import MoveVariables
from fleetopt.errors import InputError
from fleetopt.network.moves import Arcs
from fleetopt.solvers.arc_audit import changed_arcs, nodes_of, note_disjuncts, note_use
from fleetopt.solvers.host import Host, limits_of

_BEYOND_SOLVERS = 1e15  # HiGHS drops a whole batch of rows for one coefficient of this size


class NotLinear(Exception):
    """The model is outside what an LP or MIP solver takes. The message says where."""


class NotLinearObjective(NotLinear):
    """The objective is not linear. The constraints were not looked at."""


@dataclass(frozen=True, eq=False)
class BlockMoves:
    """The `arcs` that a block had when it was read, and their `columns`.

    `through` says how the objective and each row depend on the block's totals.
    """

    flows: MoveVariables
    arcs: Arcs
    columns: Ints
    through: sparse.csc_array


@dataclass(frozen=True, eq=False)
class LinearForm:
    """A model in its own units. The search starts from this, and proofs are checked against it.

    Row 0 of `table` is the objective, as one to minimise, and the others are the host's
    constraints. It has a column for each of the `variables`: the curves' levels, then their
    stocks, then the blocks' arcs, and then all others. `offset` is the objective's constant.
    """

    host: Host
    variables: list[VarData]
    table: sparse.csc_array
    offset: float
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    is_integer: Mask
    moves: list[BlockMoves]
    levels: Ints
    stocks: Ints

    @classmethod
    def of(cls, host: Host) -> Self:
        levels = [level for each in host.curves for level in each.levels]
        stocks = [stock for each in host.curves for stock in each.stocks]
        arcs = [variable for flows in host.moves for variable in flows.variables]
        by_block = [flows.totals for flows in host.moves]
        totals = [total for own in by_block for total in own]
        reader = _Reader([*levels, *stocks, *arcs], totals)
        reader.include(on for each in host.curves for on in each.switches if on is not None)
        reader.read(host.objective, host.objective.expr, host.sign)
        limits = np.array([reader.read_row(row) for row in host.constraints], float).reshape(-1, 2)
        row_lower, row_upper = (limits - np.array(reader.constants[1:])[:, None]).T
        lower, upper, is_integer = limits_of(reader.variables)
        read = reader.table().tocsc()
        directly = read[:, len(totals) :]

        # An arc's column is what the rows hold of it directly, plus what they do through totals.
        table = directly
        moves = []
        first_arc = len(levels) + len(stocks)
        first_total = 0
        for flows, own in zip(host.moves, by_block, strict=True):
            columns = first_arc + np.arange(len(flows.arcs))
            changed = changed_arcs(flows, lower[columns], upper[columns], is_integer[columns])
            is_held = np.diff(directly.indptr)[columns] > 0  # even with a weight that is 0 for now
            has_lost_total = not own or not reader.lost.isdisjoint(map(id, own))
            note_use(flows, changed | is_held, has_lost_total)
            through = read[:, first_total : first_total + len(own)]
            if own:
                by_totals = through @ flows.shares(flows.arcs)
                table = table + _placed(by_totals, first_arc, table.shape[1])
            moves.append(BlockMoves(flows, flows.arcs, columns, through))
            first_arc += len(flows.arcs)
            first_total += len(own)
        note_disjuncts(host.model, host.moves)
        table = table.copy()
        table.eliminate_zeros()
        _require_usable(host, table, reader.constants)
        return cls(
            host=host,
            variables=reader.variables,
            table=table,
            offset=reader.constants[0],
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            is_integer=is_integer,
            moves=moves,
            levels=np.arange(len(levels)),
            stocks=len(levels) + np.arange(len(levels)),
        )

    def without_objective(self) -> Self:
        """For asking only whether there is any solution."""
        kept = sparse.diags_array(np.r_[0, np.ones(len(self.row_lower))])
        moves = [
            replace(each, through=sparse.csc_array(kept @ each.through)) for each in self.moves
        ]
        return replace(self, table=sparse.csc_array(kept @ self.table), moves=moves)

    def columns(self, variables: Iterable[VarData | None]) -> Ints:
        """Their columns. None, or a variable that the model lacks, gets one past the last."""
        beyond = len(self.variables)
        found = [
            beyond if each is None else self._column.get(id(each), beyond) for each in variables
        ]
        return np.array(found, np.int64)

    def rows(self, constraints: Iterable[ConstraintData]) -> Ints:
        """The numbers of those constraints that are active, counted from 0."""
        wanted = set(map(id, constraints))
        return np.flatnonzero([id(row) in wanted for row in self.host.constraints])

    @cached_property
    def costs(self) -> Floats:
        """The objective's row of the table."""
        return np.asarray(self.table.T @ (np.arange(self.table.shape[0]) == 0))

    @cached_property
    def is_steady(self) -> Mask:
        """Which levels take the stock α/(1 − α)."""
        return np.array([each.is_steady for each in self.host.curves for _ in each.levels], bool)

    @cached_property
    def holds_totals(self) -> Mask:
        """Which constraints a new arc may enter, whatever they hold now."""
        holds = np.zeros(self.table.shape[0], bool)
        for block in self.moves:
            holds[block.through.indices] = True
        return holds[1:]

    @cached_property
    def _column(self) -> dict[int, int]:
        return {id(variable): k for k, variable in enumerate(self.variables)}


def _require_usable(host: Host, table: sparse.csc_array, constants: list[float]) -> None:
    too_large = table.indices[~(np.abs(table.data) < _BEYOND_SOLVERS)]
    rows = np.r_[too_large, np.flatnonzero(~np.isfinite(constants))]
    if len(rows):
        owner = [host.objective, *host.constraints][rows.min()]
        raise InputError(
            f"{owner.name} holds a number that is not finite, or is {_BEYOND_SOLVERS:g} or more. "
            "Check its data, or use larger units."
        )


def _placed(table: sparse.csc_array, first: int, width: int) -> sparse.csc_array:
    """The table's columns from column `first` on, among empty ones."""
    starts = np.pad(table.indptr, (first, width - first - table.shape[1]), mode="edge")
    return sparse.csc_array((table.data, table.indices, starts), (table.shape[0], width))


class _Reader:
    """Collects one row for each expression. The totals' columns come before the variables'."""

    def __init__(self, variables: list[VarData], totals: list[ExpressionData]) -> None:
        self.variables = list(variables)
        self.constants: list[float] = []  # of each row
        self.lost: set[int] = set()  # the totals that had to be read as their present terms
        self._totals = set(map(id, totals))
        self._column = {id(each): k for k, each in enumerate([*totals, *variables])}
        # The table so far, in compressed sparse rows.
        self._starts = [0]
        self._columns: list[int] = []
        self._weights: list[float] = []

    def include(self, variables: Iterable[VarData]) -> None:
        for variable in variables:
            if id(variable) not in self._column:
                self._column[id(variable)] = len(self._column)
                self.variables.append(variable)

    def read_row(self, row: ConstraintData) -> tuple[float, float]:
        """Read a constraint's body, and return its bounds."""
        try:
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
        except (ValueError, ZeroDivisionError) as error:
            raise InputError(f"{row.name} cannot be evaluated: {error}") from error
        self.read(row, body)
        return -np.inf if lower is None else lower, np.inf if upper is None else upper

    def read(self, owner: ComponentData, expression: Any, weight: float = 1) -> None:
        try:
            self.constants.append(self._add(expression, weight))
        except NotLinear:
            kind = NotLinear if self.constants else NotLinearObjective  # that is read first
            raise kind(f"{owner.name} is not linear") from None
        except (ValueError, ZeroDivisionError) as error:  # as when a Param has no value
            raise InputError(f"{owner.name} cannot be evaluated: {error}") from error
        self._starts.append(len(self._columns))

    def table(self) -> sparse.csr_array:
        weights = np.array(self._weights, float)
        shape = (len(self.constants), len(self._column))
        table = sparse.csr_array((weights, np.array(self._columns, int), self._starts), shape)
        table.sum_duplicates()
        return table

    def _add(self, node: Any, weight: float) -> float:
        """Add the node's terms times the weight, and return its constant times the weight."""
        column = self._column.get(id(node))
        if column is not None:
            self._columns.append(column)
            self._weights.append(weight)
            return 0.0
        if type(node) in native_numeric_types or not node.is_potentially_variable():
            return float(weight * value(node))
        if isinstance(node, SumExpression):
            return self._add_sum(node.args, weight)
        if node.is_variable_type():
            self.include([node])
            return self._add(node, weight)
        if node.is_named_expression_type():
            return self._add(node.expr, weight)
        if isinstance(node, NegationExpression):
            return self._add(node.args[0], -weight)
        if isinstance(node, ProductExpression):
            for factor, rest in (node.args, node.args[::-1]):
                if self._is_settled(factor):
                    return self._add(rest, weight * value(factor))
        if isinstance(node, DivisionExpression) and self._is_settled(node.args[1]):
            return self._add(node.args[0], weight / value(node.args[1]))
        return self._add_by_pyomo(node, weight)

    def _add_by_pyomo(self, node: Any, weight: float) -> float:
        """Any other node goes to Pyomo's compiler, which dissolves the totals in it."""
        self.include(identify_variables(node))  # they need values, even if they cancel out
        if weight == 0:
            return 0.0
        totals = {id(part) for part in nodes_of([node], self._totals)} & self._totals
        if totals and isinstance(node, ProductExpression):
            raise NotLinear  # even while the total has no arcs
        self.lost |= totals
        form = generate_standard_repn(node, quadratic=False)
        if not form.is_linear():
            raise NotLinear
        for coefficient, variable in zip(form.linear_coefs, form.linear_vars, strict=True):
            self._add(variable, weight * coefficient)
        return float(weight * form.constant)

    def _add_sum(self, terms: list[Any], weight: float) -> float:
        """Nearly all of a large model is a float times a known variable, so that goes first."""
        column = self._column
        columns = self._columns
        weights = self._weights
        constant = 0.0
        for term in terms:
            coefficient, variable = (
                term.args if type(term) is MonomialTermExpression else (1.0, term)
            )
            if type(coefficient) is float and id(variable) in column:
                columns.append(column[id(variable)])
                weights.append(weight * coefficient)
            else:
                constant += self._add(term, weight)
        return constant

    def _is_settled(self, node: Any) -> bool:
        """Whether it has a value before the solve.

        Pyomo's `is_fixed` says so even of 0 times a variable, and of a total with no arcs yet.
        """
        if type(node) in native_numeric_types or not node.is_potentially_variable():
            return True
        has_total = any(id(part) in self._totals for part in nodes_of([node], self._totals))
        return not has_total and all(variable.fixed for variable in identify_variables(node))
