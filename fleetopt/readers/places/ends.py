"""The two ends of each staged row, and the stations or zones that they turn out to be.

Staging gives each end a numeric key. `resolve` fills the table `places` (key, place) and
defines the view `placed`: the staged rows with `origin` and `destination`, which index the
returned stations and are NULL where an end is unknown.
"""

from pathlib import Path

import numpy as np

from fleetopt.errors import InputError, counted, listing
from fleetopt.readers.columns.numbers import coordinate_sql
from fleetopt.readers.columns.roles import Roles
from fleetopt.readers.options import Options
from fleetopt.readers.places import cities, zones
from fleetopt.readers.places.identity import Label, identify, usual_name
from fleetopt.readers.places.labels import tidy
from fleetopt.readers.places.positions import Mended, km_between, medians, mend
from fleetopt.readers.places.station import MOST_LOCATIONS, Station
from fleetopt.readers.wording import column_option, option
from fleetopt.readers.workspace import Workspace, file_literal

ENDS = ("origin", "destination")
_REUSED_KM = 1.0
_REUSED_SHARE = 0.05  # fewer trips than this elsewhere are bad GPS fixes
_LARGE_LOG = 500_000


def ends_sql(roles: Roles) -> str:
    """The columns that every staged row has."""
    columns = []
    for end in ENDS:
        key, name = (roles[r].sql if r in roles else "NULL::VARCHAR" for r in (end, f"{end}_name"))
        columns += [
            f"hash({key}, '', {name}) AS {end}_key, {key} AS {end}_id, {name} AS {end}_name",
            *(f"{coordinate_sql(roles.get(f'{end}_{x}'), x)} AS {end}_{x}" for x in ("lat", "lon")),
        ]
    return ", ".join(columns)


def has_ends(roles: Roles) -> bool:
    return all(not roles.keys().isdisjoint((e, f"{e}_name", f"{e}_lat")) for e in ENDS)


def resolve(
    space: Workspace, staged: list[Path], names: list[str], options: Options
) -> tuple[list[Station], int | None]:
    """The stations of the staged files, and the H3 resolution if they are zones."""
    space.announce("Matching stations")
    files = ", ".join(map(file_literal, staged))
    both = " UNION ALL ".join(
        f"SELECT file, {e}_key AS key, {e}_id AS id, {e}_name AS name, {e}_lat AS lat, "
        f"{e}_lon AS lon, '{e}' AS side FROM staged"
        for e in ENDS
    )
    space.execute(
        f"""CREATE OR REPLACE VIEW staged AS
            FROM read_parquet([{files}], file_row_number = true, hive_partitioning = false);
        CREATE OR REPLACE VIEW ends AS {both}"""
    )
    if len(staged) > 1:
        cities.refuse_distant_files(space, names)
    resolution = zones.chosen_resolution(options)
    if resolution is None and _lacks_stations(space):
        resolution = zones.DEFAULT_RESOLUTION
    if resolution is None:
        stations, key = _stations(space, names, options), "{0}_key"
    else:
        stations, key = _zones(space, resolution)
    space.execute(
        f"""CREATE OR REPLACE VIEW placed AS
        SELECT staged.*, o.place AS origin, d.place AS destination FROM staged
        LEFT JOIN places o ON o.key = {key.format("origin")}
        LEFT JOIN places d ON d.key = {key.format("destination")}"""
    )
    return stations, resolution


def _lacks_stations(space: Workspace) -> bool:
    """Whether one end has positions but never a station."""
    for end in ENDS:
        if not space.rows(f"FROM staged WHERE coalesce({end}_id, {end}_name) <> '' LIMIT 1"):
            return bool(space.rows(f"FROM staged WHERE {end}_lat IS NOT NULL LIMIT 1"))
    return False


def _steps_a_degree(space: Workspace) -> float:
    """Positions are grouped to 0.1 m, or to 11 m in a log with millions of GPS fixes."""
    ((rows,),) = space.rows("SELECT count(*) FROM staged")
    return 1e6 if rows <= _LARGE_LOG else 1e4


def _points(space: Workspace, key: str, cell: str) -> tuple[np.ndarray, np.ndarray, Mended]:
    """The key, the number of trips and the mended position of each group of positions."""
    keys, lat, lon, trips = space.arrays(
        f"""SELECT {key}, min(lat), min(lon), count(*) FROM ends
        WHERE isfinite(lat + lon) GROUP BY {cell}"""
    )
    points = mend(lat, lon, trips)
    if swapped := trips[points.swapped].sum():
        space.warn(
            f"Latitude and longitude were swapped in {counted(swapped, 'position')}; "
            "they were turned round."
        )
    if (impossible := trips[points.impossible].sum()) > trips.sum() / 100:
        space.warn(
            f"Ignored {counted(impossible, 'position')} that cannot be degrees of latitude and "
            f"longitude. Convert them to WGS 84, or give {option('stations', 'FILE')}."
        )
    return keys, trips, points


