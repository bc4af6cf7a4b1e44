"""`fleetopt daily`: the fleet, and a policy for each day's moves."""

from pathlib import Path
from typing import Annotated, Any

import fleetopt
from fleetopt.cli.options import AsJson, Demo, Files, goal_option, option, require_files_or_demo
from fleetopt.cli.output import check_folder, deliver, input_names
from fleetopt.cli.planning import planning_options, trips_from
from fleetopt.cli.reading import reading_options
from fleetopt.cli.terminal import tell


@reading_options
@planning_options
def daily(
    files: Files = None,
    demo: Demo = False,
    served_share: Annotated[
        float | None,
        goal_option("SHARE", "Of all requests. Default: 0.9, or with a price whatever pays best."),
    ] = None,
    previous: Annotated[
        Path | None,
        option("PLAN", "The plan in use: say how it did on the days since, and what changes."),
    ] = None,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        option("DIR", "Write plan.json, locations.csv and report.html here."),
    ] = None,
    *,
    planning: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Choose the fleet and each day's moves, for real rush hours and docks.

    The goal is the least cost, or with --price or --fare the most profit. Give any option about
    vans to plan the crews too.
    """
    from fleetopt.report.folder import DAILY_FILES

    require_files_or_demo(files, demo, reading)
    # The previous plan is not among the inputs: to replace it is the weekly routine.
    inputs = input_names([*(files or []), planning["districts"]], reading)
    check_folder(out, "plan", DAILY_FILES, inputs)
    with trips_from(files, reading) as source:
        result = fleetopt.plan_daily(source, served_share, previous=previous, **planning, **reading)
    deliver(result, out, as_json)
    if not (out or as_json):
        tell("For the page with maps, hours and stations, give --out DIR.")
