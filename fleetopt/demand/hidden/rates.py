"""How often riders come to each station, from those that came while it had a vehicle.

    new parties = station × hour and type of day × the station's own hour × the system's weather

Each factor is the parties that came over those that the other factors expect. Most have few to go
by, so each is shrunk towards 1, as if a few more had come just as expected.

Just after an arrival, riders who dock and ride on add a rate of their own, and just after a
departure so does the rest of its party. A departure in such a time is shared between the causes.
"""

import numpy as np

from fleetopt.array_types import Floats, Mask
from fleetopt.demand.hidden.hours import AFTER_A_DEPARTURE, Singles, StationHours
from fleetopt.network.clock import HOURS_A_DAY

_PRIOR_PARTIES = 4
_WEATHER_HOURS = 3
_FIRST_EXTRA = (0.0, 1.0, 1.0)  # an hour, in each kind of time
_TINY = 1e-9


class Rates:
    """`parties` is by station and hour, and `extra` by kind of time. Both are hourly."""

    def __init__(self, hours: StationHours, weekend: Mask) -> None:
        self._time_by_kind = hours.time.sum(axis=(1, 2), dtype=float)
        self._types = np.array([~weekend, weekend], np.float32)
        self._weekend = weekend.astype(int)
        self._weather = np.ones((len(weekend), HOURS_A_DAY), np.float32)
        self._time = hours.time.sum(axis=0)
        self._low = hours.low.sum(axis=0)
        # Most hours have no departure, so the others are listed.
        self._kind, self._station, self._hour = cells = np.nonzero(hours.departures)
        self._departures = hours.departures[cells]
        self.parties = np.ones_like(self._time)
        self.extra = np.array(_FIRST_EXTRA)
        self.followers = 0.0  # of a party's first rider, on average

    def refine(self, ran_empty: Singles) -> None:
        """One step of expectation–maximisation, given the chance that each hour ran empty."""
        parties = self.parties[self._station, self._hour]
        extra = self.extra[self._kind]
        new = self._departures * parties / (parties + extra + _TINY)
        cell = self._station * self._time.shape[1] + self._hour
        came = np.bincount(cell, new, self._time.size).astype(np.float32)
        self._fit_parties(came, self._time - ran_empty * self._low)

        others = np.bincount(self._kind, self._departures - new, len(self.extra))
        self.extra = others / (self._time_by_kind + _TINY)
        self.followers = float(others[AFTER_A_DEPARTURE] / max(new.sum(), 1))

    def due_at_lowest(self) -> Singles:
        """The parties to expect in each hour's lowest stretch, if that had a vehicle."""
        return np.asarray(self.parties * self._low)

    def log_likelihood(self) -> float:
        """Of the departures, were every station always stocked."""
        rate = self.parties[self._station, self._hour] + self.extra[self._kind]
        due = (self.parties * self._time).sum(dtype=float)
        due += self.extra @ self._time_by_kind
        return float(self._departures @ np.log(rate + _TINY) - due)

    def _fit_parties(self, came: Singles, stocked: Singles) -> None:
        by_day = (len(stocked), *self._weather.shape)
        came, stocked = came.reshape(by_day), stocked.reshape(by_day)
        time = self._time.reshape(by_day)
        usual = _usual(
            *(self._types @ each for each in (came, stocked * self._weather, time * self._weather))
        )
        rate = usual.astype(np.float32)[:, self._weekend]
        in_system, expected = came.sum(axis=0), np.einsum("sdh,sdh->dh", rate, stocked)
        of_day = _shrunk(in_system.sum(axis=1), expected.sum(axis=1))[:, None]
        of_hour = _shrunk(_around(in_system), _around(of_day * expected))
        self._weather = (of_day * of_hour).astype(np.float32)
        self.parties = (rate * self._weather).reshape(len(stocked), -1)


def _usual(came: np.ndarray, time: np.ndarray, whole_time: np.ndarray) -> Floats:
    """All are by station, type of day and hour. `time` is the part with a vehicle."""
    size = np.ones((len(time), 1, 1))
    parties = came.sum(axis=(1, 2), keepdims=True)
    for _ in range(2):
        pattern = came.sum(axis=0) / ((time * size).sum(axis=0) + _TINY)
        # A few riders who leave soon after they came, as from an errand, make no busy station.
        as_logged = parties / ((whole_time * pattern).sum(axis=(1, 2), keepdims=True) + _TINY)
        expected = as_logged * (time * pattern).sum(axis=(1, 2), keepdims=True)
        size = as_logged * _shrunk(parties, expected)
    rate = size * pattern
    rate = rate * _shrunk(_of_neighbours(came), _of_neighbours(rate * time))
    return np.asarray(rate * _shrunk(came, rate * time))


def _shrunk(came: Floats, expected: Floats) -> Floats:
    return (came + _PRIOR_PARTIES) / (expected + _PRIOR_PARTIES)


def _of_neighbours(cells: Floats) -> Floats:
    """An hour in which a station is always empty can only be judged by those before and after."""
    return np.roll(cells, 1, axis=2) + np.roll(cells, -1, axis=2)


def _around(by_day_and_hour: Floats) -> Floats:
    summed = np.convolve(by_day_and_hour.ravel(), np.ones(_WEATHER_HOURS), "same")
    return summed.reshape(by_day_and_hour.shape)
