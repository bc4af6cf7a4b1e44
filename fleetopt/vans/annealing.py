"""The one search for routes and loads: simulated annealing, from hot to cold.

On the way a van may run over its shift. That has a price, which rises while the tours break the
rule and falls while they keep it.
"""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.job import HOURS_TOLERANCE, Job, Leeway, Stop, Tour, tidied
from fleetopt.vans.kernel import state
from fleetopt.vans.kernel.costs import GAIN_TOLERANCE
from fleetopt.vans.kernel.estimate import LEVEL_ROWS, PRICE, WIDTH, Levels
from fleetopt.vans.kernel.state import DRAFTS, NO_VAN, Records
from fleetopt.vans.kernel.steps import begin, set_changes, take_steps

_LEVELS = 32  # more found no better tours
_SAMPLES = 1000  # of the gains on either side, from which the levels are chosen
NO_LEVELS: Levels = np.zeros((LEVEL_ROWS, 0), np.float32)


def price_levels(job: Job) -> Levels:
    """Half are spread evenly and half crowd where the worths do. Few worths each get their own.

    The estimate knows neither broken vehicles nor loaded vans, so those jobs get no levels.
    """
    routing = job.routing
    if job.broken_gain or routing.start_loaded or routing.van_size > np.iinfo(np.int16).max:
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


@dataclass(frozen=True)
class AnnealingParams:
    """What all runs share.

    Attributes
    ----------
    most_batch_steps
        Prices, the temperature, the clock and Ctrl-C are looked at between batches of steps.
    price_step, usual_batches
        The factor by which a price rises or falls after a batch, if the run has `usual_batches` or
        more. With fewer it is larger, so that the price can go as far.
    dearest
        A price stays below this multiple of its first value, so that it can come back in time.
    long_tour
        Replacements and transfers go through a whole tour, so they are rarer with more stops.
    transfers
        The share of the steps that are transfers, if every station has several visits.
    offered_vans
        Where not all may go out at first, their number grows to this multiple of those that have.
    call_outs_from, joining
        The share of a run after which call-outs are charged, since a new tour earns little at
        first. From then on, this share of the steps try to join two tours.
    """

    most_batch_steps: int = 4000
    price_step: float = 1.08
    usual_batches: int = 100
    dearest: float = 1e4
    long_tour: int = 40
    transfers: float = 0.1
    offered_vans: float = 1.5
    call_outs_from: float = 0.4
    joining: float = 0.01


ANNEALING = AnnealingParams()
_NO_CAP = np.iinfo(np.int64).max


class Visits(NamedTuple):
    """The possible stops, in order of place, with at least one for each. See `kernel.state`."""

    place: Ints
    take: Ints
    bring: Ints
    broken: Ints | int = 0


class Path(NamedTuple):
    """A van's depot, the numbers of its visits, and the hours charged if it goes out at all."""

    depot: int
    visits: Sequence[int]
    call_out: float = 0.0


@dataclass(frozen=True)
class Schedule:
    """One run. Temperatures and prices are in hours of driving."""

    steps: int
    hot: float
    cold: float
    gain_price: float
    overtime_price: float
    replacing: float  # the share of the steps that drop and add stops
    batches: int  # at least
    deadline: float = math.inf  # by time.monotonic(); cooling speeds up so as to end by then
    cheapest: float = 0.01  # the multiple of its first value to which a price may fall
    transfers: bool = True
    gain_comes_first: bool = False  # whether the best tours have most gain, whatever their hours
    gains_everything: bool = False  # whether the price of gain rises while any is missed
    hope: float = math.inf  # see `kernel.state`; a finite one is quicker, and may miss a change
    margin: float | None = None  # likewise; with None, no gain is estimated
    dropping: float = 1.0  # likewise
    first_vans: int | None = None  # that may go out at first, if not all


