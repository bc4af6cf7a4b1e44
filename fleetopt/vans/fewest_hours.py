"""Tours for given changes: first ones by a quick rule, then runs of annealing until they stall."""

import enum
import functools
import math
import time
from dataclasses import dataclass

import numpy as np

from fleetopt.progress import progress
from fleetopt.vans.annealing import Annealing, Path, Schedule, Visits
from fleetopt.vans.given_changes import DEPOT, GivenChanges, completed
from fleetopt.vans.job import RoutingData, Tour


@dataclass(frozen=True)
class RoutingParams:
    """The course of the search. Temperatures are in typical legs.

    Attributes
    ----------
    first_steps, first_share
        The first turn is short, to learn whether everything can be done: so many steps a stop,
        and at most this share of the time.
    steps
        In each later run, for a stop squared.
    patience, least_patience
        The steps without a better answer after which the search ends: for a stop cubed, and at
        least. Choosing the work is harder than ordering it, and gets three times as many.
    least_stops
        A smaller job is given as many steps as one of this size.
    turns_to_join
        That try hard to make each change in one stop.
    within_reach
        With more than this share of the vehicles unmoved, moving them all is not tried.
    mild, hot, hottest, cold
        A mild start keeps the tours' outline and mends their details. A hot one reshapes them.
    large
        With more stops, reshaping a tour takes longer legs, and so more heat.
    seconds_to_rebuild
        For a stop. With less, tours that more heat melts do not set again.
    spare_vans
        That may go out beyond twice those in use, when their number is free.
    replacing
        The share of the steps that drop and add stops, while any change is on no tour.
    batches
        The fewest in a run, so that prices have time to settle.
    """

    first_steps: int = 2000
    first_share: float = 0.15
    steps: int = 800
    patience: int = 400
    least_patience: int = 150_000
    least_stops: int = 5
    turns_to_join: int = 3
    within_reach: float = 0.2
    mild: float = 0.25
    hot: float = 0.6
    hottest: float = 3.0
    cold: float = 0.04
    large: int = 120
    seconds_to_rebuild: float = 0.005
    spare_vans: int = 6
    replacing: float = 0.2
    batches: int = 100


ROUTING = RoutingParams()


class Aim(enum.Enum):
    """What a run is after: its first prices of gain and of overtime, and a factor on its heat.

    At a price of 1, the change at a station of average worth pays for a leg of driving.
    """

    EVERYTHING = (1, 1, 1)  # make every change, in the fewest hours
    WORTH = (20, 10, 6)  # gain the most; hours count for little, but they use up the shift
    POLISH = (1e9, 1e30, 1)  # keep the worth, and save hours


def best_tours(given: GivenChanges, seconds: float) -> list[Tour]:
    """The best tours found in so many seconds, which start once the search is compiled."""
    _load_search()
    deadline = time.monotonic() + seconds
    search = _TourSearch(given, completed(given, []), deadline)
    while time.monotonic() < deadline and not search.has_stalled():
        search.take_turn()
    return search.best


class _TourSearch:
    """Turns of one or a few runs. Each run starts from the best tours so far."""

    def __init__(self, given: GivenChanges, start: list[Tour], deadline: float) -> None:
        self.best = start
        self._given = given
        self._deadline = deadline
        self._random = np.random.default_rng(0)
        self._stops = max(int(given.fewest_stops.sum()), ROUTING.least_stops)
        self._turn = 0
        self._idle_steps = 0

    def has_stalled(self) -> bool:
        patience = max(ROUTING.patience * self._stops**3, ROUTING.least_patience)
        if self._leaves_work:
            patience *= 3
        return self._turn > ROUTING.turns_to_join and self._idle_steps >= patience

    def take_turn(self) -> None:
        given = self._given
        unmoved = np.abs(given.undone(self.best)).sum() / np.abs(given.change).sum()
        if not (self._leaves_work or self._splits):
            self._run(Aim.EVERYTHING, split=False, share=1)
        elif unmoved < ROUTING.within_reach:
            if self._turn < ROUTING.turns_to_join or self._turn % 4 == 0:
                self._run(Aim.EVERYTHING, split=False, share=0.25 if self._leaves_work else 0.5)
            if self._leaves_work or self._splits:
                self._run(Aim.EVERYTHING, split=True, share=0.25 if self._leaves_work else 1)
        if self._leaves_work:
            self._run(Aim.WORTH, split=self._turn % 3 != 2, share=0.75)
            self._run(Aim.POLISH, split=self._splits, share=1)
        self._turn += 1

    @property
    def _leaves_work(self) -> bool:
        return bool(self._given.undone(self.best).any())

    @property
    def _splits(self) -> bool:
        return self._given.splits_needlessly(self.best)

    def _run(self, aim: Aim, split: bool, share: float) -> None:
        """Anneal for at most this share of the time that is left."""
        seconds = share * (self._deadline - time.monotonic())
        if seconds <= 0:
            return
        steps = ROUTING.steps * self._stops**2
        if self._turn == 0:
            steps = ROUTING.first_steps * self._stops
            seconds *= ROUTING.first_share
        seed = int(self._random.integers(2**63))
        found = _annealed(
            self._given, self.best, aim, split, self._heat(aim, seconds), steps, seconds, seed
        )
        self._idle_steps += steps
        if self._given.rank(found) < self._given.rank(self.best):
            self.best = found
            self._idle_steps = 0
            progress(f"Routing the vans: {sum(map(self._given.routing.hours, found)):.2f} hours")

    def _heat(self, aim: Aim, seconds: float) -> float:
        if self._turn and self._turn % 3 == 0:
            return ROUTING.mild
        if aim is not Aim.EVERYTHING or seconds < ROUTING.seconds_to_rebuild * self._stops:
            return ROUTING.hot
        return float(
            np.clip(ROUTING.hot * self._stops / ROUTING.large, ROUTING.hot, ROUTING.hottest)
        )


