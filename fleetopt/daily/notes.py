"""The warnings of a daily plan about what it was given."""

import numpy as np

from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import Played
from fleetopt.demand.days import FEWEST_DAYS
from fleetopt.errors import counted
from fleetopt.network.clock import DAYS_A_WEEK, clock
from fleetopt.network.rounds import period_lengths
from fleetopt.network.travel import depot_notes
from fleetopt.results.daily import ExtraRound
from fleetopt.results.daily_goal import DailyGoal
from fleetopt.results.vans import Vans


def about_the_days(demand: DailyDemand) -> list[str]:
    notes = []
    count = demand.days.count
    if count < FEWEST_DAYS:
        notes.append(
            f"The log has only {counted(count, 'day')}, too few to backtest. The figures come from "
            "the very days that the plan was fitted to, and flatter it. Give two weeks or more."
        )
    elif count < 2 * DAYS_A_WEEK:
        notes.append(
            f"The log has only {count} days, so the backtest rests on alternate days and is rough. "
            "Give two weeks or more."
        )
    has_one_day_type = len(np.unique(demand.days.types.weekend)) == 1
    if has_one_day_type and "weekdays" not in demand.network.reading:
        notes.append(
            "The log lacks either weekdays or a weekend, so the two are taken to be alike."
        )
    return notes


def about_the_vans(operation: Operation, vans: Vans, reposition_cost: float | None) -> list[str]:
    assert operation.vans is not None
    notes = depot_notes(operation.vans.places)
    if (reposition_cost is not None and vans.has_own_cost) or operation.goal.handling_minutes:
        notes.append(
            "With vans, the crews' hours are the cost of the moves, so `reposition_cost=` and "
            "`handling_minutes=` are not used."
        )
    shortest = period_lengths(operation.goal.rounds).min()
    if shortest < vans.shift_hours:
        notes.append(f"Vans are back by the next round, which cuts a shift to {shortest:g} hours.")
    if len(too_far := operation.vans.out_of_reach()):
        notes.append(
            f"No van can get to {counted(len(too_far), 'station')} and back within a shift: "
            f"{operation.network.describe(too_far)}. Give more `depots=`, or raise `shift_hours=`."
        )
    return notes


def about_default_costs(
    goal: DailyGoal, vehicle_cost: float | None, reposition_cost: float | None, vans: Vans | None
) -> list[str]:
    assumed = []
    if vehicle_cost is None:
        assumed.append(f"{goal.vehicle_cost:g} an hour to own (`vehicle_cost=`)")
    if vans is None and reposition_cost is None:
        assumed.append(f"{goal.reposition_cost:,g} an hour to move (`reposition_cost=`)")
    notes = []
    if assumed:
        notes.append(f"With no cost given, a vehicle is taken to cost {' and '.join(assumed)}.")
    if vans is not None and not vans.has_own_cost:
        notes.append(
            f"A van and its crew are taken to cost {goal.crew_cost:,g} an hour, in proportion to "
            "the other costs (`hourly_cost=`)."
        )
    return notes


def out_of_reach(found: Played, extra: ExtraRound | None) -> str:
    goal = found.backtest.goal
    chosen = found.trial
    if chosen.fleet == goal.max_fleet:
        why = "That is as many as the cap allows"
    elif chosen.full_dock_share:
        why = "More vehicles would only fill the docks, and turn more returns away"
    else:
        why = "More vehicles did no better"
    note = (
        f"No plan was found that serves {100 * (goal.served_share or 0):g}% of requests. This one "
        f"comes nearest, and serves {chosen.served_share:.1%} with {chosen.fleet:,} "
        f"vehicles. {why}."
    )
    if extra is None:
        return note
    rounds = ",".join(clock(hour) for hour in sorted([*goal.rounds, extra.hour]))
    return (
        f"{note} One more round at {clock(extra.hour)} would serve {extra.served_share:.1%}, with "
        f"{extra.moves_per_day:,.0f} moves a day. To plan for that, give `rounds='{rounds}'`."
    )
