"""What `plan()` returns. Rates, costs and profits are per hour."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from fleetopt.array_types import Ints
from fleetopt.errors import Note
from fleetopt.network.arrays import Demand
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.queueing.approximations import Breakdown
from fleetopt.queueing.bounds import Bounds
from fleetopt.queueing.profit import ApproximateOptimum
from fleetopt.steady.goal import Goal
from fleetopt.steady.summary import summary
from fleetopt.text import Summarised, working_data


@dataclass(frozen=True)
class Holdout:
    """A plan for the same goal, fitted to the first `fitted_days` and played on the next `days`.

    The known docks are enforced. `expected` is the model's share, and `cost` is an hour.
    """

    fleet: int
    expected: float
    served_share: float
    full_dock_share: float
    moves_per_day: float
    cost: float | None
    fitted_days: int
    days: int


@dataclass(frozen=True)
class Move:
    """Crews are asked `request_rate` times an hour, and find a vehicle `move_rate` times.

    Where the origin holds no stock every arrival is sent on, and requests only set the shares.
    """

    origin: Hashable
    destination: Hashable
    request_rate: float
    move_rate: float
    time: float
    cost: float  # per vehicle-hour


@dataclass(frozen=True)
class Station:
    """A location under a plan. `start` is the vehicles that it has on the first day."""

    service_level: float | None  # None where nobody rents
    holds_stock: bool
    stock: float
    start: int
    price: float
    overflow_risk: float | None  # None where the docks are not known


@dataclass(frozen=True)
class Vehicles:
    """Where the fleet is on average. The three add up to it."""

    rented: float
    moving: float
    parked: float


@dataclass(frozen=True)
class OneLevel:
    """The plan with one level everywhere that meets the same goal."""

    fleet: int
    served_share: float
    cost: float | None
    profit: float | None


@dataclass(frozen=True)
class DoingNothing:
    """The most that any fleet serves in the long run without moves."""

    served_share: float
    service_level: float
    strands_vehicles: bool


@dataclass(frozen=True)
class Plan(Summarised):
    """A fleet and its moves. Every figure comes from exact evaluation, unless its name says not.

    A field that does not apply is None.

    Attributes
    ----------
    fleet : int
        Whole vehicles.
    served_share, service_level : float
        The share of all requests served, and the lowest at any location with demand.
    locations, parts : int
        The locations with demand, and the groups of them that exchange no vehicles.
    cost, profit : float or None
        An hour. They need a vehicle cost, and a price.
    moves : tuple of Move
        Busiest first, each from where a vehicle is taken to where it is left, with `origin`,
        `destination`, `request_rate`, `move_rate`, `time` and `cost`.
    stations : dict
        By node: `service_level`, `holds_stock`, `stock`, `start`, `price` and `overflow_risk`.
    vehicles : Vehicles
        How many are `rented`, `moving` and `parked`, on average.
    rental_load, repositioning_load : float
        Σλτ and Σzt. In a per-location plan the second is that of the real moves.
    fleet_approximate : float
        K̂ at the goal's level. In a per-location plan, the convex model's fleet.
    fleet_bounds, breakdown, approximate
        L₀ and U₀, the terms of (17), and the maximum of (32), in a one-level plan.
    round_trip_fleet : int
        The vehicles that the same levels would take if all trips came back.
    break_even_price : float or None
        Where a first vehicle pays, in a one-level plan.
    per_location : bool
        Whether levels differ.
    one_level : OneLevel or None
        The `fleet`, `served_share`, `cost` and `profit` of the one-level plan for the same goal.
    without_repositioning : DoingNothing
        The `served_share` and lowest `service_level` of an unlimited fleet with no moves, and
        whether that `strands_vehicles`.
    goal : Goal
        The arguments.
    gap : float
        How far from the optimum the plan may be, as a share, if the search was cut short.
    check : Holdout or None
        From `fleetopt plan` with a log: what a plan fitted to half of it served on the rest.
    warnings : tuple of Note
        What was dropped or assumed.

    See Also
    --------
    plan : Returns this, and has an example.
    """

    fleet: int
    service_level: float
    served_share: float
    locations: int
    cost: float | None
    profit: float | None
    goal: Goal = field(repr=False)
    per_location: bool = field(repr=False)
    parts: int = field(repr=False)
    rental_load: float = field(repr=False)
    repositioning_load: float = field(repr=False)
    vehicles: Vehicles = field(repr=False)
    fleet_approximate: float = field(repr=False)
    fleet_bounds: Bounds | None = field(repr=False)
    breakdown: Breakdown | None = field(repr=False)
    round_trip_fleet: int = field(repr=False)
    approximate: ApproximateOptimum | None = field(repr=False)
    break_even_price: float | None = field(repr=False)
    one_level: OneLevel | None = field(repr=False)
    without_repositioning: DoingNothing = field(repr=False)
    gap: float = field(repr=False)
    moves: tuple[Move, ...] = field(repr=False)
    stations: dict[Hashable, Station] = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False, compare=False)  # a file keeps less of them
    demand: Demand = working_data()
    check: Holdout | None = field(default=None, repr=False)

    @property
    def service_levels(self) -> dict[Hashable, float]:
        """The level at each location with demand."""
        levels = {node: station.service_level for node, station in self.stations.items()}
        return {node: level for node, level in levels.items() if level is not None}

    @property
    def trips(self) -> int | None:
        """The trips kept from the log, if the graph came from one."""
        return self.demand.facts.get("trips")

    @property
    def hours(self) -> float | None:
        """The hours over which those trips were observed."""
        return self.demand.facts.get("hours")

    def summarise(self) -> str:
        return summary(self)


def policy_of(plan: Plan) -> Policy:
    demand = plan.demand
    moves = plan.moves
    arcs = Arcs(
        demand.locate((move.origin for move in moves), "the plan's moves"),
        demand.locate((move.destination for move in moves), "the plan's moves"),
        np.array([move.time for move in moves], float),
        np.array([move.cost for move in moves], float),
    )
    stocked = np.array([plan.stations[node].holds_stock for node in demand.nodes])
    return Policy(demand, arcs, np.array([move.request_rate for move in moves], float), stocked)


def start_of(plan: Plan) -> Ints:
    return np.array([station.start for station in plan.stations.values()], np.int64)
