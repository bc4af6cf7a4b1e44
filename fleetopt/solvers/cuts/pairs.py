"""Cuts on a level α times another binary b, most often the `open` of a trip's destination.

Let y open the station, w stand for α·b, and z for y·b, the share of the mix in which both hold.

    floor·z ≤ w ≤ top·z        floor·(y − z) ≤ α − w ≤ top·(y − z)        y + b − 1 ≤ z ≤ y, b

The trips back the other way have the same z. It needs no column: these rows each bound it from
below or from above, and a cut says that a lower bound does not pass an upper one. A large model
then gains one row for a pair that needs it, and nothing for the others.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.network.moves import pair_keys
from fleetopt.solvers.cuts.cases import case_tangents, stock_cuts
from fleetopt.solvers.cuts.design import Design
from fleetopt.solvers.cuts.table import Cuts, added_up, expressions, times


@dataclass(frozen=True)
class PairCutParams:
    """Which cuts are worth a row.

    Attributes
    ----------
    broken, broken_count, broken_stock
        A cut is added once it is broken by more: in z, in open neighbours, and in vehicles.
    least_floor
        Dividing by a lower one would give a weak cut with large numbers.
    least_level
        Stands in for a lower level as a divisor.
    settled
        Stocks are looked at once fewer than this share of the pairs need other cuts.
    """

    broken: float = 1e-4
    broken_count: float = 1e-2
    broken_stock: float = 5e-3
    least_floor: float = 0.01
    least_level: float = 1e-4
    settled: float = 0.2


PAIR_CUTS = PairCutParams()


@dataclass(frozen=True, eq=False)
class _PairBounds:
    """Several bounds on each pair's z, as rows of one table: bound k of pair p is k·count + p.

    The first two rest on the binaries alone, the next two on the pair's own product, and the last
    two on the product of the way back.
    """

    table: sparse.csr_array
    count: int
    sign: int  # 1 for lower bounds, of which the largest is the best

    def best(self, point: Floats, kinds: slice) -> tuple[Ints, Floats]:
        """Each pair's best row among these kinds, and its value."""
        values = (self.table @ point).reshape(-1, self.count)
        kind = (self.sign * values[kinds]).argmax(axis=0) + (kinds.start or 0)
        pairs = np.arange(self.count)
        return kind * self.count + pairs, values[kind, pairs]


# The kinds of bounds, by what they rest on.
_BINARIES = slice(0, 2)
_OWN = slice(2, 4)
_ALL = slice(None)


