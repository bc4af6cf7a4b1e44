"""What `plan()` returns. Rates, costs and profits are per hour."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fleetopt.display import Summarised
from fleetopt.network.arrays import Demand
from fleetopt.planning.goal import Goal
from fleetopt.queueing.approximations import Breakdown
from fleetopt.queueing.bounds import Bounds
from fleetopt.queueing.profit import ApproximateOptimum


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
    """A location under a plan. `start` is its whole share of the fleet on the first day."""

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

    `service_level` is the lowest at any location with demand, and `served_share` the average over
    all requests. A field that does not apply is None. docs/reference.md describes each.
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
    warnings: tuple[str, ...] = field(repr=False)
    _demand: Demand = field(repr=False, compare=False)

    @property
    def service_levels(self) -> dict[Hashable, float]:
        """The level at each location with demand."""
        levels = {node: station.service_level for node, station in self.stations.items()}
        return {node: level for node, level in levels.items() if level is not None}

    @property
    def trips(self) -> int | None:
        """The trips kept from the log, if the graph came from one."""
        return self._demand.facts.get("trips")

    @property
    def hours(self) -> float | None:
        """The hours over which those trips were observed."""
        return self._demand.facts.get("hours")
