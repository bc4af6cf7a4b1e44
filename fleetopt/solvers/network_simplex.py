"""The network simplex method for a min-cost flow that gains arcs between solves.

The basis is a spanning tree. A pivot brings in an arc that would lower the cost, sends flow around
the cycle that it closes, and takes out an arc of that cycle that has become empty or full.

References
----------
Cunningham (1976), for keeping the tree strongly feasible, so that the method cannot cycle.
Grigoriadis (1986), for seeking the entering arc a block at a time.
"""

from typing import Self

import numpy as np

from fleetopt.array_types import Floats, Indices, Ints
from fleetopt.compiled import compiled

# The rows of the tree's table, which has a column for each node. A ring runs through all the nodes,
# in which each is followed by its whole subtree.
_PARENT = 0
_PARENT_ARC = 1
_DEPTH = 2
_NEXT = 3
_PREVIOUS = 4

# An arc's state is also the way in which its flow can change.
_EMPTY = 1
_IN_TREE = 0
_FULL = -1

_PRIME = 2_654_435_761  # exceeds any number of arcs, so steps of this size visit each arc once

# A block has the first number of arcs, plus the second times the square root of them all.
_LEAST_BLOCK = 8
_BLOCK_FACTOR = 1.5


class MinCostFlow:
    """Flows between 0 and each arc's capacity that carry away each node's `supply` at least cost.

    At the optimum, an arc with room has cost + potential[tail] − potential[head] ≥ −`tolerance`.
    """

    def __init__(self, supply: Floats, penalty: float, tolerance: float) -> None:
        """Supply that the arcs cannot carry goes by an extra root, at the `penalty` a unit."""
        size = self._size = len(supply)
        self._tolerance = tolerance
        root = size
        nodes = np.arange(size)

        # The first tree is a star. Arc i joins node i to the root, and carries all its supply.
        gives = supply >= 0
        self._tail = np.where(gives, nodes, root)
        self._head = np.where(gives, root, nodes)
        self._cost = np.where(gives, 0.0, penalty)
        self._capacity = np.full(size, np.inf)
        self._flow = np.abs(supply, dtype=float)
        self._state = np.full(size, _EMPTY, np.int8)
        self._tree: Indices | None = None
        self._potential = np.zeros(size + 1)

    @classmethod
    def circulation(cls, size: int, penalty: float, tolerance: float) -> Self:
        """With no supplies. The last node is the root, which is best one with many arcs.

        Its arcs may start with flow. Those that are neither empty nor full must form no cycle.
        """
        flows = cls(np.zeros(size - 1), penalty, tolerance)
        flows._cost[:] = penalty  # so that the arcs to the root are never used
        return flows

    @property
    def tail(self) -> Ints:
        """Of each arc, in the order in which they were added."""
        return self._tail[self._size :]

    @property
    def head(self) -> Ints:
        return self._head[self._size :]

    @property
    def flow(self) -> Floats:
        return self._flow[self._size :]

    @property
    def potential(self) -> Floats:
        """Of each node, and last of the root, where it is 0."""
        return self._potential

    def add_arcs(
        self,
        tail: Ints,
        head: Ints,
        cost: Floats,
        capacity: Floats | None = None,
        flow: Floats | None = None,
    ) -> None:
        """The caller sees to it that any `flow` balances. After a solve, it is none or all."""
        count = len(tail)
        capacity = np.full(count, np.inf) if capacity is None else capacity
        flow = np.zeros(count) if flow is None else flow
        self._tail = np.concatenate([self._tail, tail])
        self._head = np.concatenate([self._head, head])
        self._cost = np.concatenate([self._cost, cost])
        self._capacity = np.concatenate([self._capacity, capacity])
        self._flow = np.concatenate([self._flow, flow])
        self._state = np.concatenate([self._state, np.where(flow, _FULL, _EMPTY)], dtype=np.int8)

    def solve(self) -> None:
        """Go on from the last basis. No cycle of unlimited arcs may have a cost below 0."""
        if self._tree is None:
            is_between = (self.flow > 0) & (self.flow < self._capacity[self._size :])
            between = self._size + np.flatnonzero(is_between)
            self._tree = _first_tree(
                self._tail, self._head, self._cost, between, self._state, self._potential
            )
        _pivot_to_optimum(
            self._tail,
            self._head,
            self._cost,
            self._capacity,
            self._flow,
            self._state,
            self._tree,
            self._potential,
            self._tolerance,
            _LEAST_BLOCK + int(_BLOCK_FACTOR * len(self._tail) ** 0.5),
        )


