"""Daily plans for a synthetic month of a large city, beside the release that first made them.

python -m benchmarks.daily_scale [STATIONS ...] [--no-vans]     # 560 and 2233

It needs git, and a checkout with its history.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.networks import NEW_YORK, network
from fleetopt.network.demo import write_city

RELEASE = "9d4db97"
# The second city has four times the stations and the trips of the first.
CASES = {"560": ("560", 1_000_000), "2233": ("new-york-2233", 4_000_000)}
_CHECKOUT = Path(__file__).resolve().parents[1]


def write_case(name: str, folder: Path) -> tuple[Path, Path]:
    """The log and the station list."""
    case, trips = CASES[name]
    city = network(case)
    for node, station in city.nodes.items():
        station["name"] = f"Station {node}"
        # The synthetic city's own docks are too few for its rush hours to be served at all.
        station["capacity"] *= 2
    return write_city(city, folder, trips, days=30)


def unpack_release(folder: Path) -> Path:
    """A folder in which these benchmarks import the release's package."""
    archive = folder / "release.zip"
    subprocess.run(
        ["git", "archive", "-o", archive, RELEASE, "fleetopt"], cwd=_CHECKOUT, check=True
    )
    shutil.unpack_archive(archive, folder / "release")
    shutil.copytree(_CHECKOUT / "benchmarks", folder / "release/benchmarks")
    return folder / "release"


def compare(name: str, with_vans: bool) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        files = write_case(name, folder)

        def run(checkout: Path, *flags: str) -> dict[str, float]:
            command = [sys.executable, "-m", "benchmarks.daily_job", *map(str, files), *flags]
            return dict(json.loads(subprocess.check_output(command, cwd=checkout)))

        release = run(unpack_release(folder))
        show(f"{name} stations, the release", release, release)
        show(f"{name} stations", run(_CHECKOUT), release)
        if with_vans:
            show(f"{name} stations, with vans", run(_CHECKOUT, "--vans"), release)


def show(label: str, found: dict[str, float], release: dict[str, float]) -> None:
    print(
        f"| {label} | {found['fleet']:,} for {found['served_share']:.1%} | {found['cost']:,.0f} | "
        f"{found['seconds']:.0f} s | {release['seconds'] / found['seconds']:.2f} | "
        f"{found['peak_mb']:,.0f} MB | {found['dispatch_seconds']:.1f} s |",
        flush=True,
    )


def main(names: list[str], with_vans: bool = True) -> None:
    print(
        "| plan | fleet | cost | time | times faster | memory | one dispatch |\n"
        "|---|---|---|---|---|---|---|"
    )
    for name in names:
        if name == "2233" and not NEW_YORK.is_dir():
            print("| 2233 stations | skipped: needs the operator's files in ../shared/data |")
        else:
            compare(name, with_vans)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="*")
    parser.add_argument("--no-vans", action="store_true")
    given = parser.parse_args()
    main(given.stations or list(CASES), not given.no_vans)
