"""The districts of a daily plan: from polygons, from a column of the station list, or as given."""

from collections.abc import Hashable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from fleetopt.daily.floors import Districts
from fleetopt.errors import InputError, Note, counted, shown
from fleetopt.network.arrays import Network
from fleetopt.network.digraph import DiGraph

GivenDistricts = str | PathLike[str] | Mapping[Any, str] | None
_POLYGON_SUFFIXES = (".geojson", ".json")


def reading_for(given: GivenDistricts, source: object, reading: dict[str, Any]) -> dict[str, Any]:
    """The options for reading, with the column of the station list that `districts=` names."""
    column = _column_named(given)
    if column is None or isinstance(source, nx.Graph):
        return reading
    if reading.get("stations") is None:
        raise InputError(
            f"{shown(column)} is no file, so `districts=` takes it for a column of the station "
            "list. Give that list with `stations=`."
        )
    return reading | {"columns": {**(reading.get("columns") or {}), "district": column}}


def _column_named(given: GivenDistricts) -> str | None:
    """The header or node attribute that `districts=` names, if it names no file."""
    if not isinstance(given, str):
        return None
    is_a_file = given.lower().endswith(_POLYGON_SUFFIXES) or Path(given[:255]).is_file()
    return None if is_a_file else given


def districts_of(
    given: GivenDistricts, name_property: str | None, graph: DiGraph, network: Network
) -> Districts:
    column = _column_named(given)
    is_polygons = isinstance(given, str | PathLike) and column is None
    if name_property is not None and not is_polygons:
        raise InputError("`district_name=` is for a GeoJSON file, given with `districts=`.")
    outlines = {}
    notes = []
    if isinstance(given, str | PathLike) and is_polygons:
        from fleetopt.readers.districts import read_districts  # it loads Shapely

        found = read_districts(Path(given), network, name_property)
        names = found.of_station
        outlines = found.outlines
        notes = found.notes
    elif isinstance(given, Mapping):
        network.locate(given, "districts")
        names = [given.get(node) for node in network.nodes]
    elif given is None or column:
        names = [_attribute(graph, node, column) for node in network.nodes]
    else:
        raise InputError("`districts=` takes a GeoJSON file, a column's name, or a mapping.")

    members: dict[str | None, list[int]] = {}
    for station in np.flatnonzero(network.requests).tolist():
        name = names[station]
        members.setdefault(None if name is None else str(name), []).append(station)
    outside = members.pop(None, [])
    if given is not None and not members:
        raise InputError(
            f"No station where people rent has a district under {given!s:.40}. A column must be in "
            "the list that is given with `stations=`."
        )
    if members and outside:
        notes.append(
            Note(
                "no-district",
                f"No district holds {counted(len(outside), 'station')}: "
                f"{network.describe(outside)}.",
            )
        )
    stations = {str(name): np.array(members[name]) for name in sorted(members, key=str)}
    return Districts(stations, outlines, notes)


def _attribute(graph: DiGraph, node: Hashable, column: str | None) -> Any:
    """The reader puts a station list's column under `district`, whatever its header."""
    attributes = graph.nodes[node]
    is_read = "district" in graph.graph.get("reading", {}).get("columns", {})
    if column is None:
        return attributes.get("district") if is_read else None
    return attributes.get(column, attributes.get("district") if is_read else None)
