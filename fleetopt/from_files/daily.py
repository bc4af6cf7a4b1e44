"""`plan_daily()` and `stock_values()`."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import fields, replace
from functools import partial
from os import PathLike
from typing import Any, cast

import networkx as nx

from fleetopt.array_types import Mask
from fleetopt.daily.demand import DailyDemand, daily_demand
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.notes import about_the_costs
from fleetopt.daily.open_stations import open_mask
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.planner import Brief, daily_plan
from fleetopt.daily.review import require_same_system
from fleetopt.daily.stock_values import StockValues, values_of
from fleetopt.demand.days import FEWEST_DAYS
from fleetopt.errors import InputError
from fleetopt.from_files.districts import GivenDistricts, districts_of, reading_for
from fleetopt.network.arrays import Network
from fleetopt.network.clock import HOURS_A_DAY
from fleetopt.network.digraph import DiGraph
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.network.spans import parse_hours
from fleetopt.network.vans import Vans, require_vans_or_none
from fleetopt.readers import read_graph_and_log
from fleetopt.readers.months import read_months
from fleetopt.simulation.executors import GivenExecutor, map_on
from fleetopt.steady.goal import named_floors
from fleetopt.steady.plan import Plan
from fleetopt.storage.plans import load_plan


def plan_daily(
    source: Any,
    served_share: float | None = None,
    *,
    price: float | None = None,
    fare: float | None = None,
    max_fleet: int | None = None,
    vehicle_cost: float | None = None,
    reposition_cost: float | None = None,
    rounds: Iterable[float] | str = (4,),
    max_moves: int | None = None,
    handling_minutes: float = 0.0,
    demand_factor: float = 1.0,
    speed: float = DEFAULT_SPEED,
    seed: int = 0,
    executor: GivenExecutor = None,
    vans: Vans | None = None,
    floor: float | None = None,
    floors: Mapping[Any, float] | None = None,
    districts: GivenDistricts = None,
    district_name: str | None = None,
    district_floor: float | None = None,
    district_floors: Mapping[str, float] | None = None,
    service_hours: Iterable[int] | str = "6-22",
    currency: str | None = None,
    previous: DailyPlan | str | PathLike[str] | None = None,
    open: Iterable[Hashable] | None = None,
    **reading: Any,
) -> DailyPlan:
    """Choose a fleet, and how crews rebalance the stock each day, for real hours and docks.

    The goal is `served_share`, or the most profit at a `price` and a `fare`, or the most profit
    that keeps the share. With none of those, it is the best service from `max_fleet`, or with no
    cap a share of 0.9.

    Parameters
    ----------
    source
        A trip log, as for `read_trips`. Given an OD table or a graph, days are drawn from its
        rates, by hour where edges have a `rate_by_hour`.
    served_share : float, optional
        Serve this share of all requests, at least cost.
    price, fare : float, optional
        Earn the most, if riders pay so much for an hour's rental and so much for each trip.
    max_fleet : int, optional
        The most vehicles.
    vehicle_cost, reposition_cost : float, optional
        Of owning one vehicle for an hour, and of moving one for an hour. The first is 0.2 by
        default, and the second 125 times the first.
    rounds : iterable of float, or str
        The local hours at which crews go out, such as [4, 13.5] or "4,13:30".
    max_moves : int, optional
        The most vehicles moved in one round.
    handling_minutes : float
        Added to the move of each vehicle.
    demand_factor : float
        Plan for this multiple of the demand, as for a busier season.
    speed : float
        Of straight moves, in km/h.
    seed : int
        The same seed gives the same plan.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs each backtest's two halves, with the same results. By default, a large plan uses
        two threads.
    vans : Vans, optional
        Plan the crews too: vans drive every round of the backtest, and their hours are the cost of
        the moves, in place of `reposition_cost` and `handling_minutes`.
    floor : float, optional
        The least availability at every station where people rent: the share of the service hours
        in which it has a vehicle.
    floors : dict, optional
        The same for single stations, by id or name.
    districts : path, str or dict, optional
        A GeoJSON file of polygons, the header of a column of the station list, a node attribute
        of a graph, or each station's district.
    district_name : str, optional
        The property that names the polygons, if it is not `district` or `name`.
    district_floor, district_floors : float and dict, optional
        The least mean availability of the stations in every district, and in named ones.
    service_hours : str or iterable of int
        The local hours in which availability counts, such as "6-22" or "7-10,16-19".
    currency : str, optional
        What the costs are in, such as "EUR". Reports name it, and nothing is converted.
    previous : DailyPlan or path, optional
        The plan in use. The result's `review` says how it did on the days since, and what changes.
    open : iterable, optional
        Plan for only these stations, or those that a solved table of binaries opens. A request that
        needs another is lost. With no goal, 0.9 of those that remain are served.
    **reading
        As for `read_trips`. Give `stations=` for the docks, `status=` for any history, and
        `last=` for the newest days.

    Returns
    -------
    DailyPlan
        If the share is out of reach, it is the best that can be had, and says so.

    Raises
    ------
    InputError
        If the source or an argument cannot be used.

    Examples
    --------
    >>> import fleetopt as fo
    >>> daily = plan_daily(fo.synthetic_city(6, trips_per_hour=4), served_share=0.85)
    >>> daily.served_share >= 0.85, sum(daily.start.values()) == daily.fleet
    (True, True)

    References
    ----------
    Raviv and Kolka (2013), Optimal inventory management of a bike-sharing station, IIE
    Transactions 45(10), for the worth of a station's stock.
    """
    given = dict(locals())
    (brief,) = briefs_of(False, **given.pop("reading"), **given)
    return daily_plan(brief)


def briefs_of(
    by_month: bool,
    /,
    source: Any,
    *,
    rounds: Iterable[float] | str = (4,),
    speed: float = DEFAULT_SPEED,
    executor: GivenExecutor = None,
    vans: Vans | None = None,
    floors: Mapping[Any, float] | None = None,
    districts: GivenDistricts = None,
    district_name: str | None = None,
    service_hours: Iterable[int] | str = "6-22",
    previous: DailyPlan | str | PathLike[str] | None = None,
    open: Iterable[Hashable] | None = None,
    **options: Any,
) -> list[Brief]:
    """From the arguments of `plan_daily`. The `options` are the goal's, or else for reading."""
    asked = {
        each.name: options.pop(each.name) for each in fields(DailyGoal) if each.name in options
    }
    hours = parse_hours(service_hours, "service_hours")
    goal = DailyGoal.checked(rounds, service_hours=hours, **asked)
    require_vans_or_none(vans)
    mapper = map_on(executor)
    earlier = None if previous is None else previous_plan(previous)
    is_open = None if open is None else partial(open_mask, given=open)
    reading = reading_for(districts, source, options)
    if by_month:
        crew_hours = _crew_hours(earlier) if earlier else ()
        months = read_months(source, fewest_days=FEWEST_DAYS, crew_hours=crew_hours, **reading)
        demands = [daily_demand(*month, goal, speed, is_open=is_open) for month in months]
    else:
        demands = [read_demand(source, goal, speed, reading, earlier, is_open)]
    costs = about_the_costs(goal, asked.get("vehicle_cost"), asked.get("reposition_cost"), vans)

    def brief(demand: DailyDemand) -> Brief:
        network = demand.network
        if earlier is not None:
            require_same_system(earlier, network)
        own = replace(
            goal,
            speed=float(speed) if network.at_speed else None,
            floors=named_floors(network, {} if floors is None else floors),
        )
        if asked.get("served_share") is None and goal.served_share is not None:
            own = replace(own, served_share=goal.served_share * network.open_share)
        areas = districts_of(districts, district_name, demand.graph, network)
        with_notes = replace(demand, notes=[*costs, *demand.notes])
        return Brief(with_notes, own, areas, vans, earlier, mapper)

    return list(map(brief, demands))


