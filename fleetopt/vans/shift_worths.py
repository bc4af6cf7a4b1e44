"""What the stations' vehicles are worth during a shift, and the job that this gives the vans."""

from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.compiled import compiled
from fleetopt.vans.job import Caps, Job, Leeway, RoutingData, Tour

DUTY_HOURS = 2.0  # that a van may spend on a vehicle which it was told to fetch or to put out
_NOT_THERE = -1e6  # the gain of a vehicle or a dock that will be gone when the van comes
_MOST_VISITS = 12  # to one station, unless some table of worths is longer than so many vanfuls


@dataclass(frozen=True, eq=False)
class ShiftWorths:
    """What the stations' vehicles are worth during a shift, in hours of a van.

    Row r holds r `row_hours` into the shift. Station i then expects to have `stock[r, i]`, and its
    vehicle number k + 1 is worth `worth[r, starts[i] + k]`, or as much as the last in its table.
    No more may be taken than it has `now`, and it may hold `most`. Any `broken` vehicles there
    should be collected, and each is worth `broken_gain`.
    """

    worth: Floats
    starts: Ints
    stock: Ints
    now: Ints
    most: Ints
    row_hours: float = 1.0
    broken: Ints | None = None
    broken_gain: float = 0.0
    hurdle: float = 0.0  # that a move must gain beyond its time

    def gains_of(self, stops: list[tuple[float, int, int]]) -> Floats:
        """What these stops add to the worth at each station.

        Each is the hours from the first row's time to its end, its station, and its change.
        """
        changed = np.zeros(len(self.now), np.int64)
        gains = np.zeros(len(self.now))
        for hours, station, change in sorted(stops):
            row = min(max(int(hours / self.row_hours + 0.5), 0), len(self.worth) - 1)
            table = self.worth[row, self.starts[station] : self.starts[station + 1]]
            before = self.stock[row, station] + changed[station]
            levels = np.arange(min(before, before + change), max(before, before + change))
            gains[station] += np.sign(change) * table.take(levels, mode="clip").sum()
            changed[station] += change
        return gains

    def profit_of(self, routing: RoutingData, tours: list[Tour]) -> float:
        """What they gain beyond their hours and the hurdle."""
        stops = [
            (end, stop.place - routing.depots, stop.change)
            for tour in tours
            for end, stop in zip(routing.stop_ends(tour), tour.stops, strict=True)
        ]
        broken = sum(stop.broken for tour in tours for stop in tour.stops)
        gain = float(self.gains_of(stops).sum()) + self.broken_gain * broken
        moved = sum(max(change, 0) for _, _, change in stops)
        return gain - self.hurdle * moved - sum(map(routing.hours, tours))


def job_of(routing: RoutingData, shift: float, shift_worths: ShiftWorths, caps: Caps) -> Job:
    """Each station gets a column of gains for each vehicle that it may give, and then get."""
    depots = routing.depots
    tabled = np.diff(shift_worths.starts)
    most = min(max(_MOST_VISITS * routing.van_size, tabled.max()), shift_worths.now.sum())
    if caps.moves is not None:
        most = min(most, caps.moves)
    limit = np.where(np.isfinite(routing.round_trips), most, 0)
    take = np.minimum(shift_worths.now, limit)
    # Past its table, a station without docks takes a vanful at the last worth in it.
    useful = np.maximum(tabled - shift_worths.now, 0) + routing.van_size
    bring = np.minimum.reduce([shift_worths.most - shift_worths.now, useful, limit])
    gains = _gains(
        shift_worths.worth, shift_worths.starts, shift_worths.stock, shift_worths.most, take, bring
    )
    if not gains.size:  # a search for broken vehicles alone still looks up a column
        gains = np.zeros((len(gains), 1))

    # Vans come home empty, so one price on every vehicle changes no tour's gain. At the price that
    # would clear the market, a gain above 0 shows what each station wants.
    sign = np.repeat(np.tile([-1, 1], len(take)), np.column_stack([take, bring]).ravel())
    price = 0.0
    if take.any() and bring.any():
        cleared = [bring.sum() - 1, bring.sum()]
        price = np.partition(sign * gains[0], cleared)[cleared].mean()
    gains[:, : len(sign)] -= sign * price + routing.vehicle_hours + shift_worths.hurdle / 2

    def leeway(most: Ints, first: Ints) -> Leeway:
        at_depots = np.zeros(depots, np.int64)
        columns = (most, first, np.maximum(first + most - 1, 0))
        return Leeway(*(np.concatenate([at_depots, column]) for column in columns))

    first = np.cumsum(take + bring) - take - bring
    return Job(
        routing,
        shift,
        leeway(take, first),
        leeway(bring, first + take),
        gains,
        shift_worths.row_hours,
        caps,
        shift_worths.broken_gain,
    )


@compiled
def _gains(worth: Floats, starts: Ints, stock: Ints, most: Ints, take: Ints, bring: Ints) -> Floats:
    gains = np.empty((len(worth), take.sum() + bring.sum()))
    for row in range(len(worth)):
        column = 0
        for station in range(len(take)):
            for number in range(take[station] + bring[station]):
                is_taken = number < take[station]
                level = stock[row, station] + (-1 - number if is_taken else number - take[station])
                if 0 <= level < most[station]:
                    there = worth[row, min(starts[station] + level, starts[station + 1] - 1)]
                    gains[row, column] = -there if is_taken else there
                else:
                    gains[row, column] = _NOT_THERE
                column += 1
    return gains
