"""What a draft would add to the cost: by two bounds, by an estimate and exactly, quickest first.

The cost of some tours is their hours, less their gain, plus their overtime and their call-outs,
each at its price.
"""

import math

from fleetopt.array_types import Floats, Ints
from fleetopt.vans.kernel.estimate import Levels, Supplies, estimate
from fleetopt.vans.kernel.exchange import hours_of_stretches, refusals
from fleetopt.vans.kernel.state import DRAFTS, NO_VAN, Record, Records, inlined
from fleetopt.vans.kernel.valuation import measure, value

GAIN_TOLERANCE = 1e-7  # a gain is a sum of floats, and any vehicle's is far above this


@inlined
def may_pay(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    stretches: Records,
    allowance: float,
) -> bool:
    """Whether an exchange could be accepted, if it ended all that is amiss with its vans."""
    slack = allowance - hours_of_stretches(vans, paths, visits, legs, stretches)
    for row in range(DRAFTS):
        if vans[row].replaces != NO_VAN:
            van = vans[vans[row].replaces]
            slack += van.hours + rules.call_out_price * called_out(van, van.stops)
            slack += _at_best_saved(rules, van, 0.0)
    if slack < 0 or rules.least_gain == 0:
        return slack >= 0
    affordable = slack / (rules.gain_price * rules.least_gain)
    return bool(refusals(rules, paths, visits, stretches, affordable) <= affordable)


@inlined
def _at_best_saved(rules: Record, van: Record, dropped: float) -> float:
    """`dropped` is the potential of stops that can go, as the van had no room or load for them."""
    missed = min(van.potential - van.gain, rules.hope + dropped)
    return float(rules.gain_price * missed + rules.overtime_price * van.overtime)


@inlined
def may_be_allowed(
    rules: Record, vans: Records, paths: Ints, visits: Records, legs: Floats, allowance: float
) -> bool:
    """Measure the drafts, and say whether they could be within the allowance at their best."""
    drafts = count_drafts(vans)
    at_best = 0.0
    for row in range(drafts):
        draft = vans[row]
        van = vans[draft.replaces]
        paths[row, 0] = paths[draft.replaces, 0]
        measure(rules, draft, paths[row], visits, legs)
        more_potential = draft.potential - van.potential
        moves_as_many = draft.wanted - draft.refused >= van.wanted - van.refused
        dropped = max(-more_potential, 0.0) if drafts == 1 and moves_as_many else 0.0
        at_best += _more_hours(rules, draft, van) - _priced_gain(rules, more_potential)
        at_best -= _at_best_saved(rules, van, dropped)
        at_best += rules.overtime_price * max(draft.hours - rules.shift, 0.0)
    return at_best <= allowance


@inlined
def estimated_cost(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    levels: Levels,
    supplies: Supplies,
) -> float:
    """As `added_cost`, by how the estimates change, since most of their errors then cancel."""
    if levels.shape[1] == 0:
        return -math.inf
    added = -float(rules.margin)
    for row in range(count_drafts(vans)):
        draft = vans[row]
        van = vans[draft.replaces]
        handled = estimate(rules, draft, paths, row, visits, legs, levels, supplies)
        overtime = max(draft.hours + rules.vehicle_hours * handled - rules.shift, 0.0)
        added += _more_hours(rules, draft, van) + rules.overtime_price * (overtime - van.overtime)
        added -= rules.gain_price * (draft.estimated_gain - van.estimated_gain)
    return added


@inlined
def added_cost(
    rules: Record,
    vans: Records,
    paths: Ints,
    visits: Records,
    legs: Floats,
    gains: Floats,
    offers: Records,
) -> float:
    """What the drafts cost more than the tours that they replace."""
    more_hours = 0.0
    more_gain = 0.0
    more_overtime = 0.0
    for row in range(count_drafts(vans)):
        draft = vans[row]
        van = vans[draft.replaces]
        value(rules, draft, paths[row], visits, legs, gains, offers)
        more_hours += _more_hours(rules, draft, van)
        more_gain += draft.gain - van.gain
        more_overtime += draft.overtime - van.overtime
    return float(more_hours - _priced_gain(rules, more_gain) + rules.overtime_price * more_overtime)


@inlined
def count_drafts(vans: Records) -> int:
    return 1 if vans[1].replaces == NO_VAN else 2


@inlined
def _more_hours(rules: Record, draft: Record, van: Record) -> float:
    more_call_out = called_out(van, draft.stops) - called_out(van, van.stops)
    return float(draft.hours - van.hours + rules.call_out_price * more_call_out)


@inlined
def called_out(van: Record, stops: int) -> float:
    return van.call_out if stops else 0.0


@inlined
def _priced_gain(rules: Record, gain: float) -> float:
    """A high price must not magnify mere rounding."""
    return rules.gain_price * gain if abs(gain) > GAIN_TOLERANCE else 0.0
