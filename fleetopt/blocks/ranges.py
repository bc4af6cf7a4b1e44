"""How large a host's expression can get, for big-M constraints and for bounds."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import ceil, is_constant, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
)

from fleetopt.blocks.arguments import is_symbolic

# A fleet's bound is more vehicles than a docked system has, plus a multiple of what it needs.
_AMPLE_FLEET = 100_000
_AMPLE_MULTIPLE = 10


class LooseBound:
    """A bound that a block gives its variables only because Pyomo's GDP transformations need one.

    `fleetopt.solve` lifts it, so it cuts off no solution. The list of `variables` may grow.
    """

    def __init__(
        self, block: BlockData, variables: list[VarData], most: Any, both_ways: bool = False
    ) -> None:
        self.most = most
        self._variables = variables
        self._both_ways = both_ways
        self.put_on(variables)
        vars(block).setdefault("loose_bounds", []).append(self)

    def put_on(self, variables: list[VarData]) -> None:
        for variable in variables:
            variable.setub(self.most)
            if self._both_ways:
                variable.setlb(None if self.most is None else -self.most)

    @contextmanager
    def lifted(self) -> Iterator[None]:
        """It stays off if a value has passed it. A bound that the host has set is left alone."""
        most = self.most
        if most is None:
            yield
            return
        known = len(self._variables)
        own = [each for each in self._variables if _is_same(each.upper, most)]
        self.most = None
        self.put_on(own)
        try:
            yield
        finally:
            own += self._variables[known:]
            limit = value(most, exception=False) or 0
            if all(abs(each.value or 0) <= limit for each in own):
                self.most = most
                self.put_on(own)


def _is_same(one: Any, other: Any) -> bool:
    return one is other or not (is_symbolic(one) or is_symbolic(other) or one != other)


def ample_fleet(most_needed: Any | None) -> Any | None:
    """A loose bound on a fleet.

    It lies far above what is needed, since a host may tie this fleet to a larger one. It is an
    integer, since GLPK refuses any other bound on an integer variable.
    """
    return None if most_needed is None else ceil(_AMPLE_FLEET + _AMPLE_MULTIPLE * most_needed)


def magnitude(expression: Any) -> Any | None:
    """A bound on the expression's size from its variables' bounds, or None if they give none.

    Sums and products keep their mutable Params, so that the bound follows them.
    """
    if not is_symbolic(expression) or is_constant(expression):
        return abs(value(expression))
    if expression.is_variable_type():
        lower, upper = expression.lower, expression.upper
        if lower is None or upper is None:  # a fixed variable may be freed, so bounds come first
            return abs(expression.value) if expression.fixed else None
        if is_symbolic(lower) or is_symbolic(upper):
            return _combined(sum, (lower, upper))
        return max(abs(lower), abs(upper))
    if not expression.is_potentially_variable():
        return (expression**2) ** 0.5  # SCIP's interface has no abs() of a Param
    if expression.is_named_expression_type() or isinstance(expression, NegationExpression):
        return magnitude(expression.args[0])
    if isinstance(expression, SumExpression):
        return _combined(sum, expression.args)
    if isinstance(expression, ProductExpression):
        return _combined(math.prod, expression.args)
    if isinstance(expression, DivisionExpression) and is_parameter(expression.args[1]):
        return _combined(math.prod, (expression.args[0], 1 / expression.args[1]))
    if is_parameter(expression):
        return (expression**2) ** 0.5
    low, high = compute_bounds_on_expr(expression)
    return None if None in (low, high) else max(abs(low), abs(high))


def is_parameter(expression: Any) -> bool:
    """Whether it holds no variable, fixed or not."""
    return next(identify_variables(expression), None) is None


def _combined(combine: Any, parts: Any) -> Any | None:
    """The parts' magnitudes, combined. None if a part has none."""
    sizes = []
    for part in parts:
        size = magnitude(part)
        if size is None:
            return None
        sizes.append(size)
    return combine(sizes)
