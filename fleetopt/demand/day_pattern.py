"""How demand is spread over the hours of a weekday and of a day at the weekend."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.errors import InputError
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY, USUAL_WEEKEND
from fleetopt.network.digraph import DiGraph

DAY_TYPES = 2  # a weekday is type 0, and a day at the weekend type 1
_FITTING_PASSES = 6  # of iterative proportional fitting


@dataclass(frozen=True, eq=False)
class DayPattern:
    """Trips an hour, by type of day, by starting hour, and by origin or destination."""

    departures: Floats
    arrivals: Floats
    weekend_days: tuple[int, ...] = USUAL_WEEKEND

    @classmethod
    def of_graph(cls, graph: DiGraph, demand: Demand) -> tuple[Self, bool]:
        """An edge's `rate_by_hour` if it has one, else its rate. Also whether any edge had one."""
        selected = np.zeros(HOURS_A_DAY)
        selected[demand.reading.get("hours", slice(None))] = 1
        departures = np.zeros((demand.size, HOURS_A_DAY))
        arrivals = np.zeros((demand.size, HOURS_A_DAY))
        any_by_hour = False
        for origin, destination, edge in graph.edges(data=True):
            if not edge.get("rate"):
                continue
            rates = float(edge["rate"]) * selected
            if (given := edge.get("rate_by_hour")) is not None:
                any_by_hour = True
                rates = checks.numbers("rate_by_hour", given)
                if rates.shape != (HOURS_A_DAY,):
                    raise InputError(
                        f"Edge {origin!r} → {destination!r} has {rates.size} numbers as its "
                        "rate_by_hour. Give 24, from midnight on."
                    )
            departures[demand.index[origin]] += rates
            arrivals[demand.index[destination]] += rates
        pattern = cls(np.array([departures.T] * DAY_TYPES), np.array([arrivals.T] * DAY_TYPES))
        return pattern, any_by_hour

    @property
    def requests_by_hour(self) -> Floats:
        """At all stations together, on the mean day of a week."""
        days = (DAYS_A_WEEK - len(self.weekend_days), len(self.weekend_days))
        return np.asarray(np.average(self.departures.sum(axis=2), axis=0, weights=days))

    def times(self, factor: float) -> Self:
        return type(self)(factor * self.departures, factor * self.arrivals, self.weekend_days)

    def rates(self, demand: Demand, day_type: int, hour: int) -> Floats:
        """Each pair's rate in that hour: the mean rates, scaled to fit both of its ends."""
        rates = demand.rate.copy()
        for _ in range(_FITTING_PASSES):
            for end, wanted in (
                (demand.destination, self.arrivals),
                (demand.origin, self.departures),
            ):
                total = demand.total(end, rates)
                rates *= (wanted[day_type, hour] / np.where(total > 0, total, 1))[end]
        return rates
