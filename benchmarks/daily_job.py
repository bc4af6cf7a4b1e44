"""One daily plan and one dispatch, timed.

python -m benchmarks.daily_job LOG STATIONS [--vans]
"""

import csv
import json
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import fleetopt as fo
from benchmarks.harness import peak_mb


def timed(log: str, stations: str, with_vans: bool) -> dict[str, float]:
    options: dict[str, Any] = {"vans": fo.Vans()} if with_vans else {}
    fo.plan_daily(fo.synthetic_city(6, trips_per_hour=4), **options)  # compiles the loops
    began = time.perf_counter()
    daily = fo.plan_daily(log, stations=stations, **options)
    seconds = time.perf_counter() - began
    megabytes = peak_mb()

    with Path(stations).open(encoding="utf-8") as file:
        docks = {row["station_id"]: int(row["capacity"]) for row in csv.DictReader(file)}
    drawn = np.random.default_rng(0).binomial(
        [docks[str(node)] for node in daily.start], daily.fleet / sum(docks.values())
    )
    began = time.perf_counter()
    fo.dispatch(daily, dict(zip(daily.start, drawn.tolist(), strict=True)), "2024-07-03T04:00")
    return {
        "seconds": seconds,
        "peak_mb": megabytes,
        "dispatch_seconds": time.perf_counter() - began,
        "fleet": daily.fleet,
        "served_share": daily.served_share,
        "cost": daily.cost,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    print(json.dumps(timed(sys.argv[1], sys.argv[2], "--vans" in sys.argv)))
