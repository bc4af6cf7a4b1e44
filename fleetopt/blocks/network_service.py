"""A service level for each location, with the moves and the fleet that deliver it."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Constraint, Expression, NonNegativeReals, Var, quicksum, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.blocks import moves
from fleetopt.blocks.arguments import is_symbolic, plain, settled, solved
from fleetopt.blocks.component import component
from fleetopt.blocks.indexing import constraints, index_set, linear_sum, values_of, weighted_sum
from fleetopt.blocks.products import Products
from fleetopt.blocks.ranges import ample_fleet, is_parameter, magnitude
from fleetopt.blocks.rentals import Rentals
from fleetopt.blocks.stock_curves import StockCurves
from fleetopt.errors import FleetoptWarning
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.queueing.allocation import allocate, weakest_first
from fleetopt.queueing.circulation import Circulation

_INTEGER_TOLERANCE = 1e-6  # a solver's fleet this near an integer is that integer


@dataclass(frozen=True)
class NetworkSolution:
    """The solved plan, evaluated exactly, with its fleet rounded up to what its levels need."""

    fleet: int
    served_share: float
    service_levels: dict[Hashable, float] = field(repr=False)
    move_rates: dict[Pair, float] = field(repr=False)
    request_rates: dict[Pair, float] = field(repr=False)


def exact_solution(
    block: BlockData, levels: Floats, policy: Policy, all_requests: float
) -> NetworkSolution:
    """Each part gets the whole vehicles that its levels need, as far as the host allows."""
    demand = policy.demand
    circulation = Circulation(*policy.requests)
    fleets = circulation.fleets_for(levels * policy.stocked * (circulation.part_of >= 0))
    modelled = math.ceil(solved(block, block.fleet) - _INTEGER_TOLERANCE)
    needed = int(fleets.sum())
    fleet = max(modelled, needed)
    if fleet > block.fleet.value + _INTEGER_TOLERANCE:
        fleet = int(min(fleet, _most_allowed(block) + _INTEGER_TOLERANCE))
    if needed > modelled or needed > fleet:
        warnings.warn(
            f"{block.name}: in whole vehicles the solved levels take {needed:,}, and the model has "
            f"{block.fleet.value:,.1f}. The solution has {fleet:,}, and the levels that they give.",
            FleetoptWarning,
            stacklevel=3,
        )
    if needed <= fleet:
        fleets = allocate(circulation.parts, weakest_first, start=fleets, max_fleet=fleet)
    else:  # there are too few for the levels, so each goes where it serves the most
        served = circulation.per_part(demand.requests * policy.stocked)
        fleets = allocate(
            circulation.parts,
            lambda part, before, after: (after - before) * served[part],
            max_fleet=fleet,
        )
    availability = circulation.levels(fleets)
    arcs = policy.arcs
    pairs = demand.pairs(arcs.origin, arcs.destination)
    return NetworkSolution(
        fleet,
        float((availability * policy.stocked) @ demand.requests / all_requests),
        dict(zip(demand.nodes, (availability * policy.stocked).tolist(), strict=True)),
        dict(zip(pairs, (policy.rates * availability[arcs.origin]).tolist(), strict=True)),
        dict(zip(pairs, policy.rates.tolist(), strict=True)),
    )


def _most_allowed(block: BlockData) -> float:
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


if TYPE_CHECKING:
    NetworkServiceBlock: Any  # made by @component

_MOST_TANGENTS = 10_000  # that a station may start with


@component("NetworkServiceBlock")
class NetworkServiceBlockData(moves.WithMoves, BlockData):
    """A service level for each location, with the moves and the fleet that deliver it.

    It is linear but for each location's stock α/(1 − α), which `tangents` bound from below. The
    variables are `service_level[i]` and `stock[i]` over `stations` (the locations with demand),
    `moves[i, j]` over `arcs`, and `fleet`. The constraints are `balance[i]`, `enough` and
    `tangents`. The expressions are `served_share`, `rental_load`, `repositioning_load`,
    `repositioning_cost`, `outflow[i]` and `inflow[i]`. `total(weights)` adds up the moves with
    weights of your own.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves.
    rental_rates : dict or indexed component, optional
        In place of the graph's rates, by (origin, destination): numbers, Params, or linear
        expressions of binaries, such as a choice among price tiers.
    open : dict or indexed component, optional
        A binary for some locations. No rental or move starts or ends at one that is 0. For a least
        level where it is open, write `service_level[i] >= floor * open[i]`, which `fleetopt.solve`
        reads to tighten the model.
    tangents : int or dict
        How many tangents each station starts with, or the levels to put them at, by station.
        `fleetopt.solve` adds those that are missing, so with it a few are enough.
    max_level : float
        The highest level of any station.
    arcs, neighbours, speed, reposition_cost
        As for `RepositioningBlock`.

    Returns
    -------
    Block
        Its `solution()` has the plan in whole vehicles, evaluated exactly.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used, or a rate holds a continuous variable.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> m = pyo.ConcreteModel()
    >>> m.net = fo.NetworkServiceBlock(graph=fo.synthetic_city(12), neighbours=4, tangents=3)
    >>> m.serve = pyo.Constraint(expr=m.net.served_share >= 0.8)
    >>> m.cost = pyo.Objective(expr=0.2 * m.net.fleet + m.net.repositioning_cost)
    >>> fo.solve(m).proven, m.net.solution().served_share >= 0.8
    (True, True)

    References
    ----------
    The stock is the bound (31) of Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand
    Vehicle Sharing Systems.
    """

    def build(
        self,
        *,
        graph: DiGraph | Network,
        rental_rates: Mapping[Pair, Any] | None = None,
        open: Mapping[Hashable, Any] | None = None,
        tangents: int | Mapping[Hashable, Iterable[float]] = 60,
        max_level: float = 0.999,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        network = moves.network_of(self, graph, speed, reposition_cost)
        rentals = self._rentals = Rentals.of(self, network, rental_rates)
        switches = moves.switch_table(self, network, open)
        network = rentals.network
        top = settled(self, "max_level", max_level, "To vary a cap, constrain the levels.")
        top = checks.share("highest service level", top)
        most_rentals = float(rentals.constant.rate.sum()) + rentals.most_one_way(self)
        # A bound from the host's Params could go out of date, but a disjunct needs one anyway.
        bounded = not is_symbolic(most_rentals) or moves.is_in_disjunct(self)
        flows = self.move_variables = moves.MoveVariables(
            self,
            network,
            moves.starting_arcs(self, network, arcs, neighbours),
            ("moves", "repositioning_load", "repositioning_cost"),
            NonNegativeReals,
            most=2 * most_rentals if bounded else None,
            unit=moves.flow_unit(network),
        )

        self._is_station = network.requests > 0
        self._is_station[network.origin[list(rentals.symbolic)]] = True
        stations = list(network.by_node(self._is_station, self._is_station))
        self.stations = index_set(stations, 1, network.nodes)
        self.service_level = Var(self.stations, bounds=(0, top))
        self.stock = Var(self.stations, within=NonNegativeReals, bounds=(0, 2 / (1 - top)))
        self.fleet = Var(within=NonNegativeReals)
        self.level_products = Products(self, top)
        if open is not None:
            flows.close_with(switches, most_rentals)
            self._close_levels(top)
        self._add_rentals()
        in_motion = self.rental_load + self.repositioning_load
        parked = quicksum(self.stock.values())
        self.enough = Constraint(expr=self.fleet >= in_motion + parked)
        most_rented = magnitude(self.rental_load) if bounded else None
        if most_rented is not None:
            self.fleet.setub(ample_fleet(most_rented + len(stations) / (1 - top)))
        self._add_tangents(tangents, top)

    def times_level(self, station: Hashable, expression: Any) -> Any:
        """A station's level times a linear expression of binaries, as a linear expression.

        Revenue under a choice of prices is such a product.
        """
        self.move_variables.network.locate([station], f"times_level of {self.name}")
        return self.level_products.times(self.service_level[station], expression)

    def refine(self, tolerance: float = 1e-3) -> bool:
        """Add tangents at the solved levels if they miss more than `tolerance` vehicles of stock.

        Solve again while this returns True. `fleetopt.solve` does all of that by itself.
        """
        return self.stock_curves.refine(tolerance)

    def solution(self) -> NetworkSolution:
        """Evaluate the solved plan exactly, which gives levels a little above the model's."""
        levels, policy = self.solved_policy()
        exact = exact_solution(self, levels, policy, solved(self, self._all_requests))
        by_station = policy.demand.by_node(self._is_station, self._is_station)
        return replace(exact, service_levels={i: exact.service_levels[i] for i in by_station})

    def solved_policy(self) -> tuple[Floats, Policy]:
        """The solved level of every location, and the requests that bring the solved moves."""
        flows = self.move_variables
        network = flows.network
        is_open = np.ones(network.size, bool)
        for i, switch in flows.switches.items():
            is_open[i] = solved(self, switch) > 0.5
        both_open = is_open[network.origin] & is_open[network.destination]
        network = network.with_rates(self._rentals.solved_rates(self) * both_open)
        levels = np.zeros(network.size)
        levels[self._is_station] = values_of(self, self.stock_curves.levels)
        levels *= network.requests > 0
        return levels, Policy.from_moves(network, flows.arcs, flows.solved(), levels)

    def _close_levels(self, top: float) -> None:
        """Hold the level of a closed station at 0."""
        nodes = self.move_variables.network.nodes
        switches = self.move_variables.switches
        rows = (
            self.service_level[nodes[i]] <= top * switches[i] if i in switches else None
            for i in np.flatnonzero(self._is_station).tolist()
        )
        self.closed_level = constraints(self.stations, rows)

    def _add_rentals(self) -> None:
        """The rentals served, and the balance of them and the moves at each location."""
        flows = self.move_variables
        network = flows.network
        rentals = self._rentals
        levels = list(self.service_level.values())
        # A rate that hangs on a choice needs a product. All others go in as one sparse table.
        to_switch = np.flatnonzero(np.isin(network.destination, list(flows.switches)))
        rows = sorted({*rentals.symbolic, *to_switch[network.rate[to_switch] > 0].tolist()})
        served = [self._served(row) for row in rows]
        steady = network.with_rates(network.rate.copy())
        steady.rate[rows] = 0

        parameters = {row: rate for row, rate in rentals.symbolic.items() if is_parameter(rate)}
        self._all_requests = float(np.delete(network.rate, list(parameters)).sum())
        self._all_requests += quicksum(parameters.values())
        rented = linear_sum(steady.requests[self._is_station], levels) + quicksum(served)
        self.served_share = Expression(expr=rented / self._all_requests)
        self.rental_load = Expression(
            expr=linear_sum(steady.loads[self._is_station], levels)
            + weighted_sum(network.duration[rows], served)
        )

        table = steady.outflow_table()[:, self._is_station].tocsr()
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

    def _served(self, row: int) -> Any:
        """The rentals served on one edge: its rate times its origin's level, if its end is open."""
        network = self.move_variables.network
        switches = self.move_variables.switches
        start, end = network.origin[row], network.destination[row]
        rate = self._rentals.symbolic.get(row, float(network.rate[row]))
        end_is_open = switches.get(end, 1) if end != start else 1
        return self.level_products.times(
            self.service_level[network.nodes[start]], rate, end_is_open
        )

    def _add_tangents(self, tangents: Any, top: float) -> None:
        network = self.move_variables.network
        switches = map(self.move_variables.switches.get, np.flatnonzero(self._is_station).tolist())
        curves = self.stock_curves = StockCurves(
            self, list(self.service_level.values()), list(self.stock.values()), list(switches)
        )
        stations = list(network.by_node(self._is_station, self._is_station))
        if isinstance(tangents, Mapping):
            network.locate(tangents, f"tangents of {self.name}")
            by_station = [[plain(at) for at in tangents.get(station, [0])] for station in stations]
        else:
            count = settled(self, "tangents", tangents, "Call refine() for more.")
            count = checks.count("number of tangents", count, least=1, most=_MOST_TANGENTS)
            # They crowd towards the top, where the curve bends most.
            by_station = [(1 - np.geomspace(1, 1 - top, count)).tolist()] * len(stations)
        levels = checks.shares("tangent's level", [at for own in by_station for at in own])
        curves.add(np.repeat(range(len(stations)), [len(own) for own in by_station]), levels)
