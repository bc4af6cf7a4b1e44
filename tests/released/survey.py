"""The names that the package has today, in the form of documented.json."""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import pyomo.environ as pyo
import typer

import fleetopt as fo
from fleetopt.cli import app, main

NIGHT = "2024-06-11T04:00"


def survey():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", fo.FleetoptWarning)
        log = fo.synthetic_trips(Path(folder) / "trips.csv", locations=5, days=7)
        return {
            "functions": functions(),
            "blocks": blocks(),
            "results": results(log),
            "options": options(),
            "documents": documents(log, Path(folder) / "out"),
        }


def functions():
    """Each public name, with its parameters if it is a function and its bases if it is an error."""
    named = {name: getattr(fo, name) for name in fo.__all__ if name != "queueing"}
    named |= {f"queueing.{name}": getattr(fo.queueing, name) for name in fo.queueing.__all__}
    return {name: _described(value) for name, value in named.items()}


def _described(value):
    if inspect.isfunction(value):
        return parameters(value)
    is_error = issubclass(value, Exception)
    return [base.__name__ for base in value.__mro__] if is_error else []


def parameters(function):
    """A parameter that may be passed by position has its position as part of its description."""
    return [
        f"{p.name}, {p.kind.description}"
        + (f" {position}" if p.kind is p.POSITIONAL_OR_KEYWORD else "")
        + ("" if p.default is p.empty else f", default {p.default!r}")
        for position, p in enumerate(inspect.signature(function).parameters.values())
    ]


def blocks():
    city = fo.synthetic_city(4)
    m = pyo.ConcreteModel()
    m.open = pyo.Var(list(city), within=pyo.Binary)
    m.moves = fo.RepositioningBlock(graph=city, open=m.open)
    m.size = fo.FleetSizeBlock(service_level=0.9, load=3, locations=2)
    m.curve = fo.ServiceCurveBlock(load=3, locations=2, max_fleet=9)
    m.net = fo.NetworkServiceBlock(graph=city)
    values = {i: [2, 1, 1] for i in city}
    m.round = fo.StockBlock(values=values, graph=city, now=dict.fromkeys(city, 1))
    fleets = m.size.fleet + m.curve.fleet + m.net.fleet
    m.goal = pyo.Objective(expr=fleets + m.moves.cost + m.round.failures)
    pyo.SolverFactory("highs").solve(m)
    return {
        type(block).__name__.removeprefix("Scalar"): {
            "arguments": parameters(block.build),
            "components": [
                f"{part.local_name}: {part.ctype.__name__}" for part in block.component_objects()
            ],
            "solution": attributes(block.solution()),
        }
        for block in (m.moves, m.size, m.curve, m.net, m.round)
    }


def results(log):
    graph = fo.read_trips(log)
    plan = fo.plan(graph, price=6, vehicle_cost=0.2)
    daily = fo.plan_daily(log)
    stock = fo.read_status(_status(log))
    model = pyo.ConcreteModel()
    model.moves = fo.RepositioningBlock(graph=graph)
    model.cost = pyo.Objective(expr=model.moves.cost)
    found = {
        "solve": fo.solve(model),
        "plan_daily": daily,
        "daily replay": fo.replay(daily, log),
        "stock_values": fo.stock_values(log),
        "read_status": stock,
        "dispatch": fo.dispatch(daily, stock, NIGHT),
        "route": fo.route(graph, {"1": -2, "2": 2}, depot="3", van_size=5, time_limit=1),
        "plan": plan,
        "per-location plan": fo.plan(graph, served_share=0.8),
        "reposition": fo.reposition(graph),
        "evaluate": fo.evaluate(graph, 20),
        "fleet_curve": fo.fleet_curve(plan),
        "simulate": fo.simulate(plan, hours=20, warm_up=0),
        "replay": fo.replay(plan, log),
        "fleet_bounds": fo.fleet_bounds(0.9, 3, 2),
        "fleet_breakdown": fo.fleet_breakdown(0.9, 3, 2),
        "optimal_service_level": fo.optimal_service_level(30, 2, 1, 0.2),
    }
    edge = next(iter(graph.edges.values()))
    return {name: attributes(result) for name, result in found.items()} | {
        "read_trips": [*graph.graph, *graph.nodes["1"], *edge]
    }


def _status(log):
    """Tonight's stock, all of it in one heap."""
    path = log.with_name("status.csv")
    path.write_text("station_id,num_bikes_available\n1,30\n2,0\n3,0\n4,0\n5,0\n")
    return path


def attributes(result, path=""):
    """The public attributes of a result, and those of the records inside it."""
    if isinstance(result, dict | tuple) and result:
        first = next(iter(result.values() if isinstance(result, dict) else result))
        return attributes(first, path + "[]")
    if not dataclasses.is_dataclass(result):
        return []
    names = sorted(name for name in dir(result) if not name.startswith("_"))
    inner = (attributes(getattr(result, name), f"{path}.{name}") for name in names)
    return [f"{path}.{name}" for name in names] + [name for each in inner for name in each]


def options():
    return {
        name: [flag for p in command.params for flag in p.opts + p.secondary_opts if "--" in flag]
        for name, command in typer.main.get_command(app).commands.items()
    }


def documents(log, out):
    """The keys of each JSON document and the columns of each table."""
    price = ("--price", 6, "--vehicle-cost", 0.2)
    daily = out.with_name("daily")
    night = out.with_name("night")
    tonight = ("dispatch", daily / "plan.json", "--status", _status(log), "--at", NIGHT)
    vans = ("--van-size", 20, "--depot", 1, "--time-limit", 1)
    printed = {
        "daily": _printed("daily", log, "--out", daily),
        "daily replay": _printed("simulate", daily, "--replay", log),
        "dispatch": _printed(*tonight),
        "dispatch with vans": _printed(*tonight, *vans, "--out", night),
        "plan": _printed("plan", log, *price, "--out", out),
        "per-location plan": _printed("plan", log, "--served-share", 0.8),
        "size": _printed("size", "--load", 30, "--locations", 2, *price),
        "evaluate": _printed("evaluate", log, "--fleet", 20),
        "simulate": _printed("simulate", out, "--run-hours", 20, "--warm-up", 0),
        "replay": _printed("simulate", out, "--replay", log),
        "inspect": _printed("inspect", log),
        "plan.geojson": json.loads((out / "plan.geojson").read_text()),
    }
    files = {name: out / name for name in ("moves.csv", "locations.csv")}
    for folder in (daily, night):
        files |= {f"{folder.name}/{path.name}": path for path in sorted(folder.glob("*.csv"))}
    tables = {
        name: next(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
        for name, path in files.items()
    }
    return {name: sorted(set(_keys(document))) for name, document in printed.items()} | {
        name: [f"{position}: {column}" for position, column in enumerate(columns)]
        for name, columns in tables.items()
    }


def _printed(*arguments):
    text = io.StringIO()
    with (
        contextlib.redirect_stdout(text),
        contextlib.redirect_stderr(io.StringIO()),
        contextlib.suppress(SystemExit),
    ):
        main([*map(str, arguments), "--json"])
    return json.loads(text.getvalue())


def _keys(document, path=""):
    if isinstance(document, list):
        for item in document:
            yield from _keys(item, path + "[]")
    elif isinstance(document, dict):
        for key, value in document.items():
            if not key.isdigit():  # a station's id or an hour is data, not a name
                yield f"{path}.{key}"
                yield from _keys(value, f"{path}.{key}")
