"""How a network is run: its repositioning requests, and where it holds stock."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.network.arrays import Demand, Network
from fleetopt.network.moves import Arcs
from fleetopt.network.paths import end_to_end


@dataclass(frozen=True)
class RoundingParams:
    """By how much a solver's 0 may be off.

    Attributes
    ----------
    closed_below
        A level under this is a closed location.
    may_be_closed_below
        So may one under this be, if the level times a small rate is within a solver's tolerance.
    local_flow, global_flow
        A flow counts only above these shares of the turnover: that of the quieter of its two
        ends, and, by the precision of a float, that of the whole network.
    """

    closed_below: float = 1e-9
    may_be_closed_below: float = 1e-4
    local_flow: float = 1e-11
    global_flow: float = 2e-16


ROUNDING = RoundingParams()


class Streams(NamedTuple):
    """Poisson streams of requests, one to a row."""

    origin: Ints
    destination: Ints
    rate: Floats
    duration: Floats


class _SentOn(NamedTuple):
    """An entry for each pair's rentals and each onward arc from their end."""

    pair: Ints
    arcs: Arcs
    rate: Floats


@dataclass(frozen=True, eq=False)
class Policy:
    """Where a location is not `stocked`, it rents nothing and its rates only share out arrivals.

    Along each of the arcs `onward`, its share of the rentals that end at the arc's origin is sent
    on at once.
    """

    demand: Demand
    arcs: Arcs
    rates: Floats
    stocked: Mask
    onward: Arcs = field(default_factory=Arcs.none)
    onward_shares: Floats = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def without_moves(cls, demand: Demand) -> Self:
        return cls(demand, Arcs.none(), np.zeros(0), demand.requests > 0)

    @classmethod
    def from_moves(cls, network: Network, arcs: Arcs, moves: Floats, levels: Floats) -> Self:
        """The requests z_ij = y_ij / α_i under which these moves happen at these levels."""
        levels = np.where(_only_send_on(network, arcs, moves, levels), 0.0, levels)
        stocked, used = _without_leaks(network, arcs, significant(network, arcs, moves), levels)
        arcs, moves = end_to_end(network.moves, arcs[used], moves[used], stocked)
        # Joining legs can use up a location's only way out, and leave a rounding's way in.
        stocked, used = _without_leaks(network, arcs, moves > 0, levels * stocked)
        arcs, moves = arcs[used], moves[used]
        return cls(network, arcs, moves / np.where(stocked, levels, 1)[arcs.origin], stocked)

    @cached_property
    def rentals(self) -> Streams:
        """A rental that is sent on is a stream of its own, and lasts until it is parked."""
        demand = self.demand
        sent = self._sent_on
        served = demand.rate * self.stocked[demand.origin]
        staying = np.maximum(served - np.bincount(sent.pair, sent.rate, len(served)), 0)
        return Streams(
            origin=np.r_[demand.origin, demand.origin[sent.pair]],
            destination=np.r_[demand.destination, sent.arcs.destination],
            rate=np.r_[staying, sent.rate],
            duration=np.r_[demand.duration, demand.duration[sent.pair] + sent.arcs.time],
        )

    @property
    def requests(self) -> tuple[Ints, Ints, Floats, Floats, Mask]:
        """The columns of the rentals' streams and then the moves', and `stocked`."""
        rentals = self.rentals
        return (
            np.r_[rentals.origin, self.arcs.origin],
            np.r_[rentals.destination, self.arcs.destination],
            np.r_[rentals.rate, self.rates],
            np.r_[rentals.duration, self.arcs.time],
            self.stocked,
        )

    @property
    def move_hours(self) -> Floats:
        """Vehicle-hours an hour of moves, by the location whose requests cause them if met."""
        return self._by_location(self.arcs.time, self._sent_on.arcs.time)

    @property
    def move_cost(self) -> Floats:
        onward = self._sent_on.arcs
        return self._by_location(self.arcs.time * self.arcs.cost, onward.time * onward.cost)

    @cached_property
    def _sent_on(self) -> _SentOn:
        demand = self.demand
        ending = [np.flatnonzero(demand.destination == start) for start in self.onward.origin]
        pair = np.concatenate([np.zeros(0, np.int64), *ending])
        arc = np.repeat(np.arange(len(ending)), [len(pairs) for pairs in ending])
        rate = demand.rate[pair] * self.stocked[demand.origin[pair]] * self.onward_shares[arc]
        return _SentOn(pair, self.onward[arc], rate)

    def _by_location(self, per_move: Floats, per_onward_move: Floats) -> Floats:
        demand = self.demand
        sent = self._sent_on
        requested = demand.total(self.arcs.origin, self.rates * per_move)
        return requested + demand.total(demand.origin[sent.pair], sent.rate * per_onward_move)


def significant(demand: Demand, arcs: Arcs, flows: Floats) -> Mask:
    """Flows that are more than a solver's rounding, which would join parts that never meet."""
    quieter_end = np.minimum(demand.turnover[arcs.origin], demand.turnover[arcs.destination])
    rounding = np.maximum(
        ROUNDING.local_flow * quieter_end, ROUNDING.global_flow * demand.turnover.sum()
    )
    return np.asarray(flows > rounding)


def _only_send_on(demand: Demand, arcs: Arcs, moves: Floats, levels: Floats) -> Mask:
    """Where a level is next to 0, and so are its rentals beside the moves away.

    As a stocked location, such a one would need millions of requests an hour for those moves.
    """
    little = ROUNDING.may_be_closed_below
    sent = demand.total(arcs.origin, moves)
    return np.asarray((levels < little) & (levels * demand.requests < little * sent))


def _without_leaks(demand: Demand, arcs: Arcs, used: Mask, levels: Floats) -> tuple[Mask, Mask]:
    """The locations that hold stock, and the moves that are used.

    In a balanced network whatever leaves a place can come back. A flow that cannot is a solver's
    rounding, and however small it is, it would drain the whole fleet in the long run.
    """
    stocked = levels > ROUNDING.closed_below
    shape = (demand.size, demand.size)
    while True:
        rented = (demand.rate > 0) & stocked[demand.origin]
        origin = np.r_[demand.origin[rented], arcs.origin[used]]
        destination = np.r_[demand.destination[rented], arcs.destination[used]]
        links = csr_array((np.ones(len(origin)), (origin, destination)), shape=shape)
        part = connected_components(links, connection="strong")[1]
        leaking = demand.origin[rented & (part[demand.origin] != part[demand.destination])]
        closing = leaking[levels[leaking] < ROUNDING.may_be_closed_below]
        kept = used & (part[arcs.origin] == part[arcs.destination])
        if len(closing) == 0:
            return stocked, kept
        stocked[closing] = False
