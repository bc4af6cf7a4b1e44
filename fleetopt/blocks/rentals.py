"""Rental rates that the host model decides, in place of those of the graph."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pyomo.core import quicksum
from pyomo.core.base.block import BlockData
from pyomo.core.base.indexed_component import normalize_index

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.blocks.arguments import checked, is_symbolic, solved, table_of
from fleetopt.blocks.ranges import magnitude
from fleetopt.errors import FleetoptWarning, InputError, listing
from fleetopt.network.arrays import Network

_GROWTH = 1000  # on the graph's rate, that a rate with no bound is allowed


@dataclass(frozen=True, eq=False)
class Rentals:
    """The `network` with any given numbers as its rates, and the rates that are `symbolic`.

    Those go by the network's rows. In the `constant` network their rows have a rate of 0.
    """

    network: Network
    constant: Network
    symbolic: dict[int, Any]

    @classmethod
    def of(cls, block: BlockData, network: Network, rental_rates: Any) -> Self:
        given = _by_row(block, network, table_of(block, "rental_rates", rental_rates))
        if not given:
            return cls(network, network, {})
        symbolic = {row: rate for row, rate in given.items() if is_symbolic(rate)}
        rate = network.rate.copy()
        for row in given.keys() - symbolic.keys():
            rate[row] = given[row]
        constant = rate.copy()
        constant[list(symbolic)] = 0
        return cls(network.with_rates(rate), network.with_rates(constant), symbolic)

    def most_one_way(self) -> Any:
        """The most that the symbolic rates between two locations can add up to."""
        return quicksum(
            _GROWTH * float(self.network.rate[row]) if bound is None else bound
            for row, bound in self._one_way_bounds().items()
        )

    def most_surplus(self) -> Any:
        return float(np.maximum(self.constant.surplus, 0).sum()) + self.most_one_way()

    def warn_if_unbounded(self, block: BlockData) -> None:
        network = self.network
        if unbounded := [row for row, bound in self._one_way_bounds().items() if bound is None]:
            pairs = network.pairs(network.origin[unbounded], network.destination[unbounded])
            warnings.warn(
                f"{block.name}: the rental rates of {listing(pairs, 3)} have no upper bound, so "
                f"the big-M allows {_GROWTH:,} times the graph's. Bound their variables.",
                FleetoptWarning,
                stacklevel=2,
            )

    def _one_way_bounds(self) -> dict[int, Any]:
        network = self.network
        rows = [row for row in self.symbolic if network.origin[row] != network.destination[row]]
        return {row: magnitude(self.symbolic[row]) for row in rows}

    def solved_rates(self, block: BlockData) -> Floats:
        rate = self.constant.rate.copy()
        rate[list(self.symbolic)] = [solved(block, each) for each in self.symbolic.values()]
        return np.maximum(rate, 0)


def _by_row(block: BlockData, network: Network, given: dict[Any, Any]) -> dict[int, Any]:
    """The given rates, checked, by the number of the network's rental edge."""
    if not given:
        return {}
    row = {pair: k for k, pair in enumerate(network.pairs(network.origin, network.destination))}
    # Where nodes are tuples, an indexed component has the pair as one flat tuple.
    row |= {normalize_index(pair): k for pair, k in row.items() if tuple in map(type, pair)}
    # A table over all pairs says 0 for those that nobody rides, and that is no mistake.
    given = {p: rate for p, rate in given.items() if p in row or not _is_zero_for_good(rate)}
    if unknown := [pair for pair in given if pair not in row]:
        raise InputError(
            f"{block.name}: rental_rates names {listing(map(repr, unknown))}, which the graph "
            "has no rental edge for. Add the edge with its duration and a rate of 0."
        )
    return {row[p]: checked(f"rental rate of {p!r}", given[p], checks.number) for p in given}


def _is_zero_for_good(rate: Any) -> bool:
    return not is_symbolic(rate) and bool(rate == 0)
