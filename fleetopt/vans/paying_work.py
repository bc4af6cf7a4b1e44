"""Tours that choose their own work: the stops and amounts that are worth the vans' hours.

This is the problem that `VanBlock` states. It maximises the worth of the vehicles where they are
left, less their worth where they are taken, less the hours (Raviv, Tzur and Forma 2013).
"""

import math
import time
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.vans.annealing import Annealing, Path, Schedule, Visits
from fleetopt.vans.fewer_vans import with_fewer_vans
from fleetopt.vans.job import NO_CAPS, Caps, Crews, Job, Leeway, Tour


@dataclass(frozen=True)
class PayingWorkParams:
    """The course of the search. Temperatures are in typical legs.

    Attributes
    ----------
    steps, small_job_steps
        In the first run: for each station that seems worth a stop, or if that is more, for the
        square root of their number. A backtest makes thousands of runs, so only small jobs can
        afford many steps a station.
    rough_steps
        The share of those that is taken where rough tours will do, as in a warm-up.
    hot, cold
        The first temperature and the last.
    overtime_price
        At first, as a multiple of the price of an hour.
    replacing
        The share of the steps that drop and add stops.
    batches
        The fewest in a run. Each costs a little time in Python.
    hope
        The most that a change in a tour's order is expected to add to its gain, in typical legs.
    spare_vans
        The vans that may go out, as a multiple of those that the work seems to need.
    busy, many_vans
        Twice as many may go out if each fills this share of its shift. One in `many_vans` need not,
        and with so many it is rough runs that find this out.
    second_van
        The hours that a further van must gain by coming earlier. Worths by the hour are no more
        exact than this, and a crew is not called out for less.
    most_visits
        To one station, unless some table of worths is longer than so many vanfuls.
    lopsided
        The vanfuls by which the vehicles wanted may differ from those to spare, with no harm.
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
    small_job_steps: int = 2000
    rough_steps: float = 1 / 8
    hot: float = 0.35
    cold: float = 0.02
    overtime_price: float = 2.0
    replacing: float = 0.4
    batches: int = 12
    hope: float = 0.7
    spare_vans: float = 1.1
    busy: float = 0.5
    many_vans: int = 10
    second_van: float = 0.5
    most_visits: int = 12
    lopsided: float = 2
    longer: float = 1.4
    heats: tuple[float, ...] = (1, 3, 1, 9)
    handling_shares: tuple[float, ...] = (1 / 4, 1 / 8, 1 / 2)
    patience: int = 8


PAYING_WORK = PayingWorkParams()
DUTY_HOURS = 2.0  # that a van may spend on a vehicle which it was told to fetch or to put out
_NOT_THERE = -1e6  # the gain of a vehicle or a dock that will be gone when the van comes


@dataclass(frozen=True, eq=False)
class Prospects:
    """What the stations' vehicles are worth during a shift, in hours of a van.

    Row r holds r `row_hours` into the shift. Station i then expects to have `stock[r, i]`, and its
    vehicle number k + 1 is worth `worth[r, starts[i] + k]`, or as much as the last in its table.
    No more may be taken than it has `now`, and it may hold `most`. Any `broken` vehicles there
    should be collected, and each is worth `broken_gain`.
    """

    worth: Floats
    starts: Ints
    stock: Ints
    now: Ints
    most: Ints
    row_hours: float = 1.0
    broken: Ints | None = None
    broken_gain: float = 0.0
    hurdle: float = 0.0  # that a move must gain beyond its time

    def gains_of(self, stops: list[tuple[float, int, int]]) -> Floats:
        """What these stops add to the worth at each station.

        Each is the hours from the first row's time to its end, its station, and its change.
        """
        changed = np.zeros(len(self.now), np.int64)
        gains = np.zeros(len(self.now))
        for hours, station, change in sorted(stops):
            row = min(max(int(hours / self.row_hours + 0.5), 0), len(self.worth) - 1)
            table = self.worth[row, self.starts[station] : self.starts[station + 1]]
            before = self.stock[row, station] + changed[station]
            levels = np.arange(min(before, before + change), max(before, before + change))
            gains[station] += np.sign(change) * table.take(levels, mode="clip").sum()
            changed[station] += change
        return gains


def paying_tours(
    crews: Crews,
    shift: float,
    prospects: Prospects,
    caps: Caps = NO_CAPS,
    seconds: float | None = None,
    roughly: bool = False,
) -> list[Tour]:
    """The same input gives the same tours. For so many more `seconds`, runs try to better them."""
    job = _job(crews, shift, prospects, caps)
    work = _Work.of(job, prospects)
    if work.stations == 0:
        return []
    steps = max(
        PAYING_WORK.steps * work.stations, round(PAYING_WORK.small_job_steps * work.stations**0.5)
    )
    rough_steps = round(PAYING_WORK.rough_steps * steps)
    work, first = _first_run(job, work, rough_steps if roughly else steps, rough_steps)
    if roughly:
        return first

    def profit(tours: list[Tour]) -> float:
        stops = [
            (end, stop.place - crews.depots, stop.change)
            for tour in tours
            for end, stop in zip(crews.stop_ends(tour), tour.stops, strict=True)
        ]
        broken = sum(stop.broken for tour in tours for stop in tour.stops)
        gain = float(prospects.gains_of(stops).sum()) + job.broken_gain * broken
        moved = sum(max(change, 0) for _, _, change in stops)
        return gain - prospects.hurdle * moved - sum(map(crews.hours, tours))

    tolerance = PAYING_WORK.second_van if len(job.gains) > 1 else 0.0
    best = with_fewer_vans(job, first, profit, tolerance)
    deadline = time.monotonic() + (seconds or 0.0)
    fruitless = 0
    seed = 0
    while time.monotonic() < deadline and fruitless < PAYING_WORK.patience:
        seed += 1
        steps = round(PAYING_WORK.longer * steps)
        found = with_fewer_vans(job, _annealed(job, work, steps, seed, deadline), profit, tolerance)
        fruitless += 1
        if profit(found) > profit(best) + 1e-9:
            best = found
            fruitless = 0
    return best


def _first_run(job: Job, work: "_Work", steps: int, rough_steps: int) -> tuple["_Work", list[Tour]]:
    """With more vans for as long as all are busy, since the rough look omits long hauls."""
    trial_steps = rough_steps if work.vans >= PAYING_WORK.many_vans else steps
    tours = _annealed(job, work, trial_steps, seed=0)
    while work.vans != job.crews.most_vans and _all_are_busy(job, work, tours):
        work = replace(work, vans=min(2 * work.vans, job.crews.most_vans or 2 * work.vans))
        tours = _annealed(job, work, trial_steps, seed=0)
    return work, tours if trial_steps == steps else _annealed(job, work, steps, seed=0)


def _all_are_busy(job: Job, work: "_Work", tours: list[Tour]) -> bool:
    """At some depot."""
    long = [tour.depot for tour in tours if job.crews.hours(tour) > PAYING_WORK.busy * job.shift]
    nearly_all = work.vans - work.vans // PAYING_WORK.many_vans
    return any(count >= nearly_all for count in Counter(long).values())


def _job(crews: Crews, shift: float, prospects: Prospects, caps: Caps) -> Job:
    """Each station gets a column of gains for each vehicle that it may give, and then get."""
    depots = crews.depots
    tabled = np.diff(prospects.starts)
    most = min(max(PAYING_WORK.most_visits * crews.van_size, tabled.max()), prospects.now.sum())
    if caps.moves is not None:
        most = min(most, caps.moves)
    limit = np.where(np.isfinite(crews.round_trips), most, 0)
    take = np.minimum(prospects.now, limit)
    # Past its table, a station without docks takes a vanful at the last worth in it.
    useful = np.maximum(tabled - prospects.now, 0) + crews.van_size
    bring = np.minimum.reduce([prospects.most - prospects.now, useful, limit])
    gains = _gains(prospects.worth, prospects.starts, prospects.stock, prospects.most, take, bring)
    if not gains.size:  # a search for broken vehicles alone still looks up a column
        gains = np.zeros((len(gains), 1))

    # Vans come home empty, so one price on every vehicle changes no tour's gain. At the price that
    # would clear the market, a gain above 0 shows what each station wants.
    sign = np.repeat(np.tile([-1, 1], len(take)), np.column_stack([take, bring]).ravel())
    price = 0.0
    if take.any() and bring.any():
        cleared = [bring.sum() - 1, bring.sum()]
        price = np.partition(sign * gains[0], cleared)[cleared].mean()
    gains[:, : len(sign)] -= sign * price + crews.vehicle_hours + prospects.hurdle / 2

    def leeway(most: Ints, first: Ints) -> Leeway:
        at_depots = np.zeros(depots, np.int64)
        columns = (most, first, np.maximum(first + most - 1, 0))
        return Leeway(*(np.concatenate([at_depots, column]) for column in columns))

    first = np.cumsum(take + bring) - take - bring
    return Job(
        crews,
        shift,
        leeway(take, first),
        leeway(bring, first + take),
        gains,
        prospects.row_hours,
        caps,
        prospects.broken_gain,
    )


@compiled
def _gains(worth: Floats, starts: Ints, stock: Ints, most: Ints, take: Ints, bring: Ints) -> Floats:
    gains = np.empty((len(worth), take.sum() + bring.sum()))
    for row in range(len(worth)):
        column = 0
        for station in range(len(take)):
            for number in range(take[station] + bring[station]):
                is_taken = number < take[station]
                level = stock[row, station] + (-1 - number if is_taken else number - take[station])
                if 0 <= level < most[station]:
                    there = worth[row, min(starts[station] + level, starts[station + 1] - 1)]
                    gains[row, column] = -there if is_taken else there
                else:
                    gains[row, column] = _NOT_THERE
                column += 1
    return gains


@dataclass(frozen=True, eq=False)
class _Work:
    """A rough look at a job, which sets the size of the search."""

    wanted: Ints  # by place, the most vehicles that gain by being taken or brought
    broken: Ints  # by place
    stations: int  # that seem worth a stop
    vans: int  # that may go out from each depot
    hour_price: float  # above 1 if the vans are too few, so that an hour displaces other work

    @classmethod
    def of(cls, job: Job, prospects: Prospects) -> "_Work":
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
            return cls(wanted, broken, 0, 0, 1.0)
        stops = np.ceil(np.maximum(wanted, broken) / crews.van_size)
        hours = stops * crews.typical_leg + crews.vehicle_hours * (wanted + broken)
        pays = np.flatnonzero(potential > stops * crews.typical_leg)
        pays = pays[np.argsort(-potential[pays] / hours[pays])]
        needed = np.cumsum(hours[pays]) / job.shift
        in_time = int(np.searchsorted(needed, crews.most_vans or math.inf))
        hour_price = 1.0
        if in_time < len(pays):
            hour_price = max(potential[pays[in_time]] / hours[pays[in_time]], 1.0)
        vans = 1 + math.ceil(PAYING_WORK.spare_vans * hours[pays].sum() / job.shift)
        vans = min(vans, crews.most_vans or vans)
        return cls(wanted, broken, max(int(stops[pays[:in_time]].sum()), 1), vans, hour_price)


def _wanted(job: Job, gains: Mask, gain_at_the_price: float) -> Ints:
    """By place, the vehicles whose columns gain, and those needed at the other end of their moves.

    Where many vehicles are worth just the market's price, none of them gains by itself. So if the
    two sides are far apart, the places with most such vehicles make up the difference.
    """
    take = _by_place(job.take, gains)
    bring = _by_place(job.bring, gains)
    lacking = int(bring.sum() - take.sum())
    if abs(lacking) > PAYING_WORK.lopsided * job.crews.van_size:
        side, leeway = (take, job.take) if lacking > 0 else (bring, job.bring)
        at_the_price = _by_place(leeway, np.isclose(job.gains[0], gain_at_the_price))
        order = np.argsort(-at_the_price, kind="stable")
        earlier = np.cumsum(at_the_price[order]) - at_the_price[order]
        side[order] += np.clip(abs(lacking) - earlier, 0, at_the_price[order])
    return np.asarray(np.maximum(take, bring))


def _by_place(leeway: Leeway, by_column: np.ndarray) -> np.ndarray:
    running = np.concatenate([[0], np.cumsum(by_column)])
    return np.asarray(running[leeway.first + leeway.most] - running[leeway.first])


def _annealed(
    job: Job, work: _Work, steps: int, seed: int, deadline: float = math.inf
) -> list[Tour]:
    """One run from no tours. With a deadline, there is time to look at every change in full."""
    is_thorough = deadline < math.inf
    share = _first_share(job, seed)
    trims = is_thorough or job.caps.moves is not None or share < job.crews.van_size
    leg = job.crews.typical_leg * work.hour_price
    idle = [Path(depot, []) for depot in range(job.crews.depots) for _ in range(work.vans)]
    annealing = Annealing(job, _visits(job, work, share, spare=trims), idle, seed)
    annealing.run(
        Schedule(
            steps=steps,
            hot=PAYING_WORK.hot * leg * PAYING_WORK.heats[seed % len(PAYING_WORK.heats)],
            cold=PAYING_WORK.cold * leg,
            gain_price=1.0,
            overtime_price=PAYING_WORK.overtime_price * work.hour_price,
            replacing=PAYING_WORK.replacing,
            batches=PAYING_WORK.batches,
            deadline=deadline,
            cheapest=1.0,
            transfers=trims,
            hope=math.inf if is_thorough or job.broken_gain else PAYING_WORK.hope * leg,
        )
    )
    return annealing.best_tours()


def _first_share(job: Job, seed: int) -> int:
    """The vehicles that a visit handles at first: a vanful, unless a short shift forbids that.

    A tour that passes its shift by far is never accepted, so it must start small and grow.
    """
    crews = job.crews
    if crews.vehicle_hours == 0:
        return crews.van_size
    share_of_shift = PAYING_WORK.handling_shares[seed % len(PAYING_WORK.handling_shares)]
    return int(np.clip(share_of_shift * job.shift / crews.vehicle_hours, 1, crews.van_size))


def _visits(job: Job, work: _Work, size: int, spare: bool) -> Visits:
    """A visit for each share that a station wants. A spare one lets a stop do only part of one.

    Broken vehicles get visits of their own after those, so that another van may fetch them.
    """
    for_shares = np.maximum(np.ceil(work.wanted / size).astype(np.int64), 1)
    for_shares[job.crews.depots :] += spare
    for_broken = np.ceil(work.broken / size).astype(np.int64)
    place = np.repeat(np.arange(len(for_shares)), for_shares + for_broken)
    number = np.arange(len(place)) - np.searchsorted(place, place)
    is_for_broken = number >= for_shares[place]
    take = np.clip(job.take.most[place] - size * number, 0, size)
    bring = np.clip(job.bring.most[place] - size * number, 0, size)
    broken = np.clip(work.broken[place] - size * (number - for_shares[place]), 0, size)
    return Visits(place, take * ~is_for_broken, bring * ~is_for_broken, broken * is_for_broken)
