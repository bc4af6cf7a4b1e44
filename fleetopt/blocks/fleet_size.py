"""The fleet that a load and a number of locations need, as one constraint."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pyomo.core import Constraint, Expression, NonNegativeIntegers, Var
from pyomo.core.base.block import BlockData, declare_custom_block

from fleetopt import checks, queueing
from fleetopt.blocks.arguments import builder, checked, is_decision, is_linear, solved
from fleetopt.errors import InputError
from fleetopt.queueing import formulas

if TYPE_CHECKING:
    FleetSizeBlock: Any  # made by declare_custom_block

_FORMULAS = {
    "safe": formulas.safe_fleet,
    "lower": formulas.base_fleet,
    "approximate": formulas.approximation,
}


@dataclass(frozen=True)
class FleetSolution:
    """The model's `fleet` with its exact `service_level`, and the `exact_fleet` for the target."""

    fleet: int
    service_level: float
    exact_fleet: int
    target: float
    load: float
    locations: int


@declare_custom_block("FleetSizeBlock", rule="build")
class FleetSizeBlockData(BlockData):
    """A whole `fleet` of at least the expression `required`, by the constraint `enough`.

    "safe" is linear and always meets the level. "lower" is a linear relaxation. "approximate" is
    the nonlinear K̂, where the level may be a variable too.
    """

    @builder
    def build(
        self,
        *,
        service_level: Any,
        load: Any,
        locations: Any,
        formulation: Literal["safe", "lower", "approximate"] = "safe",
    ) -> None:
        if formulation not in _FORMULAS:
            raise InputError(
                f"{self.name}: there is no formulation {formulation!r}. "
                'Choose "safe", "lower" or "approximate".'
            )
        level = checked("service level", service_level, checks.share)
        a = checked("load", load, checks.number)
        n = checked("number of locations", locations, checks.count)
        if formulation != "approximate":
            self._require_linear(formulation, level, a, n)
        self._inputs = (level, a, n)
        self.fleet = Var(within=NonNegativeIntegers)
        self.required = Expression(expr=_FORMULAS[formulation](level, a, n, 1 - level))
        self.enough = Constraint(expr=self.fleet >= self.required)

    def solution(self) -> FleetSolution:
        """The solved values, with the exact recursion applied to them."""
        fleet = round(solved(self, self.fleet))
        target, load, count = (max(solved(self, given), 0) for given in self._inputs)
        locations = math.ceil(count - 1e-4)  # binaries are whole only to the solver's tolerance
        if locations == 0:
            return FleetSolution(fleet, 0.0, 0, target, load, 0)
        level = queueing.service_level(fleet, load, locations)
        exact = queueing.fleet_size(target, load, locations)
        return FleetSolution(fleet, level, exact, target, load, locations)

    def _require_linear(self, formulation: str, level: Any, load: Any, locations: Any) -> None:
        faults = {
            "service_level is a variable": is_decision(level),
            "load is nonlinear": not is_linear(load),
            "locations is nonlinear": not is_linear(locations),
        }
        if found := [fault for fault, holds in faults.items() if holds]:
            raise InputError(
                f'{self.name}: the "{formulation}" formulation is linear, but '
                f"{' and '.join(found)}. "
                'Use formulation="approximate" with a nonlinear solver, or ServiceCurveBlock to '
                "choose the level in a linear model."
            )
