"""The cheapest repositioning rates that balance a network."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np

from fleetopt.checks import Floats
from fleetopt.display import Summarised
from fleetopt.errors import SolverError
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy, significant
from fleetopt.network.schema import DEFAULT_SPEED, as_network
from fleetopt.planning.arc_search import cheapest_arcs, flow_scale, typical
from fleetopt.planning.clock import Clock
from fleetopt.planning.pricing import Weights
from fleetopt.planning.solver import Solver
from fleetopt.queueing.circulation import BALANCE_TOLERANCE


@dataclass(frozen=True)
class Repositioning(Summarised):
    """Request rates an hour. At service level α, that share of them become moves and costs.

    `rates` holds z_ij where it is above 0, `totals` ψ_i and `routing` q_ij. `prices` gives what
    one more vehicle left at a location costs, or saves if negative. They average 0, and only
    differences count: a rider who ends at j in place of i saves prices[i] − prices[j].
    """

    load: float
    cost: float
    rates: dict[Pair, float] = field(repr=False)
    totals: dict[Hashable, float] = field(repr=False)
    routing: dict[Pair, float] = field(repr=False)
    prices: dict[Hashable, float] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    _network: Network = field(repr=False, compare=False)
    _policy: Policy = field(repr=False, compare=False)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The balanced graph, where `rate` and `duration` cover rentals and moves together."""
        return self._network.balanced_graph(self._policy.arcs, self._policy.rates)


def reposition(
    graph: nx.DiGraph,
    *,
    reposition_cost: float = 1.0,
    speed: float = DEFAULT_SPEED,
    solver: Any = None,
    time_limit: float | None = None,
) -> Repositioning:
    """Balance the network at least cost, as in (18), with a proof over all permitted moves.

    `solver` is a Pyomo LP solver or its name, HiGHS by default. `time_limit` is in seconds.

    >>> from fleetopt import graph_from_matrices
    >>> graph = graph_from_matrices([50, 50], [[0.7, 0.3], [0.7, 0.3]], 1.0, reposition_times=0.5)
    >>> result = reposition(graph)
    >>> result.rates, result.load
    ({(0, 1): 20.0}, 10.0)
    """
    engine = Solver(solver, Clock.start(time_limit))
    network = as_network(graph, speed=speed, reposition_cost=reposition_cost)
    policy, prices = balance(network, cost_weights(network), engine)
    arcs, rates = policy.arcs, policy.rates
    pairs, totals = network.pairs(arcs.origin, arcs.destination), network.total(arcs.origin, rates)
    return Repositioning(
        float(policy.move_hours.sum()),
        float(policy.move_cost.sum()),
        dict(zip(pairs, rates.tolist(), strict=True)),
        network.by_node(totals),
        dict(zip(pairs, (rates / totals[arcs.origin]).tolist(), strict=True)),
        network.by_node(prices),
        network.notes,
        network,
        policy,
    )


def restriction_cost(block: Any) -> float:
    """What a solved RepositioningBlock pays an hour for having only some of the arcs.

    This is its cost less the least cost over all permitted moves, at its solved rental rates.
    """
    solution = block.solution()
    network = solution._rentals
    _, prices = cheapest_arcs(network, network.surplus, cost_weights(network), Clock())
    return max(solution.cost - float(in_money(network, prices) @ network.surplus), 0.0)


def cost_weights(network: Network) -> Weights:
    """Least cost; where moves are free, the shorter of them."""
    costs = network.moves.costs
    if not costs.any():
        return Weights(0, 1)
    return Weights(1, 0 if costs[0] > 0 else 1e-7 * costs[1])


def in_money(network: Network, prices: Floats) -> Floats:
    return prices if network.moves.costs.any() else np.zeros_like(prices)


def balance(network: Network, weights: Weights, solver: Solver) -> tuple[Policy, Floats]:
    """Solve the Pyomo block on the arcs that pricing chose. Returns the policy and the prices."""
    arcs, prices = cheapest_arcs(network, network.surplus, weights, solver.clock)
    arcs = arcs.unique()
    rates = _solve_block(network, arcs, weights, solver) if len(arcs) else np.zeros(0)
    used = significant(network, arcs, rates)
    policy = Policy(network, arcs[used], rates[used], network.requests > 0)
    check_balance(policy, np.ones(network.size))
    return policy, in_money(network, prices)


def _solve_block(network: Network, arcs: Arcs, weights: Weights, solver: Solver) -> Floats:
    from pyomo.common.gc_manager import PauseGC
    from pyomo.core import ConcreteModel, Objective

    from fleetopt.blocks import RepositioningBlock
    from fleetopt.blocks.flows import values_of

    # On a smaller scale than the search's, so that what it tolerated is well within tolerance here.
    scale, weights = flow_scale(network) / 16, weights.over(typical(weights.of(arcs)))
    with PauseGC():  # each collection would walk the caller's whole graph
        model = ConcreteModel()
        model.moves = RepositioningBlock(
            graph=network.with_rates(network.rate * scale).numbered(), arcs=arcs
        )
        model.goal = Objective(
            expr=weights.money * model.moves.cost + weights.hours * model.moves.load
        )
        solver.solve(model)
    return values_of(model.moves, model.moves.rate) / scale


def check_balance(policy: Policy, met: Floats, tolerance: float = BALANCE_TOLERANCE / 2) -> None:
    """Raise unless flows balance everywhere when these shares of the requests are met."""
    demand = policy.demand
    origin, destination, rate, *_ = policy.requests
    flow = rate * met[origin] * (origin != destination)
    through = np.maximum(demand.total(origin, flow), demand.turnover / 2)
    if (
        off := ~(np.abs(demand.net_inflow(origin, destination, flow)) <= tolerance * through)
    ).any():
        raise SolverError(
            f"The solver's moves do not balance {demand.describe(np.flatnonzero(off))}. Rates that "
            "differ by a factor of more than 1e9 can cause this: leave out the negligible ones."
        )
