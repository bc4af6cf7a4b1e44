"""`fleetopt frontier` and `fleetopt year`: fleet and service, chosen together."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import fleetopt
from fleetopt.cli.options import AsJson, Demo, Files, goal_option, option, require_files_or_demo
from fleetopt.cli.output import check_folder, input_names, show_and_write
from fleetopt.cli.planning import planning_options, trips_from
from fleetopt.cli.reading import reading_options
from fleetopt.cli.terminal import tell
from fleetopt.errors import InputError

if TYPE_CHECKING:
    from fleetopt.budget.frontier import Frontier
    from fleetopt.budget.year import YearPlan
    from fleetopt.own_files import Run

Out = Annotated[Path | None, option("DIR", "Write report.html, a table and each plan here.")]


@reading_options
@planning_options
def frontier(
    files: Files = None,
    demo: Demo = False,
    shares: Annotated[
        str, goal_option("SHARES", "The shares of requests to plan for.")
    ] = "0.7,0.8,0.9,0.95,0.98",
    as_json: AsJson = False,
    out: Out = None,
    *,
    planning: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Show what each level of service costs, and with a price what it earns."""
    require_files_or_demo(files, demo, reading)
    _check_folder(out, "frontier", [*(files or []), planning["districts"]], reading)
    try:
        wanted = [float(share) for share in shares.split(",")]
    except ValueError:
        raise InputError(f"--shares takes a list such as 0.8,0.9, not {shares!r}.") from None
    with trips_from(files, reading) as source:
        result = fleetopt.frontier(source, wanted, **planning, **reading)
    _deliver(result, out, as_json)


@reading_options
@planning_options
def year(
    files: Files = None,
    served_share: Annotated[float, goal_option("SHARE", "Of each month's requests.")] = 0.9,
    workshop_share: Annotated[
        float, goal_option("SHARE", "Of the fleet, which is never on the street.")
    ] = 0.0,
    as_json: AsJson = False,
    out: Out = None,
    *,
    planning: dict[str, Any],
    reading: dict[str, Any],
) -> None:
    """Choose one fleet to own through many months, with a plan for each."""
    if not files:
        raise InputError("Give the files of trips, or their folder.")
    _check_folder(out, "year", [*files, planning["districts"]], reading)
    given = {"workshop_share": workshop_share, **planning, **reading}
    _deliver(fleetopt.plan_year(files, served_share, **given), out, as_json)


def _check_folder(out: Path | None, run: "Run", files: list[Any], reading: dict[str, Any]) -> None:
    from fleetopt.report.folder import FAMILIES

    check_folder(out, run, FAMILIES[run], input_names(files, reading))


def _deliver(result: "Frontier | YearPlan", out: Path | None, as_json: bool) -> None:
    from fleetopt.report.folder import budget_json

    text = budget_json(result) if as_json else str(result)
    show_and_write(text, result.warnings, out, partial(fleetopt.write_report, result))
    if out:
        tell(f"Wrote the plans and their table to {out}. Open {out / 'report.html'}.")
