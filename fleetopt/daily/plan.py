"""What `plan_daily()` returns. Costs and profits are an hour."""

import math
from bisect import bisect_left
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist, fmean

from fleetopt.daily.availability import District, Uptime, availability_of
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.summary import summary
from fleetopt.daily.worths import Worths
from fleetopt.demand.day_pattern import DayPattern
from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.network.clock import HOURS_A_YEAR
from fleetopt.network.digraph import DiGraph
from fleetopt.network.vans import Vans
from fleetopt.steady.plan import Holdout
from fleetopt.text import Summarised, working_data


@dataclass(frozen=True)
class DaysSince:
    """The previous plan, played on the log's days after those that it was fitted to."""

    first_day: str
    last_day: str
    days: int
    requests: int  # between stations that it knows
    served_share: float
    demand_change: float  # 0.1 is a tenth more requests a day than it was fitted to
    mostly_empty: int  # stations


@dataclass(frozen=True)
class Review:
    """The previous plan's own figures, how it has done, and where the new plan differs."""

    fleet: int
    promised: float
    cost: float
    moves_per_day: float
    van_hours_per_day: float | None
    since: DaysSince | None  # None if the log has no later day
    stock_changes: dict[Hashable, int] = field(repr=False)  # on weekdays, the largest first
    new_stations: tuple[Hashable, ...] = field(repr=False)
    gone_stations: tuple[str, ...] = field(repr=False)  # by name


@dataclass(frozen=True)
class OutlookParams:
    """Misses are measured in the angle asin(√share), where they are alike for every goal.

    Attributes
    ----------
    drift
        The standard deviation of a month's miss, beyond the backtest's own error.
        `benchmarks.promises outlook` fits it to eight pairs of months.
    deviations
        Either side of the promise. They hold 9 in 10 of Student's distribution for so few pairs.
    station_drift, stations_under
        The same deviation for one station's availability, from `benchmarks.promises floors`, and
        the share of the stations that may fall under the floor that is foretold.
    """

    drift: float = 0.0375
    deviations: float = 1.86
    station_drift: float = 0.14
    stations_under: float = 0.05


OUTLOOK = OutlookParams()
_ERRORS_IN_AN_INTERVAL = 4.1  # standard errors, from end to end of a month's 95% interval


def outlook_of(share: float, interval: tuple[float, float]) -> tuple[float, float]:
    """From a backtest's share and its interval.

    >>> [round(end, 3) for end in outlook_of(0.9, (0.89, 0.91))]
    [0.853, 0.939]
    """
    margin = OUTLOOK.deviations * math.hypot(standard_error(interval), OUTLOOK.drift)
    low = max(angle(share) - margin, 0)
    high = min(angle(share) + margin, math.pi / 2)
    return math.sin(low) ** 2, math.sin(high) ** 2


def angle(share: float) -> float:
    return math.asin(math.sqrt(share))


def standard_error(interval: tuple[float, float]) -> float:
    low, high = interval
    return (angle(high) - angle(low)) / _ERRORS_IN_AN_INTERVAL


@dataclass(frozen=True)
class Trial:
    """How a fleet did in the backtest when a failure was worth `failure_cost`."""

    fleet: int
    failure_cost: float
    served_share: float
    full_dock_share: float  # of the returns
    cost: float
    profit: float | None
    moves_per_day: float
    van_hours_per_day: float | None = None  # None without vans
    max_moves: int | None = None  # the cap on a round that it was played with

    @property
    def effort(self) -> float:
        """A day's van hours, or without vans its moves."""
        return self.moves_per_day if self.van_hours_per_day is None else self.van_hours_per_day

    @property
    def failed_share(self) -> float:
        """Lost requests and returns to a full station, as a share of the requests."""
        return 1 - self.served_share * (1 - self.full_dock_share)


@dataclass(frozen=True)
class DailyStation:
    """A station in the backtest, and the stock to aim for at the first round of a day."""

    service_level: float | None  # None where nobody rents
    requests_per_day: float
    full_returns_per_day: float
    taken_per_day: float
    brought_per_day: float
    weekday_stock: int
    weekend_stock: int
    aliases: tuple[str, ...] = ()  # its other ids, by which a live feed may know it


