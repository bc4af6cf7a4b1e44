"""A policy with an integer fleet, evaluated exactly, and how well it meets a goal."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.network.policy import Policy
from fleetopt.queueing.allocation import apportion
from fleetopt.queueing.circulation import Circulation
from fleetopt.steady.goal import Goal

_ROUNDING = 1e-10  # a limit that is missed by less than this share of it is met
_NO_STOCK = 1e-300  # stands in for a stock of 0, so that a part with none still places its fleet


class Rank(NamedTuple):
    """A sort key that puts the better candidate first."""

    misses_goal: bool
    score: float  # or, if the goal is missed, by how much
    tie_break: float


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan that is being considered. Its costs and profit are for an hour."""

    policy: Policy
    circulation: Circulation
    fleets: Ints  # one for each part

    @property
    def fleet(self) -> int:
        return int(self.fleets.sum())

    @cached_property
    def availability(self) -> Floats:
        """The share of each location's requests, for rentals or for moves, that are met."""
        return self.circulation.levels(self.fleets)

    @property
    def levels(self) -> Floats:
        """The service levels. A location that holds no stock sends vehicles on, but rents none."""
        return self.availability * self.policy.stocked

    @cached_property
    def stock(self) -> Floats:
        return self.circulation.stock(self.fleets)

    @property
    def start(self) -> Ints:
        """Each part's fleet, placed in proportion to the mean stock."""
        start = np.zeros(self.circulation.size, np.int64)
        for part, fleet in zip(self.circulation.parts, self.fleets, strict=True):
            weights = np.maximum(self.stock[part.members], _NO_STOCK)
            start[part.members] = apportion(int(fleet), weights)
        return start

    @property
    def lowest_level(self) -> float:
        return float(self.levels[self.policy.demand.requests > 0].min())

    @cached_property
    def served_share(self) -> float:
        requests = self.policy.demand.requests
        return float(self.levels @ requests / requests.sum())

    @property
    def rented(self) -> float:
        """The mean number of vehicles out on rental."""
        return float(self.levels @ self.policy.demand.loads)

    @property
    def moving(self) -> float:
        """The mean number of vehicles being repositioned."""
        return float(self.availability @ self.policy.move_hours)

    @property
    def move_cost(self) -> float:
        return float(self.availability @ self.policy.move_cost)

    def cost(self, goal: Goal) -> float | None:
        if goal.vehicle_cost is None:
            return None
        return goal.vehicle_cost * self.fleet + self.move_cost

    def profit(self, goal: Goal) -> float | None:
        if goal.price is None:
            return None
        return goal.price * self.rented - (self.cost(goal) or 0)

    def break_even_price(self, goal: Goal) -> float | None:
        """The price above which a first vehicle pays, in the part where it does so soonest."""
        rented = rental_loads(self.policy, self.circulation)
        if goal.vehicle_cost is None or not rented.any():
            return None
        with_one_vehicle = np.array([part.throughput(1) for part in self.circulation.parts])
        move_cost = self.circulation.per_part(self.policy.move_cost)
        cost = goal.vehicle_cost / with_one_vehicle + move_cost
        return float((cost[rented > 0] / rented[rented > 0]).min())

    def within_hours(self, goal: Goal) -> bool:
        return self.moving <= goal.hours_cap * (1 + _ROUNDING)

    def shortfall(self, goal: Goal) -> float:
        """The largest share by which the goal's share, a floor or its cap on hours is missed."""
        floors = goal.least_levels(self.policy.demand)
        # The hours are an upper limit, so they stand the other way round.
        asked = np.r_[goal.served_share or 0, floors, self.moving]
        given = np.r_[self.served_share, self.levels, goal.hours_cap]
        return float((1 - given[asked > 0] / asked[asked > 0]).max(initial=0))

    def meets(self, goal: Goal) -> bool:
        return self.fleet <= goal.fleet_cap and self.shortfall(goal) <= _ROUNDING

    def score(self, goal: Goal) -> float:
        """What the goal would have least of, whether or not its limits are met."""
        profit = self.profit(goal)
        if profit is not None:
            return -profit
        if goal.aim == "service":
            return -self.served_share
        cost = self.cost(goal)
        if cost is not None:
            return cost
        return self.fleet if goal.per_location else self.move_cost

    def rank(self, goal: Goal) -> Rank:
        if not self.meets(goal):
            missed_by = max(self.fleet - goal.fleet_cap, 0) + self.shortfall(goal)
            return Rank(True, missed_by, self.moving)
        return Rank(False, self.score(goal), self._tie_break(goal))

    def _tie_break(self, goal: Goal) -> float:
        if goal.price is not None:
            return self.break_even_price(goal) or 0
        score_is_a_cost = goal.vehicle_cost is not None or not goal.per_location
        if goal.aim != "service" and score_is_a_cost:
            return self.fleet
        return self.move_cost


def rental_loads(policy: Policy, circulation: Circulation) -> Floats:
    """The vehicles out on rental in each part, if its fleet were unlimited."""
    return circulation.per_part(policy.demand.loads * policy.stocked)
