"""`replay()`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fleetopt import checks
from fleetopt.daily.plan import DailyPlan
from fleetopt.readers import read_trip_log
from fleetopt.steady.plan import Plan
from fleetopt.validation.log_replay import replay_log, require_plan
from fleetopt.validation.results import Replay

_MOST_VEHICLES = 10**7  # placing a fleet takes memory for each vehicle


def replay(
    plan: Plan | DailyPlan,
    source: Any,
    *,
    seed: int = 0,
    fleets: Iterable[int] = (),
    street: bool = False,
    **reading: Any,
) -> Replay:
    """Run a log's trips against a plan. Use a month that it has not seen: its own flatters it.

    For a daily plan, docks are enforced, its rounds look at the stock, and the log is played
    twice: a warm-up pass, and the pass that counts. A steady plan is played once from its own
    allocation, with unlimited docks and its moves drawn at random.

    Parameters
    ----------
    plan : Plan or DailyPlan
        A result of `plan`, `plan_daily` or `load_plan`.
    source
        The log, as for `read_trips`.
    seed : int
        For a steady plan's moves.
    fleets : iterable of int
        Further fleets to replay, for the result's `curve`.
    street : bool
        Play a steady plan with docks and a warm-up pass too.
    **reading
        As for `read_trips`. The plan's own zones, time zone and selected hours apply by default.

    Returns
    -------
    Replay
        The share served, in all, by hour and by location, and for a daily plan the availability.

    Raises
    ------
    InputError
        If the log cannot be read, or is of another system.

    Examples
    --------
    >>> import tempfile
    >>> import fleetopt as fo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = fo.synthetic_trips(folder + "/trips.csv", locations=5, days=7)
    ...     result = replay(fo.plan(fo.synthetic_city(5)), log)
    >>> result.trips - result.hidden_trips
    2520

    Notes
    -----
    The manual's page on daily plans has the simulator's rules.
    """
    require_plan(plan)
    random = np.random.default_rng(checks.count("seed", seed))
    other_fleets = sorted({checks.count("fleet", fleet, most=_MOST_VEHICLES) for fleet in fleets})
    options = {**plan.demand.reading, **reading}
    options.pop("travel_times", None)  # the plan has its own
    log = read_trip_log(source, known_ids=list(map(str, plan.demand.nodes)), **options)
    return replay_log(plan, log, random, other_fleets, street)
