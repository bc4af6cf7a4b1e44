"""Reorder stops: two stretches of the tours change places, and either may be turned round.

With a stretch that is empty or runs to the end of its tour, this covers relocation, Or-opt, 2-opt,
2-opt* and cross-exchange. It is drawn so that a visit comes to follow one that is near it.
"""

from typing import NamedTuple

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.kernel.state import DRAFTS, NO_VAN, Record, Records, below, inlined, uniform
from fleetopt.vans.kernel.valuation import load_after


class ExchangeParams(NamedTuple):
    """How exchanges are drawn.

    Attributes
    ----------
    from_the_depot
        The share that follow a depot, which is how an idle van gets its first stop.
    tries
        At drawing a visit that is on a tour.
    backwards
        The chance that a stretch is turned round.
    none_displaced
        The chance that the stretch after the anchor is empty, so that the other only moves in.
    near_both_ends
        The chance that the stretch that moves in also ends near the stop that will follow it.
    to_the_end
        The chance that a stretch runs as far as it can. The remaining ones are short.
    """

    from_the_depot: float = 1 / 16
    tries: int = 3
    backwards: float = 1 / 4
    none_displaced: float = 1 / 2
    near_both_ends: float = 3 / 8
    to_the_end: float = 1 / 8


EXCHANGE = ExchangeParams()


@inlined
def draw_exchange(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    near: Ints,
    likely: Ints,
    stretches: Records,
) -> bool:
    """Fill the stretches with a random exchange, and say whether it is a possible one.

    The stretch a follows an anchor. It gives way to the stretch b, which leads with a target.
    """
    if uniform(rules) < EXCHANGE.from_the_depot:
        van_a = DRAFTS + below(rules, len(vans) - DRAFTS)
        a = 1
        target = visits[likely[below(rules, len(likely))]]
    else:
        anchor = visits[likely[below(rules, len(likely))]]
        van_a = anchor.van
        a = anchor.position + 1
        target = visits[_near_on_a_tour(rules, visits, near, anchor.place)]
    van_b = target.van
    if van_a == NO_VAN or van_b == NO_VAN:
        return False
    same_van = van_a == van_b
    home_a = vans[van_a].stops + 1
    home_b = vans[van_b].stops + 1
    turn_a = uniform(rules) < EXCHANGE.backwards
    turn_b = uniform(rules) < EXCHANGE.backwards

    kind = uniform(rules)
    if kind < EXCHANGE.none_displaced:
        a_end = a
    elif kind < EXCHANGE.none_displaced + EXCHANGE.to_the_end:
        a_end = a + below(rules, home_a - a + 1) if same_van else home_a
    else:
        a_end = min(a + 1 + below(rules, 4 ** below(rules, 3)), home_a)  # up to 1, 4 or 16 stops

    b = target.position
    kind = uniform(rules)
    if kind < EXCHANGE.near_both_ends:
        follower = visits[paths[van_a, a_end]]
        last = visits[_near_on_a_tour(rules, visits, near, follower.place)]
        if last.van != van_b:
            return False
        far = last.position
        turn_b = far < b
    elif kind < EXCHANGE.near_both_ends + EXCHANGE.to_the_end:
        earliest = a_end if same_van and a_end <= b else 1
        far = earliest if turn_b else home_b - 1
    else:
        further = below(rules, 2 ** below(rules, 4))  # up to 1, 2, 4 or 8 stops
        far = max(b - further, 1) if turn_b else min(b + further, home_b - 1)
    b, b_end = min(b, far), max(b, far) + 1

    if not same_van:
        _set(stretches[0], 0, van_a, 1, a, False)
        _set(stretches[1], 0, van_b, b, b_end, turn_b)
        _set(stretches[2], 0, van_a, a_end, home_a, False)
        _set(stretches[3], 1, van_b, 1, b, False)
        _set(stretches[4], 1, van_a, a, a_end, turn_a)
        _set(stretches[5], 1, van_b, b_end, home_b, False)
        vans[0].replaces = van_a
        vans[1].replaces = van_b
        return True

    if b < a:  # let a be the earlier of the two
        a, b = b, a
        a_end, b_end = b_end, a_end
        turn_a, turn_b = turn_b, turn_a
    turns = (turn_a and a_end - a > 1) or (turn_b and b_end - b > 1)
    swaps_nothing = a_end == b and (a == a_end or b == b_end)
    if a_end > b or (swaps_nothing and not turns):
        return False
    _set(stretches[0], 0, van_a, 1, a, False)
    _set(stretches[1], 0, van_a, b, b_end, turn_b)
    _set(stretches[2], 0, van_a, a_end, b, False)
    _set(stretches[3], 0, van_a, a, a_end, turn_a)
    _set(stretches[4], 0, van_a, b_end, home_a, False)
    _set(stretches[5], 0, van_a, home_a, home_a, False)
    vans[0].replaces = van_a
    vans[1].replaces = NO_VAN
    return True


