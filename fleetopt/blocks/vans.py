"""One round of van routes, with the stops and the amounts chosen together."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import (
    Binary,
    ConstraintList,
    Expression,
    NonNegativeIntegers,
    Set,
    Var,
    quicksum,
)
from pyomo.core.base.block import BlockData

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.blocks.arguments import settled, solved, table_of
from fleetopt.blocks.component import component
from fleetopt.blocks.convex import ConvexValues
from fleetopt.blocks.indexing import expressions, index_set
from fleetopt.errors import InputError, listing
from fleetopt.network.arrays import Network
from fleetopt.network.digraph import DiGraph
from fleetopt.network.roads import Places, Roads, as_roads, drive_hours, find_depot
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.network.vans import Vans

if TYPE_CHECKING:
    VanBlock: Any  # made by @component

_MOST_VISITS = 3  # to one station, by default
_MOST_LEGS = 200_000  # Pyomo needs minutes to build more, and no solver would finish them
_ROUNDING = 1e-9  # hours

Leg = tuple[int, int]


@dataclass(frozen=True)
class VanRoute:
    """One van's depot, its stops with the vehicles brought there, and its hours."""

    depot: Hashable
    stops: tuple[tuple[Hashable, int], ...]
    hours: float


@dataclass(frozen=True)
class VanSolution:
    """The solved routes, the longest first, and the stock that they leave."""

    failures: float
    hours: float
    routes: tuple[VanRoute, ...] = field(repr=False)
    stock: dict[Hashable, int] = field(repr=False)


