"""How a host reaches the arcs of a block that holds only some of the permitted moves.

A sum or a limit that was written by walking over those would miss every move that is added later.
Pyomo's own chores walk over them too, but they go through the block's list of components, while a
host goes through its attributes. So the attributes of such a block are views. Naming one arc adds
that arc, and anything that could be a walk first adds them all.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import SetOf
from pyomo.core.base.var import IndexedVar

_NO_WALKS = {"pprint", "display", "name", "local_name", "ctype", "is_indexed", "parent_block"}


class ArcVar(IndexedVar):
    """The flow on each arc, as opposed to any other variable."""


@dataclass
class ArcUse:
    """What the host has done with the arcs, while the block lacked some permitted moves.

    Attributes
    ----------
    named
        The indices of the arcs that it asked for one by one.
    was_read
        Whether it walked over a solved block that is too large to hold every move.
    is_bypassed
        Whether its model holds arcs or totals in a way that new arcs would not follow.
    is_mentioned
        Whether the model held any single arc at the last solve.
    """

    named: set[Any] = field(default_factory=set)
    was_read: bool = False
    is_bypassed: bool = False
    is_mentioned: bool = False


class ByArc:
    """A block's attribute for a component over its arcs: that component, or a view of it."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, block: Any, component: Any) -> None:
        vars(block)[self._name] = component

    def __delete__(self, block: Any) -> None:
        del vars(block)[self._name]

    def __get__(self, block: Any, owner: type) -> Any:
        if block is None or self._name not in vars(block):
            raise AttributeError(self._name)
        component = vars(block)[self._name]
        flows = vars(block).get("move_variables")
        if flows is None or flows.is_complete:
            return component
        if component is flows.pairs:
            return SetOf(_PairsView(flows))
        return _FlowView(flows) if component is flows.flow else component


class _PairsView(Sequence[Any]):
    def __init__(self, flows: Any) -> None:
        self._flows = flows

    def __len__(self) -> int:
        return len(self._flows.pairs)

    def __iter__(self) -> Any:
        return iter(self._flows.to_walk().pairs)

    def __reversed__(self) -> Any:
        return reversed(self._flows.to_walk().pairs)

    def __contains__(self, pair: object) -> bool:
        return pair in self._flows.to_walk().pairs

    def __getitem__(self, place: Any) -> Any:
        return self._flows.to_walk().pairs.at(place + 1)

    def __repr__(self) -> str:
        return str(self._flows.pairs)


class _FlowView:
    def __init__(self, flows: Any) -> None:
        self._flows = flows

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return ArcVar  # so that Pyomo's functions take it

    def __len__(self) -> int:
        return len(self._flows.flow)

    def __iter__(self) -> Any:
        return iter(self._flows.to_walk().flow)

    def __contains__(self, pair: object) -> bool:
        return pair in self._flows.to_walk().flow

    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if any(part is ... or isinstance(part, slice) for part in parts):
            return self._flows.to_walk().flow[index]
        return self._flows.named(index)

    def __setitem__(self, index: Any, amount: Any) -> None:
        self[index].set_value(amount)

    def __getattr__(self, name: str) -> Any:
        return getattr((self._flows if name in _NO_WALKS else self._flows.to_walk()).flow, name)

    def __str__(self) -> str:
        return str(self._flows.flow)
