"""Cuts as a sparse table, and the arithmetic to write many of them at once.

A linear expression is a row over the model's variables and one more column, which stands for 1.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import sparse

from fleetopt.checks import Floats, Ints, Mask

TANGENT = -1
DERIVED = -2


@dataclass(frozen=True, eq=False)
class Cuts:
    """Each row of the `table` is an expression that cannot be negative.

    Its `source` is TANGENT, DERIVED, or the number of the host's constraint that it is `sign` times.
    """

    table: sparse.csr_array
    source: Ints
    sign: Floats

    @classmethod
    def of(cls, table: sparse.csr_array, kind: int = DERIVED) -> Self:
        count = table.shape[0]
        return cls(sparse.csr_array(table), np.full(count, kind), np.zeros(count))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(
            sparse.csr_array(sparse.vstack([part.table for part in parts], format="csr")),
            np.concatenate([part.source for part in parts]),
            np.concatenate([part.sign for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Ints | Mask) -> Self:
        return type(self)(self.table[rows], self.source[rows], self.sign[rows])

    def slack(self, point: Floats) -> Floats:
        return np.asarray(self.table @ point)

    def broken(self, point: Floats, by: float) -> Self:
        return self[self.slack(point) < -by]

    def as_rows(self, columns: int) -> tuple[Floats, Floats, sparse.csr_array]:
        """Lower bounds, upper bounds and coefficients, for an LP with this many columns."""
        table = self.table[:, :-1]
        table.resize(len(self), columns)
        return -self.table[:, -1:].toarray().ravel(), np.full(len(self), np.inf), table


def expressions(width: int, *terms: tuple[Any, Ints]) -> sparse.csr_array:
    """A row for each entry of the terms, which are coefficients and columns."""
    count = len(terms[0][1])
    weights = np.concatenate([np.broadcast_to(weight, count) for weight, _ in terms])
    columns = np.concatenate([columns for _, columns in terms])
    rows = np.tile(np.arange(count), len(terms))
    table = sparse.csr_array((weights.astype(float), (rows, columns)), shape=(count, width))
    table.eliminate_zeros()
    return table


def times(factors: Floats, table: sparse.csr_array) -> sparse.csr_array:
    """Each expression times its own factor."""
    return sparse.csr_array(sparse.diags_array(factors) @ table)


def added_up(group: Ints, count: int, table: sparse.csr_array) -> sparse.csr_array:
    """The sum of the expressions in each of `count` groups."""
    each = np.arange(len(group))
    members = sparse.csr_array((np.ones(len(group)), (group, each)), shape=(count, len(group)))
    return sparse.csr_array(members @ table)
