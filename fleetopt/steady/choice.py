"""Pick among the plans that were found, and say how sure the pick is. Nothing is solved here."""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, Note
from fleetopt.network.arrays import Demand
from fleetopt.solvers.deadline import Deadline
from fleetopt.steady.balancing import Balance
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import HIGHEST_LEVEL
from fleetopt.steady.per_location import LARGEST_FLEET, LevelSearchResult
from fleetopt.steady.sizing import size_fleet


@dataclass(frozen=True)
class QuickBoundParams:
    """The bound is Lagrangian: any worth, in vehicles, that is put on serving all demand gives one.

    Attributes
    ----------
    least_worth, most_worth, worths
        The best bound is taken of so many worths, spread geometrically between these two
        multiples of the number of locations.
    least_gap
        A search that was cut short has never proved a gap of 0.
    """

    least_worth: float = 0.1
    most_worth: float = 1e6
    worths: int = 200
    least_gap: float = 1e-6


QUICK_BOUND = QuickBoundParams()


def gap_of(chosen: Candidate, goal: Goal, bound: float = -np.inf) -> float:
    """How much better the convex model's optimum can be, given a `bound` on the goal's score."""
    goal = replace(goal, per_location=True)
    reached = chosen.score(goal)
    bound = max(bound, _score_with_free_moves(chosen.policy.demand, goal))
    # The gap is a share of the smaller of the two, or of the other if that is 0.
    sizes = abs(reached), abs(bound)
    scale = min(sizes) or max(sizes) or 1
    return float(max((reached - bound) / scale, QUICK_BOUND.least_gap))


def _score_with_free_moves(demand: Demand, goal: Goal) -> float:
    """The convex model's best score if moves took no time and cost nothing."""
    cost = goal.vehicle_cost
    if goal.price is not None:
        if not cost:
            return float(-goal.price * demand.loads.sum())
        return cost * _least_net_fleet(demand, goal, goal.price / cost * demand.loads)
    multiples = np.geomspace(QUICK_BOUND.least_worth, QUICK_BOUND.most_worth, QUICK_BOUND.worths)
    worths = demand.size * multiples
    shares = demand.requests / demand.requests.sum()
    net = np.array([_least_net_fleet(demand, goal, worth * shares) for worth in worths])
    if goal.aim == "service":
        most_served = float(((goal.fleet_cap - net) / worths).min())
        return -min(most_served, 1)
    least_fleet = float((net + worths * (goal.served_share or 0)).max())
    return least_fleet if cost is None else cost * least_fleet


def _least_net_fleet(demand: Demand, goal: Goal, worth: Floats) -> float:
    """The least fleet less what the levels are worth, which each location settles on its own."""
    gain = worth - demand.loads
    # α/(1 − α) − gain·α is least where 1/(1 − α)² = gain.
    best = 1 - np.maximum(gain, 1) ** -0.5
    levels = np.clip(best, goal.least_levels(demand), HIGHEST_LEVEL)
    return float((levels / (1 - levels) - gain * levels).sum())


_CLEARLY_BETTER = 1e-9  # levels by location must be better by this share, or one level is simpler
_AS_GOOD_AS_MET = 2e-5  # a share asked for that lies this near the best found is not refused


@dataclass(frozen=True, eq=False)
class Choice:
    """The `chosen` candidate for a `goal`.

    Attributes
    ----------
    one_level
        The best candidate with one level everywhere, if there is one. It may be the chosen one.
    prices
        Of a vehicle left at each location. They are known only for a one-level plan.
    gap
        The share by which the optimum can be better, if a search was not finished.
    """

    goal: Goal
    chosen: Candidate
    one_level: Candidate | None
    prices: Floats | None = None
    gap: float = 0.0
    warnings: tuple[Note, ...] = ()

    @property
    def has_one_level(self) -> bool:
        return self.chosen is self.one_level


