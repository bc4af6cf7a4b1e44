"""Labels in a station column that are no station: a vehicle's id, or "outside a station"."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fleetopt.array_types import Floats, Mask
from fleetopt.errors import counted, listing, option, shown
from fleetopt.network.labels import is_called, plain_form
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.columns.placeholders import means_no_station, means_unknown, names_a_vehicle
from fleetopt.readers.notes import warn
from fleetopt.readers.places.identity import EndLabel
from fleetopt.readers.places.positions import is_known, median_points, medians


@dataclass(frozen=True)
class VehicleLabelParams:
    """When a label is taken for a vehicle's id.

    Attributes
    ----------
    fewest_labels
        Fewer labels may match their vehicles' ids by chance.
    short_id, long_id
        In characters. The shorter an id, the likelier a match by chance: a long one convinces by
        itself, a short one among others like it, and a shorter one not at all.
    nearly_all
        If more of the trips are at such labels, it is how this operator names its stations.
    """

    fewest_labels: int = 3
    short_id: int = 3
    long_id: int = 5
    nearly_all: float = 0.9


@dataclass(frozen=True)
class ScatterParams:
    """When a label's trips are all over the map.

    Attributes
    ----------
    scattered_km
        Further from its middle than a station's GPS fixes usually are.
    enough_fixes
        A label with fewer is not judged.
    compact_km
        If the typical label is wider than this, the labels are districts, and all are wide.
    spots_a_degree
        Fixes are counted in squares of about 200 m.
    sites, share_at_sites
        A station that moved, or an id that was reused, has this share of its fixes or more in
        so many squares.
    """

    scattered_km: float = 0.5
    enough_fixes: int = 10
    compact_km: float = 0.1
    spots_a_degree: int = 500
    sites: int = 3
    share_at_sites: float = 0.5


VEHICLE_LABEL = VehicleLabelParams()
SCATTER = ScatterParams()
_MOST_NAMES = 2  # of one station in a log


def false_stations(
    labels: list[EndLabel], scattered: np.ndarray, keep: tuple[str, ...]
) -> dict[EndLabel, str]:
    """The labels that stand for no station, each with the first sign that shows it."""
    described = any(label.name or label.position for label in labels)
    is_zero_a_stand_in = len({label.name for label in labels if label.id == "0"}) > _MOST_NAMES
    placeholders = [
        label
        for label in labels
        if _is_placeholder(label, described) or (is_zero_a_stand_in and label.id == "0")
    ]
    signs: dict[EndLabel, str] = {}
    for sign, found in (
        ("by their wording", placeholders),
        ("as they are vehicles' ids", _vehicle_labels(labels)),
        ("as their trips are all over the map", [labels[n] for n in np.flatnonzero(scattered)]),
        (
            "as they have no id where stations have one",
            _unknown_names(set(labels) - {*placeholders}),
        ),
    ):
        for label in found:
            signs.setdefault(label, sign)
    return {
        label: sign
        for label, sign in signs.items()
        if label.texts and not any(is_called(label.texts, pattern) for pattern in keep)
    }


def warn_of_false_stations(signs: dict[EndLabel, str]) -> None:
    by_sign: dict[str, list[EndLabel]] = defaultdict(list)
    for label in sorted(signs, key=lambda label: (-label.trips, label.texts)):
        if label.trips:
            by_sign[signs[label]].append(label)
    for sign, labels in by_sign.items():
        texts = list(dict.fromkeys(label.texts[-1] for label in labels))
        ends = counted(sum(label.trips for label in labels), "trip end")
        warn(
            "no-station",
            f"Took {ends} to be at no station, {sign}.",
            f"Those trips were dropped. To keep one as a station, give {option('keep', texts[0])}.",
            listing(map(shown, texts), 3),
        )


def scattered_labels(label: np.ndarray, points: Floats, trips: np.ndarray, labels: int) -> Mask:
    """Which labels have their trips all over the map, where the usual one has them at one spot.

    The arrays have a row for each group of GPS fixes.
    """
    known = is_known(points)
    if not known.any():
        return np.zeros(labels, dtype=bool)
    label = label[known]
    points = points[known]
    trips = trips[known]
    middles = median_points(label, points, trips, labels)
    spread = medians(label, great_circle_km(points, middles[label]), trips, labels)
    if np.nanmedian(spread) > SCATTER.compact_km:
        return np.zeros(labels, dtype=bool)
    enough = np.bincount(label, trips, labels) >= SCATTER.enough_fixes
    scattered = (spread > SCATTER.scattered_km) & enough
    for n in np.flatnonzero(scattered):
        scattered[n] = not _is_at_a_few_sites(points[label == n], trips[label == n])
    return np.asarray(scattered)


def _is_at_a_few_sites(points: Floats, trips: np.ndarray) -> bool:
    x, y = np.round(SCATTER.spots_a_degree * points).T
    _, spot = np.unique(x + 1j * y, return_inverse=True)  # as one number, a pair sorts quickly
    at_busiest = np.sort(np.bincount(spot, trips))[-SCATTER.sites :].sum()
    return bool(at_busiest >= SCATTER.share_at_sites * trips.sum())


def _unknown_names(labels: set[EndLabel]) -> list[EndLabel]:
    """Bare names, in columns that have ids, which no station goes by.

    Where the ids are numbers, several words in the place of one are such a name too.
    """
    numbered = sum(label.trips for label in labels if (label.id or "").isdecimal())
    are_numbers = numbered > VEHICLE_LABEL.nearly_all * sum(label.trips for label in labels)
    bare = {label for label in labels if label.name and not label.id and label.among_ids}
    bare |= {label for label in labels if are_numbers and _has_words_for_an_id(label)}
    if not bare:
        return []
    known = {plain_form(text) for label in labels - bare for text in label.texts}
    return [label for label in bare if plain_form(label.texts[0]) not in known]


def _has_words_for_an_id(label: EndLabel) -> bool:
    return label.name in (None, label.id) and bool(re.search(r"\s[^\W\d]", label.id or ""))


def _is_placeholder(label: EndLabel, described: bool) -> bool:
    """`described` says whether the log gives any station a name or a position."""
    if any(map(means_no_station, label.texts)) or all(map(means_unknown, label.texts)):
        return True
    is_bare = not (label.name or label.position)
    stand_ins = ("-1", "0") if described and is_bare else ("-1",)
    return plain_form(label.id or "") in stand_ins


def _vehicle_labels(labels: list[EndLabel]) -> list[EndLabel]:
    """Labels that spell out the one vehicle ever seen at them, or that look as if they did."""
    sure = list(filter(_is_surely_a_vehicle, labels))
    likely = list(filter(_is_likely_a_vehicle, labels))
    all_trips = sum(label.trips for label in labels)
    is_usual = sum(label.trips for label in likely) > VEHICLE_LABEL.nearly_all * all_trips
    return sure if is_usual or len(likely) < VEHICLE_LABEL.fewest_labels else sure + likely


def _is_surely_a_vehicle(label: EndLabel) -> bool:
    """Whether chance cannot explain it. Station 12 may well see only vehicle 12."""
    vehicle = label.vehicle or ""
    distinctive = len(vehicle) >= VEHICLE_LABEL.long_id or not vehicle.isdecimal()
    return _contains_its_vehicle(label) and any(
        (distinctive and text.lower().lstrip("0") == vehicle) or names_a_vehicle(text, digits=1)
        for text in label.texts
    )


def _is_likely_a_vehicle(label: EndLabel) -> bool:
    long_enough = len(label.vehicle or "") >= VEHICLE_LABEL.short_id
    return (long_enough and _contains_its_vehicle(label)) or any(map(names_a_vehicle, label.texts))


def _contains_its_vehicle(label: EndLabel) -> bool:
    """Whether the vehicle's id is in the label, and not as part of a longer number."""
    if not label.vehicle:
        return False
    vehicle = re.compile(rf"(?<!\d)0*{re.escape(label.vehicle)}(?!\d)", re.IGNORECASE)
    return any(map(vehicle.search, label.texts))
