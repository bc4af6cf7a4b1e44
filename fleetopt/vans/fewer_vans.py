"""One van drives two tours in a row, where that fits its shift and loses next to nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

from fleetopt.vans.job import HOURS_TOLERANCE, Job, Tour, tidied

Profit = Callable[[list[Tour]], float]


@dataclass(frozen=True, eq=False)
class _Timed:
    tour: Tour
    arrivals: list[float]


class _Join(NamedTuple):
    loss: float
    tour: Tour


def with_fewer_vans(job: Job, tours: list[Tour], profit: Profit, tolerance: float) -> list[Tour]:
    """The join that loses least is made first, and none that loses more than the tolerance."""
    timed = [_Timed(tour, job.crews.arrivals(tour)) for tour in tours]
    joins: dict[tuple[_Timed, _Timed], _Join | None] = {}  # a large city has thousands to try
    while True:
        best = None
        least_loss = tolerance + HOURS_TOLERANCE
        for pair in permutations(timed, 2):
            if pair not in joins:
                joins[pair] = _join(job, *pair, profit)
            if (join := joins[pair]) and join.loss < least_loss:
                best = pair, join.tour
                least_loss = join.loss
        if best is None:
            return [each.tour for each in timed]
        pair, joined = best
        others = [each for each in timed if each not in pair]
        timed = [_Timed(joined, job.crews.arrivals(joined)), *others]


def _join(job: Job, first: _Timed, second: _Timed, profit: Profit) -> _Join | None:
    """None if it does not fit."""
    # Two tours take about as long in a row as apart, but for the way by the depot. If they meet at
    # one station, their two stops there become one, which may take no time.
    least_hours = first.arrivals[-2] + second.arrivals[-1] - second.arrivals[0]
    least_hours -= job.crews.handling(second.tour.stops[0].handled)
    if first.tour.depot != second.tour.depot or least_hours > job.shift + HOURS_TOLERANCE:
        return None
    joined = tidied(Tour(first.tour.depot, first.tour.stops + second.tour.stops))
    if not (job.fits_the_shift(joined) and job.fits_the_van(joined)):
        return None
    return _Join(profit([first.tour, second.tour]) - profit([joined]), joined)