def _zones(space: Workspace, resolution: int) -> tuple[list[Station], str]:
    steps = 1e5 if resolution > 10 else _steps_a_degree(space)
    key = f"hash(round({{0}}lat * {steps}) + 0, '', round({{0}}lon * {steps}) + 0)"
    keys, _, points = _points(space, key.format(""), key.format(""))
    known = ~np.isnan(points.lat)
    if not known.any():
        raise InputError(
            "Zones need latitudes and longitudes in degrees, and the trips have none. Convert "
            f"them to WGS 84, name them with {column_option('origin_lat', 'origin_lon')}, or use "
            "stations."
        )
    stations, place = zones.grid(points.lat[known], points.lon[known], resolution)
    space.store("places", key=keys[known], place=place)
    return stations, key.format("{0}_")


def _stations(space: Workspace, names: list[str], options: Options) -> list[Station]:
    rows = space.rows(
        f"""SELECT key, any_value(id), any_value(name), sum(trips), list(file) FROM (
            SELECT file, key, any_value(id) AS id, any_value(name) AS name, count(*) AS trips
            FROM ends GROUP BY file, key
        ) GROUP BY key ORDER BY key LIMIT {4 * MOST_LOCATIONS}"""
    )
    if len({row[1] or row[2] for row in rows}) > MOST_LOCATIONS:
        raise InputError(
            f"{listing(names, 3)} names more than {MOST_LOCATIONS:,} locations, the limit. Pick "
            f"the station columns with {column_option(*ENDS)}, or give {option('zone_size')}."
        )
    keys = np.array([row[0] for row in rows], dtype=np.uint64)
    steps = _steps_a_degree(space)
    seen, trips, points = _points(space, "key", f"key, round(lat * {steps}), round(lon * {steps})")
    label_of = np.searchsorted(keys, seen).clip(max=len(keys) - 1)
    labels = [
        Label(tidy(station), tidy(name), count, frozenset(files), position)
        for (_, station, name, count, files), position in zip(
            rows, _median_positions(label_of, points, trips, len(rows)), strict=True
        )
    ]
    groups, renumbered = identify(labels, options.exact_ids)
    if renumbered:
        space.warn(
            f"Joined {counted(len(renumbered), 'station')} whose id changed between files, by name "
            f"({listing(renumbered, 2)}). To keep them apart, give {option('exact_ids')}."
        )
    index = {label: n for n, group in enumerate(groups.values()) for label in group}
    place = np.array([index.get(label, -1) for label in labels], dtype=np.int32)
    space.store("places", key=keys[place >= 0], place=place[place >= 0])
    if len(names) > 1:
        cities.warn_of_unrelated_files(space, groups, names)
    positions = _median_positions(place[label_of], points, trips, len(groups))
    stations = [
        Station(station, usual_name(group), *(position or (None, None)))
        for (station, group), position in zip(groups.items(), positions, strict=True)
    ]
    _warn_of_reused_ids(space, stations, place[label_of], points, trips)
    return stations


def _median_positions(
    group: np.ndarray, points: Mended, trips: np.ndarray, groups: int
) -> list[tuple[float, float] | None]:
    lats, lons = (medians(group, x, trips, groups).tolist() for x in (points.lat, points.lon))
    return [None if np.isnan(lat) else (lat, lon) for lat, lon in zip(lats, lons, strict=True)]


def _warn_of_reused_ids(
    space: Workspace, stations: list[Station], place: np.ndarray, points: Mended, trips: np.ndarray
) -> None:
    known = (place >= 0) & ~np.isnan(points.lat)
    if not known.any():
        return
    place, trips = place[known], trips[known]
    home = np.array([station.position or (0, 0) for station in stations])[place]
    far = km_between(points.lat[known], points.lon[known], *home.T) > _REUSED_KM
    away, total = (np.bincount(place, weight, len(stations)) for weight in (trips * far, trips))
    reused = [stations[n] for n in np.flatnonzero((away >= 2) & (away >= _REUSED_SHARE * total))]
    if reused:
        space.warn(
            f"Found {counted(len(reused), 'id')} in use at places over {_REUSED_KM:g} km apart: "
            f"{listing(reused, 3)}. Each counts as one station, where most of its trips are; "
            f"{option('exclude')} leaves one out."
        )
