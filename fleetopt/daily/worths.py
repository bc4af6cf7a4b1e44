"""What each vehicle at each station is worth, at each round of the week."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fleetopt.array_types import Floats, Ints

DECIMALS = 4  # of a worth, so that the stored ones are the very ones that the backtest played


@dataclass(frozen=True, eq=False)
class Worths:
    """At slot t, vehicle number k + 1 at station i prevents `table[t, starts[i] + k]` failures.

    That never rises with k, and is below 0 where the vehicle mostly takes up a dock. A vehicle
    beyond a station's part of the table is worth as much as the last in it.
    """

    table: Floats
    starts: Ints

    def __eq__(self, other: Any) -> bool:
        return (
            isinstance(other, Worths)
            and np.array_equal(self.starts, other.starts)
            and np.array_equal(self.table, other.table)
        )

    def at(self, slot: int, station: int, count: int) -> Floats:
        """The worths of a station's first so many vehicles."""
        places = np.minimum(self.starts[station] + np.arange(count), self.starts[station + 1] - 1)
        return np.asarray(self.table[slot, places])

    def plus(self, other: "Worths", by_station: Floats) -> "Worths":
        """With so many times the other's worths added at each station."""
        added = np.repeat(by_station, np.diff(self.starts)) * other.table
        return Worths((self.table + added).round(DECIMALS) + 0.0, self.starts)

    def placed(self, fleet: int, slots: Ints, docks: Ints) -> Ints:
        """The stock that prevents the most failures, on average over these slots.

        Among vehicles of equal worth, the emptier station gets the next.
        """
        size = len(docks)
        worth = self.table[slots].mean(axis=0)
        tabled = np.diff(self.starts)
        # Where docks are not known, the table is short, and what is left over is shared out.
        open_ended = max(int((docks > tabled).sum()), 1)
        places = np.minimum(docks, tabled + math.ceil(fleet / open_ended))
        # One entry for each place that a vehicle could take: its station, and its number there.
        station = np.repeat(np.arange(size), places)
        number = np.arange(len(station)) - np.repeat(np.cumsum(places) - places, places)
        worth_there = worth[self.starts[station] + np.minimum(number, tabled[station] - 1)]
        best_first = np.lexsort((number, -worth_there))
        return np.bincount(station[best_first[:fleet]], minlength=size)
