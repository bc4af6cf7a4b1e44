"""Notice how a host uses a block's arcs: by naming single ones, or by walking over them.

A block may hold only some of the permitted moves. A sum or a limit that was written by walking
over those would miss every move that is added later. The finished model cannot show this, since
the walk may have met one arc or none. So the block's set and variable keep a note of it.
"""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any

from pyomo.core.base.set import OrderedScalarSet
from pyomo.core.base.var import IndexedVar, VarData

# Where Pyomo walks because the host asked it to: `setub` on all arcs, slices, `sum_product`.
_ON_THE_HOSTS_BEHALF = (
    "pyomo.core.base.indexed_component_slice",
    "pyomo.core.base.reference",
    "pyomo.core.base.var",
    "pyomo.core.util",
)


@dataclass
class ArcUse:
    """What the host has done with the arcs, while the block lacked some permitted moves.

    Attributes
    ----------
    named
        The indices of the arcs that it asked for one by one.
    walked
        Whether it walked over the arcs to write its model.
    looked
        Whether it walked over them since the last solve, which may only have been to read them.
    mentions
        How often the model used single arcs at the last solve.
    """

    named: set[Any] = field(default_factory=set)
    walked: bool = False
    looked: bool = False
    mentions: int = 0
    is_watching: bool = False

    @contextmanager
    def unwatched(self) -> Iterator[None]:
        before = self.is_watching
        self.is_watching = False
        try:
            yield
        finally:
            self.is_watching = before

    def note_solve(self, mentions: int, has_unnamed: bool) -> None:
        """Decide whether the walks since the last solve left anything in the model.

        An arc that the model uses though nobody named it was reached by a walk of some other kind.
        """
        if has_unnamed or (self.looked and mentions != self.mentions):
            self.walked = True
        self.looked = False
        self.mentions = mentions


class _Watched:
    """What the set and the variable share. Their block has the `move_variables`."""

    use: ArcUse
    parent_block: Any

    def pprint(self, *arguments: Any, **options: Any) -> None:
        with self.use.unwatched():
            super().pprint(*arguments, **options)  # type: ignore[misc]

    def display(self, *arguments: Any, **options: Any) -> None:
        with self.use.unwatched():
            super().display(*arguments, **options)  # type: ignore[misc]

    def __contains__(self, pair: Any) -> bool:
        """To ask whether a move has an arc is one step of a walk over all pairs."""
        found: bool = super().__contains__(pair)  # type: ignore[misc]
        if not found and self.use.is_watching and self._flows.permitted(pair) is not None:
            self._note_walk()
        return found

    @property
    def _flows(self) -> Any:
        return self.parent_block().move_variables

    def _note_walk(self) -> None:
        if not self.use.is_watching or self._flows.is_complete:
            return
        if self._flows.has_values:
            self.use.looked = True
        else:
            self.use.walked = True


class ArcSet(_Watched, OrderedScalarSet):
    """The set `arcs`. Every walk over the variable goes through it too."""

    def _iter_impl(self) -> Any:
        self._note_walk()
        return super()._iter_impl()

    def __reversed__(self) -> Any:
        self._note_walk()
        return super().__reversed__()


class ArcVar(_Watched, IndexedVar):
    """The flow on each arc. Naming a permitted move that has no arc yet gives it one."""

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        # Pyomo looks a variable up by its very own index to check it, as when printing its name.
        if self.use.is_watching and isinstance(found, VarData) and index is not found._index:
            self.use.named.add(found._index)
        return found

    def was_named(self, variable: VarData) -> bool:
        return variable._index in self.use.named

    def values(self, *arguments: Any, **options: Any) -> Any:
        with self._unless_for_the_whole_model():
            return super().values(*arguments, **options)

    def items(self, *arguments: Any, **options: Any) -> Any:
        with self._unless_for_the_whole_model():
            return super().items(*arguments, **options)

    def _unless_for_the_whole_model(self) -> AbstractContextManager[None]:
        """Pyomo goes through every variable to write, name or solve a model, which is no walk."""
        caller = sys._getframe(2).f_globals.get("__name__", "")
        is_pyomos = caller.startswith("pyomo.") and caller not in _ON_THE_HOSTS_BEHALF
        return self.use.unwatched() if is_pyomos else nullcontext()

    def _validate_index(self, index: Any) -> Any:
        with self.use.unwatched():
            try:
                return super()._validate_index(index)
            except KeyError:
                if (arc := self._flows.permitted(index)) is None:
                    raise
            return self._flows.add(arc)[0].index()
