import json
import subprocess
import sys
from typing import Any

import pytest
import typer
from typer.testing import CliRunner

from fleetopt.cli.inspect import inspect
from fleetopt.cli.reading import reading_options
from fleetopt.errors import InputError
from fleetopt.readers import load_graph
from fleetopt.readers.options import ReadOptions
from tests.readers.censored import city

TRIPS = """Began,Minutes,Whence,To
2021-06-14 06:01,12,A,B
2021-06-14 21:01,24,B,A
2021-06-14 21:02,24,B,
"""


def run(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def trips(tmp_path):
    path = tmp_path / "[red]trips.csv"
    path.write_text(TRIPS)
    return path


def test_it_shows_columns_period_and_rows(trips):
    result = run(inspect, trips, "--column", "origin=Whence")
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert lines[0] == "[red]trips.csv: trip log; duration from its column, in minutes"
    for line in ("origin Whence", "Trips kept 2", "1 no end station"):
        assert line in lines
    assert "Period 24 hours, 2021-06-14 to 2021-06-14" in lines
    assert "33% of the rows were dropped" in result.stderr


def test_json_and_a_saved_graph(trips, tmp_path):
    saved = tmp_path / "graph.json"
    result = run(inspect, trips, "--column", "origin=Whence", "--json", "--save-graph", saved)
    account = json.loads(result.stdout)
    assert (account["rows"], account["trips"], account["locations"]) == (3, 2, 2)
    assert (account["vehicles"], account["observed_moves"]) == (None, None)
    assert account["rental_load"] == pytest.approx(0.6 / 24)
    assert list(load_graph(saved).edges) == [("A", "B"), ("B", "A")]
    assert "saved graph" in run(inspect, saved).stdout
    with pytest.raises(InputError, match="overwrite"):
        run(inspect, saved, "--save-graph", saved)


def test_it_shows_the_vehicles_and_moves_seen(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text(
        "start,minutes,from,to,bikeid\n2021-06-14 06:01,9,A,B,7\n2021-06-14 21:01,9,A,B,7"
    )
    text = " ".join(run(inspect, path).stdout.split())
    for words in ("Vehicles 1 seen", "Moves 1 seen, 1.0 a day", "include repairs"):
        assert words in text


def test_a_station_list_alone(tmp_path):
    (tmp_path / "stations.csv").write_text("id,lat,lon\n1,50,4\n2,51,4\n")
    assert "station list; 2 stations" in run(inspect, tmp_path / "stations.csv").stdout


def test_a_command_gets_only_the_options_given():
    @reading_options
    def command(name: str, reading: dict[str, Any], fleet: int = 1) -> None:
        print(json.dumps([name, fleet, reading]))

    assert json.loads(run(command, "x").stdout) == ["x", 1, {}]
    given = ["--exclude", "a,b", "--exclude", "c", "--column", "start=a=b", "--day-threshold", "0"]
    assert json.loads(run(command, "x", *given).stdout)[2] == {
        "exclude": ["a,b", "c"],
        "columns": {"start": "a=b"},
        "day_threshold": 0,
    }
    with pytest.raises(InputError, match="ROLE=HEADER"):
        run(command, "x", "--column", "start")
    given = ["--where", "a=1", "--where", "a=x!=y", "--where", "b!=", "--where-not", "b=Not Known"]
    assert json.loads(run(command, "x", *given).stdout)[2] == {
        "where": {"a": ["1", "x!=y"]},
        "where_not": {"b": ["", "Not Known"]},
    }
    with pytest.raises(InputError, match="COLUMN=VALUE"):
        run(command, "x", "--where", "staff")


def test_every_reading_option_has_a_flag():
    flags = {name.removeprefix("no_") for name in inspect.__annotations__}
    assert ReadOptions.__annotations__.keys() <= flags


def test_loading_the_command_loads_no_heavy_library():
    script = "import sys, fleetopt.cli.inspect; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"duckdb", "numpy", "networkx"}.isdisjoint(loaded)


def test_it_shows_hidden_demand_and_spares_the_history(tmp_path):
    place = city(1, 4, stations=6, days=2)
    log = tmp_path / "log.csv"
    status = tmp_path / "s/a.graphml"
    log.write_text(place.log())
    status.parent.mkdir()
    status.write_text(place.status())
    hidden = json.loads(run(inspect, log, "--status", status, "--json").stdout)["hidden_demand"]
    text = run(inspect, log, "--status", status.parent).stdout
    assert f"Hidden      {hidden['trips']} trips added, {hidden['share']:.1%} of" in text
    assert "{1}  at {0}".format(*next(iter(hidden["stations"].items()))) in text
    for history in (status, status.parent):
        with pytest.raises(InputError, match="would overwrite the input"):
            run(inspect, log, "--status", history, "--save-graph", status)
