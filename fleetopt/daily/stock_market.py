"""The vehicles that stations would hold at given prices of their empty hours, each judged alone.

The plan without floors shows what its last vehicle is worth. A station is taken to hold every
vehicle that is worth more than that, which gives a first price for each floor, and the fleet.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.floors import Floors
from fleetopt.daily.search import Played


@dataclass(frozen=True)
class MarketParams:
    """How a first price is found for each floor.

    Attributes
    ----------
    lowest, highest, steps
        The prices that are tried, as multiples of the market's `unit`.
    stocked_from
        For this, a vehicle counts as held from this multiple of the last one's worth. That errs
        towards low prices, which backtests then raise just where they must.
    least_worth
        In failures. A last vehicle that is worth less gives the prices no scale.
    """

    lowest: float = 0.25
    highest: float = 64
    steps: int = 25
    stocked_from: float = 0.8
    least_worth: float = 0.01


MARKET = MarketParams()


@dataclass(frozen=True, eq=False)
class StockMarket:
    """Each station's vehicles, on average over the week's rounds, laid out as in `Worths`.

    A `weight` is what a failure counts for, with 1 as in the plan without floors.
    """

    failures: Floats  # that each prevents
    empty_hours: Floats  # likewise
    availability: Floats  # that each adds in its own period
    without_any: Floats  # by station, the availability with no vehicle at the round
    starts: Ints
    last_worth: float
    hours: float  # of service in a period
    fleet: int
    most_vehicles: int

    @classmethod
    def of(cls, plain: Played) -> Self:
        backtest = plain.backtest
        goal = backtest.goal
        simulations = backtest.simulations
        worths = backtest.failures_prevented()
        failures = worths.table.mean(axis=0)
        hours = len(goal.service_hours) / len(goal.rounds)
        by_stock = 1 - simulations.average(np.arange(len(simulations.slots))).empty_hours / hours
        first = simulations.first_column
        parked = min(max(plain.trial.fleet, 1), len(failures))
        docks = backtest.operation.docks.count.astype(float).sum()
        return cls(
            failures=failures,
            empty_hours=backtest.empty_hours_prevented().table.mean(axis=0),
            availability=np.delete(np.diff(by_stock), first[1:-1] - 1),
            without_any=by_stock[first[:-1]],
            starts=worths.starts,
            last_worth=max(float(np.sort(failures)[-parked]), MARKET.least_worth),
            hours=hours,
            fleet=plain.trial.fleet,
            most_vehicles=int(min(docks, math.inf if goal.max_fleet is None else goal.max_fleet)),
        )

    @property
    def unit(self) -> float:
        """The price at which a whole period with a vehicle is worth as much as the last vehicle."""
        return self.last_worth / self.hours

    def prices_for(self, floors: Floors, weight: float) -> Floats:
        """For each group, the least price at which its stations alone would reach its floor."""
        prices = self.unit * np.geomspace(MARKET.lowest, MARKET.highest, MARKET.steps)
        worths = weight * self.failures + prices[:, None] * self.empty_hours
        is_held = worths > MARKET.stocked_from * self.last_worth
        added = np.add.reduceat(is_held * self.availability, self.starts[:-1], axis=1)
        reached = floors.means @ (self.without_any + added).T
        enough = reached >= np.minimum(floors.levels, reached[:, -1])[:, None]
        return np.asarray(prices[enough.argmax(axis=1)])

    def fleet_at(self, prices: Floats, weight: float) -> int:
        """The prices are by station. The fleet grows, so that no floor takes from another place."""
        worths = weight * self.failures + np.repeat(prices, np.diff(self.starts)) * self.empty_hours
        added = (worths > self.last_worth).sum() - (self.failures > self.last_worth).sum()
        return min(max(self.fleet + int(added), 0), self.most_vehicles)
