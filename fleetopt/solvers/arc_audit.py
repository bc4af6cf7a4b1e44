"""Judge how a model uses its blocks' arcs, and so whether a solve can speak for all moves.

A new arc enters a model only through its block's totals. While the model is written, the block
notes which arcs are named (`blocks.arc_use`). This adds what the finished model shows, and
words the caveats that follow.
"""

from collections.abc import Container, Iterator
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from fleetopt.array_types import Floats, Mask
from fleetopt.blocks.arc_use import ArcVar
from fleetopt.blocks.moves import MoveVariables, is_in_disjunct
from fleetopt.errors import Note, listing

_SUGGESTED_FIX = (
    "That comes from a walk over all the model's variables, from changing outflow or inflow in "
    "place, or from a total inside a disjunct. Give the block every move, by leaving out "
    "neighbours and arcs."
)
_FROZEN = (
    "No moves were added to {}, since the model uses its arcs one by one and would miss new ones. "
    + _SUGGESTED_FIX
)
_GROWN = "A sum or a limit in the model may miss some moves of {}. " + _SUGGESTED_FIX
_IN_A_DISJUNCT = (
    "No moves or tangents were added to {}, inside a disjunct. The answer holds for those that it "
    "was built with."
)
_OUTSIDE = "No moves were added to {}, which the model uses but does not hold as an active block."


def changed_arcs(flows: MoveVariables, lower: Floats, upper: Floats, is_integer: Mask) -> Mask:
    """Which of a block's arcs have other bounds or another domain than it gave them."""
    has_other_bounds = (lower != 0) | (upper != flows.upper_bound)
    return np.asarray(has_other_bounds | (is_integer != flows.is_integer))


def held_directly(flows: MoveVariables, expressions: list[Any]) -> Mask:
    """Which arcs' variables the expressions hold other than through a total."""
    totals = set(map(id, flows.totals))
    held = set(map(id, nodes_of(expressions, totals)))
    return np.array([id(variable) in held for variable in flows.variables], bool)


def note_use(flows: MoveVariables, mentioned: Mask, has_lost_total: bool = False) -> None:
    """Tell a block which of its arcs the model holds directly, or has given limits of its own.

    A total is lost where the model holds it in a form that would not follow it as it grows.
    """
    if not flows.is_complete:
        if flows.use.was_read:
            raise flows.too_many_to_walk()
        flows.use.is_bypassed |= has_lost_total or not flows.were_named(np.flatnonzero(mentioned))
        flows.use.is_mentioned = has_lost_total or bool(mentioned.any())


def note_disjuncts(model: BlockData, moves: list[MoveVariables]) -> None:
    """A GDP transformation takes its big-Ms, or its copies, from the arcs that a total has then."""
    rows = [
        row.expr
        for block in _blocks_within(model)
        if block.ctype.__name__ == "Disjunct"
        for row in block.component_data_objects(Constraint)
    ]
    if not rows:
        return
    for flows in moves:
        totals = set(map(id, flows.totals))
        used = [node for node in nodes_of(rows, totals) if id(node) in totals]
        if used and not flows.is_complete:
            flows.use.is_bypassed = True
            # The copy of a total with no arcs is just 0, and a new arc would slip past it.
            flows.use.is_mentioned |= any(total.expr.nargs() == 0 for total in used)


def caveats(model: BlockData, moves: list[MoveVariables], variables: list[VarData]) -> list[Note]:
    """Why no solve can speak for all permitted moves of a model that uses these variables."""
    bypassed = [flows for flows in moves if flows.use.is_bypassed]
    in_disjuncts = _in_disjuncts(model)
    blocks_by_caveat = {
        _FROZEN: [flows.block.name for flows in bypassed if flows.is_frozen],
        _GROWN: [flows.block.name for flows in bypassed if not flows.is_frozen],
        _IN_A_DISJUNCT: in_disjuncts,
        _OUTSIDE: [name for name in _outside(moves, variables) if name not in in_disjuncts],
    }
    return [
        Note("not-all-moves", caveat.format(listing(names)))
        for caveat, names in blocks_by_caveat.items()
        if names
    ]


def nodes_of(expressions: list[Any], closed: Container[int]) -> Iterator[Any]:
    """Every part of the expressions, but for those inside a part whose id is `closed`."""
    nodes = list(expressions)
    while nodes:
        node = nodes.pop()
        yield node
        if id(node) not in closed:
            nodes.extend(getattr(node, "args", ()))


def _outside(moves: list[MoveVariables], variables: list[VarData]) -> list[str]:
    """The blocks that lack some moves and are not among `moves`, though their arcs are used."""
    one_of_each_component = {id(each._component): each for each in variables}.values()
    owners = [each.parent_component() for each in one_of_each_component]
    used = [each.parent_block().move_variables for each in owners if isinstance(each, ArcVar)]
    lacking = [flows for flows in used if flows not in moves and not flows.is_complete]
    return list(dict.fromkeys(flows.block.name for flows in lacking))


def _in_disjuncts(model: BlockData) -> list[str]:
    """A transformation copies a disjunct's constraints, and the copies cannot grow."""
    names = []
    for block in _blocks_within(model):
        flows = getattr(block, "move_variables", None)
        if isinstance(flows, MoveVariables) and is_in_disjunct(block):
            needs_to_grow = not flows.is_complete or hasattr(block, "stock_curves")
            if needs_to_grow:
                names.append(block.name)
    return names


def _blocks_within(block: BlockData) -> Iterator[BlockData]:
    """Every inner block of any kind, disjuncts and deactivated ones too."""
    for kind in block.collect_ctypes(descend_into=False):
        if issubclass(kind, Block):
            for inner in block.component_data_objects(kind, descend_into=False):
                yield inner
                yield from _blocks_within(inner)