@component("VanBlock")
class VanBlockData(BlockData):
    """Vans that leave a depot empty, rebalance the stations, and are back within their shift.

    It has the expressions `failures`, `hours` and `cost` of all vans, `stops`, `moved`, `stock[i]`
    over `stations`, and `vans_out[k]` for each of the `depots`, which are numbered from 0 in the
    order of `vans.depots`. A station never gives more than it has now, nor gets more than it has
    room for now, so the routes can be driven in any order.

    Solvers prove its optimum for about ten stations. `dispatch` searches the same problem for a
    whole city.

    Parameters
    ----------
    values : dict
        For each station, the failures to expect with 0, 1, 2, … vehicles, as for `StockBlock`.
    graph : networkx.Graph
        The travel times or positions, as for `route`, and the docks.
    now : dict
        The vehicles at each station before the round.
    vans : Vans
        With no depots, they start at the station that is nearest in total to the others.
    docks : dict, optional
        Numbers in place of the graph's `capacity`.
    visits : int, optional
        The most stops at one station. By default, one for each vanful that it could give or get,
        up to three.
    speed : float
        Kilometres an hour along straight lines.

    Returns
    -------
    Block
        Its `solution()` has the `routes`, the `stock`, the `hours` and the `failures`.

    Raises
    ------
    InputError
        If values are not convex, or the tables do not name the same stations.

    Examples
    --------
    >>> import networkx as nx
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> roads = nx.DiGraph()
    >>> nx.add_cycle(roads, ["yard", "hill", "quay"], reposition_time=0.1)
    >>> values = {"hill": [1, 0, 0], "quay": [4, 2, 1, 0.9]}
    >>> vans = fo.Vans(size=4, depots=["yard"])
    >>> m = pyo.ConcreteModel()
    >>> m.night = fo.VanBlock(values=values, graph=roads, now={"hill": 5, "quay": 0}, vans=vans)
    >>> m.cost = pyo.Objective(expr=8 * m.night.failures + m.night.cost)
    >>> _ = fo.solve(m)
    >>> m.night.solution().routes[0].stops
    (('hill', -2), ('quay', 2))

    References
    ----------
    Raviv, Tzur and Forma (2013), Static repositioning in a bike-sharing system, for the problem.
    Loads and clocks are flows along the legs, in the manner of Gavish and Graves (1978).
    """

    def build(
        self,
        *,
        values: Mapping[Hashable, Sequence[float]],
        graph: DiGraph | Network,
        now: Mapping[Hashable, int],
        vans: Vans,
        docks: Mapping[Hashable, int] | None = None,
        visits: int | None = None,
        speed: float = DEFAULT_SPEED,
    ) -> None:
        if not isinstance(vans, Vans):
            raise InputError(f"{self.name}: vans must be a fleetopt.Vans, not {vans!r:.40}.")
        values = table_of(self, "values", values)
        speed = settled(self, "speed", speed, "Build a block for each speed.")
        roads = as_roads(graph, checks.positive("speed", speed))
        if not values:
            raise InputError(f"{self.name}: values names no station.")
        if unknown := [station for station in values if station not in roads.index]:
            raise InputError(f"{self.name}: values names {listing(unknown)}, not in the graph.")
        self._vans = vans
        self._stations = list(values)
        self._now = self._counts("now", now)
        if lacking := [station for station in values if station not in self._now]:
            raise InputError(f"{self.name}: now lacks {listing(lacking)}.")
        limits = _capacities(graph) | self._counts("docks", docks)
        total = sum(self._now.values())
        room = {
            station: int(np.clip(limits.get(station, math.inf) - held, 0, total - held))
            for station, held in self._now.items()
        }
        self._depots, drive = _depots_and_hours(roads, self._stations, vans)

        self._lay_out(drive, room, visits)
        self._add_routes()
        self._add_loads(room)
        self._add_clocks()
        self._terms = ConvexValues(self)
        for station, stock in zip(self._stations, self.stock.values(), strict=True):
            self._terms.add(station, stock, values[station], "values", total)
        self.failures = Expression(expr=self._terms.total())
        self.cost = Expression(expr=vans.hourly_cost * self.hours)

    def solution(self) -> VanSolution:
        """The solved values as plain numbers. The failures are read off the values themselves."""
        driven = [(i, j) for (_, i, j), leg in self.drives.items() if solved(self, leg) > 0.5]
        following = dict(driven)
        routes = []
        for depot, first in (leg for leg in driven if leg[0] in self.depots):
            path = [depot, first]
            while path[-1] != depot:
                path.append(following[path[-1]])
            routes.append(self._route(path))
        routes.sort(key=lambda route: -route.hours)
        stocks = (round(solved(self, stock)) for stock in self.stock.values())
        return VanSolution(
            failures=self._terms.solved_total(),
            hours=math.fsum(route.hours for route in routes),
            routes=tuple(routes),
            stock=dict(zip(self._stations, stocks, strict=True)),
        )

    def _route(self, path: list[int]) -> VanRoute:
        depot, *visits, _ = path
        changes = [round(solved(self, self.brought[v] - self.taken[v])) for v in visits]
        handling = self._vans.vehicle_hours * sum(map(abs, changes))
        return VanRoute(
            depot=self._depots[depot],
            stops=tuple(zip((self._station_of[v] for v in visits), changes, strict=True)),
            hours=sum(self._leg_hours[leg] for leg in pairwise(path)) + handling,
        )

    def _counts(self, name: str, given: Any) -> dict[Hashable, int]:
        table = table_of(self, name, given)
        if unknown := [station for station in table if station not in self._stations]:
            raise InputError(f"{self.name}: {name} names {listing(unknown)}, with no values.")
        fix = "Build a block for each night."
        return {
            station: checks.count(f"{name} of {station!r}", settled(self, name, count, fix))
            for station, count in table.items()
        }

    def _lay_out(self, drive: Floats, room: dict[Hashable, int], visits: Any) -> None:
        """Number the depots and then the visits, and find the legs that fit in a shift."""
        vans = self._vans
        depots = len(self._depots)
        if visits is not None:
            visits = checks.count("number of visits", settled(self, "visits", visits, ""), least=1)
        place_of = list(range(depots))
        self._station_of: dict[int, Hashable] = {}
        for place, station in enumerate(self._stations, depots):
            vanfuls = math.ceil(max(self._now[station], room[station], 1) / vans.size)
            for _ in range(visits or min(vanfuls, _MOST_VISITS)):
                self._station_of[len(place_of)] = station
                place_of.append(place)
        if depots * len(place_of) ** 2 > _MOST_LEGS:
            raise InputError(
                f"{self.name}: {len(self._station_of):,} possible stops are too many to model. "
                "Give fewer stations or visits, or use fleetopt.dispatch()."
            )

        # A leg's hours are its drive, and the stop at its end.
        hours = drive[np.ix_(place_of, place_of)]
        hours[:, depots:] += vans.stop_hours
        self._leg_hours: dict[Leg, float] = {
            (i, j): float(hours[i, j])
            for i, j in np.argwhere(hours <= vans.shift_hours + _ROUNDING).tolist()
            if place_of[i] != place_of[j] and max(i, j) >= depots
        }
        self._into: dict[int, list[Leg]] = defaultdict(list)
        self._out_of: dict[int, list[Leg]] = defaultdict(list)
        for leg in self._leg_hours:
            self._out_of[leg[0]].append(leg)
            self._into[leg[1]].append(leg)
        self.stations = index_set(self._stations, 1, self._stations)
        self.depots = Set(initialize=range(depots))
        self.visits = Set(initialize=list(self._station_of))
        self.legs = Set(initialize=list(self._leg_hours), dimen=2)

    def _add_routes(self) -> None:
        """`drives[k, i, j]` is 1 if a van from depot k drives from i to j."""
        depots = len(self._depots)
        own_legs = [
            (depot, *leg)
            for depot in self.depots
            for leg in self.legs
            if min(leg) == depot or min(leg) >= depots
        ]
        self.drives = Var(Set(initialize=own_legs, dimen=3), within=Binary)
        self.is_made = Var(self.visits, within=Binary)
        self.routing = ConstraintList()
        for visit in self.visits:
            self.routing.add(self.is_made[visit] == self._driven(self._into[visit]))
            for depot in self.depots:
                arriving = self._driven(self._into[visit], depot)
                leaving = self._driven(self._out_of[visit], depot)
                _add_unless_trivial(self.routing, arriving == leaving)
            if self._station_of.get(visit - 1, self) == self._station_of[visit]:
                self.routing.add(self.is_made[visit] <= self.is_made[visit - 1])  # they are alike
        self.vans_out = expressions(
            self.depots, (self._driven(self._out_of[k]) for k in self.depots)
        )
        self.stops = Expression(expr=quicksum(self.is_made.values()))
        if self._vans.count is not None:
            self.routing.add(quicksum(self.vans_out.values()) <= self._vans.count)

    def _add_loads(self, room: dict[Hashable, int]) -> None:
        size = self._vans.size
        self.taken = Var(self.visits, within=NonNegativeIntegers, bounds=(0, size))
        self.brought = Var(self.visits, within=NonNegativeIntegers, bounds=(0, size))
        # Legs to and from a depot carry nothing, and have no load.
        loaded = [leg for leg in self.legs if min(leg) not in self.depots]
        self.load = Var(Set(initialize=loaded, dimen=2), bounds=(0, size))
        self.loading = ConstraintList()
        for leg in loaded:
            self.loading.add(self.load[leg] <= size * self._driven([leg]))

        visits_to = defaultdict(list)
        for visit, station in self._station_of.items():
            visits_to[station].append(visit)
            net_load = self._net_outflow(self.load, visit)
            self.loading.add(net_load == self.taken[visit] - self.brought[visit])
            self.loading.add(
                self.taken[visit] <= min(size, self._now[station]) * self.is_made[visit]
            )
            self.loading.add(self.brought[visit] <= min(size, room[station]) * self.is_made[visit])
        stocks = []
        for station in self._stations:
            taken = quicksum(self.taken[visit] for visit in visits_to[station])
            brought = quicksum(self.brought[visit] for visit in visits_to[station])
            self.loading.add(taken <= self._now[station])
            self.loading.add(brought <= room[station])
            stocks.append(self._now[station] + brought - taken)
        self.stock = expressions(self.stations, stocks)
        self.moved = Expression(expr=quicksum(self.taken.values()))

    def _add_clocks(self) -> None:
        """`clock[i, j]` is the time at which a van sets out on that leg, or 0 if none does.

        It must grow from leg to leg, so no loop of stops can be cut off from its depot.
        """
        vans = self._vans
        later_legs = [leg for leg in self.legs if leg[0] not in self.depots]
        self.clock = Var(Set(initialize=later_legs, dimen=2), bounds=(0, vans.shift_hours))
        self.timing = ConstraintList()
        for leg in later_legs:
            latest = max(vans.shift_hours - self._leg_hours[leg], 0)
            self.timing.add(self.clock[leg] <= latest * self._driven([leg]))
        spent = []
        for visit in self.visits:
            handling = vans.vehicle_hours * (self.taken[visit] + self.brought[visit])
            spent.append(self._hours_on(self._into[visit]) + handling)
            _add_unless_trivial(self.timing, self._net_outflow(self.clock, visit) == spent[-1])
        going_home = [leg for depot in self.depots for leg in self._into[depot]]
        self.hours = Expression(expr=quicksum(spent) + self._hours_on(going_home))

        # A loop that takes no time would pass that test, so where one could, stops are counted too.
        if any(self._leg_hours[leg] < 1e-4 for leg in self.load):
            most = len(self.visits)
            self.stops_made = Var(self.clock.index_set(), bounds=(0, most))
            for leg in later_legs:
                self.timing.add(self.stops_made[leg] <= most * self._driven([leg]))
            for visit in self.visits:
                self.timing.add(self._net_outflow(self.stops_made, visit) == self.is_made[visit])

    def _driven(self, legs: list[Leg], depot: int | None = None) -> Any:
        """How many of these legs are driven, by vans from any depot or from this one."""
        depots = self.depots if depot is None else [depot]
        keys = ((k, *leg) for leg in legs for k in depots)
        return quicksum(self.drives[key] for key in keys if key in self.drives)

    def _hours_on(self, legs: list[Leg]) -> Any:
        return quicksum(self._leg_hours[leg] * self._driven([leg]) for leg in legs)

    def _net_outflow(self, flow: Var, visit: int) -> Any:
        leaving = quicksum(flow[leg] for leg in self._out_of[visit] if leg in flow)
        return leaving - quicksum(flow[leg] for leg in self._into[visit] if leg in flow)


def _add_unless_trivial(rows: ConstraintList, row: Any) -> None:
    """At a station that no leg reaches, both sides are a plain 0."""
    if row is not True:
        rows.add(row)


def _capacities(graph: DiGraph | Network) -> dict[Hashable, float]:
    if isinstance(graph, Network):
        return graph.by_node(graph.capacity, np.isfinite(graph.capacity))
    return {
        node: checks.number(f"capacity of {node!r}", attributes["capacity"])
        for node, attributes in graph.nodes.items()
        if attributes.get("capacity") is not None
    }


def _depots_and_hours(
    roads: Roads, stations: list[Hashable], vans: Vans
) -> tuple[Sequence[Hashable], Floats]:
    """The depots, and the hours between them and the stations, with the depots first."""
    numbers = np.array([roads.index[station] for station in stations])
    depots = vans.depots
    if depots is None:
        among_stations = drive_hours(Places(roads, [], numbers))
        depots = (stations[int((among_stations + among_stations.T).sum(axis=1).argmin())],)
    found = [find_depot(roads, depot, numbers) for depot in depots]
    return depots, drive_hours(Places(roads, found, numbers))