class PairCuts:
    """`most_open` is by column: the most of a switch's group that can be on at once, or ∞."""

    def __init__(self, design: Design, most_open: Floats) -> None:
        self._design = design
        self._most_others = np.maximum(most_open - 1, 0)
        width = design.width
        station = design.station
        level = design.level[station]  # α
        switch = design.switch[station]  # y
        binary = design.binary  # b
        product = design.product  # w
        one = np.full(len(station), design.one)
        has_floor = design.floor[station] >= PAIR_CUTS.least_floor
        per_floor = has_floor / np.maximum(design.floor[station], PAIR_CUTS.least_floor)
        per_top = 1 / design.top[station]
        # z is at least: 0, y + b − 1, w/top, and y − (α − w)/floor, or 0 again with no floor.
        lower = [
            expressions(width, (0, one)),
            expressions(width, (1, switch), (1, binary), (-1, one)),
            expressions(width, (per_top, product)),
            expressions(width, (has_floor, switch), (-per_floor, level), (per_floor, product)),
        ]
        # z is at most: y, b, w/floor or b again with no floor, and y − (α − w)/top.
        upper = [
            expressions(width, (1, switch)),
            expressions(width, (1, binary)),
            expressions(width, (per_floor, product), (~has_floor, binary)),
            expressions(width, (1, switch), (-per_top, level), (per_top, product)),
        ]
        self._back = _ways_back(switch, binary)
        self._lower = _PairBounds(self._with_way_back(lower), len(station), sign=1)
        self._upper = _PairBounds(self._with_way_back(upper), len(station), sign=-1)
        # The pairs of two different stations whose switches are in a limited group.
        is_between = np.isin(binary, design.switch) & (binary != switch) & (switch < design.one)
        self._between_stations = np.flatnonzero(is_between & np.isfinite(most_open[switch]))

    def at_once(self) -> Cuts:
        """One row that sums up all the trips from each station, and one for those to it.

        A station trades with at most `most_open` − 1 others. With these rows, a closed station
        needs no row for any of its pairs, which keeps the LP of a large city small.
        """
        design = self._design
        pairs = self._between_stations
        if len(pairs) == 0:
            return Cuts.none(design.width)
        most_others = self._most_others
        station = design.station[pairs]
        count = len(design.level)
        served = expressions(design.width, (1, design.product[pairs]))
        others = np.minimum(np.bincount(station, minlength=count), most_others[design.switch])
        most_leaving = expressions(design.width, (others, design.level))
        leaving = most_leaving - added_up(station, count, served)
        # Blocks may share their switches, and each of them brings its own trips to a station.
        sharing = np.bincount(design.switch[design.switch < design.one]).max()
        ends, end, trips = np.unique(design.binary[pairs], return_inverse=True, return_counts=True)
        origins = np.minimum(trips, sharing * most_others[ends]) * design.top.max()
        arriving = expressions(design.width, (origins, ends)) - added_up(end, len(ends), served)
        return Cuts.joined([Cuts.of(sparse.csr_array(each)) for each in (leaving, arriving)])

    def broken(self, point: Floats) -> Cuts:
        found = self._between_bounds(point)
        if len(self._between_stations):
            found.append(self._on_neighbours(point))
        if sum(map(len, found)) <= PAIR_CUTS.settled * len(self._back):
            found.append(self._on_stocks(point))
        return Cuts.joined(found)

    def _with_way_back(self, bounds: list[sparse.csr_array]) -> sparse.csr_array:
        back = [each[self._back] for each in bounds[_OWN]]
        return sparse.csr_array(sparse.vstack(bounds + back, format="csr"))

    def _between_bounds(self, point: Floats) -> list[Cuts]:
        """Each direction is first held against the binaries, which gives the sparsest rows."""
        found = []
        is_cut = np.zeros(len(self._back), bool)
        for below, above in ((_OWN, _BINARIES), (_BINARIES, _OWN), (_ALL, _ALL)):
            lower_row, lower = self._lower.best(point, below)
            upper_row, upper = self._upper.best(point, above)
            is_broken = lower - upper > PAIR_CUTS.broken
            if below is _ALL:  # the two directions share this cut, so only the first one adds it
                is_first = np.arange(len(lower)) <= self._back
                is_broken &= is_first & ~is_cut & ~is_cut[self._back]
            rows = self._upper.table[upper_row[is_broken]] - self._lower.table[lower_row[is_broken]]
            found.append(Cuts.of(rows))
            is_cut |= is_broken
        return found

    def _on_neighbours(self, point: Floats) -> Cuts:
        """Σ z ≤ (most_open − 1)·y, over the other stations that a station trades with."""
        design = self._design
        pairs = self._between_stations
        lower_row, _ = self._lower.best(point, _ALL)
        both = self._lower.table[lower_row[pairs]]
        switch = design.switch[design.station[pairs]]
        binary = design.binary[pairs]
        # Two stations are each other's neighbours once, whichever way their trips go.
        here, there = np.r_[switch, binary], np.r_[binary, switch]
        _, once = np.unique(pair_keys(here, there), return_index=True)
        switches, group = np.unique(here[once], return_inverse=True)
        neighbours = added_up(group, len(switches), both[once % len(pairs)])
        room = expressions(design.width, (self._most_others[switches], switches))
        return Cuts.of(sparse.csr_array(room - neighbours)).broken(point, PAIR_CUTS.broken_count)

    def _on_stocks(self, point: Floats) -> Cuts:
        """The two cases are that the other binary is on, and that it is off."""
        design = self._design
        station = design.station
        level = design.level[station]
        switch = design.switch[station]
        product = design.product
        lower_row, lower = self._lower.best(point, _ALL)
        upper_row, upper = self._upper.best(point, _ALL)
        # The stock is least where both cases have the same level.
        even = point[product] * point[switch] / np.maximum(point[level], PAIR_CUTS.least_level)
        both = np.clip(even, lower, upper)
        on_slope, on_less = case_tangents(design, station, point[product], both, point)
        off_slope, off_less = case_tangents(
            design, station, point[level] - point[product], point[switch] - both, point
        )
        # z has no column. The bound that can only lower the stock needed takes its place.
        per_both = off_less - on_less
        needed = (
            expressions(
                design.width,
                (on_slope - off_slope, product),
                (off_slope, level),
                (-off_less, switch),
            )
            + times(np.maximum(per_both, 0), self._lower.table[lower_row])
            + times(np.minimum(per_both, 0), self._upper.table[upper_row])
        )
        return stock_cuts(design, station, needed, point, PAIR_CUTS.broken_stock)


def _ways_back(switch: Ints, binary: Ints) -> Ints:
    """For each pair, one with the two binaries swapped, or else itself."""
    keys = pair_keys(switch, binary)
    swapped = pair_keys(binary, switch)
    order = keys.argsort()
    nearest = order[np.searchsorted(keys[order], swapped).clip(max=len(keys) - 1)]
    return np.where(keys[nearest] == swapped, nearest, np.arange(len(keys)))
