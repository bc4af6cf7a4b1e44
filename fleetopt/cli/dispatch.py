"""`fleetopt dispatch`: one round's moves for a daily plan, and the vans' routes."""

import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fleetopt
from fleetopt.cli.options import (
    AsJson,
    CrewCost,
    Depots,
    ShiftHours,
    StopMinutes,
    VanCount,
    VanSize,
    VehicleMinutes,
    limit_option,
    option,
    van_option,
    vans_given,
)
from fleetopt.cli.output import check_folder, show_and_write
from fleetopt.cli.reading import headers_by_role
from fleetopt.cli.terminal import tell, warn
from fleetopt.errors import InputError

if TYPE_CHECKING:
    from fleetopt.daily.plan import DailyPlan

_stock_option = partial(option, panel="The stock")
_night_option = partial(option, panel="This night")


def dispatch(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan from fleetopt daily.")],
    status: Annotated[
        str | None,
        _stock_option(
            "FILE",
            "GBFS station_status or vehicle_status, or a table. Default: standard input.",
        ),
    ] = None,
    demo: Annotated[
        bool, typer.Option("--demo", help="Use a synthetic stock, not a feed.")
    ] = False,
    stations: Annotated[
        str | None,
        _stock_option("FILE", "The feed's station list, for other ids and for new stations."),
    ] = None,
    at: Annotated[
        str, _stock_option("TIME", "Local time, as 04:00, or 2024-03-14T04:00 for a past night.")
    ] = "now",
    timezone: Annotated[
        str | None,
        _stock_option(
            "ZONE",
            "The city's time zone. Default: the plan's, or else the one at the stations' position.",
        ),
    ] = None,
    columns: Annotated[
        list[str] | None, _stock_option("ROLE=HEADER", "Name a column of a table.", "--column")
    ] = None,
    encoding: Annotated[
        str | None, _stock_option("NAME", "The text encoding, such as cp1252. Default: detected.")
    ] = None,
    vehicle_type: Annotated[
        list[str] | None,
        _stock_option("ID", "Count only this type. Default: the one that the plan is for."),
    ] = None,
    exclude: Annotated[
        list[str] | None,
        _night_option("STATION", "Close this id or name until the next round. May be repeated."),
    ] = None,
    as_day: Annotated[
        str | None, _night_option("DAY", "Prepare as for this day: sunday for a holiday.")
    ] = None,
    collect_broken: Annotated[
        bool, _night_option(None, "Vans also fetch disabled vehicles.", "--collect-broken")
    ] = False,
    put_out: Annotated[int, _night_option("N", "Vehicles to take out from the depot.")] = 0,
    bring_in: Annotated[int, _night_option("N", "Vehicles to bring back to the depot.")] = 0,
    max_moves: Annotated[int | None, limit_option("N", "The most vehicles to move.")] = None,
    max_stops: Annotated[int | None, limit_option("N", "The most stations to visit.")] = None,
    vans: VanCount = None,
    van_size: VanSize = None,
    crew_cost: CrewCost = None,
    depot: Depots = None,
    shift_hours: ShiftHours = None,
    stop_minutes: StopMinutes = None,
    vehicle_minutes: VehicleMinutes = None,
    start_loaded: Annotated[
        bool, van_option(None, "Let vans leave and return with vehicles.", "--start-loaded")
    ] = False,
    time_limit: Annotated[
        float | None,
        van_option("SECONDS", "For better routes. Default: none."),
    ] = None,
    as_json: AsJson = False,
    out: Annotated[Path | None, option("DIR", "Write the moves and the run sheets here.")] = None,
) -> None:
    """Turn the stock at this moment into moves, and into a route for each van.

    A plan with vans brings its own, which the options change. For a plan without, describe them
    with --van-size, --crew-cost or the like.
    """
    from fleetopt.report.folder import DISPATCH_FILES, ROUTE_FILES, dispatch_json, write_dispatch

    if demo and (status or stations):
        raise InputError("--demo reads no stock. Leave out either it, or the files.")
    is_piped = sys.stdin is not None and not sys.stdin.isatty()
    if not (demo or status or is_piped):
        raise InputError("Give the stock with --status FILE, or pipe a feed in.")
    daily = _load_daily_plan(plan)
    routing = vans_given(
        daily.vans,
        count=vans,
        size=van_size,
        hourly_cost=crew_cost,
        depots=depot or None,
        shift_hours=shift_hours,
        stop_minutes=stop_minutes,
        vehicle_minutes=vehicle_minutes,
    )
    needed = (*DISPATCH_FILES, *(ROUTE_FILES if routing else ()))
    piped = "/dev/stdin" if status in (None, "-") else status
    check_folder(out, "dispatch", needed, [piped, stations or ""])

    stock: Mapping[Any, int]
    if demo:
        from fleetopt.network.demo import synthetic_stock

        stock = synthetic_stock(daily.demand, daily.fleet)
    else:
        from fleetopt.dispatching.time import dated_time

        stock = fleetopt.read_status(
            status or "-",
            stations=stations,
            columns=headers_by_role(columns) if columns else None,
            encoding=encoding,
            at=dated_time(daily.demand, at, timezone),
        )
    try:
        work = fleetopt.dispatch(
            daily,
            stock,
            at,
            timezone=timezone,
            as_day=as_day,
            exclude=exclude or (),
            vehicle_type=vehicle_type,
            max_moves=max_moves,
            max_stops=max_stops,
            vans=routing,
            time_limit=time_limit,
            start_loaded=start_loaded,
            collect_broken=collect_broken,
            put_out=put_out,
            bring_in=bring_in,
        )
    except InputError:  # how the stock was read may be the cause
        warn(getattr(stock, "warnings", ()))
        raise

    printed = dispatch_json(work) if as_json else str(work)
    show_and_write(printed, work.warnings, out, partial(write_dispatch, work))
    if out:
        overview = f" Open {out / 'routes.html'}." if work.routes else ""
        tell(f"Wrote the work to {out}.{overview}")


def _load_daily_plan(path: Path) -> "DailyPlan":
    plan = fleetopt.load_plan(path)
    if not isinstance(plan, fleetopt.DailyPlan):
        raise InputError(
            f"{path} is a steady plan, whose moves ignore the stock. Make a daily one with: "
            "fleetopt daily FILE --out DIR."
        )
    return plan
