"""The stock at each station, valued by the failures that it leaves to be expected."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Constraint, Expression, NonNegativeIntegers, NonNegativeReals, Var, quicksum
from pyomo.core.base.block import BlockData

from fleetopt import checks
from fleetopt.blocks import moves
from fleetopt.blocks.arguments import checked, is_symbolic, settled, solved, table_of
from fleetopt.blocks.component import component
from fleetopt.blocks.convex import ConvexValues
from fleetopt.blocks.indexing import constraints, index_set
from fleetopt.blocks.ranges import LooseBound, ample_fleet, magnitude
from fleetopt.errors import InputError, listing
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.paths import end_to_end
from fleetopt.network.schema import DEFAULT_SPEED

if TYPE_CHECKING:
    StockBlock: Any  # made by @component


@dataclass(frozen=True)
class StockSolution:
    """The solved stock, and the moves that bring it about, each from end to end."""

    fleet: int
    failures: float
    stock: dict[Hashable, int] = field(repr=False)
    moves: dict[Pair, int] = field(repr=False)


@component("StockBlock")
class StockBlockData(moves.WithMoves, BlockData):
    """The stock at each station, and the failures to expect from it until the next round.

    It has the integer variable `stock[i]` over `stations`, and the expressions `failures` and
    `fleet`. Given the stock `now`, it is a round: it also has integer `moves[i, j]` over `arcs`,
    the constraint `balance[i]`, and the expressions `moved`, `load` in vehicle-hours, `cost`,
    `outflow[i]` and `inflow[i]`; `total(weights)` adds up its moves with weights of your own.
    Without `now`, it places a fleet.

    Parameters
    ----------
    values : dict
        For each station, the failures to expect with 0, 1, 2, … vehicles. They must be convex, and
        go on in a straight line past the last. `stock_values` learns them from a log.
    graph : networkx.DiGraph, optional
        The permitted moves and the docks. It needs no rentals. A round needs it, and may drive
        through its other nodes.
    now : dict or indexed component, optional
        The vehicles at each station before the round: numbers, Params or expressions.
    fleet : int, Param or expression, optional
        The vehicles to place. With neither this nor `now`, the host decides how many.
    docks : dict or indexed component, optional
        Numbers, Params or the host's variables, in place of the graph's `capacity`.
    dock_values : dict, optional
        For each station with docks, further failures to expect with 0, 1, 2, … free docks. Where
        docks are a decision, put the full returns here and the lost requests in `values`.
    handling_minutes : float
        Added to `load` and `cost` for each vehicle moved.
    arcs, neighbours, speed, reposition_cost
        As for `RepositioningBlock`.

    Returns
    -------
    Block
        Its `solution()` has the `stock`, the `moves`, the `fleet` and the `failures`.

    Raises
    ------
    InputError
        If values are not convex, or the tables do not name the same stations.

    Examples
    --------
    >>> import networkx as nx
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> roads = nx.DiGraph([("hill", "quay", {"reposition_time": 0.2})])
    >>> values = {"hill": [1, 0, 0], "quay": [4, 2, 1, 0.9]}
    >>> m = pyo.ConcreteModel()
    >>> m.round = fo.StockBlock(values=values, graph=roads, now={"hill": 5, "quay": 0})
    >>> m.cost = pyo.Objective(expr=m.round.failures + m.round.cost)
    >>> _ = fo.solve(m)
    >>> m.round.solution().moves
    {('hill', 'quay'): 2}

    References
    ----------
    Raviv and Kolka (2013) for the values. Freund, Henderson and Shmoys (2017), Minimizing
    multimodular functions and allocating capacity in bike-sharing systems, for placing docks.
    """

    def build(
        self,
        *,
        values: Mapping[Hashable, Sequence[float]],
        graph: DiGraph | Network | None = None,
        now: Mapping[Hashable, Any] | None = None,
        fleet: Any = None,
        docks: Mapping[Hashable, Any] | None = None,
        dock_values: Mapping[Hashable, Sequence[float]] | None = None,
        handling_minutes: float = 0.0,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        values = table_of(self, "values", values)
        if not values:
            raise InputError(f"{self.name}: values names no station.")
        if now is not None and (fleet is not None or graph is None):
            raise InputError(f"{self.name}: a round takes now and a graph, and no fleet.")
        network = None
        self._stations = list(values)
        limits = {}
        if graph is not None:
            network = moves.network_of(self, graph, speed, reposition_cost, needs_demand=False)
            places = network.locate(values, f"values of {self.name}").tolist()
            limits = {network.nodes[i]: network.docks(i) for i in places}
        limits |= self._counts("docks", docks)
        self._now = None if now is None else self._counts("now", now, complete=True)

        self.stations = index_set(self._stations, 1, self._stations)
        total = fleet if self._now is None else quicksum(self._now.values())
        most: Any
        if total is not None and not is_symbolic(total):
            most = checks.count("fleet", total)
        else:
            most = ample_fleet(0 if total is None else magnitude(total))
        self.stock = Var(self.stations, within=NonNegativeIntegers)
        LooseBound(self, list(self.stock.values()), most)
        stock = self._stock = dict(zip(self._stations, self.stock.values(), strict=True))
        self.fleet = Expression(expr=quicksum(stock.values()))
        self._add_docks(limits)
        if fleet is not None:
            self.placed = Constraint(expr=self.fleet == checked("fleet", fleet, checks.count))

        free = {i: limits[i] - stock[i] for i in stock if limits.get(i) is not None}
        dock_values = table_of(self, "dock_values", dock_values)
        if undocked := [station for station in dock_values if station not in free]:
            raise InputError(f"{self.name}: dock_values names {listing(undocked)}, with no docks.")
        self._terms = ConvexValues(self)
        for station, amount in stock.items():
            self._terms.add(
                station, amount, values[station], "values", _constant_bound(most, amount)
            )
        for station, table in dock_values.items():
            self._terms.add(
                station, free[station], table, "dock_values", _constant_bound(most, limits[station])
            )
        self.failures = Expression(expr=self._terms.total())

        if network is not None and self._now is not None:
            chosen = moves.starting_arcs(self, network, arcs, neighbours)
            minutes = settled(self, "handling_minutes", handling_minutes, "Or charge for `moved`.")
            hours = checks.number("handling time", minutes) / 60
            self._add_round(network, chosen, self._now, hours, reposition_cost)

    def solution(self) -> StockSolution:
        """The solved values as plain numbers. The failures are read off the values themselves."""
        stock = {i: round(solved(self, variable)) for i, variable in self._stock.items()}
        made: dict[Pair, int] = {}
        if self._now is not None:
            flows = self.move_variables
            network = flows.network
            vehicles = flows.solved().round()
            no_stop = np.zeros(network.size, bool)
            arcs, vehicles = end_to_end(
                network.moves, flows.arcs[vehicles > 0], vehicles[vehicles > 0], no_stop
            )
            pairs = network.pairs(arcs.origin, arcs.destination)
            made = dict(zip(pairs, map(round, vehicles.tolist()), strict=True))
        return StockSolution(sum(stock.values()), self._terms.solved_total(), stock, made)

    def _counts(self, name: str, given: Any, complete: bool = False) -> dict[Hashable, Any]:
        """A table of counts by station, checked. A `complete` one must name every station."""
        table = table_of(self, name, given)
        stations = set(self._stations)
        if unknown := [station for station in table if station not in stations]:
            raise InputError(f"{self.name}: {name} names {listing(unknown)}, with no values.")
        lacking = [station for station in self._stations if station not in table]
        if complete and lacking:
            raise InputError(f"{self.name}: {name} lacks {listing(lacking)}.")
        return {i: checked(f"{name} of {i!r}", table[i], checks.count) for i in table}

    def _add_docks(self, limits: dict[Hashable, Any]) -> None:
        """A number is a bound. A station that already holds more than its docks may keep them."""
        rows = []
        for station, stock in self._stock.items():
            limit = limits.get(station)
            held = (self._now or {}).get(station, 0)
            if limit is not None and not is_symbolic(limit):
                stock.setub(limit if is_symbolic(held) else max(limit, held))
            rows.append(stock <= limit if is_symbolic(limit) else None)
        self.docked = constraints(self.stations, rows)

    def _add_round(
        self, network: Network, arcs: Arcs, now: dict[Hashable, Any], handling: float, rate: float
    ) -> None:
        """`handling` is in hours for each vehicle, and `rate` is what such an hour costs."""
        total = quicksum(now.values())
        bounded = not is_symbolic(total) or moves.is_in_disjunct(self)
        most = magnitude(total) if bounded else None
        flows = self.move_variables = moves.MoveVariables(
            self,
            network,
            arcs,
            ("moves", "driving_load", "driving_cost"),
            NonNegativeIntegers,
            most=None if most is None else most + 1,
            unit=1.0,
        )
        gains = [self._stock[i] - now[i] if i in now else 0 for i in network.nodes]
        balances = zip(flows.inflow, flows.outflow, gains, strict=True)
        self.balance = constraints(
            self.locations, (inflow - outflow - gain == 0 for inflow, outflow, gain in balances)
        )
        # A vehicle is handled once, where it is taken, however many arcs it then passes over.
        self.taken = Var(self.stations, within=NonNegativeReals)
        LooseBound(self, list(self.taken.values()), most)
        taking = zip(self.taken.values(), self._stock.items(), strict=True)
        self.taking = constraints(
            self.stations, (taken + stock >= now[i] for taken, (i, stock) in taking)
        )
        self.moved = Expression(expr=quicksum(self.taken.values()))
        self.load = Expression(expr=self.driving_load + handling * self.moved)
        self.cost = Expression(expr=self.driving_cost + handling * rate * self.moved)


def _constant_bound(most: Any, amount: Any) -> float | None:
    """A number that a stock or a count of docks cannot pass, if there is one."""
    if not is_symbolic(amount):
        return float(amount)
    bound = amount.ub if amount.is_variable_type() and not is_symbolic(most) else None
    return None if bound is None else float(bound)
