"""Pick among the plans that were found, and say how sure the pick is. Nothing is solved here."""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, Note
from fleetopt.solvers.deadline import Deadline
from fleetopt.steady.balancing import Balance
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.gap import gap_of
from fleetopt.steady.goal import Goal
from fleetopt.steady.level_model import HIGHEST_LEVEL
from fleetopt.steady.per_location import LARGEST_FLEET, LevelSearchResult
from fleetopt.steady.sizing import size_fleet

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
