"""The rest of a crew's night: broken vehicles, and those that leave the depot or return to it.

The depot's store is one more station, whose vehicles are worth far more or far less than any other.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleetopt import checks
from fleetopt.daily.van_policy import PlacedVans
from fleetopt.dispatching.further_stations import FurtherStation, with_further_stations
from fleetopt.dispatching.tonight import Tonight
from fleetopt.dispatching.work import Dispatch
from fleetopt.errors import InputError, Note, counted
from fleetopt.vans.shift_worths import DUTY_HOURS

_MOST_FROM_THE_STORE = 10_000


@dataclass(frozen=True)
class Duties:
    collect_broken: bool = False
    put_out: int = 0
    bring_in: int = 0

    @classmethod
    def checked(cls, collect_broken: bool, put_out: int, bring_in: int) -> Self:
        duties = cls(
            bool(collect_broken),
            checks.count("number to put out", put_out, most=_MOST_FROM_THE_STORE),
            checks.count("number to bring in", bring_in, most=_MOST_FROM_THE_STORE),
        )
        if duties.put_out and duties.bring_in:
            raise InputError("Give `put_out=` or `bring_in=`, not both.")
        return duties

    def __bool__(self) -> bool:
        return bool(self.collect_broken or self.put_out or self.bring_in)


def with_store(tonight: Tonight, duties: Duties, driving: PlacedVans) -> Tonight:
    """The store is at the first depot, and is the last of the stations."""
    plan = tonight.plan
    depot = driving.places.depots[0]
    node = "depot"
    while node in plan.demand.index:
        node += "'"
    in_failures = DUTY_HOURS / (driving.hours_a_failure(plan.failure_cost) or 1.0)
    # Beyond that, it must outweigh what the vehicle is worth wherever else it could stand.
    bonus = in_failures + float(np.abs(plan.worths.table).max())
    store = FurtherStation(
        node,
        "The depot's store",
        depot.position,
        beside=depot.index,
        capacity=duties.put_out + duties.bring_in,
        bonus=-bonus if duties.put_out else bonus,
    )
    return replace(
        tonight,
        plan=with_further_stations(plan, [store]),
        stock=tonight.stock.with_one_more(duties.put_out, duties.put_out + duties.bring_in),
    )


def with_duties_told(work: Dispatch, tonight: Tonight, duties: Duties) -> Dispatch:
    """With the counts of what the routes do of them, and a warning about the rest."""
    assert work.routes is not None
    network = tonight.plan.demand
    collected = np.zeros(network.size, np.int64)
    for van in work.routes.routes:
        for (node, _), count in zip(van.stops, van.broken, strict=False):
            collected[network.index[node]] += max(count, 0)
    into_the_store = work.changes.get(network.nodes[-1], 0) if duties else 0
    left = tonight.stock.broken - collected

    notes = []
    why = "There is no time or no room for that."
    if duties.collect_broken and not tonight.stock.broken.any():
        notes.append(Note("no-broken-vehicles", "The stock shows no broken vehicle to collect."))
    elif duties.collect_broken and left.any():
        where = network.describe(np.flatnonzero(left))
        notes.append(
            Note(
                "duty-undone",
                f"Not collected: {counted(left.sum(), 'broken vehicle')}, at {where}. {why}",
            )
        )
    if undone := duties.put_out + duties.bring_in - abs(into_the_store):
        verb = "put out" if duties.put_out else "brought in"
        notes.append(Note("duty-undone", f"Not {verb}: {counted(undone, 'vehicle')}. {why}"))
    broken = network.by_node(collected, collected > 0)
    return replace(
        work,
        stops=len({*work.changes, *broken}),
        broken=broken,
        put_out=max(-into_the_store, 0),
        brought_in=max(into_the_store, 0),
        warnings=(*work.warnings, *notes),
    )
