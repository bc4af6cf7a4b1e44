"""Reading a block's arguments, which may differ by index and may be the host's expressions."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from pyomo.core import is_constant, is_fixed, polynomial_degree, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import IndexedComponent

from fleetopt.errors import InputError


def at_index(block: BlockData, name: str, given: Any) -> Any:
    """This member's argument: a rule is called, a table is looked up, and a constant is read."""
    index = block.index()
    if isinstance(given, FunctionType | MethodType | partial):
        return plain(given(block.parent_block(), *_as_tuple(index)))
    if isinstance(given, Iterator) and index is not None:
        raise InputError(f"{block.name}: {name} is an iterator, which runs out. Pass a list.")
    if name in _TABLES:
        is_mapping = isinstance(given, dict) or (name == "tangents" and is_table(given))
        by_index = is_mapping and index in given and _TABLES[name](given[index])
        return plain(given[index] if by_index else given)
    if not is_table(given):
        return plain(given)
    if index not in given:
        fix = "Pass one of its entries" if index is None else "Add one"
        raise InputError(f"{block.name}: {name} is a table with no entry for {index!r}. {fix}.")
    return plain(given[index])


def _as_tuple(index: Any) -> tuple[Any, ...]:
    """The index as a rule takes it. A block that is not indexed has the index None."""
    if index is None:
        return ()
    return index if isinstance(index, tuple) else (index,)


def plain(given: Any) -> Any:
    """The value of an immutable Param. Anything else passes through."""
    return value(given) if is_symbolic(given) and is_constant(given) else given


def table_of(block: BlockData, name: str, given: Any) -> dict[Any, Any]:
    """The entries of a dict or an indexed component, with a sparse Param's default filled in."""
    if given is None:
        return {}
    if not is_table(given):
        raise InputError(f"{block.name}: {name} must be a dict or an indexed component.")
    return {key: plain(given[key]) for key in given}


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or (
        isinstance(given, IndexedComponent) and given.is_indexed()
    )


# Arguments that can be tables themselves, and how to tell that an entry is such an argument.
_TABLES: dict[str, Callable[[Any], bool]] = {
    "rental_rates": is_table,
    "open": is_table,
    "now": is_table,
    "docks": is_table,
    "values": lambda entry: is_table(entry) or hasattr(entry, "failures"),
    "dock_values": is_table,
    "arcs": lambda entry: isinstance(entry, Iterable),
    "tangents": lambda entry: isinstance(plain(entry), int | Mapping),
}


def settled(block: BlockData, name: str, given: Any, fix: str) -> Any:
    """The value of an argument that is built into the block, and so must never change.

    `fix` is the sentence that tells the user what to do instead.
    """
    if is_symbolic(given) and not is_constant(given):
        raise InputError(f"{block.name}: {name} must be a number or an immutable Param. {fix}")
    return plain(given)


def is_symbolic(given: Any) -> bool:
    """Whether it is a Pyomo Param, variable or expression, and not a plain number."""
    return hasattr(given, "is_potentially_variable")


def is_decision(given: Any) -> bool:
    """Whether the solver can change it: it holds a variable that is not fixed."""
    return is_symbolic(given) and not is_fixed(given)


def checked(name: str, given: Any, check: Callable[[str, Any], Any]) -> Any:
    """A number after its check, or an expression whose value, if it has one now, passes it."""
    if not is_symbolic(given):
        return check(name, given)
    now = None if is_decision(given) else value(given, exception=False)
    if now is not None:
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
