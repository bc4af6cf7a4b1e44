"""What a given fleet achieves in any network, balanced or not: appendix B."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.errors import InfeasibleError, InputError, Note, as_notes
from fleetopt.network.arrays import Demand, Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.network.schema import DEFAULT_SPEED, as_network
from fleetopt.queueing.circulation import Circulation
from fleetopt.steady.candidate import Candidate
from fleetopt.steady.plan import Plan, Vehicles, policy_of
from fleetopt.steady.results import Evaluation, Repositioning

_ALL_OF_IT = 1 + 1e-9  # shares that add up to 1 may pass it by rounding
Moves = Literal["optimal"] | Mapping[Pair, float] | Repositioning | Plan | None


def evaluate(
    graph: DiGraph,
    fleet: int | None = None,
    moves: Moves = None,
    *,
    service_level: float | None = None,
    send_on: Mapping[Pair, float] | None = None,
    reposition_cost: float = 1.0,
    speed: float = DEFAULT_SPEED,
) -> Evaluation:
    """Each location's exact service level, stock and throughput with this many vehicles.

    Parameters
    ----------
    graph : networkx.DiGraph
        The rentals and the permitted moves. It need not be balanced.
    fleet : int, optional
        The vehicles. Leave it out to evaluate the least fleet for `service_level`.
    moves : optional
        None for no repositioning, "optimal", request rates by (origin, destination), or a result
        of `reposition()` or `plan()`. A pair with no move of its own takes the cheapest path.
    service_level : float, optional
        Also find the least fleet that reaches this level everywhere.
    send_on : dict, optional
        By (origin, destination), the share of the rentals ending at the origin whose vehicle is
        moved on at once.
    reposition_cost : float
        Of moving one vehicle for an hour, where the graph gives none.
    speed : float
        Of straight moves, in km/h.

    Returns
    -------
    Evaluation
        The long-run figures, and the limits that no fleet passes.

    Raises
    ------
    InputError
        If the graph or an argument cannot be used.
    InfeasibleError
        If no fleet is given and none reaches the level.

    Examples
    --------
    >>> from fleetopt import graph_from_matrices
    >>> graph = graph_from_matrices([50, 50], [[0.6, 0.4], [0.6, 0.4]], 1)
    >>> result = evaluate(graph, 100, service_level=0.9)
    >>> round(result.ceilings[1], 3), result.bottlenecks, result.unreachable
    (0.667, (0,), (1,))
    >>> round(evaluate(graph, 100, send_on={(0, 1): 1 / 6}).best_served_share, 3)
    1.0

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems: appendix B.
    """
    network = as_network(graph, speed=speed, reposition_cost=reposition_cost)
    if fleet is None and service_level is None:
        raise InputError("Give `fleet=`, `service_level=` or both.")
    fleet = None if fleet is None else checks.count("fleet", fleet)
    target = None if service_level is None else checks.share("service level", service_level)
    policy = _policy_from(network, moves)
    policy = _with_the_graphs_moves(graph, policy)
    policy = _with_sending_on(network, policy, send_on)
    circulation = Circulation(*policy.requests)
    requests = policy.demand.requests
    rents = requests > 0
    ceilings = circulation.ceilings * policy.stocked

    # The locations that no fleet brings to the target, weakest first.
    floors = np.where(rents, target or 0.0, 0.0)
    is_closed = (floors > 0) & ~policy.stocked
    unreachable = np.flatnonzero(circulation.unreachable(floors) | is_closed)
    unreachable = unreachable[ceilings[unreachable].argsort(kind="stable")]
    least = None if target is None or len(unreachable) else circulation.fleets_for(floors)
    if fleet is not None:
        fleets, stranded = circulation.settle(fleet, _placing(network, moves))
    elif least is not None:
        fleet = int(least.sum())
        fleets = least
        stranded = np.zeros(network.size)
    else:
        raise InfeasibleError(
            f"No fleet reaches a service level of {target:g} at {network.describe(unreachable)}: "
            f"the weakest never passes {ceilings[unreachable[0]]:.1%}. That takes more "
            "repositioning."
        )

    outcome = Candidate(policy, circulation, fleets)
    levels = outcome.levels
    stock = outcome.stock + stranded
    overflow = np.maximum(
        circulation.overflow(fleets, network.capacity), stranded > network.capacity
    )
    return Evaluation(
        fleet=fleet,
        served_share=outcome.served_share,
        service_level=outcome.lowest_level,
        best_served_share=float(ceilings @ requests / requests.sum()),
        vehicles=Vehicles(outcome.rented, outcome.moving, float(stock.sum())),
        service_levels=network.by_node(levels, rents),
        throughput=network.by_node(levels * requests, rents),
        stock=network.by_node(stock),
        overflow_risk=network.by_node(overflow, np.isfinite(network.capacity)),
        ceilings=network.by_node(ceilings, rents),
        bottlenecks=tuple(network.by_node(ceilings, (ceilings == 1) | circulation.trapping)),
        target=target,
        least_fleet=None if least is None else int(least.sum()),
        unreachable=tuple(network.nodes[i] for i in unreachable),
        warnings=(
            *as_notes(network.facts.get("warnings", ())),
            *(network.notes if moves is not None or send_on else ()),
            *_where_vehicles_end_up(network, circulation, stock),
        ),
        policy=policy,
        start=outcome.start + stranded.astype(np.int64),
    )


def _policy_from(network: Network, moves: Moves) -> Policy:
    policy = Policy.without_moves(network)
    if moves is None:
        return policy
    if isinstance(moves, str) and moves == "optimal":
        # Only this case needs Pyomo, which takes a second to load.
        from fleetopt.solvers.solve import Solving
        from fleetopt.steady.balancing import balance

        return balance(network, Solving()).policy
    if isinstance(moves, Plan):
        return _plans_policy(network, moves)
    rates = moves.rates if isinstance(moves, Repositioning) else moves
    if not isinstance(rates, Mapping):
        raise InputError(
            f'moves is {moves!r:.60}. Give "optimal", or rates by (origin, destination).'
        )
    amounts = [checks.number(f"rate of the move {pair!r}", rate) for pair, rate in rates.items()]
    return replace(policy, arcs=network.routes(rates, "moves"), rates=np.array(amounts, float))


def _with_sending_on(
    network: Network, policy: Policy, send_on: Mapping[Pair, float] | None
) -> Policy:
    if send_on is None:
        return policy
    if not isinstance(send_on, Mapping):
        raise InputError(f"`send_on=` takes shares by (origin, destination), not {send_on!r:.60}.")
    arcs = network.routes(send_on, "send_on")
    shares = np.array(
        [checks.number(f"share of {pair!r}", share) for pair, share in send_on.items()], float
    )
    over = np.flatnonzero(network.total(arcs.origin, shares) > _ALL_OF_IT)
    if len(over):
        raise InputError(
            f"The shares sent on from {network.describe(over)} add up to more than 1. For 30%, "
            "write 0.3."
        )
    return replace(policy, onward=arcs, onward_shares=shares)


def _with_the_graphs_moves(graph: DiGraph, policy: Policy) -> Policy:
    """In a balanced graph, the rates out of a location that holds no stock are moves."""
    demand = policy.demand
    passes_on = np.array([node.get("holds_stock") is False for node in graph.nodes.values()])
    moved = passes_on[demand.origin] & (demand.rate > 0)
    if not moved.any():
        return policy
    if not demand.rate[~moved].any():
        raise InputError("Every location with demand has holds_stock=False. Remove that attribute.")
    arcs = Arcs(demand.origin, demand.destination, demand.duration, 0 * demand.rate)[moved]
    rates = np.r_[policy.rates, demand.rate[moved]]
    rentals = demand.with_rates(demand.rate * ~moved)
    return Policy(rentals, policy.arcs + arcs, rates, policy.stocked & ~passes_on)


def _placing(network: Network, moves: Moves) -> Floats | None:
    """Where a plan puts its vehicles."""
    if not isinstance(moves, Plan) or moves.fleet == 0:
        return None
    return np.array(
        [getattr(moves.stations.get(node), "start", 0) for node in network.nodes], float
    )


def _plans_policy(network: Network, plan: Plan) -> Policy:
    """The plan's moves and closures on a network that may come from another month."""
    own = policy_of(plan)
    arcs = replace(
        own.arcs,
        origin=network.locate((move.origin for move in plan.moves), "the plan's moves"),
        destination=network.locate((move.destination for move in plan.moves), "the plan's moves"),
    )
    closed = {
        node
        for node, station in plan.stations.items()
        if station.service_level == 0 and not station.holds_stock
    }
    is_open = np.array([node not in closed for node in network.nodes])
    return Policy(network, arcs, own.rates, (network.requests > 0) & is_open)


def _where_vehicles_end_up(demand: Demand, circulation: Circulation, stock: Floats) -> list[Note]:
    drained = np.flatnonzero(circulation.drained & circulation.stocked)
    if len(drained):
        ends = np.flatnonzero(circulation.trapping | (circulation.part_of >= 0))
        fullest_first = ends[np.argsort(-stock[ends], kind="stable")]
        return [
            Note(
                "drained",
                f"Vehicles that leave {len(drained):,} of the locations can never come back, so "
                f"in the long run nobody is served at {demand.describe(drained)}. A fleet that "
                f"starts in proportion to demand ends up at {demand.describe(fullest_first)}.",
            )
        ]
    parts = len(circulation.parts)
    if parts > 1:
        return [
            Note(
                "separate-parts",
                f"The network falls into {parts} parts that exchange no vehicles. The fleet is "
                "split as a given plan splits it, or else so that each part's best location is "
                "served alike.",
            )
        ]
    return []
