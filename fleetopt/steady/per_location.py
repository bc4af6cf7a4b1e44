"""Search for the best plan with a service level for each location.

The convex model (`level_model`) chooses levels and moves, but it overstates the fleet by about one
location's stock. So the search has three steps:

1. Solve the convex model, and size the fleet for its moves exactly. That is often all.
2. In a small network, or under a cap, fix the fleet and solve the model again, calibrated to the
   exact figures (`calibration`), until they settle.
3. Repeat step 2 for the fleets beside the best one.

Every plan on the way is evaluated exactly, and the best of them all is the answer. A plan's score
is what the goal minimises, such as its cost. Its shortfall is how far it misses the goal's share,
its floors or its cap on hours. `candidate` works out both.
"""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.network.policy import Policy
from fleetopt.queueing.parts import MAX_STEPS
from fleetopt.solvers.deadline import OutOfTime
from fleetopt.solvers.solve import Solving
from fleetopt.steady.calibration import Calibration
from fleetopt.steady.candidate import Candidate, Rank
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import HIGHEST_LEVEL, LevelModel, LevelSolution
from fleetopt.steady.sizing import size_fleet

# Unequal levels are evaluated vehicle by vehicle. This leaves room for twice the one-level fleet.
LARGEST_FLEET = MAX_STEPS // 2


@dataclass(frozen=True)
class LevelSearchParams:
    """When the search calibrates, and when it stops. Each iteration solves the whole model.

    Attributes
    ----------
    small_network
        The most locations with demand at which the model is always calibrated. With more, it is
        within a vehicle or so of the exact one.
    far_over_factor, far_over_vehicles
        A fleet above this multiple of its cap, and so many vehicles more, is beyond what
        calibration takes off.
    most_fleets
        That are calibrated for one goal. One or two are usual.
    most_added_vehicles
        While no plan meets the goal, fleets are tried up to this many above the smallest so far.
    most_iterations
        Of calibration at one fleet. Two or three are usual.
    settled
        The figures have settled when an iteration changes the score by this share of it.
    settled_service
        The same for the most service in a small network. Near a ceiling, shares differ very little.
    change_to_come
        Each iteration changes the score less than the one before. Those to come are taken to gain
        at most this share of the last change.
    stalled
        A plan that still has this share of the previous one's shortfall is not closing in.
    margin_share
        The model aims inside the goal's limits by a margin. The next plan misses them by less than
        the last, so the margin is this share of the last one's shortfall.
    least_margin, most_margin
        The range of that margin, as shares of a limit.
    """

    small_network: int = 20
    far_over_factor: float = 1.1
    far_over_vehicles: int = 2
    most_fleets: int = 12
    most_added_vehicles: int = 3
    most_iterations: int = 12
    settled: float = 2e-4
    settled_service: float = 1e-5
    change_to_come: float = 1 / 2
    stalled: float = 0.9
    margin_share: float = 1 / 4
    least_margin: float = 1e-7
    most_margin: float = 1e-3


LEVEL_SEARCH = LevelSearchParams()


@dataclass(frozen=True, eq=False)
class LevelSearchResult:
    """What a search found.

    Attributes
    ----------
    best
        The best candidate, which may miss the goal. None if the model gave no plan at all.
    finished
        False if time ran out, or the solver did not prove its answer.
    bound
        The least score that the convex model has not ruled out. It says how good the best
        candidate is if the search is not finished.
    warnings
        The solver's.
    """

    best: Candidate | None
    finished: bool
    bound: float
    warnings: tuple[Note, ...]


def can_search_levels(network: Network, goal: Goal, one_level_fleet: int) -> bool:
    """Whether the levels are within the model's range, and the fleet within the evaluation's."""
    highest = max(goal.served_share or 0, goal.least_levels(network).max())
    return highest < HIGHEST_LEVEL and one_level_fleet <= LARGEST_FLEET


