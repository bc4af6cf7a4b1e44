"""The arcs by which stations give and get vehicles in a round, added as prices call for them.

A station has an arc for each vehicle that it could give or get, and a city some hundred thousand.
Only those near the stock that it ends with can matter, so each station has a window of them, which
widens. Outside it, a vehicle is fixed: there below the window, and not there above it.
"""

from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.compiled import compiled

_SPARE = 2  # arcs beyond those that a price calls for, since it will change again


class NewArcs(NamedTuple):
    """Each is empty or full."""

    tail: Ints
    head: Ints
    cost: Floats
    capacity: Floats
    flow: Floats


class StockArcs:
    """For the arrays of a `Round`. The two nodes after the stations are the source and the sink."""

    def __init__(self, now: Ints, most: Ints, worth: Floats, starts: Ints, at_first: Ints) -> None:
        """`at_first` is the stock after the moves with which the flow starts."""
        top = np.maximum(now, np.minimum(most, now.sum()))
        self._stations = (now, top, worth, starts)
        self._low = at_first.copy()
        self._high = at_first.copy()

    def first(self) -> NewArcs:
        no_prices = np.full(len(self._low) + 2, np.nan)
        return NewArcs(*_widen(*self._stations, self._low, self._high, no_prices, 0.0))

    def paying(self, price: Floats, least_gain: float) -> NewArcs:
        """Those that would lower the cost at the nodes' prices, and a few beside them."""
        return NewArcs(*_widen(*self._stations, self._low, self._high, price, least_gain))


@compiled
def _widen(
    now: Ints,
    top: Ints,
    worth: Floats,
    starts: Ints,
    low: Ints,
    high: Ints,
    price: Floats,
    least_gain: float,
) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """The window holds the vehicles from number `low` to just before `high`, counted from 0.

    Where the price is NaN, it gets only the spare arcs.
    """
    size = len(now)
    source, sink = size, size + 1
    room = len(worth) + 4 * size
    tail, head = np.empty(room, np.int64), np.empty(room, np.int64)
    cost, capacity, flow = np.empty(room), np.empty(room), np.empty(room)
    count = 0
    for i in range(size):
        first = starts[i]
        last = starts[i + 1] - 1 - first  # later vehicles are worth the same as this one
        for step in (1, -1):
            k = high[i] if step == 1 else low[i] - 1
            spare = _SPARE if np.isnan(price[i]) else 0
            while 0 <= k < top[i]:
                is_there = k < now[i]
                value = worth[first + min(k, last)]
                if step * (value + price[source if is_there else sink] - price[i]) > least_gain:
                    spare = _SPARE
                elif spare == 0:
                    break
                else:
                    spare -= 1

                # Vehicles of equal worth share an arc: here those from k to just before `end`.
                if step == 1:
                    stop = now[i] if is_there else top[i]
                    end = stop if k >= last else k + 1
                else:
                    stop = -1 if is_there else now[i] - 1
                    end = max(min(k, last) - 1, stop)
                while end != stop and worth[first + min(end, last)] == value:
                    end = stop if step == 1 and end >= last else end + step

                tail[count], head[count] = (source, i) if is_there else (i, sink)
                cost[count] = value if is_there else -value
                capacity[count] = abs(end - k)
                # Above the window a vehicle has been taken, and below it one has been brought.
                flow[count] = capacity[count] if is_there == (step == 1) else 0.0
                count += 1
                k = end
            if step == 1:
                high[i] = k
            else:
                low[i] = k + 1
    return tail[:count], head[:count], cost[:count], capacity[:count], flow[:count]
