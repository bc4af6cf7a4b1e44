"""What `simulate()` and `replay()` return."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fleetopt.network.arrays import Demand
from fleetopt.results.availability import District, Uptime
from fleetopt.results.daily_goal import DailyGoal
from fleetopt.results.summarised import Summarised, working_data


@dataclass(frozen=True)
class Simulation(Summarised):
    """What a plan served under random demand.

    Attributes
    ----------
    served_share : float
        The share of requests served.
    interval : (float, float)
        Its 95% interval.
    expected : float
        The plan's own figure.
    service_levels, intervals : dict
        The same for each location that saw a request.
    fleet, requests, replications, durations, seed
        What was run.
    hours, warm_up : float
        The hours measured in each replication, and those before.
    warnings : tuple of str
        Where the run was too short.
    street : bool
        Whether docks were enforced.

    See Also
    --------
    simulate : Returns this, and has an example.
    """

    served_share: float
    interval: tuple[float, float]
    expected: float
    service_levels: dict[Hashable, float] = field(repr=False)
    intervals: dict[Hashable, tuple[float, float]] = field(repr=False)
    fleet: int = field(repr=False)
    requests: int = field(repr=False)
    replications: int = field(repr=False)
    hours: float = field(repr=False)
    warm_up: float = field(repr=False)
    durations: str = field(repr=False)
    seed: int = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    street: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Replay(Summarised):
    """What a plan served of a real log.

    Attributes
    ----------
    served_share, expected : float
        The share served, and the plan's own figure.
    trips, served, fleet : int
        The requests between stations that the plan knows, those served, and the vehicles.
    hidden_trips : int or None
        Those of the requests that left no row in the log. None if they were not estimated.
    service_levels, by_hour, curve : dict
        The share served by location, by hour of the day, and by each fleet that was asked for.
    full_dock_returns : int or None
        The riders who found every dock taken. None if no docks are known.
    full_docks : dict
        The same by location.
    full_dock_share : float
        The same as a share of the returns.
    street : bool
        Whether docks were enforced, and a warm-up pass was run that did not count.
    moves_per_day : float
        The vehicles that were moved.
    stops_per_day, cost : float or None
        For a daily plan, the stations that crews visited, and the cost an hour.
    van_hours_per_day : float or None
        For a daily plan with vans, the hours that they were out.
    availability, uptime, observed_uptime, districts : dict
        For a daily plan, as in `DailyPlan` but for this log. The third needs `status=`.
    goal, outlook
        A daily plan's own, for comparison.
    unknown_trips, unknown_stations
        What was left out, since the plan does not know those stations.
    warnings : tuple of str
        What was dropped or assumed.

    See Also
    --------
    replay : Returns this, and has an example.
    """

    served_share: float
    expected: float
    trips: int
    served: int
    fleet: int = field(repr=False)
    service_levels: dict[Hashable, float] = field(repr=False)
    by_hour: dict[int, float] = field(repr=False)
    full_dock_returns: int | None = field(repr=False)
    full_docks: dict[Hashable, int] = field(repr=False)
    unknown_trips: int = field(repr=False)
    unknown_stations: tuple[str, ...] = field(repr=False)
    curve: dict[int, float] = field(repr=False)
    warnings: tuple[str, ...] = field(repr=False)
    demand: Demand = working_data()
    full_dock_share: float = field(default=0.0, repr=False)
    street: bool = field(default=False, repr=False)
    moves_per_day: float = field(default=0.0, repr=False)
    stops_per_day: float | None = field(default=None, repr=False)
    cost: float | None = field(default=None, repr=False)
    van_hours_per_day: float | None = field(default=None, repr=False)
    availability: dict[Hashable, float] = field(default_factory=dict, repr=False)
    uptime: dict[Hashable, Uptime] = field(default_factory=dict, repr=False)
    observed_uptime: dict[Hashable, Uptime] = field(default_factory=dict, repr=False)
    districts: dict[str, District] = field(default_factory=dict, repr=False)
    goal: DailyGoal | None = field(default=None, repr=False)
    outlook: tuple[float, float] | None = field(default=None, repr=False)
    hidden_trips: int | None = field(default=None, repr=False)
