"""Find by how much a log's clock is ahead of its snapshots', from how the two fit.

On the right clock, a station's stock falls when a trip leaves it and rises when one arrives. Each
offset is scored by the movements that agree with the stock in this way, less those that disagree.
Offsets are in seconds, and there is one for each day, as the clocks may change for summer time.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Floats, Ints
from fleetopt.demand.hidden.movements import Movements, Snapshots
from fleetopt.network.clock import DAY_SECONDS, HOUR_SECONDS

# Clocks change at about 02:30, give or take an hour, so a day's offset holds from then.
CLOCKS_CHANGE_AT = 5 * HOUR_SECONDS // 2
_OFFSETS_IN_USE = np.arange(-12 * HOUR_SECONDS, 14 * HOUR_SECONDS + 1, HOUR_SECONDS // 4)
_SPARE_DAYS = 2  # around the history's, since an offset moves a snapshot by less than a day
_SECONDS_BITS = 34


@dataclass(frozen=True)
class ClockFitParams:
    """How offsets are judged. A score over n movements has a standard error of √n.

    Attributes
    ----------
    lag_seconds
        By which a feed may trail the trips, or a log round them.
    sample_size
        The most movements that are scored. So many tell clocks apart many times over.
    standard_errors
        By which one score must beat another. The best of a hundred offsets reaches 3 by chance.
    least_agreement
        The least score beyond chance, for each movement at which the stock changed. A true history
        has several times this.
    enough_to_refute
        Among so many of those movements, a true history would stand out.
    """

    lag_seconds: int = 240
    sample_size: int = 20_000
    standard_errors: float = 4
    least_agreement: float = 0.08
    enough_to_refute: int = 1000


CLOCK_FIT = ClockFitParams()


class ClockFit:
    """The offsets at which some movements fit the snapshots best, and how sure they are.

    Attributes
    ----------
    days
        Consecutive days on the log's clock, numbered from 1970. All offsets are by these days.
    sampled_days
        The part of `days` that the movements span.
    offsets
        Those that fit best.
    is_confirmed
        Whether they fit better than chance allows.
    is_refuted
        Whether they do not, although there are movements enough to tell.
    """

    def __init__(self, snapshots: Snapshots, sample: Movements) -> None:
        self._snapshots = snapshots
        self._keys = _keys(snapshots.station, snapshots.seconds)
        self._sample = sample
        first_day = int(snapshots.seconds.min()) // DAY_SECONDS
        last_day = int(snapshots.seconds.max()) // DAY_SECONDS
        self.days = np.arange(first_day - _SPARE_DAYS, last_day + _SPARE_DAYS)
        self._day = _day_of(sample.ms // 1000) - self.days[0]  # of each movement, in `days`
        self.sampled_days = slice(self._day.min(), self._day.max() + 1)
        self.offsets = self._best_offsets()

        agreement = self._agreement(self.offsets[self._day])
        telling = np.count_nonzero(agreement)
        self._best_score = agreement.sum()
        self._noise = CLOCK_FIT.standard_errors * np.sqrt(telling)
        # Commuters make any two days look alike, so a fit must beat that of the days around it.
        day_before = self._score(self.offsets - DAY_SECONDS)
        day_after = self._score(self.offsets + DAY_SECONDS)
        beyond_chance = self._best_score - (day_before + day_after) / 2
        needed = max(self._noise, CLOCK_FIT.least_agreement * telling)
        self.is_confirmed = bool(beyond_chance > needed)
        self.is_refuted = not self.is_confirmed and bool(telling >= CLOCK_FIT.enough_to_refute)

    def clearly_beats(self, offsets: Ints) -> bool:
        return bool(self._best_score - self._score(offsets) > self._noise)

    def _score(self, offsets: Ints) -> int:
        return int(self._agreement(offsets[self._day]).sum())

    def _agreement(self, offset: Ints | int) -> Ints:
        """For each movement, 1 if the stock went its way, -1 if the other way, else 0."""
        keys = self._keys
        moment = _keys(self._sample.station, self._sample.ms // 1000 - offset)
        # The snapshots on either side of it, clear of the lag.
        before = np.maximum(np.searchsorted(keys, moment - CLOCK_FIT.lag_seconds) - 1, 0)
        after = np.minimum(np.searchsorted(keys, moment + CLOCK_FIT.lag_seconds), len(keys) - 1)
        covered = (keys[before] < moment) & (moment < keys[after])
        covered &= self._snapshots.bridged[before] & self._snapshots.bridged[after - 1]
        change = self._snapshots.vehicles[after] - self._snapshots.vehicles[before]
        return np.asarray(np.sign(change) * self._sample.change * covered)

    def _best_offsets(self) -> Ints:
        """The best offset for all days, or for runs of days an hour more or less."""
        scores = np.zeros((len(_OFFSETS_IN_USE), len(self.days)))
        for row, offset in enumerate(_OFFSETS_IN_USE.tolist()):
            scores[row] = np.bincount(self._day, self._agreement(offset), len(self.days))
        # Snapshots far apart blur the fit, and then a whole hour is the likelier offset. So any
        # other must win by a standard error.
        movements = len(self._day)
        handicap = np.sqrt(movements) * (_OFFSETS_IN_USE % HOUR_SECONDS != 0)
        best = _OFFSETS_IN_USE[np.argmax(scores.sum(axis=1) - handicap)]
        in_question = np.isin(_OFFSETS_IN_USE - best, (-HOUR_SECONDS, 0, HOUR_SECONDS))
        # A change of the clocks must gain more than a day's noise.
        movements_a_day = movements / len(np.unique(self._day))
        cost_of_change = CLOCK_FIT.standard_errors * np.sqrt(movements_a_day)
        path = _best_path(scores[in_question], cost_of_change)
        return np.asarray(_OFFSETS_IN_USE[in_question][path])


def fit_clock(snapshots: Snapshots, moved: Movements) -> ClockFit | None:
    """None if, at any offset, no movement is at the history's stations and within its time."""
    is_first_of_station = np.r_[True, np.diff(snapshots.station) > 0]
    earliest = int(snapshots.seconds.min()) + _OFFSETS_IN_USE[0]
    latest = int(snapshots.seconds.max()) + _OFFSETS_IN_USE[-1]
    in_reach = np.isin(moved.station, snapshots.station[is_first_of_station])
    in_reach &= (moved.ms > 1000 * earliest) & (moved.ms < 1000 * latest)
    rows = np.flatnonzero(in_reach)
    if len(rows) == 0:
        return None
    stride = len(rows) // CLOCK_FIT.sample_size + 1
    return ClockFit(snapshots, moved[rows[::stride]])


