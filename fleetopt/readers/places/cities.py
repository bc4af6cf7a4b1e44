"""Data from more than one system, and stations that are nowhere near the others."""

import itertools
from dataclasses import dataclass

import networkx as nx
import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, counted, listing, option
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.places.identity import LabelsByStation
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.positions import is_known, mend, points_of


@dataclass(frozen=True)
class DistanceParams:
    """How positions show a second city, or a position that is wrong.

    Attributes
    ----------
    another_city_km
        Between the nearest points of two files, or of two groups of stations.
    stray_share
        A part of the map with less than this share of a file's busiest part's trips is ignored,
        so that a few false fixes cannot join two cities.
    square_degrees
        Stations in squares of this size that do not touch are 25 km apart or more.
    linked_share
        If more of a distant group's trips than this cross to other stations, it is no city of
        its own.
    fastest_kmh, farthest_km
        Such a group is misplaced if those trips would be faster or longer than this.
    shortest_hours
        Stands in for a shorter duration, so that a speed is finite.
    """

    another_city_km: float = 50
    stray_share: float = 0.01
    square_degrees: float = 0.4
    linked_share: float = 0.1
    fastest_kmh: float = 200
    farthest_km: float = 1000
    shortest_hours: float = 1e-3


@dataclass(frozen=True)
class SystemParams:
    """How a second system shows where there are no positions.

    Attributes
    ----------
    few_stations
        Two files with fewer may share none by chance.
    shared_names
        A file is another system's if the busiest file has less than this share of its names.
    shared_use, well_sampled
        Two months of one system overlap more than this in where their trips go. That is judged
        only for a file with over `well_sampled` trip ends a station.
    new_share
        Of a file's trip ends. No system grows so fast that more are at new stations.
    """

    few_stations: int = 5
    shared_names: float = 0.1
    shared_use: float = 0.6
    well_sampled: int = 50
    new_share: float = 0.6


DISTANCE = DistanceParams()
SYSTEM = SystemParams()


def refuse_distant_files(db: Database, names: list[str]) -> None:
    """Two cities' files would add up their days, and share ids by accident."""
    file, lon, lat, trips = db.arrays(
        """SELECT file, round(lon, 1) AS x, round(lat, 1) AS y, count(*) AS trips FROM ends
        WHERE selected AND isfinite(lon + lat) GROUP BY ALL ORDER BY trips DESC, file, y, x"""
    )
    mended = mend(np.column_stack([lon, lat]), trips)
    file = file[mended.known]
    trips = trips[mended.known]
    points = mended.points[mended.known]

    def busy_points(number: int) -> Floats:
        """Of one file, the busiest first."""
        in_file = file == number
        return np.asarray(points[in_file & (trips >= DISTANCE.stray_share * trips[in_file].max())])

    for other in np.unique(file):
        here, there = busy_points(file[0]), busy_points(other)
        gap = great_circle_km(here[:, None], there).min()
        if gap > DISTANCE.another_city_km:
            raise InputError(
                f"These files are from two cities, {gap:,.0f} km apart: {names[file[0]]} is near "
                f"{_as_written(here[0])} and {names[other]} near {_as_written(there[0])}. "
                "Give one city's files at a time."
            )


def _as_written(point: Floats) -> str:
    """People write the latitude first."""
    lon, lat = point
    return f"{lat:g}, {lon:g}"


def warn_of_unrelated_files(db: Database, groups: LabelsByStation, names: list[str]) -> None:
    """Without positions, a second city shows by its stations' names, or by which are busy."""
    station_names: list[set[str]] = [set() for _ in names]
    for label in itertools.chain.from_iterable(groups.values()):
        if label.name:
            for file in label.files:
                station_names[file].add(label.name.casefold())
    use = np.zeros((len(names), len(groups)))  # the trip ends of each file at each station
    file_of, station, trips = db.arrays(
        "SELECT file, place, count(*) FROM ends JOIN places USING (key) WHERE selected GROUP BY ALL"
    )
    use[file_of, station] = trips

    busiest = int(use.sum(axis=1).argmax())
    for other, name in enumerate(names):
        if np.count_nonzero(use[other]) < SYSTEM.few_stations:
            continue
        if station_names[busiest] and station_names[other]:
            shared = station_names[busiest] & station_names[other]
            unrelated = len(shared) / len(station_names[other]) < SYSTEM.shared_names
        else:
            unrelated = _use_differs(use[busiest], use[other])
        if unrelated:
            warn(
                "second-city",
                f"{names[busiest]} and {name} use very different stations.",
                "If they are from two cities or systems, this result is wrong: give one at a time.",
            )
            return


def _use_differs(known: Floats, other: Floats) -> bool:
    """Whether two files' trip ends, by station, are too unlike to be one system's."""
    overlap = np.minimum(known / known.sum(), other / other.sum()).sum()
    well_sampled = other.sum() > SYSTEM.well_sampled * np.count_nonzero(other)
    if overlap == 0 or (well_sampled and overlap < SYSTEM.shared_use):
        return True
    at_new_stations = other[known == 0].sum() / other.sum()
    # A thin sample misses stations too. The share of its ends at stations that it has just once
    # is the Good-Turing estimate of how much.
    missed_by_chance = np.sum(known == 1) / known.sum()
    return bool(at_new_stations - missed_by_chance > SYSTEM.new_share)


def check_distant_stations(stations: list[Place], flows: Flows) -> None:
    """Forget positions that no trip could have reached, and point out a second city."""
    points = points_of(stations)
    visits = flows.visits(len(stations))
    regions = _regions(points, visits)
    misplaced: list[Place] = []
    for region in regions[1:]:
        km = float(great_circle_km(points[region[0]], points[regions[0]]).min())
        crossing = np.isin(flows.origin, region) != np.isin(flows.destination, region)
        if flows.trips[crossing].sum() > DISTANCE.linked_share * visits[region].sum():
            hours = np.maximum(np.median(flows.duration[crossing]), DISTANCE.shortest_hours)
            if km > DISTANCE.farthest_km or km / hours > DISTANCE.fastest_kmh:
                misplaced += [stations[n] for n in region]
        elif km > DISTANCE.another_city_km:
            warn(
                "second-city",
                f"A second city? {counted(len(region), 'station')} "
                f"({listing((stations[n] for n in region), 2)}) {km:,.0f} km from the rest share "
                "next to no trips with them.",
                f"Plan one city at a time, or use {option('exclude')}.",
            )
    for station in misplaced:
        station.position = None
    if misplaced:
        warn(
            "bad-position",
            f"Ignored the position of {listing(misplaced, 3)}: too far from the other stations "
            "for the trips made.",
            f"Correct it with {option('stations', 'FILE')}.",
        )


def _regions(points: Floats, visits: np.ndarray) -> list[list[int]]:
    """Groups of stations with open country between them, the busiest first."""
    squares: dict[tuple[float, float], list[int]] = {}
    for n in np.flatnonzero(is_known(points) & (visits > 0)).tolist():
        x, y = (points[n] // DISTANCE.square_degrees).tolist()
        squares.setdefault((x, y), []).append(n)
    touching = nx.Graph(
        ((x, y), (x + right, y + up))
        for x, y in squares
        for right, up in itertools.product((-1, 0, 1), repeat=2)
        if (x + right, y + up) in squares
    )
    regions = [
        sorted(n for square in component for n in squares[square])
        for component in nx.connected_components(touching)
    ]
    return sorted(regions, key=lambda region: (-visits[region].sum(), region))