def _annealed(
    given: GivenChanges,
    start: list[Tour],
    aim: Aim,
    split: bool,
    heat: float,
    steps: int,
    seconds: float,
    seed: int,
) -> list[Tour]:
    """One run. With `split`, a change that fits in a van may take several stops."""
    worth = np.ones(len(given.worth)) if aim is Aim.EVERYTHING else given.worth
    leg = given.routing.typical_leg
    mean_station_worth = float(np.abs(given.change) @ worth) / (len(given.change) - 1)
    gain_price, overtime_price, heat_factor = aim.value
    # A polish keeps the parts of changes as they came, unless it may split them anew.
    visits, paths = _visits(given, start, split or aim is Aim.POLISH)
    annealing = Annealing(given.as_job(worth), visits, paths, seed)
    annealing.run(
        Schedule(
            steps=steps,
            hot=heat_factor * leg * heat,
            cold=heat_factor * leg * ROUTING.cold,
            gain_price=gain_price * leg / mean_station_worth,
            overtime_price=overtime_price,
            replacing=ROUTING.replacing,
            batches=ROUTING.batches,
            deadline=time.monotonic() + seconds,
            transfers=split or aim is not Aim.POLISH,
            gain_comes_first=True,
            gains_everything=aim is Aim.EVERYTHING,
        )
    )
    # A large job may end just short of the rules, and far better than when it last kept them.
    ends = (annealing.last_tours(), annealing.best_tours())
    return min((completed(given, tours) for tours in ends), key=given.rank)


def _visits(given: GivenChanges, start: list[Tour], split: bool) -> tuple[Visits, list[Path]]:
    """A visit for each stop of these tours and for the work that they leave, and their paths."""
    in_one_stop = (given.fewest_stops == 1) & (not split)
    shares: list[list[int]] = [[] for _ in given.change]  # of each place's change
    tours: list[list[tuple[int, int]]] = []  # each stop's place, and its number among those there
    for tour in start:
        tours.append([])
        for place, change, _ in tour.stops:
            if not (in_one_stop[place] and shares[place]):
                tours[-1].append((place, len(shares[place])))
                shares[place].append(change)
    for place, left in enumerate(given.undone(start).tolist()):
        if in_one_stop[place] or place == DEPOT:
            shares[place] = [given.change[place]]
        else:
            stands_by = left == 0 or not shares[place]  # an empty visit, for a further split
            shares[place] += given.in_vanloads(left) + [0] * stands_by

    counts = np.array([len(share) for share in shares])
    firsts = (np.cumsum(counts) - counts).tolist()
    parts = np.concatenate(shares)
    visits = Visits(
        np.repeat(np.arange(len(shares)), counts), np.maximum(-parts, 0), np.maximum(parts, 0)
    )
    paths = [Path(DEPOT, [firsts[place] + number for place, number in tour]) for tour in tours]
    vans = min(
        given.routing.most_vans or math.inf, len(parts) - 1, 2 * len(start) + ROUTING.spare_vans
    )
    return visits, paths + [Path(DEPOT, [])] * (int(vans) - len(paths))


@functools.cache
def _load_search() -> None:
    """Anneal a job of one stop, which has Numba compile the loop or load it."""
    routing = RoutingData(1 - np.eye(2), 1, 1, 1, 0.0, 0.0, start_loaded=True)
    given = GivenChanges(routing, math.inf, np.array([0, 1]), np.ones(2))
    _annealed(given, completed(given, []), Aim.EVERYTHING, False, 1.0, 1, math.inf, 0)
