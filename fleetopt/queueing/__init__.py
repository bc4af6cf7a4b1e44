"""The results of Benjaafar, Wu, Liu and Gunnarsson, *Dimensioning On-Demand Vehicle Sharing
Systems*. Equation numbers are theirs. Nothing here needs Pyomo or a graph.
"""

from fleetopt.queueing.approximations import (
    approximate_fleet_size,
    fleet_breakdown,
    single_location_formulas,
)
from fleetopt.queueing.bounds import fleet_bounds
from fleetopt.queueing.exact import fleet_size, max_load, max_locations, service_level
from fleetopt.queueing.profit import (
    large_region_service_level,
    max_profitable_locations,
    optimal_service_level,
    profit_curve,
    service_pays,
)

__all__ = [
    "approximate_fleet_size",
    "fleet_bounds",
    "fleet_breakdown",
    "fleet_size",
    "large_region_service_level",
    "max_load",
    "max_locations",
    "max_profitable_locations",
    "optimal_service_level",
    "profit_curve",
    "service_level",
    "service_pays",
    "single_location_formulas",
]
