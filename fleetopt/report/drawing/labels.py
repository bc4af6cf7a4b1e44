"""Room for labels on a drawing, so that none lies over another or is cut off."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fleetopt.array_types import Floats
from fleetopt.report.figures.elements import XY

_GAP = 1.5  # between two boxes, in the drawing's units
_COST_OF_DISTANCE = 0.1  # A label goes ten units further to leave one more point in sight.

# Twelve directions from the anchor, 30° apart, of which the first is a diagonal.
_ANGLES = np.pi * (np.arange(12) / 6 - 0.25)
_OUTWARD = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# How many half-sizes a box goes in each, for its edge or corner to touch the anchor.
_TO_EDGE = _OUTWARD / np.abs(_OUTWARD).max(axis=1, keepdims=True)


@dataclass(frozen=True)
class PlacedLabel:
    """A text in its box, and the point that it names."""

    text: str
    anchor: XY
    centre: XY
    width: float
    height: float

    @property
    def nearest(self) -> XY:
        """Where a line from the anchor meets the box."""
        half = np.array([self.width, self.height]) / 2
        x, y = np.clip(self.anchor, self.centre - half, self.centre + half).tolist()
        return x, y


class LabelSpace:
    """Hands out the free room between two corners, as near to what is named as it can.

    A label never covers another, or what was reserved. It covers as few of the `points` as it can.
    """

    def __init__(self, low: ArrayLike, high: ArrayLike, points: ArrayLike = ()) -> None:
        self._low = np.asarray(low, float)
        self._high = np.asarray(high, float)
        self._points = np.asarray(points, float).reshape(-1, 2)
        # The boxes that are taken.
        self._centres: Floats = np.empty((0, 2))
        self._sizes: Floats = np.empty((0, 2))

    def reserve(self, centres: ArrayLike, sizes: ArrayLike) -> None:
        """Keep boxes of these widths and heights free."""
        added = np.asarray(centres, float).reshape(-1, 2)
        self._centres = np.vstack([self._centres, added])
        self._sizes = np.vstack([self._sizes, np.broadcast_to(sizes, added.shape)])

    def label(
        self, text: str, size: XY, anchor: ArrayLike, distances: Sequence[float]
    ) -> PlacedLabel | None:
        """A box of this size at one of these distances from the anchor, if there is room."""
        at = np.asarray(anchor, float)
        half = np.array(size) / 2
        # The candidates for the box's centre: each direction at each distance.
        spots = np.vstack([at + distance * _OUTWARD + half * _TO_EDGE for distance in distances])
        spots = spots.round(1)

        # Two boxes are apart if they are so along either axis.
        apart = np.abs(spots[:, None] - self._centres) >= half + self._sizes / 2 + _GAP
        inside = (spots - half >= self._low) & (spots + half <= self._high)
        free = apart.any(axis=2).all(axis=1) & inside.all(axis=1)
        if not free.any():
            return None

        covers = (np.abs(spots[:, None] - self._points) < half + _GAP).all(axis=2)
        cost = covers.sum(axis=1) + _COST_OF_DISTANCE * np.repeat(distances, len(_OUTWARD))
        x, y = spots[np.where(free, cost, np.inf).argmin()].tolist()
        self.reserve((x, y), size)
        return PlacedLabel(text, (float(at[0]), float(at[1])), (x, y), *size)


def points_along(path: Floats, spacing: float) -> Floats:
    """Evenly spaced points on a line, by which labels can keep off it."""
    leg_lengths = np.hypot(*np.diff(path, axis=0).T)
    travelled = np.r_[0, np.cumsum(leg_lengths)]
    wanted = np.arange(0, travelled[-1] + spacing, spacing)
    return np.column_stack([np.interp(wanted, travelled, column) for column in path.T])
