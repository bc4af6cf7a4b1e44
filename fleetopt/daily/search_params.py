"""The tuning of `search`, which differs with vans."""

import math
from dataclasses import dataclass, field

from fleetopt.daily.backtest import Backtest
from fleetopt.daily.fleet_search import FleetSearchParams
from fleetopt.daily.policy import Operation
from fleetopt.daily.worths import NEAR_DISCOUNT


@dataclass(frozen=True)
class SearchParams:
    """Failure costs are tried on a ladder, whose step 0 is a first guess.

    Attributes
    ----------
    near_discount, far_discount
        The two discount factors. Looking further pays where moves are dear or few. None leaves
        that untried.
    hurdle, hurdle_pays
        Small differences in worth are often chance, and moves that chase them do harm. This hurdle
        stops those, and is kept if it saves that share of the cost. With None, it is kept untried.
    vehicle_days
        The first guess, as the cost of owning a vehicle for so many days.
    fares
        The first guess for the most profit, as so many mean fares.
    ratio
        Between the costs of two steps. Near its best, a plan's cost changes little within one.
    most_steps
        Either way from the first guess. The top step makes almost every move that helps.
    usual_step
        The best one in most real systems, from which a large log is scouted for a better start.
        With None, it starts at step 0 like any other.
    service_step, service_steps
        When only service counts, the fleet is chosen at the first, where most useful moves are
        made. It is then tried at each of the others.
    flat
        A step that gains less than this share of the cost is not followed further.
    fewer_moves
        A step down that keeps over this share of the moves may be on a plateau, so the next one is
        tried too. A large log has no plateaus.
    as_good
        A plan that fails on this share of the requests more than the best is as good, so that
        further moves would be waste.
    fleet
        For the search at each step.
    """

    near_discount: float = NEAR_DISCOUNT
    far_discount: float | None = 0.7
    hurdle: float = 0.25
    hurdle_pays: float | None = 0.015
    vehicle_days: float = 5
    fares: float = 1
    ratio: float = 2.5
    most_steps: int = 5
    usual_step: int | None = 1
    service_step: int = 3
    service_steps: tuple[int, ...] = (0, 1, 2, 3, 4, 5)
    flat: float = 0.002
    fewer_moves: float = 0.8
    as_good: float = 0.0025
    fleet: FleetSearchParams = field(default_factory=FleetSearchParams)


SEARCH = SearchParams()
# A trial with vans takes some ten times as long, and its routes add noise of their own. A stop is
# dear and comes only every few days, so they look further ahead and have a higher hurdle. Those two
# values are near the best in every system tried, and so is step 0. At one fare, vans hardly go out.
VAN_SEARCH = SearchParams(
    near_discount=0.55,
    far_discount=None,
    hurdle=0.4,
    hurdle_pays=None,
    fares=2.5,
    ratio=1.6,
    usual_step=None,
    service_step=2,
    service_steps=(0, 2, 5),
    flat=0.005,
    fewer_moves=math.inf,
    fleet=FleetSearchParams(precision=0.015, precision_at_a_peak=0.06, later_step=0.0),
)


def params_for(operation: Operation) -> SearchParams:
    return SEARCH if operation.vans is None else VAN_SEARCH


def params_of(backtest: Backtest) -> SearchParams:
    return params_for(backtest.operation)
