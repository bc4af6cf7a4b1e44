"""Whole processes, from start to exit. Each answers with its exit code."""

import subprocess
import sys

import networkx as nx

from benchmarks.harness import Job


def _python(*arguments: str) -> Job:
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True).returncode


def size(_: nx.DiGraph) -> Job:
    return _python("-m", "fleetopt", "size", "--load", "100", "--locations", "4")


def help_text(_: nx.DiGraph) -> Job:
    return _python("-m", "fleetopt", "--help")


def import_pyomo(_: nx.DiGraph) -> Job:
    return _python("-c", "import pyomo.environ")
