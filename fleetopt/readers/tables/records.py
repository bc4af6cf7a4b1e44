"""JSON records as a table: GBFS and MDS feeds, GeoJSON points, API dumps and JSON Lines."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from fleetopt.readers import gbfs
from fleetopt.readers.database import Database
from fleetopt.readers.tables.decoding import open_text
from fleetopt.readers.tables.table import NoRowsError, NotATableError, write_rows

# The headers of a trip's stops, as `records` would flatten them from 2.0's two locations.
START_STOP = "start_location stop_id"
END_STOP = "end_location stop_id"
# What a GPS fix has besides where it is. Under "start_location" these would pass for ids.
OF_A_FIX = re.compile("altitude|heading|speed|accuracy|satellites|hdop|timestamp|^type$")


def trips_of_page(page: object) -> list[Any] | None:
    """The list in one answer of the API, which is empty for a quiet hour. 1.x has it in `data`."""
    body = page.get("data", page) if isinstance(page, dict) else None
    trips = body.get("trips") if isinstance(body, dict) else None
    return trips if isinstance(trips, list) else None


def further_cells(record: dict[str, Any]) -> dict[str, Any]:
    """What a trip holds in lists: words, as in `trip_type`, and the stops of its route."""
    if "trip_id" not in record and "device_id" not in record:
        return {}
    cells = {
        key: ", ".join(value)
        for key, value in record.items()
        if isinstance(value, list) and all(map(_is_word, value))
    }
    for header, fix in zip((START_STOP, END_STOP), end_fixes(record.get("route")), strict=False):
        if stop := _property(fix, "stop_id"):
            cells[header] = str(stop)
    return cells


def end_fixes(route: object) -> list[Any]:
    """The first and the last feature of a route, by their times if all have one."""
    fixes = route.get("features") if isinstance(route, dict) else None
    if not isinstance(fixes, list):
        return []
    if all(_property(fix, "timestamp") is not None for fix in fixes):
        # A time may be a number or text. Padded with zeros, either sorts as text.
        fixes = sorted(fixes, key=lambda fix: str(_property(fix, "timestamp")).zfill(20))
    return fixes[:1] + fixes[1:][-1:]


def _property(fix: object, name: str) -> object:
    properties = fix.get("properties") if isinstance(fix, dict) else None
    return properties.get(name) if isinstance(properties, dict) else None


def _is_word(item: object) -> bool:
    return isinstance(item, str) and item[:1].isalpha()  # decimals are parsed as text too


_LARGEST_DOCUMENT = 500_000_000  # bytes; one JSON document is parsed whole, unlike JSON Lines
_DEEPEST_LIST = 4  # levels of objects, under which records are looked for
_SHARED_FIELDS = 0.7  # of two records of one table; some leave out their blank fields

Record = dict[str, Any]


class SavedGraph(Exception):
    """The JSON document is a node-link graph, not a list of records."""


def records_as_csv(db: Database, path: Path, name: str) -> Path:
    """A temporary CSV copy, with a column for every field of any record."""
    try:
        records = _records(path, name)
        header = list({key: None for record in records() for key in record})
        rows = ([record.get(key) for key in header] for record in records())
        return write_rows(db, chain([header], rows))
    except (json.JSONDecodeError, RecursionError) as error:
        raise NotATableError(
            f"{name} is not valid JSON: {error}. Download or export it again."
        ) from error


def _records(path: Path, name: str) -> Callable[[], Iterable[Record]]:
    """A function that yields the flattened records anew each time it is called."""
    if _is_json_lines(path, name):
        return lambda: _line_records(path, name)
    if path.stat().st_size > _LARGEST_DOCUMENT:
        raise NotATableError(
            f"{name} is one JSON document of over {_LARGEST_DOCUMENT // 10**6} MB. "
            "Export it as CSV, Parquet or JSON Lines."
        )
    with open_text(path, name) as file:
        document = json.load(file, parse_float=str)  # as text, the id 5470.10 keeps its zero
    if isinstance(document, dict):
        if "nodes" in document and ("edges" in document or "links" in document):
            raise SavedGraph
        if "fleet" in document and "moves" in document:
            raise NotATableError(f"{name} is a saved plan. Give the trips that it was made from.")
        if (feed := gbfs.contents_of(document)) and feed.kind == "system":
            return lambda: map(_flat, feed.records)
    found = [_flat(record) for page in _listed_records(document) for record in _unpaged(page)]
    pages = document if isinstance(document, list) else [document]
    if not found and any(trips_of_page(page) == [] for page in pages):
        raise NoRowsError(f"{name} has an empty list of trips. Give a file with trips.")
    if not found:
        raise NotATableError(
            f"{name} holds no list of trips or stations. "
            "From a GBFS system, give its station_information.json."
        )
    return lambda: found


def _is_json_lines(path: Path, name: str) -> bool:
    with open_text(path, name) as file:
        lines = iter(lambda: file.readline(_LARGEST_DOCUMENT), "")
        filled = filter(None, map(str.strip, lines))
        first = next(filled, "")
        second = next(filled, "")
    return first.startswith("{") and first.endswith("}") and second.startswith("{")


def _line_records(path: Path, name: str) -> Iterator[Record]:
    with open_text(path, name) as file:
        for line in filter(str.strip, file):
            record = json.loads(line, parse_float=str)
            if isinstance(record, dict):
                yield from map(_flat, _unpaged(record))


def _unpaged(record: Record) -> list[Record]:
    """The trips of a saved page of an API's answers; any other record as it is."""
    trips = trips_of_page(record)
    return [record] if trips is None else _listed_records(trips)


