"""The LP of the cheapest balance, in the request rates z_ij (Benjaafar et al., section 7)."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core import Expression, NonNegativeReals, quicksum, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import EqualityExpression

from fleetopt.blocks import moves
from fleetopt.blocks.arguments import is_symbolic
from fleetopt.blocks.closures import Closures, switch_table
from fleetopt.blocks.component import component
from fleetopt.blocks.indexing import constraints, weighted_sum
from fleetopt.blocks.rentals import Rentals
from fleetopt.errors import FleetoptWarning, InfeasibleError
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.schema import DEFAULT_SPEED

if TYPE_CHECKING:
    RepositioningBlock: Any  # made by @component

_ROUNDING = 1e-9  # a big-M that is added up in another order may differ by this share
_NEGLIGIBLE_SURPLUS = 1e-11  # of all turnover, which is what adding up the rates can be off by


@dataclass(frozen=True)
class RepositioningSolution:
    """The request rates above 0, their load and cost, and the rental load that they balance."""

    rates: dict[Pair, float] = field(repr=False)
    load: float
    cost: float
    rental_load: float
    network: Network = field(repr=False, compare=False)  # at the solved rates


@component("RepositioningBlock")
class RepositioningBlockData(moves.WithMoves, BlockData):
    """Repositioning requests that balance a network's rentals.

    It has the variable `rate[i, j]` over `arcs`, the constraint `balance[i]` over `locations`, and
    the expressions `load`, `cost`, `rental_load`, `outflow[i]` and `inflow[i]`. With `open` it
    also has `big_m`, `closed_out[i]` and `closed_in[i]`. `total(weights)` adds up the rates with
    weights of your own.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves.
    rental_rates : dict or indexed component, optional
        Numbers, Params or expressions by (origin, destination), in place of the graph's rates.
    open : dict or indexed component, optional
        A binary for some locations. No move starts or ends at one that is 0.
    arcs : iterable of (origin, destination), optional
        Start with these moves. `fleetopt.solve` adds any other that pays.
    neighbours : int, optional
        Start with the moves to this many nearest locations. With neither this nor `arcs`, there
        is a variable for every permitted move.
    speed : float
        Of straight moves, in km/h.
    reposition_cost : float
        Of moving one vehicle for an hour, where the graph gives none.

    Returns
    -------
    Block
        Its `solution()` has the solved `rates`, `load`, `cost` and `rental_load`.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used.
    InfeasibleError
        If no move touches a location where the rentals do not balance.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> graph = fo.graph_from_matrices([50, 50], [[0.7, 0.3]] * 2, 1, reposition_times=0.5)
    >>> m = pyo.ConcreteModel()
    >>> m.moves = fo.RepositioningBlock(graph=graph, neighbours=10)
    >>> m.cost = pyo.Objective(expr=m.moves.cost)
    >>> fo.solve(m).objective, m.moves.solution().rates
    (10.0, {(0, 1): 20.0})

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: (18).
    """

    def build(
        self,
        *,
        graph: DiGraph | Network,
        rental_rates: Mapping[Pair, Any] | None = None,
        open: Mapping[Hashable, Any] | None = None,
        arcs: Arcs | Iterable[Pair] | None = None,
        neighbours: int | None = None,
        speed: float = DEFAULT_SPEED,
        reposition_cost: float = 1.0,
    ) -> None:
        network = moves.network_of(self, graph, speed, reposition_cost)
        rentals = self._rentals = Rentals.of(self, network, rental_rates)
        network = rentals.network
        # A bound from a host's variables would go out of date when the host loosens theirs. So
        # such a block has bounds only inside a disjunct, which cannot be transformed without.
        bounded = not rentals.symbolic or moves.is_in_disjunct(self)
        self.move_variables = moves.MoveVariables(
            self,
            network,
            moves.starting_arcs(self, network, arcs, neighbours),
            ("rate", "load", "cost"),
            NonNegativeReals,
            most=2 * (float(network.rate.sum()) + rentals.most_one_way()) if bounded else None,
            unit=moves.flow_unit(network),
        )
        self.rental_load = Expression(
            expr=float(rentals.constant.loads.sum())
            + weighted_sum(network.duration[list(rentals.symbolic)], rentals.symbolic.values())
        )
        self._add_balance()
        if neighbours is not None and not rentals.symbolic:
            self.move_variables.surplus = network.surplus
        if open is not None:
            flows = self.move_variables
            self.closures = Closures(flows, rentals, switch_table(self, network, open))
            sent = flows.net_outflow()
            self.closed_out = self.closures.rows(sent, self.big_m)
            self.closed_in = self.closures.rows([-each for each in sent], self.big_m)

    def solution(self) -> RepositioningSolution:
        """The solved values as plain numbers."""
        flows = self.move_variables
        rates = flows.solved()
        arcs = flows.arcs[rates > 0]
        rates = rates[rates > 0]
        big_m = self.component("big_m")
        if big_m is not None and value(self._rentals.most_surplus()) > big_m() * (1 + _ROUNDING):
            warnings.warn(
                f"{self.name}: the rental rates' bounds have grown past the big-M, which may have "
                "cut off the optimum. Solve with fleetopt, which keeps it up to date.",
                FleetoptWarning,
                stacklevel=2,
            )
        network = flows.network.with_rates(self._rentals.solved_rates(self))
        return RepositioningSolution(
            dict(zip(network.pairs(arcs.origin, arcs.destination), rates.tolist(), strict=True)),
            float(rates @ arcs.time),
            float(rates @ (arcs.time * arcs.cost)),
            float(network.loads.sum()),
            network,
        )

    def _add_balance(self) -> None:
        network = self._rentals.constant
        flows = self.move_variables
        terms = [[amount] for amount in network.surplus.tolist()]
        for row, rate in self._rentals.symbolic.items():
            start, end = network.origin[row], network.destination[row]
            if start != end:
                terms[start].append(-rate)
                terms[end].append(rate)
        surplus = [each[0] if len(each) == 1 else quicksum(each) for each in terms]

        # A location with no arc must balance by itself, up to rounding.
        untouched = np.setdiff1d(range(network.size), [flows.arcs.origin, flows.arcs.destination])
        negligible = _NEGLIGIBLE_SURPLUS * flows.network.turnover.sum()
        settled = [i for i in untouched if not is_symbolic(surplus[i])]
        if stuck := [i for i in settled if abs(surplus[i]) > negligible]:
            raise InfeasibleError(
                f"{self.name}: no move reaches or leaves {network.describe(stuck)}, where "
                "rentals do not balance. Permit a move there."
            )
        for i in settled:
            surplus[i] = 0
        # Written so that the dual is the cost of one more vehicle left at the location.
        rows = (
            sent - net == 0 if is_symbolic(net) else EqualityExpression((sent, net))
            for sent, net in zip(flows.net_outflow(), surplus, strict=True)
        )
        self.balance = constraints(self.locations, rows)
