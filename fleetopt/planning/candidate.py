"""A policy with whole vehicles, evaluated exactly, and how well it meets a goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetopt.checks import Floats, Ints
from fleetopt.network.policy import Policy
from fleetopt.planning.goal import Goal
from fleetopt.queueing.allocation import apportion
from fleetopt.queueing.circulation import Circulation

_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class Candidate:
    policy: Policy
    circulation: Circulation
    fleets: Ints  # one for each part

    @property
    def fleet(self) -> int:
        return int(self.fleets.sum())

    @cached_property
    def met(self) -> Floats:
        """The share of each location's requests, for rentals or for moves, that are met."""
        return self.circulation.levels(self.fleets)

    @property
    def levels(self) -> Floats:
        return self.met * self.policy.stocked

    @cached_property
    def stock(self) -> Floats:
        return self.circulation.stock(self.fleets)

    @property
    def start(self) -> Ints:
        """Each part's whole fleet, placed in proportion to the mean stock."""
        start = np.zeros(self.circulation.size, np.int64)
        for part, fleet in zip(self.circulation.parts, self.fleets, strict=True):
            start[part.members] = apportion(
                int(fleet), np.maximum(self.stock[part.members], 1e-300)
            )
        return start

    @property
    def lowest_level(self) -> float:
        return float(self.levels[self.policy.demand.requests > 0].min())

    @property
    def served_share(self) -> float:
        requests = self.policy.demand.requests
        return float(self.levels @ requests / requests.sum())

    @property
    def rented(self) -> float:
        return float(self.levels @ self.policy.demand.loads)

    @property
    def moving(self) -> float:
        return float(self.met @ self.policy.move_hours)

    @property
    def move_cost(self) -> float:
        return float(self.met @ self.policy.move_cost)

    def cost(self, goal: Goal) -> float | None:
        return (
            None if goal.vehicle_cost is None else goal.vehicle_cost * self.fleet + self.move_cost
        )

    def profit(self, goal: Goal) -> float | None:
        return None if goal.price is None else goal.price * self.rented - (self.cost(goal) or 0)

    def break_even_price(self, goal: Goal) -> float | None:
        """The price above which a first vehicle pays, in the part where it does so soonest."""
        circulation, rented = self.circulation, rental_loads(self.policy, self.circulation)
        if goal.vehicle_cost is None or not rented.any():
            return None
        first = np.array([part.throughput(1) for part in circulation.parts])
        cost = goal.vehicle_cost / first + circulation.per_part(self.policy.move_cost)
        return float((cost[rented > 0] / rented[rented > 0]).min())

    def within_hours(self, goal: Goal) -> bool:
        return self.moving <= goal.hours_cap * (1 + _ROUNDING)

    def meets(self, goal: Goal) -> bool:
        return bool(
            self.fleet <= goal.fleet_cap
            and self.within_hours(goal)
            and self.served_share >= (goal.served_share or 0) * (1 - _ROUNDING)
            and (self.levels >= goal.least_levels(self.policy.demand) * (1 - _ROUNDING)).all()
        )

    def rank(self, goal: Goal) -> tuple[float, ...]:
        """A sort key that puts the better candidate first."""
        if not self.meets(goal):
            return (1, self.moving, self.fleet)
        if (profit := self.profit(goal)) is not None:
            return (0, -profit, self.break_even_price(goal) or 0)
        if goal.aim == "service":
            return (0, -self.served_share, self.move_cost)
        if (cost := self.cost(goal)) is not None:
            return (0, cost, self.fleet)
        return (
            (0, self.fleet, self.move_cost)
            if goal.per_location
            else (0, self.move_cost, self.fleet)
        )


def rental_loads(policy: Policy, circulation: Circulation) -> Floats:
    return circulation.per_part(policy.demand.loads * policy.stocked)