def _listed_records(value: object, depth: int = 0) -> list[Record]:
    """The records inside whatever envelope they came in."""
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    if not isinstance(value, dict) or depth >= _DEEPEST_LIST:
        return []
    lists = [records for item in value.values() if (records := _listed_records(item, depth + 1))]
    longest = max(lists, key=len, default=[])
    # Lists of like records, such as one for each day, are parts of one table.
    return [record for records in lists if _are_alike(records[0], longest[0]) for record in records]


def _are_alike(one: Record, other: Record) -> bool:
    shared = one.keys() & other.keys()
    return len(shared) >= _SHARED_FIELDS * len(one.keys() | other.keys())


def _flat(record: Record, prefix: str = "") -> Record:
    """One cell for each field. A nested field's header is the path to it, and a shape is WKT."""
    flat = {} if prefix else further_cells(record)
    is_fix = bool(prefix) and "lat" in record
    for key, value in record.items():
        if is_fix and OF_A_FIX.search(key):
            continue
        if points := _points(value):
            shape = "POINT" if len(points) == 1 else "LINESTRING"
            flat[prefix + key] = f"{shape} ({', '.join(points)})"
        elif key == "capacity" and "stop_id" in record and isinstance(value, dict):  # MDS, by type
            flat |= _flat(value, "vehicle_docks_capacity ")
        elif isinstance(value, dict):
            inner = prefix if key in ("properties", "fields") else f"{prefix}{key} "
            flat |= _flat(value, inner)
        elif isinstance(value, list):
            flat |= {prefix + field: cell for field, cell in gbfs.cells_of(key, value).items()}
        else:
            flat[prefix + key] = value
    return flat


def _points(shape: Any) -> list[str]:
    """A GeoJSON point, or the start and end of a line or route; nothing for any other value."""
    if not isinstance(shape, dict):
        return []
    try:
        match shape.get("type"):
            case "Point":
                return [_point(shape["coordinates"])]
            case "LineString":
                return [_point(shape["coordinates"][n]) for n in (0, -1)]
            case "Feature":
                return _points(shape["geometry"])
            case "FeatureCollection":
                return [_point(fix["geometry"]["coordinates"]) for fix in end_fixes(shape)]
    except (AttributeError, LookupError, TypeError, ValueError):
        pass  # the row then has no position, and is counted as such
    return []


def _point(coordinates: list[str | int]) -> str:
    lon, lat = map(float, coordinates[:2])
    return f"{lon:.10f} {lat:.10f}"
