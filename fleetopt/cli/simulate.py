"""`fleetopt simulate`: a saved plan against random demand, or against a log."""

import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import fleetopt
from fleetopt.cli.options import AsJson, only_given, option
from fleetopt.cli.reading import reading_options
from fleetopt.cli.terminal import show
from fleetopt.errors import InputError

_CURVE_MULTIPLES = (0.125, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2)  # of the plan's fleet, for --curve
_MOST_WORKERS = 61  # the limit of a process pool on Windows

_random_option = partial(option, panel="Random demand")


@reading_options
def simulate(
    plan: Annotated[Path, typer.Argument(metavar="PLAN.json", help="A plan saved with --out.")],
    # An option takes one value, so the further files of `--replay a b c` arrive as arguments.
    more_logs: Annotated[list[str] | None, typer.Argument(metavar="", hidden=True)] = None,
    replay: Annotated[
        list[str] | None,
        option("FILE...", "Run these logged trips in place of random demand."),
    ] = None,
    curve: Annotated[
        bool, typer.Option("--curve", help="Replay smaller and larger fleets too.")
    ] = False,
    street: Annotated[
        bool,
        typer.Option(
            "--street",
            help="Run a steady plan as a daily one runs: docks enforced, after a warm-up pass.",
        ),
    ] = False,
    seed: Annotated[int, option("N", "The same seed gives the same result.")] = 0,
    replications: Annotated[
        int | None, _random_option("N", "Independent runs. Default: 10.")
    ] = None,
    run_hours: Annotated[
        float | None, _random_option("HOURS", "Length of each run. Default: to suit the network.")
    ] = None,
    warm_up: Annotated[
        float | None,
        _random_option("HOURS", "Time before measuring. Default: to suit the network."),
    ] = None,
    durations: Annotated[
        str | None,
        _random_option("KIND", "exponential, fixed, lognormal or observed. Default: exponential."),
    ] = None,
    workers: Annotated[
        int | None, _random_option("N", "Processes to run the replications on. Default: 1.")
    ] = None,
    as_json: AsJson = False,
    *,
    reading: dict[str, Any],
) -> None:
    """Check a saved plan against random demand, or against a real log of trips."""
    from fleetopt.storage.jsonable import result_json

    settings = only_given(
        replications=replications, hours=run_hours, warm_up=warm_up, durations=durations
    )
    if replay and (settings or workers):
        raise InputError("The options for random demand do not apply to --replay. Leave them out.")
    if not replay and (more_logs or reading or curve):
        raise InputError(
            "Logs, --curve and the reading options need --replay FILE. For the length of a "
            "simulation, give --run-hours."
        )
    loaded = fleetopt.load_plan(plan)
    result: fleetopt.Replay | fleetopt.Simulation
    if replay:
        logs = [*replay, *(more_logs or [])]
        fleets = [round(loaded.fleet * multiple) for multiple in _CURVE_MULTIPLES] if curve else []
        result = fleetopt.replay(loaded, logs, seed=seed, fleets=fleets, street=street, **reading)
    else:
        with _processes(workers) as executor:
            result = fleetopt.simulate(
                loaded, seed=seed, street=street, executor=executor, **settings
            )
    show(result_json(result) if as_json else str(result), result.warnings)


@contextmanager
def _processes(workers: int | None) -> Iterator[Executor | None]:
    """A pool of so many workers, or None if this process is to do the work."""
    from concurrent.futures import ProcessPoolExecutor

    from fleetopt import checks

    if workers is not None:
        workers = checks.count("number of workers", workers, least=1, most=_MOST_WORKERS)
    if workers in (None, 1):
        yield None
        return
    # On Ctrl-C the workers end at once and in silence; this process reports it.
    pool = ProcessPoolExecutor(
        workers, initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_DFL)
    )
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
