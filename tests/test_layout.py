"""Imports go one way, and a package keeps its underscore names to itself."""

import ast
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx

PACKAGE = Path(__file__).parents[1] / "fleetopt"
# Each may import those before it.
SHARED = ["errors", "progress", "array_types", "checks", "privacy", "text", "files", "own_files"]
SHARED += ["compiled", "memory"]
PLUGIN = ["network", "queueing", "blocks", "solvers", "steady"]
OPERATIONS = ["demand", "vans", "simulation", "daily", "budget", "dispatching", "validation"]
EDGES = ["readers", "storage", "from_files", "report", "cli", "__main__"]
ORDER = SHARED + PLUGIN + OPERATIONS + EDGES
TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def package(module):
    return module.partition(".")[0]


@cache
def walked(tree):
    return list(ast.walk(tree))


def nodes(tree, kind):
    return [node for node in walked(tree) if isinstance(node, kind)]


def imports():
    """Each importer, the module that it imports and the name, in functions too."""
    for module, tree in TREES.items():
        names = [alias.name for node in nodes(tree, ast.Import) for alias in node.names]
        for node in nodes(tree, ast.ImportFrom):
            assert node.level == 0, f"{module} has a relative import"
            names += [f"{node.module}.{alias.name}" for alias in node.names]
        for name in (name.removeprefix("fleetopt.") for name in names if "fleetopt." in name):
            if (source := name if name in TREES else name.rpartition(".")[0]) in TREES:
                yield module, source, name.rpartition(".")[2]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


def test_imports_go_one_way():
    assert {package(module) for module in TREES} == set(ORDER)
    rank = {name: k for k, name in enumerate(ORDER)}
    upwards = {(a, b) for a, b, _ in imports() if rank[package(a)] < rank[package(b)]}
    # Within the plugin, `to_plan()` names its result and calls its maker.
    assert upwards == {("blocks.network_service", to) for to in ("steady.plan", "steady.design")}


def test_the_simulator_and_the_statistics_know_no_files_solvers_or_plans():
    for name in ("simulation", "demand"):
        used = {package(source) for module, source, _ in imports() if package(module) == name}
        assert "network" in used
        assert used & {"readers", "solvers", "blocks", "steady", "files"} == set()


def test_a_class_name_has_one_meaning():
    names = Counter(
        node.name.lstrip("_") for tree in TREES.values() for node in nodes(tree, ast.ClassDef)
    )
    assert names["Network"] == 1
    assert [name for name, count in names.items() if count > 1] == []


def test_no_modules_import_each_other():
    graph = nx.DiGraph((module, source) for module, source, _ in imports())
    for module, tree in TREES.items():  # a summary names its result only for the type checker
        for block in nodes(tree, ast.If):
            if ast.unparse(block.test) == "TYPE_CHECKING":
                sources = (each.module[len("fleetopt.") :] for each in nodes(block, ast.ImportFrom))
                graph.remove_edges_from((module, source) for source in sources)
    graph.remove_edge("blocks.network_service", "steady.design")  # only when it is called
    assert graph.has_edge("daily.planner", "daily.search")
    assert [group for group in nx.strongly_connected_components(graph) if len(group) > 1] == []


def test_no_underscore_name_crosses_a_package_border():
    crossing = [
        (module, name)
        for module, source, name in imports()
        if package(module) != package(source) and any(map(is_private, [name, *source.split(".")]))
    ]
    defined = {name: set() for name in ORDER}
    for module, tree in TREES.items():
        own = defined[package(module)]
        own.update(node.name for node in nodes(tree, ast.FunctionDef | ast.ClassDef))
        own.update(node.id for node in nodes(tree, ast.Name) if isinstance(node.ctx, ast.Store))
        own.update(at.attr for at in nodes(tree, ast.Attribute) if isinstance(at.ctx, ast.Store))
    ours = set().union(*defined.values())
    for module, tree in TREES.items():
        used = {node.attr for node in nodes(tree, ast.Attribute) if is_private(node.attr)}
        crossing += [(module, name) for name in (used & ours) - defined[package(module)]]
    assert crossing == []


def test_the_checker_imports_nothing_of_the_search():
    """It shares the reading of the model and a search for near points, which decide nothing."""
    used = {source for module, source, _ in imports() if module.startswith("solvers.proof")}
    outside = {each for each in used if package(each) == "solvers" and ".proof" not in each}
    assert outside == {"solvers.host", "solvers.linear_form", "solvers.partners", "solvers.result"}
