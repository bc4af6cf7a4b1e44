"""Durations for OD tables that give none."""

import numpy as np

from fleetopt.errors import InputError, column_option, counted, option
from fleetopt.network.positions import great_circle_km
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.pairs.roads import RoadNetwork
from fleetopt.readers.places.place import Flows, Place
from fleetopt.readers.places.positions import points_of

# Without durations or roads, a trip takes a fixed time plus its distance at a fixed speed.
_RIDING_KMH = 10  # along the straight line, detours and stops included
_FIXED_HOURS = 3 / 60


def with_durations(
    stations: list[Place],
    flows: Flows,
    options: Options,
    roads: RoadNetwork | None,
) -> Flows:
    """Fill in the durations that the table lacks, from the best source that there is."""
    missing = np.isnan(flows.duration)
    if not missing.any():
        return flows
    estimate: np.ndarray | float
    if options.mean_duration is not None:
        estimate = options.mean_duration
    elif not missing.all():
        estimate = _mean_over_trips(flows, flows.duration, ~missing)
        warn(
            "estimated-duration",
            f"Gave {counted(missing.sum(), 'pair')} without a duration the mean of the others, "
            f"{60 * estimate:.0f} minutes.",
            f"For another, give {option('mean_duration')}.",
        )
    elif roads:
        estimate = _along_roads(stations, flows, roads)
    else:
        estimate = _from_distances(stations, flows)
    duration = np.where(missing, estimate, flows.duration)
    return Flows(flows.origin, flows.destination, flows.trips, duration)


def _mean_over_trips(flows: Flows, hours: np.ndarray, known: np.ndarray) -> float:
    return float(np.average(hours[known], weights=flows.trips[known]))


def _along_roads(stations: list[Place], flows: Flows, roads: RoadNetwork) -> np.ndarray:
    hours = roads.quickest([station.id for station in stations], flows.origin, flows.destination)
    measured = np.isfinite(hours) & (flows.origin != flows.destination)
    if not measured.any():
        raise InputError(
            f"The OD table has no durations, and {roads.name} has no route for any of its pairs. "
            f"Give the network that goes with it, or {option('mean_duration', '15min')}."
        )
    mean = _mean_over_trips(flows, hours, measured)
    warn(
        "estimated-duration",
        f"The table has no durations, so each trip takes the quickest route in {roads.name}: "
        f"{60 * mean:.0f} minutes on average, which round trips and pairs with no route get too.",
        f"If you know the mean, give {option('mean_duration')}.",
    )
    return np.where(measured, hours, mean)


def _from_distances(stations: list[Place], flows: Flows) -> np.ndarray:
    points = points_of(stations)
    km = great_circle_km(points[flows.origin], points[flows.destination])
    measured = km > 0  # false for round trips, and where a position is unknown
    if not measured.any():
        raise InputError(
            f"The OD table has no durations. Name their column with {column_option('duration')}, "
            f"give {option('mean_duration', '15min')}, or give positions to estimate them from "
            f"with {option('stations', 'FILE')}."
        )
    hours = _FIXED_HOURS + km / _RIDING_KMH
    mean = _mean_over_trips(flows, hours, measured)
    warn(
        "estimated-duration",
        f"The table has no durations, so they were estimated as {60 * _FIXED_HOURS:.0f} minutes "
        f"plus the straight line at {_RIDING_KMH} km/h: {60 * mean:.0f} minutes on average, which "
        "round trips get too.",
        f"If you know the mean, give {option('mean_duration')}.",
    )
    return np.where(measured, hours, mean)