class Annealing:
    """The state of one run: the compiled loop's arrays, and the way back from them to tours."""

    def __init__(self, job: Job, visits: Visits, start: list[Path], seed: int) -> None:
        """`start` has a path for each van that may go out, which is empty if it has no stop yet."""
        self._job = job
        self._rules = _rules(job, seed)
        self._visits = _visit_records(job, visits)
        self._vans = np.zeros(DRAFTS + len(start), state.VAN)
        self._paths = np.zeros((len(self._vans), len(self._visits) + 2), np.int64)
        for van, path in enumerate(start, DRAFTS):
            self._paths[van, : len(path.visits) + 1] = [path.depot, *path.visits]
            self._vans["stops"][van] = len(path.visits)
            self._vans["call_out"][van] = path.call_out
        self._offers = self._offer_rows(2)
        self._best_paths = np.zeros(self._paths.shape, np.int64)
        self._best_visits = self._visits.copy()

    def run(self, schedule: Schedule) -> None:
        rules = self._rules
        visits = self._visits
        vans = self._vans[DRAFTS:]
        legs = self._job.routing.search_legs
        gains = self._job.gains
        rules["gain_price"] = schedule.gain_price
        rules["overtime_price"] = schedule.overtime_price
        rules["gain_comes_first"] = schedule.gain_comes_first
        rules["hope"] = schedule.hope
        rules["margin"] = schedule.margin or 0.0
        rules["dropping"] = schedule.dropping
        levels = NO_LEVELS if schedule.margin is None else price_levels(self._job)
        supplies = np.zeros((len(visits), len(gains), levels.shape[1]), np.int16)
        kept = (self._offers, levels, supplies, self._best_paths, self._best_visits)
        begin(rules, self._vans, self._paths, visits, legs, gains, *kept)

        rarity = min(1, ANNEALING.long_tour / max(vans["stops"].max(), 1))
        if schedule.transfers:
            shared = np.bincount(visits["place"])[visits["place"]] > 1
            rules["transferring"] = rarity * ANNEALING.transfers * shared.mean()
        stretches = np.zeros(state.STRETCHES, state.STRETCH)
        draws = (self._near_visits(), self._likely_visits(schedule.gain_comes_first))
        arrays = (self._paths, visits, legs, gains, *draws, stretches, *kept)
        everything = visits["potential"].sum()

        batch = min(ANNEALING.most_batch_steps, schedule.steps // schedule.batches + 1)
        began = time.monotonic()
        taken = 0
        in_play = schedule.first_vans or len(vans)
        progress = 0.0 if schedule.steps else 1.0
        while progress < 1:
            rules["replacing"] = rarity * schedule.replacing
            if schedule.gains_everything and not visits["wanted"][visits["van"] == NO_VAN].any():
                rules["replacing"] = 0
            if progress >= ANNEALING.call_outs_from and vans["call_out"].any():
                rules["call_out_price"] = 1.0
                rules["joining"] = ANNEALING.joining
            in_play = max(in_play, self._vans_to_offer())
            temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
            take_steps(rules, self._vans[: DRAFTS + in_play], *arrays, batch, temperature)
            self._reprice("overtime_price", schedule, vans["overtime"].any())
            if schedule.gains_everything:
                misses_some = vans["gain"].sum() < everything - GAIN_TOLERANCE
                self._reprice("gain_price", schedule, misses_some)
            taken += batch
            elapsed = (time.monotonic() - began) / max(schedule.deadline - began, 1e-9)
            progress = max(taken / schedule.steps, elapsed)

    def last_tours(self) -> list[Tour]:
        """Where the run ended, cut down to what can be driven."""
        return self._tours(self._paths, self._visits)

    def best_tours(self) -> list[Tour]:
        """The best that kept the shifts. Empty if none did."""
        if self._rules["best_gain"] == -math.inf:
            return []
        return self._tours(self._best_paths, self._best_visits)

    def _tours(self, paths: Ints, visits: Records) -> list[Tour]:
        tours = []
        for number in DRAFTS + np.flatnonzero(paths[DRAFTS:, 1] != paths[DRAFTS:, 0]):
            depot = int(paths[number, 0])
            onward = paths[number, 1:]
            stops = onward[: (onward == depot).argmax()]
            tours.append(self._drivable(visits, Path(depot, stops.tolist())))
        return [tour for tour in tours if tour.stops]

    def _drivable(self, visits: Records, path: Path) -> Tour:
        """The path with its best amounts, less its least valuable stops if it passes the shift."""
        job = self._job
        kept = np.array(path.visits, np.int64)
        offers = self._offer_rows(len(kept) + 1)
        while True:
            closed = np.concatenate([[path.depot], kept, [path.depot]])
            set_changes(self._rules, closed, visits, job.routing.search_legs, job.gains, offers)
            made = visits[kept]
            stops = map(
                Stop, made["place"].tolist(), made["change"].tolist(), made["collected"].tolist()
            )
            tour = tidied(Tour(path.depot, list(stops)))
            if job.fits_the_shift(tour):
                return tour
            # Listed times need not obey the triangle inequality, so losing a stop can add time.
            column = np.where(made["change"] < 0, made["take_last"], made["bring_last"])
            gains = np.abs(made["change"]) * job.gains[0, column]
            kept = np.delete(kept, (gains + job.broken_gain * made["collected"]).argmin())

    def _offer_rows(self, rows: int) -> Records:
        """A list of offers is no longer than a vanful, or than the gains' columns and a few."""
        longest = self._job.gains.shape[1] + 2 * len(self._visits) + 1
        return np.zeros((rows, min(self._job.routing.van_size, longest)), state.OFFER)

    def _vans_to_offer(self) -> int:
        """Enough that each depot has some idle ones. More would use up the draws."""
        out = np.count_nonzero(self._vans["stops"][DRAFTS:])
        return self._job.routing.depots * (1 + math.ceil(ANNEALING.offered_vans * out))

    def _near_visits(self) -> Ints:
        """Each place's row of near ones, as their visits. A station's visits take turns there."""
        near = self._job.routing.near
        counts = np.bincount(self._visits["place"])
        firsts = np.cumsum(counts) - counts
        return np.asarray(firsts[near] + np.arange(near.shape[1]) % counts[near])

    def _likely_visits(self, evenly: bool) -> Ints:
        """The visits to stations. Unless `evenly`, those with more to gain stand several times."""
        at_stations = np.arange(self._job.routing.depots, len(self._visits))
        potential = self._visits["potential"][at_stations]
        if evenly or not potential.any():
            return at_stations
        shares = np.sqrt(potential) / np.sqrt(potential).mean()
        return np.repeat(at_stations, 1 + (4 * shares).astype(np.int64))

    def _reprice(self, name: str, schedule: Schedule, is_broken: object) -> None:
        first = getattr(schedule, name)
        step = ANNEALING.price_step ** max(ANNEALING.usual_batches / schedule.batches, 1)
        price = self._rules[name] * (step if is_broken else 1 / step)
        self._rules[name] = min(max(price, schedule.cheapest * first), ANNEALING.dearest * first)


def _rules(job: Job, seed: int) -> state.Record:
    routing = job.routing
    rules = np.zeros(1, state.RULES)[0]
    rules["van_size"] = routing.van_size
    rules["start_loaded"] = routing.start_loaded
    rules["most_vans"] = routing.most_vans or _NO_CAP
    rules["most_stops"] = _NO_CAP if job.caps.stops is None else job.caps.stops
    rules["most_handled"] = _NO_CAP if job.caps.moves is None else 2 * job.caps.moves
    rules["shift"] = job.shift + HOURS_TOLERANCE / 2
    rules["vehicle_hours"] = routing.vehicle_hours
    rules["row_hours"] = job.row_hours
    rules["best_gain"] = -math.inf
    rules["random_state"] = seed
    rules["broken_gain"] = job.broken_gain
    # With more rows, a refused vehicle might have gained nothing at that hour.
    if len(job.gains) == 1 and not job.broken_gain:
        rules["least_gain"] = max(job.gains.min(), 0)
        rules["equal_gain"] = rules["least_gain"] if np.ptp(job.gains) == 0 else 0
    return rules


def _visit_records(job: Job, visits: Visits) -> Records:
    records = np.zeros(len(visits.place), state.VISIT)
    records["place"] = visits.place
    records["broken"] = visits.broken
    records["van"] = NO_VAN
    records["highest"] = job.routing.van_size * job.routing.start_loaded
    first_at_place = np.searchsorted(visits.place, visits.place)

    def share_out(name: str, leeway: Leeway, vehicles: Ints) -> None:
        before = np.cumsum(vehicles) - vehicles
        records[name] = vehicles
        records[f"{name}_first"] = leeway.first[visits.place] + before - before[first_at_place]
        records[f"{name}_last"] = leeway.last[visits.place]

    share_out("take", job.take, visits.take)
    share_out("bring", job.bring, visits.bring)
    return records
