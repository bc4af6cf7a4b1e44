"""What a first daily plan waits for while its loops are compiled."""

import json
import os
import subprocess
import sys
import tempfile
from functools import partial

import networkx as nx

from benchmarks.harness import Job

_DEMO = [sys.executable, "-m", "fleetopt", "daily", "--demo", "--json"]
_VANS = ("--van-size", "20")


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