@dataclass(frozen=True)
class ExtraRound:
    """What the same fleet would do with one more round, at this `hour`."""

    hour: float
    served_share: float
    moves_per_day: float
    cost: float


@dataclass(frozen=True)
class CrewEstimate:
    """Roughly what the default `Vans` would take on a usual day. The cost is an hour's."""

    van_hours_per_day: float
    vans: int
    cost: float


@dataclass(frozen=True)
class Growth:
    """What the plan's fleet serves of `factor` times the demand, and the fleet for `share_held`."""

    factor: float
    served_share: float
    share_held: float
    fleet: int | None  # None if more vehicles would not do it


@dataclass(frozen=True)
class FloorAlternative:
    """The plan for the same goal with this `floor` at every station, or with none."""

    floor: float | None
    fleet: int
    served_share: float
    cost: float
    profit: float | None
    mostly_empty: int  # the stations that have no vehicle for over half the service hours
    missed: int = 0  # the stations that would still be under that floor, as far as is known
    is_first_try: bool = False  # then the whole search, which was not run, may miss fewer


@dataclass(eq=False)
class SteadyRival:
    """It can take as long as the daily plan, and few ask for it."""

    work: Callable[[], Holdout | None] | None = None
    known: Holdout | None = None

    def result(self) -> Holdout | None:
        if self.work is not None:
            self.known, self.work = self.work(), None
        return self.known


