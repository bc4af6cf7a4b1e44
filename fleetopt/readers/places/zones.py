"""Hexagonal zones for logs that have positions but no stations."""

import math

import h3.api.basic_int as h3
import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, option
from fleetopt.readers.database import Database
from fleetopt.readers.options import Options
from fleetopt.readers.places.place import MOST_LOCATIONS, Place

DEFAULT_RESOLUTION = 8  # zones 920 m across
_RESOLUTIONS = range(3, 13)  # those that a size in metres may pick


def metres_across(resolution: int) -> float:
    """The mean distance between neighbouring zones' centres, to two digits.

    >>> metres_across(8)
    920.0
    """
    # H3 4.1 gives edge lengths that are 13% short. Its areas are right in every version.
    area = h3.average_hexagon_area(resolution, "m^2")
    return float(f"{math.sqrt(2 * area / math.sqrt(3)):.2g}")


def chosen_resolution(options: Options) -> int | None:
    """The H3 resolution nearest to the size that the user asked for, if any."""
    size = options.zone_size
    if size is None:
        return options.zone_resolution
    return min(_RESOLUTIONS, key=lambda resolution: abs(math.log(metres_across(resolution) / size)))


def grid(points: Floats, resolution: int) -> tuple[list[Place], np.ndarray]:
    """The zones that hold the points, and each point's index among them."""
    cells, zone_of_point = np.unique(_cells(points, resolution), return_inverse=True)
    if len(cells) > MOST_LOCATIONS:
        raise InputError(
            f"Zones {metres_across(resolution):,.0f} m across make {len(cells):,} locations, and "
            f"the limit is {MOST_LOCATIONS:,}. Give a larger {option('zone_size')}."
        )
    return [_zone(cell) for cell in cells.tolist()], zone_of_point.astype(np.int32)


def zones_that_rent(db: Database, resolution: int, renting: int) -> dict[int, int]:
    """At this resolution, and as they would be at the next coarser and the next finer one."""
    lon, lat = db.arrays(
        """SELECT DISTINCT round(origin_lon, 4), round(origin_lat, 4) FROM placed
        WHERE origin IS NOT NULL AND abs(origin_lat) <= 90"""
    )
    origins = np.column_stack([lon, lat])
    others = (resolution - 1, resolution + 1)
    return {resolution: renting} | {n: max(len(np.unique(_cells(origins, n))), 1) for n in others}


def _cells(points: Floats, resolution: int) -> np.ndarray:
    """The H3 cell of each point. H3 takes the latitude first."""
    cells = (h3.latlng_to_cell(lat, lon, resolution) for lon, lat in zip(*points.T, strict=True))
    return np.fromiter(cells, np.int64, len(points))


def _zone(cell: int) -> Place:
    """A place at the centre of an H3 cell. H3 gives the latitude first."""
    lat, lon = h3.cell_to_latlng(cell)
    return Place(h3.int_to_str(cell), f"Zone {lat:.4f}, {lon:.4f}", lon=lon, lat=lat)
