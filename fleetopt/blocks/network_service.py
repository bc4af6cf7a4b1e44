"""A service level for each location, with the moves and the fleet that deliver it."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Constraint, ConstraintList, Expression, NonNegativeReals, Var, quicksum
from pyomo.core.base.block import BlockData, declare_custom_block

from fleetopt import checks
from fleetopt.blocks import flows
from fleetopt.blocks.arguments import builder, is_symbolic, solved
from fleetopt.checks import Floats
from fleetopt.network.arrays import Pair
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.queueing.allocation import allocate, weakest_first
from fleetopt.queueing.circulation import Circulation
from fleetopt.queueing.formulas import stock_tangent

if TYPE_CHECKING:
    NetworkServiceBlock: Any  # made by declare_custom_block


@dataclass(frozen=True)
class NetworkSolution:
    """The solved plan, evaluated exactly, with its fleet rounded up to what its levels need."""

    fleet: int
    served_share: float
    service_levels: dict[Hashable, float] = field(repr=False)
    move_rates: dict[Pair, float] = field(repr=False)
    request_rates: dict[Pair, float] = field(repr=False)


@declare_custom_block("NetworkServiceBlock", rule="build")
class NetworkServiceBlockData(BlockData):
    """The per-location model: linear but for each α/(1 − α), which `tangents` bound from below.

    Variables: `service_level[i]` and `stock[i]` over `stations` (the locations with demand),
    `moves[i, j]` over `arcs`, and `fleet`. Constraints: `balance[i]`, `enough` and `tangents`.
    Expressions: `served_share`, `rental_load`, `repositioning_load` and `repositioning_cost`.
    """

    @builder
    def build(
        self,
        *,
        graph: Any,
        tangents: int | Mapping[Hashable, Iterable[float]] = 60,
        max_level: float = 0.999,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        network = self._network = flows.network_of(self, graph, speed, reposition_cost)
        chosen = self._arcs = flows.candidate_arcs(network, arcs, neighbours)
        top = checks.share("highest service level", max_level)
        rents = network.requests > 0
        stations = list(network.by_node(rents, rents))

        self.locations = flows.index_set(network.nodes, 1, network.nodes)
        self.stations = flows.index_set(stations, 1, network.nodes)
        self.arcs = flows.index_set(
            network.pairs(chosen.origin, chosen.destination), 2, network.nodes
        )
        self.service_level = Var(self.stations, bounds=(0, top))
        self.stock = Var(self.stations, within=NonNegativeReals)
        self.moves = Var(self.arcs, within=NonNegativeReals)
        self.fleet = Var(within=NonNegativeReals)

        def total(weights: Floats, variables: Var) -> Expression:
            return Expression(expr=flows.weighted_sum(weights, variables.values()))

        self.served_share = total(network.requests[rents] / network.rate.sum(), self.service_level)
        self.rental_load = total(network.loads[rents], self.service_level)
        self.repositioning_load = total(chosen.time, self.moves)
        self.repositioning_cost = total(chosen.time * chosen.cost, self.moves)
        parked = quicksum(self.stock.values())
        self.enough = Constraint(
            expr=self.fleet >= self.rental_load + self.repositioning_load + parked
        )
        self._add_balance()

        self.tangents = ConstraintList()
        if not isinstance(tangents, Mapping):
            count = checks.count("number of tangents", tangents, least=1, most=10_000)
            tangents = dict.fromkeys(stations, 1 - np.geomspace(1, 1 - top, count))
        network.locate(tangents, f"tangents of {self.name}")
        for station in stations:
            for level in checks.shares(
                "tangent's level", list(tangents.get(station, [0]))
            ).tolist():
                self._add_tangent(station, level)

    def refine(self, tolerance: float = 1e-3) -> bool:
        """Add tangents at the solved levels if they miss more than `tolerance` vehicles of stock.

        Solve again while this returns True.
        """
        levels = flows.values_of(self, self.service_level)
        missing = np.maximum(levels / (1 - levels) - flows.values_of(self, self.stock), 0)
        missing[missing * (1 - levels) < 2e-6] = 0  # a solver would not notice such a cut
        if missing.sum() <= tolerance:
            return False
        for station, level, amount in zip(self.stations, levels.tolist(), missing, strict=True):
            if amount > tolerance / len(levels):
                self._add_tangent(station, level)
        return True

    def solution(self) -> NetworkSolution:
        """Evaluate the solved plan exactly, which gives levels a little above the model's."""
        network, fleet = self._network, math.ceil(solved(self, self.fleet) - 1e-6)
        planned, policy = self._solved()
        circulation = Circulation(*policy.requests)
        fleets = circulation.fleets_for(planned * policy.stocked * (circulation.part_of >= 0))
        fleet = max(fleet, int(fleets.sum()))
        met = circulation.levels(
            allocate(circulation.parts, weakest_first, start=fleets, max_fleet=fleet)
        )
        pairs = network.pairs(policy.arcs.origin, policy.arcs.destination)
        return NetworkSolution(
            fleet,
            float((met * policy.stocked) @ network.requests / network.rate.sum()),
            network.by_node(met * policy.stocked, network.requests > 0),
            dict(zip(pairs, (policy.rates * met[policy.arcs.origin]).tolist(), strict=True)),
            dict(zip(pairs, policy.rates.tolist(), strict=True)),
        )

    def _solved(self) -> tuple[Floats, Policy]:
        levels = np.zeros(self._network.size)
        levels[self._network.requests > 0] = flows.values_of(self, self.service_level)
        moves = flows.values_of(self, self.moves)
        return levels, Policy.from_moves(self._network, self._arcs, moves, levels)

    def _add_balance(self) -> None:
        network = self._network
        out, into = flows.flows_at(network.size, self._arcs, self.moves)
        levels, table = list(self.service_level.values()), network.outflow_table().tocsr()
        rows = []
        for i in range(network.size):
            row = slice(*table.indptr[i : i + 2])
            rented = flows.weighted_sum(table.data[row], [levels[j] for j in table.indices[row]])
            net = rented + out[i] - into[i]
            rows.append(net == 0 if is_symbolic(net) else True)
        self.balance = flows.constraints(self.locations, rows)

    def _add_tangent(self, station: Hashable, level: float) -> None:
        on_level, on_stock, least = stock_tangent(level)
        self.tangents.add(
            on_level * self.service_level[station] + on_stock * self.stock[station] >= least
        )
