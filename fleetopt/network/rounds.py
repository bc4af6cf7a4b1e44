"""The rounds of a week.

A round is one outing of the crews, at the same local hour each day. The time from one round to the
next is a period. The week's rounds are numbered from Monday's first on, and that number is a slot.
"""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, hours_between, on_clock


def period_lengths(rounds: Sequence[float]) -> Floats:
    """The hours from each round of a day to the next."""
    return np.diff([*rounds, rounds[0] + HOURS_A_DAY]).astype(float)


def days_ahead(rounds: Sequence[float]) -> Ints:
    """For each round, 1 if its period lies mostly in the next day, and else 0."""
    return np.asarray(np.array(rounds) + period_lengths(rounds) / 2 >= HOURS_A_DAY, np.int64)


def weekend_slots(rounds: Sequence[float], weekend_days: Sequence[int]) -> Mask:
    """For each slot, whether its period lies mostly in the weekend."""
    days = (np.arange(DAYS_A_WEEK)[:, None] + days_ahead(rounds)) % DAYS_A_WEEK
    return np.isin(days.ravel(), weekend_days)


def round_for(rounds: Sequence[float], at: dt.datetime, lasts: float) -> tuple[dt.datetime, int]:
    """The round that is under way at this local time, or else the next, and that round's slot.

    A round `lasts` so many hours, or until the next one begins.
    """
    minute = at.replace(second=0, microsecond=0)
    midnight = minute.replace(hour=0, minute=0, tzinfo=None)
    starts = [
        (on_clock(midnight + dt.timedelta(days=day, minutes=round(60 * hour)), at.tzinfo), number)
        for day in (-1, 0, 1)
        for number, hour in enumerate(rounds)
    ]
    begun = [start for start in starts if hours_between(start[0], minute) >= 0]
    time, number = begun[-1]
    if hours_between(time, minute) >= lasts:
        time, number = starts[len(begun)]
    return time, time.weekday() * len(rounds) + number
