"""What vans it would take to make the moves of a plan that was made without any."""

import math

import numpy as np

from fleetopt.array_types import Floats, Ints
from fleetopt.daily.depots import chosen_depots
from fleetopt.daily.policy import Operation
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.results.daily import CrewEstimate
from fleetopt.results.vans import Vans
from fleetopt.vans.given_changes import GivenChanges, completed
from fleetopt.vans.job import Crews


def crew_estimate(operation: Operation, changes: Ints) -> CrewEstimate | None:
    """For the default vans, on the day with the median number of stops. None if it has none.

    `changes` is by round and station. The tours are those of the quick nearest-neighbour rule.
    """
    vans = Vans()
    hours = operation.table.hours
    by_day = changes.reshape(-1, len(operation.goal.rounds), changes.shape[1])
    stops = np.count_nonzero(by_day, axis=(1, 2))
    usual_day = by_day[np.argsort(stops, kind="stable")[len(stops) // 2]]
    if not usual_day.any():
        return None
    depots = np.array(chosen_depots(hours, operation.network.requests, vans.shift_hours))
    by_round = [_van_hours(vans, hours, depots, round_changes) for round_changes in usual_day]
    return CrewEstimate(
        van_hours_per_day=sum(by_round),
        vans=math.ceil(max(by_round) / vans.shift_hours),
        cost=operation.goal.crew_cost * sum(by_round) / HOURS_A_DAY,
    )


def _van_hours(vans: Vans, hours: Floats, depots: Ints, changes: Ints) -> float:
    """A van starts from whichever depot is nearest, and drives on for as long as it takes."""
    stations = np.flatnonzero(changes)
    drive = np.zeros((len(stations) + 1,) * 2)
    drive[0, 1:] = hours[np.ix_(depots, stations)].min(axis=0)
    drive[1:, 0] = hours[np.ix_(stations, depots)].min(axis=1)
    drive[1:, 1:] = hours[np.ix_(stations, stations)]
    drive = np.minimum(drive, vans.shift_hours)  # where no road leads, another shift is needed
    crews = Crews(drive, 1, vans.size, None, vans.stop_hours, vans.vehicle_hours)
    given = GivenChanges(crews, math.inf, np.r_[0, changes[stations]], np.ones(len(drive)))
    return sum(map(crews.hours, completed(given, [])))
