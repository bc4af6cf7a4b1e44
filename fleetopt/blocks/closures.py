"""No move starts or ends at a closed location, but the roads past it stay open."""

from typing import Any

from pyomo.core import Expression, value
from pyomo.core.base.block import BlockData

from fleetopt.blocks.arguments import is_symbolic, table_of
from fleetopt.blocks.indexing import constraints
from fleetopt.blocks.moves import MoveVariables
from fleetopt.blocks.rentals import Rentals
from fleetopt.errors import InputError, Note
from fleetopt.network.arrays import Network
from fleetopt.network.moves import StraightMoves

_AMPLE = 1000  # times all rentals: more moves than a host could ask for at one location


def switch_table(block: BlockData, network: Network, given: Any) -> dict[int, Any]:
    """The argument `open`, by the number of each location."""
    table = table_of(block, "open", given)
    if any(is_symbolic(each) and not each.is_numeric_type() for each in table.values()):
        raise InputError(f"{block.name}: open takes Var(within=Binary), not logical variables.")
    places = network.locate(table, f"open of {block.name}").tolist()
    return dict(zip(places, table.values(), strict=True))


class Closures:
    """Gives a block the expression `big_m`, the most surplus that its rates allow.

    Listed moves may lead past a closed location. A straight one has no need to, so there
    `no_passing` keeps it away.
    """

    def __init__(self, flows: MoveVariables, rentals: Rentals, switches: dict[int, Any]) -> None:
        self._block = block = flows.block
        self._rentals = rentals
        self._switches = switches
        self._inflow = flows.inflow
        self._ample: Any = None
        rentals.warn_if_unbounded(block)
        block.big_m = Expression(expr=rentals.most_surplus())
        if isinstance(flows.network.moves, StraightMoves):
            self._ample = _AMPLE * (block.big_m + float(rentals.network.rate.sum()))
            block.no_passing = self.rows(flows.inflow, self._ample)

    def rows(self, totals: list[Any], most: Any) -> Any:
        """Hold each location's total to 0 while it is closed."""
        switches = self._switches
        held = (at <= most * switches[i] if i in switches else None for i, at in enumerate(totals))
        return constraints(self._block.locations, held)

    def refresh(self) -> None:
        """Follow the host's bounds and named expressions, which may have changed."""
        if self._rentals.symbolic:
            self._block.big_m.set_value(self._rentals.most_surplus())

    def caveats(self) -> list[Note]:
        """If the loaded values have used up the room in `no_passing`, it may hide better ones."""
        most = 0 if self._ample is None else value(self._ample)
        inflows = (value(self._inflow[i], exception=False) or 0 for i in self._switches)
        if not most or max(inflows, default=0) < most / 2:
            return []
        finding = f"The moves of {self._block.name} are hundreds of times its rentals."
        return [Note("not-all-moves", f"{finding} The objective may have no bound.")]
