"""JSON records as a table: GBFS feeds, GeoJSON points, API dumps and JSON Lines."""

import json
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from fleetopt.readers.tables.decoding import open_text
from fleetopt.readers.tables.table import LONGEST_ROW, NotATableError, write_rows
from fleetopt.readers.workspace import Workspace

_LARGEST_DOCUMENT = 500_000_000  # bytes; one JSON document is parsed whole, unlike JSON Lines
_DEEPEST = 4

Record = dict[str, Any]


class SavedGraph(Exception):
    """The JSON document is a node-link graph, not a list of records."""


def records_as_csv(space: Workspace, path: Path, name: str) -> Path:
    """A temporary CSV copy, with a column for every field of any record."""
    try:
        records = _records(path, name)
        header = list({key: None for record in records() for key in record})
        rows = ([record.get(key) for key in header] for record in records())
        return write_rows(space, (row for part in ([header], rows) for row in part))
    except (json.JSONDecodeError, RecursionError) as error:
        raise NotATableError(
            f"{name} is not valid JSON: {error}. Download or export it again."
        ) from error


def _records(path: Path, name: str) -> Callable[[], Iterable[Record]]:
    """A function that yields the flattened records anew each time it is called."""
    if _is_json_lines(path):
        return lambda: _line_records(path)
    if path.stat().st_size > _LARGEST_DOCUMENT:
        raise NotATableError(
            f"{name} is one JSON document of over {_LARGEST_DOCUMENT // 10**6} MB. "
            "Export it as CSV, Parquet or JSON Lines."
        )
    with open_text(path) as file:
        document = json.load(file, parse_float=str)  # as text, the id 5470.10 keeps its zero
    if isinstance(document, dict):
        if "nodes" in document and ("edges" in document or "links" in document):
            raise SavedGraph
        if "fleet" in document and "moves" in document:
            raise NotATableError(f"{name} is a saved plan. Give the trips that it was made from.")
    found = [_flat(record) for record in _longest_list(document)]
    if not found:
        raise NotATableError(
            f"{name} holds no list of trips or stations. "
            "From a GBFS system, give its station_information.json."
        )
    return lambda: found


def _is_json_lines(path: Path) -> bool:
    with open_text(path) as file:
        first, second = file.readline(LONGEST_ROW).strip(), file.readline(LONGEST_ROW).strip()
    return first.startswith("{") and first.endswith("}") and second.startswith("{")


def _line_records(path: Path) -> Iterator[Record]:
    with open_text(path) as file:
        for line in filter(str.strip, file):
            record = json.loads(line, parse_float=str)
            if isinstance(record, dict):
                yield _flat(record)


def _longest_list(value: Any, depth: int = 0) -> list[Record]:
    """The records inside whatever envelope they came in."""
    if isinstance(value, list):
        return [item for item in value if isinstance(item, dict)]
    if isinstance(value, dict) and depth < _DEEPEST:
        inner = (_longest_list(item, depth + 1) for item in value.values())
        return max(inner, key=len, default=[])
    return []


def _flat(record: Record, prefix: str = "") -> Record:
    flat: Record = {}
    for key, value in record.items():
        if isinstance(value, dict) and value.get("type") == "Point":
            flat[prefix + key] = "POINT ({})".format(" ".join(map(str, value["coordinates"][:2])))
        elif isinstance(value, dict):
            inner = prefix if key in ("properties", "fields") else f"{prefix}{key} "
            flat |= _flat(value, inner)
        elif not isinstance(value, list):
            flat[prefix + key] = value
        elif value and isinstance(value[0], dict) and "text" in value[0]:
            flat[prefix + key] = value[0]["text"]  # GBFS 3 lists a name's translations
    return flat
