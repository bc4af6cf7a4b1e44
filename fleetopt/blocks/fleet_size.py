"""The fleet that a load and a number of locations need, as one constraint."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pyomo.core import Constraint, Expression, NonNegativeIntegers, Var
from pyomo.core.base.block import BlockData

from fleetopt import checks, queueing
from fleetopt.blocks.arguments import checked, is_decision, is_linear, is_symbolic, solved
from fleetopt.blocks.component import component
from fleetopt.blocks.ranges import LooseBound, ample_fleet, is_parameter, magnitude
from fleetopt.errors import InputError
from fleetopt.queueing import formulas

if TYPE_CHECKING:
    FleetSizeBlock: Any  # made by @component

_INTEGER_TOLERANCE = 1e-4  # a sum of binaries is an integer only to the solver's tolerance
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


@component("FleetSizeBlock")
class FleetSizeBlockData(BlockData):
    """An integer `fleet` that is large enough for a load and a number of locations.

    The constraint `enough` keeps `fleet` at or above the expression `required`.

    Parameters
    ----------
    service_level : float, Param or expression
        The share of requests to serve. Only the "approximate" formulation takes a variable.
    load : float, Param or expression
        The vehicles in motion if every request were met.
    locations : int, Param or expression
        The number of locations that hold stock.
    formulation : {"safe", "lower", "approximate"}
        "safe" is linear and always meets the level. "lower" is a linear relaxation.
        "approximate" is the nonlinear K̂.

    Returns
    -------
    Block
        Its `solution()` has the exact service level of the solved fleet.

    Raises
    ------
    InputError
        If an argument is out of range, or is not linear in a linear formulation.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> m = pyo.ConcreteModel()
    >>> m.size = fo.FleetSizeBlock(service_level=0.9, load=100, locations=4)
    >>> m.least = pyo.Objective(expr=m.size.fleet)
    >>> fo.solve(m).objective, m.size.solution().exact_fleet
    (126.0, 120)

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: (10), (11)
    and (15).
    """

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
        load = checked("load", load, checks.number)
        locations = checked("number of locations", locations, checks.count)
        if formulation != "approximate":
            self._require_linear(formulation, level, load, locations)
        self._inputs = (level, load, locations)
        self.fleet = Var(within=NonNegativeIntegers)
        LooseBound(self, [self.fleet], _most_vehicles(level, load, locations))
        self.required = Expression(expr=_FORMULAS[formulation](level, load, locations, 1 - level))
        self.enough = Constraint(expr=self.fleet >= self.required)

    def solution(self) -> FleetSolution:
        """The solved values, with the exact recursion applied to them."""
        fleet = round(solved(self, self.fleet))
        target, load, count = self._solved_inputs()
        locations = math.ceil(count - _INTEGER_TOLERANCE)
        if locations == 0:
            return FleetSolution(fleet, 0.0, 0, target, load, 0)
        level = queueing.service_level(fleet, load, locations)
        exact = queueing.fleet_size(target, load, locations)
        return FleetSolution(fleet, level, exact, target, load, locations)

    def _solved_inputs(self) -> list[float]:
        """The level, the load and the locations. A solver may leave one just below 0."""
        return [max(solved(self, given), 0) for given in self._inputs]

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


def _most_vehicles(level: Any, load: Any, locations: Any) -> Any | None:
    """A bound on the fleet, if the arguments have bounds."""
    if is_symbolic(level) and not is_parameter(level):
        level = magnitude(level)
        if level is None or is_symbolic(level) or level >= 1:
            return None
    load = magnitude(load)
    locations = magnitude(locations)
    if load is None or locations is None:
        return None
    return ample_fleet(formulas.safe_fleet(level, load, locations, 1 - level))
