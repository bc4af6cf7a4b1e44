import json
import os
import signal
import subprocess
import sys

import networkx as nx
import pytest
import typer

import fleetopt as fo
from fleetopt.cli import app

PROMISED_KEYS = """format_version trips hours locations rental_load repositioning_load fleet
fleet_approximate served_share service_levels moves cost profit warnings"""


@pytest.fixture
def log(tmp_path):
    return fo.synthetic_trips(tmp_path / "trips.csv", locations=6, days=10)


def test_the_demo_fits_on_one_screen(run):
    code, out, _ = run("plan", "--demo")
    assert code == 0
    assert out.startswith(f"{fo.plan(fo.synthetic_city()).fleet} vehicles")
    assert len(out.splitlines()) <= 24


def test_plan_simulate_replay_and_evaluate(run, log, tmp_path):
    out = tmp_path / "out"
    goal = ("--served-share", 0.8, "--floor", 0.5, "--floor", "3=0.9")
    code, printed, _ = run("plan", log, *goal, "--json", "--out", out)
    plan = json.loads(printed)
    assert code == 0
    assert printed == (out / "plan.json").read_text()
    assert set(PROMISED_KEYS.split()) <= plan.keys()
    assert {"origin", "destination", "request_rate", "move_rate"} <= plan["moves"][0].keys()
    assert (plan["trips"], plan["hours"], plan["profit"]) == (4320, 240, None)
    assert plan["service_levels"]["3"] >= 0.9

    simulated = [
        run("simulate", out / "plan.json", "--json", "--run-hours", 500, "--workers", n)[1]
        for n in (1, 2)
    ]
    assert simulated[0] == simulated[1]
    assert json.loads(simulated[0])["served_share"] == pytest.approx(0.8, abs=0.03)
    code, printed, warned = run("simulate", out, "--replay", log, log, "--curve")
    assert (code, "4,320 trips" in printed, "flatters" in warned) == (0, True, True)
    for moves in (out / "plan.json", out / "moves.csv"):
        evaluated = json.loads(
            run("evaluate", log, "--fleet", plan["fleet"], "--moves", moves, "--json")[1]
        )
        assert evaluated["service_levels"] == pytest.approx(plan["service_levels"])


@pytest.mark.parametrize(
    ("question", "fleet"),
    [
        ("", 120),
        ("--service-level 0", 0),
        ("--fleet 90", 90),
        ("--price 0.6 --vehicle-cost 0.2", 112),
        ("--price 0.1 --vehicle-cost 0.2", 0),
    ],
)
def test_size(run, question, fleet):
    arguments = f"size --load 100 --locations 4 {question}".split()
    assert json.loads(run(*arguments, "--json")[1])["fleet"] == fleet
    assert run(*arguments)[1].startswith(f"{fleet} vehicles")


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("plan", 2, "--demo"),
        ("plan missing.csv", 2, "missing.csv"),
        ("plan --demo --service-level 90", 2, "write 0.9"),
        ("plan --demo --price 3", 2, "--vehicle-cost"),
        ("plan --demo --floor high", 2, "STATION=0.8"),
        ("plan --demo --service-level 0.9 --max-fleet 5", 1, "over the cap of 5"),
        ("plan --demo --time-limit 1e-9", 1, "time limit"),
        ("size --load nan --locations 4", 2, "finite"),
        ("size --load 1 --locations 4 --fleet 2 --service-level 0.5", 2, "only one"),
        ("evaluate --demo", 2, "--fleet"),
        ("evaluate --demo --service-level 0.9", 1, "No fleet reaches"),
        ("simulate missing.json", 2, "Cannot read"),
        ("simulate plan.json --hours 7-9", 2, "--run-hours"),
    ],
)
def test_errors_name_the_cause_and_print_no_result(run, command, code, message):
    found, out, err = run(*command.split())
    assert (found, out) == (code, "")
    assert message in err


def test_out_never_overwrites_an_input(run, log, tmp_path):
    kept = log.rename(tmp_path / "moves.csv").read_bytes()
    assert run("plan", tmp_path / "moves.csv", "--out", tmp_path)[0] == 2
    assert (tmp_path / "moves.csv").read_bytes() == kept


def test_save_graph_never_overwrites_the_travel_times(run, log, tmp_path):
    times = tmp_path / "times.json"
    text = '[{"origin": "1", "destination": "2", "minutes": 5}]'
    times.write_text(text)
    code, _, err = run("inspect", log, "--travel-times", times, "--save-graph", times)
    assert (code, "would overwrite" in err, times.read_text()) == (2, True, text)


def test_the_help_names_both_defaults_of_the_cost_of_moves():
    commands = typer.main.get_command(app).commands
    options = {
        name: next(each for each in commands[name].params if each.name == "reposition_cost")
        for name in ("plan", "evaluate", "daily")
    }
    for name in ("plan", "evaluate"):
        assert options[name].default == 1
        assert "Default: 1, but 25 in fleetopt daily" in options[name].help
    assert "Default: 25, but 1 in fleetopt plan" in options["daily"].help


@pytest.mark.parametrize("arguments", ["--help", "size --load 100 --locations 4"])
def test_quick_commands_load_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fleetopt", *arguments.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"pyomo", "duckdb", "scipy", "networkx", "matplotlib"}


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_stops_a_long_solve_and_writes_nothing(tmp_path):
    fo.save_graph(fo.synthetic_city(600), tmp_path / "city.json")
    arguments = ["plan", "city.json", "--served-share", "0.9", "--out", "out"]
    at_once = "from fleetopt import cli; cli.terminal._SECONDS_BETWEEN_LINES = 0; cli.main()"
    command = [sys.executable, "-c", at_once, *arguments]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:  # fmt: skip
        assert process.stderr.readline().endswith("…\n")
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()


def test_standard_output_is_the_result_in_any_encoding(tmp_path):
    city = fo.synthetic_city(3)
    nx.set_node_attributes(city, "Łódź", "name")
    fo.save_graph(city, tmp_path / "city.json")
    script = (
        "import logging, sys, fleetopt as fo; from fleetopt.cli import main; plan = fo.plan;"
        "fo.plan = lambda *a, **k: logging.getLogger('pyomo.core').error('Odd') or plan(*a, **k);"
        "main(sys.argv[1:])"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, "plan", tmp_path / "city.json"],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        encoding="cp1252",
    )
    assert "Lódz -> Lódz" in printed
    assert "Odd" not in printed


def test_help_begins_with_the_usual_options(run):
    first = run("daily", "--help")[1].split("╭─ Options")[1].split("╰")[0]
    assert ("--stations" in first, "--out" in first, "--seed" in first) == (True, True, False)
