"""`fleetopt inspect`: how files were understood, before any planning."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from fleetopt.cli.options import AsJson, option
from fleetopt.cli.output import input_names, refuse_inputs, show_and_write
from fleetopt.cli.reading import reading_options
from fleetopt.errors import InputError
from fleetopt.files import check_writable


@reading_options
def inspect(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Trip logs, OD tables or station lists."),
    ],
    as_json: AsJson = False,
    save_graph: Annotated[
        Path | None,
        option("FILE", "Save the network as .json or .graphml, to plan from."),
    ] = None,
    *,
    reading: dict[str, Any],
) -> None:
    """Show how files are understood: columns, period, and rows kept and dropped."""
    from fleetopt import readers
    from fleetopt.own_files import check_file
    from fleetopt.readers.examination import examine
    from fleetopt.readers.graph_files import graph_encoder
    from fleetopt.report.inspection import account_of, summary

    if save_graph:
        refuse_inputs([save_graph], input_names(files, reading), "--save-graph")
        graph_encoder(save_graph)  # refuses an unknown format before the work
        check_writable(save_graph, folder=False)
        check_file(save_graph, "graph")
    result = examine(files, **reading)

    def save(path: Path) -> None:
        if result.graph is None:
            raise InputError("A station list alone makes no graph to save. Give the trips too.")
        readers.save_graph(result.graph, path)

    account = account_of(result)
    text = json.dumps(account, indent=2) if as_json else summary(account)
    show_and_write(text, result.warnings, save_graph, save)
