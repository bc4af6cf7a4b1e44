"""Choose the work: which visits are made, and how a station's visits share its vehicles."""

import math
from typing import NamedTuple

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.kernel.estimate import Levels, Supplies, list_supplies
from fleetopt.vans.kernel.state import DRAFTS, NO_VAN, Record, Records, below, inlined, uniform
from fleetopt.vans.kernel.valuation import appraise


class SelectionParams(NamedTuple):
    """How replacements and transfers are drawn.

    Attributes
    ----------
    drops_a_run, drops_another
        The chances of dropping one or two stops in a row, and of dropping one elsewhere.
    adds_none, adds_two
        The chances of adding no visit, and two in a row: one takes vehicles and one leaves them.
    starts_with_two
        The second of those for a van that has no stop yet. One alone needs a loaded van.
    tries
        At drawing visits that no van makes.
    adds_nearby
        The chance that those are drawn near a stop of the tour, and not from the whole city.
    anywhere
        The chance that one goes to the quickest place in the whole tour, and not in a random part
        of it. The quickest may be where the van is full, so it must not be the only one tried.
    joins_a_tour
        The chance that a visit which is handed vehicles, and is on no tour, joins one.
    hands_all, hands_one
        The chances of handing over as many vehicles as can be, and just one.
    """

    drops_a_run: float = 1 / 2
    drops_another: float = 1 / 4
    adds_none: float = 1 / 4
    adds_two: float = 1 / 4
    starts_with_two: float = 7 / 8
    tries: int = 8
    adds_nearby: float = 5 / 8
    anywhere: float = 1 / 2
    joins_a_tour: float = 3 / 4
    hands_all: float = 1 / 4
    hands_one: float = 3 / 8


SELECTION = SelectionParams()
_NO_VISIT = -1


@inlined
def draft_replacement(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    near: Ints,
    likely: Ints,
) -> bool:
    """Drop up to three stops of one tour, and add up to two visits. Say whether it changed."""
    van = DRAFTS + below(rules, len(vans) - DRAFTS)
    stops = vans[van].stops
    run_start = run_end = 1 + below(rules, stops)
    if uniform(rules) < rules.dropping * SELECTION.drops_a_run:
        run_end += 1 + below(rules, 2)
    another = 0
    if uniform(rules) < rules.dropping * SELECTION.drops_another:
        another = 1 + below(rules, stops)

    draft = vans[0]
    draft.replaces = van
    draft.stops = 0
    vans[1].replaces = NO_VAN
    for position in range(1, stops + 1):
        if position != another and not run_start <= position < run_end:
            draft.stops += 1
            paths[0, draft.stops] = paths[van, position]
    has_changed: bool = draft.stops < stops

    kind = uniform(rules)
    if stops and kind < rules.dropping * SELECTION.adds_none:
        return has_changed
    adds_two = 1 - kind < (SELECTION.adds_two if stops else SELECTION.starts_with_two)
    is_nearby = uniform(rules) < SELECTION.adds_nearby
    anchor = paths[van, 1 + below(rules, stops)]
    first = _free_visit(rules, visits, near, likely, anchor, is_nearby and stops > 0, 0)
    if first == _NO_VISIT:
        return has_changed
    position = _insert(rules, draft, paths, 0, visits, legs, first)
    if adds_two:
        wanted = visits[first].wanted
        second = _free_visit(rules, visits, near, likely, first, is_nearby, wanted)
        if second != _NO_VISIT:
            draft.stops += 1
            _put(paths, 0, draft.stops, position + (visits[second].wanted > wanted), second)
    return True


@inlined
def _free_visit(
    rules: Record,
    visits: Records,
    near: Ints,
    likely: Ints,
    anchor: int,
    is_nearby: bool,
    unlike: int,
) -> int:
    """One that no van makes, and whose wanted change does not have the sign of `unlike`."""
    for _ in range(SELECTION.tries):
        if is_nearby:
            number: int = near[visits[anchor].place, below(rules, near.shape[1])]
        else:
            number = likely[below(rules, len(likely))]
        visit = visits[number]
        is_free = number != anchor and visit.van == NO_VAN
        if is_free and _has_work(visit) and visit.wanted * unlike <= 0:
            return number
    return _NO_VISIT


