"""What a host's binaries mean for the levels of its NetworkServiceBlocks, read from its rows.

The cuts that follow from this are made anew for each solve and never stay in the model, since the
host may lower a floor or drop a rule before the next one.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.solvers.linear_form import LinearForm

_LEAST_TOP = 1e-3  # a station that cannot open meets any cut, so its limits need only be usable


@dataclass(frozen=True, eq=False)
class Design:
    """Columns and limits by station, and the products of a station's level and a binary.

    The last of the `width` columns stands for 1. It is the `switch` of a station that is always
    open. While a station is open, its level lies from its `floor` to its `top`.
    """

    width: int
    level: Ints
    stock: Ints
    switch: Ints
    floor: Floats
    top: Floats
    is_steady: Mask
    station: Ints  # of each product, as are the next two
    binary: Ints
    product: Ints

    @classmethod
    def of(cls, form: LinearForm) -> Self:
        one = len(form.variables)
        is_binary = np.r_[binaries(form), True]
        switch = form.columns(each for curves in form.host.curves for each in curves.switches)
        made = [
            variable
            for curves in form.host.curves
            if _is_intact(curves.block)
            for triple in curves.block.level_products.made
            for variable in triple
        ]
        factor, binary, product = form.columns(made).reshape(-1, 3).T
        # The levels have the first columns, so a factor's column is its station's number.
        is_of_a_level = factor < len(form.levels)
        is_in_model = (binary < one) & (product < one)
        usable = is_of_a_level & is_in_model & is_binary[binary]
        usable[usable] = is_binary[switch[factor[usable]]]  # the station's switch must be one too
        floor, top = _levels_while_open(form, switch)
        return cls(
            width=one + 1,
            level=form.levels,
            stock=form.stocks,
            switch=switch,
            floor=floor,
            top=top,
            is_steady=form.is_steady,
            station=factor[usable],
            binary=binary[usable],
            product=product[usable],
        )

    @property
    def one(self) -> int:
        return self.width - 1


def binaries(form: LinearForm) -> Mask:
    """Which variables can only be 0 or 1."""
    is_fixed_integer = (form.lower == form.upper) & (form.lower == form.lower.round())
    return np.asarray((form.is_integer | is_fixed_integer) & (form.lower >= 0) & (form.upper <= 1))


def _is_intact(block: object) -> bool:
    """Whether the rows on which the cuts rest are all in force."""
    components = (getattr(block, name, None) for name in ("mccormick", "closed_level"))
    return all(row.active for each in components if each is not None for row in each.values())


def _levels_while_open(form: LinearForm, switch: Ints) -> tuple[Floats, Floats]:
    """The levels' bounds, narrowed by each row that holds only a level and its own switch."""
    floor = np.maximum(form.lower[form.levels], 0)
    top = np.minimum(form.upper[form.levels], 1)
    rows = sparse.csr_array(form.table[1:])
    on_levels = rows[:, form.levels].tocoo()
    is_short_row = (np.diff(rows.indptr) <= 2) & ~form.holds_totals
    kept = is_short_row[on_levels.row]
    entries = zip(on_levels.row[kept], on_levels.col[kept], on_levels.data[kept], strict=True)
    for number, station, slope in entries:
        span = slice(*rows.indptr[number : number + 2])
        others = rows.indices[span] != station
        if (rows.indices[span][others] == switch[station]).all():
            limits = np.array([form.row_lower[number], form.row_upper[number]])
            by_switch = rows.data[span][others].sum()  # with the switch at 1
            low, high = np.sort((limits - by_switch) / slope)
            floor[station] = max(floor[station], low)
            top[station] = min(top[station], high)
    top = np.maximum(top, _LEAST_TOP)
    return np.minimum(floor, top), top
