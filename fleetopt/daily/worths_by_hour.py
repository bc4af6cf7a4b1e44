"""What a vehicle is worth when a van comes some hours after the round's own hour.

A plan's worths hold at its rounds. In between, each station is taken to be a birth-death chain with
the plan's rates by hour. A further vehicle there is worth 1 if the stock runs out before it fills
up, −1 the other way round, and else what it is worth at the next round. That chain gives the change
through the hours. Its difference from the learnt worths is kept, and fades as the trips go by.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.daily.worths import Worths
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, period_lengths
from fleetopt.vans.shift_worths import ShiftWorths

ROW_HOURS = 0.5
_NEXT_ROUND_COUNTS = 0.2  # a day later, since that round can still prevent the failure
_MOST_EVENTS_A_STEP = 0.5  # expected at a station in one step of its chain


@dataclass(frozen=True, eq=False)
class PeriodWorths:
    """Rows of `ROW_HOURS` within a round's period, with the worths at the start of each."""

    worth: Floats  # by row, and then laid out as in `Worths`
    net_arrivals: Floats  # expected in each row, by station

    def rows(self, first: int, count: int) -> "PeriodWorths":
        """A copy of so many, or of those that are left, which is at least the last."""
        first = min(first, len(self.worth) - 1)
        end = first + count
        return PeriodWorths(self.worth[first:end].copy(), self.net_arrivals[first : end - 1].copy())

    def expected_stock(self, now: Ints, most: Ints) -> Ints:
        """At the start of each row, if no van comes."""
        stock = [now.astype(float)]
        for arrivals in self.net_arrivals:
            stock.append(np.minimum(np.maximum(stock[-1] + arrivals, 0), most))
        return np.rint(stock).astype(np.int64)


@dataclass(frozen=True, eq=False)
class WorthsByHour:
    worths: Worths
    pattern: DayPattern
    rounds: Sequence[float]
    docks: Ints
    # By slot, first row and rows. Only those that are asked for are kept, as a day's are large.
    _stretches: dict[tuple[int, int, int], PeriodWorths] = field(default_factory=dict, init=False)

    def shift_worths(
        self, slot: int, now: Ints, most: Ints, hours: float, scale: float, hours_gone: float = 0.0
    ) -> ShiftWorths:
        """The worths, times the scale, over so many hours from `hours_gone` after the round."""
        rows = (round(hours_gone / ROW_HOURS), math.ceil(hours / ROW_HOURS) + 1)
        if (slot, *rows) not in self._stretches:
            self._stretches[slot, *rows] = self._worked_out(slot).rows(*rows)
        stretch = self._stretches[slot, *rows]
        stock = stretch.expected_stock(now, most)
        return ShiftWorths(scale * stretch.worth, self.worths.starts, stock, now, most, ROW_HOURS)

    def _worked_out(self, slot: int) -> PeriodWorths:
        table = self.worths.table
        starts = self.worths.starts
        weekday, number = divmod(slot, len(self.rounds))
        length = period_lengths(self.rounds)[number]
        edges = np.minimum(ROW_HOURS * np.arange(math.ceil(length / ROW_HOURS) + 1), length)
        middle = HOURS_A_DAY * weekday + self.rounds[number] + (edges[:-1] + edges[1:]) / 2
        day, hour = np.divmod(middle.astype(int), HOURS_A_DAY)
        day_type = np.isin(day % DAYS_A_WEEK, self.pattern.weekend_days).astype(int)
        departures = self.pattern.departures[day_type, hour] * np.diff(edges)[:, None]
        arrivals = self.pattern.arrivals[day_type, hour] * np.diff(edges)[:, None]

        worth = np.empty((len(edges), table.shape[1]))
        worth[-1] = _NEXT_ROUND_COUNTS ** (length / HOURS_A_DAY) * table[(slot + 1) % len(table)]
        can_fill = self.docks <= np.diff(starts)
        _carry_back(worth, starts, can_fill, departures, arrivals)

        trips = departures + arrivals
        gone_by = np.cumsum(np.vstack([0 * trips[0], trips]), axis=0)
        to_come = 1 - gone_by / np.maximum(gone_by[-1], 1e-12)
        worth += (table[slot] - worth[0]) * np.repeat(to_come, np.diff(starts), axis=1)
        _make_diminishing(worth, starts)
        return PeriodWorths(worth, arrivals - departures)


@compiled
def _carry_back(
    worth: Floats, starts: Ints, can_fill: Mask, departures: Floats, arrivals: Floats
) -> None:
    """Fill in each row of worths from the one after it, by small steps of the chain."""
    for row in range(len(departures) - 1, -1, -1):
        for station in range(len(starts) - 1):
            first = starts[station]
            last = starts[station + 1] - 1
            for column in range(first, last + 1):
                worth[row, column] = worth[row + 1, column]
            events = departures[row, station] + arrivals[row, station]
            steps = math.ceil(events / _MOST_EVENTS_A_STEP)
            for _ in range(steps):
                down = departures[row, station] / steps
                up = arrivals[row, station] / steps
                below = 1.0
                for column in range(first, last + 1):
                    here = worth[row, column]
                    if column < last:
                        above = worth[row, column + 1]
                    else:
                        above = -1.0 if can_fill[station] else here
                    worth[row, column] += down * (below - here) + up * (above - here)
                    below = here


@compiled
def _make_diminishing(worth: Floats, starts: Ints) -> None:
    for row in range(len(worth)):
        for station in range(len(starts) - 1):
            for column in range(starts[station] + 1, starts[station + 1]):
                worth[row, column] = min(worth[row, column], worth[row, column - 1])
