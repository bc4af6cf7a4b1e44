"""`frontier()` and `plan_year()`."""

import math
import warnings
from collections.abc import Iterable
from typing import Any

import networkx as nx

from fleetopt import checks
from fleetopt.budget.frontier import Frontier, frontier_of
from fleetopt.budget.year import YearPlan, year_of
from fleetopt.daily.goal import DEFAULT_SHARE
from fleetopt.errors import FleetoptWarning, InputError
from fleetopt.from_files.daily import briefs_of

_MOST_SHARES = 30


def frontier(
    source: Any, shares: Iterable[float] = (0.7, 0.8, 0.9, 0.95, 0.98), **options: Any
) -> Frontier:
    """The fleet, the crews' work and the cost at each level of service, each as a real plan.

    Parameters
    ----------
    source
        A trip log, an OD table or a graph, as for `plan_daily`.
    shares : iterable of float
        Of all requests, up to 30 of them.
    **options
        As for `plan_daily`, but for `served_share`. With a `price` or a `fare`, each plan has a
        profit, and the most profitable one is found too.

    Returns
    -------
    Frontier
        Its `plans` can be saved, replayed and dispatched like any other.

    Raises
    ------
    InputError
        If the source or an argument cannot be used.

    Examples
    --------
    >>> import fleetopt as fo
    >>> lean, full = frontier(fo.synthetic_city(6, trips_per_hour=4), [0.8, 0.95]).plans
    >>> lean.fleet < full.fleet
    True

    References
    ----------
    Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle Sharing Systems, for the
    steady curve beside it.
    """
    if "served_share" in options or isinstance(shares, str) or not isinstance(shares, Iterable):
        raise InputError("A frontier takes a list of shares, as in `shares=[0.8, 0.9]`.")
    wanted = sorted({checks.share("served share", share) for share in shares})
    if not 0 < len(wanted) <= _MOST_SHARES or not wanted[0]:
        raise InputError(f"`shares=` takes 1 to {_MOST_SHARES} shares above 0.")
    # The search is tuned for the usual share, so the others start from the nearest to that.
    middle = min(wanted, key=lambda share: abs(share - DEFAULT_SHARE))
    (brief,) = briefs_of(False, source, served_share=middle, **options)
    return frontier_of(brief, wanted)


def plan_year(
    source: Any,
    served_share: float = DEFAULT_SHARE,
    *,
    workshop_share: float = 0.0,
    max_fleet: int | None = None,
    **options: Any,
) -> YearPlan:
    """Choose one fleet to own through many months, and a daily plan for each of them.

    Parameters
    ----------
    source
        Trip logs, as for `read_trips`. A month with under a week of them is left out.
    served_share : float
        Serve this share of each month's requests, at the least cost in all.
    workshop_share : float
        The share of the fleet that is never on the street.
    max_fleet : int, optional
        The most vehicles to own.
    **options
        As for `plan_daily`. Give `demand_factor` for growth. A `price` or a `fare` only says what
        the plans earn.

    Returns
    -------
    YearPlan
        The `fleet` to own, the `cost` of the whole time, and a plan for each of the `months`.

    Raises
    ------
    InputError
        If the source has no dates, or it or an argument cannot be used.

    Examples
    --------
    >>> import tempfile
    >>> import fleetopt as fo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = fo.synthetic_trips(folder + "/trips.csv", locations=4, trips=1200, days=44)
    ...     list(plan_year(log).months)
    ['2024-06', '2024-07']

    Notes
    -----
    The manual's page on budgets has the method.
    """
    workshop_share = checks.share("workshop share", workshop_share)
    if max_fleet is not None:
        usable = checks.count("max fleet", max_fleet) * (1 - workshop_share)
        options["max_fleet"] = math.floor(round(usable, 6))
    if isinstance(source, nx.Graph):
        raise InputError("A year needs a log of trips with their dates and times, and no graph.")
    share = checks.share("served share", served_share)
    briefs = briefs_of(True, source, served_share=share, at_least_cost=True, **options)
    year = year_of(briefs, workshop_share)
    for note in year.warnings:
        warnings.warn(note, FleetoptWarning, stacklevel=2)
    return year
