"""What real days ask of each station's stock: learnt by the daily planner, and used by a block."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple


class DailyCurve(NamedTuple):
    """A station's level, with its requests and its arrivals as rates an hour:

        level · (requests + extra) ≤ Σ share · min(requests + extra, a · stock + b · arrivals)

    Each of the `parts` is (share, a, b). A morning rush has a small a and no b, as only the stock
    can serve it. Chance costs a quiet station more vehicles for each trip, as if it had `extra`.
    """

    extra: float
    parts: tuple[tuple[float, float, float], ...]


@dataclass(frozen=True, eq=False)
class DailyService:
    """Of the vehicles that are on rent on average, a share is `out_at_the_round`, in no stock."""

    curves: dict[Hashable, DailyCurve]
    docks: dict[Hashable, int]
    out_at_the_round: float
