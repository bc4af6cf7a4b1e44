"""The plans with fewer moves than the chosen one, for the trade of fleet against moves.

A low failure cost also gives fewer moves, but it keeps the short ones and drops those that matter.
A cap on a round's moves keeps those that prevent most, and needs far fewer vehicles.
"""

import math
from dataclasses import dataclass

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.fleet_search import FleetSearch
from fleetopt.daily.search import SearchResult, result_of
from fleetopt.daily.search_params import SEARCH
from fleetopt.results.daily import Trial


@dataclass(frozen=True)
class TradeOffParams:
    """Which plans are tried.

    Attributes
    ----------
    caps
        As shares of the chosen plan's moves. A large log gets only the first.
    failure_cost_factor
        On the chosen failure cost, so that it is the cap which ends a round's work.
    """

    caps: tuple[float, ...] = (0.7, 0.5)
    failure_cost_factor: float = 6


TRADE_OFF = TradeOffParams()


def with_fewer_moves(found: SearchResult) -> SearchResult:
    """The same plan, with capped ones in place of its options at lower failure costs."""
    backtest = found.backtest
    goal = backtest.goal
    chosen = found.chosen
    # With vans the effort is their hours, for which a cap does no better than a price.
    if goal.served_share is None or not found.meets_goal or backtest.operation.vans:
        return found
    options = [trial for trial in found.options if trial.failure_cost >= chosen.failure_cost]
    failure_cost = TRADE_OFF.failure_cost_factor * chosen.failure_cost
    fleet = chosen.fleet
    for share in TRADE_OFF.caps[:1] if backtest.is_large else TRADE_OFF.caps:
        cap = math.floor(share * chosen.moves_per_day / len(goal.rounds))
        capped = backtest.with_hurdle(0.0).with_limits(max_moves=cap)
        fleet_for = _rough_fleet if backtest.is_large else _least_fleet
        trial = fleet_for(capped, goal.served_share, failure_cost, fleet)
        if trial is None:
            break
        fleet = trial.fleet
        if trial.cost >= chosen.cost:  # a cheaper one is so by no more than the search's noise
            options.append(trial)
    return result_of(backtest, chosen, options, meets_goal=True)


def _rough_fleet(capped: Backtest, target: float, failure_cost: float, guess: int) -> Trial | None:
    """From a few short trials. Played in full, it may serve a little more or less."""
    shortened = capped.shortened()
    first = shortened.trial(guess, failure_cost)
    fleet: int | None = guess
    if first.served_share < target:
        fleet = FleetSearch(shortened, SEARCH.fleet, guess).roughly_for(target, first)
    if fleet is None or fleet > (capped.goal.max_fleet or fleet):
        return None
    return shortened.played_as(capped).trial(fleet, failure_cost)


def _least_fleet(capped: Backtest, target: float, failure_cost: float, guess: int) -> Trial | None:
    """With few moves it may pay to look further ahead, so both discounts are tried."""
    assert SEARCH.far_discount is not None
    best = FleetSearch(capped, SEARCH.fleet, guess).least_for_share(target, failure_cost)
    if best is None:
        return None
    is_near = capped.discount == SEARCH.near_discount
    other = capped.with_discount(SEARCH.far_discount if is_near else SEARCH.near_discount)
    if other.trial(best.fleet, failure_cost).served_share <= best.served_share:
        return best
    rival = FleetSearch(other, SEARCH.fleet, best.fleet).least_for_share(target, failure_cost)
    return min(best, rival or best, key=lambda trial: trial.fleet)
