"""`plan_daily()`: from a log and a goal to a fleet and a policy for each round."""

from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from fleetopt.daily import notes, review
from fleetopt.daily.assembly import assemble, with_availability
from fleetopt.daily.backtest import Backtest
from fleetopt.daily.demand import DailyDemand, daily_demand
from fleetopt.daily.depots import with_depots
from fleetopt.daily.districts import Districts, GivenDistricts, districts_of, reading_for
from fleetopt.daily.floor_search import alternative_of, floor_on_offer, with_floors
from fleetopt.daily.floors import Floors
from fleetopt.daily.policy import Operation
from fleetopt.daily.search import params_for, search
from fleetopt.daily.steady_rival import steady_rival
from fleetopt.daily.what_if import best_extra_round, growth_of, trade_off
from fleetopt.errors import FleetoptError
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.readers.spans import parse_hours
from fleetopt.results.daily import DailyPlan
from fleetopt.results.daily_goal import DailyGoal
from fleetopt.results.goal import named_floors
from fleetopt.results.holdout import Holdout
from fleetopt.results.vans import Vans, require_vans_or_none
from fleetopt.simulation.executors import GivenExecutor, Map, map_on

_FOLDS = 2
_THREADS_PAY_FROM = 200  # stations; a smaller round is mostly Python, which threads cannot share


def plan_daily(
    source: Any,
    served_share: float | None = None,
    *,
    price: float | None = None,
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
    **reading: Any,
) -> DailyPlan:
    """Choose a fleet, and how crews rebalance the stock each day, for real hours and docks.

    The goal is `served_share` or `price`. With neither, it is the best service from `max_fleet`,
    or with no cap a share of 0.9.

    Parameters
    ----------
    source
        A trip log, as for `read_trips`. Given an OD table or a graph, days are drawn from its
        rates, by hour where edges have a `rate_by_hour`.
    served_share : float, optional
        Serve this share of all requests, at least cost.
    price : float, optional
        Earn the most at this price for an hour's rental.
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
    goal = DailyGoal.checked(
        rounds,
        served_share=served_share,
        price=price,
        max_fleet=max_fleet,
        vehicle_cost=vehicle_cost,
        reposition_cost=reposition_cost,
        max_moves=max_moves,
        handling_minutes=handling_minutes,
        demand_factor=demand_factor,
        seed=seed,
        floor=floor,
        district_floor=district_floor,
        district_floors=district_floors,
        service_hours=parse_hours(service_hours, "service_hours"),
        currency=currency,
    )
    require_vans_or_none(vans)
    mapper = map_on(executor)
    earlier = None if previous is None else review.previous_plan(previous)
    reading = reading_for(districts, source, reading)
    demand = daily_demand(source, goal, speed, reading, earlier)
    network = demand.network
    if earlier is not None:
        review.require_same_system(earlier, network)
    goal = replace(
        goal,
        speed=float(speed) if network.at_speed else None,
        floors=named_floors(network, {} if floors is None else floors),
    )
    areas = districts_of(districts, district_name, demand.graph, network)
    operation = Operation.of(network, goal)
    about_the_vans: list[str] = []
    if vans is not None:
        vans, about_the_vans = with_depots(vans, network, operation.table.hours, demand.aliases)
        operation = operation.with_vans(vans.costing(goal.crew_cost))
        about_the_vans += notes.about_the_vans(operation, vans, reposition_cost)

    promised = Floors.of(goal, network, areas)
    planning = partial(_best_plan, demand, operation, areas, promised)
    is_large = network.size >= _THREADS_PAY_FROM
    # After an error or Ctrl-C the pool closes first, which ends the search at its next trial.
    with ThreadPoolExecutor(1) as meanwhile, ThreadPoolExecutor(_FOLDS) as pool:
        run = mapper or (pool.map if vans or is_large else map)
        planned = meanwhile.submit(planning, run) if is_large and not mapper else None
        steady, about_the_steady = _steady_beside(demand, operation)
        plan = planned.result() if planned else planning(run)
    warnings = [
        *plan.warnings,
        *notes.about_the_days(demand),
        *notes.about_default_costs(goal, vehicle_cost, reposition_cost, vans),
        *about_the_vans,
        *areas.notes,
        *demand.notes,
    ]
    if earlier is not None:
        plan = replace(plan, review=review.review_of(earlier, plan, demand.log))
        warnings += review.note_on_other_settings(earlier, plan)
    return replace(plan, steady=steady, warnings=(*warnings, *about_the_steady))


def _steady_beside(demand: DailyDemand, operation: Operation) -> tuple[Holdout | None, list[str]]:
    if operation.vans or operation.goal.has_floors:  # a steady plan knows neither
        return None, []
    try:
        return steady_rival(demand, operation.goal), []
    except FleetoptError:
        return None, ["There is no steady plan to compare with: none was found for the goal."]


def _best_plan(
    demand: DailyDemand, operation: Operation, districts: Districts, floors: Floors, run: Map
) -> DailyPlan:
    """All that takes backtests. Its warnings say which of the goals it misses."""
    plain = search(Backtest.of(operation, demand.days, params_for(operation).discounts[0], run))
    found = with_floors(plain, floors) if floors else plain
    extra_round = None if found.meets_goal else best_extra_round(found)

    missed = [] if found.meets_goal else [notes.out_of_reach(found, extra_round)]
    missed += floors.note_on_misses(found.backtest.availability(found.trial), demand.network)
    return replace(
        with_availability(assemble(demand, found), demand, found, districts, floors),
        options=(found.trial,) if floors else trade_off(found),
        extra_round=extra_round,
        growth=growth_of(found),
        without_floors=alternative_of(plain, None) if floors else None,
        with_floor=None if floors else floor_on_offer(plain),
        warnings=tuple(missed),
    )
