"""The days on which a station was closed, or not yet open.

A station that is only empty still gets arrivals. One that is closed gets none.
"""

import numpy as np

from fleetopt.array_types import Floats, Mask

_LEAST_DAYS = 3  # longer than a weekend, both for a closure and for the use that shows it
_LEAST_ARRIVALS = 20  # that were due meanwhile; riders come in groups, so chance alone needs fewer
_TIMES_ANY_LULL = 3  # it also lasts longer than this many of the station's usual silences


def closed_days(arrivals: Floats, departures: Floats) -> Mask:
    """All three are by station and day."""
    is_used = arrivals + departures > 0
    everywhere = arrivals.sum(axis=0)
    closed = np.zeros_like(is_used)
    may_be = (is_used.sum(axis=1) >= _LEAST_DAYS) & (arrivals.sum(axis=1) >= _LEAST_ARRIVALS)
    for station in np.flatnonzero(may_be & ((~is_used).sum(axis=1) >= _LEAST_DAYS)):
        silences = np.flatnonzero(np.diff(is_used[station], prepend=True, append=True))
        first, end = silences.reshape(-1, 2).T
        lengths = end - first
        others = everywhere - arrivals[station]
        for k in np.flatnonzero(lengths >= _LEAST_DAYS):
            meanwhile = others[first[k] : end[k]].sum()
            due = arrivals[station].sum() * meanwhile / max(others.sum() - meanwhile, 1)
            # A station that is silent every week has a rhythm, and no closure.
            lulls = np.delete(lengths, k)
            usual = np.median(lulls) if len(lulls) > 1 else 0
            if due >= _LEAST_ARRIVALS and lengths[k] > _TIMES_ANY_LULL * usual:
                closed[station, first[k] : end[k]] = True
    return closed
