"""Times that an operator has rounded, often for privacy, and how their trips are spread again."""

from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import Note
from fleetopt.network.clock import HOUR_MS, MINUTE_MS


@dataclass(frozen=True)
class RoundedTimeParams:
    """When times count as rounded.

    Attributes
    ----------
    steps
        The minutes that operators round times to, from the coarsest.
    large_sample, partly_rounded
        Of times to the minute, 4% of pairs fall on five minutes by chance, and 7% of starts on a
        quarter of an hour. This much larger share, of so many, means that part of the log is
        rounded. Of fewer, all must fall on the step.
    nearly_all
        The share of the rounded times that must fall on a step for it to be the log's.
    enough_trips
        Fewer may all have rounded times by chance.
    coarse_step
        As long as a trip. With finer steps, trips still start in about the right order.
    seed
        Fixed, so that the same files always give the same trips.
    """

    steps: tuple[int, ...] = (60, 30, 15, 10, 5)
    large_sample: int = 200
    partly_rounded: float = 0.3
    nearly_all: float = 0.9
    enough_trips: int = 10
    coarse_step: int = 15
    seed: int = 0


ROUNDING = RoundedTimeParams()


def rounding_step(ms: Ints, finest: int = ROUNDING.steps[-1]) -> int:
    """The minutes that these times are rounded to, or 0 if to none as coarse as `finest`.

    >>> rounding_step(MINUTE_MS * np.array([15, 30, 60])), rounding_step(np.array([0, MINUTE_MS]))
    (15, 0)
    """

    def on_step(minutes: int) -> int:
        return int(np.count_nonzero(ms % (minutes * MINUTE_MS) == 0))

    rounded = on_step(finest)
    least_share = ROUNDING.partly_rounded if len(ms) >= ROUNDING.large_sample else 1
    if not rounded or rounded < least_share * len(ms):
        return 0
    return next(step for step in ROUNDING.steps if on_step(step) >= ROUNDING.nearly_all * rounded)


def coarse_step(log: TripLog) -> int:
    """The minutes that the starts are rounded to, if that upsets the order of trips; else 0."""
    ms = log.local_start[~log.hidden].astype(np.int64)
    return rounding_step(ms, ROUNDING.coarse_step) if len(ms) >= ROUNDING.enough_trips else 0


def with_starts_spread(log: TripLog) -> tuple[TripLog, list[Note]]:
    """The log with each rounded start moved to a moment of its step, and a note if any was.

    Trips that all leave at once could not share a vehicle, and would overstate the fleet.
    """
    ms = log.local_start.astype(np.int64)
    if not (minutes := coarse_step(log)):
        return log, []
    step_ms = minutes * MINUTE_MS
    is_rounded = (ms % step_ms == 0) & ~log.hidden
    if len(np.unique(ms[is_rounded])) == is_rounded.sum():  # no two trips leave at once
        return log, []

    delay = np.zeros(len(ms), np.int64)
    delay[is_rounded] = step_ms * _shares_of_step(ms[is_rounded], log.origin[is_rounded])
    order = np.argsort(ms + delay, kind="stable")
    # A period that is given as a length may end with the last start.
    start = np.minimum(log.start + delay / HOUR_MS, log.hours)
    spread = replace(
        log,
        origin=log.origin[order],
        destination=log.destination[order],
        start=start[order],
        duration=log.duration[order],
        hour_of_day=log.hour_of_day[order],
        local_start=(ms + delay)[order].astype("datetime64[ms]"),
        hidden=log.hidden[order],
    )
    return spread, [
        Note(
            "rounded-times",
            f"Start times are rounded to {minutes} minutes, which would overstate the fleet. Each "
            f"station's starts were spread over the {minutes} minutes that follow, so the fleet "
            "may still be a few percent off.",
            "An export with exact times gives a surer one.",
        )
    ]


def _shares_of_step(ms: Ints, origin: Ints) -> Floats:
    """From 0 to 1: even for the trips that leave a station together, in a random order and phase.

    Independent moments would bunch more than trips that were all served, and need more vehicles.
    """
    random = np.random.default_rng(ROUNDING.seed)
    keys = ms // MINUTE_MS * (int(origin.max()) + 1) + origin
    _, group, size = np.unique(keys, return_inverse=True, return_counts=True)
    order = np.lexsort((random.random(len(ms)), group))
    rank = np.empty(len(ms))
    rank[order] = np.arange(len(ms)) - (np.cumsum(size) - size)[group[order]]
    return np.asarray((rank + random.random(len(size))[group]) / size[group])
