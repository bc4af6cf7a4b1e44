"""The two halves of a backtest: what each one's policy plays, and which of its days count."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Ints, Mask
from fleetopt.daily.goal import DailyGoal
from fleetopt.demand.days import Days
from fleetopt.memory import release_freed_memory
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY
from fleetopt.simulation.availability import Outages
from fleetopt.simulation.cycle import Cycle, Outcome

LARGE_LOG = 300_000  # trips


@dataclass(frozen=True, eq=False)
class Rows:
    """A fold's own rounds or trips, among those of the log and among those that it plays."""

    in_log: Mask
    in_play: Mask


@dataclass(frozen=True, eq=False)
class Fold:
    cycle: Cycle
    slots: Ints  # of the rounds that it plays
    rounds: Rows
    trips: Rows

    @cached_property
    def round_numbers(self) -> list[int]:
        """In the log, of the rounds that it plays."""
        own = self.rounds
        plays_all = len(own.in_play) == len(own.in_log)
        return list(np.flatnonzero(own.in_log | plays_all).tolist())


def is_large(days: Days) -> bool:
    """A large log takes long to play."""
    return len(days.trips) >= LARGE_LOG


def whole_folds(days: Days, goal: DailyGoal) -> list[Fold]:
    """Each plays the whole log."""
    cycle = Cycle.of_days(days, goal.rounds, goal.service_hours)
    periods = days.periods(goal.rounds)
    folds = []
    for number in np.unique(days.folds):
        rounds = np.repeat(days.folds == number, len(goal.rounds))
        trips = rounds[periods]
        folds.append(Fold(cycle, days.slots(goal.rounds), Rows(rounds, rounds), Rows(trips, trips)))
    return folds


def short_folds(days: Days, goal: DailyGoal) -> list[Fold] | None:
    """For a large log, each plays only its own weeks, which takes half the time.

    Stock has then less time to drift, which flatters a plan with very few moves.
    No outages are counted.
    """
    if not is_large(days) or days.count < 2 * DAYS_A_WEEK:
        return None
    release_freed_memory()
    day_of_period = days.periods(goal.rounds) // len(goal.rounds)
    folds = []
    for own_days in (days.folds == 0, days.folds == 1):
        played = _end_to_end(days, own_days, day_of_period)
        cycle = Cycle.of_days(played, goal.rounds)
        rounds = np.repeat(own_days, len(goal.rounds))
        trips = own_days[day_of_period]
        slots = played.slots(goal.rounds)
        folds.append(Fold(cycle, slots, Rows(rounds, rounds[rounds]), Rows(trips, trips[trips])))
        release_freed_memory()
    return folds


def _end_to_end(days: Days, chosen: Mask, day_of_period: Ints) -> Days:
    """The chosen days as a log of their own. Here a day runs from its first round to the next's."""
    is_kept = chosen[day_of_period]
    trips = days.trips[is_kept]
    period_day = day_of_period[is_kept]
    calendar_day = days.day[is_kept]
    is_after_midnight = calendar_day != period_day
    new_day = ((chosen.cumsum() - 1)[period_day] + is_after_midnight) % chosen.sum()
    hours_earlier = HOURS_A_DAY * (calendar_day - new_day)
    moved = replace(trips, start=trips.start - hours_earlier, end=trips.end - hours_earlier)
    return Days(moved, days.dates[chosen])


def joined(folds: Sequence[Fold], outcomes: Sequence[Outcome]) -> Outcome:
    """The outcome of the whole log, with each round and trip as its own fold played it."""
    rounds = [fold.rounds for fold in folds]
    trips = [fold.trips for fold in folds]
    outages = [outcome.outages for outcome in outcomes if outcome.outages is not None]
    return Outcome(
        served=_joined(trips, (each.served for each in outcomes)),
        found_full=_joined(trips, (each.found_full for each in outcomes)),
        changes=_joined(rounds, (each.changes for each in outcomes)),
        move_hours=_joined(rounds, (each.move_hours for each in outcomes)),
        move_cost=_joined(rounds, (each.move_cost for each in outcomes)),
        stops_by_round=_joined(rounds, (each.stops_by_round for each in outcomes)),
        vans=_joined(rounds, (each.vans for each in outcomes)),
        outages=_joined_outages(rounds, outages) if outages else None,
    )


def _joined_outages(rounds: Sequence[Rows], outages: Sequence[Outages]) -> Outages:
    return Outages(
        hours=_joined(rounds, (each.hours for each in outages)),
        empty=_joined(rounds, (each.empty for each in outages)),
        full=_joined(rounds, (each.full for each in outages)),
        longest_empty=_joined(rounds, (each.longest_empty for each in outages)),
    )


def _joined(owners: Sequence[Rows], tables: Iterable[NDArray[Any]]) -> NDArray[Any]:
    first, *others = tables
    whole = np.empty((len(owners[0].in_log), *first.shape[1:]), first.dtype)
    for rows, table in zip(owners, (first, *others), strict=True):
        whole[rows.in_log] = table[rows.in_play]
    return whole
