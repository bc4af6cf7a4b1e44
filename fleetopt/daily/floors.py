"""A goal's floors, as groups of stations whose mean availability must reach a level."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy import sparse

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.availability import Ring
from fleetopt.daily.goal import DailyGoal
from fleetopt.errors import InputError, Note, counted, listing
from fleetopt.network.arrays import Network


@dataclass(frozen=True, eq=False)
class Districts:
    """By name, each district's stations where people rent. One with no such station is left out."""

    stations: dict[str, Ints] = field(default_factory=dict)
    outlines: dict[str, tuple[Ring, ...]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


_ROUNDING = 1e-6  # of an availability, which is stored to six decimals


@dataclass(frozen=True, eq=False)
class Floors:
    """A station's own floor is a group of one. Those groups come first, and then the districts."""

    levels: Floats
    means: sparse.csr_array  # a row for each group, which averages its stations
    stations: list[Hashable]
    districts: list[str]

    @classmethod
    def of(cls, goal: DailyGoal, network: Network, districts: Districts) -> Self:
        renting = [network.nodes[i] for i in np.flatnonzero(network.requests)]
        by_station = {node: goal.floor_at(node) for node in renting if goal.floor_at(node)}
        _check_districts(goal, districts)
        by_district = {
            name: goal.floor_in(name) for name in districts.stations if goal.floor_in(name)
        }
        groups: list[Ints] = [np.array([network.index[node]]) for node in by_station]
        groups += [districts.stations[name] for name in by_district]
        sizes = np.array([len(group) for group in groups], np.int64)
        members = np.concatenate([np.zeros(0, np.int64), *groups])
        means = sparse.csr_array(
            (np.repeat(1 / sizes, sizes), members, np.r_[0, sizes.cumsum()]),
            shape=(len(groups), network.size),
        )
        levels = np.array([*by_station.values(), *by_district.values()])
        return cls(levels, means, list(by_station), list(by_district))

    def __bool__(self) -> bool:
        return len(self.levels) > 0

    @property
    def sizes(self) -> Ints:
        return np.diff(self.means.indptr)

    def by_station(self, by_group: Floats) -> Floats:
        """For each station the most of any group that it is in, or 0."""
        most = np.zeros(self.means.shape[1])
        np.maximum.at(most, self.means.indices, np.repeat(by_group, self.sizes))
        return most

    def shortfalls(self, availability: Floats) -> Floats:
        """How far each group is under its floor, or 0."""
        short = self.levels - self.means @ availability
        return np.where(short > _ROUNDING, short, 0.0)

    def missed(self, availability: Floats) -> tuple[tuple[Hashable, ...], tuple[str, ...]]:
        """The stations and the districts that are under their floors, the furthest first."""
        short = self.shortfalls(availability)
        worst_first = np.argsort(-short, kind="stable")[: np.count_nonzero(short)].tolist()
        count = len(self.stations)
        return (
            tuple(self.stations[group] for group in worst_first if group < count),
            tuple(self.districts[group - count] for group in worst_first if group >= count),
        )

    def note_on_misses(self, availability: Floats, network: Network) -> list[Note]:
        stations, districts = self.missed(availability)
        reached = self.means @ availability
        places = []
        if districts:
            of_district = dict(zip(self.districts, reached[len(self.stations) :], strict=True))
            named = [f"{name} {_rounded_down(of_district[name])}" for name in districts]
            places.append(f"{counted(len(named), 'district')}: {listing(named, len(named))}")
        if stations:
            numbers = network.locate(stations, "floors")
            named = [f"{network.describe([i])} {_rounded_down(availability[i])}" for i in numbers]
            places.append(f"{counted(len(named), 'station')}: {listing(named, len(named))}")
        fix = "A station that runs empty even from full docks needs more docks, or more `rounds=`."
        return [
            Note("floor-missed", f"The backtest misses the floor at {each}.", fix)
            for each in places
        ]


def _rounded_down(share: float) -> str:
    """So that a miss never looks like the floor itself."""
    return f"{math.floor(1000 * share) / 10}%"


def _check_districts(goal: DailyGoal, districts: Districts) -> None:
    if (goal.district_floor or goal.district_floors) and not districts.stations:
        raise InputError("A floor for districts needs `districts=`: a GeoJSON file or a column.")
    if unknown := [name for name in goal.district_floors if name not in districts.stations]:
        raise InputError(
            f"No district where people rent is called {unknown[0]!r}. The districts are "
            f"{listing(districts.stations, 12)}."
        )
