"""Graphs saved as NetworkX node-link JSON or as GraphML.

An attribute that a format has no place for is set aside: it is taken off its node or edge, and
stored with the graph's "extras", from which it is put back on reading.
"""

import io
import json
import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any, cast
from xml.etree.ElementTree import ParseError

import networkx as nx

from fleetopt.errors import InputError, Note, as_notes, parts_of
from fleetopt.network.digraph import DiGraph
from fleetopt.network.facts import to_pass_on
from fleetopt.own_files import write_file

FORMAT_VERSION = 1
_GRAPHML_KEY = "fleetopt"  # GraphML holds only flat values, so the rest goes here as JSON
_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, ParseError, nx.NetworkXError)
_SET_ASIDE_KEY = "other_attributes"
_RESERVED = {"node": ("id",), "edge": ("id", "key", "source", "target")}  # by the formats
_OPENING_BYTES = 4096  # within which GraphML names itself

_Fits = Callable[[str, str, object], bool]  # given "node" or "edge", a key and its value
_Owner = tuple[Any, ...]  # (node,), or (origin, destination, the edge's place among its parallels)


def save_graph(graph: DiGraph, path: str | os.PathLike[str]) -> None:
    """Write a graph with all its attributes, so that a large log need be read only once.

    NetworkX opens the file too. What its formats have no place for, such as a node attribute
    called ``id`` or a list in GraphML, is stored apart, and `load_graph` puts it back.

    Parameters
    ----------
    graph : networkx.DiGraph
        Attributes may be text, numbers, booleans, None, and lists and dicts of these. As in JSON,
        a tuple or an array comes back as a list, and the keys of a dict as text.
    path : str or path-like
        Ends in ``.json`` for node-link JSON, or in ``.graphml``.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the ending is unknown, an attribute cannot be stored, or the file cannot be written or
        is one that fleetopt did not save. An existing file is then left as it was.

    References
    ----------
    .. [1] The GraphML file format, http://graphml.graphdrawing.org

    Examples
    --------
    >>> import tempfile
    >>> graph = nx.DiGraph([("A", "B", {"rate": 2.0, "duration": 0.25, "source": "survey"})])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_graph(graph, f"{folder}/network.json")
    ...     load_graph(f"{folder}/network.json").edges["A", "B"]
    {'rate': 2.0, 'duration': 0.25, 'source': 'survey'}
    """
    path = Path(path)
    encode = graph_encoder(path)
    if not isinstance(graph, nx.Graph):
        raise InputError(f"save_graph takes a NetworkX graph first, not a {type(graph).__name__}.")
    try:
        content = encode(graph)
    except _MALFORMED as error:
        raise InputError(
            f"Cannot save the graph as {path.name}: {error}. Use text or numbers for nodes, and "
            "those or lists and dicts of them for attributes."
        ) from error
    write_file(path, content, "graph")


def load_graph(path: str | os.PathLike[str]) -> DiGraph:
    """Open a graph that `save_graph`, or NetworkX itself, has written.

    Parameters
    ----------
    path : str or path-like
        Node-link JSON or GraphML. The content decides which, not the name.

    Returns
    -------
    networkx.DiGraph
        The graph, with the attributes that it, its nodes and its edges were saved with.

    Raises
    ------
    InputError
        If the file cannot be read, holds no directed graph, or is from a later fleetopt.

    References
    ----------
    .. [1] The GraphML file format, http://graphml.graphdrawing.org

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nx.write_graphml(nx.DiGraph([("A", "B", {"rate": 2.0})]), f"{folder}/roads.graphml")
    ...     list(load_graph(f"{folder}/roads.graphml").edges(data="rate"))
    [('A', 'B', 2.0)]
    """
    return parse_graph(Path(path), Path(path).name)


def graph_encoder(path: Path) -> Callable[[DiGraph], bytes]:
    """The writer of the format that a file's name asks for."""
    encoder = {".json": _as_json, ".graphml": _as_graphml}.get(path.suffix.lower())
    if encoder is None:
        raise InputError(f"Cannot tell a format from {path.name!r}. End it in .json or .graphml.")
    return encoder


def parse_graph(path: Path, name: str) -> DiGraph:
    """`name` is the file's as the user knows it, which may be a member of an archive."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    decode = _from_graphml if b"<graphml" in content[:_OPENING_BYTES] else _from_json
    try:
        graph, version = decode(content)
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
    parts = graph.graph.pop("warning_parts", None)
    if parts and isinstance(graph.graph.get("warnings"), list):
        graph.graph["warnings"] = as_notes(graph.graph["warnings"], parts)
    return graph


def _dumps(value: object) -> str:
    def plain(item: Any) -> object:
        if hasattr(item, "tolist"):  # NumPy scalars and arrays
            return item.tolist()
        raise TypeError(f"it holds a {type(item).__name__}")

    return json.dumps(value, default=plain)


def _attributes_to_save(graph: DiGraph) -> dict[str, Any]:
    """Without what a rider or a filter supplied, as in a plan's file."""
    attributes = to_pass_on(graph.graph)
    warnings = attributes.get("warnings")
    if not isinstance(warnings, list) or not any(isinstance(each, Note) for each in warnings):
        return attributes
    passed_on = [note.to_pass_on() for note in as_notes(warnings)]
    return attributes | {"warnings": passed_on, "warning_parts": parts_of(passed_on)}


