"""The figures beside a plan: with more demand, with more rounds, or with vans."""

import math
from dataclasses import replace

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.depots import chosen_depots
from fleetopt.daily.fleet_search import least_fleet, secant_fleet
from fleetopt.daily.plan import CrewEstimate, ExtraRound, Growth
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import Played, params_for, search
from fleetopt.errors import Note, counted
from fleetopt.network.clock import HOURS_A_DAY, clock, period_lengths
from fleetopt.network.vans import Vans
from fleetopt.progress import progress
from fleetopt.text import money
from fleetopt.vans.given_changes import GivenChanges, completed
from fleetopt.vans.job import RoutingData

_GROWTH = 1.2
_MORE_ROUNDS = 4  # times as many, to see whether the rounds stand in the way of a profit


def growth_of(found: Played) -> Growth | None:
    """The share to hold is the goal's, or else the one that the plan serves now."""
    chosen = found.trial
    goal = found.backtest.goal
    if chosen.fleet == 0:
        return None
    progress(f"Trying {_GROWTH - 1:.0%} more demand")
    days = found.backtest.days.scaled(
        _GROWTH, goal.rounds[0], np.random.default_rng([goal.seed, 2])
    )
    busier = found.backtest.on(days).with_limits(max_fleet=None)
    same_fleet = busier.trial(chosen.fleet, chosen.failure_cost)
    target = min(goal.served_share or math.inf, chosen.served_share)
    if same_fleet.served_share >= target:
        return Growth(_GROWTH, same_fleet.served_share, target, chosen.fleet)
    if larger := least_fleet(busier, chosen.failure_cost, target, chosen.fleet, rough=True):
        fleet = min(math.ceil(secant_fleet([same_fleet, larger], target)), larger.fleet)
        return Growth(_GROWTH, same_fleet.served_share, target, max(fleet, chosen.fleet + 1))
    # Vehicles do little once docks bind, and a plan for such demand would move more.
    harder = params_for(busier.operation).ratio ** 2 * chosen.failure_cost
    larger = least_fleet(busier, harder, target, _GROWTH * chosen.fleet, rough=True)
    return Growth(_GROWTH, same_fleet.served_share, target, larger.fleet if larger else None)


def best_extra_round(found: Played) -> ExtraRound | None:
    """Try the hour in which most requests are lost, and the middle of the longest period."""
    backtest = found.backtest
    rounds = backtest.goal.rounds
    lost = ~backtest.outcomes[found.trial].served
    worst_hour = np.bincount(backtest.days.hour[lost], minlength=1).argmax()
    lengths = period_lengths(rounds)
    middle_hour = (rounds[lengths.argmax()] + lengths.max() / 2) // 1 % HOURS_A_DAY
    hours = sorted({float(middle_hour), float(worst_hour)} - set(rounds))
    offers = [_with_round_at(found, hour) for hour in hours]
    return max(offers, key=lambda offer: offer.served_share, default=None)


def _with_round_at(found: Played, hour: float) -> ExtraRound:
    backtest = _with_rounds(found.backtest, tuple(sorted([*found.backtest.goal.rounds, hour])))
    trial = backtest.trial(found.trial.fleet, found.trial.failure_cost)
    return ExtraRound(hour, trial.served_share, trial.moves_per_day, trial.cost)


def what_stops_a_profit(found: Played) -> Note:
    """For a goal of profit whose best fleet is none."""
    before = found.backtest
    goal = before.goal
    has_room_for_more = len(goal.rounds) * _MORE_ROUNDS <= HOURS_A_DAY
    if has_room_for_more:
        progress("Trying more rounds")
        steps = np.outer(period_lengths(goal.rounds), np.arange(_MORE_ROUNDS) / _MORE_ROUNDS)
        hours = (np.array(goal.rounds)[:, None] + steps).round() % HOURS_A_DAY
        rounds = tuple(sorted(set(hours.ravel().tolist())))
        best = search(_with_rounds(before, rounds)).trial
        if best.fleet:
            return Note(
                "no-profit",
                f"Too few rounds stand in the way: a vehicle waits where it was left until crews "
                f"next go out. With {len(rounds)} rounds a day, {counted(best.fleet, 'vehicle')} "
                f"would earn {money(best.profit or 0)} an hour.",
                f"To plan for that, give `rounds='{','.join(map(clock, rounds))}'`.",
            )
    # Idle vehicles earn nothing, so a small fleet comes nearest.
    tried = [*before.trials.values(), before.trial(1, found.trial.failure_cost)]
    covered = max(
        (1 + (trial.profit or 0) / trial.cost for trial in tried if trial.cost), default=0
    )
    in_vain = ", and more rounds were no help" if has_room_for_more else ""
    needed = f"{1 / covered:,.2f} times as high" if covered > 0 else "above 0"
    return Note(
        "no-profit",
        f"The prices stand in the way{in_vain}. At best, riders pay "
        f"{covered:.0%} of the cost, so a profit takes prices that are {needed}.",
        "Check `price=`, `fare=` and `vehicle_cost=`.",
    )


def _with_rounds(before: Backtest, rounds: tuple[float, ...]) -> Backtest:
    operation = replace(before.operation, goal=replace(before.goal, rounds=rounds))
    return Backtest.of(operation, before.days, before.discount, before.run)


def crew_estimate(operation: Operation, changes: Ints) -> CrewEstimate | None:
    """For the default vans, on the day with the median number of stops. None if it has none.

    `changes` is by round and station. The tours are those of the quick nearest-neighbour rule.
    """
    vans = Vans()
    hours = operation.table.hours
    by_day = changes.reshape(-1, len(operation.goal.rounds), changes.shape[1])
    stops = np.count_nonzero(by_day, axis=(1, 2))
    usual_day = by_day[np.argsort(stops, kind="stable")[len(stops) // 2]]
    if not usual_day.any():
        return None
    depots = np.array(chosen_depots(hours, operation.network.requests, vans.shift_hours))
    by_round = [_van_hours(vans, hours, depots, round_changes) for round_changes in usual_day]
    shifts = np.minimum(period_lengths(operation.goal.rounds), vans.shift_hours)
    return CrewEstimate(
        van_hours_per_day=sum(by_round),
        vans=math.ceil((by_round / shifts).max()),
        cost=operation.goal.crew_cost * sum(by_round) / HOURS_A_DAY,
    )


def _van_hours(vans: Vans, hours: Floats, depots: Ints, changes: Ints) -> float:
    """A van starts from whichever depot is nearest, and drives on for as long as it takes."""
    stations = np.flatnonzero(changes)
    drive = np.zeros((len(stations) + 1,) * 2)
    drive[0, 1:] = hours[np.ix_(depots, stations)].min(axis=0)
    drive[1:, 0] = hours[np.ix_(stations, depots)].min(axis=1)
    drive[1:, 1:] = hours[np.ix_(stations, stations)]
    drive = np.minimum(drive, vans.shift_hours)  # where no road leads, another shift is needed
    routing = RoutingData(drive, 1, vans.size, None, vans.stop_hours, vans.vehicle_hours)
    given = GivenChanges(routing, math.inf, np.r_[0, changes[stations]], np.ones(len(drive)))
    return sum(map(routing.hours, completed(given, [])))
