"""What the compiled loop reads and writes.

A visit is a possible stop: a place, and the most vehicles that may be taken or brought there. A
station that may get several stops has several visits in a row, which share its vehicles among them.
The first visits are the depots.

`paths` has a row for each van: its depot, its visits in order, and its depot again. The first two
vans are drafts, which hold new tours until they are accepted. The rest is held in records, which
Numba compiles much faster than classes.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of an array of records, whose fields Numba reads as attributes
Records = NDArray[Any]

NO_VAN = -1
DRAFTS = 2

RULES = np.dtype(
    [
        ("van_size", "i8"),
        ("start_loaded", "i8"),
        ("most_vans", "i8"),
        ("most_stops", "i8"),  # of all vans together, like the next
        ("most_handled", "i8"),
        ("shift", "f8"),
        ("vehicle_hours", "f8"),
        ("row_hours", "f8"),  # of the shift, that each row of the gains stands for
        ("gain_comes_first", "i8"),  # whether the best tours have most gain, whatever their hours
        ("gain_price", "f8"),  # in hours of driving, like the next two
        ("overtime_price", "f8"),
        ("call_out_price", "f8"),
        ("equal_gain", "f8"),  # of every vehicle, if all gain the same; else 0
        ("broken_gain", "f8"),  # of each broken vehicle that is collected; 0 if there are none
        ("least_gain", "f8"),  # that refusing a wanted vehicle is sure to lose
        ("hope", "f8"),  # the most of a van's missed gain that one change is expected to win
        ("margin", "f8"),  # by which a draft's estimated cost may pass its allowance
        ("replacing", "f8"),  # the share of drafts of this kind, like the next two
        ("transferring", "f8"),
        ("joining", "f8"),
        ("dropping", "f8"),  # a factor on the chances that a replacement drops stops
        ("best_gain", "f8"),  # of the best tours so far that have no overtime
        ("best_hours", "f8"),
        ("random_state", "u8"),
    ]
)
VISIT = np.dtype(
    [
        ("place", "i8"),
        # Its k-th vehicle taken has the column min(take_first + k, take_last) in the gains.
        ("take", "i8"),
        ("take_first", "i8"),
        ("take_last", "i8"),
        ("bring", "i8"),
        ("bring_first", "i8"),
        ("bring_last", "i8"),
        ("broken", "i8"),  # vehicles to collect, which stay on board to the end
        ("wanted", "i8"),  # the change that gains most if the van allows it, negative to take
        ("potential", "f8"),  # what that gains
        ("van", "i8"),
        ("position", "i8"),  # its column in `paths`
        ("hours_to", "f8"),  # along its tour from the depot, without handling
        ("hours_back", "f8"),  # the same way backwards
        ("lowest", "i8"),  # what `load_after` gives on leaving, like the next two
        ("highest", "i8"),
        ("refused", "i8"),
        ("change", "i8"),  # what the van does there, once `set_changes` has run
        ("collected", "i8"),  # likewise, of the broken ones
    ]
)
VAN = np.dtype(
    [
        ("stops", "i8"),
        ("hours", "f8"),  # of driving and stopping, without handling
        ("potential", "f8"),  # of its visits
        ("wanted", "i8"),  # the vehicles that they want handled
        ("refused", "i8"),  # of those, the fewest that it must refuse, being full or empty
        ("gain", "f8"),
        ("handled", "i8"),  # the vehicles that it takes, and again those that it leaves
        ("overtime", "f8"),
        ("estimated_gain", "f8"),
        ("call_out", "f8"),  # the hours that it is charged for going out at all
        ("is_noted", "i8"),  # whether the best tours so far have its tour as it stands
        ("replaces", "i8"),  # for a draft, the van that it is meant for
    ]
)
# Some stops of a van's tour, from position `start` up to but without `end`, and where they go.
STRETCH = np.dtype(
    [("draft", "i8"), ("van", "i8"), ("start", "i8"), ("end", "i8"), ("backwards", "i8")]
)
STRETCHES = 6  # that an exchange puts together
# Vehicles that could be on board: what each gains, how often it is then handled, and whether the
# latest stop offers it.
OFFER = np.dtype([("gain", "f8"), ("count", "i8"), ("handlings", "i4"), ("is_new", "i4")])


def inlined(function: Function) -> Function:
    """Let compiled code call this function, at no cost for the call."""
    register_jitable(forceinline=True)(function)
    return function


@inlined
def uniform(rules: Record) -> float:
    """A random number from 0 up to 1, by Knuth's linear congruential generator for 64 bits.

    NumPy's generators would take a third of the loop's time.
    """
    multiplier = np.uint64(6364136223846793005)
    rules.random_state = rules.random_state * multiplier + np.uint64(1442695040888963407)
    return float(np.int64(rules.random_state >> np.uint64(11)) * 2.0**-53)


@inlined
def below(rules: Record, limit: int) -> int:
    """A random integer from 0 up to, but without, the limit."""
    return int(uniform(rules) * limit)
