"""A service level for each location, with the moves and the fleet that deliver it."""

import math
import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.core.base.block import BlockData

from fleetopt import checks
from fleetopt.array_types import Floats, Ints
from fleetopt.blocks import moves
from fleetopt.blocks.arguments import plain, settled, solved
from fleetopt.blocks.component import component
from fleetopt.blocks.levels import INTEGER_TOLERANCE, NetworkSolution, WithLevels, most_allowed
from fleetopt.errors import FleetoptWarning
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs
from fleetopt.network.policy import Policy
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.queueing.allocation import allocate, weakest_first
from fleetopt.queueing.circulation import Circulation


def whole_vehicles(block: BlockData, levels: Floats, policy: Policy) -> tuple[Circulation, Ints]:
    """Each part gets those that its levels need, as far as the host allows."""
    demand = policy.demand
    circulation = Circulation(*policy.requests)
    fleets = circulation.fleets_for(levels * policy.stocked * (circulation.part_of >= 0))
    modelled = math.ceil(solved(block, block.fleet) - INTEGER_TOLERANCE)
    needed = int(fleets.sum())
    fleet = max(modelled, needed)
    if fleet > block.fleet.value + INTEGER_TOLERANCE:
        fleet = int(min(fleet, most_allowed(block) + INTEGER_TOLERANCE))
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
    return circulation, fleets


if TYPE_CHECKING:
    from fleetopt.steady.plan import Plan

    NetworkServiceBlock: Any  # made by @component

_MOST_TANGENTS = 10_000  # that a station may start with


@component("NetworkServiceBlock")
class NetworkServiceBlockData(WithLevels, BlockData):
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
        Its `solution()` has the plan in whole vehicles, evaluated exactly. `to_plan()` gives it
        as a `Plan`.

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
        self.add_levels(network, rental_rates, open, max_level, arcs, neighbours)
        self.add_fleet(self.rental_load + self.repositioning_load, 2 / (1 - self.top_level))
        self._add_tangents(tangents, self.top_level)

    def refine(self, tolerance: float = 1e-3) -> bool:
        """Add tangents at the solved levels if they miss more than `tolerance` vehicles of stock.

        Solve again while this returns True. `fleetopt.solve` does all of that by itself.
        """
        return self.stock_curves.refine(tolerance)

    def solution(self) -> NetworkSolution:
        """Evaluate the solved plan exactly, which gives levels a little above the model's."""
        levels, policy = self.solved_policy()
        circulation, fleets = whole_vehicles(self, levels, policy)
        return self.solution_at(circulation.levels(fleets), policy, int(fleets.sum()))

    def to_plan(self) -> "Plan":
        """The solved design as a plan, to simulate, replay, save or draw.

        A request at a closed location counts as lost, as it does in `served_share`.
        """
        from fleetopt.steady.design import plan_of_design

        levels, policy = self.solved_policy()
        network = self.move_variables.network.with_rates(self.rentals.solved_rates(self))
        _, fleets = whole_vehicles(self, levels, policy)
        return plan_of_design(network, self.solved_open(), policy, fleets)

    def _add_tangents(self, tangents: Any, top: float) -> None:
        network = self.move_variables.network
        curves = self.stock_curves = self.new_curves(is_steady=True)
        stations = list(network.by_node(self.is_station, self.is_station))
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
