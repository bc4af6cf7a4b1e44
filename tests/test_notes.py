"""A warning is a string with a code, a finding and a fix, wherever it goes."""

import ast
import copy
import pickle
from pathlib import Path

import pytest

import fleetopt as fo
from tests.report.reading import page_of

LOG = "started_at,ended_at,from,to\n" + "".join(
    f"2024-06-{day:02} 08:00,2024-06-{day:02} 08:{minutes},{ends}\n"
    for day in range(3, 10)
    for minutes, ends in (
        (10, "Quay,Mill"),
        (12, "Mill,St. James Depot"),
        (15, "St. James Depot,Quay"),
    )
)


@pytest.fixture
def graph(tmp_path):
    (tmp_path / "trips.csv").write_text(LOG)
    return fo.read_trips(tmp_path / "trips.csv")


def parts(notes):
    return [(note.code, note.finding, note.fix) for note in notes]


def test_a_page_has_the_finding_whole_and_no_fix(graph, tmp_path):
    plan = fo.plan(graph)
    (note,) = (note for note in plan.warnings if note.code == "doubtful-station")
    assert note == f"{note.finding} {note.fix}"
    assert "St. James Depot" in note.finding
    text = page_of(plan, tmp_path / "out").text
    assert (note.finding in text, "exclude" in text) == (True, False)


@pytest.mark.parametrize("name", ["graph.json", "graph.graphml"])
def test_the_parts_outlast_files_and_copies(graph, tmp_path, name):
    fo.save_graph(graph, tmp_path / name)
    plan = fo.plan(fo.load_graph(tmp_path / name))
    fo.save_plan(plan, tmp_path / "plan.json")
    wanted = parts(fo.plan(graph).warnings)
    assert {code for code, *_ in wanted} >= {"doubtful-station", "no-positions"}
    for each in (fo.load_plan(tmp_path), pickle.loads(pickle.dumps(plan)), copy.deepcopy(plan)):
        assert parts(each.warnings) == wanted


def test_no_finding_names_an_option():
    """Pages show the findings, and their readers do not run the program."""
    calls = [
        node
        for path in Path(fo.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("Note", "warn"))
    ]
    findings = [ast.unparse(call.args[1]) for call in calls if len(call.args) > 1]
    assert len(findings) > 100
    assert [each for each in findings if "`" in each or "option(" in each] == []


def test_a_saved_graph_keeps_no_filters_value(tmp_path):
    (tmp_path / "trips.csv").write_text(LOG)
    fo.save_graph(fo.read_trips(tmp_path / "trips.csv", exclude="14 Elm Row"), tmp_path / "g.json")
    assert "Elm" not in (tmp_path / "g.json").read_text()