def read_demand(
    source: Any,
    goal: DailyGoal,
    speed: float,
    reading: dict[str, Any],
    previous: DailyPlan | None = None,
    is_open: Callable[[Network], Mask] | None = None,
) -> DailyDemand:
    if not isinstance(source, nx.Graph):
        crew_hours = _crew_hours(previous) if previous else ()
        graph, log = read_graph_and_log(
            source, steady_figures=False, crew_hours=crew_hours, **reading
        )
        return daily_demand(graph, log, goal, speed, previous is not None, is_open)
    if given := [name for name in reading if reading[name] is not None and name != "hidden_demand"]:
        raise InputError(f"`{given[0]}=` is for reading files, and does not apply to a graph.")
    graph = cast(DiGraph, source)  # other kinds are refused there
    return daily_demand(graph, None, goal, speed, is_open=is_open)


def _crew_hours(plan: DailyPlan) -> set[int]:
    """The hours of the day in which its crews change the stock."""
    out_for = math.ceil(plan.vans.shift_hours) if plan.vans else 1
    return {
        (int(hour) + later) % HOURS_A_DAY for hour in plan.goal.rounds for later in range(out_for)
    }


def previous_plan(given: DailyPlan | str | PathLike[str]) -> DailyPlan:
    plan = load_plan(given) if isinstance(given, str | PathLike) else given
    if not isinstance(plan, DailyPlan):
        kind = "a steady plan" if isinstance(plan, Plan) else f"a {type(plan).__name__}"
        raise InputError(f"`previous=` takes a daily plan or its plan.json, and this is {kind}.")
    return plan


def stock_values(source: Any, *, hour: float = 4, seed: int = 0, **reading: Any) -> StockValues:
    """What each station can expect in the 24 hours after a round, from each stock.

    Parameters
    ----------
    source
        A trip log, an OD table or a graph, as for `plan_daily`.
    hour : float
        The local hour of the round.
    seed : int
        The same seed gives the same values.
    **reading
        As for `read_trips`. Select days with `weekdays=`.

    Returns
    -------
    StockValues
        Three tables of lists by station, and the `graph`. `failures` counts lost requests and full
        returns with 0, 1, 2, … vehicles, at the present docks. For choosing docks, `lost_requests`
        goes by vehicles as if docks were unlimited, and `full_returns` by free docks as if vehicles
        were. Their sum understates the failures of a station that runs both empty and full.

    Raises
    ------
    InputError
        If the source or an argument cannot be used.

    Examples
    --------
    >>> import fleetopt as fo
    >>> lost = stock_values(fo.synthetic_city(6, trips_per_hour=4)).lost_requests["1"]
    >>> lost[0] > lost[1] > lost[-1]
    True

    References
    ----------
    Raviv and Kolka (2013), Optimal inventory management of a bike-sharing station, IIE
    Transactions 45(10).
    """
    goal = DailyGoal.checked([hour], seed=seed)
    return values_of(read_demand(source, goal, DEFAULT_SPEED, reading), goal)
