"""What the steady and the daily service blocks share: all but the stock that a level takes."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pyomo.core import Constraint, Expression, NonNegativeReals, Var, quicksum, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from fleetopt import checks
from fleetopt.array_types import Floats, Mask
from fleetopt.blocks.arguments import is_symbolic, settled, solved
from fleetopt.blocks.closures import Closures, switch_table
from fleetopt.blocks.indexing import constraints, index_set, linear_sum, values_of, weighted_sum
from fleetopt.blocks.moves import MoveVariables, WithMoves, flow_unit, is_in_disjunct, starting_arcs
from fleetopt.blocks.products import Products
from fleetopt.blocks.ranges import LooseBound, ample_fleet, is_parameter, magnitude
from fleetopt.blocks.rentals import Rentals
from fleetopt.blocks.stock_curves import StockCurves
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy

INTEGER_TOLERANCE = 1e-6  # a solver's fleet this near an integer is that integer


@dataclass(frozen=True)
class NetworkSolution:
    """A block's solved plan, in whole vehicles."""

    fleet: int
    served_share: float
    service_levels: dict[Hashable, float] = field(repr=False)
    move_rates: dict[Pair, float] = field(repr=False)
    request_rates: dict[Pair, float] = field(repr=False)


def most_allowed(block: BlockData) -> float:
    """The largest fleet within its bound and the host's constraints, all else being as solved.

    An equality with other variables may only define those, as a total cost does, so it is no limit.
    """
    fleet = block.fleet
    bound = fleet.value if fleet.fixed else fleet.ub
    most = np.inf if bound is None else bound
    for row in block.model().component_data_objects(Constraint, active=True):
        if row.parent_block() is block or not _holds(row.body, fleet):
            continue
        form = generate_standard_repn(row.body, quadratic=False)
        if row.equality and len(form.linear_vars) > 1:
            continue
        terms = zip(form.linear_coefs, form.linear_vars, strict=True)
        slope = sum(weight for weight, variable in terms if variable is fleet)
        if not slope:
            continue
        limit = row.ub if slope > 0 else row.lb
        if limit is not None:
            most = min(most, fleet.value + max((limit - value(row.body)) / slope, 0))
    return float(most)


def _holds(expression: Any, variable: Any) -> bool:
    return any(each is variable for each in identify_variables(expression))


