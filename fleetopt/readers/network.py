"""From the staged tables to stations, flows and facts, and from those to a graph."""

import gc
from collections import Counter
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from fleetopt.errors import InputError
from fleetopt.readers.intake import RATES, TRIP_LOG, Intake
from fleetopt.readers.options import Options
from fleetopt.readers.pairs.demand import sum_demand, with_durations
from fleetopt.readers.places import cities, ends, pruning, zones
from fleetopt.readers.places.station import Flows, Station
from fleetopt.readers.places.station_list import StationList, apply_station_lists
from fleetopt.readers.trips.cleaning import clean, duration_quantiles
from fleetopt.readers.wording import option
from fleetopt.readers.workspace import Workspace

_ONLY_FOR_LOGS = ("weekdays", "hours", "timezone", "min_duration", "max_duration", "day_threshold")
_ONLY_FOR_THESE_FILES = ("period", "encoding", "travel_time_unit", "zone_size", "min_trips")
_SPREADSHEET_ROWS = (65_535, 1_048_575)
_THIN = 0.3  # trips a station a day
_EDGES_AT_A_TIME = 100_000


@dataclass(frozen=True)
class Network:
    stations: list[Station]
    used: list[int]  # the stations that kept trips touch
    left_out: list[int]
    flows: Flows
    facts: dict[str, Any]

    def graph(self) -> nx.DiGraph:
        graph: nx.DiGraph = nx.DiGraph(**self.facts)
        graph.add_nodes_from(
            (self.stations[n].id, self.stations[n].attributes()) for n in self.used
        )
        ids = np.array([station.id for station in self.stations], dtype=object)
        flows, hours = self.flows, self.facts.get("hours", 1.0)
        collecting = gc.isenabled()
        gc.disable()  # it would walk a million new dicts again and again, to free none
        try:
            for first in range(0, len(flows.trips), _EDGES_AT_A_TIME):
                part = slice(first, first + _EDGES_AT_A_TIME)
                for origin, destination, rate, duration in zip(
                    ids[flows.origin[part]].tolist(),
                    ids[flows.destination[part]].tolist(),
                    (flows.trips[part] / hours).tolist(),
                    flows.duration[part].tolist(),
                    strict=True,
                ):
                    graph.add_edge(origin, destination, rate=rate, duration=duration)
        finally:
            if collecting:
                gc.enable()
        return graph


def assemble(intake: Intake, lists: list[StationList], for_planning: bool) -> Network:
    """Apply the reading rules. Advice about the fleet is given only `for_planning`."""
    space, options, kind = intake.space, intake.options, intake.tables[0].kind
    names = [table.file for table in intake.tables]
    stations, resolution = ends.resolve(space, intake.staged, names, options)
    facts: dict[str, Any] = {}
    if kind == TRIP_LOG:
        if intake.bare_dates:
            options.refuse(["hours"], "trips that have dates but no times of day")
        cleaned = clean(space, options, intake.damaged, len(names), zoned=resolution is not None)
        flows, dropped, days = cleaned.flows, cleaned.dropped, cleaned.calendar.days
        facts |= {"rows": cleaned.rows, "hours": cleaned.calendar.hours}
        facts |= {"first_day": days[0].isoformat(), "last_day": days[-1].isoformat()}
    else:
        options.refuse(_ONLY_FOR_LOGS + ("period", "min_trips") * (kind == RATES), f"an {kind}")
        flows, dropped, hours = sum_demand(space, options, rates=kind == RATES)
        dropped += intake.damaged
        _warn_of_dropped_pairs(space, dropped)
        facts |= {"hours": hours} if hours else {}
        if (period := options.period) and period.first and period.last:
            facts |= {"first_day": period.first.isoformat(), "last_day": period.last.isoformat()}
    if resolution is None:
        _enrich(intake, lists, [stations[n] for n in _used(stations, flows)])
    elif lists:
        raise InputError(f"{option('stations')} does not apply to zones. Leave it out.")

    left_out, unmatched = pruning.left_out(stations, flows, options)
    kept = flows.without(left_out)
    if not len(kept.trips):
        raise InputError(
            f"{option('exclude')} and {option('min_trips')} leave no trips. Ease them."
        )
    dropped["at a station left out"] = int(
        flows.trips.sum() - kept.trips.sum()
        if kind == TRIP_LOG
        else len(flows.trips) - len(kept.trips)
    )
    cities.check_distant_stations(space, stations, kept)
    kept = with_durations(space, stations, kept, options)
    used = _used(stations, kept)
    if kind != RATES:
        facts["trips"] = round(float(kept.trips.sum()))
    if kind == TRIP_LOG:
        _warn_of_samples(space, facts, len(used), zoned=resolution is not None)
        facts["duration_quantiles"] = duration_quantiles(space, left_out)
    if for_planning:
        pruning.warn_of_unmatched(space, unmatched)
        _advise(space, stations, kept, facts.get("hours"), resolution)
    facts |= {
        "dropped": dict((+dropped).most_common()),
        "warnings": space.warnings,
        "sources": names,
        "reading": _to_read_again(options, resolution, [stations[n].id for n in left_out]),
    }
    return Network(stations, used, left_out, kept, facts)


def _used(stations: list[Station], flows: Flows) -> list[int]:
    return np.flatnonzero(flows.visits(len(stations))).tolist()


def _enrich(intake: Intake, lists: list[StationList], stations: list[Station]) -> None:
    """Use the station lists that were asked for, else any that came with the trips."""
    space, found = intake.space, intake.station_lists
    if lists or not found:
        apply_station_lists(space, lists, stations)
        return
    try:
        apply_station_lists(space, found, stations)
        space.warn(f"Used {found[-1].name}, found among the files, as the station list.")
    except InputError as error:
        space.warn(f"A station list among the files was not used. {error}")


def _advise(
    space: Workspace, stations: list[Station], flows: Flows, hours: float | None, zoned: int | None
) -> None:
    if zoned is None:
        pruning.advise(space, stations, flows, hours or 1.0, counts=hours is not None)
    else:
        load = float(flows.trips @ flows.duration) / (hours or 1.0)
        zones.warn_of_size(space, zoned, len(np.unique(flows.origin)), load)


def _warn_of_dropped_pairs(space: Workspace, dropped: Counter[str]) -> None:
    if lost := {why: rows for why, rows in dropped.items() if why != "outside the period"}:
        reasons = ", ".join(f"{why} ({rows:,})" for why, rows in lost.items())
        space.warn(f"Rows of the OD table were dropped, so demand may be understated: {reasons}.")


def _warn_of_samples(space: Workspace, facts: dict[str, Any], places: int, zoned: bool) -> None:
    daily = facts["rows"] / places / (facts["hours"] / 24)
    if facts["rows"] in _SPREADSHEET_ROWS:
        space.warn(
            f"The log has exactly {facts['rows']:,} rows, a spreadsheet's limit. If it was cut off "
            "there, demand is understated: use the original export."
        )
    elif daily < _THIN and places >= 20 and not zoned:
        space.warn(
            f"The log has only {daily:.2g} trips a station a day. If it is a sample, demand is "
            "understated: use the full export."
        )


def _to_read_again(options: Options, resolution: int | None, left_out: list[str]) -> dict[str, Any]:
    """The options that read another month the same way, as JSON would hold them."""
    chosen = options.changed() | {"zone_resolution": resolution}
    # Another month has other quiet stations; the plan's are the ones to leave out.
    chosen["exclude"] = tuple(dict.fromkeys([*options.exclude, *left_out])) or None
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in chosen.items()
        if value is not None and key not in _ONLY_FOR_THESE_FILES
    }
