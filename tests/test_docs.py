"""The manual and the examples run, and the manual keeps up with the code."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import fleetopt as fo
from docs import transcripts
from fleetopt.cli import app

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
MANUAL = "\n".join(PAGES.values())
EXPECTED = {
    "check_a_plan": "In simulation",
    "how_many_vehicles": "90% everywhere takes",
    "most_profit": "Own levels",
    "paper": r"from 0 to 5, mean 0\.0154.*mean 0\.0056%",
    "progressive_hedging": r"rain: (\d+) vehicles.*festival: \1 vehicles.*one model: \1 vehicles",
    "rider_incentives": "saves",
    "simulate_on_dask": "The same as in one process: True",
    "the_fleet_i_own": "over the cap of 200",
    "without_repositioning": "No fleet reaches",
}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in PAGES[p]], ids=lambda p: p.name
)
def test_the_python_in_a_page_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGES[page], re.DOTALL)), {})
    assert "vehicles" in capsys.readouterr().out


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if "dask" in script.stem:  # its workers import the script, so it must be a process's main one
        print(subprocess.check_output([sys.executable, script], encoding="utf-8"))
    else:
        monkeypatch.setattr(sys, "argv", [str(script)])
        runpy.run_path(str(script), run_name="__main__")
    assert re.search(EXPECTED[script.stem], " ".join(capsys.readouterr().out.split()))


@pytest.fixture(scope="module")
def terminal(tmp_path_factory):
    return transcripts.Terminal(tmp_path_factory.mktemp("transcripts"))


@pytest.mark.parametrize("page", transcripts.pages(), ids=lambda page: page.name)
def test_a_page_shows_what_its_commands_print(page, terminal, monkeypatch):
    if transcripts.lacks_files(PAGES[page]):
        pytest.skip("the operators' files are not in ../shared/data")
    monkeypatch.setenv("COLUMNS", transcripts.COLUMNS)
    fresh = transcripts.refreshed(PAGES[page], terminal)
    assert PAGES[page] == fresh, "If the new output is right, run: python -m docs.transcripts"


@pytest.mark.parametrize(
    ("shown", "fresh"),
    [
        ("...\n", "...\n"),
        ("12 vehicles\n...\nCost: 5\n...\n", "12 vehicles\n...\nCost: 5\n...\n"),
        ("...\nFrom logs\n", "...\nFrom a log\n"),
        ("", "12 vehicles\nCost: 5\n\nMoves\nFrom a log\n"),
        ("12 vehicles\nCost: 5\n", "12 vehicles\nCost: 5\n\nMoves\nFrom a log\n"),
        ("2 vehicles\n...\n", "12 vehicles\n...\n"),
        ("...\nCost: 6\n\nMoves\n...\n", "...\nCost: 5\n\nMoves\n...\n"),
        ("12 vehicles\nMoves\n...\n", "12 vehicles\nCost: 5\n\nMoves\n...\n"),
    ],
)
def test_an_excerpt_changes_only_where_it_is_untrue(shown, fresh):
    printed = "12 vehicles\nCost: 5\n\nMoves\nFrom a log\n"
    assert transcripts.excerpt(printed, like=shown) == fresh


def test_the_main_commands_are_shown_without_operators_files():
    synthetic = [text for text in PAGES.values() if not transcripts.operator_files(text)]
    shown = set(re.findall(r"^\$ fleetopt (\w+)", "\n".join(synthetic), re.MULTILINE))
    assert shown >= {"plan", "daily", "dispatch", "simulate", "size", "inspect"}


def test_links_lead_somewhere():
    links = [page.parent / to for page in PAGES for to in re.findall(r"\]\(([^)#]+)", PAGES[page])]
    assert [link for link in links if not link.exists()] == []


def test_every_public_name_and_option_is_in_the_manual():
    commands = typer.main.get_command(app).commands.values()
    names = [flag for each in commands for p in each.params for flag in p.opts if "--" in flag]
    names += fo.__all__ + fo.queueing.__all__
    assert [name for name in names if not re.search(rf"[`. ]{name}\b", MANUAL)] == []
