"""The failures to expect from each stock, for a StockBlock or a DailyServiceBlock of your own."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.daily.demand import DailyDemand
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.learning import StationSimulations, diminishing_worths
from fleetopt.daily.learnt_curves import learnt_curves
from fleetopt.demand.days import Days
from fleetopt.demand.requests import Requests
from fleetopt.errors import Note
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.daily_service import DailyService
from fleetopt.network.digraph import DiGraph
from fleetopt.simulation.docks import UNLIMITED, dock_counts
from fleetopt.text import working_data

Values = dict[Hashable, list[float]]


@dataclass(frozen=True)
class StockValues:
    """By station, convex lists of what to expect on an average day."""

    graph: DiGraph = field(repr=False)
    failures: Values = field(repr=False)
    lost_requests: Values = field(repr=False)
    full_returns: Values = field(repr=False)
    warnings: tuple[Note, ...]
    demand: DailyDemand = working_data()
    goal: DailyGoal = working_data()

    @cached_property
    def service(self) -> DailyService:
        """For a DailyServiceBlock."""
        network, days, (hour,) = self.demand.network, self.demand.days, self.goal.rounds
        docks = dock_counts(network)
        curves = learnt_curves(days, hour, docks, np.random.default_rng([self.goal.seed, 2]))
        trips = days.trips
        rounds_missed = (trips.end - hour) // HOURS_A_DAY - (trips.start - hour) // HOURS_A_DAY
        return DailyService(
            curves=dict(zip(network.nodes, curves, strict=True)),
            docks=network.by_node(docks, docks < UNLIMITED),
            out_at_the_round=HOURS_A_DAY * rounds_missed.sum() / (trips.duration.sum() or 1),
        )

    def __deepcopy__(self, memo: object) -> Self:
        return self  # a model's clone only reads it


def values_of(demand: DailyDemand, goal: DailyGoal) -> StockValues:
    unlimited = np.full(demand.network.size, UNLIMITED)
    return StockValues(
        graph=demand.network.to_graph(),
        failures=_values(demand, demand.days, goal, dock_counts(demand.network)),
        lost_requests=_values(demand, demand.days, goal, unlimited),
        full_returns=_values(demand, _of_free_docks(demand.days), goal, unlimited),
        warnings=tuple(demand.notes),
        demand=demand,
        goal=goal,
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
