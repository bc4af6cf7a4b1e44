"""`fleetopt plan`: the fleet and the moves in the steady model."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fleetopt
from fleetopt.cli.options import (
    AsJson,
    Demo,
    Files,
    Price,
    Speed,
    SteadyRepositionCost,
    floors_given,
    goal_option,
    graph_from,
    limit_option,
    option,
    require_files_or_demo,
)
from fleetopt.cli.output import check_folder, deliver, input_names
from fleetopt.cli.reading import reading_options

if TYPE_CHECKING:
    from fleetopt.steady.plan import Plan


@reading_options
def plan(
    files: Files = None,
    demo: Demo = False,
    service_level: Annotated[
        float | None,
        goal_option("LEVEL", "This share of requests at every location. Default: 0.9."),
    ] = None,
    served_share: Annotated[
        float | None, goal_option("SHARE", "This share of all requests, at least cost.")
    ] = None,
    price: Price = None,
    vehicle_cost: Annotated[
        float | None, option("COST", "Cost of owning one vehicle for an hour.")
    ] = None,
    reposition_cost: SteadyRepositionCost = 1.0,
    speed: Speed = 15.0,
    per_location: Annotated[
        bool | None,
        typer.Option(
            "--per-location/--one-level",
            help="Let service levels differ. Default: they do with a share, named floors or caps "
            "alone.",
            show_default=False,
        ),
    ] = None,
    floor: Annotated[
        list[str] | None,
        limit_option(
            "[STATION=]LEVEL", "The least level everywhere, or at an id or name. May be repeated."
        ),
    ] = None,
    max_fleet: Annotated[
        int | None,
        limit_option("N", "The most vehicles. With no goal: the best service that they give."),
    ] = None,
    max_reposition_hours: Annotated[
        float | None, limit_option("HOURS", "The most vehicle-hours of moves a day.")
    ] = None,
    time_limit: Annotated[
        float | None, limit_option("SECONDS", "The most time for solving.")
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check/--no-check", help="Fit a plan to half of the log, and play it on the rest."
        ),
    ] = True,
    as_json: AsJson = False,
    out: Annotated[
        Path | None,
        option("DIR", "Write plan.json, tables and report.html here."),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Choose the fleet and the moves for a service level, a share of demand or the most profit."""
    from fleetopt.report.folder import STEADY_FILES

    floor_everywhere, named_floors = floors_given(floor, "--floor", "STATION")
    check_folder(out, "plan", STEADY_FILES, input_names(files, reading))
    require_files_or_demo(files, demo, reading)
    planner = partial(
        fleetopt.plan,
        service_level=service_level,
        served_share=served_share,
        price=price,
        vehicle_cost=vehicle_cost,
        reposition_cost=reposition_cost,
        per_location=per_location,
        floor=floor_everywhere,
        floors=named_floors,
        max_fleet=max_fleet,
        max_reposition_hours=max_reposition_hours,
        speed=speed,
        time_limit=time_limit,
    )
    if files and check:
        result = _checked_plan(files, reading, planner)
    else:
        result = planner(graph_from(files, reading))
    deliver(result, out, as_json)


def _checked_plan(files: list[str], reading: dict[str, Any], planner: "partial[Plan]") -> "Plan":
    """The plan, with its check on unseen days if the files are a log of trips."""
    from fleetopt.daily.holdout import with_check
    from fleetopt.readers import read_graph_and_log

    graph, log = read_graph_and_log(files, **reading)
    result = planner(graph)
    return result if log is None else with_check(result, graph, log, planner)
