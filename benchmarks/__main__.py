"""Measure each job beside its peer, check that they agree, and print a Markdown table.

python -m benchmarks [WORD ...]     # only the rows that hold one of these words
"""

import math
import sys
from functools import cache
from typing import NamedTuple

from benchmarks import daily_scale, harness, network_design, reading
from benchmarks.networks import NEW_YORK


class Row(NamedTuple):
    job: str
    case: str
    ours: str
    peer: str | None
    tolerance: float = 1e-6  # on the answers


ROWS = [
    Row("reposition", "500", "repositioning.fleetopt", "repositioning.all_pairs_pyomo"),
    Row("reposition", "500", "repositioning.fleetopt", "repositioning.surplus_to_deficit_pyomo"),
    Row("own block", "new-york-612", "repositioning.own_block", "repositioning.fleetopt"),
    Row("reposition", "2000", "repositioning.fleetopt", "repositioning.or_tools", 1e-5),
    Row("reposition", "2000", "repositioning.fleetopt", "repositioning.pot"),
    Row("reposition", "new-york-2233", "repositioning.fleetopt", "repositioning.or_tools", 1e-5),
    Row("reposition", "new-york-2233", "repositioning.fleetopt", "repositioning.pot"),
    Row("reposition", "10000", "repositioning.fleetopt", "repositioning.pot"),
    # The peers' 60 tangents understate stock, and they stop short of exact evaluation.
    Row("per-location", "new-york-612", "levels.fleetopt", "levels.one_pyomo_lp", 2e-3),
    Row("per-location", "new-york-612", "levels.fleetopt", "levels.one_matrix_lp", 2e-3),
    Row("own block", "new-york-612", "levels.own_block", "levels.fleetopt", 3e-3),
    Row("per-location", "1000", "levels.fleetopt", "levels.clarabel", 3e-3),
    Row("listed times", "1000", "levels.with_listed_times", "levels.fleetopt", 1e-4),
    Row("per-location", "new-york-2233-dense", "levels.fleetopt", None),
    Row("fleet_size", "1", "queueing.fleet_size", "queueing.plain_recursion", 0),
    Row("evaluate", "new-york-2233", "queueing.evaluate", "queueing.line_solver", 1e-9),
    Row("simulate", "40", "simulation.fleetopt", "simulation.simpy", 1e-2),
    Row("month with docks", "200", "simulation.with_docks", "simulation.simpy_with_docks", 1e-4),
    Row(
        "month with docks and sorting",
        "200",
        "simulation.with_docks_and_sorting",
        "simulation.simpy_with_docks",
        1e-4,
    ),
    Row("size", "1", "start_up.size", "start_up.import_pyomo"),
    Row("--help", "1", "start_up.help_text", "start_up.import_pyomo"),
    Row("first daily plan", "1", "waiting.first_run", "waiting.later_run"),
    Row(
        "first daily plan, vans", "1", "waiting.first_run_with_vans", "waiting.later_run_with_vans"
    ),
]
measure = cache(harness.measure)


def line(
    job: str,
    ours: tuple[float, float | None],
    peer: str = "",
    theirs: tuple[float, float | None] | None = None,
) -> None:
    def cell(seconds: float, megabytes: float | None) -> str:
        return f"{seconds:.3g} s" + (f", {megabytes:,.0f} MB" if megabytes else "")

    against = f"{cell(*theirs)} | {theirs[0] / ours[0]:.3g}" if theirs else " | "
    print(f"| {job} | {cell(*ours)} | {peer} | {against} |", flush=True)


def compare(row: Row) -> None:
    job = row.job if row.case == "1" else f"{row.job}, {row.case}"
    if row.case not in ("1", "new-york-612"):
        job += ", synthetic demand"
    needs_files = row.case.startswith("new-york")
    if needs_files and not NEW_YORK.is_dir():
        print(f"| {job} | skipped: needs the operator's files in ../shared/data | | | |")
        return
    found = [measure(contender, row.case) for contender in (row.ours, row.peer) if contender]
    if not math.isclose(found[0].answer, found[-1].answer, rel_tol=row.tolerance):
        sys.exit(f"{job}: the answers differ: {found}")
    is_a_command = row.ours.startswith(("start_up", "waiting.first"))  # whose memory is not seen
    ours, *theirs = ((m.seconds, None if is_a_command else m.peak_mb) for m in found)
    line(job, ours, (row.peer or "").partition(".")[2], *theirs)


def main(words: list[str]) -> None:
    def wanted(text: str) -> bool:
        return not words or any(word in text for word in words)

    harness.write_bytecode()
    print("| job | fleetopt | peer | its time | times faster |\n|---|---|---|---|---|")
    for row in ROWS:
        if wanted(f"{row.job} {row.case} {row.peer}"):
            compare(row)
    if wanted(job := "reading, 5 million synthetic trips"):
        found = reading.measure(5_000_000, runs=3)
        ours = (found["seconds"], found["peak_mb"])
        line(job, ours, "bare DuckDB", (found["duckdb_seconds"], found["duckdb_peak_mb"]))
        line(job, ours, "pandas", (found["peer_seconds"], found["peer_peak_mb"]))
    if wanted(job := "reading, 50 million synthetic trips"):
        found = reading.measure(50_000_000, peer=False)
        line(job, (found["seconds"], found["peak_mb"]))
    if cities := [name for name in daily_scale.CASES if wanted(f"daily {name}")]:
        print()
        daily_scale.main(cities)
    if designs := [name for name in network_design.CASES if wanted(f"design {name}")]:
        print()
        network_design.main(designs)


if __name__ == "__main__":
    main(sys.argv[1:])
