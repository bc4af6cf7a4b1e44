"""The folders that `--out` writes: about a plan, a frontier, a year, or a round's work.

`pages` is imported only when a page is written, since commands load this module without `--out`.
"""

from datetime import datetime
from os import PathLike
from pathlib import Path

from fleetopt.budget.frontier import Frontier
from fleetopt.budget.year import YearPlan
from fleetopt.daily.plan import DailyPlan
from fleetopt.dispatching.work import Dispatch
from fleetopt.own_files import write_run
from fleetopt.report.tables import geojson, rows
from fleetopt.report.tables.rows import as_csv
from fleetopt.steady.plan import Plan
from fleetopt.storage.jsonable import FORMAT_VERSION, dumps, jsonable, labels, result_json
from fleetopt.storage.plans import plan_json
from fleetopt.text import public_fields
from fleetopt.vans.routes import Routes

# A command checks that it can write these before it starts its work.
DAILY_FILES = ("plan.json", "locations.csv", "plan.geojson", "report.html")
STEADY_FILES = (*DAILY_FILES, "moves.csv")
DISPATCH_FILES = ("dispatch.json", "moves.csv", "changes.csv", "moves.geojson")
_RUN_SHEETS = [f"van-{'[0-9]' * digits}.html" for digits in range(1, 5)]
ROUTE_FILES = ("routes.html", "routes.csv", "routes.geojson", *_RUN_SHEETS)
FAMILIES = {
    "plan": STEADY_FILES,
    "dispatch": (*DISPATCH_FILES, *ROUTE_FILES),
    "frontier": ("report.html", "frontier.csv", "plan-[0-9]*.json", "plan-most-profit.json"),
    "year": ("report.html", "months.csv", "plan-[0-9]*.json"),
}
_PLAN_FIELDS = ("plans", "months", "most_profitable")


def write_report(plan: Plan | DailyPlan | Frontier | YearPlan, folder: str | PathLike[str]) -> None:
    """Write a plan, its tables and a web page about it to a folder.

    The files are plan.json, locations.csv, plan.geojson and report.html, and for a steady plan
    moves.csv. They take the place of an earlier plan's files, all at once, and of no others. A
    hidden file, .fleetopt, records which those are. A frontier or a year gets report.html, a
    table, and a file for each of its plans.

    Parameters
    ----------
    plan : Plan, DailyPlan, Frontier or YearPlan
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

    if isinstance(plan, Frontier | YearPlan):
        _write_budget(plan, Path(folder))
        return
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


def _write_budget(result: Frontier | YearPlan, folder: Path) -> None:
    from fleetopt.report import pages

    plans = _plans_by_name(result)
    contents = {f"plan-{name}.json": plan_json(plan) for name, plan in plans.items()}
    table = as_csv(rows.plans_side_by_side(plans))
    if isinstance(result, Frontier):
        contents |= {"frontier.csv": table, "report.html": pages.frontier_page(result)}
        write_run(folder, "frontier", contents, FAMILIES["frontier"])
    else:
        contents |= {"months.csv": table, "report.html": pages.year_page(result)}
        write_run(folder, "year", contents, FAMILIES["year"])


def budget_json(result: Frontier | YearPlan) -> str:
    """Its own figures, with a row in place of each plan."""
    own = [name for name in public_fields(result) if name not in _PLAN_FIELDS]
    figures = {name: getattr(result, name) for name in own}
    figures["plans"] = rows.plans_side_by_side(_plans_by_name(result))
    return result_json(figures)


def _plans_by_name(result: Frontier | YearPlan) -> dict[str, DailyPlan]:
    if isinstance(result, YearPlan):
        return result.months
    plans = {f"{100 * (plan.goal.served_share or 0):.10g}": plan for plan in result.plans}
    return plans | ({"most-profit": result.most_profitable} if result.most_profitable else {})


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
