"""`dispatch()`: the work for one round, from the stock as it stands."""

import datetime as dt
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Ints
from fleetopt.daily.depots import with_depots
from fleetopt.daily.plan import DailyPlan
from fleetopt.daily.policy import Operation
from fleetopt.daily.van_policy import PlacedVans
from fleetopt.demand.stock import Stock
from fleetopt.dispatching import dockless
from fleetopt.dispatching import routes as round_routes
from fleetopt.dispatching.duties import Duties, with_duties_told, with_store
from fleetopt.dispatching.matching import aliases_of
from fleetopt.dispatching.moves import RoundLimits, RoundModel, failures_by_stock, prevented_by
from fleetopt.dispatching.stock import note_on_the_fleet, round_stock
from fleetopt.dispatching.tonight import Tonight
from fleetopt.dispatching.work import Dispatch, WholeMove
from fleetopt.errors import InputError, Note, counted
from fleetopt.network.move_table import MoveTable
from fleetopt.network.moves import Arcs
from fleetopt.network.paths import end_to_end
from fleetopt.network.vans import Vans, require_vans_or_none
from fleetopt.solvers.round_flow import RoundMoves
from fleetopt.steady.plan import Plan
from fleetopt.vans.routes import Routes


def dispatch(
    plan: DailyPlan,
    stock: Mapping[Any, int],
    at: dt.datetime | str | None = None,
    *,
    max_moves: int | None = None,
    max_stops: int | None = None,
    timezone: str | None = None,
    vans: Vans | None = None,
    time_limit: float | None = None,
    exclude: Iterable[Hashable] | str = (),
    as_day: str | int | None = None,
    vehicle_type: Iterable[str] | str | None = None,
    collect_broken: bool = False,
    put_out: int = 0,
    bring_in: int = 0,
    start_loaded: bool = False,
) -> Dispatch:
    """The whole-vehicle moves for one round, by the very policy that the plan's backtest played.

    It never takes more than a station holds, or brings more than it can dock. The same input gives
    the same moves.

    Parameters
    ----------
    plan : DailyPlan
        A result of `plan_daily` or `load_plan`.
    stock : mapping
        The vehicles at each station, or a result of `read_status`.
    at : datetime or str, optional
        Local time, unless it has a zone. By default it is now. The work is for the round that is
        under way, or else the next. A round lasts until its shift ends, or three hours without
        vans. To look at a past night, give its date.
    max_moves, max_stops : int, optional
        The most vehicles to move and stations to visit. The most valuable work is then done.
        `max_moves` replaces the plan's own.
    timezone : str, optional
        The city's zone, such as "America/New_York". By default the plan's, or else the one at its
        stations.
    vans : Vans, optional
        In place of the plan's own. With vans, the routes and the amounts are chosen together.
    time_limit : float, optional
        Seconds in which to better the routes that the backtest would drive.
    exclude : str or list, optional
        Stations that are closed until the next round, by id or name, with * as a wildcard. They
        get no vehicle, and theirs may be taken.
    as_day : str, optional
        Prepare for riders as on this day of the week, such as "sunday" for a holiday.
    vehicle_type : str or list, optional
        The feed's ids of the types to count. By default those that the plan's log was read for.
    collect_broken : bool
        Vans also fetch the feed's disabled vehicles, which take room until they are back.
    put_out, bring_in : int
        Vehicles for the vans to take from the first depot to the stations, or the other way.
    start_loaded : bool
        Vans may leave the depot with vehicles, where that makes the same work take less time.

    Returns
    -------
    Dispatch
        The `moves`, the `changes` by station, the failures that they should prevent, and with
        vans the `routes`.

    Raises
    ------
    InputError
        If the plan is not a daily one, or the stock is empty, another city's or over 12 hours old.

    Examples
    --------
    >>> import fleetopt as fo
    >>> daily = fo.plan_daily(fo.synthetic_city(6, trips_per_hour=4), served_share=0.85)
    >>> heaped = dict.fromkeys(daily.start, 0) | {"1": 15}
    >>> tonight = dispatch(daily, heaped, at="2024-06-03T04:00")
    >>> tonight.changes["1"] < 0, sum(tonight.changes.values())
    (True, 0)

    References
    ----------
    The round is a `StockBlock`, or with vans a `VanBlock`. Its worths follow Raviv and Kolka
    (2013).
    """
    _require_daily(plan)
    limits = _limits(plan, max_moves, max_stops)
    require_vans_or_none(vans)
    if vans is not None and vans.depots is None and plan.vans is not None:
        vans = replace(vans, depots=plan.vans.depots)
    crew_cost = plan.vans.hourly_cost if plan.vans else plan.goal.crew_cost
    vans = vans.costing(crew_cost) if vans else plan.vans
    duties = Duties.checked(collect_broken, put_out, bring_in)
    if start_loaded and duties:
        raise InputError("Give `start_loaded=True` or duties for the depot, not both.")
    if vans is None:
        if time_limit is not None or start_loaded:
            given = "start_loaded" if start_loaded else "time_limit"
            raise InputError(f"`{given}=` is for van routes, and this plan has no vans.")
        if duties:
            raise InputError(
                "`collect_broken=`, `put_out=` and `bring_in=` are work for vans, and this plan "
                "has none. Plan with vans, or describe some here."
            )
    seconds = None if time_limit is None else checks.positive("time limit", time_limit)
    plan, before = round_stock(plan, stock, exclude or (), vehicle_type)
    if isinstance(stock, Stock) and not (before.now.any() or before.broken.any() or duties):
        raise InputError("The feed has no usable vehicle at any of the plan's stations.")
    counted_at = (stock.time or stock.local_time) if isinstance(stock, Stock) else None
    shift = vans.shift_hours if vans else None
    tonight = Tonight.of(plan, before, counted_at, at, timezone, as_day, shift)
    if vans is None:
        return _without_vans(tonight, limits)
    return _with_warnings_on_routes(
        _with_vans(tonight, limits, vans, duties, seconds, start_loaded)
    )