@dataclass(frozen=True)
class DailyPlan(Summarised):
    """A fleet, and the worth of each vehicle at each station, from which each round follows.

    Its figures are those of a backtest: each day is played with worths learnt from other days.

    Attributes
    ----------
    fleet : int
        Whole vehicles.
    served_share : float
        The promise: the share of requests that found a vehicle.
    interval : (float, float)
        Its 95% interval for the log's own days, from their spread. For next month, see `outlook`.
    full_dock_share : float
        The share of returns that found the station full. Unknown docks are never full.
    cost, profit : float
        An hour. The profit is None without a price.
    moves_per_day, stops_per_day, move_hours_per_day : float
        The crews' work: vehicles moved, stations visited, and vehicle-hours.
    start : dict
        The vehicles at each station on the first day. They add up to the fleet.
    by_hour : dict
        The share served in each hour of the day that has requests.
    stations : dict
        By node: `service_level`, `requests_per_day`, `full_returns_per_day`, `taken_per_day`,
        `brought_per_day`, the `weekday_stock` and `weekend_stock` to aim for, and `aliases`.
    goal : DailyGoal
        The arguments.
    meets_goal : bool
        False if the share was out of reach. The plan then serves the most that it can.
    extra_round : ExtraRound or None
        In that case, what one more round would give.
    failure_cost : float
        What a round will spend to prevent one lost request or one return to a full station.
    hurdle : float
        The failures that a move must prevent beyond its cost. It is 0 unless it saves money.
    options : tuple of Trial
        This plan's own trial. `frontier` gives the plans for other goals.
    steady : Holdout or None
        The steady plan for the same goal, in the same simulator. None with vans or floors. It is
        worked out when it is first read.
    days : int
        The days that were played.
    backtested : bool
        False if those were too few to set any aside, so that the figures flatter the plan.
    drawn : bool
        Whether the days were drawn from rates, for want of a log.
    warnings : tuple of Note
        What was dropped or assumed.
    vans : Vans or None
        The vans that were planned with, and their depots. The next three are None without them.
    van_hours_per_day : float
        The hours that vans are out. `move_hours_per_day` is then the same.
    vans_usual, vans_needed : int
        The vans that go out on the median day, and those that suffice on 19 days in 20.
    crew_estimate : CrewEstimate or None
        Without vans, the `van_hours_per_day`, `vans` and `cost` that the moves would take.
    uptime, observed_uptime : dict
        By node, the shares of the service hours `with_a_vehicle` and `with_a_free_dock`, and the
        `longest_empty_spell` in such hours. The second is the operator's own, from `status=`.
    districts : dict
        By name: `stations`, their mean `availability`, `served_share` and `floor`.
    missed_floors, missed_district_floors : tuple
        The stations and districts that the backtest leaves under their floors, the furthest first.
    without_floors : FloorAlternative or None
        With floors, the `fleet`, `cost` and `mostly_empty` stations of the plan that has none.
    with_floor : FloorAlternative or None
        Without floors, an estimate of the same for a `floor` of 0.8, if any station is under that.
    growth : Growth or None
        The `served_share` with a fifth more demand, and roughly the `fleet` that holds the goal.
    review : Review or None
        With `previous=`, that plan's figures, how it did on the days `since`, and the
        `stock_changes`, `new_stations` and `gone_stations`.

    See Also
    --------
    plan_daily : Returns this, and has an example.
    """

    fleet: int
    served_share: float
    interval: tuple[float, float]
    full_dock_share: float
    cost: float
    profit: float | None
    moves_per_day: float
    stops_per_day: float = field(repr=False)
    move_hours_per_day: float = field(repr=False)
    start: dict[Hashable, int] = field(repr=False)
    by_hour: dict[int, float] = field(repr=False)
    stations: dict[Hashable, DailyStation] = field(repr=False)
    goal: DailyGoal = field(repr=False)
    meets_goal: bool = field(repr=False)
    extra_round: ExtraRound | None = field(repr=False)
    failure_cost: float = field(repr=False)
    options: tuple[Trial, ...] = field(repr=False)
    days: int = field(repr=False)
    backtested: bool = field(repr=False)
    drawn: bool = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False, compare=False)  # a file keeps less of them
    demand: Network = working_data()
    worths: Worths = working_data()
    pattern: DayPattern = working_data()
    rival: SteadyRival = working_data()
    vans: Vans | None = field(default=None, repr=False)
    van_hours_per_day: float | None = field(default=None, repr=False)
    vans_usual: int | None = field(default=None, repr=False)
    vans_needed: int | None = field(default=None, repr=False)
    crew_estimate: CrewEstimate | None = field(default=None, repr=False)
    hurdle: float = field(default=0.0, repr=False)
    uptime: dict[Hashable, Uptime] = field(default_factory=dict, repr=False)
    observed_uptime: dict[Hashable, Uptime] = field(default_factory=dict, repr=False)
    districts: dict[str, District] = field(default_factory=dict, repr=False)
    missed_floors: tuple[Hashable, ...] = field(default=(), repr=False)
    missed_district_floors: tuple[str, ...] = field(default=(), repr=False)
    without_floors: FloorAlternative | None = field(default=None, repr=False)
    with_floor: FloorAlternative | None = field(default=None, repr=False)
    growth: Growth | None = field(default=None, repr=False)
    review: Review | None = field(default=None, repr=False)
    failure_worths: Worths | None = working_data(default=None)  # if floors or vans add to those

    @property
    def availability(self) -> dict[Hashable, float]:
        """The share of the service hours with a vehicle, at each station where people rent."""
        return availability_of(self.demand, self.uptime)

    @property
    def outlook(self) -> tuple[float, float] | None:
        """Next month's share served should be in this range 9 times in 10. None if untested."""
        return outlook_of(self.served_share, self.interval) if self.backtested else None

    @property
    def floor_outlook(self) -> float | None:
        """The floor that 95% of stations should hold next month. None if untested."""
        if not (self.backtested and self.availability):
            return None
        levels = [angle(share) for share in self.availability.values()]
        miss = NormalDist(0, OUTLOOK.station_drift)

        def is_too_high(percentage: int) -> bool:
            under = (miss.cdf(angle(percentage / 100) - level) for level in levels)
            return fmean(under) > OUTLOOK.stations_under

        return bisect_left(range(1, 100), True, key=is_too_high) / 100

    @property
    def steady(self) -> Holdout | None:
        return self.rival.result()

    @property
    def cost_per_year(self) -> float:
        """Of 365 days like the log's. `plan_year` budgets for a real year."""
        return HOURS_A_YEAR * self.cost

    @property
    def service_levels(self) -> dict[Hashable, float]:
        """The share served at each station with requests."""
        levels = {node: station.service_level for node, station in self.stations.items()}
        return {node: level for node, level in levels.items() if level is not None}

    @cached_property
    def graph(self) -> DiGraph:
        """The stations, the rentals that were planned for, and any listed travel times."""
        return self.demand.to_graph()

    def summarise(self) -> str:
        return summary(self)
