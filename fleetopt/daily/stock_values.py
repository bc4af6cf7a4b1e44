"""The failures to expect from each stock, for a StockBlock of your own."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.learning import StationSimulations, diminishing_worths
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.errors import Note
from fleetopt.network.digraph import DiGraph
from fleetopt.simulation.docks import UNLIMITED, dock_counts

Values = dict[Hashable, list[float]]


@dataclass(frozen=True)
class StockValues:
    """By station, convex lists of what to expect on an average day."""

    graph: DiGraph = field(repr=False)
    failures: Values = field(repr=False)
    lost_requests: Values = field(repr=False)
    full_returns: Values = field(repr=False)
    warnings: tuple[Note, ...]


def values_of(demand: DailyDemand, goal: DailyGoal) -> StockValues:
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