def _with_warnings_on_routes(work: Dispatch) -> Dispatch:
    """The pages and the run sheets are made from the routes, and must tell of the feed too."""
    assert work.routes is not None
    obstacles = (Note("obstacle", each) for each in work.obstacles)
    return replace(work, routes=replace(work.routes, warnings=(*obstacles, *work.warnings)))


def _without_vans(tonight: Tonight, limits: RoundLimits) -> Dispatch:
    plan = tonight.plan
    model = RoundModel(plan, tonight.slot, tonight.stock)
    moves = model.best(limits)
    changes, _, cost, _ = model.operation.work_of(moves)
    prevented = model.prevented(changes)
    direct = _direct(model.operation, moves)
    handling = plan.goal.handling_hours * sum(move.vehicles for move in direct)
    hours = sum(move.vehicles * move.time for move in direct) + handling

    wished = changes if limits == RoundLimits() else model.changes(model.best(RoundLimits()))
    undone = _left_undone(wished, changes)
    failed_trips = failures_by_stock(tonight.in_failed_trips, tonight.slot, tonight.stock)
    by_these = float(prevented_by(changes, failed_trips, model.now).sum())
    about_the_fleet = note_on_the_fleet(plan, tonight.stock, has_vans=False)
    by_all = float(prevented_by(wished, failed_trips, model.now).sum())
    return replace(
        tonight.work(changes, prevented, direct, hours, cost),
        prevented=by_these,
        undone=plan.demand.by_node(undone, undone != 0),
        undone_prevented=max(by_all - by_these, 0.0),
        warnings=(*tonight.notes, *about_the_fleet, *model.notes),
    )


