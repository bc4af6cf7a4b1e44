"""`stock_values()`: the failures to expect from each stock, for a StockBlock of your own."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.daily.demand import DailyDemand, daily_demand
from fleetopt.daily.worths import StationSimulations, diminishing_worths
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.network.digraph import DiGraph
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.results.daily_goal import DailyGoal
from fleetopt.simulation.docks import UNLIMITED, dock_counts

Values = dict[Hashable, list[float]]


@dataclass(frozen=True)
class StockValues:
    """By station, convex lists of what to expect on an average day."""

    graph: DiGraph = field(repr=False)
    failures: Values = field(repr=False)
    lost_requests: Values = field(repr=False)
    full_returns: Values = field(repr=False)
    warnings: tuple[str, ...]


def stock_values(source: Any, *, hour: float = 4, seed: int = 0, **reading: Any) -> StockValues:
    """What each station can expect in the 24 hours after a round, from each stock.

    Parameters
    ----------
    source
        A trip log, an OD table or a graph, as for `plan_daily`.
    hour : float
        The local hour of the round.
    seed : int
        The same seed gives the same values.
    **reading
        As for `read_trips`. Select days with `weekdays=`.

    Returns
    -------
    StockValues
        Three tables of lists by station, and the `graph`. `failures` counts lost requests and full
        returns with 0, 1, 2, … vehicles, at the present docks. For choosing docks, `lost_requests`
        goes by vehicles as if docks were unlimited, and `full_returns` by free docks as if vehicles
        were. Their sum understates the failures of a station that runs both empty and full.

    Raises
    ------
    InputError
        If the source or an argument cannot be used.

    Examples
    --------
    >>> import fleetopt as fo
    >>> lost = stock_values(fo.synthetic_city(6, trips_per_hour=4)).lost_requests["1"]
    >>> lost[0] > lost[1] > lost[-1]
    True

    References
    ----------
    Raviv and Kolka (2013), Optimal inventory management of a bike-sharing station, IIE
    Transactions 45(10).
    """
    goal = DailyGoal.checked([hour], seed=seed)
    demand = daily_demand(source, goal, DEFAULT_SPEED, reading)
    unlimited = np.full(demand.network.size, UNLIMITED)
    return StockValues(
        graph=demand.network.to_graph(),
        failures=_values(demand, demand.days, goal, dock_counts(demand.network)),
        lost_requests=_values(demand, demand.days, goal, unlimited),
        full_returns=_values(demand, _of_free_docks(demand.days), goal, unlimited),
        warnings=tuple(demand.notes),
    )


def _of_free_docks(days: Days) -> Days:
    """A free dock is to a return what a vehicle is to a request, so the trips run the other way."""
    trips = days.trips[days.trips.origin != days.trips.destination]
    taken = trips.end % days.hours
    freed = np.where(trips.start < taken, trips.start + days.hours, trips.start)
    return replace(days, trips=Requests(trips.destination, trips.origin, taken, freed))


def _values(demand: DailyDemand, days: Days, goal: DailyGoal, docks: Ints) -> Values:
    """The failures of an average day from each stock, made convex."""
    one_fold = np.zeros(days.count, np.int64)
    random = np.random.default_rng([goal.seed, 1])
    simulations = StationSimulations.of(days, goal.rounds, docks, one_fold, random)
    failures = simulations.average(np.arange(days.count)).failures
    worths = diminishing_worths(failures[None], simulations.first_column)
    values = {}
    for i, node in enumerate(demand.network.nodes):
        when_empty = failures[simulations.first_column[i]]
        each_vehicle = worths.table[0, worths.starts[i] : worths.starts[i + 1]]
        values[node] = (when_empty - np.r_[0, each_vehicle.cumsum()]).tolist()
    return values
