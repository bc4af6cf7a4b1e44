"""Choose the prices at which `kernel.estimate` counts what a tour can deliver."""

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.vans.job import Job, Leeway
from fleetopt.vans.kernel.estimate import LEVEL_ROWS, PRICE, WIDTH, Levels

_LEVELS = 32  # more found no better tours
_SAMPLES = 1000  # of the gains on either side, from which the levels are chosen
NO_LEVELS: Levels = np.zeros((LEVEL_ROWS, 0), np.float32)


def price_levels(job: Job) -> Levels:
    """Half are spread evenly and half crowd where the worths do. Few worths each get their own.

    The estimate knows neither broken vehicles nor loaded vans, so those jobs get no levels.
    """
    crews = job.crews
    if job.broken_gain or crews.start_loaded or crews.van_size > np.iinfo(np.int16).max:
        return NO_LEVELS
    lowest = -_best(job.gains, job.take)
    highest = _best(job.gains, job.bring)
    if lowest >= highest:
        return NO_LEVELS
    worths = np.r_[lowest, -_sample(job.gains, job.take), _sample(job.gains, job.bring), highest]
    edges = np.unique(worths[(lowest <= worths) & (worths <= highest)])
    if len(edges) > _LEVELS + 1:
        crowded = edges[np.linspace(0, len(edges), _LEVELS // 2 + 2, dtype=np.int64)[1:-1]]
        edges = np.sort(np.r_[crowded, np.linspace(lowest, highest, _LEVELS // 2 + 1)])
    levels = np.zeros((LEVEL_ROWS, len(edges) - 1), np.float32)
    levels[PRICE] = (edges[:-1] + edges[1:]) / 2
    levels[WIDTH] = np.diff(edges)
    return levels


def _best(gains: Floats, leeway: Leeway) -> float:
    """At any place and hour. It is that of some place's first vehicle."""
    return float(gains[:, leeway.first[leeway.most > 0]].max(initial=-np.inf))


def _sample(gains: Floats, leeway: Leeway) -> Floats:
    """Those of every so many vehicles at the first hour."""
    ends = np.cumsum(leeway.most)
    vehicles = np.arange(0, ends[-1], ends[-1] // _SAMPLES + 1)
    place = np.searchsorted(ends, vehicles, "right")
    return np.asarray(gains[0, (leeway.first + leeway.most - ends)[place] + vehicles])
