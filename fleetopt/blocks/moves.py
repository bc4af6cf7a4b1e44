"""What the network blocks share: a variable on some of the permitted moves, and room for more."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData
from pyomo.core.base.expression import ExpressionData
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, NegationExpression, SumExpression
from scipy import sparse

from fleetopt import checks
from fleetopt.array_types import Floats, Ints
from fleetopt.blocks.arc_use import ArcUse, ArcVar, ByArc
from fleetopt.blocks.arguments import settled
from fleetopt.blocks.indexing import (
    expressions,
    grouped,
    index_set,
    linear_sum,
    values_of,
)
from fleetopt.blocks.move_weights import Weights, weight_table, weights_of
from fleetopt.blocks.ranges import LooseBound
from fleetopt.errors import InputError
from fleetopt.network.arrays import Network, Pair
from fleetopt.network.digraph import DiGraph
from fleetopt.network.moves import Arcs, missing_arcs
from fleetopt.network.schema import as_network

MAX_ARCS = 2_000_000  # in a block that is built with every permitted move
ALL_ARCS_THAT_FIT = 60_000  # in one block, where a walk or a proof needs a variable for each
_TURNOVER = 64  # of an average location, in the unit that solvers count flows in


def network_of(
    block: BlockData,
    graph: DiGraph | Network,
    speed: Any,
    reposition_cost: Any,
    needs_demand: bool = True,
) -> Network:
    fix = "To vary it, leave it at 1 and multiply the block's cost by your Param."
    cost = settled(block, "reposition_cost", reposition_cost, fix)
    speed = settled(block, "speed", speed, "Build a block for each speed.")
    return as_network(graph, speed=speed, reposition_cost=cost, needs_demand=needs_demand)


def starting_arcs(
    block: BlockData, network: Network, arcs: Arcs | Iterable[Pair] | None, neighbours: Any
) -> Arcs:
    """The given arcs, those to near neighbours, both, or else every permitted move."""
    moves = network.moves
    if arcs is None and neighbours is None:
        if moves.count > MAX_ARCS:
            raise InputError(
                f"{moves.count:,} possible moves are too many for one Pyomo model (the limit is "
                f"{MAX_ARCS:,}). Pass neighbours=10, and fleetopt.solve() adds those it needs."
            )
        return moves.every()
    if not isinstance(arcs, Arcs):
        arcs = network.arcs(() if arcs is None else arcs, "arcs")
    if neighbours is not None:
        neighbours = settled(block, "neighbours", neighbours, "Build a block for each number.")
        arcs += moves.nearest(checks.count("number of neighbours", neighbours)) + moves.backbone()
    return arcs.unique()


def flow_unit(network: Network) -> float:
    """A power of two that brings the rates to a moderate size, whatever the user's units."""
    return float(2.0 ** np.frexp(network.turnover.mean() / _TURNOVER)[1])


class _Totals(NamedTuple):
    """How some arcs enter `size` neighbouring totals.

    Arc k enters number `entered[k]` of them, by its flow times `weight[k]`, or else by its flow.
    """

    size: int
    entered: Ints
    weight: Floats | None = None


