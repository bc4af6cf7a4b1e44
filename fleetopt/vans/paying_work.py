"""Tours that choose their own work: the stops and amounts that are worth the vans' hours.

This is the problem that `VanBlock` states. It maximises the worth of the vehicles where they are
left, less their worth where they are taken, less the hours (Raviv, Tzur and Forma 2013).
"""

import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Ints, Mask
from fleetopt.vans.annealing import Annealing, Path, Schedule, Visits
from fleetopt.vans.job import NO_CAPS, Caps, Job, Leeway, RoutingData, Tour
from fleetopt.vans.shift_worths import ShiftWorths, job_of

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
    def of(cls, job: Job, shift_worths: ShiftWorths) -> "Workload":
        routing = job.routing
        broken = np.zeros_like(job.take.most)
        if shift_worths.broken is not None:
            broken[routing.depots :] = shift_worths.broken * np.isfinite(routing.round_trips)
        best = np.maximum(job.gains.max(axis=0), 0) * (job.take.most.any() and job.bring.most.any())
        wanted = _wanted(job, best > 0, -routing.vehicle_hours - shift_worths.hurdle / 2)
        potential = (
            _by_place(job.take, best) + _by_place(job.bring, best) + job.broken_gain * broken
        )
        if not potential.any():
            return cls(wanted, broken, 0, 0.0, 0, 1.0)
        stops = np.ceil(np.maximum(wanted, broken) / routing.van_size)
        hours = stops * routing.typical_leg + routing.vehicle_hours * (wanted + broken)
        pays = np.flatnonzero(potential > stops * routing.typical_leg)
        pays = pays[np.argsort(-potential[pays] / hours[pays])]
        needed = np.cumsum(hours[pays]) / job.shift
        in_time = int(np.searchsorted(needed, routing.most_vans or math.inf))
        hour_price = 1.0
        if in_time < len(pays):
            hour_price = max(potential[pays[in_time]] / hours[pays[in_time]], 1.0)
        vans = 1 + math.ceil(_SPARE_VANS * hours[pays].sum() / job.shift)
        vans = min(vans, routing.most_vans or vans)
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
    if abs(lacking) > _LOPSIDED * job.routing.van_size:
        side, leeway = (take, job.take) if lacking > 0 else (bring, job.bring)
        at_the_price = _by_place(leeway, np.isclose(job.gains[0], gain_at_the_price))
        order = np.argsort(-at_the_price, kind="stable")
        earlier = np.cumsum(at_the_price[order]) - at_the_price[order]
        side[order] += np.clip(abs(lacking) - earlier, 0, at_the_price[order])
    return np.asarray(np.maximum(take, bring))


def _by_place(leeway: Leeway, by_column: np.ndarray) -> np.ndarray:
    running = np.concatenate([[0], np.cumsum(by_column)])
    return np.asarray(running[leeway.first + leeway.most] - running[leeway.first])


class Effort(NamedTuple):
    """How long a run is, and what its steps are spent on. See `Schedule` for the last two."""

    length: float  # as a multiple of the usual steps
    replacing: float
    dropping: float


_USUAL = Effort(length=1, replacing=0.4, dropping=1)
# A rough run spends its few steps on adding stops. It then moves about as many vehicles as a usual
# one, though in more hours, so a warm-up leaves the stock as the real policy would.
_ROUGH = Effort(length=1 / 10, replacing=0.6, dropping=0.6)


@dataclass(frozen=True)
class PayingWorkParams:
    """The course of the search.

    Attributes
    ----------
    steps
        In the first run, for each station that seems worth a stop.
    small_job_steps, enough_steps
        A backtest makes thousands of runs, so only small jobs can afford more. They get the first
        for the square root of that number, up to the second.
    stake
        What a change puts at stake is a typical leg, and this share of a typical stop's gain.
    hot, cold
        The first temperature in stakes, and the last in typical legs.
    hope
        The most that a change in a tour's order is expected to add to its gain, in stakes.
    overtime_price
        At first, as a multiple of the price of an hour.
    batches
        The fewest in a run. Each costs a little time in Python.
    call_out
        The share of a shift that each further van from a depot must gain. Worths by the hour are
        no more exact than this, and a crew is not called out for less.
    longer
        Each later run, where there is time for them, has this many times the steps of the last.
    heats
        The runs start at these multiples of `hot` in turn. More heat shifts whole tours.
    handling_shares
        In turn, the most of a shift that the vehicles of one stop take at the start of a run.
    patience
        The search ends after so many of those in a row have found nothing better.
    """

    steps: int = 200
    small_job_steps: int = 8000
    enough_steps: int = 64_000
    stake: float = 0.3
    hot: float = 0.35
    cold: float = 0.02
    hope: float = 0.2
    overtime_price: float = 2.0
    batches: int = 12
    call_out: float = 1 / 16
    longer: float = 1.4
    heats: tuple[float, ...] = (1, 3, 1, 9)
    handling_shares: tuple[float, ...] = (1 / 4, 1 / 8, 1 / 2)
    patience: int = 8


