"""Name the constraints that leave a model with no solution."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt.errors import SolverError, counted, listing
from fleetopt.solvers.deadline import Deadline
from fleetopt.solvers.linear import LinearSearch
from fleetopt.solvers.linear_form import LinearForm
from fleetopt.solvers.proof.evidence import Multipliers

_ROUNDING = 1e-7  # of the terms that cancel in a ray
_MOST_SECONDS = 5  # for leaving constraints out in turn; those that are not tried stay named
_MOST_NAMED = 8


def clash(form: LinearForm, ray: Multipliers | None, deadline: Deadline) -> str:
    """A sentence, with the host's own constraints before those of our blocks."""
    if (crossed := np.flatnonzero(form.lower > form.upper)).size:
        return f"The bounds of {listing(_names(form.variables[k] for k in crossed))} cross."
    if ray is not None and ray.is_ray:
        rows, bounded = _in_the_ray(form, ray)
    else:
        rows, bounded = _needed(form, deadline.at_most(_MOST_SECONDS)), []
    rows.sort(key=_is_ours)
    names = [*_names(rows), *(f"the bounds of {name}" for name in _names(bounded))]
    return f"These cannot all hold: {listing(names, _MOST_NAMED)}." if names else ""


def _in_the_ray(form: LinearForm, ray: Multipliers) -> tuple[list[Any], list[Any]]:
    """Its rows, and the variables that it presses against a bound other than a plain 0."""
    table = form.table[1:]
    slopes = -(ray.rows @ table) - ray.cut[:-1]
    sizes = np.abs(ray.rows) @ abs(table) + np.abs(ray.cut[:-1])
    bound = np.where(slopes > 0, form.lower, form.upper)
    is_limit = np.isfinite(bound) & ((bound != 0) | (slopes < 0))
    pressed = np.flatnonzero(is_limit & (np.abs(slopes) > _ROUNDING * sizes))
    rows = [form.host.constraints[k] for k in np.flatnonzero(ray.rows)]
    return rows, [form.variables[k] for k in pressed]


def _needed(form: LinearForm, deadline: Deadline) -> list[Any]:
    """Where only integers clash, leave out each of the host's constraints that plays no part."""
    form = form.without_objective()
    groups = _by_component(row for row in form.host.constraints if not _is_ours(row))
    needed = list(groups)
    with suppress(SolverError):
        for group in groups:
            lower, upper = form.row_lower.copy(), form.row_upper.copy()
            lower[form.rows(group)], upper[form.rows(group)] = -np.inf, np.inf
            eased = replace(form, row_lower=lower, row_upper=upper)
            if not LinearSearch(eased, None, 0, deadline, plain=True).has_solution():
                form = eased
                needed = [each for each in needed if each is not group]
    return [row for group in needed for row in group]


def _is_ours(row: Any) -> bool:
    return type(row.parent_block()).__module__.startswith("fleetopt.")


def _by_component(members: Iterable[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for member in members:
        groups[id(member.parent_component())].append(member)
    return list(groups.values())


def _names(members: Iterable[Any]) -> list[str]:
    """A few members of one component go by their own names, and many by its name."""
    return [
        name
        for group in _by_component(members)
        for name in (
            [each.name for each in group]
            if len(group) <= 3
            else [f"{group[0].parent_component().name} ({counted(len(group), 'member')})"]
        )
    ]