class MoveVariables:
    """A block's variable on each of its arcs, and the totals by which they enter a model.

    The `totals` are named expressions: the load, the cost, each location's outflow, each
    location's inflow, and then one for each table of `weights`. Whatever is written with them takes
    in an arc that is added later. That is how `fleetopt.solve` reaches every permitted move from a
    few. The host gets the load, the cost and its weighted totals inside further expressions, so
    that changing one in place, as `cost *= 24` does, leaves the total itself as it was built.

    Attributes
    ----------
    pairs, flow
        The block's set of arcs, and its variable over them.
    bound
        On any one flow.
    unit
        A typical flow, by which a solver scales the variables.
    surplus
        What the moves must carry away from each location, if a kernel may suggest arcs from it.
    use
        Whether the host has named arcs or walked over them.
    """

    def __init__(
        self,
        block: BlockData,
        network: Network,
        arcs: Arcs,
        names: tuple[str, str, str],
        domain: Any,
        most: Any | None,
        unit: float,
    ) -> None:
        """Add the sets `locations` and `arcs`, and under these `names` the flow, load and cost."""
        self.block = block
        self.network = network
        self.arcs = arcs
        self.unit = unit
        _, _, step = domain.get_interval()
        self.is_integer = step == 1
        self.surplus: Floats | None = None
        self.weights: list[sparse.csr_array] = []
        self.use = ArcUse()

        flow_name, load_name, cost_name = names
        block.locations = index_set(network.nodes, 1, network.nodes)
        self.pairs = index_set(network.pairs(arcs.origin, arcs.destination), 2, network.nodes)
        self.flow = ArcVar(self.pairs, within=domain)
        block.arcs = self.pairs
        block.add_component(flow_name, self.flow)
        self.variables: list[VarData] = list(self.flow.values())
        self.bound = LooseBound(block, self.variables, most)

        self._as_built = [LinearExpression(terms) for terms in self._terms(arcs, self.variables)]
        load, cost, *by_location = self._as_built
        block.move_totals = Expression(AnyIndex)
        inner = [block.move_totals.add(0, load), block.move_totals.add(1, cost)]
        block.add_component(load_name, Expression(expr=_wrapped(inner[0])))
        block.add_component(cost_name, Expression(expr=_wrapped(inner[1])))
        block.outflow = expressions(block.locations, by_location[: network.size])
        block.inflow = expressions(block.locations, by_location[network.size :])
        self.outflow: list[ExpressionData] = list(block.outflow.values())
        self.inflow: list[ExpressionData] = list(block.inflow.values())
        self._totals: list[ExpressionData] = [*inner, *self.outflow, *self.inflow]

    @property
    def is_complete(self) -> bool:
        return len(self.arcs) == self.network.moves.count

    @property
    def is_frozen(self) -> bool:
        """Whether a new arc could slip past costs or limits that the old ones have."""
        return self.use.is_bypassed and self.use.is_mentioned

    @property
    def upper_bound(self) -> float:
        """The bound's present value, or infinity."""
        return np.inf if self.bound.most is None else float(value(self.bound.most))

    @property
    def has_values(self) -> bool:
        return bool(self.variables) and self.variables[-1].value is not None

    @property
    def totals(self) -> list[ExpressionData]:
        """Once the host has changed one, they no longer say how a new arc would enter: none."""
        pairs = zip(self._totals, self._as_built, strict=True)
        return self._totals if all(total.expr is built for total, built in pairs) else []

    def shares(self, arcs: Arcs) -> sparse.csc_array:
        """What a unit of flow adds to each total, with a column for each of these arcs."""
        rows = []
        shares = []
        first = 0
        for totals in self._entered_by(arcs):
            rows.append(first + totals.entered)
            shares.append(np.ones(len(arcs)) if totals.weight is None else totals.weight)
            first += totals.size
        starts = len(rows) * np.arange(len(arcs) + 1)
        packed = (np.column_stack(shares).ravel(), np.column_stack(rows).ravel(), starts)
        return sparse.csc_array(packed, (len(self._totals), len(arcs)))

    def were_named(self, numbers: Ints) -> bool:
        """Whether the host asked for each of these arcs by its two ends."""
        return all(self.variables[k].index() in self.use.named for k in numbers.tolist())

    def named(self, pair: Any) -> VarData:
        """The variable of one move. A permitted one that has no arc yet gets one."""
        if pair not in self.flow:
            with suppress(InputError):
                self.add(self.network.arcs([pair], "arcs"))
        variable = self.flow[pair]
        self.use.named.add(variable.index())
        return variable

    def to_walk(self) -> Self:
        """Itself, with every move if they fit. If not, a walk may only read a solution."""
        moves = self.network.moves
        if self.is_complete:
            return self
        if moves.count <= ALL_ARCS_THAT_FIT:
            self.add(missing_arcs(moves, self.arcs))
        elif self.has_values:
            self.use.was_read = True
        else:
            raise self.too_many_to_walk()
        return self

    def too_many_to_walk(self) -> InputError:
        return InputError(
            f"{self.block.name} holds only some of its {self.network.moves.count:,} permitted "
            f"moves, so a walk over its arcs misses the others. Up to {ALL_ARCS_THAT_FIT:,} would "
            "have been added. Write sums with total(weights), name single arcs, and read results "
            "from solution(). Or build it with every move, by leaving out neighbours and arcs."
        )

    def add(self, arcs: Arcs) -> list[VarData]:
        """Give these further arcs variables, and return them. In a solved block they start at 0."""
        pairs = self.network.pairs(arcs.origin, arcs.destination)
        self.pairs.update(pairs)
        added = [self.flow[pair] for pair in pairs]
        self.bound.put_on(added)
        if self.has_values:
            for variable in added:
                variable.set_value(0, skip_validation=True)
        for k, terms in enumerate(self._terms(arcs, added)):
            if terms and self._totals[k].expr is not self._as_built[k]:
                self.use.is_bypassed = True  # the host's version of this total misses the new arcs
            elif terms:
                self._as_built[k] = LinearExpression([*self._as_built[k].args, *terms])
                self._totals[k].expr = self._as_built[k]
        self.arcs += arcs
        self.variables += added
        return added

    def total(self, weights: Weights) -> Any:
        """A further total, of each move's flow times the host's weight for it."""
        table = weight_table(self.block, self.network, weights)
        self.weights.append(table)
        self._as_built.append(linear_sum(weights_of(table, self.arcs), self.variables))
        self._totals.append(self.block.move_totals.add(1 + len(self.weights), self._as_built[-1]))
        return _wrapped(self._totals[-1])

    def net_outflow(self) -> list[Any]:
        """Outflow less inflow at each location, several times quicker than by Pyomo's operators."""
        ends = zip(self.outflow, self.inflow, strict=True)
        return [SumExpression([out, NegationExpression((into,))]) for out, into in ends]

    def solved(self) -> Floats:
        return values_of(self.block, self.variables)

    def _entered_by(self, arcs: Arcs) -> list[_Totals]:
        """The totals in their order. The model's sums and the solver's columns both follow this."""
        size = self.network.size
        the_only = np.zeros(len(arcs), np.int64)
        return [
            _Totals(1, the_only, arcs.time),  # the load
            _Totals(1, the_only, arcs.time * arcs.cost),  # the cost
            _Totals(size, arcs.origin),  # the outflows
            _Totals(size, arcs.destination),  # the inflows
            *(_Totals(1, the_only, weights_of(table, arcs)) for table in self.weights),
        ]

    def _terms(self, arcs: Arcs, variables: list[VarData]) -> list[list[Any]]:
        """For each total, the Pyomo terms that these arcs add to it."""
        terms: list[list[Any]] = []
        for totals in self._entered_by(arcs):
            if totals.weight is None:
                terms += grouped(totals.size, totals.entered, variables)
            else:
                terms.append(linear_sum(totals.weight, variables).args)
        return terms


def _wrapped(total: ExpressionData) -> Any:
    """The total inside a sum, since `+=` would replace a bare one by its terms."""
    return SumExpression([total])


class WithMoves:
    """The methods of every block that has `move_variables`."""

    name: str
    arcs = ByArc()
    rate = ByArc()
    moves = ByArc()

    def total(self, weights: Weights) -> Any:
        """The sum over all permitted moves of the flow times a weight of your own.

        Use it for tolls, emissions or a bridge. Unlike a sum over `arcs`, it takes in the moves
        that `fleetopt.solve` adds.

        Parameters
        ----------
        weights : dict or function
            Numbers by (origin, destination), where a move that is left out weighs 0. Or a function
            of the origin and the destination, which is called once for every permitted move.
        """
        flows = getattr(self, "move_variables", None)
        if flows is None:
            raise InputError(f"{self.name} has no moves to add up. Give it the stock `now=`.")
        return flows.total(weights)


def is_in_disjunct(block: BlockData) -> bool:
    parent = block.parent_block()
    return parent is not None and (parent.ctype.__name__ == "Disjunct" or is_in_disjunct(parent))
