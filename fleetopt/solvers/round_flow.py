"""One round of moves as a min-cost flow: a quick way to the optimum of a StockBlock.

Vehicles flow from a source to the station that gives them, on to another, and from there to a
sink. Each unit's arc costs what that vehicle is worth where it is taken, or earns what it is worth
where it is left. An arc from the sink back to the source charges the handling, and caps how many
are moved. Moves are added as their reduced costs call for them, and so are the `stock_arcs`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.compiled import compiled
from fleetopt.solvers.network_simplex import MinCostFlow
from fleetopt.solvers.stock_arcs import StockArcs

_TOLERANCE = 1e-11  # of the greatest worth
_WORTH_ADDING = 4  # times that, which a move must gain so that the simplex method will act on it
_CANDIDATES_KEPT = 5  # for each station, as a start for later rounds


@dataclass(frozen=True, eq=False)
class Round:
    """Station i holds `now[i]` and may hold `most[i]`. One that is to be left alone has 0 of both.

    Its vehicle number k + 1 is worth `worth[starts[i] + k]`, and any beyond the table as much as
    the last. `cost` is for each pair, by the cheapest way. `handling` adds to each vehicle moved.
    """

    now: Ints
    most: Ints
    worth: Floats
    starts: Ints
    cost: Floats
    handling: float
    most_moved: float


class RoundMoves(NamedTuple):
    """So many vehicles from each origin to its destination."""

    origin: Ints
    destination: Ints
    vehicles: Ints

    @classmethod
    def none(cls) -> Self:
        return cls(*np.zeros((3, 0), np.int64))

    def where(self, chosen: Mask) -> "RoundMoves":
        return RoundMoves(self.origin[chosen], self.destination[chosen], self.vehicles[chosen])

    def made(self) -> "RoundMoves":
        return self.where(self.vehicles > 0)

    def changes(self, size: int) -> Ints:
        """The vehicles brought to each station, negative if taken."""
        brought = np.bincount(self.destination, self.vehicles, size)
        taken = np.bincount(self.origin, self.vehicles, size)
        return (brought - taken).astype(np.int64)

    def total(self, by_pair: Floats) -> float:
        """The sum over the vehicles of a table such as each pair's hours."""
        made = self.made()
        return float(made.vehicles @ by_pair[made.origin, made.destination])


def best_moves(job: Round, like: RoundMoves | None = None) -> RoundMoves:
    """The optimum, and with 0 vehicles the moves that come nearest to being in it.

    It starts from this function's result for a round that is `like` this one. The more alike they
    are, the quicker it is, but the optimum is the same.
    """
    if min(job.most_moved, job.now.sum()) == 0:
        return RoundMoves.none()
    flow = _RoundFlow(job, like or RoundMoves.none())
    flow.solve()
    while flow.add_paying_stock() or flow.add_paying_moves():
        flow.solve()
    return flow.best_candidates()


class _RoundFlow:
    def __init__(self, job: Round, like: RoundMoves) -> None:
        size = len(job.now)
        self._job = job
        self._source, self._sink = size, size + 1
        greatest_worth = 1 + np.abs(job.worth).max()
        self._least_gain = _WORTH_ADDING * _TOLERANCE * greatest_worth
        self._last_worth, self._next_worth = _marginal_worths(
            job.now, job.most, job.worth, job.starts
        )
        # Prices at which no move was found to pay, by station. None has been checked yet.
        self._checked_ask = np.full(size, np.inf)
        self._checked_bid = np.full(size, -np.inf)

        most_moved = min(job.most_moved, job.now.sum())
        start = self._start(like, int(most_moved))
        penalty = 2 * greatest_worth + job.handling
        self._flows = MinCostFlow.circulation(size + 2, penalty, _TOLERANCE * greatest_worth)
        self._flows.add_arcs(
            tail=np.append(start.origin, self._sink),
            head=np.append(start.destination, self._source),
            cost=np.append(job.cost[start.origin, start.destination], job.handling),
            capacity=np.append(np.full(len(start.origin), np.inf), most_moved),
            flow=np.append(start.vehicles, start.vehicles.sum()),
        )
        at_first = job.now + start.changes(size)
        self._stock = StockArcs(job.now, job.most, job.worth, job.starts, at_first)
        self._flows.add_arcs(*self._stock.first())

    def solve(self) -> None:
        self._flows.solve()

    def add_paying_stock(self) -> bool:
        """Whether there was any to add."""
        arcs = self._stock.paying(self._flows.potential, self._least_gain)
        if len(arcs.tail):
            self._flows.add_arcs(*arcs)
        return len(arcs.tail) > 0

    def add_paying_moves(self) -> bool:
        """Whether there was any to add."""
        cost = self._job.cost
        ask, bid = self._asks_and_bids()
        may_send = ask < bid.max()
        may_receive = bid > ask.min()
        # A move can only have begun to pay if its sender asks less, or its receiver bids more.
        asks_less = ask < self._checked_ask
        bids_more = bid > self._checked_bid
        found = [
            _paying_moves(
                cost, np.flatnonzero(senders), np.flatnonzero(receivers), ask, bid, self._least_gain
            )
            for senders, receivers in (
                (may_send & asks_less, may_receive),
                (may_send & ~asks_less, may_receive & bids_more),
            )
        ]
        origin, destination = np.hstack(found)
        self._checked_ask, self._checked_bid = ask, bid
        self._checked_ask[origin] = np.inf  # it may have further moves that pay
        self._flows.add_arcs(origin, destination, cost[origin, destination])
        return len(origin) > 0

    def best_candidates(self) -> RoundMoves:
        moves = self._moves()
        size = len(self._job.now)
        ask, bid = self._asks_and_bids()
        loss = self._job.cost[moves.origin, moves.destination]
        loss += ask[moves.origin] - bid[moves.destination]
        kept = _CANDIDATES_KEPT * size
        if len(loss) <= kept:
            return moves
        return moves.where((loss < np.partition(loss, kept)[kept]) | (moves.vehicles > 0))

    def _start(self, like: RoundMoves, most_moved: int) -> RoundMoves:
        """The moves that might pay, with as many of their vehicles as this stock allows."""
        job = self._job
        outlay = self._last_worth[like.origin] + job.cost[like.origin, like.destination]
        moves = like.where(outlay + job.handling < self._next_worth[like.destination])
        return moves._replace(vehicles=_feasible(*moves, job.now, job.most, most_moved))

    def _moves(self) -> RoundMoves:
        flows = self._flows
        is_move = np.maximum(flows.tail, flows.head) < self._source
        return RoundMoves(flows.tail, flows.head, flows.flow.astype(np.int64)).where(is_move)

    def _asks_and_bids(self) -> tuple[Floats, Floats]:
        """Each station asks a price for a vehicle that it gives, and bids one for a further one.

        A station that moves nothing yet is priced by its own first vehicle, the tightest way.
        """
        sending, receiving, _ = self._moves().made()
        price = self._flows.potential
        ask = np.fmax(price[self._source] + self._last_worth, price[: self._source])
        ask[sending] = price[sending]
        bid = np.fmin(price[self._sink] + self._next_worth, price[: self._source])
        bid[receiving] = price[receiving]
        return ask, bid


