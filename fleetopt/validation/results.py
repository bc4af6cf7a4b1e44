"""What `simulate()` and `replay()` return, and how it prints."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from fleetopt.daily import availability_summary as availability
from fleetopt.daily.availability import District, Uptime
from fleetopt.daily.goal import DailyGoal
from fleetopt.errors import Note, counted
from fleetopt.network.arrays import Demand, name_of
from fleetopt.text import (
    ROWS_SHOWN,
    Summarised,
    blocks,
    listed,
    money,
    paragraph,
    percent,
    rounded,
    span,
    working_data,
)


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
    warnings : tuple of Note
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
    warnings: tuple[Note, ...] = field(repr=False)
    street: bool = field(default=False, repr=False)

    def summarise(self) -> str:
        return _simulation_summary(self)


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
    profit : float or None
        For a daily plan with a price or a fare, what it earned an hour after that cost.
    van_hours_per_day : float or None
        For a daily plan with vans, the hours that they were out.
    availability, uptime, observed_uptime, districts : dict
        For a daily plan, as in `DailyPlan` but for this log. The third needs `status=`.
    goal, outlook
        A daily plan's own, for comparison.
    unknown_trips, unknown_stations
        What was left out, since the plan does not know those stations.
    warnings : tuple of Note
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
    warnings: tuple[Note, ...] = field(repr=False)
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
    profit: float | None = field(default=None, repr=False)

    def summarise(self) -> str:
        return _replay_summary(self)


_HOURS_SHOWN = 3


def _simulation_summary(result: Simulation) -> str:
    low, high = result.interval
    if low <= result.expected <= high:
        verdict = "inside it"
    elif result.street:  # Docks were enforced, which the model ignores, so it need not be chance.
        verdict = "outside it"
    else:
        verdict = "outside it: chance does that in one run of twenty, a short warm-up more often"
    levels = result.service_levels.values()
    return blocks(
        paragraph(
            f"In simulation a fleet of {result.fleet:,} serves {result.served_share:.2%} of "
            f"requests (95% interval {low:.2%} to {high:.2%}). The plan's {result.expected:.2%} "
            f"is {verdict}."
        ),
        paragraph(
            f"{result.replications} replications of {rounded(result.hours)} hours, each after a "
            f"warm-up of {rounded(result.warm_up)}; {result.requests:,} requests, "
            f"{result.durations} durations, seed {result.seed}. Levels by location run from "
            f"{percent(min(levels))} to {percent(max(levels))}."
        ),
    )


def _replay_summary(result: Replay) -> str:
    hours = sorted(result.by_hour.items(), key=lambda item: item[1])[:_HOURS_SHOWN]
    locations = sorted(result.service_levels.items(), key=lambda item: item[1])[:ROWS_SHOWN]
    other_fleets = [
        (percent(share), f"with {counted(fleet, 'vehicle')}")
        for fleet, share in result.curve.items()
    ]
    return blocks(
        paragraph(
            f"A fleet of {result.fleet:,} serves {percent(result.served_share)} of "
            f"{_requests(result)}.",
            _expectation(result),
            "" if result.profit is None else f"It made a profit of {money(result.profit)} an hour.",
        ),
        availability.section(result, _floors(result)),
        listed(
            "The weakest hours",
            [(percent(share), f"{hour:02}:00 to {hour + 1:02}:00") for hour, share in hours],
        ),
        listed(
            "The weakest locations",
            [(percent(level), name_of(result.demand, node)) for node, level in locations],
        ),
        listed("Served with other fleets", other_fleets) if other_fleets else "",
        paragraph(_docks(result), _warm_up(result)),
    )


def _requests(result: Replay) -> str:
    if not result.hidden_trips:
        return f"the log's {counted(result.trips, 'trip')}"
    return (
        f"{result.trips:,} requests: the log's {result.trips - result.hidden_trips:,}, and an "
        f"estimated {result.hidden_trips:,} that left no row"
    )


def _expectation(result: Replay) -> str:
    if result.cost is None:
        return f"The model expects {percent(result.expected)} in the long run."
    hours = result.van_hours_per_day
    driving = "" if hours is None else f" in {rounded(hours, 3)} van hours"
    outlook = "" if result.outlook is None else f", with an outlook of {span(result.outlook)}"
    return (
        f"The plan promised {percent(result.expected)}{outlook}. Crews moved "
        f"{rounded(result.moves_per_day, 3)} vehicles a day{driving}, and all of it cost "
        f"{money(result.cost)} an hour."
    )


def _floors(result: Replay) -> str:
    goal = result.goal
    if goal is None or not goal.has_floors:
        return ""
    stations = sum(share < goal.floor_at(node) for node, share in result.availability.items())
    districts = sum(each.availability < (each.floor or 0) for each in result.districts.values())
    return availability.verdict_on_floors(stations, districts)


def _docks(result: Replay) -> str:
    if result.full_dock_returns is None:
        return "Docks are not known; plan with a station list to count full ones."
    returns = counted(result.full_dock_returns, "return")
    return f"{returns} ({percent(result.full_dock_share)}) found every dock taken."


def _warm_up(result: Replay) -> str:
    if result.street:
        return "The log was played after a warm-up pass, with any known docks enforced."
    return "A short replay also gains from starting with a well-spread fleet."