def _fits_json(kind: str, key: str, value: object) -> bool:
    return key not in _RESERVED[kind]


def _as_json(graph: DiGraph) -> bytes:
    graph, extras = _set_aside(graph, _fits_json)
    data = nx.node_link_data(graph, edges="edges") | {"graph": _attributes_to_save(graph)}
    return _dumps({"format_version": FORMAT_VERSION, **data, **extras}).encode()


def _from_json(content: bytes) -> tuple[DiGraph, object]:
    data = json.loads(content)
    edges = "links" if "links" in data else "edges"  # NetworkX before 3.6 wrote "links"
    graph = cast(DiGraph, nx.node_link_graph(data, directed=True, multigraph=False, edges=edges))
    _put_back(graph, data)
    return graph, data.get("format_version", FORMAT_VERSION)


def _fits_graphml(kind: str, key: str, value: object) -> bool:
    if key in _RESERVED[kind]:
        return False
    if isinstance(value, str):
        # XML cannot hold control characters, and does not tell empty text from none.
        return value.isprintable() and value != ""
    return type(value) in (bool, int) or isinstance(value, float)


def _as_graphml(graph: DiGraph) -> bytes:
    flat, extras = _set_aside(graph, _fits_graphml)
    extras |= {"format_version": FORMAT_VERSION, "graph": _attributes_to_save(graph)}
    if not all(isinstance(node, str) for node in graph):  # GraphML makes text of every node
        extras["nodes"] = list(graph)
        if len(set(map(str, graph))) < len(graph):
            raise ValueError("two nodes have the same text")
    if flat is graph:
        flat = graph.copy()
    flat.graph = {_GRAPHML_KEY: _dumps(extras)}
    buffer = io.BytesIO()
    nx.write_graphml_xml(flat, buffer)
    return buffer.getvalue()


def _from_graphml(content: bytes) -> tuple[DiGraph, object]:
    graph = cast(DiGraph, nx.read_graphml(io.BytesIO(content)))
    # NetworkX records a file's default values, but does not fill them in.
    for key, owners in (("node_default", graph.nodes), ("edge_default", graph.edges)):
        if defaults := graph.graph.pop(key, {}):
            for attributes in owners.values():
                attributes.update(defaults | attributes)
    extras = json.loads(graph.graph.pop(_GRAPHML_KEY, "{}"))
    graph.graph.update(extras.get("graph", {}))
    if "nodes" in extras:
        nodes = map(_restored_node, extras["nodes"])
        graph = nx.relabel_nodes(graph, dict(zip(graph, nodes, strict=True)))
    _put_back(graph, extras)
    return graph, extras.get("format_version", FORMAT_VERSION)


def _set_aside(graph: DiGraph, fits: _Fits) -> tuple[DiGraph, dict[str, object]]:
    """The graph without the attributes that do not fit, and those, for `_put_back`."""
    aside = []
    for kind, owner, attributes in _owners(graph):
        misfits = {key: value for key, value in attributes.items() if not fits(kind, key, value)}
        if misfits:
            aside.append((owner, misfits))
    if not aside:
        return graph, {}
    graph = graph.copy()
    for owner, misfits in aside:
        attributes = _attributes_of(graph, owner)
        for key in misfits:
            del attributes[key]
    return graph, {_SET_ASIDE_KEY: aside}


def _put_back(graph: DiGraph, extras: Mapping[str, Any]) -> None:
    for stored_owner, misfits in extras.get(_SET_ASIDE_KEY, ()):
        owner = tuple(map(_restored_node, stored_owner))
        # Another program may have taken the node or edge out of the file since.
        is_there = graph.has_node(owner[0]) if len(owner) == 1 else graph.has_edge(*owner[:2])
        if is_there:
            _attributes_of(graph, owner).update(misfits)


def _restored_node(node: Any) -> Hashable:
    """A node as it was before JSON turned its tuples into lists."""
    restored: Hashable = tuple(map(_restored_node, node)) if isinstance(node, list) else node
    return restored


def _owners(graph: DiGraph) -> Iterator[tuple[str, _Owner, dict[str, object]]]:
    """Each node and edge: which of the two it is, its address, and its attributes."""
    for node, attributes in graph.nodes(data=True):
        yield "node", (node,), attributes
    for origin, destination in dict.fromkeys(graph.edges()):
        for place, attributes in enumerate(_parallel_edges(graph, origin, destination)):
            yield "edge", (origin, destination, place), attributes


def _attributes_of(graph: DiGraph, owner: _Owner) -> dict[str, object]:
    if len(owner) == 1:
        return graph.nodes[owner[0]]
    origin, destination, place = owner
    return _parallel_edges(graph, origin, destination)[int(place)]


def _parallel_edges(
    graph: DiGraph, origin: Hashable, destination: Hashable
) -> list[dict[str, object]]:
    between = graph.get_edge_data(origin, destination)
    return list(between.values()) if graph.is_multigraph() else [between]
