"""Reading a block's arguments, which may differ by index and may be the host's expressions."""

from collections.abc import Callable, Mapping
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from pyomo.core import is_fixed, polynomial_degree, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent

from fleetopt.errors import InputError


def at_index(block: BlockData, name: str, given: Any, *, is_table: bool = False) -> Any:
    """This block's own value of an argument: a rule is called, and a table by index looked up.

    An argument that `is_table` already goes by index only if it is a table of tables.
    """
    index = block.index()
    if isinstance(given, FunctionType | MethodType | partial):
        parts = () if index is None else index if isinstance(index, tuple) else (index,)
        return given(block.parent_block(), *parts)
    if not _is_table(given):
        return given
    if is_table:
        nested = isinstance(given, Mapping) and _is_table(given.get(index))
        return given[index] if nested else given
    if index not in given:
        cure = "Pass one of its entries" if index is None else "Add one"
        raise InputError(f"{block.name}: {name} is a table with no entry for {index!r}. {cure}.")
    return given[index]


def _is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or (
        isinstance(given, IndexedComponent) and given.is_indexed()
    )


def is_symbolic(given: Any) -> bool:
    return hasattr(given, "is_potentially_variable")


def is_decision(given: Any) -> bool:
    """Whether the solver can change it: it holds a variable that is not fixed."""
    return is_symbolic(given) and not is_fixed(given)


def checked(name: str, given: Any, check: Callable[[str, Any], Any]) -> Any:
    """A number after its check, or an expression whose value, if it has one now, passes it."""
    if not is_symbolic(given):
        return check(name, given)
    if not is_decision(given) and (now := value(given, exception=False)) is not None:
        check(name, now)
    return given


def is_linear(given: Any) -> bool:
    return polynomial_degree(given) in (0, 1)


def solved(block: BlockData, expression: Any) -> float:
    result = value(expression, exception=False)
    if result is None:
        raise InputError(f"{block.name} has no solution yet. Solve the model first.")
    return float(result)