@compiled
def _feasible(
    origin: Ints, destination: Ints, wished: Ints, now: Ints, most: Ints, most_moved: int
) -> Ints:
    """The vehicles of each move in turn that can still be moved. No station gives and gets."""
    stock = now.copy()
    vehicles = np.zeros_like(wished)
    for k in range(len(wished)):
        i, j = origin[k], destination[k]
        if stock[i] <= now[i] and stock[j] >= now[j]:
            vehicles[k] = min(wished[k], stock[i], most[j] - stock[j], most_moved)
            stock[i] -= vehicles[k]
            stock[j] += vehicles[k]
            most_moved -= vehicles[k]
    return vehicles


@compiled
def _marginal_worths(now: Ints, most: Ints, worth: Floats, starts: Ints) -> tuple[Floats, Floats]:
    """The worth of each station's last vehicle, or ∞, and that of its next one, or −∞."""
    last_worth = np.empty(len(now))
    next_worth = np.empty(len(now))
    for i in range(len(now)):
        table_end = starts[i + 1] - 1
        following = starts[i] + now[i]
        last_worth[i] = worth[min(following - 1, table_end)] if now[i] > 0 else np.inf
        next_worth[i] = worth[min(following, table_end)] if now[i] < most[i] else -np.inf
    return last_worth, next_worth


@compiled
def _paying_moves(
    cost: Floats, senders: Ints, receivers: Ints, ask: Floats, bid: Floats, least_gain: float
) -> tuple[Ints, Ints]:
    """The origin and the destination of each sender's and each receiver's best move, if it pays."""
    room = len(senders) + len(receivers)
    origin, destination = np.empty(room, np.int64), np.empty(room, np.int64)
    count = 0
    best_receiver = np.full(len(ask), -1)
    # By receiver: its bid, and the least reduced cost of a move to it, with that move's sender.
    bids = np.empty(len(receivers))
    best_in = np.empty(len(receivers))
    best_sender = receivers.copy()
    for k in range(len(receivers)):
        bids[k] = bid[receivers[k]]
        best_in[k] = -least_gain
    for i in senders:
        best_out = -least_gain
        costs = cost[i]
        asked = ask[i]
        for k in range(len(receivers)):
            reduced = costs[receivers[k]] + asked - bids[k]
            if reduced < -least_gain and receivers[k] != i:
                if reduced < best_out:
                    best_out = reduced
                    best_receiver[i] = receivers[k]
                if reduced < best_in[k]:
                    best_in[k] = reduced
                    best_sender[k] = i
        if best_receiver[i] >= 0:
            origin[count], destination[count] = i, best_receiver[i]
            count += 1
    for k in range(len(receivers)):
        if best_in[k] < -least_gain and best_receiver[best_sender[k]] != receivers[k]:
            origin[count], destination[count] = best_sender[k], receivers[k]
            count += 1
    return origin[:count], destination[:count]
