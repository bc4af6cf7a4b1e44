"""The policy of a plan with vans: at each round, drive the tours that are worth their hours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt.array_types import Ints, Mask
from fleetopt.daily.worths_by_hour import WorthsByHour
from fleetopt.network.arrays import Network
from fleetopt.network.clock import period_lengths
from fleetopt.network.roads import Places, as_roads, drive_hours, find_depot
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.network.vans import Vans
from fleetopt.simulation.cycle import Cycle, Outcome
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.driving import Drive, drive_cycle
from fleetopt.vans.job import Caps, RoutingData
from fleetopt.vans.paying_work import paying_tours

_FREE_HOUR = 1e-3  # of a failure: what an hour counts for at least, so that none is wasted


@dataclass(frozen=True, eq=False)
class PlacedVans:
    """A plan's vans on its network. Their places are the depots, and then all the stations."""

    vans: Vans
    places: Places
    routing: RoutingData

    @classmethod
    def of(cls, network: Network, vans: Vans, speed: float | None) -> Self:
        assert vans.depots is not None
        roads = as_roads(replace(network, notes=()), speed or DEFAULT_SPEED)
        stations = np.arange(network.size)
        depots = [find_depot(roads, depot, stations) for depot in vans.depots]
        places = Places(roads, depots, stations)
        routing = RoutingData(
            drive=drive_hours(places),
            depots=len(depots),
            van_size=vans.size,
            most_vans=vans.count,
            stop_hours=vans.stop_hours,
            vehicle_hours=vans.vehicle_hours,
        )
        return cls(vans, places, routing)

    def out_of_reach(self) -> Ints:
        """The stations that no van can stop at within its shift."""
        return np.flatnonzero(self.routing.round_trips > self.vans.shift_hours)

    def shift_of(self, rounds: Sequence[float], slot: int) -> float:
        """Vans are back by the next round, even if their shift would be longer."""
        return float(min(self.vans.shift_hours, period_lengths(rounds)[slot % len(rounds)]))

    def hours_a_failure(self, failure_cost: float) -> float:
        """What a van may spend to prevent one failure."""
        if failure_cost == 0:
            return 0.0
        return failure_cost / max(self.vans.hourly_cost, _FREE_HOUR * failure_cost)


@dataclass(frozen=True, eq=False)
class DrivenPolicy:
    """The simulator's `VanPolicy` for one log, whose round k is at the week's slot `slots[k]`."""

    placed: PlacedVans
    docks: Docks
    by_hour: WorthsByHour
    failure_cost: float
    slots: Ints
    max_moves: int | None
    hurdle: float
    judged: Mask | None = None  # the rounds whose outcome is used, if not all

    def play(self, cycle: Cycle, fleet: int) -> Outcome:
        """The log with this fleet, which starts where the first round would want it."""
        vans = self.placed.vans
        start = self.by_hour.worths.placed(fleet, self.slots[:1], self.docks.count)
        return drive_cycle(cycle, start, self.docks, self, vans.size, vans.hourly_cost)

    def __call__(self, number: int, stock: Ints, is_warm_up: bool = False) -> list[Drive]:
        """A round that only leads up to those that are judged gets a shorter search."""
        roughly = is_warm_up or (self.judged is not None and not self.judged[number])
        slot = int(self.slots[number])
        shift = self.placed.shift_of(self.by_hour.rounds, slot)
        most = np.maximum(self.docks.count, stock)
        scale = self.placed.hours_a_failure(self.failure_cost)
        shift_worths = self.by_hour.shift_worths(slot, stock, most, shift, scale)
        shift_worths = replace(shift_worths, hurdle=scale * self.hurdle)
        routing = self.placed.routing
        tours = paying_tours(
            routing, shift, shift_worths, Caps(moves=self.max_moves), roughly=roughly
        )
        return [Drive.of(routing, tour) for tour in tours]
