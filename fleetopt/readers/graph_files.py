"""Graphs saved as NetworkX node-link JSON or as GraphML."""

import io
import json
import os
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import networkx as nx

from fleetopt.errors import InputError
from fleetopt.files import write_atomically

FORMAT_VERSION = 1
_GRAPHML_KEY = "fleetopt"  # GraphML holds only flat values, so the rest goes here as JSON
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, ParseError, nx.NetworkXError)


def save_graph(graph: nx.DiGraph, path: str | os.PathLike[str]) -> None:
    """Write a graph with all its attributes, as `.json` (node-link) or `.graphml`.

    NetworkX opens both. A failure leaves an existing file as it was.
    """
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".json", ".graphml"):
        raise InputError(f"Cannot tell a format from {path.name!r}. End it in .json or .graphml.")
    if not isinstance(graph, nx.Graph):
        raise InputError(f"save_graph takes a NetworkX graph first, not a {type(graph).__name__}.")
    try:
        content = _as_json(graph) if suffix == ".json" else _as_graphml(graph)
    except _MALFORMED as error:
        raise InputError(
            f"Cannot save the graph as {path.name}: {error}. Use text or numbers for nodes and "
            "attributes; .json also holds lists and dicts."
        ) from error
    write_atomically({path: content})


def load_graph(path: str | os.PathLike[str]) -> nx.DiGraph:
    """Open node-link JSON or GraphML, written by `save_graph` or by NetworkX itself."""
    return parse_graph(Path(path), Path(path).name)


def parse_graph(path: Path, name: str) -> nx.DiGraph:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        graph, version = (_from_graphml if b"<graphml" in content[:4096] else _from_json)(content)
    except (*_MALFORMED, RecursionError) as error:
        raise InputError(
            f"{name} is not a graph in node-link JSON or GraphML ({error!r}). "
            "Save it again with fleetopt.save_graph."
        ) from error
    if version != FORMAT_VERSION:
        raise InputError(
            f"{name} has format version {version}, and this fleetopt reads version "
            f"{FORMAT_VERSION}. Upgrade fleetopt."
        )
    if not graph.is_directed():
        raise InputError(
            f"{name} is an undirected graph. Save a DiGraph, as trips have a direction."
        )
    return graph


def _dumps(value: object) -> str:
    def plain(item: Any) -> object:
        if hasattr(item, "tolist"):  # NumPy scalars and arrays
            return item.tolist()
        raise TypeError(f"it holds a {type(item).__name__}")

    return json.dumps(value, default=plain)


def _as_json(graph: nx.DiGraph) -> bytes:
    return _dumps(
        {"format_version": FORMAT_VERSION, **nx.node_link_data(graph, edges="edges")}
    ).encode()


def _from_json(content: bytes) -> tuple[Any, object]:
    data = json.loads(content)
    edges = "links" if "links" in data else "edges"  # NetworkX before 3.6 wrote "links"
    graph = nx.node_link_graph(data, directed=True, multigraph=False, edges=edges)
    return graph, data.get("format_version", FORMAT_VERSION)


def _as_graphml(graph: nx.DiGraph) -> bytes:
    extras = {"format_version": FORMAT_VERSION, "graph": graph.graph}
    flat = graph.copy()
    if not all(isinstance(node, str) for node in graph):
        extras["nodes"] = list(graph)
        if len(set(map(str, graph))) < len(graph):
            raise ValueError("two nodes have the same text")
    flat.graph = {_GRAPHML_KEY: _dumps(extras)}
    buffer = io.BytesIO()
    nx.write_graphml_xml(flat, buffer)
    return buffer.getvalue()


def _from_graphml(content: bytes) -> tuple[Any, object]:
    graph = nx.read_graphml(io.BytesIO(content))
    for key in ("node_default", "edge_default"):
        defaults = graph.graph.pop(key, {})
        items = graph.nodes(data=True) if key == "node_default" else graph.edges(data=True)
        for *_, attributes in items if defaults else ():
            attributes.update(defaults | attributes)
    extras = json.loads(graph.graph.pop(_GRAPHML_KEY, "{}"))
    graph.graph.update(extras.get("graph", {}))
    if "nodes" in extras:
        graph = nx.relabel_nodes(
            graph, dict(zip(graph, map(_hashable, extras["nodes"]), strict=True))
        )
    return graph, extras.get("format_version", FORMAT_VERSION)


def _hashable(node: Any) -> Any:
    return tuple(map(_hashable, node)) if isinstance(node, list) else node
