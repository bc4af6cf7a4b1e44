"""`fleetopt evaluate`: what a given fleet serves in the steady model."""

from pathlib import Path
from typing import Annotated, Any

import fleetopt
from fleetopt.cli.options import (
    AsJson,
    Demo,
    Files,
    Speed,
    SteadyRepositionCost,
    graph_from,
    option,
    require_files_or_demo,
)
from fleetopt.cli.reading import reading_options
from fleetopt.cli.terminal import show
from fleetopt.errors import InputError


@reading_options
def evaluate(
    files: Files = None,
    demo: Demo = False,
    fleet: Annotated[int | None, option("N", "The number of vehicles.")] = None,
    service_level: Annotated[
        float | None,
        option("LEVEL", "Find the least fleet for this level everywhere."),
    ] = None,
    moves: Annotated[
        str,
        option(
            "WHICH",
            "none, optimal, a plan.json, or a table of origin, destination and request_rate.",
        ),
    ] = "none",
    reposition_cost: SteadyRepositionCost = 1.0,
    speed: Speed = 15.0,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Show what a given fleet serves at each location, with or without repositioning."""
    from fleetopt.storage.jsonable import result_json

    require_files_or_demo(files, demo, reading)
    graph = graph_from(files, reading)
    result = fleetopt.evaluate(
        graph,
        fleet,
        _moves(moves, graph, reading.get("encoding")),
        service_level=service_level,
        reposition_cost=reposition_cost,
        speed=speed,
    )
    show(result_json(result) if as_json else str(result), result.warnings)


def _moves(which: str, graph: Any, encoding: str | None) -> Any:
    """`--moves` in the form that `fleetopt.evaluate` takes."""
    if which == "none":
        return None
    if which == "optimal":
        return which
    if Path(which).suffix.lower() == ".json" or Path(which).is_dir():
        plan = fleetopt.load_plan(which)
        if isinstance(plan, fleetopt.DailyPlan):
            raise InputError(
                f"{which} is a daily plan, whose moves follow the stock. To try it on a log, use: "
                "fleetopt simulate PLAN.json --replay FILE."
            )
        return plan
    from fleetopt.readers.pairs.move_rates import read_move_rates

    return read_move_rates(which, graph, encoding)
