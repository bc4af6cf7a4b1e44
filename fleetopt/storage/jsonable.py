"""Results as JSON."""

import json
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import is_dataclass
from datetime import datetime
from typing import Any

import numpy as np

from fleetopt.errors import Note
from fleetopt.text import public_fields

FORMAT_VERSION = 1


def labels(nodes: Iterable[Hashable]) -> dict[Hashable, str]:
    """The text id of each location. Nodes that print alike, as 1 and "1" do, go by their repr."""
    nodes = list(nodes)
    spell = str if len(set(map(str, nodes))) == len(nodes) else repr
    return {node: spell(node) for node in nodes}


def jsonable(value: Any) -> Any:
    """Plain data. A dataclass gives its public fields, and anything unknown its text."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Note):
        return value.to_pass_on()
    if value is None or isinstance(value, int | str):
        return value
    if is_dataclass(value):
        return {name: jsonable(getattr(value, name)) for name in public_fields(value)}
    if isinstance(value, Mapping):
        return {label: jsonable(value[key]) for key, label in labels(value).items()}
    return [jsonable(item) for item in value] if isinstance(value, list | tuple) else str(value)


def dumps(document: Mapping[str, Any]) -> str:
    """One line for each key, and for each record in a list, so that big plans stay readable."""

    def spelled(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n    " + ",\n    ".join(map(spelled, value)) + "\n  ]"
        return json.dumps(value, allow_nan=False)

    entries = (f"  {json.dumps(key)}: {spelled(value)}" for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def result_json(result: Any) -> str:
    return dumps({"format_version": FORMAT_VERSION, **jsonable(result)})
