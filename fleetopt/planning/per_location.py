"""Plans with a service level for each location."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleetopt.checks import Floats
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.planning import interior
from fleetopt.planning.candidate import Candidate
from fleetopt.planning.goal import Goal
from fleetopt.planning.level_model import Found, Limits, Objective
from fleetopt.planning.level_search import LevelSearch
from fleetopt.planning.pricing import Weights
from fleetopt.planning.repositioning import balance, check_balance
from fleetopt.planning.sizing import sized
from fleetopt.planning.solver import Solver

HIGHEST_LEVEL = 0.9999
_SEARCH_SHARE = 0.6  # of a time limit; the rest is kept for the block and the exact evaluation
_RETRIES = 6


@dataclass
class PerLocationPlanner:
    """Answers several questions about one network, keeping the arcs and tangents that it found."""

    network: Network
    solver: Solver
    gap: float = 0.0

    def __post_init__(self) -> None:
        self._most_service = Objective(served_share=-self.network.size)

    @cached_property
    def _search(self) -> LevelSearch:
        return LevelSearch(self.network, HIGHEST_LEVEL)

    def best(self, goal: Goal) -> Candidate | None:
        """The best candidate for the goal. Failing that, the one with the fewest vehicles."""
        limits, objective = self._limits(goal), self._objective(goal)
        best = self._candidate(goal, objective, limits)
        if best and best.meets(goal):
            return best
        # Looking for the least of each capped amount also finds the arcs that allow it.
        if (hours := self.least_hours(goal)) is None or hours > goal.hours_cap * (1 + 1e-9):
            return None
        # Only the floors and the share are kept, to be met with the fewest vehicles.
        level = None if goal.aim == "share" else goal.service_level or 0.0
        sparing = replace(goal, service_level=level, price=None, vehicle_cost=None, max_fleet=None)
        uncapped = replace(limits, fleet=np.inf)
        smallest = self._candidate(sparing, Objective(fleet=1), uncapped)
        if smallest is None or not smallest.meets(sparing):
            # In a tiny system one vehicle can overshoot the hours, unless a bottleneck holds it.
            smallest = self._candidate(sparing, self._most_service, uncapped)
        if smallest is None or smallest.fleet > goal.fleet_cap:
            return smallest
        grown = sized(smallest.policy, goal, one_level=False)
        found = [self._candidate(goal, objective, limits), grown, smallest]
        return min(filter(None, found), key=lambda candidate: candidate.rank(goal))

    def least_hours(self, goal: Goal) -> float | None:
        """The least repositioning load for the goal's floors and share, with any fleet."""
        limits = replace(self._limits(goal), fleet=np.inf, repositioning_load=np.inf)
        found = self._optimise(Objective(repositioning_load=1), limits)
        return None if found is None else found.repositioning_load

    def highest_share(self, goal: Goal) -> float | None:
        """The most demand that any fleet serves, with the goal's floors and its cap on hours."""
        limits = replace(self._limits(goal), served_share=0, fleet=np.inf)
        self.least_hours(replace(goal, served_share=None))
        found = self._optimise(self._most_service, limits)
        return None if found is None else found.served_share

    def _limits(self, goal: Goal) -> Limits:
        floors = goal.least_levels(self.network)
        return Limits(floors, goal.served_share or 0.0, goal.fleet_cap, goal.hours_cap)

    def _objective(self, goal: Goal) -> Objective:
        if goal.aim == "service":
            return Objective(served_share=-10.0 * max(goal.fleet_cap, 1))
        if goal.vehicle_cost is None:
            return Objective(fleet=1)
        price = goal.price or 0.0
        unit = goal.vehicle_cost or max(price, *self.network.moves.costs, 1e-100)
        return Objective(max(goal.vehicle_cost / unit, 1e-6), 1 / unit, rental_load=-price / unit)

    def _optimise(self, objective: Objective, limits: Limits) -> Found | None:
        if interior.suits(self.network) and limits.repositioning_load > 0:
            search = interior.InteriorSearch(self.network, HIGHEST_LEVEL, objective, limits)
            with suppress(interior.Stalled):
                return search.optimise(self.solver.clock)
        found = self._search.optimise(objective, limits, self.solver.clock.portion(_SEARCH_SHARE))
        self.gap = max(self.gap, found.gap if found else 0)
        return found

    def _candidate(self, goal: Goal, objective: Objective, limits: Limits) -> Candidate | None:
        """The whole fleet that suits the goal serves a little more than the LP asked, and so
        moves more. Where that breaks a cap, ask again with a margin."""
        found_so_far = []
        for attempt in range(_RETRIES):
            if (found := self._optimise(objective, limits)) is None:
                break
            policy = self._policy(found, objective, limits)
            free = sized(policy, replace(goal, max_reposition_hours=None), one_level=False)
            found_so_far.append(free)
            if not free.within_hours(goal):
                found_so_far.append(held := sized(policy, goal, one_level=False))
                if held.meets(goal) and free.served_share - held.served_share < 1e-4:
                    break
                shrink = goal.hours_cap / free.moving * (1 - 1e-4 * 4**attempt)
                limits = replace(limits, repositioning_load=found.repositioning_load * shrink)
            elif free.fleet > goal.fleet_cap:
                limits = replace(limits, fleet=limits.fleet - (free.fleet - goal.fleet_cap))
            else:
                break
        return min(found_so_far, key=lambda candidate: candidate.rank(goal), default=None)

    def _policy(self, found: Found, objective: Objective, limits: Limits) -> Policy:
        if found.arcs is not None:
            return self._solve_block(found.levels, found.arcs, objective, limits)
        # Only the levels are known. The moves are the cheapest balance of the rentals they serve.
        network = self.network
        served = network.with_rates(network.rate * found.levels[network.origin])
        moves, _ = balance(served, Weights(0, 1), self.solver)
        return Policy.from_moves(network, moves.arcs, moves.rates, found.levels)

    def _solve_block(
        self, near: Floats, arcs: Arcs, objective: Objective, limits: Limits
    ) -> Policy:
        from pyomo import core as pyo

        from fleetopt.blocks import NetworkServiceBlock
        from fleetopt.blocks.arguments import is_symbolic

        network, search, period = self.network, self._search, self._search.period
        stations = search.stations.tolist()
        model = pyo.ConcreteModel()
        net = model.net = NetworkServiceBlock(
            graph=replace(
                network.numbered(), rate=network.rate * period, duration=network.duration / period
            ),
            arcs=replace(arcs, time=arcs.time / period),
            tangents=dict(zip(stations, search.tangents_near(near), strict=True)),
            max_level=search.max_level,
        )
        for station, floor in zip(stations, limits.floors[search.stations].tolist(), strict=True):
            net.service_level[station].setlb(floor)
        net.fleet.setub(limits.fleet)
        model.limits = pyo.ConstraintList()
        model.limits.add(len(stations) * net.served_share >= len(stations) * limits.served_share)
        if np.isfinite(limits.repositioning_load) and is_symbolic(net.repositioning_load.expr):
            model.limits.add(net.repositioning_load <= limits.repositioning_load)
        terms = (weight * net.component(name) for name, weight in vars(objective).items() if weight)
        model.goal = pyo.Objective(expr=sum(terms))
        self.solver.solve(model, "ipm" if len(stations) > 300 else "simplex")

        levels, policy = net._solved()
        arcs = network.moves.between(policy.arcs.origin, policy.arcs.destination)
        policy = Policy(network, arcs, policy.rates / period, policy.stocked)
        check_balance(policy, np.where(policy.stocked, levels, 1), tolerance=1e-5)
        return policy
