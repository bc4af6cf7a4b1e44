"""Joining station lists to the stations of the trips, for names, positions, docks and aliases."""

import numpy as np

from fleetopt.errors import InputError, column_option, counted, listing, option, shown
from fleetopt.network.labels import plain_form
from fleetopt.network.matching import KnownStations, Matches
from fleetopt.network.positions import LonLat, great_circle_km
from fleetopt.readers.notes import warn
from fleetopt.readers.places.place import Place
from fleetopt.readers.places.positions import busiest_point, is_known, mend, points_of, positions_in
from fleetopt.readers.places.station_list import StationList, warn_of_swaps

_ANOTHER_SYSTEM_KM = 2  # between where the list and the trips put the typical station
_DISTINCT_IDS = 0.25  # of a list's rows; with fewer, repeats are the rule and get no warning


def apply_station_lists(lists: list[StationList], stations: list[Place]) -> list[Place]:
    """Give the stations what the lists know, and return the entries that are none of them.

    Where several lists have a station, the last wins.
    """
    others: dict[str, Place] = {}
    matched: set[str] = set()
    unlisted = set(range(len(stations)))
    unplaced = set(unlisted)
    for station_list in lists:
        matches = _entry_rows(station_list, stations)
        _warn_of_repeats(station_list)
        positions = _checked_positions(station_list, stations, matches)
        for (n, row), position in zip(matches.items(), positions, strict=True):
            _enrich(stations[n], station_list.entries[row], position)
            if position or "lat" not in station_list.roles:
                unplaced.discard(n)
        unlisted -= matches.keys()
        matched |= {station_list.entries[row].id for row in matches.values()}
        others |= {entry.id: entry for entry in station_list.entries if entry.id}
    names = listing((one.name for one in lists), 2)
    for missing, what in ((unlisted, "lacks"), (unplaced - unlisted, "has no usable position for")):
        if missing and lists:
            warn(
                "station-list-mismatch",
                f"{names} {what} {counted(len(missing), 'station')}.",
                quotes=listing((stations[n] for n in sorted(missing)), 3),
            )
    return [entry for entry in others.values() if entry.id not in matched]


def _entry_rows(station_list: StationList, stations: list[Place]) -> Matches:
    """The list's row for each station that it has."""
    logged = KnownStations(
        ids=[(station.id, *station.former_ids) for station in stations],
        names=[station.name for station in stations],
        repeats=True,  # a station that was renumbered within a file is there under both ids
    )
    matches = station_list.rows_of(logged)
    if not matches:
        raise InputError(
            f"No station of the trips is in {station_list.name}: their ids look like "
            f"{shown(stations[0].id)} and its like {shown(station_list.entries[0].id)}. Give this "
            f"system's list, or name its id column with {column_option('station_id')}."
        )
    return matches


def _enrich(station: Place, entry: Place, position: LonLat | None) -> None:
    station.name = entry.name or station.name
    station.capacity = entry.capacity or station.capacity
    station.district = entry.district or station.district
    station.position = position or station.position
    ids = dict.fromkeys([*(station.aliases or ()), *(entry.aliases or ())])
    aliases = [alias for alias in ids if plain_form(alias) != plain_form(station.id)]
    station.aliases = aliases or None


def _warn_of_repeats(station_list: StationList) -> None:
    first_entry: dict[str, Place] = {}
    moved = []
    for entry in station_list.entries:
        if entry.id:
            first = first_entry.setdefault(entry.id, entry)
            if first.position != entry.position:
                moved.append(entry.id)
    if moved and len(first_entry) > _DISTINCT_IDS * len(station_list.entries):
        warn(
            "repeated-station",
            f"{station_list.name} lists {listing(dict.fromkeys(moved), 3)} at more than one "
            "position; the first was used.",
        )


def _checked_positions(
    station_list: StationList, stations: list[Place], matches: Matches
) -> list[LonLat | None]:
    """The list's position for each match, mended and checked against the trips'."""
    logged = points_of([stations[n] for n in matches])
    listed = points_of([station_list.entries[row] for row in matches.values()])
    known = is_known(logged)
    weight = np.ones(len(matches))
    centre = busiest_point(logged[known], weight[known]) if known.any() else None
    mended = mend(listed, weight, centre)

    apart = great_circle_km(logged, mended.points)[known & mended.known]
    typical = np.median(apart) if len(apart) else 0
    if typical > _ANOTHER_SYSTEM_KM:
        raise InputError(
            f"{station_list.name} puts the stations about {typical:,.0f} km from where the trips "
            f"do, so it is another system's list or its ids mean something else. Change "
            f"{option('stations')}, or name its id column with {column_option('station_id')}."
        )
    warn_of_swaps(station_list, mended)
    return positions_in(mended.points)
