"""Convex functions of integers, as the chords between their values."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from pyomo.core import ConstraintList, VarList, quicksum
from pyomo.core.base.block import BlockData

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.blocks.arguments import plain, solved
from fleetopt.blocks.ranges import LooseBound
from fleetopt.errors import InputError

_STRAIGHT = 1e-9  # slopes that differ by less than this share of the values are one slope


class ConvexValues:
    """Gives a block the variables `expected`, which its `chords` hold at or above each function.

    Chords are exact at integers, as long as the host would rather have the total small.
    """

    def __init__(self, block: BlockData) -> None:
        self._block = block
        self._terms: list[tuple[Any, Floats]] = []  # each amount, and its function's values
        block.expected = VarList()
        block.chords = ConstraintList()

    def add(
        self,
        station: Hashable,
        amount: Any,
        table: Sequence[float],
        argument: str,
        most: float | None,
    ) -> None:
        """`most` is a bound on the amount, if it has a constant one."""
        name = f"{argument} of {station!r}"
        if not isinstance(table, np.ndarray) and isinstance(table, Sequence):
            table = [plain(entry) for entry in table]
        values = checks.numbers(name, table, least=-np.inf)
        if values.ndim != 1 or len(values) == 0:
            raise InputError(f"{self._block.name}: the {name} must be a list of numbers.")
        values = np.resize(values, max(len(values), 2))  # a single value is a constant function
        slopes = np.diff(values)
        rounding = _STRAIGHT * np.abs(values).max()
        dents = np.flatnonzero(np.diff(slopes) < -rounding)
        if len(dents):
            raise InputError(
                f"{self._block.name}: the {name} are not convex at {dents[0] + 1}. Each further "
                "vehicle or dock must prevent no more failures than the one before."
            )
        expected = self._block.expected.add()
        is_new_slope = np.r_[True, np.diff(slopes) > rounding]
        for k in np.flatnonzero(is_new_slope).tolist():
            slope = float(slopes[k])
            self._block.chords.add(expected - slope * amount >= float(values[k]) - slope * k)
        if most is not None:
            size = float(np.abs(values).max() + np.abs(slopes).max() * most) + 1
            LooseBound(self._block, [expected], size, both_ways=True)
        self._terms.append((amount, values))

    def total(self) -> Any:
        return quicksum(self._block.expected.values())

    def solved_total(self) -> float:
        """Read off the functions themselves, since `expected` may lie above them."""
        total = 0.0
        for amount, values in self._terms:
            count = round(solved(self._block, amount))
            k = int(np.clip(count, 0, len(values) - 2))
            total += float(values[k] + (values[k + 1] - values[k]) * (count - k))
        return total
