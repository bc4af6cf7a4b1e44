"""A long log month by month, from one pass over its files."""

from collections.abc import Collection
from dataclasses import replace
from typing import Unpack

import numpy as np

from fleetopt.demand.trip_log import TripLog
from fleetopt.errors import InputError, listing
from fleetopt.network.digraph import DiGraph
from fleetopt.progress import progress
from fleetopt.readers.database import database
from fleetopt.readers.examination import Inputs, gather
from fleetopt.readers.notes import add_notes, taking_notes, warn
from fleetopt.readers.options import Options, ReadOptions
from fleetopt.readers.pairs.travel_times import add_moves
from fleetopt.readers.tables.sources import Source
from fleetopt.readers.trips.kept import observed_days


def read_months(
    source: Source,
    *,
    fewest_days: int,
    stations: Source | None = None,
    travel_times: Source | None = None,
    status: Source | None = None,
    crew_hours: Collection[int] = (),
    **options: Unpack[ReadOptions],
) -> list[tuple[DiGraph, TripLog | None]]:
    """Each month as `period=` would read it. Those with under so many days are left out."""
    checked = Options.checked(options)
    with taking_notes() as of_the_files, database() as db:
        inputs = gather(db, source, stations, travel_times, checked)
        with taking_notes():  # each month has its own
            dates = _dates(inputs)
        in_month = dates.astype("datetime64[M]")
        by_month = {str(month): dates[in_month == month] for month in np.unique(in_month)}
        if too_short := [name for name, days in by_month.items() if len(days) < fewest_days]:
            if len(too_short) == len(by_month):
                raise InputError(f"No month of this log has {fewest_days} days. Give more of it.")
            warn("short-months", f"Left out, with under {fewest_days} days: {listing(too_short)}.")
        months = []
        for name, days in by_month.items():
            if name in too_short:
                continue
            progress(f"Reading {name}")
            period = Options.checked({"period": f"{days[0]}..{days[-1]}"}).period
            inputs.intake.options = replace(checked, period=period, last=None)
            with taking_notes() as notes:
                add_notes(*of_the_files)
                system, log = inputs.to_plan_for(status, with_log=True, crew_hours=crew_hours)
                graph = system.graph()
                if inputs.travel.moves:
                    add_moves(graph, inputs.travel)
            graph.graph["warnings"] = [note for note in notes if note.code != "steady-fleet"]
            months.append((graph, log))
    return months


def _dates(inputs: Inputs) -> np.ndarray:
    if inputs.intake.staged:
        inputs.observed_system(for_planning=False)  # which settles the days
        if inputs.has_timed_trips():
            return observed_days(inputs.intake.db)
    raise InputError("A year needs a log of trips with their dates and times.")
