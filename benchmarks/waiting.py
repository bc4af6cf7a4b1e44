"""What a planner waits for beside the daily plan itself: the steady plan, and compiling."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial
from unittest import mock

import networkx as nx

import fleetopt as fo
from benchmarks.harness import Job
from benchmarks.systems import SYSTEMS, chosen

_DEMO = [sys.executable, "-m", "fleetopt", "daily", "--demo", "--json"]
_VANS = ("--van-size", "20")


def with_the_steady_plan(_: nx.DiGraph) -> Job:
    """Chicago's January, whose demand is thin."""
    (chicago,) = chosen(["Chicago"], SYSTEMS)
    fo.plan_daily(fo.synthetic_city(6, trips_per_hour=4))  # loads Pyomo and the loops
    return lambda: fo.plan_daily(chicago.fitted, **chicago.reading).cost


def without_the_steady_plan(graph: nx.DiGraph) -> Job:
    mock.patch("fleetopt.daily.planner.steady_rival", return_value=None).start()
    return with_the_steady_plan(graph)


def _demo(flags: tuple[str, ...], environment: dict[str, str]) -> float:
    printed = subprocess.run([*_DEMO, *flags], env=environment, capture_output=True, check=True)
    return float(json.loads(printed.stdout)["cost"])


def first_run(_: nx.DiGraph, flags: tuple[str, ...] = ()) -> Job:
    def job() -> float:
        with tempfile.TemporaryDirectory() as empty_cache:
            return _demo(flags, {**os.environ, "NUMBA_CACHE_DIR": empty_cache})

    return job


def later_run(_: nx.DiGraph, flags: tuple[str, ...] = ()) -> Job:
    job = partial(_demo, flags, dict(os.environ))
    job()
    return job


first_run_with_vans = partial(first_run, flags=_VANS)
later_run_with_vans = partial(later_run, flags=_VANS)
