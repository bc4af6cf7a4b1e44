"""The options that several commands share, apart from those for reading files."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

import fleetopt
from fleetopt.errors import InputError

if TYPE_CHECKING:
    from fleetopt.network.digraph import DiGraph


def option(metavar: str | None, text: str, *flags: str, panel: str | None = None) -> Any:
    """An option with a placeholder for its value, its help, and its panel in that help.

    Typer names the flag after the parameter, and adds any default other than None to the help.
    Where None leaves the default to the library, `text` says what that is.
    """
    return typer.Option(*flags, metavar=metavar, help=text, rich_help_panel=panel)


goal_option = partial(option, panel="Goals and limits")
limit_option = partial(option, panel="Goals and limits")

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="Trip logs, an OD table or a saved graph; folders and patterns too.",
        show_default=False,
    ),
]
Demo = Annotated[bool, typer.Option("--demo", help="Use a synthetic city in place of files.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print everything, as JSON.")]
Speed = Annotated[float, option("KM/H", "Speed of moves along the straight line.")]
Price = Annotated[
    float | None, goal_option("AMOUNT", "The most profit at this price for an hour's rental.")
]
SteadyRepositionCost = Annotated[
    float,
    typer.Option(
        metavar="COST",
        help="Cost of moving one vehicle for an hour. Default: 1, but 25 in fleetopt daily.",
        show_default=False,
    ),
]


def only_given(**values: Any) -> dict[str, Any]:
    """The options that are not None, so that the library's defaults apply to the others."""
    return {name: value for name, value in values.items() if value is not None}


def require_files_or_demo(files: list[str] | None, demo: bool, reading: dict[str, Any]) -> None:
    if demo and (files or reading):
        raise InputError(
            "--demo reads no files. Leave out either it, or the files and their options."
        )
    if not (demo or files):
        raise InputError("Give a file of trips, or try --demo.")


def graph_from(files: list[str] | None, reading: dict[str, Any]) -> "DiGraph":
    """The graph of the files, or with none that of the synthetic city."""
    return fleetopt.read_trips(files, **reading) if files else fleetopt.synthetic_city()


def floors_given(
    given: list[str] | None, flag: str, place: str
) -> tuple[float | None, dict[str, float]]:
    """The floor everywhere, and those of named places."""
    levels = {}
    for text in given or []:
        name, _, level = text.rpartition("=")
        if name in levels:
            raise InputError(f"{flag} is given twice for {name or 'every location'}. Give one.")
        try:
            levels[name] = float(level)
        except ValueError:
            raise InputError(f"{flag} takes 0.8 or {place}=0.8, not {text!r}.") from None
    everywhere = levels.pop("", None)
    return everywhere, levels


if TYPE_CHECKING:
    from fleetopt.network.vans import Vans

van_option = partial(option, panel="Vans")

VanCount = Annotated[int | None, van_option("N", "The most vans. Default: as many as help.")]
VanSize = Annotated[int | None, van_option("N", "The vehicles that a van holds. Default: 20.")]
CrewCost = Annotated[
    float | None,
    van_option(
        "COST", "Of a van with its crew, for an hour. Default: 50, or in step with --vehicle-cost."
    ),
]
Depots = Annotated[
    list[str] | None,
    van_option(
        "PLACE",
        "Where vans start and end: LAT,LON, or a station's id or name. Repeat it for several. "
        "Default: chosen.",
    ),
]
ShiftHours = Annotated[
    float | None, van_option("HOURS", "The longest that a van is out. Default: 8.")
]
StopMinutes = Annotated[float | None, van_option("MINUTES", "For each stop. Default: 3.")]
VehicleMinutes = Annotated[
    float | None, van_option("MINUTES", "To load or unload one vehicle. Default: 0.5.")
]


def vans_given(stored: "Vans | None", **options: object) -> "Vans | None":
    """The stored vans or the default ones, changed by these options. None if there are neither."""
    from fleetopt.network.vans import Vans

    given = only_given(**options)
    return replace(stored or Vans(), **given) if given else stored


def with_options(
    command: Callable[..., Any],
    name: str,
    options: Iterable[inspect.Parameter],
    gathered: Callable[..., Any],
) -> Callable[..., Any]:
    """The command with these options in the place of its parameter `name`.

    That parameter receives what `gathered` makes of their values.
    """
    added = [each.replace(kind=each.KEYWORD_ONLY) for each in options]

    @functools.wraps(command)
    def with_them(**given: Any) -> Any:
        values = {each.name: given.pop(each.name) for each in added}
        return command(**given, **{name: gathered(**values)})

    # Typer finds a command's options in its signature.
    signature = inspect.signature(command, eval_str=True)
    parameters = [each for each in signature.parameters.values() if each.name != name] + added
    with_them.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_them.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_them
