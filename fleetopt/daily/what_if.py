"""The figures beside a plan: with other work for the crews, more demand, one more round or vans."""

import math
from dataclasses import replace

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.depots import chosen_depots
from fleetopt.daily.fleet_search import least_fleet, secant_fleet
from fleetopt.daily.plan import CrewEstimate, ExtraRound, Growth, Trial
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import Played, params_for
from fleetopt.network.clock import HOURS_A_DAY, period_lengths
from fleetopt.network.vans import Vans
from fleetopt.progress import progress
from fleetopt.vans.given_changes import GivenChanges, completed
from fleetopt.vans.job import RoutingData

_GROWTH = 1.2
_CAPS = (0.7, 0.5)  # of the plan's own moves


def trade_off(found: Played) -> tuple[Trial, ...]:
    """The plan and others for its goal, from the least work to the most. None beats another."""
    chosen = found.trial
    shown = [chosen]
    for other in _other_plans(found):
        is_dearer = other.cost > chosen.cost or found.backtest.goal.aim != "share"
        if is_dearer and all(_is_a_trade(other, each, found) for each in shown):
            shown.append(other)
    return tuple(sorted(shown, key=lambda trial: trial.effort))


def _other_plans(found: Played) -> list[Trial]:
    backtest = found.backtest.shortened()
    chosen = found.trial
    goal = backtest.goal
    is_large = backtest.is_shortened
    ratio = params_for(backtest.operation).ratio
    policies = [(backtest, chosen.failure_cost * ratio**step) for step in (-1, 1)]
    if goal.served_share is None or not found.meets_goal:
        return [each.trial(chosen.fleet, failure_cost) for each, failure_cost in policies]
    if not backtest.operation.vans:
        # A low failure cost drops the long moves. A cap keeps those that prevent most, and needs
        # far fewer vehicles. It does no better than a price where the work is a van's hours.
        shares = _CAPS[:1] if is_large else _CAPS
        caps = [math.floor(share * chosen.moves_per_day / len(goal.rounds)) for share in shares]
        capped = [backtest.with_hurdle(0.0).with_limits(max_moves=cap) for cap in caps]
        policies = [(each, chosen.failure_cost * ratio**2) for each in capped]
    others = (
        least_fleet(each, failure_cost, goal.served_share, chosen.fleet, rough=is_large)
        for each, failure_cost in policies
    )
    return list(filter(None, others))


def _is_a_trade(one: Trial, other: Trial, found: Played) -> bool:
    """Whether the one with more work gets something for it: fewer vehicles, or more service."""
    less, more = sorted((one, other), key=lambda trial: trial.effort)
    serves_more = less.served_share < min(more.served_share, found.backtest.goal.served_share or 1)
    return less.effort < more.effort and (more.fleet < less.fleet or serves_more)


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
    before = found.backtest
    goal = replace(before.goal, rounds=tuple(sorted([*before.goal.rounds, hour])))
    operation = replace(before.operation, goal=goal)
    backtest = Backtest.of(operation, before.days, before.discount, before.run)
    trial = backtest.trial(found.trial.fleet, found.trial.failure_cost)
    return ExtraRound(hour, trial.served_share, trial.moves_per_day, trial.cost)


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
    return CrewEstimate(
        van_hours_per_day=sum(by_round),
        vans=math.ceil(max(by_round) / vans.shift_hours),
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
