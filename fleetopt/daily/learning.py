"""What a vehicle is worth: the failures that it prevents, learnt from some of a log's days.

A failure is a lost request or a return to a full station. The failures to expect from each stock
are the dissatisfaction function of Raviv and Kolka (2013). Here it is taken from data, and carried
on through the days that follow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.daily.station_simulation import StationOutcomes, simulate_stations, stock_needed
from fleetopt.daily.worths import DECIMALS, Worths
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.demand.service_hours import DEFAULT_SERVICE_HOURS
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, period_lengths, weekend_slots


@dataclass(frozen=True)
class LearningParams:
    """How worths are learnt.

    Attributes
    ----------
    resamples
        A station's few logged days miss much that could as well have happened. So the same trips
        are also moved to other days, this many times.
    logged_weight
        The logged days' share in the average. The resampled ones share the rest.
    weeks_ahead
        Over which later failures are added up. Those beyond are discounted to under 1%.
    spare_factor, spare_vehicles
        Without docks, a station's table runs to this multiple of the most that it ever needed,
        and so many vehicles more. By then a further one is worth nothing.
    idle_factor, idle_docks
        Docks that pass this multiple of that length by so many never fill. The station is then
        treated as having none, which keeps its table short.
    """

    resamples: int = 4
    logged_weight: float = 1 / 3
    weeks_ahead: int = 2
    spare_factor: int = 2
    spare_vehicles: int = 4
    idle_factor: int = 5
    idle_docks: int = 200


LEARNING = LearningParams()
NEAR_DISCOUNT = 0.2  # what a failure a day later usually counts for


class AveragePeriod(NamedTuple):
    """What to expect from each column, which is a station with a starting stock."""

    failures: Floats
    empty_hours: Floats
    transitions: sparse.csr_array  # the chance of ending in each column


@dataclass(frozen=True, eq=False)
class StationSimulations:
    """Each station's fate from every starting stock, in each period of a log and its resamples."""

    rounds: Sequence[float]
    slots: Ints  # each period's place in the week
    weekend_slots: Mask
    weekend_periods: Mask  # holidays too
    first_column: Ints  # of each station, and the end of the last
    samples: list[StationOutcomes]  # the logged days, then each resample
    may_lose: Floats  # of each period's requests

    @classmethod
    def of(
        cls,
        days: Days,
        rounds: Sequence[float],
        docks: Ints,
        folds: Ints,
        random: np.random.Generator,
        lost_share: float = 0.0,
        service_hours: Sequence[int] = DEFAULT_SERVICE_HOURS,
    ) -> Self:
        """A trip is resampled only to days of its own fold, so that no fold learns from another.

        A request that is lost never arrives, so `lost_share` of the arrivals are left out.
        """
        highest_stock = _highest_stock(days, rounds, docks)
        first_column = np.r_[0, np.cumsum(highest_stock + 1)]

        def simulated(trips: Requests) -> StationOutcomes:
            lost_elsewhere = None
            if lost_share:
                is_one_way = trips.origin != trips.destination
                lost_elsewhere = is_one_way & (random.random(len(trips)) < lost_share)
            sample = replace(days, trips=trips)
            return simulate_stations(
                sample, rounds, first_column, docks, lost_elsewhere, service_hours
            )

        samples = [simulated(days.trips)]
        for _ in range(LEARNING.resamples):
            every_trip = np.arange(len(days.trips))
            samples.append(simulated(days.resampled(every_trip, folds, rounds[0], random)))
        slots = days.slots(rounds)
        requests = np.bincount(days.periods(rounds), minlength=len(slots)).astype(float)
        weekend = (weekend_slots(rounds, days.types.weekend_days), days.weekend_periods(rounds))
        return cls(rounds, slots, *weekend, first_column, samples, lost_share * requests)

    def each_alone(self) -> Self:
        """For worths that count nothing for a vehicle once it has left its station."""
        return replace(self, may_lose=np.zeros_like(self.may_lose))

    def worths(self, seen: Mask, discount: float) -> Worths:
        """The failures that each vehicle prevents, learnt from the periods that are `seen`.

        With a share lost, a vehicle that leaves with a rider is worth as much elsewhere as the
        fleet's last one. Without that, looking further ahead would favour vehicles that stand idle.
        """
        periods = self._average_periods(seen)
        lost_a_day = len(self.rounds) * self.may_lose[seen].mean()
        elsewhere = self._last_vehicle_prevents(periods, lost_a_day) / (1 - discount)
        return self._prevented(attrgetter("failures"), periods, discount, elsewhere)

    def empty_hours(self, seen: Mask, discount: float) -> Worths:
        """The same for the service hours in which its station would have no vehicle."""
        return self._prevented(attrgetter("empty_hours"), self._average_periods(seen), discount)

    def _prevented(
        self,
        harm_in: Callable[[AveragePeriod], Floats],
        periods: list[AveragePeriod],
        discount: float,
        elsewhere: float = 0.0,
    ) -> Worths:
        """Work backwards through the week.

        Harm a day later counts `discount` as much, since a later round can still prevent it. Each
        vehicle that a station gains in a period is missing `elsewhere`, where it is worth so much.
        """
        discount_by_round = discount ** (period_lengths(self.rounds) / HOURS_A_DAY)
        discounts = np.tile(discount_by_round, DAYS_A_WEEK)
        columns = self.first_column
        withheld = elsewhere * (np.arange(columns[-1]) - np.repeat(columns[:-1], np.diff(columns)))
        harm = np.zeros((len(periods), columns[-1]))
        for _ in range(LEARNING.weeks_ahead):
            for slot in reversed(range(len(periods))):
                later = periods[slot].transitions @ (harm[(slot + 1) % len(periods)] + withheld)
                harm[slot] = harm_in(periods[slot]) + discounts[slot] * (later - withheld)
        return diminishing_worths(harm, columns)

    def _last_vehicle_prevents(self, periods: list[AveragePeriod], lost_a_day: float) -> float:
        """In a day, if the fleet lacks the least useful vehicles and so loses that many."""
        if not lost_a_day:
            return 0.0
        failures = np.sum([period.failures for period in periods], axis=0) / DAYS_A_WEEK
        prevented = np.sort(_falls(failures[None], self.first_column)[0].clip(min=0))
        lacking = int(np.searchsorted(prevented.cumsum(), lost_a_day))
        return float(prevented[min(lacking, len(prevented) - 1)])

    def average(self, periods: Ints) -> AveragePeriod:
        """The mean of these periods, over the logged days and the resampled ones."""
        resamples = len(self.samples) - 1
        by_sample = [LEARNING.logged_weight]
        by_sample += [(1 - LEARNING.logged_weight) / resamples for _ in range(resamples)]
        weights = np.repeat(by_sample, len(periods)) / len(periods)
        lost = weights @ np.concatenate([sample.lost[periods] for sample in self.samples])
        refused = weights @ np.concatenate([sample.refused[periods] for sample in self.samples])
        empty = weights @ np.concatenate([sample.empty_hours[periods] for sample in self.samples])
        closing = np.concatenate([sample.closing[periods] for sample in self.samples]).T
        # Each column's row has one entry for each period played. Equal entries add up.
        columns = len(closing)
        row_starts = len(weights) * np.arange(columns + 1)
        transitions = sparse.csr_array(
            (np.tile(weights, columns), closing.ravel(), row_starts), shape=(columns, columns)
        )
        return AveragePeriod(lost + refused, empty, transitions)

    def _average_periods(self, seen: Mask) -> list[AveragePeriod]:
        """For each slot, the mean of the seen periods with its round and its type of day."""
        rounds_a_day = len(self.rounds)
        kinds = [(slot % rounds_a_day, each) for slot, each in enumerate(self.weekend_slots)]
        averages = {}
        for number, is_weekend in set(kinds):
            same_round = seen & (self.slots % rounds_a_day == number)
            alike = same_round & (self.weekend_periods == is_weekend)
            # A type of day that was never seen is taken to be like the other.
            periods = np.flatnonzero(alike if alike.any() else same_round)
            averages[number, is_weekend] = self.average(periods)
        return [averages[kind] for kind in kinds]


