"""The two ends of each staged row, and the stations or zones that they turn out to be."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats
from fleetopt.errors import InputError, column_option, counted, listing, option
from fleetopt.network.labels import tidy
from fleetopt.progress import progress
from fleetopt.readers.columns.numbers import coordinate_sql
from fleetopt.readers.columns.roles import END_ROLES, Roles, position_roles
from fleetopt.readers.database import Database, parquet_relation
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.places import cities, reuse, zones
from fleetopt.readers.places.false_stations import (
    false_stations,
    scattered_labels,
    warn_of_false_stations,
)
from fleetopt.readers.places.identity import EndLabel, identify, usual_name
from fleetopt.readers.places.place import MOST_LOCATIONS, Place
from fleetopt.readers.places.positions import is_known, median_points, mend, positions_in
from fleetopt.readers.relations import ENDS, PLACED, PLACES


@dataclass(frozen=True)
class EndParams:
    """How the ends of the trips are summed up.

    Attributes
    ----------
    ids_in_use
        Of a column's ends. If fewer have an id, the operator goes by names.
    docked_share
        Of MDS trips. If fewer start or end at a stop, zones are used, which keep them all.
    labels_a_location
        So many pairs of an id and a name are read for each location that is allowed.
    fine_steps, coarse_steps, large_log
        Positions are grouped in so many steps a degree: to 0.1 m, or to 11 m in a log of more
        than `large_log` rows, which may have millions of GPS fixes.
    small_zone_steps, small_zone_resolution
        Zones of a finer H3 resolution than this are so small that positions are grouped to 1 m.
    impossible_share
        Of the positions. If more cannot be degrees, the user is told.
    """

    ids_in_use: float = 0.2
    docked_share: float = 0.8
    labels_a_location: int = 4
    fine_steps: float = 1e6
    coarse_steps: float = 1e4
    large_log: int = 500_000
    small_zone_steps: float = 1e5
    small_zone_resolution: int = 10
    impossible_share: float = 0.01


END = EndParams()


class Fixes(NamedTuple):
    """The positions that the trips give for their ends, with a row for each group of like ones."""

    keys: np.ndarray
    points: Floats
    trips: np.ndarray


def ends_sql(roles: Roles) -> str:
    """The columns that every staged row has."""

    def text(role: str) -> str:
        return roles[role].sql if role in roles else "NULL::VARCHAR"

    columns = []
    for end in END_ROLES:
        station = text(end)
        name = text(f"{end}_name")
        columns += [
            f"hash({station}, '', {name}) AS {end}_key",
            f"{station} AS {end}_id",
            f"{name} AS {end}_name",
        ]
        for axis in ("lon", "lat"):
            columns.append(f"{coordinate_sql(roles.get(f'{end}_{axis}'), axis)} AS {end}_{axis}")
    return ", ".join(columns)


def resolve(
    db: Database, staged: list[Path], names: list[str], options: Options, may_be_dockless: bool
) -> tuple[list[Place], int | None]:
    """Define the relations up to `PLACED`. Return the places, and an H3 resolution if zones.

    `names` are those of the files that were `staged`. A system that `may_be_dockless` can
    have a few stations all the same.
    """
    progress("Matching stations")
    _define_ends(db, staged)
    if len(staged) > 1:
        cities.refuse_distant_files(db, names)
    resolution = zones.chosen_resolution(options)
    if resolution is None and _lacks_stations(db, END.docked_share * may_be_dockless):
        resolution = zones.DEFAULT_RESOLUTION
    if resolution is None:
        return _place_at_stations(db, names, options), None
    return _place_in_zones(db, resolution), resolution


def _define_ends(db: Database, staged: list[Path]) -> None:
    rows = parquet_relation(*staged, numbered=True)
    db.execute(f"CREATE OR REPLACE VIEW staged AS FROM {rows}")
    sides = (
        f"""SELECT file, selected, start, vehicle, {end}_key AS key, {end}_id AS id,
            {end}_name AS name, {end}_lon AS lon, {end}_lat AS lat, '{end}' AS side FROM staged"""
        for end in END_ROLES
    )
    ENDS.define(db, " UNION ALL ".join(sides))


def _define_placed(db: Database, key_sql: Callable[[str], str]) -> None:
    """`key_sql` gives an end's key in `PLACES`, from the prefix of that end's columns."""
    PLACED.define(
        db,
        f"""SELECT staged.*, o.place AS origin, d.place AS destination FROM staged
        LEFT JOIN places o ON o.key = {key_sql("origin_")}
        LEFT JOIN places d ON d.key = {key_sql("destination_")}""",
    )


def _lacks_stations(db: Database, least_share: float) -> bool:
    """Whether one end has positions, but a station in no more than this share of the rows."""
    too_few = int(least_share * db.count("staged"))
    for end in END_ROLES:
        at_stations = f"SELECT 1 FROM staged WHERE coalesce({end}_id, {end}_name) <> ''"
        if not db.rows(f"{at_stations} LIMIT 1 OFFSET {too_few}"):
            return bool(db.rows(f"FROM staged WHERE {end}_lat IS NOT NULL LIMIT 1"))
    return False


def _place_in_zones(db: Database, resolution: int) -> list[Place]:
    is_small = resolution > END.small_zone_resolution
    key_sql = partial(_position_key, END.small_zone_steps if is_small else _steps_a_degree(db))
    fixes = _grouped_fixes(db, key=key_sql(""), group_by=key_sql(""))
    known = is_known(fixes.points)
    if not known.any():
        raise InputError(
            "Zones need latitudes and longitudes in degrees, and the trips have none. Convert "
            f"them to WGS 84, name them with {column_option(*position_roles())}, or use stations."
        )
    places, zone_of_fix = zones.grid(fixes.points[known], resolution)
    PLACES.store(db, fixes.keys[known], zone_of_fix)
    _define_placed(db, key_sql)
    return places


def _position_key(steps: float, prefix: str) -> str:
    # Adding 0 turns -0.0 into 0.0, so that both have one hash.
    return f"hash(round({prefix}lon * {steps}) + 0, '', round({prefix}lat * {steps}) + 0)"


def _place_at_stations(db: Database, names: list[str], options: Options) -> list[Place]:
    keys, labels = _labels(db, names)
    steps = _steps_a_degree(db)
    spot = f"key, round(lon * {steps}), round(lat * {steps})"
    fixes = _grouped_fixes(db, key="key", group_by=spot, where="selected")
    label_of_fix = np.searchsorted(keys, fixes.keys).clip(max=len(keys) - 1)
    positions = positions_in(median_points(label_of_fix, fixes.points, fixes.trips, len(labels)))
    labels = [replace(label, position=at) for label, at in zip(labels, positions, strict=True)]

    scattered = scattered_labels(label_of_fix, fixes.points, fixes.trips, len(labels))
    false = false_stations(labels, scattered, options.keep)
    warn_of_false_stations(false)
    groups, successors = identify([x for x in labels if x not in false], options.exact_ids)
    if successors:
        changes = listing((f"{old} is {latest}" for old, latest in successors.items()), 2)
        warn(
            "renamed-station",
            f"Joined {counted(len(successors), 'station')} whose id changed within the log, by "
            "name or position.",
            f"To keep them apart, give {option('exact_ids', True)}.",
            changes,
        )

    index = {label: n for n, group in enumerate(groups.values()) for label in group}
    station_of_label = np.array([index.get(label, -1) for label in labels], dtype=np.int32)
    at_station = station_of_label >= 0
    PLACES.store(db, keys[at_station], station_of_label[at_station])
    _define_placed(db, lambda prefix: f"{prefix}key")
    if len(names) > 1:
        cities.warn_of_unrelated_files(db, groups, names)

    stations = [_station(key, group, successors) for key, group in groups.items()]
    station_of_fix = station_of_label[label_of_fix]
    middles = median_points(station_of_fix, fixes.points, fixes.trips, len(stations))
    for station, position in zip(stations, positions_in(middles), strict=True):
        station.position = position
    reuse.warn_of_distant_uses(stations, station_of_fix, fixes.points, fixes.trips)
    reuse.warn_of_unlike_names(groups)
    return stations


def _station(key: str, labels: list[EndLabel], successors: dict[str, str]) -> Place:
    """A station that was renamed has its latest name."""
    former = [old for old, latest in successors.items() if latest == key]
    current = [label for label in labels if (label.id or label.name) not in former]
    return Place(key, usual_name(current) or usual_name(labels), former_ids=tuple(former))


def _labels(db: Database, names: list[str]) -> tuple[np.ndarray, list[EndLabel]]:
    """The keys in order, and the label of each. Rows that are not selected only keep their ids."""
    most_labels = END.labels_a_location * MOST_LOCATIONS
    # Each key's id, name and trips; its trips in each file and side; its vehicle, if just one;
    # and its first and last start.
    rows = db.rows(
        f"""SELECT key, any_value(id), any_value(name), sum(trips), list([file, is_origin, trips]),
            CASE WHEN min(first) = max(last) THEN min(first) END,
            epoch_ms(min(since)), epoch_ms(max(till))
        FROM (
            SELECT file, (side = 'origin')::INTEGER AS is_origin, key, any_value(id) AS id,
                any_value(name) AS name, count(*) FILTER (selected) AS trips,
                min(vehicle) AS first, max(vehicle) AS last, min(start) AS since, max(start) AS till
            FROM ends GROUP BY file, side, key
        ) GROUP BY key ORDER BY key LIMIT {most_labels}"""
    )
    locations = {station or name for _, station, name, *_ in rows}
    if len(rows) == most_labels or len(locations) > MOST_LOCATIONS:
        raise InputError(
            f"{listing(names, 3)} names more than {MOST_LOCATIONS:,} locations, the limit. Pick "
            f"the station columns with {column_option(*END_ROLES)}, or give {option('zone_size')}."
        )

    labelled: Counter[tuple[int, int]] = Counter()  # the ends in each file and side
    with_id: Counter[tuple[int, int]] = Counter()
    for _, station, name, _, uses, *_ in rows:
        for file, side, trips in uses:
            labelled[file, side] += trips * bool(tidy(station) or tidy(name))
            with_id[file, side] += trips * bool(tidy(station))
    goes_by_ids = {use for use, ends in labelled.items() if with_id[use] > END.ids_in_use * ends}

    labels = [
        EndLabel(
            id=tidy(station),
            name=tidy(name) if trips or not tidy(station) else None,
            trips=trips,
            files=frozenset(file for file, _, _ in uses),
            position=None,
            vehicle=vehicle,
            among_ids=all((file, side) in goes_by_ids for file, side, _ in uses),
            in_use=None if since is None else (since, till),
        )
        for _, station, name, trips, uses, vehicle, since, till in rows
    ]
    return np.array([key for key, *_ in rows], dtype=np.uint64), labels


def _steps_a_degree(db: Database) -> float:
    return END.fine_steps if db.count("staged") <= END.large_log else END.coarse_steps


def _grouped_fixes(db: Database, key: str, group_by: str, where: str = "true") -> Fixes:
    """The arguments are SQL on `ENDS`. The positions are mended, and the user is told how."""
    keys, lon, lat, trips = db.arrays(
        f"""SELECT {key}, min(lon), min(lat), count(*) FROM ends
        WHERE {where} AND isfinite(lon + lat) GROUP BY {group_by}"""
    )
    mended = mend(np.column_stack([lon, lat]), trips)
    swapped = trips[mended.swapped].sum()
    if swapped:
        warn(
            "swapped-position",
            f"Latitude and longitude were swapped in {counted(swapped, 'position')}; they were "
            "turned round.",
        )
    impossible = trips[mended.impossible].sum()
    if impossible > END.impossible_share * trips.sum():
        warn(
            "bad-position",
            f"Ignored {counted(impossible, 'position')} that cannot be degrees of latitude and "
            "longitude.",
            f"Convert them to WGS 84, or give {option('stations', 'FILE')}.",
        )
    return Fixes(keys, mended.points, trips)
