"""Trips on a calendar of whole days, on the city's clock, and the folds of a backtest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.demand.day_types import DayTypes, day_types
from fleetopt.demand.requests import Requests
from fleetopt.demand.small_hours import sign_of_false_utc
from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import Note
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import (
    DAYS_A_WEEK,
    HOUR_MS,
    HOUR_SECONDS,
    HOURS_A_DAY,
    days_ahead,
    utc_offsets,
    weekdays_of,
)

FEWEST_DAYS = DAYS_A_WEEK  # to backtest; with fewer, half of them say too little to fit to
_JITTER = 0.25  # hours, either way, by which a resampled trip shifts


@dataclass(frozen=True, eq=False)
class Days:
    """Times are local hours from the first midnight, with the `dates` laid end to end.

    The days form a loop: the hours before the first round belong to the last day's last period.
    """

    trips: Requests
    dates: np.ndarray
    found_types: DayTypes | None = None

    @classmethod
    def of_log(cls, log: TripLog, demand: Demand) -> tuple[Self, list[Note]]:
        """The log's days, and a note if its times had to be turned into local ones.

        Trips are left out if they touch a station that the demand lacks.
        """
        place = log.places_in(demand)
        date = log.local_start.astype("datetime64[D]")
        midnight = HOURS_A_DAY * np.searchsorted(log.days, date)
        start = midnight + (log.local_start - date) / np.timedelta64(1, "h")
        notes = []
        if log.in_utc:
            ahead, note = _hours_ahead_of_utc(demand, log.local_start)
            if sign := sign_of_false_utc(start, start + ahead, np.ones(len(start))):
                finding = f"{sign} So the times were kept as written, though marked as UTC."
                note = Note("false-utc", finding, "To shift them, give `timezone=`.")
                ahead = 0 * ahead
            notes = [note]
            start = (start + ahead) % (HOURS_A_DAY * len(log.days))
        trips = Requests(
            place[log.origin],
            place[log.destination],
            _to_the_millisecond(start),
            _to_the_millisecond(start + log.duration),
        )
        return cls(trips[(trips.origin >= 0) & (trips.destination >= 0)], log.days), notes

    @property
    def count(self) -> int:
        return len(self.dates)

    @property
    def hours(self) -> float:
        return float(HOURS_A_DAY * self.count)

    @cached_property
    def day(self) -> Ints:
        """The day on which each trip starts."""
        return (self.trips.start // HOURS_A_DAY).astype(np.int64)

    @property
    def hour(self) -> Ints:
        """The hour of the day in which each trip starts."""
        return (self.trips.start % HOURS_A_DAY).astype(np.int64)

    def with_their_types(self) -> Self:
        """With the weekend and the holidays that the trips show."""
        found = day_types(self.dates, self.day, self.hour, self.trips.origin)
        return replace(self, found_types=found)

    @property
    def types(self) -> DayTypes:
        return self.found_types or DayTypes.of_week(self.dates)

    def weekend_periods(self, rounds: Sequence[float]) -> Mask:
        """By period, whether it lies mostly in a day off."""
        ahead = days_ahead(rounds)
        day_after = DayTypes.of_week(self.dates + 1, self.types.weekend_days).weekend
        day_after |= np.isin(self.dates + 1, self.dates[self.types.weekend])
        return np.where(ahead, day_after[:, None], self.types.weekend[:, None]).ravel()

    @property
    def folds(self) -> Ints:
        """Each day's fold, 0 or 1. A backtest judges each fold by what it learnt from the other.

        Weeks alternate, or days if there are under two weeks. Under one week, all is fold 0.
        """
        if self.count < FEWEST_DAYS:
            return np.zeros(self.count, np.int64)
        stretch = DAYS_A_WEEK if self.count >= 2 * DAYS_A_WEEK else 1
        return np.arange(self.count) // stretch % 2

    def round_times(self, rounds: Sequence[float]) -> Floats:
        midnights = HOURS_A_DAY * np.arange(self.count, dtype=float)
        return np.add.outer(midnights, rounds).astype(float).ravel()

    def slots(self, rounds: Sequence[float]) -> Ints:
        """Each round's place in the week."""
        return (len(rounds) * weekdays_of(self.dates)[:, None] + np.arange(len(rounds))).ravel()

    def periods(self, rounds: Sequence[float]) -> Ints:
        """The number of the last round before each trip."""
        times = self.round_times(rounds)
        return (np.searchsorted(times, self.trips.start, "right") - 1) % len(times)

    def resampled(
        self, rows: Ints, folds: Ints, first_hour: float, random: np.random.Generator
    ) -> Requests:
        """These trips, each moved to a random day like its own, at about its own time of day.

        It stays in its fold, whose days run from `first_hour`, and on its own type of calendar day.
        The day is drawn in proportion to its trips, so a busy one stays busy.
        """
        trips = self.trips[rows]
        since_first_hour = (trips.start - first_hour) % self.hours
        day = np.minimum(since_first_hour // HOURS_A_DAY, self.count - 1).astype(np.int64)
        is_after_midnight = self.day[rows] != day
        group = 4 * folds[day] + 2 * is_after_midnight + self.types.weekend[self.day[rows]]
        new_day = day.copy()
        for each in np.unique(group):
            alike = group == each
            new_day[alike] = random.choice(day[alike], alike.sum())
        jitter = random.uniform(-_JITTER, _JITTER, len(trips))
        hour = (since_first_hour + jitter) % HOURS_A_DAY
        return trips.starting_at((HOURS_A_DAY * new_day + hour + first_hour) % self.hours)

    def scaled(self, factor: float, first_hour: float, random: np.random.Generator) -> Self:
        """The same days with this multiple of the demand, by dropping trips or resampling some."""
        count = len(self.trips)
        if factor <= 1:
            kept = random.permutation(count)[: max(round(factor * count), 1)]
            return replace(self, trips=self.trips[np.sort(kept)])
        copied = np.resize(random.permutation(count), round((factor - 1) * count))
        added = self.resampled(copied, self.folds, first_hour, random)
        return replace(self, trips=self.trips + added)


def _to_the_millisecond(hours: Floats) -> Floats:
    """Rounding keeps a return and a request at the same moment equal."""
    return np.round(HOUR_MS * hours) / HOUR_MS


def _hours_ahead_of_utc(demand: Demand, moments: np.ndarray) -> tuple[Floats, Note]:
    """How far the city's clock is ahead at each moment, and a note that says so."""
    if (zone := demand.zone) is None:
        note = "The log's times are in UTC, so the rounds' hours are too."
        return np.zeros(len(moments)), Note("utc", note, "To be exact, give `timezone=`.")
    ahead = utc_offsets(zone, moments) / HOUR_SECONDS
    _, first_seen = np.unique(ahead, return_index=True)
    offsets = " and then ".join(f"UTC{hours:+g}" for hours in ahead[np.sort(first_seen)])
    basis = zone.key if demand.stated_zone else f"the stations' position, in {zone.key}"
    note = f"The log's times are in UTC. By {basis}, local time is {offsets}."
    return ahead, Note("utc", note, "For another zone, give `timezone=`.")
