"""What a plan would serve of more demand, and the fleet that would hold its share."""

import math

import numpy as np

from fleetopt.daily.fleet_search import FleetSearch
from fleetopt.daily.search import SearchResult
from fleetopt.daily.search_params import params_of
from fleetopt.progress import progress
from fleetopt.results.daily import Growth

FACTOR = 1.2
_DOCKS_BIND = 1.1  # if the fleet must grow by this multiple more than the demand


def growth_of(found: SearchResult) -> Growth | None:
    """The share to hold is the goal's, or else the one that the plan serves now."""
    chosen = found.chosen
    goal = found.backtest.goal
    if chosen.fleet == 0:
        return None
    progress(f"Trying {FACTOR - 1:.0%} more demand")
    random = np.random.default_rng([goal.seed, 2])
    busier = found.backtest.on(found.backtest.days.scaled(FACTOR, goal.rounds[0], random))
    same_fleet = busier.trial(chosen.fleet, chosen.failure_cost)
    target = min(goal.served_share or math.inf, chosen.served_share)
    if same_fleet.served_share >= target:
        return Growth(FACTOR, same_fleet.served_share, target, chosen.fleet)

    uncapped = busier.with_limits(max_fleet=None)
    params = params_of(busier)
    fleet = FleetSearch(uncapped, params.fleet).roughly_for(target, same_fleet)
    if fleet is None or fleet > _DOCKS_BIND * FACTOR * chosen.fleet:
        # Vehicles do little once docks bind, and a plan for such demand would move more.
        harder = uncapped.trial(round(FACTOR * chosen.fleet), params.ratio**2 * chosen.failure_cost)
        if harder.served_share >= target:
            fleet = harder.fleet
        else:
            other = FleetSearch(uncapped, params.fleet).roughly_for(target, harder)
            fleet = min(filter(None, (fleet, other)), default=None)
    return Growth(FACTOR, same_fleet.served_share, target, fleet)
