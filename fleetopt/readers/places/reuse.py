"""Ids that stand for more than one place, as positions or names show."""

import difflib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import column_option, counted, listing, option, shown
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.columns.vocabulary import simplified, tokens
from fleetopt.readers.notes import warn
from fleetopt.readers.places.identity import LabelsByStation
from fleetopt.readers.places.place import Place
from fleetopt.readers.places.positions import is_known, points_of


@dataclass(frozen=True)
class ReuseParams:
    """When an id seems to stand for a second place.

    Attributes
    ----------
    elsewhere_km
        A trip end further than this from its station is at another place.
    least_trips, least_share
        Fewer trips than this elsewhere, or under another name, are bad GPS fixes or typing errors.
    same_name
        Names that have this much in common are one name, corrected.
    """

    elsewhere_km: float = 1.0
    least_trips: int = 2
    least_share: float = 0.05
    same_name: float = 0.75


REUSE = ReuseParams()


def warn_of_distant_uses(
    stations: list[Place], station: np.ndarray, points: Floats, trips: np.ndarray
) -> None:
    """The arrays have a row for each group of GPS fixes. Its `station` is -1 if it has none."""
    known = (station >= 0) & is_known(points)
    if not known.any():
        return
    station = station[known]
    trips = trips[known]
    is_far = great_circle_km(points[known], points_of(stations)[station]) > REUSE.elsewhere_km
    elsewhere = np.bincount(station, trips * is_far, len(stations))
    total = np.bincount(station, trips, len(stations))
    is_reused = elsewhere >= np.maximum(REUSE.least_trips, REUSE.least_share * total)
    reused = [stations[n] for n in np.flatnonzero(is_reused)]
    if reused:
        warn(
            "reused-id",
            f"Found {counted(len(reused), 'id')} in use at places over {REUSE.elsewhere_km:g} km "
            "apart.",
            f"Each counts as one station, where most of its trips are; {option('exclude')} leaves "
            "one out.",
            listing(reused, 3),
        )


def warn_of_unlike_names(groups: LabelsByStation) -> None:
    """Without positions, only its names can show that an id was given to another place."""
    reused = []
    for station, labels in groups.items():
        names: Counter[str] = Counter()
        for label in labels:
            names[label.name or ""] += label.trips
        least = max(REUSE.least_trips, REUSE.least_share * names.total())
        common = [name for name, trips in names.most_common() if name and trips >= least]
        other = next((name for name in common[1:] if not _alike(common[0], name)), None)
        if other and not all(label.position for label in labels if label.name):
            reused.append(f"{station} is {shown(common[0])} and {shown(other)}")
    if reused:
        warn(
            "reused-id",
            f"Found {counted(len(reused), 'id')} in use under unlike names.",
            "Each counts as one station, which is right if it was renamed. If the id was reused, "
            f"tell stations by their name columns with {column_option('origin', 'destination')}.",
            listing(reused, 3),
        )


def _alike(one: str, other: str) -> bool:
    """Whether one name only adds words to the other, or spells it a little differently."""
    shorter, longer = sorted((set(tokens(one)), set(tokens(other))), key=len)
    likeness = difflib.SequenceMatcher(None, simplified(one), simplified(other)).ratio()
    return shorter <= longer or likeness >= REUSE.same_name
