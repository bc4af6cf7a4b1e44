"""Which days are working days and which are days off, judged by how people ride on them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints, Mask
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, USUAL_WEEKEND, weekdays_of

_WEEKENDS = [
    USUAL_WEEKEND,
    *(tuple(sorted({day, (day + more) % DAYS_A_WEEK})) for more in (1, 0) for day in range(7)),
]
_FEWEST_DAYS = 2 * DAYS_A_WEEK  # in one week, a wet day looks like a weekend
_BEYOND_CHANCE = 12  # over the root of the number of figures, by which F must pass 1
_CLEARLY_BETTER = 2  # times the contrast of the usual weekend, for another to be taken
_HOLIDAY = 0.6  # of the way from the mean working day to the mean day off
_STANDS_OUT = 4  # times as far as working days usually stray that way


@dataclass(frozen=True, eq=False)
class DayTypes:
    weekend_days: tuple[int, ...]  # of the week, where Monday is 0
    weekend: Mask  # by date: those days, and the holidays

    @classmethod
    def of_week(cls, dates: np.ndarray, weekend_days: tuple[int, ...] = USUAL_WEEKEND) -> Self:
        return cls(weekend_days, np.isin(weekdays_of(dates), weekend_days))


def day_types(dates: np.ndarray, day: Ints, hour: Ints, station: Ints | Indices) -> DayTypes:
    """The last three have an entry for each trip, and `day` is an index into the dates."""
    usual = DayTypes.of_week(dates)
    trips = np.bincount(day, minlength=len(dates))
    is_used = trips > 0
    if is_used.sum() < _FEWEST_DAYS:
        return usual

    def shares(kind: Ints | Indices) -> Floats:
        """Square roots give every count about the same noise."""
        kinds = int(kind.max()) + 1
        counts = np.bincount(day * kinds + kind, minlength=len(dates) * kinds).reshape(-1, kinds)
        return np.sqrt(counts[is_used][:, counts.any(axis=0)] / trips[is_used, None])

    profiles = [shares(hour), shares(2 * station + (hour >= HOURS_A_DAY // 2))]
    views = [*profiles, np.log(trips[is_used, None])]
    candidates = [DayTypes.of_week(dates, days) for days in _WEEKENDS]
    contrasts = [
        max(_contrast(view, each.weekend[is_used]) for view in views) for each in candidates
    ]
    best = int(np.argmax(contrasts))
    chosen = candidates[best] if contrasts[best] > max(_CLEARLY_BETTER * contrasts[0], 1) else usual

    off = chosen.weekend[is_used]
    telling = max(profiles, key=lambda view: _contrast(view, off))
    if _contrast(telling, off) <= 1:
        return chosen
    weekend = chosen.weekend.copy()
    weekend[is_used] |= _like_days_off(telling, off)
    return DayTypes(chosen.weekend_days, weekend)


def _contrast(days: Floats, off: Mask) -> float:
    """How far the two types of day lie apart. Chance stays under 1.

    Each type has its own variance, as in Welch's test, so that one odd day makes no weekend.
    """
    if min(off.sum(), (~off).sum()) < 2:
        return 0.0
    apart = ((days[off].mean(axis=0) - days[~off].mean(axis=0)) ** 2).sum()
    by_chance = sum(part.var(axis=0, ddof=1).sum() / len(part) for part in (days[off], days[~off]))
    f = apart / (by_chance + 1e-9)
    return float((f - 1) * np.sqrt(days.shape[1]) / _BEYOND_CHANCE)


def _like_days_off(days: Floats, off: Mask) -> Mask:
    working = days[~off].mean(axis=0)
    way = days[off].mean(axis=0) - working
    along = (days - working) @ way / (way @ way)
    middle = np.median(along[~off])
    return np.asarray(
        along > max(_HOLIDAY, middle + _STANDS_OUT * np.median(abs(along[~off] - middle)))
    )