@inlined
def draw_transfer(rules: Record, visits: Records, likely: Ints) -> tuple[int, int, int]:
    """A visit, its neighbour at the same station, and the vehicles to hand from it to that one.

    Those are vehicles to bring if above 0, and to take if below. 0 means that nothing was found.
    """
    giver: int = likely[below(rules, len(likely))]
    taker = min(giver + 1, len(visits) - 1) if uniform(rules) < 1 / 2 else giver - 1
    giving = visits[giver]
    taking = visits[taker]
    if taker == giver or taking.place != giving.place or max(giving.van, taking.van) == NO_VAN:
        return giver, taker, 0
    brings = below(rules, giving.take + giving.bring) < giving.bring
    most = min(giving.bring if brings else giving.take, rules.van_size - abs(taking.wanted))
    kind = uniform(rules)
    if kind < SELECTION.hands_all or most <= 0:
        vehicles = max(most, 0)
    elif kind < SELECTION.hands_all + SELECTION.hands_one:
        vehicles = 1
    else:
        vehicles = 1 + below(rules, most)
    return giver, taker, vehicles if brings else -vehicles


@inlined
def hand_over(
    rules: Record,
    visits: Records,
    gains: Floats,
    levels: Levels,
    supplies: Supplies,
    giver: int,
    taker: int,
    vehicles: int,
) -> None:
    """Shift the border between two neighbouring visits' shares of their station."""
    later = visits[max(giver, taker)]
    shift = abs(vehicles) if giver > taker else -abs(vehicles)
    if vehicles > 0:
        visits[giver].bring -= vehicles
        visits[taker].bring += vehicles
        later.bring_first += shift
    else:
        visits[giver].take += vehicles
        visits[taker].take -= vehicles
        later.take_first += shift
    for number in (giver, taker):
        appraise(rules, visits[number], gains)
        list_supplies(number, visits[number], gains, levels, supplies)


@inlined
def draft_transfer(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    giver: int,
    taker: int,
) -> None:
    """The tours of two visits after a transfer. One that is left with nothing leaves its tour."""
    givers_van = visits[giver].van
    takers_van = visits[taker].van
    joins = takers_van == NO_VAN and uniform(rules) < SELECTION.joins_a_tour
    if joins:
        is_same = uniform(rules) < 1 / 2
        takers_van = givers_van if is_same else DRAFTS + below(rules, len(vans) - DRAFTS)
    vans[0].replaces = max(givers_van, takers_van)
    vans[1].replaces = NO_VAN if givers_van == takers_van else min(givers_van, takers_van)
    for row in range(DRAFTS):
        draft = vans[row]
        if draft.replaces == NO_VAN:
            break
        draft.stops = 0
        for position in range(1, vans[draft.replaces].stops + 1):
            number = paths[draft.replaces, position]
            if _has_work(visits[number]):
                draft.stops += 1
                paths[row, draft.stops] = number
        if joins and draft.replaces == takers_van:
            _insert(rules, draft, paths, row, visits, legs, taker)


@inlined
def _has_work(visit: Record) -> bool:
    return bool(visit.take + visit.bring + visit.broken > 0)


@inlined
def _insert(
    rules: Record, draft: Record, paths: Ints, row: int, visits: Records, legs: Floats, number: int
) -> int:
    """Put a visit in a draft where it adds the least time, and return that position."""
    draft.stops += 1
    paths[row, 0] = paths[row, draft.stops] = paths[draft.replaces, 0]
    first = 1
    last = draft.stops
    if uniform(rules) >= SELECTION.anywhere:
        one = 1 + below(rules, last)
        other = 1 + below(rules, last)
        first, last = min(one, other), max(one, other)

    place = visits[number].place
    least = math.inf
    best = first
    before = visits[paths[row, first - 1]].place
    for position in range(first, last + 1):
        after = visits[paths[row, position]].place
        added = legs[before, place] + legs[place, after] - legs[before, after]
        if added < least:
            least = added
            best = position
        before = after
    _put(paths, row, draft.stops, best, number)
    return best


@inlined
def _put(paths: Ints, row: int, stops: int, position: int, number: int) -> None:
    """`stops` counts the new one too."""
    for later in range(stops, position, -1):
        paths[row, later] = paths[row, later - 1]
    paths[row, position] = number