@inlined
def draw_join(rules: Record, vans: Records, stretches: Records) -> bool:
    """The same for an exchange in which one van drives another's whole tour, first or last."""
    keeper = DRAFTS + below(rules, len(vans) - DRAFTS)
    spared = DRAFTS + below(rules, len(vans) - DRAFTS)
    if keeper == spared or vans[spared].stops == 0:
        return False
    first, second = (keeper, spared) if uniform(rules) < 1 / 2 else (spared, keeper)
    _set(stretches[0], 0, first, 1, vans[first].stops + 1, False)
    _set(stretches[1], 0, second, 1, vans[second].stops + 1, False)
    for number in range(2, len(stretches)):
        _set(stretches[number], 1, spared, 1, 1, False)
    vans[0].replaces = keeper
    vans[1].replaces = spared
    return True


@inlined
def _near_on_a_tour(rules: Record, visits: Records, near: Ints, place: int) -> int:
    """A random visit near the place. After a few tries, it may be on no tour."""
    visit: int = near[place, below(rules, near.shape[1])]
    for _ in range(EXCHANGE.tries - 1):
        if visits[visit].van == NO_VAN:
            visit = near[place, below(rules, near.shape[1])]
    return visit


@inlined
def _set(stretch: Record, draft: int, van: int, start: int, end: int, backwards: bool) -> None:
    stretch.draft = draft
    stretch.van = van
    stretch.start = start
    stretch.end = end
    stretch.backwards = backwards


@inlined
def hours_of_stretches(
    vans: Records, paths: Ints, visits: Records, legs: Floats, stretches: Records
) -> float:
    """The hours of the drafted tours together, without looking at the stops within a stretch."""
    hours = 0.0
    draft = 0
    depot = here = paths[vans[0].replaces, 0]
    for number in range(len(stretches)):
        stretch = stretches[number]
        if stretch.draft != draft:
            hours += legs[here, depot]
            draft = stretch.draft
            depot = here = paths[vans[draft].replaces, 0]
        if stretch.start < stretch.end:
            first = visits[paths[stretch.van, stretch.start]]
            last = visits[paths[stretch.van, stretch.end - 1]]
            if stretch.backwards:
                hours += legs[here, last.place] + last.hours_back - first.hours_back
                here = first.place
            else:
                hours += legs[here, first.place] + last.hours_to - first.hours_to
                here = last.place
    return float(hours + legs[here, depot])


@inlined
def refusals(rules: Record, paths: Ints, visits: Records, stretches: Records, limit: float) -> int:
    """The wanted vehicles that the drafted tours must refuse, counted only up to past the limit.

    Most exchanges fail here within a few stops, however long the tours are.
    """
    refused = 0
    lowest = highest = 0
    draft = -1
    for number in range(len(stretches)):
        stretch = stretches[number]
        if stretch.draft != draft:
            draft = stretch.draft
            lowest = 0
            highest = rules.van_size * rules.start_loaded
        step = 0
        while step < stretch.end - stretch.start and refused <= limit:
            before = visits[paths[stretch.van, stretch.start + step - 1]]
            if not stretch.backwards and lowest == before.lowest and highest == before.highest:
                # The van arrives as it does now, so the rest of the stretch goes as it does now.
                last = visits[paths[stretch.van, stretch.end - 1]]
                lowest = last.lowest
                highest = last.highest
                refused += last.refused - before.refused
                break
            wanted = visits[paths[stretch.van, _position(stretch, step)]].wanted
            lowest, highest, refused_here = load_after(lowest, highest, wanted, rules.van_size)
            refused += refused_here
            step += 1
    return refused


@inlined
def write_drafts(vans: Records, paths: Ints, stretches: Records) -> None:
    vans[0].stops = 0
    vans[1].stops = 0
    for number in range(len(stretches)):
        stretch = stretches[number]
        draft = vans[stretch.draft]
        for step in range(stretch.end - stretch.start):
            draft.stops += 1
            paths[stretch.draft, draft.stops] = paths[stretch.van, _position(stretch, step)]


@inlined
def _position(stretch: Record, step: int) -> int:
    return int(stretch.end - 1 - step if stretch.backwards else stretch.start + step)
