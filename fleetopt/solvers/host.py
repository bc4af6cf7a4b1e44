"""The caller's model, which hosts our blocks: its objective, rows, blocks and variables."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Self, TypeVar

import numpy as np
from pyomo.core import Block, Constraint, Objective, maximize
from pyomo.core.base.block import BlockData
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables

from fleetopt.array_types import Floats, Mask
from fleetopt.blocks.closures import Closures
from fleetopt.blocks.moves import MoveVariables
from fleetopt.blocks.stock_curves import StockCurves
from fleetopt.errors import InfeasibleError, InputError, Note, listing
from fleetopt.solvers import arc_audit
from fleetopt.solvers.exclusive import inside_pyomo

Part = TypeVar("Part")


class VariableLimits(NamedTuple):
    lower: Floats
    upper: Floats
    is_integer: Mask


@dataclass(frozen=True, eq=False)
class Host:
    """A model's objective and constraints, and the moves and curves of its active blocks.

    The blocks' own tangents are not among the `constraints`, as the curves stand for them.
    """

    model: BlockData
    objective: ObjectiveData
    constraints: list[ConstraintData]
    moves: list[MoveVariables]
    curves: list[StockCurves]

    @classmethod
    def of(cls, model: BlockData) -> Self:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1:
            raise InputError(
                f"The model has {len(objectives)} active objectives. Give it exactly one: the "
                "blocks add none."
            )
        blocks = _blocks_of(model)
        moves = _held_by(blocks, "move_variables", MoveVariables)
        if renamed := [flows.block.name for flows in moves if not hasattr(flows.block, "balance")]:
            raise InputError(
                f"The components of {listing(renamed)} were renamed or removed, as "
                "core.scale_model does. Solve the model as it was built, which is scaled for you."
            )
        for closures in _held_by(blocks, "closures", Closures):
            closures.refresh()
        curves = _held_by(blocks, "stock_curves", StockCurves)
        curves = [each for each in curves if _is_active(each)]
        for level in (level for each in curves if each.is_steady for level in each.levels):
            if level.fixed and (level.value or 0) >= 1:
                raise InfeasibleError(f"{level.name} is fixed at 1, which no stock can give.")
        tangents = {id(each.block.tangents) for each in curves if each.has_only_tangents}
        rows = {
            id(row): row
            for component in model.component_objects(Constraint, active=True)
            if id(component) not in tangents
            for row in component.values()
            if row.active
        }
        return cls(model, objectives[0], list(rows.values()), moves, curves)

    @property
    def sign(self) -> int:
        """−1 if the model maximises, or else 1. The objective times this is to be minimised."""
        return -1 if self.objective.sense == maximize else 1

    def variables(self) -> list[VarData]:
        """Those that the model uses, found by walking all of it."""
        found = [v for each in self.curves for v in (*each.levels, *each.stocks)]
        found += [variable for flows in self.moves for variable in flows.variables]
        for row in (self.objective, *self.constraints):
            found += identify_variables(row.expr)
        return list({id(variable): variable for variable in found}.values())

    def caveats(self, variables: list[VarData]) -> list[Note]:
        """Why no solve of this model can speak for all permitted moves. It uses these variables."""
        closures = _held_by((flows.block for flows in self.moves), "closures", Closures)
        at_big_m = [note for each in closures for note in each.caveats()]
        return arc_audit.caveats(self.model, self.moves, variables) + at_big_m

    def put_back(
        self, values: Iterable[tuple[VarData, float | None]], otherwise: float | None
    ) -> None:
        """Give variables their earlier values. Arcs that were added since get `otherwise`."""
        arcs = [(variable, otherwise) for flows in self.moves for variable in flows.variables]
        for variable, amount in (*arcs, *values):
            variable.set_value(amount, skip_validation=True)


@contextmanager
def without_loose_bounds(model: BlockData) -> Iterator[None]:
    with ExitStack() as lifted:
        with inside_pyomo():
            for block in _blocks_of(model):
                for bound in vars(block).get("loose_bounds", ()):
                    lifted.enter_context(bound.lifted())
        yield


def _blocks_of(model: BlockData) -> list[BlockData]:
    """Each active one once, though a Reference may show it again."""
    found = model.block_data_objects(active=True, descend_into=Block)
    return list({id(block): block for block in found}.values())


def limits_of(variables: list[VarData]) -> VariableLimits:
    """Each variable's bounds and kind. A fixed one is continuous, with its value as both bounds."""
    bounds = []
    is_integer = []
    is_integer_domain: dict[int, bool] = {}  # since asking each variable is slow
    for variable in variables:
        if variable.fixed:
            if variable.value is None:
                raise InputError(
                    f"{variable.name} is fixed with no value. Give it one, or free it."
                )
            bounds.append((variable.value, variable.value))
            is_integer.append(False)
            continue
        domain = id(variable.domain)
        if domain not in is_integer_domain:
            if not (variable.is_continuous() or variable.is_integer()):
                raise InputError(f"{variable.name} needs a domain of reals or of integers.")
            is_integer_domain[domain] = variable.is_integer()
        try:
            bounds.append(variable.bounds)
        except ValueError as error:
            raise InputError(f"{variable.name} has a bound with no value: {error}") from error
        is_integer.append(is_integer_domain[domain])
    # A bound of None becomes NaN, which fmax and fmin pass over.
    lower, upper = np.array(bounds, float).reshape(-1, 2).T
    return VariableLimits(
        np.fmax(lower, -np.inf), np.fmin(upper, np.inf), np.array(is_integer, bool)
    )


def _held_by(blocks: Iterable[BlockData], name: str, kind: type[Part]) -> list[Part]:
    """The blocks' attributes of this name. A host's own block may use it for something else."""
    found = (getattr(block, name, None) for block in blocks)
    return [each for each in found if isinstance(each, kind)]


def _is_active(curves: StockCurves) -> bool:
    """A host that deactivates all of a block's tangents has switched its curves off."""
    tangents = curves.block.tangents
    return bool(tangents.active and any(row.active for row in tangents.values()))