PAYING_WORK = PayingWorkParams()


def paying_tours(
    routing: RoutingData,
    shift: float,
    shift_worths: ShiftWorths,
    caps: Caps = NO_CAPS,
    seconds: float | None = None,
    roughly: bool = False,
) -> list[Tour]:
    """The same input gives the same tours. For so many more `seconds`, runs try to better them."""
    job = job_of(routing, shift, shift_worths, caps)
    work = Workload.of(job, shift_worths)
    if work.stations == 0:
        return []
    effort = _ROUGH if roughly else _USUAL
    best = _annealed(job, work, effort, seed=0)

    deadline = time.monotonic() + (seconds or 0.0)
    fruitless = 0
    seed = 0
    while time.monotonic() < deadline and fruitless < PAYING_WORK.patience:
        seed += 1
        effort = effort._replace(length=PAYING_WORK.longer * effort.length)
        found = _annealed(job, work, effort, seed, deadline)
        fruitless += 1
        if shift_worths.profit_of(routing, found) > shift_worths.profit_of(routing, best) + 1e-9:
            best = found
            fruitless = 0
    return best


def _annealed(
    job: Job, work: Workload, effort: Effort, seed: int, deadline: float = math.inf
) -> list[Tour]:
    """One run from no tours. With a deadline, there is time to look at more changes in full."""
    is_thorough = deadline < math.inf
    share = _first_share(job, seed)
    trims = is_thorough or job.caps.moves is not None or share < job.routing.van_size
    leg = job.routing.typical_leg * work.hour_price
    stake = leg + PAYING_WORK.stake * work.stop_gain
    annealing = Annealing(job, _visits(job, work, share, spare=trims), _idle_vans(job, work), seed)
    annealing.run(
        Schedule(
            steps=round(effort.length * _usual_steps(work)),
            hot=PAYING_WORK.hot * stake * PAYING_WORK.heats[seed % len(PAYING_WORK.heats)],
            cold=PAYING_WORK.cold * leg,
            gain_price=1.0,
            overtime_price=PAYING_WORK.overtime_price * work.hour_price,
            replacing=effort.replacing,
            batches=PAYING_WORK.batches,
            deadline=deadline,
            cheapest=1.0,
            transfers=trims,
            hope=math.inf if is_thorough or job.broken_gain else PAYING_WORK.hope * stake,
            margin=PAYING_WORK.hope * stake if is_thorough else 0.0,
            dropping=effort.dropping,
            first_vans=work.vans * job.routing.depots,
        )
    )
    return annealing.best_tours()


def _usual_steps(work: Workload) -> float:
    if_small = min(PAYING_WORK.small_job_steps * math.sqrt(work.stations), PAYING_WORK.enough_steps)
    return max(PAYING_WORK.steps * work.stations, if_small)


def _idle_vans(job: Job, work: Workload) -> list[Path]:
    """The depots take turns. At most, each pair of stations is a long haul with its own van."""
    most = min(max(work.vans, work.stations // 2 + 1), job.routing.most_vans or math.inf)
    # Where the hour makes no difference, one van's tour is never worse than the same in two.
    call_out = PAYING_WORK.call_out * job.shift if len(job.gains) > 1 else 0.0
    return [
        Path(depot, [], call_out if number else 0.0)
        for number in range(int(most))
        for depot in range(job.routing.depots)
    ]


def _first_share(job: Job, seed: int) -> int:
    """The vehicles that a visit handles at first: a vanful, unless a short shift forbids that.

    A tour that passes its shift by far is never accepted, so it must start small and grow.
    """
    routing = job.routing
    if routing.vehicle_hours == 0:
        return routing.van_size
    share_of_shift = PAYING_WORK.handling_shares[seed % len(PAYING_WORK.handling_shares)]
    return int(np.clip(share_of_shift * job.shift / routing.vehicle_hours, 1, routing.van_size))


def _visits(job: Job, work: Workload, size: int, spare: bool) -> Visits:
    """A visit for each share that a station wants. A spare one lets a stop do only part of one.

    Broken vehicles get visits of their own after those, so that another van may fetch them.
    """
    for_shares = np.maximum(np.ceil(work.wanted / size).astype(np.int64), 1)
    for_shares[job.routing.depots :] += spare
    for_broken = np.ceil(work.broken / size).astype(np.int64)
    place = np.repeat(np.arange(len(for_shares)), for_shares + for_broken)
    number = np.arange(len(place)) - np.searchsorted(place, place)
    is_for_broken = number >= for_shares[place]
    take = np.clip(job.take.most[place] - size * number, 0, size)
    bring = np.clip(job.bring.most[place] - size * number, 0, size)
    broken = np.clip(work.broken[place] - size * (number - for_shares[place]), 0, size)
    return Visits(place, take * ~is_for_broken, bring * ~is_for_broken, broken * is_for_broken)
