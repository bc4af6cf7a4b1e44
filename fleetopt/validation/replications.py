"""`simulate()`: independent runs of a plan under random demand, and what they say together."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Ints, Mask
from fleetopt.daily.plan import DailyPlan
from fleetopt.demand.drawn_days import draw_days
from fleetopt.demand.durations import Durations
from fleetopt.errors import InputError, Note
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.policy import Policy
from fleetopt.progress import progress
from fleetopt.simulation.cycle import Cycle
from fleetopt.simulation.docks import Docks
from fleetopt.simulation.executors import GivenExecutor, Map, map_on
from fleetopt.simulation.scenario import Scenario
from fleetopt.simulation.shares import shares_with_intervals
from fleetopt.simulation.steady_runs import (
    SteadyRun,
    can_run_empty,
    needed_warm_up,
    settling_times,
)
from fleetopt.steady.plan import Plan, policy_of, start_of
from fleetopt.steady.results import Evaluation
from fleetopt.validation.log_replay import require_plan
from fleetopt.validation.results import Simulation


@dataclass(frozen=True)
class RunLengthParams:
    """How long a simulation is when the caller does not say, and how long it may be.

    Attributes
    ----------
    least_requests
        That a steady run measures. Ten such runs give an interval of a few tenths of a point.
    most_requests
        In a steady run's warm-up, and again in the run, so that a default call takes seconds.
    days
        In a daily plan's run: four weeks, like the log that it stands for.
    limit
        On the requests of a whole call. More would take hours, and is likely a slip.
    """

    least_requests: int = 50_000
    most_requests: int = 1_500_000
    days: int = 28
    limit: float = 1e10


RUN_LENGTH = RunLengthParams()


@dataclass(frozen=True, eq=False)
class _Experiment:
    demand: Demand
    # One replication's requests by location, and those that were served.
    replicate: Callable[[np.random.SeedSequence], tuple[Ints, Ints]]
    request_rate: float  # of all requests, an hour
    hours: float
    warm_up: float
    unsettled: Mask  # the locations whose stock drifts too slowly to give a reliable level
    warnings: list[Note]


def simulate(
    plan: Plan | DailyPlan | Evaluation,
    *,
    seed: int = 0,
    replications: int = 10,
    hours: float | None = None,
    warm_up: float | None = None,
    durations: Durations = "exponential",
    executor: GivenExecutor = None,
    street: bool = False,
) -> Simulation:
    """Run a plan under Poisson demand.

    A steady plan gets steady demand and random repositioning requests. A daily plan gets demand by
    hour and type of day, with its docks and rounds.

    Parameters
    ----------
    plan : Plan, DailyPlan or Evaluation
        What to run.
    seed : int
        The same seed gives the same result.
    replications : int
        Independent runs.
    hours, warm_up : float, optional
        The hours measured in each run, and those before. Both are chosen for the network if left
        out. A daily plan runs whole days, and warms up on a first pass of them.
    durations : {"exponential", "fixed", "lognormal", "observed"}
        How the lengths of rentals and moves vary about their means.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs the replications, with the same results.
    street : bool
        Enforce the docks for a steady plan too.

    Returns
    -------
    Simulation
        The share served with its interval, beside the plan's own figure.

    Raises
    ------
    InputError
        If an argument cannot be used, or there is nothing to simulate.

    Examples
    --------
    >>> from fleetopt import plan, synthetic_city
    >>> result = simulate(plan(synthetic_city(5), service_level=0.6), seed=1)
    >>> round(result.served_share, 1)
    0.6

    References
    ----------
    The steady network is that of Benjaafar, Wu, Liu and Gunnarsson, Dimensioning On-Demand Vehicle
    Sharing Systems, section 3.
    """
    seed = checks.count("seed", seed)
    replications = checks.count("number of replications", replications, least=2, most=10_000)
    hours = None if hours is None else checks.positive("run", hours)
    mapper = map_on(executor) or map
    if isinstance(plan, DailyPlan):
        experiment = _daily(plan, hours, warm_up, durations)
    else:
        policy, start = _policy_and_start(plan)
        experiment = _steady(policy, start, hours, warm_up, durations, street, replications)
    asked, served = _replicate(experiment, replications, seed, mapper)

    demand = experiment.demand
    warnings = list(experiment.warnings)
    had_requests = asked.any(axis=0)
    unsure = np.flatnonzero((experiment.unsettled | ~had_requests) & (demand.requests > 0))
    if len(unsure):
        warnings.append(
            Note(
                "few-requests",
                f"Too few requests came for a reliable level at {demand.describe(unsure)}.",
            )
        )
    (share,), (interval,) = shares_with_intervals(
        asked.sum(axis=1, keepdims=True), served.sum(axis=1, keepdims=True)
    )
    levels, intervals = shares_with_intervals(asked[:, had_requests], served[:, had_requests])
    nodes = [demand.nodes[i] for i in np.flatnonzero(had_requests)]
    return Simulation(
        served_share=demand.open_share * share,
        interval=(demand.open_share * interval[0], demand.open_share * interval[1]),
        expected=plan.served_share,
        service_levels=dict(zip(nodes, levels, strict=True)),
        intervals=dict(zip(nodes, intervals, strict=True)),
        fleet=plan.fleet,
        requests=int(asked.sum()),
        replications=replications,
        hours=experiment.hours,
        warm_up=experiment.warm_up,
        durations=durations,
        seed=seed,
        warnings=tuple(warnings),
        street=bool(street) or isinstance(plan, DailyPlan),
    )


def _replicate(
    experiment: _Experiment, replications: int, seed: int, mapper: Map
) -> tuple[Ints, Ints]:
    """The requests and those served, each by replication and location."""
    total = experiment.request_rate * (experiment.warm_up + experiment.hours) * replications
    if total > RUN_LENGTH.limit:
        raise InputError(
            f"That is {total:.2g} requests, past the limit of {RUN_LENGTH.limit:g}. Run less."
        )
    seeds = np.random.SeedSequence(seed).spawn(replications)
    runs = []
    for run in mapper(experiment.replicate, seeds):
        runs.append(run)
        progress(f"Simulated {len(runs)} of {replications} replications")
    asked, served = np.moveaxis(np.array(runs), 1, 0)
    if not asked.any():
        raise InputError(f"No request arrived in {experiment.hours:g} hours. Simulate for longer.")
    return asked, served


def _policy_and_start(plan: Plan | Evaluation) -> tuple[Policy, Ints]:
    if isinstance(plan, Evaluation):
        return plan.policy, plan.start
    require_plan(plan)
    return policy_of(plan), start_of(plan)


def _steady(
    policy: Policy,
    start: Ints,
    hours: float | None,
    warm_up: float | None,
    durations: Durations,
    with_docks: bool,
    replications: int,
) -> _Experiment:
    demand = policy.demand
    scenario = Scenario.of(policy, durations)
    if not scenario.request_rate.any():
        raise InputError("This plan serves no location, so there is nothing to simulate.")
    rate = float(scenario.request_rate.sum())
    needed = needed_warm_up(scenario, start)
    affordable = min(needed, RUN_LENGTH.most_requests / rate)
    warm_up = affordable if warm_up is None else checks.number("warm-up", warm_up)
    hours = hours or max(affordable, RUN_LENGTH.least_requests / rate)
    warnings = []
    if warm_up < needed:
        warnings.append(
            Note(
                "short-run",
                f"The run is too short: this network needs a warm-up of about {needed:,.0f} "
                f"hours, and had {warm_up:,.0f}. Vehicles start well spread, so service is likely "
                "overstated.",
                "Raise `warm_up=`.",
            )
        )
    docks = Docks.of(demand) if with_docks else Docks.unlimited(demand.size)
    run = SteadyRun(scenario, start, docks, demand.requests, warm_up, hours, replications)
    unsettled = (settling_times(scenario, start) > warm_up + hours) & can_run_empty(start)
    return _Experiment(demand, run, rate, hours, warm_up, unsettled, warnings)


def _daily(
    plan: DailyPlan, hours: float | None, warm_up: float | None, durations: Durations
) -> _Experiment:
    if warm_up is not None:
        raise InputError("A daily plan warms up on a first pass of its days. Leave `warm_up=` out.")
    days = RUN_LENGTH.days if hours is None else math.ceil(hours / HOURS_A_DAY)
    warnings = []
    if not plan.drawn:
        warnings.append(
            Note(
                "drawn-days",
                "Random days have no weather, no groups of riders and no return journeys, so they "
                "can be easier or harder than real ones.",
                "To check the promise, replay another month.",
            )
        )
    return _Experiment(
        demand=plan.demand,
        replicate=partial(_replicate_days, plan, days, durations),
        request_rate=float(plan.demand.rate.sum()),
        hours=float(HOURS_A_DAY * days),
        warm_up=float(HOURS_A_DAY * days),
        unsettled=np.zeros(plan.demand.size, bool),
        warnings=warnings,
    )


def _replicate_days(
    plan: DailyPlan, count: int, durations: Durations, seed: np.random.SeedSequence
) -> tuple[Ints, Ints]:
    """Draw so many days by hour, from the rates that the plan was fitted to, and play them."""
    from fleetopt.daily import policy as daily_policy  # it loads Numba

    days = draw_days(plan.demand, plan.pattern, count, durations, np.random.default_rng(seed))
    cycle = Cycle.of_days(days, plan.goal.rounds)
    outcome = daily_policy.policy_of(plan, days).play(cycle, plan.fleet)
    asked = np.bincount(days.trips.origin, minlength=plan.demand.size)
    served = np.bincount(days.trips.origin[outcome.served], minlength=plan.demand.size)
    return asked, served
