"""Choose the arcs of the cheapest balance when moves go in straight lines.

A detour never pays, so vehicles go directly from surplus to deficit. Neighbours are merged in
pairs until the problem is small; each coarse optimum then starts the next finer one.

This is a transportation problem. A pair of a sender and a receiver is kept as one key, which is
sender × the number of receivers + receiver. Its reduced cost is its distance, less the sender's
price, plus the receiver's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.errors import SolverError
from fleetopt.network.moves import Arcs, StraightMoves
from fleetopt.network.positions import Positions, spatial_order
from fleetopt.progress import progress
from fleetopt.solvers.deadline import Deadline, OutOfTime
from fleetopt.solvers.highs import HIGHS, Program, incidence
from fleetopt.solvers.partners import WORTH_COMPILING, best_partners
from fleetopt.solvers.reduced_costs import WORTH_ADDING


@dataclass(frozen=True)
class TransportParams:
    """The sizes and the units of the problems.

    Attributes
    ----------
    all_pairs_up_to
        A problem with no more pairs takes them all, and is not merged further.
    start_partners
        A larger one starts with so many for each location, the best at the coarse prices.
    onward_partners
        Those that each sender offers at later prices. Each receiver offers one.
    average_surplus
        Surpluses are scaled to this, at which rounding lies well below the solver's tolerance.
    units_across
        Distances are scaled so that the network is this wide.
    penalty
        For a vehicle that no arc carries. It is far more than any detour, in those units.
    """

    all_pairs_up_to: int = 2500
    start_partners: int = 10
    onward_partners: int = 2
    average_surplus: float = 64.0
    units_across: int = 100
    penalty: float = 1e4


TRANSPORT = TransportParams()


@dataclass(frozen=True)
class _Side:
    """The senders or the receivers, with neighbours next to each other."""

    places: Ints
    amounts: Floats

    def merged(self) -> "_Side":
        """Each two neighbours as one, at the place of the one with the larger amount."""
        pair = np.arange(len(self.places)) // 2
        heavier = np.lexsort((-self.amounts, pair))[::2]
        return _Side(self.places[heavier], np.bincount(pair, self.amounts).astype(float))


class _Prices(NamedTuple):
    """Each side's dual prices, in km."""

    senders: Floats
    receivers: Floats


@dataclass(frozen=True)
class _Flow:
    """The arcs in use, as indices into the two sides."""

    sender: Ints
    receiver: Ints
    prices: _Prices


class _ByHighs:
    def __init__(self, supply: Floats) -> None:
        self._program = Program(supply, supply)
        self._size = len(supply)

    def solve_with(
        self, tail: Ints, head: Ints, cost: Floats, deadline: Deadline
    ) -> tuple[Floats, Floats]:
        """Add these arcs, and return the flow on every arc and the price at every node."""
        self._program.add_columns(cost, incidence(tail, head, self._size))
        if not self._program.solve(deadline):
            raise SolverError("The rates differ too much in size for surpluses to match deficits.")
        return self._program.values, self._program.duals


class _ByNetworkSimplex:
    def __init__(self, supply: Floats) -> None:
        from fleetopt.solvers.network_simplex import MinCostFlow  # it loads Numba

        self._flows = MinCostFlow(supply, TRANSPORT.penalty, HIGHS.tolerance)

    def solve_with(
        self, tail: Ints, head: Ints, cost: Floats, deadline: Deadline
    ) -> tuple[Floats, Floats]:
        deadline.remaining()  # raises if there is none, as the compiled loop cannot be stopped
        self._flows.add_arcs(tail, head, cost)
        self._flows.solve()
        potential = self._flows.potential[:-1]  # its sign is the opposite of an LP's duals
        return self._flows.flow.copy(), potential.mean() - potential


_Method = type[_ByHighs] | type[_ByNetworkSimplex]


def suggested_arcs(moves: StraightMoves, surplus: Floats, deadline: Deadline) -> Arcs:
    """The arcs of a cheapest balance, and for each location the next best ones at its prices.

    Those hold the duals near the prices that prove the optimum, so few further arcs are needed.
    """
    if not ((surplus > 0).any() and (surplus < 0).any()):
        return Arcs.none()
    positions = moves.positions
    surplus = surplus * TRANSPORT.average_surplus / np.abs(surplus).mean()
    total = np.abs(surplus).sum() / 2  # the two sides differ by rounding, which must not count
    senders = _side(positions, surplus, total)
    receivers = _side(positions, -surplus, total)
    method = _ByNetworkSimplex if len(surplus) >= WORTH_COMPILING else _ByHighs
    flow = _solve(positions, senders, receivers, method, deadline, prove=True)

    # A location that balances by itself gets arcs both ways.
    may_send = np.flatnonzero(surplus >= 0)
    may_receive = np.flatnonzero(surplus <= 0)
    onward, _ = best_partners(
        positions, may_send, receivers.places, flow.prices.receivers, TRANSPORT.onward_partners
    )
    inward, _ = best_partners(positions, may_receive, senders.places, -flow.prices.senders)
    origin = np.r_[
        np.repeat(may_send, onward.shape[1]),
        senders.places[flow.sender],
        senders.places[inward.ravel()],
    ]
    destination = np.r_[
        receivers.places[onward.ravel()], receivers.places[flow.receiver], may_receive
    ]
    return moves.between(origin, destination).unique()