def of_one_level(goal: Goal, best: Candidate, cheapest: Balance, *, finished: bool) -> Choice:
    """The one-level plan, with the prices and the gap of the `cheapest` balance."""
    choice = Choice(goal, best, best, cheapest.prices, cheapest.gap, cheapest.warnings)
    if finished or goal.per_location:  # the search by location has the last word on the gap
        return choice
    return _cut_short(choice, goal)


def one_level_instead(goal: Goal, uniform: Choice | None) -> Choice:
    """The one-level plan, for a goal that is beyond the range of the search by location."""
    if uniform and uniform.chosen.meets(goal):
        note = Note(
            "one-level", "At this scale levels are not chosen by location: one holds everywhere."
        )
        return replace(uniform, warnings=(*uniform.warnings, note))
    raise InputError(
        f"Levels are chosen by location only below {HIGHEST_LEVEL} and for up to "
        f"{LARGEST_FLEET:,} vehicles. Ask for less, or for one level (`per_location=False`)."
    )


def better_of(
    goal: Goal, uniform: Choice | None, search: LevelSearchResult, deadline: Deadline
) -> Choice | None:
    """The one-level plan `uniform`, unless the search by location found a clearly better one."""
    choice = uniform
    one_level = uniform.chosen if uniform else None
    if search.best and (one_level is None or _is_clearly_better(search.best, one_level, goal)):
        choice = Choice(goal, search.best, one_level)
    if choice is None or search.finished:
        return choice
    if search.warnings and not deadline.has_passed:  # the solver stopped for a reason of its own
        gap = gap_of(choice.chosen, goal, search.bound)
        return replace(choice, gap=gap, warnings=search.warnings)
    return _cut_short(choice, goal, search.bound)


def fallback(goal: Goal, missed: Choice | None, most_served: Choice | None) -> Choice | None:
    """A plan that will do although the best one for the goal `missed` it, or else None.

    `most_served` is the plan that serves the most within the goal's caps and floors.
    """
    if most_served:
        one_level = most_served.has_one_level
        resized = size_fleet(most_served.chosen.policy, goal, one_level=one_level)
        chosen = min(resized, most_served.chosen, key=lambda candidate: candidate.rank(goal))
        if chosen.meets(goal):
            return replace(
                most_served, goal=goal, chosen=chosen, one_level=chosen if one_level else None
            )

    eased = replace(goal, served_share=(goal.served_share or 0) * (1 - _AS_GOOD_AS_MET))
    for near in (most_served, missed):
        if near and near.chosen.meets(eased):
            note = Note(
                "edge-of-the-limits",
                f"The goal lies at the very edge of these limits. The plan serves "
                f"{near.chosen.served_share:.5%}, which misses it by under {_AS_GOOD_AS_MET:.3%}.",
            )
            return replace(near, goal=goal, warnings=(*near.warnings, note))
    return None


def most_served_in_time(goal: Goal, uniform: Choice, by_location: Choice | None) -> Choice:
    """The plan by location if it was finished in time, or else whichever serves more.

    Each of the two aimed at a share of its own, so they cannot be ranked by one goal.
    """
    best = uniform
    if by_location:
        if not by_location.gap:
            return by_location
        best = max(by_location, uniform, key=lambda choice: choice.chosen.served_share)
    best = replace(best, goal=replace(best.goal, per_location=True))
    return _cut_short(best, goal)


def _is_clearly_better(by_location: Candidate, one_level: Candidate, goal: Goal) -> bool:
    rank = by_location.rank(goal)
    to_beat = one_level.rank(goal)
    if rank.misses_goal != to_beat.misses_goal:
        return to_beat.misses_goal
    return rank.score < to_beat.score - _CLEARLY_BETTER * abs(to_beat.score)


def _cut_short(choice: Choice, goal: Goal, bound: float = -np.inf) -> Choice:
    gap = gap_of(choice.chosen, goal, bound)
    note = Note(
        "gap",
        "The time limit cut the search short. The plan meets the goal, and is within "
        f"{gap:.2%} of the convex model's optimum.",
    )
    return replace(choice, gap=gap, warnings=(note,))
