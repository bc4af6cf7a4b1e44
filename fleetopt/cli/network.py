"""The options that say which network to work on."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import fleetopt
from fleetopt.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

Files = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="FILE",
        help="Trip logs, an OD table or a saved graph; folders and patterns too.",
        show_default=False,
    ),
]
Demo = Annotated[bool, typer.Option("--demo", help="Use a synthetic city in place of files.")]
Speed = Annotated[
    float, typer.Option(metavar="KM/H", help="Speed of moves along the straight line.")
]
RepositionCost = Annotated[
    float, typer.Option(metavar="COST", help="Cost of moving one vehicle for an hour.")
]


def graph_from(files: list[str] | None, demo: bool, reading: dict[str, Any]) -> "nx.DiGraph":
    if demo and (files or reading):
        raise InputError(
            "--demo reads no files. Leave out either it, or the files and their options."
        )
    if demo:
        return fleetopt.synthetic_city()
    if not files:
        raise InputError("Give a file of trips, or try --demo.")
    return fleetopt.read_trips(files, **reading)
