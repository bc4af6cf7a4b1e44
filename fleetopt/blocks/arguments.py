"""Reading a block's arguments, which may differ by index and may be the host's expressions."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial, wraps
from types import FunctionType, MethodType
from typing import Any

from pyomo.core import is_constant, is_fixed, polynomial_degree, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent

from fleetopt.errors import InputError


def builder(build: Callable[..., None]) -> Callable[..., None]:
    """Wrap a block's `build`, so that it gets its own index's value of each argument."""

    @wraps(build)
    def with_own_arguments(block: BlockData, *index: Any, **given: Any) -> None:
        build(block, **{name: _at_index(block, name, each) for name, each in given.items()})
        component = block.parent_component()
        if len(component) == len(component.index_set()):
            component._rule = None  # it holds the arguments, which need not pickle

    return with_own_arguments


def _at_index(block: BlockData, name: str, given: Any) -> Any:
    """A rule is called, and a table by index is looked up."""
    index = block.index()
    if isinstance(given, FunctionType | MethodType | partial):
        parts = () if index is None else index if isinstance(index, tuple) else (index,)
        return given(block.parent_block(), *parts)
    if isinstance(given, Iterator) and index is not None:
        raise InputError(f"{block.name}: {name} is an iterator, which runs out. Pass a list.")
    if name in _TABLES:
        by_index = isinstance(given, dict) and index in given and _TABLES[name](given[index])
        return given[index] if by_index else given
    if not is_table(given):
        return given
    if index not in given:
        cure = "Pass one of its entries" if index is None else "Add one"
        raise InputError(f"{block.name}: {name} is a table with no entry for {index!r}. {cure}.")
    return given[index]


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or (
        isinstance(given, IndexedComponent) and given.is_indexed()
    )


# Arguments that can be tables themselves, and how to tell that an entry is a whole such argument.
_TABLES: dict[str, Callable[[Any], bool]] = {
    "rental_rates": is_table,
    "open": is_table,
    "arcs": lambda entry: isinstance(entry, Iterable),
    "tangents": lambda entry: isinstance(entry, int | Mapping),
}


def settled(block: BlockData, name: str, given: Any, cure: str) -> Any:
    """The value of an argument that is built into the block, and so must never change."""
    if is_symbolic(given) and not is_constant(given):
        raise InputError(f"{block.name}: {name} must be a number or an immutable Param. {cure}")
    return value(given) if is_symbolic(given) else given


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
        raise InputError(
            f"{block.name} has no solution yet: {expression} has no value. Solve the model first."
        )
    return float(result)
