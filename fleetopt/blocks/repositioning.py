"""The balancing LP of section 7, in the request rates z_ij."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Expression, NonNegativeReals, Var, quicksum, value
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.indexed_component import normalize_index

from fleetopt import checks
from fleetopt.blocks import flows
from fleetopt.blocks.arguments import builder, checked, is_symbolic, is_table, solved
from fleetopt.blocks.ranges import magnitude
from fleetopt.errors import FleetoptWarning, InfeasibleError, InputError, listing
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.moves import Arcs, ListedMoves, PermittedMoves
from fleetopt.network.schema import DEFAULT_SPEED

if TYPE_CHECKING:
    RepositioningBlock: Any  # made by declare_custom_block


@dataclass(frozen=True)
class RepositioningSolution:
    """The request rates above 0, their load and cost, and the rental load that they balance."""

    rates: dict[Pair, float] = field(repr=False)
    load: float
    cost: float
    rental_load: float
    _rentals: Network = field(repr=False, compare=False)


@declare_custom_block("RepositioningBlock", rule="build")
class RepositioningBlockData(BlockData):
    """Repositioning requests that balance a network's rentals.

    Components: `rate[i, j]` over `arcs`, `balance[i]` over `locations`, and the expressions
    `load`, `cost` and `rental_load`. With `open`, also `big_m`, `closed_out[i]` and `closed_in[i]`.
    """

    @builder
    def build(
        self,
        *,
        graph: Any,
        rental_rates: Mapping[Pair, Any] | None = None,
        open: Mapping[Hashable, Any] | None = None,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        for name, table in (("rental_rates", rental_rates), ("open", open)):
            if table is not None and not is_table(table):
                raise InputError(f"{self.name}: {name} must be a dict or an indexed component.")
        network = self._network = flows.network_of(self, graph, speed, reposition_cost)
        chosen = self._arcs = flows.candidate_arcs(network, arcs, neighbours)
        self._given = self._rental_rows(rental_rates)
        rows = list(self._given)
        constant = network
        if rows:
            constant = network.with_rates(network.rate.copy())
            constant.rate[rows] = 0

        self.locations = flows.index_set(network.nodes, 1, network.nodes)
        self.arcs = flows.index_set(
            network.pairs(chosen.origin, chosen.destination), 2, network.nodes
        )
        self.rate = Var(self.arcs, within=NonNegativeReals)
        self.load = Expression(expr=flows.weighted_sum(chosen.time, self.rate.values()))
        self.cost = Expression(
            expr=flows.weighted_sum(chosen.time * chosen.cost, self.rate.values())
        )
        self.rental_load = Expression(
            expr=float(constant.loads.sum())
            + flows.weighted_sum(network.duration[rows], self._given.values())
        )
        out, into = flows.flows_at(network.size, chosen, self.rate)
        self._add_balance(out, into, constant)
        self._constant, self._switches = constant, self._switch_table(open)
        if open is not None:
            self._add_closures(out, into)

    def solution(self) -> RepositioningSolution:
        """The solved values as plain numbers."""
        rates, network = flows.values_of(self, self.rate), self._network
        arcs, rates = self._arcs[rates > 0], rates[rates > 0]
        if self._switches and value(self._most_moves()) > value(self.big_m) * (1 + 1e-9):
            warnings.warn(
                f"{self.name}: the rental rates' bounds have grown past the big-M, which may have "
                "cut off the optimum. Build the block again.",
                FleetoptWarning,
                stacklevel=2,
            )
        rented = network.rate.copy()
        rented[list(self._given)] = [max(solved(self, rate), 0) for rate in self._given.values()]
        return RepositioningSolution(
            dict(zip(network.pairs(arcs.origin, arcs.destination), rates.tolist(), strict=True)),
            float(rates @ arcs.time),
            float(rates @ (arcs.time * arcs.cost)),
            float(rented @ network.duration),
            replace(network, rate=rented, moves=self._open_moves()),
        )

    def _rental_rows(self, given: Mapping[Pair, Any] | None) -> dict[int, Any]:
        if given is None:
            return {}
        network = self._network
        row = {pair: k for k, pair in enumerate(network.pairs(network.origin, network.destination))}
        row |= {normalize_index(pair): k for pair, k in row.items() if tuple in map(type, pair)}
        if unknown := [pair for pair in given if pair not in row]:
            raise InputError(
                f"{self.name}: rental_rates names {listing(map(repr, unknown))}, which the graph "
                "has no rental edge for. Add the edge with its duration and a rate of 0."
            )
        return {row[p]: checked(f"rental rate of {p!r}", given[p], checks.number) for p in given}

    def _add_balance(self, out: list[Any], into: list[Any], constant: Network) -> None:
        surplus = [[amount] for amount in constant.surplus.tolist()]
        for row, rate in self._given.items():
            if (start := constant.origin[row]) != (end := constant.destination[row]):
                surplus[start].append(-rate)
                surplus[end].append(rate)
        negligible = 1e-11 * self._network.turnover.sum()
        rows, stuck = [], []
        for i, terms in enumerate(surplus):
            moved, net = out[i] - into[i], quicksum(terms)
            if is_symbolic(moved) or is_symbolic(net):
                # Written so that the dual is the cost of one more vehicle left at the location.
                rows.append(moved - net == 0 if is_symbolic(net) else moved == net)
                continue
            rows.append(True)
            if abs(net) > negligible:
                stuck.append(i)
        if stuck:
            raise InfeasibleError(
                f"{self.name}: no move reaches or leaves {constant.describe(stuck)}, where "
                "rentals do not balance. Permit a move there."
            )
        self.balance = flows.constraints(self.locations, rows)

    def _switch_table(self, switches: Mapping[Hashable, Any] | None) -> dict[int, Any]:
        nodes = [] if switches is None else list(switches)
        places = self._network.locate(nodes, f"open of {self.name}").tolist()
        table = {i: switches[node] for i, node in zip(places, nodes, strict=True)}  # type: ignore[index]
        if any(is_symbolic(each) and not each.is_numeric_type() for each in table.values()):
            raise InputError(f"{self.name}: open takes Var(within=Binary), not logical variables.")
        return table

    def _open_moves(self) -> PermittedMoves:
        """The permitted moves that touch no closed location. Straight ones never need a relay."""
        moves = self._network.moves
        if not isinstance(moves, ListedMoves):
            return moves
        closed = [
            i for i, switch in self._switches.items() if (value(switch, exception=False) or 0) < 0.5
        ]
        arcs = moves.arcs
        return ListedMoves(
            moves.size, arcs[~(np.isin(arcs.origin, closed) | np.isin(arcs.destination, closed))]
        )

    def _add_closures(self, out: list[Any], into: list[Any]) -> None:
        switch = self._switches
        self.big_m = Expression(expr=self._most_moves())
        for name, totals in (("closed_out", out), ("closed_in", into)):
            rows = (
                total <= self.big_m.expr * switch[i] if i in switch and is_symbolic(total) else True
                for i, total in enumerate(totals)
            )
            self.add_component(name, flows.constraints(self.locations, rows))

    def _most_moves(self) -> Any:
        """Without pointless cycles, no location handles more moves than there is surplus in all."""
        network, bounds, unbounded = self._network, [], []
        for row, rate in self._given.items():
            if network.origin[row] == network.destination[row]:
                continue
            bound = magnitude(rate)
            if bound is None:
                unbounded.append(row)
            bounds.append(float(network.rate[row]) if bound is None else bound)
        if unbounded:
            pairs = network.pairs(network.origin[unbounded], network.destination[unbounded])
            warnings.warn(
                f"{self.name}: the rental rates of {listing(pairs, 3)} have no upper bound, so the "
                "big-M takes the graph's rates as their largest. Bound their variables.",
                FleetoptWarning,
                stacklevel=2,
            )
        return float(np.maximum(self._constant.surplus, 0).sum()) + quicksum(bounds)
