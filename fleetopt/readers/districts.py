"""Districts from a GeoJSON file of polygons."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from fleetopt.daily.availability import Ring
from fleetopt.errors import InputError, Note, counted, listing, option, shown
from fleetopt.network.arrays import Demand
from fleetopt.network.labels import tidy
from fleetopt.readers.database import database
from fleetopt.readers.notes import taking_notes
from fleetopt.readers.tables.decoding import as_utf8

_AREAS = ("Polygon", "MultiPolygon")
_LIKELY_NAMES = ("district", "name")  # properties, in any case
_OUTLINE_DETAIL = 1 / 1000  # of the stations' extent: finer than a page's map shows


@dataclass(frozen=True)
class DistrictMap:
    """Each station's district, in the network's order, and the outlines of those with polygons."""

    of_station: list[str | None]
    outlines: dict[str, tuple[Ring, ...]]
    notes: list[Note]


def read_districts(path: Path, demand: Demand, name_property: str | None) -> DistrictMap:
    """A station belongs to the first feature that holds it. Features of one name are joined."""
    if demand.positions is None or not demand.positions.geographic:
        raise InputError("Districts from polygons need the stations' latitudes and longitudes.")
    features, notes = _area_features(path)
    names, about_the_names = _names(path, features, name_property)
    areas = [_area(path, feature, name) for feature, name in zip(features, names, strict=True)]
    coordinates = demand.positions.coordinates
    holds = np.array([shapely.intersects_xy(area, *coordinates.T) for area in areas])
    if not holds.any():
        raise InputError(
            f"No station lies in a polygon of {path.name}. It must be of the same city, and give "
            "each point as longitude and then latitude, in degrees."
        )
    of_station = [names[column.argmax()] if column.any() else None for column in holds.T]
    in_several = [
        station
        for station, column in enumerate(holds.T)
        if len({names[feature] for feature in np.flatnonzero(column)}) > 1
    ]
    if in_several:
        notes.append(
            Note(
                "districts-overlap",
                f"Districts of {path.name} overlap at {counted(len(in_several), 'station')}, "
                f"which went to the first: {demand.describe(in_several)}.",
            )
        )

    detail = _OUTLINE_DETAIL * float(np.ptp(coordinates, axis=0).max())
    outlines: dict[str, tuple[Ring, ...]] = {}
    for name, area in zip(names, areas, strict=True):
        outlines[name] = outlines.get(name, ()) + _rings(shapely.simplify(area, detail))
    return DistrictMap(of_station, outlines, notes + about_the_names)


def _area_features(path: Path) -> tuple[list[dict[str, Any]], list[Note]]:
    if not path.is_file():
        raise InputError(f"There is no file {path}, which {option('districts')} names.")
    try:
        with taking_notes(), database() as db:
            document = json.loads(as_utf8(db, path, path.name, None).read_text("utf-8-sig"))
        features = document["features"] if document["type"] != "Feature" else [document]
        areas = [each for each in features if (each["geometry"] or {}).get("type") in _AREAS]
    except OSError as error:
        raise InputError(f"Cannot read the districts in {path}: {error.strerror}.") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path.name} is no GeoJSON file of features. Give {option('districts')} one, or the "
            "name of a column of the station list."
        ) from None
    if not areas:
        raise InputError(f"{path.name} has no polygons, so it gives no districts.")
    skipped = len(features) - len(areas)
    note = Note(
        "dropped-rows", f"Skipped {counted(skipped, 'feature')} of {path.name} with no polygon."
    )
    return areas, [note] if skipped else []


def _names(
    path: Path, features: list[dict[str, Any]], given: str | None
) -> tuple[list[str], list[Note]]:
    """Each feature's name, and a note if the property that holds it had to be guessed."""
    properties = [each.get("properties") for each in features]
    tables = [each if isinstance(each, dict) else {} for each in properties]
    complete = {
        key: [tidy(str(table[key])) or "" for table in tables]
        for key in tables[0]
        if all(isinstance(table.get(key), str | int | float) for table in tables)
    }
    complete = {key: names for key, names in complete.items() if all(names)}
    by_lower_case = {key.lower(): key for key in complete}
    for wanted in [given] if given else _LIKELY_NAMES:
        if wanted.lower() in by_lower_case:
            return complete[by_lower_case[wanted.lower()]], []
    if given or not complete:
        raise InputError(
            f"Not every polygon of {path.name} has a name under {shown(given or 'name')}. The "
            f"properties that they all have are: {listing(complete, 12) if complete else 'none'}. "
            f"Give one with {option('district_name')}."
        )

    def likeness(key: str) -> tuple[bool, int, bool]:
        is_words = all(any(map(str.isalpha, name)) for name in complete[key])
        return is_words, len(set(complete[key])), "name" in key.lower()

    best = max(complete, key=likeness)
    note = f"Districts are named by the property {shown(best)} of {path.name}."
    return complete[best], [
        Note("district-names", note, f"For another, give {option('district_name')}.")
    ]


def _area(path: Path, feature: dict[str, Any], name: str) -> shapely.Geometry:
    try:
        # Mended as one shape, two parts that overlap would leave a hole.
        parts = shapely.get_parts(shapely.force_2d(shape(feature["geometry"])))
        return shapely.union_all(shapely.make_valid(parts))
    except (ShapelyError, ValueError, LookupError, TypeError):
        raise InputError(f"The polygon of {shown(name)} in {path.name} is damaged.") from None


def _rings(area: shapely.Geometry) -> tuple[Ring, ...]:
    """A mended polygon may be a collection that holds several more, so it is taken apart twice."""
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(area)))
    return tuple(
        tuple(map(tuple, shapely.get_coordinates(ring).round(5).tolist())) for ring in rings
    )
