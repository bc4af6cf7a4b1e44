"""Time one contender in a process of its own, so that memory and imports do not mix.

A contender takes a network, does its set-up, and returns the job to time. The job returns a
number that the other contender must match.
"""

import compileall
import importlib
import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from benchmarks.networks import network

Job = Callable[[], float]
_REPEATS = 5  # the best of so many runs counts
_PATIENCE = 8.0  # seconds, after which no further run starts


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mb: float
    answer: float


def measure(contender: str, case: str) -> Measurement:
    """`contender` is module.function within benchmarks."""
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.harness", contender, case]
    return Measurement(*json.loads(subprocess.check_output(command).splitlines()[-1]))


def write_bytecode() -> None:
    """As pip has done for the peers. Otherwise each start of a checkout may compile its sources."""
    compileall.compile_dir(Path(__file__).resolve().parents[1] / "fleetopt", quiet=1)


def peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, ru_maxrss starts from the parent's peak
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _run(contender: str, case: str) -> None:
    module, name = contender.split(".")
    job = getattr(importlib.import_module(f"benchmarks.{module}"), name)(network(case))
    times: list[float] = []
    while len(times) < _REPEATS and sum(times) < _PATIENCE:
        began = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - began)
    print(json.dumps([min(times), peak_mb(), float(answer)]))


if __name__ == "__main__":
    _run(*sys.argv[1:])