def _side(positions: Positions, amounts: Floats, total: float) -> _Side:
    """The locations whose amount is positive, scaled to add up to the total."""
    places = np.flatnonzero(amounts > 0)
    places = places[spatial_order(positions.points[places])]
    shares = amounts[places] / amounts[places].sum()
    return _Side(places, total * shares)


def _solve(
    positions: Positions,
    senders: _Side,
    receivers: _Side,
    method: _Method,
    deadline: Deadline,
    prove: bool,
) -> _Flow:
    """Add the pairs that pay until none does, or only once if there is no need to `prove` it."""
    height, width = len(senders.places), len(receivers.places)
    is_small = height * width <= TRANSPORT.all_pairs_up_to or min(height, width) == 1
    if is_small:
        new = np.arange(height * width)
        start = _Prices(np.zeros(height), np.zeros(width))
    else:
        new, start = _coarse_start(positions, senders, receivers, method, deadline)
    extent = float(np.ptp(positions.points, axis=0).max())
    unit = extent / TRANSPORT.units_across or 1.0
    program = method(np.r_[senders.amounts, -receivers.amounts])
    pairs = np.zeros(0, np.int64)
    while len(new):
        sender, receiver = np.divmod(new, width)
        # Costs net of the coarse prices put the simplex method's start close to the optimum.
        costs = _reduced_km(positions, senders, receivers, start, new) / unit
        try:
            flows, duals = program.solve_with(sender, height + receiver, costs, deadline)
        except OutOfTime:
            if prove and len(pairs):  # the last iteration's flow balances, so it can be used
                break
            raise
        is_first = len(pairs) == 0
        pairs = np.r_[pairs, new]
        prices = _Prices(
            start.senders + unit * duals[:height], start.receivers + unit * duals[height:]
        )
        if is_small or not (prove or is_first):
            break
        progress(f"Choosing moves: {len(pairs):,} candidates for {height + width:,} locations")
        new = _paying_pairs(positions, senders, receivers, prices, WORTH_ADDING * unit)
        new = np.setdiff1d(new, pairs, assume_unique=True)
    sender, receiver = np.divmod(pairs[flows > 0], width)
    return _Flow(sender, receiver, prices)


def _coarse_start(
    positions: Positions, senders: _Side, receivers: _Side, method: _Method, deadline: Deadline
) -> tuple[Ints, _Prices]:
    """Starting pairs and prices from the problem with neighbours merged."""
    few_senders, few_receivers = senders.merged(), receivers.merged()
    coarse = _solve(positions, few_senders, few_receivers, method, deadline, prove=False)
    height, width = len(senders.places), len(receivers.places)
    # All four arcs within each coarse arc can carry its flow, so the start is feasible.
    sender = np.minimum(2 * coarse.sender[:, None] + [0, 0, 1, 1], height - 1)
    receiver = np.minimum(2 * coarse.receiver[:, None] + [0, 1, 0, 1], width - 1)

    # Two prices differ by no more than the distance between their places. So the coarse prices
    # limit a receiver's from both sides, and it starts in the middle.
    places = receivers.places
    _, at_most = best_partners(positions, places, few_receivers.places, coarse.prices.receivers)
    _, less_at_least = best_partners(positions, places, few_senders.places, -coarse.prices.senders)
    receiver_prices = (at_most - less_at_least) / 2
    count = TRANSPORT.start_partners
    onward, sender_prices = best_partners(positions, senders.places, places, receiver_prices, count)
    inward, _ = best_partners(positions, places, senders.places, -sender_prices, count)
    pairs = np.union1d(sender * width + receiver, _keys(onward, inward))
    return pairs, _Prices(sender_prices, receiver_prices)


def _paying_pairs(
    positions: Positions, senders: _Side, receivers: _Side, prices: _Prices, below: float
) -> Ints:
    """Of each location's best pairs, those whose reduced cost is `below` this."""
    onward, least = best_partners(
        positions, senders.places, receivers.places, prices.receivers, TRANSPORT.onward_partners
    )
    paying = np.flatnonzero(least - prices.senders < below)
    if len(paying) == 0:
        return paying
    inward, _ = best_partners(
        positions, receivers.places, senders.places[paying], -prices.senders[paying]
    )
    pairs = np.unique(_keys(onward, paying[inward]))
    return pairs[_reduced_km(positions, senders, receivers, prices, pairs) < below]


def _reduced_km(
    positions: Positions, senders: _Side, receivers: _Side, prices: _Prices, pairs: Ints
) -> Floats:
    sender, receiver = np.divmod(pairs, len(receivers.places))
    km = positions.distance(senders.places[sender], receivers.places[receiver])
    return np.asarray(km - prices.senders[sender] + prices.receivers[receiver])


def _keys(onward: Ints, inward: Ints) -> Ints:
    """The pairs of each sender with its `onward` partners, and each receiver with its `inward`."""
    height, width = len(onward), len(inward)
    from_senders = np.arange(height)[:, None] * width + onward
    to_receivers = inward * width + np.arange(width)[:, None]
    return np.concatenate([from_senders.ravel(), to_receivers.ravel()])
