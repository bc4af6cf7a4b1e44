"""The convex model of a level for each location: a NetworkServiceBlock under a goal's limits."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from pyomo.core import Block, ConcreteModel, ConstraintList, Objective

from fleetopt.blocks import NetworkServiceBlock
from fleetopt.blocks.indexing import linear_sum
from fleetopt.blocks.network_service import NetworkServiceBlockData
from fleetopt.errors import InfeasibleError
from fleetopt.network.arrays import Network
from fleetopt.network.policy import Policy
from fleetopt.solvers.exclusive import inside_pyomo
from fleetopt.solvers.result import SolveResult
from fleetopt.solvers.solve import Solving
from fleetopt.steady.calibration import Calibration
from fleetopt.steady.goal import Goal

HIGHEST_LEVEL = 0.9999  # the model's range ends here, since the stock α/(1 − α) has no bound
_NEIGHBOURS = 8  # each location starts with arcs to so many; the solver adds any other that pays
_FREE_VEHICLE = 1e-6  # of the other costs; a vehicle that costs nothing is still not wasted

# What to optimise within a goal's limits. "goal" is the goal's own aim.
LevelObjective = Literal["goal", "fewest vehicles", "fewest hours", "most service"]


@dataclass(frozen=True, eq=False)
class LevelSolution:
    """The policy, and the model's own figures for it."""

    policy: Policy
    served_share: float
    moving: float
    result: SolveResult


@dataclass
class LevelModel:
    """Answers several questions about one network, keeping the arcs that each one added."""

    network: Network
    solving: Solving
    _model: ConcreteModel | None = field(default=None, init=False)

    def solve(
        self, goal: Goal, objective: LevelObjective, calibration: Calibration | None = None
    ) -> LevelSolution | None:
        """The best for the objective within the goal's limits, or None if they conflict.

        With a `calibration`, the fleet is that calibration's, and is counted as it counts.
        """
        self.solving.deadline.remaining()  # raises if no time is left
        with inside_pyomo():
            if self._model is None:
                self._model = self._build()
            model = self._model
            model.del_component("question")
            model.question = Block()
            self._pose(model.question, model.net, goal, objective, calibration)
        try:
            result = self.solving.solve(model)
        except InfeasibleError:
            return None
        policy = replace(model.net.solved_policy()[1], demand=self.network)
        return LevelSolution(
            policy, model.net.served_share(), model.net.repositioning_load(), result
        )

    def _build(self) -> ConcreteModel:
        model = ConcreteModel()
        model.net = NetworkServiceBlock(
            graph=self.network.numbered(),
            neighbours=_NEIGHBOURS,
            tangents=1,
            max_level=HIGHEST_LEVEL,
        )
        return model

    def _pose(
        self,
        question: Block,
        net: NetworkServiceBlockData,
        goal: Goal,
        objective: LevelObjective,
        calibration: Calibration | None,
    ) -> None:
        """Put the goal's limits and the objective into the empty block `question`."""
        lower_scale = calibration.lower_limit_scale if calibration else 1.0
        upper_scale = calibration.upper_limit_scale if calibration else 1.0
        floors = np.minimum(lower_scale * goal.least_levels(self.network), HIGHEST_LEVEL).tolist()
        for station, level in net.service_level.items():
            level.setlb(floors[station])
        question.limits = ConstraintList()
        if goal.served_share:
            question.limits.add(net.served_share >= lower_scale * goal.served_share)
        if goal.max_reposition_hours is not None:
            question.limits.add(net.repositioning_load <= upper_scale * goal.hours_cap)

        if calibration:
            in_motion = net.rental_load + net.repositioning_load
            parked = linear_sum(calibration.per_stock[list(net.stations)], net.stock.values())
            vehicles = calibration.per_load * in_motion + parked
            cap = calibration.allowance
        else:
            vehicles = net.fleet
            cap = goal.fleet_cap
        if objective != "fewest vehicles" and np.isfinite(cap):
            question.limits.add(vehicles <= cap)

        fleet_is_given = calibration is not None
        if objective == "goal":
            to_minimise = self._goals_objective(net, vehicles, goal, fleet_is_given)
        elif objective == "fewest hours":
            to_minimise = net.repositioning_load
        elif objective == "most service":
            to_minimise = -net.served_share
        else:
            to_minimise = vehicles
        question.aim = Objective(expr=to_minimise)

    def _goals_objective(
        self, net: NetworkServiceBlockData, vehicles: Any, goal: Goal, fleet_is_given: bool
    ) -> Any:
        """The expression that the goal's own aim would have least of."""
        if goal.aim == "service":
            return -net.served_share
        if goal.vehicle_cost is None:
            # With the fleet given and no costs, there is nothing left to choose but the hours.
            if fleet_is_given and goal.max_reposition_hours is not None:
                return net.repositioning_load
            return vehicles

        price = goal.price or 0.0
        vehicle_cost = goal.vehicle_cost
        if fleet_is_given or not vehicle_cost:  # a given fleet costs the same in every solution
            vehicle_cost = _FREE_VEHICLE * (max(price, *self.network.moves.costs, 0) or 1)
        return vehicle_cost * vehicles + net.repositioning_cost - price * net.rental_load
