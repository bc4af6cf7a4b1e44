"""The warnings of a daily plan about what it was given."""

import numpy as np

from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.plan import ExtraRound
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import Played
from fleetopt.demand.days import FEWEST_DAYS
from fleetopt.errors import Note, counted
from fleetopt.network.clock import DAYS_A_WEEK, clock, period_lengths
from fleetopt.network.roads import depot_notes
from fleetopt.network.vans import Vans


def about_the_days(demand: DailyDemand) -> list[Note]:
    notes = []
    count = demand.days.count
    if count < FEWEST_DAYS:
        notes.append(
            Note(
                "no-backtest",
                f"The log has only {counted(count, 'day')}, too few to backtest. The figures come "
                "from the very days that the plan was fitted to, and flatter it.",
                "Give two weeks or more.",
            )
        )
    elif count < 2 * DAYS_A_WEEK:
        notes.append(
            Note(
                "short-log",
                f"The log has only {count} days, so the backtest rests on alternate days and is "
                "rough.",
                "Give two weeks or more.",
            )
        )
    has_one_day_type = len(np.unique(demand.days.types.weekend)) == 1
    if has_one_day_type and "weekdays" not in demand.network.reading:
        notes.append(
            Note(
                "one-day-type",
                "The log lacks either weekdays or a weekend, so the two are taken to be alike.",
            )
        )
    return notes


def about_the_vans(operation: Operation, vans: Vans) -> list[Note]:
    assert operation.vans is not None
    notes = depot_notes(operation.vans.places)
    shortest = period_lengths(operation.goal.rounds).min()
    if shortest < vans.shift_hours:
        notes.append(
            Note(
                "shift-cut",
                f"Vans are back by the next round, which cuts a shift to {shortest:g} hours.",
            )
        )
    if len(too_far := operation.vans.out_of_reach()):
        notes.append(
            Note(
                "beyond-a-shift",
                f"No van can get to {counted(len(too_far), 'station')} and back within a shift: "
                f"{operation.network.describe(too_far)}.",
                "Give more `depots=`, or raise `shift_hours=`.",
            )
        )
    return notes


def about_the_costs(
    goal: DailyGoal, vehicle_cost: float | None, reposition_cost: float | None, vans: Vans | None
) -> list[Note]:
    assumed = {}
    if vehicle_cost is None:
        assumed["`vehicle_cost=`"] = f"{goal.vehicle_cost:g} an hour to own"
    if vans is None and reposition_cost is None:
        assumed["`reposition_cost=`"] = f"{goal.reposition_cost:,g} an hour to move"
    notes = []
    if assumed:
        notes.append(
            Note(
                "default-costs",
                f"With no cost given, a vehicle is taken to cost {' and '.join(assumed.values())}.",
                f"Give your own as {' and '.join(assumed)}.",
            )
        )
    if vans and ((reposition_cost is not None and vans.has_own_cost) or goal.handling_minutes):
        notes.append(
            Note(
                "unused-option",
                "With vans, the crews' hours are the cost of the moves, so no other is used.",
                "Leave out `reposition_cost=` and `handling_minutes=`.",
            )
        )
    if vans is not None and not vans.has_own_cost:
        notes.append(
            Note(
                "default-costs",
                f"A van and its crew are taken to cost {goal.crew_cost:,g} an hour, in proportion "
                "to the other costs.",
                "Give your own as `hourly_cost=`.",
            )
        )
    return notes


def out_of_reach(found: Played, extra: ExtraRound | None) -> Note:
    goal = found.backtest.goal
    chosen = found.trial
    of_all = found.backtest.operation.network.open_share
    if chosen.fleet == goal.max_fleet:
        why = "That is as many as the cap allows"
    elif chosen.full_dock_share:
        why = "More vehicles would only fill the docks, and turn more returns away"
    else:
        why = "More vehicles did no better"
    note = (
        f"No plan was found that serves {100 * of_all * (goal.served_share or 0):g}% of requests. "
        f"This one comes nearest, and serves {of_all * chosen.served_share:.1%} with "
        f"{chosen.fleet:,} vehicles. {why}."
    )
    if extra is None:
        return Note("out-of-reach", note)
    rounds = ",".join(clock(hour) for hour in sorted([*goal.rounds, extra.hour]))
    return Note(
        "out-of-reach",
        f"{note} One more round at {clock(extra.hour)} would serve "
        f"{of_all * extra.served_share:.1%}, with {extra.moves_per_day:,.0f} moves a day.",
        f"To plan for that, give `rounds='{rounds}'`.",
    )
