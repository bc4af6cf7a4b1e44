"""The routes of a round that is dispatched, and what they do."""

from collections import Counter, deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.van_policy import PlacedVans
from fleetopt.daily.worths_by_hour import WorthsByHour
from fleetopt.dispatching.moves import RoundLimits
from fleetopt.dispatching.stock import RoundStock
from fleetopt.dispatching.work import WholeMove
from fleetopt.network.arrays import Network
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.roads import depot_notes
from fleetopt.simulation.docks import dock_counts
from fleetopt.vans.assembly import assemble
from fleetopt.vans.further_trips import with_further_trips
from fleetopt.vans.job import Caps, net_changes
from fleetopt.vans.paying_work import paying_tours
from fleetopt.vans.routes import Routes
from fleetopt.vans.routing import route
from fleetopt.vans.shift_worths import DUTY_HOURS, ShiftWorths
from fleetopt.vans.verification import require, verify_loads

_SECONDS_TO_START_LOADED = 2
_BROKEN_ON_THE_WAY = 0.2  # van hours for each, on a first trip; later trips fetch the rest


@dataclass(frozen=True, eq=False)
class StockOutlook:
    """What vehicles are worth, hour by hour, to vans that leave `hours_gone` after the round."""

    network: Network
    by_hour: WorthsByHour
    slot: int
    stock: RoundStock
    hours_gone: float
    hurdle: float

    @classmethod
    def of(cls, plan: DailyPlan, slot: int, stock: RoundStock, hours_gone: float) -> Self:
        docks = dock_counts(plan.demand)
        by_hour = WorthsByHour(plan.worths, plan.pattern, plan.goal.rounds, docks)
        return cls(plan.demand, by_hour, slot, stock, hours_gone, plan.hurdle)

    def shift_worths(self, hours: float, scale: float) -> ShiftWorths:
        stock = self.stock
        late = max(self.hours_gone, 0.0)
        shift_worths = self.by_hour.shift_worths(
            self.slot, stock.now, stock.most, hours, scale, late
        )
        # Where nobody can rent, the stock stays, and a vehicle serves nobody.
        is_idle = np.repeat(stock.not_renting, np.diff(shift_worths.starts))
        return replace(
            shift_worths,
            worth=np.where(is_idle, np.minimum(shift_worths.worth, 0), shift_worths.worth),
            stock=np.where(stock.not_renting, stock.now, shift_worths.stock),
            hurdle=scale * self.hurdle,
        )

    def prevented(self, routes: Routes, stop_hours: float, vehicle_hours: float) -> Floats:
        """The failures at each station, with each stop valued at the hour when it ends."""
        early = min(self.hours_gone, 0.0)
        stops = [
            (
                early + arrival + stop_hours + vehicle_hours * abs(change),
                self.network.index[node],
                change,
            )
            for van in routes.routes
            for (node, change), arrival in zip(van.stops, van.arrivals, strict=True)
        ]
        return self.shift_worths(HOURS_A_DAY, scale=1.0).gains_of(stops)


def paying_routes(
    operation: PlacedVans,
    outlook: StockOutlook,
    failure_cost: float,
    shift: float,
    limits: RoundLimits,
    seconds: float | None,
    collect_broken: bool,
) -> Routes:
    """Those that a backtest would drive, or the best that so many more seconds find."""
    routing = operation.routing
    shift_worths = outlook.shift_worths(shift, operation.hours_a_failure(failure_cost))
    broken = outlook.stock.broken * collect_broken
    if broken.any():
        # A cap on the stops cannot be shared among several trips, so there is then only one.
        gain = _BROKEN_ON_THE_WAY if limits.max_stops is None else DUTY_HOURS
        shift_worths = replace(shift_worths, broken=broken, broken_gain=gain)
    caps = Caps(limits.max_stops, limits.max_moves)
    tours = paying_tours(routing, shift, shift_worths, caps, seconds)
    if broken.any() and limits.max_stops is None:  # the depot's store is then the last station
        tours = with_further_trips(routing, shift, tours, broken, store=len(routing.drive) - 1)
    routes = assemble(operation.places, routing, tours, {}, depot_notes(operation.places))

    verify_loads(routes, vans=routing.most_vans, shift_hours=shift, start_loaded=False)
    after = outlook.stock.now + net_changes(tours, len(routing.drive))[routing.depots :]
    require(bool(((after >= 0) & (after <= outlook.stock.most)).all()), "a stock does not fit")
    return routes


def with_stocks(routes: Routes, stock: Mapping[Hashable, int]) -> Routes:
    """The routes with the stock that each stop leaves, counting the stops before it in time."""
    stops = sorted(
        (arrival, number, position)
        for number, van in enumerate(routes.routes)
        for position, arrival in enumerate(van.arrivals)
    )
    held = dict(stock)
    stocks: list[list[int]] = [[] for _ in routes.routes]
    for _, number, position in stops:
        node, change = routes.routes[number].stops[position]
        held[node] += change
        stocks[number].append(held[node])
    vans = (
        replace(van, stocks=tuple(left)) for van, left in zip(routes.routes, stocks, strict=True)
    )
    return replace(routes, routes=tuple(vans))


def moves_of(routes: Routes) -> tuple[WholeMove, ...]:
    """From where to where the vehicles ride, the first on being the first off.

    The largest move comes first. Its time is the mean hours on board. Vehicles that a loaded van
    takes from its depot or back to it are in no move.
    """
    vehicles: Counter[tuple[Hashable, Hashable]] = Counter()
    hours: dict[tuple[Hashable, Hashable], float] = {}
    for van in routes.routes:
        on_board: deque[tuple[Hashable, float | None, int]] = deque([(None, None, van.start_load)])
        for (node, change), arrival in zip(van.stops, van.arrivals, strict=True):
            if change < 0:
                on_board.append((node, arrival, -change))
            to_leave = max(change, 0)
            while to_leave:
                origin, since, count = on_board.popleft()
                left = min(count, to_leave)
                to_leave -= left
                if left < count:
                    on_board.appendleft((origin, since, count - left))
                if since is not None:
                    vehicles[origin, node] += left
                    hours[origin, node] = hours.get((origin, node), 0.0) + left * (arrival - since)
    return tuple(
        WholeMove(*pair, count, hours[pair] / count) for pair, count in vehicles.most_common()
    )


def starting_loaded(
    network: Network, operation: PlacedVans, routes: Routes, shift: float, seconds: float | None
) -> Routes:
    """The same changes from the first depot, if vans that leave it loaded make them sooner."""
    changes: Counter[Hashable] = Counter()
    for node, change in (stop for van in routes.routes for stop in van.stops):
        changes[node] += change
    vans = operation.vans
    assert vans.depots is not None
    loaded = route(
        replace(network, notes=()),
        changes,
        depot=vans.depots[0],
        van_size=vans.size,
        vans=vans.count,
        shift_hours=shift,
        stop_minutes=vans.stop_minutes,
        vehicle_minutes=vans.vehicle_minutes,
        speed=operation.places.roads.speed,
        start_loaded=True,
        time_limit=seconds or _SECONDS_TO_START_LOADED,
    )
    return loaded if not loaded.dropped and loaded.hours < routes.hours else routes
