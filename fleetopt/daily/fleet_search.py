"""The fleet for one policy, in few backtests: the least for a share, or the best by any loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.goal import DEFAULT_SHARE
from fleetopt.daily.plan import Trial


@dataclass(frozen=True)
class FleetSearchParams:
    """Each trial is a whole backtest, and its share served is a little noisy in the fleet.

    Attributes
    ----------
    precision, with_vans
        The share of the fleet to within which the least one is found. Routes add noise.
    rough
        The same for the figures beside a plan, and at a peak of profit or service, which is flat.
        Trials that are closer than this say nothing of the curve's slope.
    trusted_trials
        After so many, the curve is evidently no line, and the range is halved instead.
    full_returns_suspect, fewer, overfilled
        Docks may bind if full returns are this share of the lost requests. They do, if at most
        this multiple of the fleet fails on so much less of the requests.
    """

    precision: float = 0.004
    with_vans: float = 0.015
    rough: float = 0.03
    trusted_trials: int = 4
    full_returns_suspect: float = 1 / 4
    fewer: float = 0.9
    overfilled: float = 0.002


FLEETS = FleetSearchParams()


def least_fleet(
    backtest: Backtest, failure_cost: float, target: float, guess: float, rough: bool = False
) -> Trial | None:
    """The smallest fleet that serves the target. None if none does without overfilling docks."""
    exact = FLEETS.with_vans if backtest.operation.vans else FLEETS.precision
    precision = FLEETS.rough if rough else exact
    largest = largest_fleet(backtest)
    tried = [backtest.trial(min(max(round(guess), 1), largest), failure_cost)]
    while True:
        # Each trial lies within the range that those before it left, so the latest are nearest.
        short = [trial for trial in tried if trial.served_share < target]
        enough = next((trial for trial in tried[::-1] if trial.served_share >= target), None)
        low = short[-1].fleet + 1 if short else 0
        high = enough.fleet - 1 if enough else largest
        aim = secant_fleet(tried, target)
        if low > high or (enough and enough.fleet - max(aim, low - 1) <= precision * enough.fleet):
            return None if enough is None or is_overfilled(backtest, enough) else enough
        if len(tried) > FLEETS.trusted_trials:
            aim = min((low + high) / 2, 2 * low) if short else high / 2
        fleet = min(max(round(aim * (1 + precision / 2)), low), high)
        tried.append(backtest.trial(fleet, failure_cost))


def secant_fleet(tried: list[Trial], target: float) -> float:
    """For the target, by the last trial and the latest that is clear of it, or else none at all."""
    last = tried[-1]
    lost = log_lost(last.served_share)
    clear = (trial for trial in tried[::-1] if _is_clear_of(trial, last))
    fleet, before = next(((t.fleet, log_lost(t.served_share)) for t in clear), (0, 0.0))
    gain = (before - lost) / ((last.fleet - fleet) or 1)
    aim = last.fleet + (lost - log_lost(target)) / max(gain, 1e-9)
    return min(max(aim, last.fleet / 2 - 1), 2 * last.fleet + 1)


def best_fleet(
    backtest: Backtest, failure_cost: float, loss: Callable[[Trial], float], guess: float
) -> Trial:
    """Step to a better fleet on either side, or else halve the step."""
    largest = largest_fleet(backtest)
    best = backtest.trial(min(max(round(guess), 1), largest), failure_cost)
    if best.fleet == backtest.goal.max_fleet:
        fewer = backtest.trial(int(FLEETS.fewer * best.fleet), failure_cost)
        if loss(fewer) > loss(best):
            return best
    step = max(best.fleet // 4, 1)
    while step >= max(FLEETS.rough * best.fleet, 1):
        for fleet in (max(best.fleet - step, 0), min(best.fleet + step, largest)):
            if loss(trial := backtest.trial(fleet, failure_cost)) < loss(best):
                best = trial
                break
        else:
            step //= 2
    return best


def is_overfilled(backtest: Backtest, trial: Trial) -> bool:
    """Full docks push vehicles outwards, which serves more requests by turning returns away."""
    if trial.full_dock_share <= FLEETS.full_returns_suspect * (1 - trial.served_share):
        return False
    fewer = int(FLEETS.fewer * trial.fleet)
    backtest.trial(fewer, trial.failure_cost)
    return any(
        other.failed_share < trial.failed_share - FLEETS.overfilled
        for (fleet, failure_cost), other in backtest.trials.items()
        if fleet <= fewer and failure_cost == trial.failure_cost
    )


def price_of_service(backtest: Backtest, trial: Trial) -> float:
    """The cost of the vehicles, and their moves, that would divide the lost requests by e."""
    others = [
        other
        for other in backtest.trials.values()
        if other.failure_cost == trial.failure_cost and _is_clear_of(other, trial)
    ] or [backtest.trial(int(FLEETS.fewer * trial.fleet), trial.failure_cost)]
    other = min(others, key=lambda other: abs(other.fleet - trial.fleet))
    gain = abs(log_lost(other.served_share) - log_lost(trial.served_share))
    return abs(other.cost - trial.cost) / max(gain, 1e-3)


def _is_clear_of(other: Trial, trial: Trial) -> bool:
    return abs(other.fleet - trial.fleet) > FLEETS.rough * trial.fleet


def vehicles_to_go(trial: Trial, target: float, fleet: int) -> float:
    """Roughly those to add for the target, where about `fleet` vehicles reach it from none."""
    wanted = log_lost(target)
    return fleet * (wanted - log_lost(trial.served_share)) / wanted if wanted else -trial.fleet


def log_lost(served_share: float) -> float:
    """Lost requests fall about exponentially with the fleet, so this is near a line."""
    return math.log(max(1 - served_share, 1e-6))


def largest_fleet(backtest: Backtest) -> int:
    """What fills all docks, or twice the table of worths where there are none, within the cap."""
    tabled = np.diff(backtest.worths[0].starts)  # both folds' tables are laid out alike
    useful = int(np.minimum(backtest.operation.docks.count, 2 * tabled).sum())
    cap = backtest.goal.max_fleet
    return useful if cap is None else min(useful, cap)


def first_guess(backtest: Backtest) -> int:
    """The fleet that would lose what the goal allows, if every round placed it at its best.

    That leaves out the least valuable vehicles, until the failures that they prevent add up to it.
    """
    goal = backtest.goal
    days = backtest.days
    lost_a_day = (1 - (goal.served_share or DEFAULT_SHARE)) * len(days.trips) / days.count
    # Without vans, either fold's own worths do for a guess.
    worths = backtest.short_sighted_worths() if backtest.operation.vans else backtest.worths[0]
    by_slot = np.maximum(worths.table, 0)
    # The worth of the city's k-th least valuable vehicle, on average over the week's rounds.
    from_least_valuable = np.sort(by_slot, axis=1).mean(axis=0)
    return int((from_least_valuable.cumsum() > lost_a_day / len(goal.rounds)).sum())
