"""Two other ways to send vans out, as policies for the simulator that drives a plan's own."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

import fleetopt as fo
from fleetopt.array_types import Ints
from fleetopt.daily.policy import Operation, policy_of
from fleetopt.demand.days import Days
from fleetopt.readers import read_trip_log
from fleetopt.simulation.cycle import Cycle, Outcome
from fleetopt.simulation.driving import Drive, VanPolicy, drive_cycle
from fleetopt.vans.job import RoutingData, Stop, Tour

ROUTING_SECONDS = 0.5  # a night


@dataclass(frozen=True, eq=False)
class Month:
    """A log on the stations of a plan without vans, and the vans that will drive there."""

    plan: fo.DailyPlan
    vans: fo.Vans
    operation: Operation
    days: Days

    @classmethod
    def of(cls, plan: fo.DailyPlan, vans: fo.Vans, source: Path, period: str | None) -> Self:
        number = {str(node): i for i, node in enumerate(plan.demand.nodes)}
        log = read_trip_log(source, known_ids=number, **plan.demand.reading, period=period)
        days, _ = Days.of_log(log, plan.demand)
        return cls(plan, vans, Operation.of_plan(plan).with_vans(vans), days)

    @property
    def routing(self) -> RoutingData:
        assert self.operation.vans is not None
        return self.operation.vans.routing

    def best_stock(self, number: int, fleet: int) -> Ints:
        slot = self.days.slots(self.plan.goal.rounds)[[number]]
        return self.plan.worths.placed(fleet, slot, self.operation.docks.count)

    def driven(self, policy: VanPolicy, fleet: int) -> Outcome:
        cycle = Cycle.of_days(self.days, self.plan.goal.rounds)
        start = self.best_stock(0, fleet)
        vans = self.vans
        return drive_cycle(cycle, start, self.operation.docks, policy, vans.size, vans.hourly_cost)


def in_two_steps(month: Month) -> VanPolicy:
    """Choose the moves as if they took no time, and then `route` them from the first depot."""
    plan = month.plan
    vans = month.vans
    instant_moves = policy_of(plan, month.days)

    def policy(number: int, stock: Ints, _: bool) -> list[Drive]:
        work = instant_moves(number, stock)
        assert not isinstance(work, list)
        assert vans.depots is not None
        routes = fo.route(
            plan,
            plan.demand.by_node(work.changes, work.changes != 0),
            depot=vans.depots[0],
            van_size=vans.size,
            shift_hours=vans.shift_hours,
            stop_minutes=vans.stop_minutes,
            vehicle_minutes=vans.vehicle_minutes,
            time_limit=ROUTING_SECONDS,
        )
        drives = []
        for van in routes.routes:
            stations = [plan.demand.index[node] for node, _ in van.stops]
            changes = [change for _, change in van.stops]
            ends = np.add(van.arrivals, [month.routing.handling(change) for change in changes])
            drives.append(Drive(stations, changes, ends.tolist(), van.hours))
        return drives

    return policy


def by_rule_of_thumb(month: Month, far: int) -> VanPolicy:
    """Drive to the nearest station that is at least `far` vehicles from its target, and fix it.

    The targets are the best stock for the vehicles at the stations. Vans go out one after another.
    """
    routing = month.routing

    def policy(number: int, stock: Ints, _: bool) -> list[Drive]:
        lacking = np.r_[[0] * routing.depots, month.best_stock(number, int(stock.sum())) - stock]
        drives = []
        for depot in range(routing.depots):
            while (tour := _nearest_first(routing, depot, lacking, far, month.vans)).stops:
                for place, change, _broken in tour.stops:
                    lacking[place] -= change
                drives.append(Drive.of(routing, tour))
        return drives

    return policy


def _nearest_first(
    routing: RoutingData, depot: int, lacking: Ints, far: int, vans: fo.Vans
) -> Tour:
    lacking = lacking.copy()
    stops: list[Stop] = []
    here = depot
    load = 0
    clock = 0.0
    while True:
        change = np.clip(lacking, load - routing.van_size, load)
        done = clock + routing.legs[here] + routing.vehicle_hours * np.abs(change)
        is_in_time = done + routing.drive[:, depot] <= vans.shift_hours
        worth_a_stop = np.flatnonzero((np.abs(lacking) >= far) & (change != 0) & is_in_time)
        if len(worth_a_stop) == 0:
            break
        here = int(worth_a_stop[routing.drive[here, worth_a_stop].argmin()])
        stops.append(Stop(here, int(change[here])))
        lacking[here] -= change[here]
        load -= change[here]
        clock = done[here]

    # A crew would not fetch what it has nowhere to leave, so the last pick-ups shrink.
    for position in reversed(range(len(stops))):
        place, planned, _ = stops[position]
        spared = min(load, max(-planned, 0))
        stops[position] = Stop(place, int(planned + spared))
        load -= spared
    return Tour(depot, [stop for stop in stops if stop.change])