def _with_vans(
    tonight: Tonight,
    limits: RoundLimits,
    vans: Vans,
    duties: Duties,
    seconds: float | None,
    start_loaded: bool,
) -> Dispatch:
    """The vans leave at the round's hour, or at once for what is left of their shift."""
    plan = tonight.plan
    vans, notes = with_depots(vans, plan.demand, MoveTable.of(plan.demand).hours, aliases_of(plan))
    driving = PlacedVans.of(plan.demand, vans, plan.goal.speed)
    if not (duties.put_out or duties.bring_in):
        notes += note_on_the_fleet(plan, tonight.stock, has_vans=True)
    if duties:
        tonight = with_store(tonight, duties, driving)
        plan = tonight.plan
        driving = PlacedVans.of(plan.demand, vans, plan.goal.speed)
    hours_gone = max(tonight.hours_gone, 0.0)
    shift = driving.shift_of(plan.goal.rounds, tonight.slot) - hours_gone
    if hours_gone >= 1:
        notes.append(
            Note(
                "late-round",
                f"The round began at {tonight.round_at:%H:%M}, so {shift:.1f} hours of its shift "
                "are left.",
                "For the next round, give its time as `at=`.",
            )
        )
    outlook = round_routes.StockOutlook.of(plan, tonight.slot, tonight.stock, hours_gone)
    routes = round_routes.paying_routes(
        driving, outlook, plan.failure_cost, shift, limits, seconds, duties.collect_broken
    )
    leave_at = tonight.at if tonight.hours_gone >= 0 else tonight.round_at
    work = _as_driven(tonight, routes, vans.stop_hours, vans.vehicle_hours, leave_at)
    if start_loaded and routes.routes:  # the same vehicles move, whichever a van has on board
        routes = round_routes.starting_loaded(plan.demand, driving, routes, shift, seconds)
        loaded = _as_driven(tonight, routes, vans.stop_hours, vans.vehicle_hours, leave_at)
        work = replace(loaded, moved=work.moved, moves=work.moves)
    warnings = (*work.warnings, *notes, *routes.warnings)
    work = replace(work, cost=vans.hourly_cost * routes.hours, warnings=warnings)
    if hours_gone and shift < 1:
        late = f"Only {counted(60 * shift, 'minute')} of the shift are left."
        work = replace(work, obstacles=(late, *work.obstacles))
    return with_duties_told(work, tonight, duties)


def _as_driven(
    tonight: Tonight,
    routes: Routes,
    stop_hours: float,
    vehicle_hours: float,
    leave_at: dt.datetime,
) -> Dispatch:
    hours_gone = tonight.hours_gone if leave_at == tonight.at else 0.0
    outlook = round_routes.StockOutlook.of(
        tonight.in_failed_trips, tonight.slot, tonight.stock, hours_gone
    )
    prevented = outlook.prevented(routes, stop_hours, vehicle_hours)
    network = tonight.plan.demand
    changes = np.zeros(network.size, np.int64)
    for van in routes.routes:
        for node, change in van.stops:
            changes[network.index[node]] += change
    work = tonight.work(changes, prevented, round_routes.moves_of(routes), routes.hours, 0.0)
    routes = dockless.with_vehicles(routes, tonight.stock.standing)
    return replace(
        work,
        moved=sum(van.moved for van in routes.routes),
        routes=round_routes.with_stocks(routes, work.stock),
        leave_at=tonight.shown(leave_at),
    )


def _limits(plan: DailyPlan, max_moves: int | None, max_stops: int | None) -> RoundLimits:
    return RoundLimits(
        max_moves=plan.goal.max_moves
        if max_moves is None
        else checks.count("max moves", max_moves),
        max_stops=None if max_stops is None else checks.count("max stops", max_stops),
    )


def _require_daily(plan: object) -> None:
    if isinstance(plan, DailyPlan):
        return
    kind = "a steady plan, whose moves ignore the stock" if isinstance(plan, Plan) else "no plan"
    raise InputError(f"Dispatch needs a daily plan, and this is {kind}. Make a daily one first.")


def _left_undone(wished: Ints, made: Ints) -> Ints:
    """The part of each wished change that is not made. It lies between 0 and that change."""
    return np.asarray(np.clip(wished - made, np.minimum(wished, 0), np.maximum(wished, 0)))


def _direct(operation: Operation, moves: RoundMoves) -> tuple[WholeMove, ...]:
    """The moves end to end, the largest first.

    No station then both gives and gets, though on a straight line a relay would cost the same.
    """
    network = operation.network
    hours = operation.table.hours[moves.origin, moves.destination]
    legs = Arcs(moves.origin, moves.destination, hours, np.zeros_like(hours))
    no_stopovers = np.zeros(network.size, bool)
    arcs, vehicles = end_to_end(network.moves, legs, moves.vehicles.astype(float), no_stopovers)
    order = np.lexsort((arcs.keys, -vehicles))
    pairs = network.pairs(arcs.origin[order], arcs.destination[order])
    rows = zip(pairs, vehicles[order].tolist(), arcs.time[order].tolist(), strict=True)
    return tuple(WholeMove(*pair, round(count), time) for pair, count, time in rows)
