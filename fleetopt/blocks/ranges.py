"""How large a host's expression can get, for big-M constraints."""

from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn


def largest_value(expression: Any) -> Any | None:
    """An upper bound from the variables' own bounds, or None if they give none.

    For a linear expression the bound is written in its mutable Params, so it follows them.
    """
    # A variable that is fixed now may be freed before the next solve.
    fixed = [v for v in identify_variables(expression) if v.fixed and None not in v.bounds]
    for variable in fixed:
        variable.unfix()
    try:
        form = generate_standard_repn(expression, compute_values=False, quadratic=False)
        if not form.is_linear() or any(None in v.bounds for v in form.linear_vars):
            return compute_bounds_on_expr(expression)[1]
        return form.constant + sum(
            (slope * (v.upper + v.lower) + abs(slope) * (v.upper - v.lower)) / 2
            for slope, v in zip(form.linear_coefs, form.linear_vars, strict=True)
        )
    finally:
        for variable in fixed:
            variable.fixed = True
