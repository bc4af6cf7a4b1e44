"""A plan with stations that its log did not have: new ones, stray zones, and the depot's store."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.worths import Worths
from fleetopt.network.arrays import Network
from fleetopt.network.moves import Arcs, ListedMoves, PermittedMoves, StraightMoves
from fleetopt.network.positions import LonLat, Positions, great_circle_km
from fleetopt.network.schema import DEFAULT_SPEED


@dataclass(frozen=True)
class ServiceAreaParams:
    """The area lies around the stations that are in real use.

    Attributes
    ----------
    barely_used
        A station with under this share of the requests at the median one is not.
    reach
        How far from those it runs, in usual distances from one of them to the next.
    neighbours
        That a new station is taken to be like.
    """

    barely_used: float = 0.05
    reach: float = 2.5
    neighbours: int = 3


SERVICE_AREA = ServiceAreaParams()


@dataclass(frozen=True, eq=False)
class ServiceArea:
    network: Network
    in_use: Mask
    reach_km: float | None  # None without latitudes and longitudes

    @classmethod
    def of(cls, network: Network) -> Self:
        requests = network.requests
        in_use = requests >= SERVICE_AREA.barely_used * np.median(requests[requests > 0])
        positions = network.positions
        if positions is None or not positions.geographic or in_use.sum() < 2:
            return cls(network, in_use, None)
        used = np.flatnonzero(in_use)
        to_the_next = np.partition(positions.distance_table(used, used), 1, axis=1)[:, 1]
        return cls(network, in_use, SERVICE_AREA.reach * float(np.median(to_the_next)))

    def neighbours(self, position: LonLat) -> list[int]:
        """The nearest stations in use, or none if the position is outside the area."""
        if self.reach_km is None or self.network.positions is None:
            return []
        used = np.flatnonzero(self.in_use)
        km = great_circle_km(self.network.positions.coordinates[used], [position])
        nearest: Ints = np.argsort(km, kind="stable")[: SERVICE_AREA.neighbours]
        return used[nearest].tolist() if km.min() <= self.reach_km else []

    def outside(self, stations: Iterable[int]) -> list[int]:
        """Those with no rentals, and those with a stray few that lie outside the area."""
        positions = self.network.positions
        return [
            station
            for station in stations
            if not self.in_use[station]
            and not (
                self.network.requests[station]
                and positions
                and self.neighbours(tuple(positions.coordinates[station]))
            )
        ]


@dataclass(frozen=True)
class FurtherStation:
    """It is `like` the mean of some of the plan's stations, or else has no riders at all."""

    node: Hashable
    name: str
    position: LonLat | None
    beside: int  # the station through which listed moves reach it
    like: Sequence[int] = ()
    capacity: float = np.nan
    bonus: float = 0.0  # added to each vehicle's worth there, though it prevents no failure


def with_further_stations(plan: DailyPlan, further: Sequence[FurtherStation]) -> DailyPlan:
    """Only what a round works from is extended: the network, the worths and the pattern."""
    if not further:
        return plan
    return replace(
        plan,
        demand=_network(plan, further),
        worths=_worths(plan.worths, further, with_bonus=True),
        failure_worths=_worths(plan.failure_worths or plan.worths, further, with_bonus=False),
        pattern=replace(
            plan.pattern,
            departures=_rates(plan.pattern.departures, further),
            arrivals=_rates(plan.pattern.arrivals, further),
        ),
    )


def _network(plan: DailyPlan, further: Sequence[FurtherStation]) -> Network:
    network = plan.demand
    positions = network.positions
    if positions is not None:
        known = positions.coordinates
        added = [known[each.beside] if each.position is None else each.position for each in further]
        positions = Positions(np.vstack([known, added]), positions.geographic)
    return replace(
        network,
        nodes=(*network.nodes, *(each.node for each in further)),
        names=(*network.names, *(each.name for each in further)),
        positions=positions,
        capacity=np.r_[network.capacity, [each.capacity for each in further]],
        moves=_moves(plan, further, positions),
    )


def _moves(
    plan: DailyPlan, further: Sequence[FurtherStation], positions: Positions | None
) -> PermittedMoves:
    moves = plan.demand.moves
    if isinstance(moves, StraightMoves):
        assert positions is not None
        return replace(moves, positions=positions)
    here = moves.size + np.arange(len(further))
    beside = np.array([each.beside for each in further])
    km = positions.distance(here, beside) if positions else np.zeros(len(further))
    hours = np.tile(km / (plan.goal.speed or DEFAULT_SPEED), 2)
    cost = np.full(len(hours), plan.goal.reposition_cost)
    links = Arcs(np.r_[here, beside], np.r_[beside, here], hours, cost)
    return ListedMoves(moves.size + len(further), (moves.arcs + links).unique())


def _worths(worths: Worths, further: Sequence[FurtherStation], with_bonus: bool) -> Worths:
    tables = [_mean_worths(worths, each) + with_bonus * each.bonus for each in further]
    ends = worths.starts[-1] + np.cumsum([table.shape[1] for table in tables])
    return Worths(np.hstack([worths.table, *tables]), np.r_[worths.starts, ends])


def _mean_worths(worths: Worths, further: FurtherStation) -> Floats:
    """Below 0 a worth tells of a neighbour's docks, which are not this station's."""
    slots = range(len(worths.table))
    like = further.like
    if not like:
        return np.zeros((len(slots), int(np.fmax(further.capacity, 1))))
    count = int(np.diff(worths.starts)[list(like)].max())
    tables = [[worths.at(slot, station, count) for slot in slots] for station in like]
    return np.asarray(np.maximum(tables, 0).mean(axis=0))


def _rates(rates: Floats, further: Sequence[FurtherStation]) -> Floats:
    added = [rates[..., list(each.like)].sum(axis=-1) / max(len(each.like), 1) for each in further]
    return np.concatenate([rates, np.stack(added, axis=-1)], axis=-1)