class WithLevels(WithMoves):
    """The methods of a block with a service level for each station. Its `build` adds the stock."""

    def add_levels(
        self: Any,
        network: Network,
        rental_rates: Mapping[Pair, Any] | None,
        open: Mapping[Hashable, Any] | None,
        max_level: float,
        arcs: Arcs | Iterable[Pair] | None,
        neighbours: int | None,
    ) -> None:
        """Add the levels, the rentals that they serve, the moves, and their balance."""
        rentals = self.rentals = Rentals.of(self, network, rental_rates)
        self.switches = switch_table(self, network, open)
        network = rentals.network
        top = settled(self, "max_level", max_level, "To vary a cap, constrain the levels.")
        top = self.top_level = checks.share("highest service level", top)
        most_rentals = float(rentals.constant.rate.sum()) + rentals.most_one_way()
        # A bound from the host's Params is slow to read, but a disjunct needs one.
        bounded = not is_symbolic(most_rentals) or is_in_disjunct(self)
        flows = self.move_variables = MoveVariables(
            self,
            network,
            starting_arcs(self, network, arcs, neighbours),
            ("moves", "repositioning_load", "repositioning_cost"),
            NonNegativeReals,
            most=2 * most_rentals if bounded else None,
            unit=flow_unit(network),
        )
        self.is_station = network.requests > 0
        self.is_station[network.origin[list(rentals.symbolic)]] = True
        stations = list(network.by_node(self.is_station, self.is_station))
        self.stations = index_set(stations, 1, network.nodes)
        self.service_level = Var(self.stations, bounds=(0, top))
        self.stock = Var(self.stations, within=NonNegativeReals)
        self.fleet = Var(within=NonNegativeReals)
        self.level_products = Products(self, top)
        if open is not None:
            self.closures = Closures(flows, rentals, self.switches)
            self._close_levels(top)
        self._add_rentals()

    def add_fleet(self: Any, out_of_stations: Any, most_stock: float) -> None:
        """The fleet covers the stock and so many more vehicles."""
        stocks = list(self.stock.values())
        self.enough = Constraint(expr=self.fleet >= out_of_stations + quicksum(stocks))
        LooseBound(self, stocks, most_stock)
        is_bounded = self.move_variables.bound.most is not None
        if is_bounded and (most_rented := magnitude(self.rental_load)) is not None:
            LooseBound(self, [self.fleet], ample_fleet(most_rented + len(stocks) * most_stock / 2))

    def new_curves(self: Any, is_steady: bool) -> StockCurves:
        switches = list(map(self.switches.get, np.flatnonzero(self.is_station).tolist()))
        levels, stocks = list(self.service_level.values()), list(self.stock.values())
        return StockCurves(self, levels, stocks, switches, is_steady)

    def times_level(self: Any, station: Hashable, expression: Any) -> Any:
        """A station's level times a linear expression of binaries, as a linear expression.

        Revenue under a choice of prices is such a product.
        """
        self.move_variables.network.locate([station], f"times_level of {self.name}")
        return self.level_products.times(self.service_level[station], expression)

    def solved_open(self: Any) -> Mask:
        is_open = np.ones(self.move_variables.network.size, bool)
        for i, switch in self.switches.items():
            is_open[i] = solved(self, switch) > 0.5
        return is_open

    def solution_at(self: Any, availability: Floats, policy: Policy, fleet: int) -> NetworkSolution:
        demand, arcs = policy.demand, policy.arcs
        levels = availability * policy.stocked
        pairs = demand.pairs(arcs.origin, arcs.destination)
        return NetworkSolution(
            fleet,
            float(levels @ demand.requests / solved(self, self.all_requests)),
            demand.by_node(levels, self.is_station),
            dict(zip(pairs, (policy.rates * availability[arcs.origin]).tolist(), strict=True)),
            dict(zip(pairs, policy.rates.tolist(), strict=True)),
        )

    def solved_policy(self: Any) -> tuple[Floats, Policy]:
        """The solved level of every location, and the requests that bring the solved moves."""
        flows = self.move_variables
        network = flows.network
        is_open = self.solved_open()
        both_open = is_open[network.origin] & is_open[network.destination]
        network = network.with_rates(self.rentals.solved_rates(self) * both_open)
        levels = np.zeros(network.size)
        levels[self.is_station] = values_of(self, self.stock_curves.levels)
        levels *= network.requests > 0
        return levels, Policy.from_moves(network, flows.arcs, flows.solved(), levels)

    def _close_levels(self: Any, top: float) -> None:
        """Hold the level of a closed station at 0."""
        nodes = self.move_variables.network.nodes
        switches = self.switches
        rows = (
            self.service_level[nodes[i]] <= top * switches[i] if i in switches else None
            for i in np.flatnonzero(self.is_station).tolist()
        )
        self.closed_level = constraints(self.stations, rows)

    def _add_rentals(self: Any) -> None:
        """The rentals served, and the balance of them and the moves at each location."""
        flows = self.move_variables
        network = flows.network
        rentals = self.rentals
        levels = list(self.service_level.values())
        # A rate that hangs on a choice needs a product. All others go in as one sparse table.
        to_switch = np.flatnonzero(np.isin(network.destination, list(self.switches)))
        rows = sorted({*rentals.symbolic, *to_switch[network.rate[to_switch] > 0].tolist()})
        served = [self.served_on(row) for row in rows]
        steady = network.with_rates(network.rate.copy())
        steady.rate[rows] = 0

        parameters = {row: rate for row, rate in rentals.symbolic.items() if is_parameter(rate)}
        self.all_requests = float(np.delete(network.rate, list(parameters)).sum())
        self.all_requests += quicksum(parameters.values())
        rented = linear_sum(steady.requests[self.is_station], levels) + quicksum(served)
        self.served_share = Expression(expr=rented / self.all_requests)
        self.rental_load = Expression(
            expr=linear_sum(steady.loads[self.is_station], levels)
            + weighted_sum(network.duration[rows], served)
        )

        table = steady.outflow_table()[:, self.is_station].tocsr()
        leaving = []  # for each location, the terms of its rentals out less its rentals in
        for i in range(network.size):
            row = slice(*table.indptr[i : i + 2])
            leaving.append([linear_sum(table.data[row], [levels[j] for j in table.indices[row]])])
        for k, flow in zip(rows, served, strict=True):
            leaving[network.origin[k]].append(flow)
            leaving[network.destination[k]].append(-flow)
        balances = zip(leaving, flows.net_outflow(), strict=True)
        self.balance = constraints(
            self.locations, (sum(terms, sent) == 0 for terms, sent in balances)
        )

    def served_on(self: Any, row: int) -> Any:
        """The rentals served on one edge: its rate times its origin's level, if its end is open."""
        network = self.move_variables.network
        switches = self.switches
        start, end = network.origin[row], network.destination[row]
        rate = self.rentals.symbolic.get(row, float(network.rate[row]))
        end_is_open = switches.get(end, 1) if end != start else 1
        return self.level_products.times(
            self.service_level[network.nodes[start]], rate, end_is_open
        )
