"""What `evaluate()` and `reposition()` return, and how it prints."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

from fleetopt.array_types import Ints
from fleetopt.errors import Note, counted
from fleetopt.network.arrays import Network, Pair, name_of
from fleetopt.network.digraph import DiGraph
from fleetopt.network.paths import end_to_end
from fleetopt.network.policy import Policy
from fleetopt.steady.plan import Vehicles
from fleetopt.text import (
    ROWS_SHOWN,
    Summarised,
    blocks,
    listed,
    money,
    paragraph,
    percent,
    rounded,
    working_data,
)


@dataclass(frozen=True)
class Evaluation(Summarised):
    """What a given fleet achieves in the long run.

    Attributes
    ----------
    fleet : int
        The vehicles.
    served_share, service_level : float
        The share of all requests served, and the lowest at any location.
    best_served_share : float
        What an unlimited fleet would serve.
    vehicles : Vehicles
        How many are `rented`, `moving` and `parked`, on average.
    service_levels, throughput, ceilings : dict
        By location with demand: the share served, the rentals an hour, and the share that an
        unlimited fleet would serve (proposition 7).
    stock, overflow_risk : dict
        By location: the vehicles parked, and the chance of more than it has docks for.
    bottlenecks : tuple
        Where further vehicles would gather.
    target, least_fleet, unreachable
        The level asked for, and the fleet that reaches it everywhere. That is None if some
        locations never do.
    warnings : tuple of Note
        What was dropped or assumed.

    See Also
    --------
    evaluate : Returns this, and has an example.
    """

    fleet: int
    served_share: float
    service_level: float  # the lowest
    best_served_share: float
    vehicles: Vehicles = field(repr=False)
    service_levels: dict[Hashable, float] = field(repr=False)
    throughput: dict[Hashable, float] = field(repr=False)
    stock: dict[Hashable, float] = field(repr=False)
    overflow_risk: dict[Hashable, float] = field(repr=False)
    ceilings: dict[Hashable, float] = field(repr=False)
    bottlenecks: tuple[Hashable, ...] = field(repr=False)
    target: float | None = field(repr=False)
    least_fleet: int | None = field(repr=False)
    unreachable: tuple[Hashable, ...] = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False)
    policy: Policy = working_data()
    start: Ints = working_data()

    def summarise(self) -> str:
        return _evaluation_summary(self)


@dataclass(frozen=True)
class Repositioning(Summarised):
    """Request rates an hour. At service level α, that share of them become moves and costs.

    Attributes
    ----------
    load, cost : float
        The vehicles being moved, and what that costs an hour, if every request were met.
    rates : dict
        z_ij by (origin, destination), where it is above 0. On a road graph these are links.
    totals, routing : dict
        The paper's ψ_i and q_ij.
    prices : dict
        What one more vehicle left at a location costs, or saves if negative. They average 0, and
        only differences count: a rider who ends at j in place of i saves prices[i] − prices[j].
    warnings : tuple of Note
        What had to be assumed.
    gap : float
        How far from the least the cost may be, as a share, if the solve was cut short.

    See Also
    --------
    reposition : Returns this, and has an example.
    """

    load: float
    cost: float
    rates: dict[Pair, float] = field(repr=False)
    totals: dict[Hashable, float] = field(repr=False)
    routing: dict[Pair, float] = field(repr=False)
    prices: dict[Hashable, float] = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False)
    network: Network = working_data()
    policy: Policy = working_data()
    gap: float = field(default=0.0, repr=False)

    @cached_property
    def graph(self) -> DiGraph:
        """The balanced graph, where `rate` and `duration` cover rentals and moves together."""
        return self.network.balanced_graph(self.policy.arcs, self.policy.rates)

    def summarise(self) -> str:
        return _repositioning_summary(self)


_LEAST_RISK = 0.0005  # a smaller one would be written as 0.0%
_ALL_SERVED = 1 - 1e-9  # a share of 1, but for rounding


def _repositioning_summary(result: Repositioning) -> str:
    demand = result.network
    policy = result.policy
    arcs, rates = end_to_end(demand.moves, policy.arcs, policy.rates, policy.stocked)
    pairs = demand.pairs(arcs.origin, arcs.destination)
    ranked = sorted(zip(pairs, rates.tolist(), strict=True), key=lambda item: -item[1])
    rows = [
        (rounded(rate, 3), f"{name_of(demand, origin)} → {name_of(demand, destination)}")
        for (origin, destination), rate in ranked[:ROWS_SHOWN]
    ]
    return blocks(
        paragraph(
            f"Balancing takes {counted(len(rates), 'route')}, with a repositioning load of "
            f"{rounded(result.load)} and a cost of {money(result.cost)} an hour."
        ),
        listed("The largest, in requests an hour", rows) if rows else "",
    )


def _evaluation_summary(result: Evaluation) -> str:
    has_moves = result.policy.move_hours.any() or len(result.policy.arcs) > 0
    moves = "With these moves" if has_moves else "Without moves"
    vehicles = result.vehicles
    return blocks(
        paragraph(
            f"{moves}, a fleet of {result.fleet:,} serves {percent(result.served_share)} of "
            f"requests in the long run. On average {vehicles.rented:,.1f} vehicles are rented, "
            f"{vehicles.moving:,.1f} being moved and {vehicles.parked:,.1f} parked."
        ),
        _weakest_locations(result),
        _overflow_risks(result),
        _limits(result),
    )


def _weakest_locations(result: Evaluation) -> str:
    demand = result.policy.demand
    ranked = sorted(result.service_levels.items(), key=lambda item: item[1])
    rows = [
        (
            percent(level),
            f"{name_of(demand, node)}: {result.stock[node]:,.1f} parked, "
            f"{demand.hours_a_day * result.throughput[node]:,.1f} rentals a day, ceiling "
            f"{percent(result.ceilings[node])}",
        )
        for node, level in ranked[:ROWS_SHOWN]
    ]
    return listed(f"The weakest of {counted(len(ranked), 'location')}", rows)


def _overflow_risks(result: Evaluation) -> str:
    demand = result.policy.demand
    ranked = sorted(result.overflow_risk.items(), key=lambda item: -item[1])
    rows = [
        (
            percent(risk),
            f"{name_of(demand, node)}: {demand.capacity[demand.index[node]]:.0f} docks, "
            f"{rounded(result.stock[node], 3)} parked",
        )
        for node, risk in ranked[:ROWS_SHOWN]
        if risk >= _LEAST_RISK
    ]
    return listed("The chance of more vehicles than docks", rows) if rows else ""


def _limits(result: Evaluation) -> str:
    """What more vehicles could do with these moves."""
    demand = result.policy.demand
    sentences = [f"An unlimited fleet would serve {percent(result.best_served_share)}."]
    if result.best_served_share < _ALL_SERVED:
        fullest = sorted(result.bottlenecks, key=lambda node: -result.stock[node])
        places = demand.describe(demand.index[node] for node in fullest)
        sentences.append(f"Vehicles gather at {places}.")
    if result.target is not None:
        level = percent(result.target)
        if result.least_fleet is None:
            places = demand.describe(demand.index[node] for node in result.unreachable)
            sentences.append(f"No fleet reaches a level of {level} at {places}.")
        else:
            fleet = counted(result.least_fleet, "vehicle")
            sentences.append(f"A level of {level} everywhere takes {fleet}.")
    return paragraph(*sentences)