def search_levels(network: Network, goal: Goal, solving: Solving) -> LevelSearchResult:
    """Time running out is no error here: it ends the search with what has been found."""
    return _LevelSearch(network, solving).run(goal)


class _LevelSearch:
    """The candidates for one goal, with its caps and without them."""

    def __init__(self, network: Network, solving: Solving) -> None:
        self._model = LevelModel(network, solving)
        self._is_small = (network.requests > 0).sum() <= LEVEL_SEARCH.small_network
        self._candidates: list[Candidate] = []
        self._ranks: dict[tuple[Candidate, bool], Rank] = {}
        self._finished = True
        self._bound = -np.inf
        self._warnings: tuple[Note, ...] = ()

    def run(self, goal: Goal) -> LevelSearchResult:
        try:
            # A cap that the best plan does not reach must not change it, so it is left out first.
            if goal.is_capped and _has_optimum_without_caps(goal):
                self._search(goal.without_caps())
                uncapped = self._best_for(goal.without_caps())
                if uncapped and uncapped.meets(goal):
                    return self._result(uncapped)
            self._search(goal)
        except OutOfTime:
            self._finished = False
        return self._result(self._best_for(goal))

    def _search(self, goal: Goal) -> None:
        """Add the candidates of all three steps."""
        solution = self._solve_convex_model(goal)
        if solution is None:
            return
        first = self._add_sized(solution.policy, goal)
        # The cap on hours can stop the sizing short of the fleet that these moves call for.
        with_any_hours = _resized(first, replace(goal, max_reposition_hours=None))
        if solution.result.proven and self._is_worth_calibrating(goal, first, with_any_hours):
            fleet = min(max(first.fleet, with_any_hours.fleet), goal.fleet_cap)
            self._try_fleets(goal, first, int(fleet))

    def _solve_convex_model(self, goal: Goal) -> LevelSolution | None:
        """Step 1."""
        solution = self._model.solve(goal, "goal")
        if solution:
            self._bound = max(self._bound, solution.result.bound)
        elif goal.max_fleet is not None:
            # The model overstates the fleet, so its smallest plan may fit the cap after all.
            solution = self._model.solve(goal, "fewest vehicles")
        if solution:
            self._finished = solution.result.proven
            self._warnings = solution.result.warnings
        return solution

    def _is_worth_calibrating(
        self, goal: Goal, first: Candidate, with_any_hours: Candidate
    ) -> bool:
        far_over = LEVEL_SEARCH.far_over_factor * goal.fleet_cap + LEVEL_SEARCH.far_over_vehicles
        if first.fleet > far_over:
            return False
        # The plan without caps did not fit, or there is none, so the last vehicle may count.
        is_fleet_capped = goal.aim != "service" and goal.max_fleet is not None
        return self._is_small or is_fleet_capped or not with_any_hours.meets(goal)

    def _try_fleets(self, goal: Goal, best: Candidate, first_fleet: int) -> None:
        """Step 3: calibrate at one fleet after another, each time from the best plan so far."""
        tried: set[int] = set()
        fleet: int | None = first_fleet
        while fleet is not None and len(tried) < LEVEL_SEARCH.most_fleets:
            tried.add(fleet)
            self._calibrate(goal, best, fleet)
            best = self._best_for(goal) or best
            fleet = self._next_fleet(goal, best, tried)

    def _next_fleet(self, goal: Goal, best: Candidate, tried: set[int]) -> int | None:
        """None once the fleets beside the best plan's have been tried, or cannot do better."""
        if not best.meets(goal):
            nearby = [min(tried) + 1 + more for more in range(LEVEL_SEARCH.most_added_vehicles)]
        elif not self._is_small:
            return None
        elif goal.aim == "service" and best.fleet == goal.max_fleet:
            return None  # fewer vehicles would serve less
        else:
            nearby = [best.fleet, best.fleet - 1, best.fleet + 1]
        untried = (fleet for fleet in nearby if 0 < fleet <= goal.fleet_cap and fleet not in tried)
        return next(untried, None)

    def _calibrate(self, goal: Goal, start: Candidate, fleet: int) -> None:
        """Step 2: solve the calibrated model for this fleet, until the exact figures settle."""
        latest = start
        previous = None
        calibration = None
        margin = LEVEL_SEARCH.least_margin
        for _ in range(LEVEL_SEARCH.most_iterations):
            plan = _with_fleet(latest, goal, fleet)
            if not plan.levels.any():
                return
            if previous is not None:
                self._candidates.append(plan)
                if self._should_stop(goal, previous, plan):
                    return
                margin = _margin_after(plan, goal)
            calibration = Calibration.at(plan, fleet, HIGHEST_LEVEL, margin, calibration)
            solution = self._model.solve(goal, "goal", calibration)
            if solution is None:  # this fleet is too few, so come as near to it as possible
                solution = self._model.solve(goal, "fewest vehicles", calibration)
            if solution is None:
                return
            previous = plan
            latest = self._add_sized(solution.policy, goal)

    def _should_stop(self, goal: Goal, previous: Candidate, plan: Candidate) -> bool:
        """Whether the figures have settled, or further iterations could not help."""
        score = plan.score(goal)
        best = self._best_for(goal) or plan
        change = abs(score - previous.score(goal))
        if best.meets(goal) and score - best.score(goal) > LEVEL_SEARCH.change_to_come * change:
            return True  # this fleet will not catch up with the best plan
        if plan.meets(goal):
            if goal.aim == "service" and self._is_small:
                return change <= LEVEL_SEARCH.settled_service * abs(score)
            return change <= LEVEL_SEARCH.settled * abs(score)

        # The plan misses the goal. Give up only if no margin covers that, and nothing moves.
        shortfall = plan.shortfall(goal)
        return (
            shortfall > LEVEL_SEARCH.most_margin
            and shortfall > LEVEL_SEARCH.stalled * previous.shortfall(goal)
            and change < LEVEL_SEARCH.settled * abs(score)
        )

    def _add_sized(self, policy: Policy, goal: Goal) -> Candidate:
        candidate = size_fleet(policy, goal)
        self._candidates.append(candidate)
        return candidate

    def _best_for(self, goal: Goal) -> Candidate | None:
        def rank(candidate: Candidate) -> Rank:
            key = (candidate, goal.is_capped)  # a search's two goals differ only in their caps
            if key not in self._ranks:
                self._ranks[key] = candidate.rank(goal)
            return self._ranks[key]

        return min(self._candidates, key=rank, default=None)

    def _result(self, best: Candidate | None) -> LevelSearchResult:
        return LevelSearchResult(best, self._finished, self._bound, self._warnings)


def _has_optimum_without_caps(goal: Goal) -> bool:
    """More vehicles always serve more, and always earn more if they are free."""
    return goal.aim != "service" and (goal.price is None or bool(goal.vehicle_cost))


def _with_fleet(plan: Candidate, goal: Goal, fleet: int) -> Candidate:
    """The plan's moves with this fleet, shared among the parts so as to serve the most."""
    most_service = replace(goal.most_service(), max_fleet=fleet, max_reposition_hours=None)
    resized = _resized(plan, most_service)
    if resized.fleet > fleet:  # the floors take more
        return _resized(plan, replace(most_service, floor=None, floors={}))
    return resized


def _resized(plan: Candidate, goal: Goal) -> Candidate:
    return size_fleet(plan.policy, goal, circulation=plan.circulation)


def _margin_after(plan: Candidate, goal: Goal) -> float:
    margin = LEVEL_SEARCH.margin_share * plan.shortfall(goal)
    return float(np.clip(margin, LEVEL_SEARCH.least_margin, LEVEL_SEARCH.most_margin))
