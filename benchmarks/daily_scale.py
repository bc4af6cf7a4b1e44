"""Daily plans for a synthetic month of a large city, each in a process of its own.

python -m benchmarks.daily_scale [STATIONS ...] [--no-vans]     # 560 and 2233
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.networks import NEW_YORK, network
from fleetopt.network.demo import write_city

# The second city has four times the stations and the trips of the first.
CASES = {"560": ("560", 1_000_000), "2233": ("new-york-2233", 4_000_000)}


def write_case(name: str, folder: Path) -> tuple[Path, Path]:
    """The log and the station list."""
    case, trips = CASES[name]
    city = network(case)
    for node, station in city.nodes.items():
        station["name"] = f"Station {node}"
        # The synthetic city's own docks are too few for its rush hours to be served at all.
        station["capacity"] *= 2
    return write_city(city, folder, trips, days=30)


def measure(name: str, with_vans: bool) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = map(str, write_case(name, Path(folder)))
        command = [sys.executable, "-m", "benchmarks.daily_job", *files]
        for flags in [[], ["--vans"]][: 1 + with_vans]:
            found = json.loads(subprocess.check_output([*command, *flags]))
            print(
                f"| {name} stations{', with vans' if flags else ''} | {found['fleet']:,} for "
                f"{found['served_share']:.1%} | {found['cost']:,.0f} | {found['seconds']:.0f} s | "
                f"{found['peak_mb']:,.0f} MB | {found['dispatch_seconds']:.1f} s |",
                flush=True,
            )


def main(names: list[str], with_vans: bool = True) -> None:
    print("| plan | fleet | cost | time | memory | one dispatch |\n|---|---|---|---|---|---|")
    for name in names:
        if name == "2233" and not NEW_YORK.is_dir():
            print("| 2233 stations | skipped: needs the operator's files in ../shared/data |")
        else:
            measure(name, with_vans)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="*")
    parser.add_argument("--no-vans", action="store_true")
    given = parser.parse_args()
    main(given.stations or list(CASES), not given.no_vans)
