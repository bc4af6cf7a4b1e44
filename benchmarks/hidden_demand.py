"""How near the estimate of hidden demand comes to the truth, and how long it takes.

python -m benchmarks.hidden_demand {truth,time} [SYSTEM ...]
"""

import argparse
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

import fleetopt as fo
from benchmarks.daily_scale import write_case
from benchmarks.promises import heading, row
from benchmarks.street import LIFELIKE, PLAIN, Street
from benchmarks.systems import SYSTEMS, System, chosen


def against_the_truth(systems: list[System], folder: Path) -> None:
    """Four weeks with every request served, and then four under a plan for those."""
    heading("pool", "habits", "complete log", "missed", "by trips", "with ids", "with a history")
    for system in systems:
        for name, habits in (("plain", PLAIN), ("lifelike", LIFELIKE)):
            street = Street(system.fitted, system.reading, habits, seed=1)
            street.run(28, None)
            log = street.write_log(folder / "trips.csv", with_ids=False)
            plan = fo.plan_daily(log, stations=street.write_stations(folder / "stations.csv"))
            tally = street.run(28, plan)
            missed = tally.found_none / (tally.found_none + tally.served)
            cells = [f"{missed:.1%}, {fmean(tally.empty):.1%}"]
            history = street.write_history(folder / "stock.csv")
            for with_ids, status in ((False, None), (True, None), (False, history)):
                facts = fo.read_trips(street.write_log(log, with_ids), status=status).graph
                cells.append("{share:.1%}, {empty_share:.1%}".format(**facts["hidden_demand"]))
            row(system.name, name, f"{plan.demand.facts['hidden_demand']['share']:.1%}", *cells)


def timed(systems: list[System], folder: Path) -> None:
    """The estimate's time is that of reading with it, less that of reading without."""
    heading("log", "estimate", "share of the daily plan's time")
    fo.plan_daily(SYSTEMS[0].fitted)  # compiles the loops
    for system in systems:
        read = partial(fo.read_trips, system.fitted, **system.reading)
        estimate = _seconds(read) - _seconds(partial(read, hidden_demand=False))
        whole = _seconds(partial(fo.plan_daily, system.fitted, **system.reading))
        row(system.name, f"{estimate:.1f} s", f"{estimate / whole:.0%}")
    read = partial(fo.read_trips, write_case("2233", folder)[0])
    estimate = _seconds(read) - _seconds(partial(read, hidden_demand=False))
    row("4 million synthetic trips", f"{estimate:.0f} s", "")


def _seconds(job: Callable[[], object]) -> float:
    began = time.perf_counter()
    job()
    return time.perf_counter() - began


def main() -> None:
    tables = {"truth": against_the_truth, "time": timed}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("names", nargs="*")
    given = parser.parse_args()
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    with tempfile.TemporaryDirectory() as folder:
        tables[given.table](chosen(given.names, SYSTEMS), Path(folder))


if __name__ == "__main__":
    main()
