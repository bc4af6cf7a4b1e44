"""Pyomo's sets, sums and constraints over the locations of a network."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np
from pyomo.core import Constraint, Expression, Set, quicksum
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import normalize_index
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fleetopt.array_types import Floats, Ints
from fleetopt.blocks.arguments import solved
from fleetopt.errors import InputError

Term = TypeVar("Term")


def index_set(members: Sequence[Hashable], width: int, nodes: Sequence[Hashable]) -> Set:
    """Pyomo flattens tuples, so with tuples as nodes an index has no fixed width."""
    flat = not any(isinstance(node, tuple) for node in nodes)
    if not flat and len(set(map(normalize_index, members))) < len(members):
        raise InputError(
            "Pyomo flattens tuples, and then cannot tell some of these locations or moves apart. "
            "Rename the nodes with networkx.relabel_nodes()."
        )
    return Set(initialize=members, dimen=width if flat else None)


def linear_sum(weights: Floats, variables: Iterable[Any]) -> LinearExpression:
    """Numbers times variables, several times quicker than by Pyomo's operators."""
    terms = zip(weights.tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms if term[0]])


def weighted_sum(weights: Floats, terms: Iterable[Any]) -> Any:
    """Numbers times any expressions."""
    return quicksum(w * term for w, term in zip(weights.tolist(), terms, strict=True) if w)


def grouped(size: int, location: Ints, terms: Iterable[Term]) -> list[list[Term]]:
    """For each of `size` locations, the terms that belong to it."""
    groups: list[list[Term]] = [[] for _ in range(size)]
    for i, term in zip(location.tolist(), terms, strict=True):
        groups[i].append(term)
    return groups


def constraints(index: Set, rows: Iterable[Any]) -> Constraint:
    """One constraint for each member, in order. A row of None is left out."""
    by_member = zip(index, rows, strict=True)
    return Constraint(index, rule={key: row for key, row in by_member if row is not None})


def expressions(index: Set, terms: Iterable[Any]) -> Expression:
    """One named expression for each member, in order."""
    return Expression(index, rule=dict(zip(index, terms, strict=True)))


def values_of(block: BlockData, variables: Iterable[Any]) -> Floats:
    """The solved values of variables that cannot be negative."""
    values = [solved(block, each) if each.value is None else each.value for each in variables]
    return np.maximum(values, 0.0)
