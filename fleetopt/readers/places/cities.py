"""Data from more than one system, and stations that are nowhere near the others."""

import itertools

import networkx as nx
import numpy as np

from fleetopt.errors import InputError, counted, listing
from fleetopt.readers.places.identity import Groups
from fleetopt.readers.places.positions import coordinates, km_between, mend
from fleetopt.readers.places.station import Flows, Station
from fleetopt.readers.wording import option
from fleetopt.readers.workspace import Workspace

_ANOTHER_CITY_KM = 50
_SQUARE_DEGREES = 0.4  # stations in squares that do not touch are 25 km apart or more
_SHARED_USE = 0.6  # two months of one system overlap more in where their trips go
_FASTEST_KMH = 200
_FARTHEST_KM = 1000


def refuse_distant_files(space: Workspace, names: list[str]) -> None:
    """Two cities' files would add up their days, and share ids by accident."""
    file, lat, lon, trips = space.arrays(
        """SELECT file, round(lat, 1), round(lon, 1), count(*) FROM ends
        WHERE isfinite(lat + lon) GROUP BY ALL ORDER BY 4 DESC, 1, 2, 3"""
    )
    points = mend(lat, lon, trips)
    known = ~np.isnan(points.lat)
    file, lat, lon, trips = file[known], points.lat[known], points.lon[known], trips[known]
    for other in np.unique(file):
        ours, theirs = (
            np.flatnonzero((file == n) & (trips >= trips[file == n].max() / 100))
            for n in (file[0], other)
        )
        gap = km_between(lat[ours, None], lon[ours, None], lat[theirs], lon[theirs]).min()
        if gap > _ANOTHER_CITY_KM:
            raise InputError(
                f"These files are from two cities, {gap:,.0f} km apart: {names[file[0]]} is near "
                f"{lat[0]:g}, {lon[0]:g} and {names[other]} near {lat[theirs[0]]:g}, "
                f"{lon[theirs[0]]:g}. Give one city's files at a time."
            )


def warn_of_unrelated_files(space: Workspace, groups: Groups, names: list[str]) -> None:
    """Without positions, a second city shows by its stations' names, or by which are busy."""
    called: list[set[str]] = [set() for _ in names]
    for label in itertools.chain.from_iterable(groups.values()):
        for file in label.files if label.name else ():
            called[file].add(str(label.name).casefold())
    use = np.zeros((len(names), len(groups)))
    file_of, place, trips = space.arrays(
        "SELECT file, place, count(*) FROM ends JOIN places USING (key) GROUP BY ALL"
    )
    use[file_of, place] = trips
    first = int(use.sum(axis=1).argmax())
    for other, name in enumerate(names):
        stations = np.count_nonzero(use[other])
        if stations < 5:
            continue
        if called[first] and called[other]:
            unrelated = len(called[first] & called[other]) < len(called[other]) / 10
        else:
            shared = np.minimum(use[first] / use[first].sum(), use[other] / use[other].sum()).sum()
            unrelated = shared < (_SHARED_USE if use[other].sum() > 50 * stations else 0.01)
        if unrelated:
            space.warn(
                f"{names[first]} and {name} use very different stations. If they are from two "
                "cities or systems, this result is wrong: give one at a time."
            )
            return


def check_distant_stations(space: Workspace, stations: list[Station], flows: Flows) -> None:
    """Forget positions that no trip could have reached, and point out a second city."""
    lat, lon = coordinates(stations)
    visits = flows.visits(len(stations))
    regions = _regions(lat, lon, visits)
    misplaced: list[Station] = []
    for region in regions[1:]:
        km = float(km_between(lat[region[0]], lon[region[0]], lat, lon)[regions[0]].min())
        crossing = np.isin(flows.origin, region) != np.isin(flows.destination, region)
        if flows.trips[crossing].sum() > visits[region].sum() / 10:
            speed = km / np.maximum(np.median(flows.duration[crossing]), 1e-3)
            if km > _FARTHEST_KM or speed > _FASTEST_KMH:
                misplaced += [stations[n] for n in region]
        elif km > _ANOTHER_CITY_KM:
            space.warn(
                f"A second city? {counted(len(region), 'station')} "
                f"({listing((stations[n] for n in region), 2)}) {km:,.0f} km from the rest share "
                f"next to no trips with them. Plan one city at a time, or use {option('exclude')}."
            )
    for station in misplaced:
        station.lat = station.lon = None
    if misplaced:
        space.warn(
            f"Ignored the position of {listing(misplaced, 3)}: too far from the other stations "
            f"for the trips made. Correct it with {option('stations', 'FILE')}."
        )


def _regions(lat: np.ndarray, lon: np.ndarray, visits: np.ndarray) -> list[list[int]]:
    """Groups of stations with open country between them, the busiest first."""
    squares: dict[tuple[int, int], list[int]] = {}
    for n in np.flatnonzero(~np.isnan(lat) & (visits > 0)).tolist():
        squares.setdefault((lat[n] // _SQUARE_DEGREES, lon[n] // _SQUARE_DEGREES), []).append(n)
    touching = nx.Graph(
        ((row, column), (row + up, column + right))
        for row, column in squares
        for up, right in itertools.product((-1, 0, 1), repeat=2)
        if (row + up, column + right) in squares
    )
    regions = [
        sorted(n for square in part for n in squares[square])
        for part in nx.connected_components(touching)
    ]
    return sorted(regions, key=lambda region: (-visits[region].sum(), region))
