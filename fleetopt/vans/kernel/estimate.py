"""A quick estimate of a tour's gain, which spares most drafts the working out of their amounts.

Fix a price for a vehicle. Stops that value one below it give, and those that value one above it
receive. The most that a van can then deliver takes one addition a stop: its load, kept between
empty and full. A vehicle that is moved counts at every price between its two worths, so the tour's
best gain is the integral of that number over all prices. A few dozen levels of price give it
closely, and the processor adds them side by side.
"""

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.kernel.state import Record, Records, inlined

Levels = NDArray[np.float32]  # a column for each level of price, in rising order, with these rows
PRICE = 0
WIDTH = 1  # of the range of prices that it stands for
_LOAD = 2
_DELIVERED = 3
LEVEL_ROWS = 4

# By visit, row of the gains and level: the vehicles that it would give, negative if receive.
Supplies = NDArray[np.int16]


@inlined
def list_supplies(
    number: int, visit: Record, gains: Floats, levels: Levels, supplies: Supplies
) -> None:
    """Fill in this visit's. The higher the price, the more it gives and the fewer it receives.

    Each of its vehicles must have a column of its own in the gains.
    """
    for row in range(len(gains)):
        given = 0
        received = visit.bring
        for level in range(levels.shape[1]):
            price = levels[PRICE, level]
            while given < visit.take and -gains[row, visit.take_first + given] < price:
                given += 1
            while received > 0 and gains[row, visit.bring_first + received - 1] <= price:
                received -= 1
            supplies[number, row, level] = given - received


@inlined
def estimate(
    rules: Record,
    van: Record,
    paths: Ints,
    number: int,
    visits: Records,
    legs: Floats,
    levels: Levels,
    supplies: Supplies,
) -> int:
    """Fill in the estimated gain of the van with this number.

    Returns about the fewest vehicles that it handles. Its clock is that of `best_loads`.
    """
    empty = np.float32(0)
    full = np.float32(rules.van_size)
    for level in range(levels.shape[1]):
        levels[_LOAD, level] = empty
        levels[_DELIVERED, level] = empty
    rows_an_hour = 1 / rules.row_hours
    hours = 0.0
    wanted = 0
    here = paths[number, 0]
    for position in range(1, van.stops + 1):
        stop = paths[number, position]
        visit = visits[stop]
        hours += legs[here, visit.place]
        here = visit.place
        wanted += abs(visit.wanted)
        clock = hours + rules.vehicle_hours * wanted
        row = min(int(clock * rows_an_hour + 0.5), supplies.shape[1] - 1)
        for level in range(levels.shape[1]):
            before = levels[_LOAD, level]
            after = min(max(before + np.float32(supplies[stop, row, level]), empty), full)
            levels[_LOAD, level] = after
            levels[_DELIVERED, level] += max(before - after, empty)

    gain = 0.0
    delivered = empty
    for level in range(levels.shape[1]):
        gain += levels[WIDTH, level] * levels[_DELIVERED, level]
        delivered = max(delivered, levels[_DELIVERED, level])
    van.estimated_gain = gain
    return 2 * int(delivered)
