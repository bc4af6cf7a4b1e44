"""When the share asked for cannot be had: what can, and what one more round would give."""

from dataclasses import replace

import numpy as np

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.search import SearchResult
from fleetopt.daily.search_params import SEARCH
from fleetopt.network.clock import HOURS_A_DAY, clock
from fleetopt.network.rounds import period_lengths
from fleetopt.results.daily import ExtraRound


def best_extra_round(found: SearchResult) -> ExtraRound | None:
    """Try the hour in which most requests are lost, and the middle of the longest period."""
    backtest = found.backtest
    rounds = backtest.goal.rounds
    lost = ~backtest.outcomes[found.chosen].served
    worst_hour = np.bincount(backtest.days.hour[lost], minlength=1).argmax()
    lengths = period_lengths(rounds)
    middle_hour = (rounds[lengths.argmax()] + lengths.max() / 2) // 1 % HOURS_A_DAY
    hours = sorted({float(middle_hour), float(worst_hour)} - set(rounds))
    offers = [_with_round_at(found, hour) for hour in hours]
    return max(offers, key=lambda offer: offer.served_share, default=None)


def _with_round_at(found: SearchResult, hour: float) -> ExtraRound:
    before = found.backtest
    goal = replace(before.goal, rounds=tuple(sorted([*before.goal.rounds, hour])))
    operation = replace(before.operation, goal=goal)
    backtest = Backtest.of(operation, before.days, SEARCH.near_discount, before.workers)
    trial = backtest.trial(found.chosen.fleet, found.chosen.failure_cost)
    return ExtraRound(hour, trial.served_share, trial.moves_per_day, trial.cost)


def shortfall_note(found: SearchResult, extra: ExtraRound | None) -> str:
    goal = found.backtest.goal
    chosen = found.chosen
    if chosen.fleet == goal.max_fleet:
        why = "That is as many as `max_fleet=` allows"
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