def shifted(snapshots: Snapshots, days: Ints, offsets: Ints) -> Snapshots:
    """The snapshots on the log's clock, given its offset on each of the consecutive `days`."""
    roughly_local = snapshots.seconds + int(np.median(offsets))
    day = _day_of(roughly_local) - days[0]
    local = replace(snapshots, seconds=snapshots.seconds + offsets[day])
    if (np.diff(offsets) >= 0).all():
        return local
    # Where the clocks go back, an hour comes twice, and only its first snapshots are kept.
    keys = _keys(local.station, local.seconds)
    kept = local[np.r_[True, keys[1:] > np.maximum.accumulate(keys)[:-1]]]
    has_next = np.r_[np.diff(kept.station) == 0, False]
    return replace(kept, bridged=kept.bridged & has_next)


def _best_path(scores: Floats, cost_of_change: float) -> list[int]:
    """Viterbi's algorithm: a row of `scores` for each column, for the greatest total less costs."""
    rows = len(scores)
    cost = cost_of_change * (1 - np.eye(rows))  # (row, row in the column before)
    best_total = np.zeros(rows)
    came_from = []
    for column in scores.T:
        totals = best_total - cost
        came_from.append(totals.argmax(axis=1))
        best_total = totals.max(axis=1) + column
    path = [int(best_total.argmax())]
    for row_before in reversed(came_from[1:]):
        path.append(int(row_before[path[-1]]))
    return path[::-1]


def _day_of(local_seconds: Ints) -> Ints:
    """The day whose offset holds at each moment."""
    return (local_seconds - CLOCKS_CHANGE_AT) // DAY_SECONDS


def _keys(station: NDArray[np.integer], seconds: Ints) -> Ints:
    """One number for each row, which sorts by station and then by time."""
    return np.asarray((station.astype(np.int64) << _SECONDS_BITS) + seconds)
