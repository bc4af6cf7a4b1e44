"""A service level for each station on real days, with crews that set the stock each morning."""

import math
from collections.abc import Hashable, Iterable, Mapping
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import ConstraintList, NonNegativeReals, Var, VarList, quicksum
from pyomo.core.base.block import BlockData

from fleetopt.blocks import moves
from fleetopt.blocks.arguments import is_linear, is_symbolic, solved
from fleetopt.blocks.component import component
from fleetopt.blocks.indexing import grouped
from fleetopt.blocks.levels import INTEGER_TOLERANCE, NetworkSolution, WithLevels, most_allowed
from fleetopt.blocks.ranges import is_parameter, magnitude
from fleetopt.errors import InputError, listing
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.daily_service import DailyService
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.schema import DEFAULT_SPEED

if TYPE_CHECKING:
    DailyServiceBlock: Any  # made by @component

_AMPLE_STOCK = 2000


@component("DailyServiceBlock")
class DailyServiceBlockData(WithLevels, BlockData):
    """A `NetworkServiceBlock` for rush hours, docks, and crews that see the stock.

    It has the same names and arguments. Only `stock[i]` differs: it is what the station holds after
    the day's round, and its `tangents` are learnt from a log. They limit what is `served[i]`, given
    the `requests[i]` and the `arrivals[i]` that the design leaves it.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves, such as `values.graph` or a part of it.
    values : StockValues
        From `stock_values`.
    rental_rates, open, max_level, arcs, neighbours, speed, reposition_cost
        As for `NetworkServiceBlock`.

    Returns
    -------
    Block
        Its `solution()` has the model's own figures. `plan_daily(open=)` plays the design.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used, or a station that rents has no values.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> values = fo.stock_values(fo.synthetic_city(6, trips_per_hour=4))
    >>> m = pyo.ConcreteModel()
    >>> m.day = fo.DailyServiceBlock(graph=values.graph, values=values)
    >>> m.serve = pyo.Constraint(expr=m.day.served_share >= 0.8)
    >>> m.cost = pyo.Objective(expr=m.day.fleet)
    >>> fo.solve(m).proven
    True

    References
    ----------
    Raviv and Kolka (2013), Optimal inventory management of a bike-sharing station, IIE
    Transactions 45(10), for what a station loses from its morning stock.
    """

    def build(
        self,
        *,
        graph: DiGraph | Network,
        values: Any,
        rental_rates: Mapping[Pair, Any] | None = None,
        open: Mapping[Hashable, Any] | None = None,
        max_level: float = 0.999,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        learnt = getattr(values, "service", None)
        if not isinstance(learnt, DailyService):
            raise InputError(f"{self.name}: values takes the whole result of stock_values().")
        network = moves.network_of(self, graph, speed, reposition_cost)
        self.add_levels(network, rental_rates, open, max_level, arcs, neighbours)
        if unknown := [each for each in self.stations if each not in learnt.curves]:
            raise InputError(
                f"{self.name}: values has nothing for {listing(map(repr, unknown))}. Learn them "
                "from the graph's own log, with `expected_rentals=` for any new station."
            )
        self.add_fleet(learnt.out_at_the_round * self.rental_load, _AMPLE_STOCK)
        for station in learnt.docks.keys() & set(self.stations):
            self.stock[station].setub(learnt.docks[station])
        self.stock_curves = self.new_curves(is_steady=False)
        self._add_stock(learnt)

    def refine(self, tolerance: float = 1e-3) -> bool:
        """Always False, since this block is built with all of its tangents."""
        return False

    def solution(self) -> NetworkSolution:
        """The solved values, with the fleet rounded up as far as the host allows."""
        levels, policy = self.solved_policy()
        fleet = math.ceil(solved(self, self.fleet) - INTEGER_TOLERANCE)
        fleet = int(min(fleet, most_allowed(self) + INTEGER_TOLERANCE))
        return self.solution_at(np.where(policy.stocked, levels, 1), policy, fleet)

    def _add_stock(self, learnt: DailyService) -> None:
        network = self.move_variables.network
        rows = np.array(sorted({*np.flatnonzero(network.rate).tolist(), *self.rentals.symbolic}))
        flows = [self.served_on(row) for row in rows.tolist()]
        stations = np.flatnonzero(self.is_station).tolist()
        leaving = grouped(network.size, network.origin[rows], flows)
        is_one_way = network.origin[rows] != network.destination[rows]
        ends = network.destination[rows[is_one_way]]
        arriving = grouped(network.size, ends, compress(flows, is_one_way))
        rows_from = grouped(network.size, network.origin[rows], rows.tolist())
        self.arrivals = Var(self.stations, within=NonNegativeReals)
        self.requests = Var(self.stations, within=NonNegativeReals)
        self.served = Var(self.stations, within=NonNegativeReals)
        self.parts = VarList(within=NonNegativeReals)
        self.counted = ConstraintList()
        for i in stations:
            node = network.nodes[i]
            requests, arrivals = self.requests[node], self.arrivals[node]
            served = self.served[node]
            self.counted.add(served == quicksum(leaving[i]))
            self.counted.add(arrivals == quicksum(arriving[i]))
            self._count_requests(i, rows_from[i])
            extra, parts = learnt.curves[node]
            met = [self.parts.add() for _ in parts]
            for part, (_, by_stock, by_arrival) in zip(met, parts, strict=True):
                self.tangents.add(part <= requests + extra * self.switches.get(i, 1))
                self.tangents.add(part <= by_stock * self.stock[node] + by_arrival * arrivals)
            in_all = quicksum(share * part for part, (share, *_) in zip(met, parts, strict=True))
            self.tangents.add(served + extra * self.service_level[node] <= in_all)

    def _count_requests(self, i: int, rows: list[int]) -> None:
        """At most those for open destinations. The solver wants them all, as more serve more."""
        network = self.move_variables.network
        node = network.nodes[i]
        rates = [self.rentals.symbolic.get(row, float(network.rate[row])) for row in rows]
        ends = [self.switches.get(end, 1) for end in network.destination[rows].tolist()]
        asked = quicksum(rate * end for rate, end in zip(rates, ends, strict=True))
        if not is_linear(asked):
            raise InputError(
                f"{self.name}: the rates from {node!r} depend on a choice and on which stations "
                "are open. Give this block only one of the two."
            )
        self.counted.add(self.requests[node] <= asked)
        if i in self.switches:
            # It changes no solution, but a half-open station then gets only half its requests.
            most = quicksum(map(magnitude, rates))
            turned_away = 0
            if not any(is_symbolic(rate) and not is_parameter(rate) for rate in rates):
                turned_away = most * self.service_level[node] - self.served[node]
            self.counted.add(self.requests[node] <= most * self.switches[i] - turned_away)
