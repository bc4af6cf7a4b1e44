"""How large a host's expression can get, for big-M constraints."""

import math
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import is_constant, value
from pyomo.core.expr import (
    DivisionExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
    identify_variables,
)

from fleetopt.blocks.arguments import is_symbolic


def magnitude(expression: Any) -> Any | None:
    """A bound on the expression's size from its variables' bounds, or None if they give none.

    Sums and products keep their mutable Params, so that the bound follows them.
    """
    if not is_symbolic(expression) or is_constant(expression):
        return abs(value(expression))
    if expression.is_variable_type():
        if None in expression.bounds:  # a fixed variable may be freed, so bounds come first
            return abs(expression.value) if expression.fixed else None
        if is_constant(expression.lower) and is_constant(expression.upper):
            return max(map(abs, expression.bounds))
        return _combined(sum, (expression.lower, expression.upper))
    if is_parameter(expression):
        return (expression**2) ** 0.5  # SCIP's interface has no abs() of a Param
    if expression.is_named_expression_type() or isinstance(expression, NegationExpression):
        return magnitude(expression.args[0])
    if isinstance(expression, SumExpression):
        return _combined(sum, expression.args)
    if isinstance(expression, ProductExpression):
        return _combined(math.prod, expression.args)
    if isinstance(expression, DivisionExpression) and is_parameter(expression.args[1]):
        return _combined(math.prod, (expression.args[0], 1 / expression.args[1]))
    low, high = compute_bounds_on_expr(expression)
    return None if None in (low, high) else max(abs(low), abs(high))


def is_parameter(expression: Any) -> bool:
    """Whether it holds no variable, fixed or not."""
    return next(identify_variables(expression), None) is None


def _combined(combine: Any, parts: Any) -> Any | None:
    sizes = [magnitude(part) for part in parts]
    return None if any(size is None for size in sizes) else combine(sizes)
