"""The folders that `--out` writes: one about a plan, and one about a round's work.

`pages` is imported only when a page is written, since commands load this module without `--out`.
"""

from datetime import datetime
from os import PathLike
from pathlib import Path

from fleetopt.daily.plan import DailyPlan
from fleetopt.dispatching.work import Dispatch
from fleetopt.own_files import write_run
from fleetopt.report.tables import geojson, rows
from fleetopt.report.tables.rows import as_csv
from fleetopt.steady.plan import Plan
from fleetopt.storage.jsonable import FORMAT_VERSION, dumps, jsonable, labels
from fleetopt.storage.plans import plan_json
from fleetopt.vans.routes import Routes

# A command checks that it can write these before it starts its work.
DAILY_FILES = ("plan.json", "locations.csv", "plan.geojson", "report.html")
STEADY_FILES = (*DAILY_FILES, "moves.csv")
DISPATCH_FILES = ("dispatch.json", "moves.csv", "changes.csv", "moves.geojson")
_RUN_SHEETS = [f"van-{'[0-9]' * digits}.html" for digits in range(1, 5)]
ROUTE_FILES = ("routes.html", "routes.csv", "routes.geojson", *_RUN_SHEETS)
FAMILIES = {"plan": STEADY_FILES, "dispatch": (*DISPATCH_FILES, *ROUTE_FILES)}


def write_report(plan: Plan | DailyPlan, folder: str | PathLike[str]) -> None:
    """Write a plan, its tables and a web page about it to a folder.

    The files are plan.json, locations.csv, plan.geojson and report.html, and for a steady plan
    moves.csv. They take the place of an earlier plan's files, all at once, and of no others. A
    hidden file, .fleetopt, records which those are.

    Parameters
    ----------
    plan : Plan or DailyPlan
        What to report on.
    folder : path
        Where to write. It is made if it is not there.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If `plan` is not a plan, a file cannot be written, or one that is not an earlier plan's is
        in the way.

    Examples
    --------
    >>> import os, tempfile
    >>> import fleetopt as fo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(fo.plan(fo.synthetic_city(4)), folder)
    ...     sorted(name for name in os.listdir(folder) if not name.startswith("."))
    ['locations.csv', 'moves.csv', 'plan.geojson', 'plan.json', 'report.html']

    Notes
    -----
    The manual's page on outputs describes each file.
    """
    from fleetopt.report import pages

    contents = {"plan.json": plan_json(plan)}
    if isinstance(plan, DailyPlan):
        locations = rows.daily_locations(plan)
        moves = []
        contents["report.html"] = pages.daily_page(plan, locations)
    else:
        locations = rows.steady_locations(plan)
        moves = rows.steady_moves(plan)
        contents["report.html"] = pages.steady_page(plan, locations)
        contents["moves.csv"] = as_csv(moves, rows.STEADY_MOVE_COLUMNS)
    contents["locations.csv"] = as_csv(locations)
    contents["plan.geojson"] = geojson.locations_and_moves(locations, moves)
    write_run(Path(folder), "plan", contents, FAMILIES["plan"])


def write_dispatch(work: Dispatch, folder: Path) -> None:
    """An earlier night's routes and run sheets are removed, so that no crew follows them."""
    changes = rows.dispatch_changes(work)
    moves = rows.dispatch_moves(work)
    contents = {
        "dispatch.json": dispatch_json(work),
        "moves.csv": as_csv(moves, rows.DISPATCH_MOVE_COLUMNS),
        "changes.csv": as_csv(changes, rows.dispatch_change_columns(work)),
        "moves.geojson": geojson.locations_and_moves(changes, moves),
    }
    if work.routes is not None:
        start = work.leave_at or work.at
        contents |= route_files(work.routes, start.replace(tzinfo=start.tzinfo or work.zone))
    write_run(folder, "dispatch", contents, FAMILIES["dispatch"])


def route_files(routes: Routes, start: datetime) -> dict[str, str]:
    """The text of each file about the routes, by its name.

    The vans leave at `start`, in local time. With a time zone, a change of clocks is followed.
    """
    from fleetopt.report import pages

    stops = rows.van_stops(routes, start)
    files = {
        "routes.html": pages.routes_page(routes, start),
        "routes.csv": as_csv(stops, rows.van_stop_columns(routes)),
        "routes.geojson": geojson.van_routes(routes, stops),
    }
    for number in range(1, len(routes.routes) + 1):
        files[f"van-{number}.html"] = pages.run_sheet(routes, start, number)
    return files


def dispatch_json(work: Dispatch) -> str:
    label = labels(work.demand.nodes)
    document = {"format_version": FORMAT_VERSION, **jsonable(work), "vans": None}
    for entry, move in zip(document["moves"], work.moves, strict=True):
        entry.update(origin=label[move.origin], destination=label[move.destination])
    if work.routes is not None:
        document["vans"] = document["routes"] | {"prevented": work.prevented}
    return dumps(document)