@compiled
def _first_tree(
    tail: Ints, head: Ints, cost: Floats, between: Ints, state: np.ndarray, potential: Floats
) -> Indices:
    """It has the arcs that are `between` empty and full, and arc i where node i must join the root.

    Their state is set, and so are the potentials.
    """
    size = len(potential)
    root = size - 1
    # Each node has a linked list of its arcs, whose k-th has the places 2k and 2k + 1 in those.
    first_place = np.full(size, -1)
    next_place = np.empty(2 * len(between), np.int64)
    for place in range(len(next_place)):
        node = head[between[place // 2]] if place % 2 else tail[between[place // 2]]
        next_place[place] = first_place[node]
        first_place[node] = place

    tree = np.full((5, size), -1, np.int32)
    tree[_DEPTH, root] = 0
    tree[_NEXT, root] = tree[_PREVIOUS, root] = root
    waiting = np.empty(size, np.int64)  # nodes that have a parent, and are yet to be hung from it
    for top in range(root, -1, -1):
        if top != root:
            if tree[_PARENT, top] >= 0:
                continue
            tree[_PARENT, top], tree[_PARENT_ARC, top] = root, top
        waiting[0] = top
        count = 1
        while count:
            count -= 1
            node = waiting[count]
            if node != root:
                parent, arc = tree[_PARENT, node], tree[_PARENT_ARC, node]
                state[arc] = _IN_TREE
                potential[node] = potential[parent] + (1 if head[arc] == node else -1) * cost[arc]
                tree[_DEPTH, node] = tree[_DEPTH, parent] + 1
                follower = tree[_NEXT, node] = tree[_NEXT, parent]
                tree[_NEXT, parent] = tree[_PREVIOUS, follower] = node
                tree[_PREVIOUS, node] = parent
            place = first_place[node]
            while place >= 0:
                arc = between[place // 2]
                if arc != tree[_PARENT_ARC, node]:
                    other = tail[arc] + head[arc] - node
                    is_new = other != root and tree[_PARENT, other] < 0
                    assert is_new, "the flow has a cycle"
                    tree[_PARENT, other], tree[_PARENT_ARC, other] = node, arc
                    waiting[count] = other
                    count += 1
                place = next_place[place]
    return tree


@compiled
def _pivot_to_optimum(
    tail: Ints,
    head: Ints,
    cost: Floats,
    capacity: Floats,
    flow: Floats,
    state: np.ndarray,
    tree: Indices,
    potential: Floats,
    tolerance: float,
    block: int,
) -> None:
    """The steps of a pivot stay in one function, since calls between compiled ones cost time."""
    parent = tree[_PARENT]
    parent_arc = tree[_PARENT_ARC]
    depth = tree[_DEPTH]
    following = tree[_NEXT].view(np.uint32)  # which spares look-ups the test for an index below 0
    preceding = tree[_PREVIOUS].view(np.uint32)

    # Neighbouring arcs are much alike, so a block is a better sample if it is scattered. The search
    # reads copies in that order.
    count = len(tail)
    order, place_of = np.empty(count, np.uint32), np.empty(count, np.uint32)
    tails, heads = np.empty(count, np.uint32), np.empty(count, np.uint32)
    costs = np.empty(count)
    states = np.empty(count, np.int8)
    stride = _PRIME % count
    arc = 0
    for k in range(count):
        order[k], place_of[arc] = arc, k
        tails[k], heads[k] = tail[arc], head[arc]
        costs[k] = cost[arc]
        states[k] = state[arc]
        arc += stride if arc + stride < count else stride - count

    place = 0  # each search goes on from where the last one ended
    while True:
        # 1. The best arc of the next block that has any which would gain enters.
        entering = -1
        best = -tolerance  # what a unit of flow on it would add to the cost
        seen = 0
        while seen < count and entering < 0:
            end = min(place + block, count)
            for at in range(np.uint64(place), np.uint64(end)):
                added = states[at] * (costs[at] + potential[tails[at]] - potential[heads[at]])
                if added < best:
                    entering = order[at]
                    best = added
            seen += end - place
            place = end if end < count else 0
        if entering < 0:
            return

        # 2. Flow will go from `source` over that arc to `sink`, up the tree to the apex, and down
        # to `source` again. Climb from both ends to the apex, and find each side's tightest arc.
        way = state[entering]
        source, sink = tail[entering], head[entering]
        if way == _FULL:
            source, sink = sink, source
        down, up = source, sink
        down_room = up_room = np.inf
        down_tightest = up_tightest = -1  # the node just below that arc
        while down != up:
            if depth[down] >= depth[up]:
                arc = parent_arc[down]
                room = flow[arc] if tail[arc] == down else capacity[arc] - flow[arc]
                if room < down_room:
                    down_room = room
                    down_tightest = down
                down = parent[down]
            else:
                arc = parent_arc[up]
                room = capacity[arc] - flow[arc] if tail[arc] == up else flow[arc]
                if room <= up_room:
                    up_room = room
                    up_tightest = up
                up = parent[up]
        apex = down

        # 3. Send as much around the cycle as it has room for.
        amount = min(down_room, up_room, capacity[entering])
        if amount > 0:
            flow[entering] += way * amount
            for node, upwards in ((source, -amount), (sink, amount)):
                while node != apex:
                    arc = parent_arc[node]
                    flow[arc] += upwards if tail[arc] == node else -upwards
                    node = parent[node]

        # 4. Of the arcs that block, the last one along the cycle from the apex leaves the tree.
        # That rule, with the `<` and the `<=` above, keeps the tree strongly feasible. The subtree
        # of the node `cut` comes loose, and holds the `inner` end of the entering arc.
        if up_room == amount:
            cut = up_tightest
            inner, outer = sink, source
            is_filled = tail[parent_arc[cut]] == cut
        elif capacity[entering] == amount:  # the entering arc itself blocks, so the tree stays
            state[entering] = states[place_of[entering]] = -way
            continue
        else:
            cut = down_tightest
            inner, outer = source, sink
            is_filled = head[parent_arc[cut]] == cut
        leaving = parent_arc[cut]
        state[leaving] = states[place_of[leaving]] = _FULL if is_filled else _EMPTY
        state[entering] = states[place_of[entering]] = _IN_TREE

        # 5. Hang that subtree from `outer`, which reverses the path from `inner` up to `cut`. Each
        # node on the path brings along what is left of its own subtree, and these pieces are
        # strung together. Their potentials shift so that the entering arc's reduced cost is 0.
        shift = way * best if inner == head[entering] else -way * best
        before_cut = preceding[cut]
        node = inner
        new_parent = outer
        new_arc = entering
        last = done = past_done = np.uint32(inner)
        while new_parent != cut:
            old_depth = depth[node]
            deeper = depth[new_parent] + 1 - old_depth
            member = np.uint32(node)
            while True:
                successor = following[member]
                following[last] = member
                preceding[member] = last
                last = member
                depth[member] += deeper
                potential[member] += shift
                member = past_done if successor == done else successor
                if depth[member] <= old_depth:
                    break
            done = np.uint32(node)
            past_done = member
            old_parent = parent[node]
            old_arc = parent_arc[node]
            parent[node] = new_parent
            parent_arc[node] = new_arc
            new_parent = node
            new_arc = old_arc
            node = old_parent

        # 6. Close the ring where the subtree was, and open it after `outer`.
        following[before_cut] = past_done
        preceding[past_done] = before_cut
        following[last] = following[outer]
        preceding[following[outer]] = last
        following[outer] = inner
        preceding[inner] = outer
