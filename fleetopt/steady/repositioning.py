"""`reposition()`: the cheapest repositioning rates that balance a network."""

from typing import Any

from fleetopt.blocks.repositioning import RepositioningBlockData
from fleetopt.network.digraph import DiGraph
from fleetopt.network.schema import DEFAULT_SPEED, as_network
from fleetopt.solvers.solve import Solving
from fleetopt.steady.balancing import balance
from fleetopt.steady.results import Repositioning


def reposition(
    graph: DiGraph,
    *,
    reposition_cost: float = 1.0,
    speed: float = DEFAULT_SPEED,
    solver: Any = None,
    time_limit: float | None = None,
) -> Repositioning:
    """Balance the network at least cost, with a proof over all permitted moves.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves.
    reposition_cost : float
        Of moving one vehicle for an hour, where the graph gives none.
    speed : float
        Of straight moves, in km/h.
    solver : str or Pyomo solver, optional
        HiGHS by default.
    time_limit : float, optional
        Seconds, after which the best balance in hand is returned with its gap.

    Returns
    -------
    Repositioning
        The request rates, their load and cost, and a price for each location.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used.
    InfeasibleError
        If the permitted moves cannot balance the network. It names the locations.
    SolverError
        If time ran out before any balance was found, or the solver failed.

    Examples
    --------
    >>> from fleetopt import graph_from_matrices
    >>> graph = graph_from_matrices([50, 50], [[0.7, 0.3], [0.7, 0.3]], 1.0, reposition_times=0.5)
    >>> result = reposition(graph)
    >>> result.rates, result.load
    ({(0, 1): 20.0}, 10.0)

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: section 7's
    linear program, subject to (18).
    """
    solving = Solving.by(solver, time_limit)
    network = as_network(graph, speed=speed, reposition_cost=reposition_cost)
    found = balance(network, solving)
    arcs = found.policy.arcs
    rates = found.policy.rates
    pairs = network.pairs(arcs.origin, arcs.destination)
    totals = network.total(arcs.origin, rates)
    return Repositioning(
        load=float(found.policy.move_hours.sum()),
        cost=float(found.policy.move_cost.sum()),
        rates=dict(zip(pairs, rates.tolist(), strict=True)),
        totals=network.by_node(totals),
        routing=dict(zip(pairs, (rates / totals[arcs.origin]).tolist(), strict=True)),
        prices=network.by_node(found.prices),
        warnings=(*network.notes, *found.warnings),
        network=network,
        policy=found.policy,
        gap=found.gap,
    )


def restriction_cost(block: RepositioningBlockData) -> float:
    """What a solved RepositioningBlock pays an hour for having only some of the arcs.

    Parameters
    ----------
    block : RepositioningBlock
        One that a solver has solved directly. After `fleetopt.solve` nothing is lacking.

    Returns
    -------
    float
        Its cost less the least cost over all permitted moves, at its solved rental rates.

    Raises
    ------
    InputError
        If the block has no solution yet.

    Examples
    --------
    >>> import pyomo.environ as pyo
    >>> import fleetopt as fo
    >>> m = pyo.ConcreteModel()
    >>> m.moves = fo.RepositioningBlock(graph=fo.synthetic_city(20), neighbours=1)
    >>> m.cost = pyo.Objective(expr=m.moves.cost)
    >>> _ = pyo.SolverFactory("highs").solve(m)
    >>> restriction_cost(m.moves) > 0
    True

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: section 7's
    linear program, subject to (18).
    """
    solution = block.solution()
    least = balance(solution.network, Solving()).policy.move_cost.sum()
    return max(float(solution.cost - least), 0.0)
