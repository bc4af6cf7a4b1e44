"""A rough look at the work that would pay, which sets the size and the heat of the search."""

import math
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Ints, Mask
from fleetopt.vans.job import Job, Leeway
from fleetopt.vans.prospects import ShiftWorths

_SPARE_VANS = 1.1  # a multiple of those that the work seems to need
_LOPSIDED = 2  # vanfuls, by which the vehicles wanted may harmlessly differ from those to spare


@dataclass(frozen=True, eq=False)
class Workload:
    wanted: Ints  # by place, the most vehicles that gain by being taken or brought
    broken: Ints  # by place
    stations: int  # that seem worth a stop
    stop_gain: float  # the mean that those promise, in hours
    vans: int  # that may go out from each depot at first, which leaves out long hauls
    hour_price: float  # above 1 if the vans are too few, so that an hour displaces other work

    @classmethod
    def of(cls, job: Job, prospects: ShiftWorths) -> "Workload":
        crews = job.crews
        broken = np.zeros_like(job.take.most)
        if prospects.broken is not None:
            broken[crews.depots :] = prospects.broken * np.isfinite(crews.round_trips)
        best = np.maximum(job.gains.max(axis=0), 0) * (job.take.most.any() and job.bring.most.any())
        wanted = _wanted(job, best > 0, -crews.vehicle_hours - prospects.hurdle / 2)
        potential = (
            _by_place(job.take, best) + _by_place(job.bring, best) + job.broken_gain * broken
        )
        if not potential.any():
            return cls(wanted, broken, 0, 0.0, 0, 1.0)
        stops = np.ceil(np.maximum(wanted, broken) / crews.van_size)
        hours = stops * crews.typical_leg + crews.vehicle_hours * (wanted + broken)
        pays = np.flatnonzero(potential > stops * crews.typical_leg)
        pays = pays[np.argsort(-potential[pays] / hours[pays])]
        needed = np.cumsum(hours[pays]) / job.shift
        in_time = int(np.searchsorted(needed, crews.most_vans or math.inf))
        hour_price = 1.0
        if in_time < len(pays):
            hour_price = max(potential[pays[in_time]] / hours[pays[in_time]], 1.0)
        vans = 1 + math.ceil(_SPARE_VANS * hours[pays].sum() / job.shift)
        vans = min(vans, crews.most_vans or vans)
        stations = max(int(stops[pays[:in_time]].sum()), 1)
        stop_gain = potential[pays].sum() / max(stops[pays].sum(), 1)
        return cls(wanted, broken, stations, stop_gain, vans, hour_price)


def _wanted(job: Job, gains: Mask, gain_at_the_price: float) -> Ints:
    """By place, the vehicles whose columns gain, and those needed at the other end of their moves.

    Where many vehicles are worth just the market's price, none of them gains by itself. So if the
    two sides are far apart, the places with most such vehicles make up the difference.
    """
    take = _by_place(job.take, gains)
    bring = _by_place(job.bring, gains)
    lacking = int(bring.sum() - take.sum())
    if abs(lacking) > _LOPSIDED * job.crews.van_size:
        side, leeway = (take, job.take) if lacking > 0 else (bring, job.bring)
        at_the_price = _by_place(leeway, np.isclose(job.gains[0], gain_at_the_price))
        order = np.argsort(-at_the_price, kind="stable")
        earlier = np.cumsum(at_the_price[order]) - at_the_price[order]
        side[order] += np.clip(abs(lacking) - earlier, 0, at_the_price[order])
    return np.asarray(np.maximum(take, bring))


def _by_place(leeway: Leeway, by_column: np.ndarray) -> np.ndarray:
    running = np.concatenate([[0], np.cumsum(by_column)])
    return np.asarray(running[leeway.first + leeway.most] - running[leeway.first])
