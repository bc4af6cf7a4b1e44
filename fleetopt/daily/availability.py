"""What a city's contract counts at a station, and what a plan says of a district."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Protocol

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.network.arrays import Demand

Ring = tuple[tuple[float, float], ...]  # of longitudes and latitudes
MOSTLY_EMPTY = 0.5  # a station with a vehicle for less of the service hours is given up


@dataclass(frozen=True)
class Uptime:
    """A station through the service hours."""

    with_a_vehicle: float  # the share of those hours
    with_a_free_dock: float | None  # None where the docks are not known
    longest_empty_spell: float  # in service hours, so that a night does not end it


@dataclass(frozen=True)
class District:
    """Its availability is the mean over those of its stations where people rent."""

    stations: tuple[Hashable, ...]
    availability: float = 0.0
    served_share: float | None = None  # None if nobody asked for a vehicle there
    floor: float | None = None
    outline: tuple[Ring, ...] = field(default=(), repr=False)  # if it was given as polygons


class Measured(Protocol):
    """The figures of an `Uptime` for all stations, in the network's order."""

    @property
    def with_a_vehicle(self) -> Floats: ...

    @property
    def with_a_free_dock(self) -> Floats: ...

    @property
    def longest_empty_spell(self) -> Floats: ...


def simulated_uptimes(demand: Demand, measured: Measured) -> dict[Hashable, Uptime]:
    """A simulation never fills docks that are not known, which says nothing of them."""
    free_dock = np.where(np.isnan(demand.capacity), np.nan, measured.with_a_free_dock)
    return _uptimes(demand, measured, free_dock)


def observed_uptimes(demand: Demand, measured: Measured | None) -> dict[Hashable, Uptime]:
    return {} if measured is None else _uptimes(demand, measured, measured.with_a_free_dock)


def _uptimes(demand: Demand, measured: Measured, free_dock: Floats) -> dict[Hashable, Uptime]:
    columns = (measured.with_a_vehicle, free_dock, measured.longest_empty_spell)
    rows = zip(demand.nodes, *(column.round(6).tolist() for column in columns), strict=True)
    return {
        node: Uptime(vehicle, None if math.isnan(dock) else dock, spell)
        for node, vehicle, dock, spell in rows
        if not math.isnan(vehicle)
    }


def where_people_rent(demand: Demand, uptime: Mapping[Hashable, Uptime]) -> dict[Hashable, Uptime]:
    return {node: each for node, each in uptime.items() if demand.requests[demand.index[node]] > 0}


def availability_of(demand: Demand, uptime: Mapping[Hashable, Uptime]) -> dict[Hashable, float]:
    return {node: each.with_a_vehicle for node, each in where_people_rent(demand, uptime).items()}


def measured_districts(
    districts: Mapping[str, District],
    demand: Demand,
    uptime: Mapping[Hashable, Uptime],
    origins: Ints,
    served: Mask,
) -> dict[str, District]:
    """The same districts, with the figures of one simulation. The last two are by request."""
    asked = np.bincount(origins, minlength=demand.size)
    met = np.bincount(origins, served, demand.size)
    measured = {}
    for name, district in districts.items():
        members = [demand.index[node] for node in district.stations]
        requests = asked[members].sum()
        measured[name] = replace(
            district,
            availability=fmean(uptime[node].with_a_vehicle for node in district.stations),
            served_share=float(met[members].sum() / requests) if requests else None,
        )
    return measured
