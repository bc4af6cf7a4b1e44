"""Steps of simulated annealing at one temperature.

A step drafts a change, and accepts it if it adds less to the cost than a random allowance:
Metropolis's rule. The allowance is drawn first, so that bounds and estimates can reject most drafts
before their amounts are worked out.
"""

import math
import zlib
from pathlib import Path

from fleetopt.array_types import Floats, Ints
from fleetopt.compiled import compiled
from fleetopt.vans.kernel import valuation
from fleetopt.vans.kernel.costs import (
    GAIN_TOLERANCE,
    added_cost,
    called_out,
    count_drafts,
    estimated_cost,
    may_be_allowed,
    may_pay,
)
from fleetopt.vans.kernel.estimate import Levels, Supplies, estimate, list_supplies
from fleetopt.vans.kernel.exchange import (
    draw_exchange,
    draw_join,
    write_drafts,
)
from fleetopt.vans.kernel.selection import (
    draft_replacement,
    draft_transfer,
    draw_transfer,
    hand_over,
)
from fleetopt.vans.kernel.state import DRAFTS, NO_VAN, Record, Records, inlined, uniform
from fleetopt.vans.kernel.valuation import appraise, load_after, measure, value


def _take_steps(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    gains: Floats,
    near: Ints,
    likely: Ints,
    stretches: Records,
    offers: Records,
    levels: Levels,
    supplies: Supplies,
    best_paths: Ints,
    best_visits: Records,
    steps: int,
    temperature: float,
) -> None:
    """`near` has a row of visits for each place, and `likely` has visits from anywhere.

    A random entry of either is drawn, so a visit that is more often wanted stands there more often.
    """
    for _ in range(steps):
        allowance = -temperature * math.log(1 - uniform(rules))
        kind = uniform(rules)
        giver = taker = handed = 0
        if kind < rules.replacing:
            is_drafted = draft_replacement(rules, vans, paths, visits, legs, near, likely)
        elif kind < rules.replacing + rules.transferring:
            giver, taker, handed = draw_transfer(rules, visits, likely)
            is_drafted = handed != 0
            if is_drafted:
                hand_over(rules, visits, gains, levels, supplies, giver, taker, handed)
                draft_transfer(rules, vans, paths, visits, legs, giver, taker)
        else:
            if kind < 1 - rules.joining:
                is_drafted = draw_exchange(rules, vans, paths, visits, near, likely, stretches)
            else:
                is_drafted = draw_join(rules, vans, stretches)
            if is_drafted:
                is_drafted = may_pay(rules, vans, paths, visits, legs, stretches, allowance)
            if is_drafted:
                write_drafts(vans, paths, stretches)
        if not is_drafted:
            continue
        if (
            may_be_allowed(rules, vans, paths, visits, legs, allowance)
            and estimated_cost(rules, vans, paths, visits, legs, levels, supplies) <= allowance
            and added_cost(rules, vans, paths, visits, legs, gains, offers) <= allowance
            and _keeps_the_caps(rules, vans)
        ):
            _accept(rules, vans, paths, visits, legs)
            _note_if_best(rules, vans, paths, visits, best_paths, best_visits)
        elif handed:
            hand_over(rules, visits, gains, levels, supplies, taker, giver, handed)


@inlined
def _keeps_the_caps(rules: Record, vans: Records) -> bool:
    """Whether the vans do, with the drafts in place of those that they replace."""
    out = 0
    stops = 0
    handled = 0
    for number in range(len(vans)):
        is_replaced = number == vans[0].replaces or number == vans[1].replaces
        if not is_replaced and (number != 1 or vans[1].replaces != NO_VAN):
            out += vans[number].stops > 0
            stops += vans[number].stops
            handled += vans[number].handled
    return bool(
        out <= rules.most_vans and stops <= rules.most_stops and handled <= rules.most_handled
    )


@inlined
def _accept(rules: Record, vans: Records, paths: Ints, visits: Records, legs: Floats) -> None:
    drafts = count_drafts(vans)
    for row in range(drafts):
        number = vans[row].replaces
        for position in range(1, vans[number].stops + 1):
            visits[paths[number, position]].van = NO_VAN
    for row in range(drafts):
        number = vans[row].replaces
        vans[row].call_out = vans[number].call_out
        vans[number] = vans[row]
        vans[number].is_noted = False
        for position in range(1, vans[row].stops + 1):
            paths[number, position] = paths[row, position]
        _tell_visits(rules, number, vans[number].stops, paths, visits, legs)


@inlined
def _tell_visits(
    rules: Record, van: int, stops: int, paths: Ints, visits: Records, legs: Floats
) -> None:
    """Tell a van's visits where they stand in its tour, and close its path at the depot."""
    paths[van, stops + 1] = paths[van, 0]
    for position in range(1, stops + 1):
        before = visits[paths[van, position - 1]]
        visit = visits[paths[van, position]]
        visit.van = van
        visit.position = position
        visit.hours_to = before.hours_to + legs[before.place, visit.place]
        visit.hours_back = before.hours_back + legs[visit.place, before.place]
        visit.lowest, visit.highest, refused_here = load_after(
            before.lowest, before.highest, visit.wanted, rules.van_size
        )
        visit.refused = before.refused + refused_here


@inlined
def _note_if_best(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    best_paths: Ints,
    best_visits: Records,
) -> None:
    gain = 0.0
    hours = 0.0
    overtime = 0.0
    for number in range(DRAFTS, len(vans)):
        gain += vans[number].gain
        hours += vans[number].hours + called_out(vans[number], vans[number].stops)
        overtime += vans[number].overtime
    more_gain = gain - rules.best_gain
    more_hours = hours - rules.best_hours
    if not rules.gain_comes_first:
        is_better = more_gain > more_hours + GAIN_TOLERANCE
    elif abs(more_gain) > GAIN_TOLERANCE:
        is_better = more_gain > 0
    else:
        is_better = more_hours < 0
    if is_better and overtime == 0:
        rules.best_gain = gain
        rules.best_hours = hours
        for number in range(DRAFTS, len(vans)):
            van = vans[number]
            if not van.is_noted:
                van.is_noted = True
                for position in range(van.stops + 2):
                    stop = best_paths[number, position] = paths[number, position]
                    best_visits[stop] = visits[stop]


def _begin(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    gains: Floats,
    offers: Records,
    levels: Levels,
    supplies: Supplies,
    best_paths: Ints,
    best_visits: Records,
) -> None:
    """Work out all that follows from the visits' shares and the vans' paths."""
    for number in range(len(visits)):
        appraise(rules, visits[number], gains)
        list_supplies(number, visits[number], gains, levels, supplies)
    for number in range(DRAFTS, len(vans)):
        van = vans[number]
        _tell_visits(rules, number, van.stops, paths, visits, legs)
        estimate(rules, van, paths, number, visits, legs, levels, supplies)
        measure(rules, van, paths[number], visits, legs)
        value(rules, van, paths[number], visits, legs, gains, offers)
    _note_if_best(rules, vans, paths, visits, best_paths, best_visits)


# Numba renews a function's stored code only when its own file changes. With a checksum of this
# package in its name, a change to a function that it calls renews it too.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
for _function in (_begin, _take_steps, valuation.set_changes):
    _function.__qualname__ += f"_{zlib.crc32(_SOURCES):08x}"

begin = compiled(_begin)
take_steps = compiled(_take_steps)
set_changes = compiled(valuation.set_changes)