def _highest_stock(days: Days, rounds: Sequence[float], docks: Ints) -> Ints:
    """The stock up to which each station is simulated."""
    needed = stock_needed(days, rounds[:1], len(docks))
    ample = LEARNING.spare_factor * needed + LEARNING.spare_vehicles
    can_fill = docks < LEARNING.idle_factor * ample + LEARNING.idle_docks
    return np.maximum(np.where(can_fill, docks, ample), 1)


def diminishing_worths(failures: Floats, first_column: Ints) -> Worths:
    """The fall in each row's failures with each further vehicle, smoothed so that it never rises.

    That makes a round a convex problem.
    """
    from scipy.optimize import isotonic_regression

    worth = _falls(failures, first_column)
    starts = first_column - np.arange(len(first_column))  # each station has one entry fewer
    for begin, end in pairwise(starts.tolist()):
        station = worth[:, begin:end]
        for slot in np.flatnonzero((np.diff(station) > 0).any(axis=1)):
            station[slot] = isotonic_regression(station[slot], increasing=False).x
    return Worths(worth.round(DECIMALS) + 0.0, starts)  # adding 0 turns -0.0 into 0.0


def _falls(failures: Floats, first_column: Ints) -> Floats:
    between_stations = first_column[1:-1] - 1
    return np.delete(-np.diff(failures, axis=1), between_stations, axis=1)
