"""What a city truly serves if it follows its plan, and plans anew each week from its own log.

python -m benchmarks.following [SYSTEM ...] [--history] [--logged-only]
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import fleetopt as fo
from benchmarks.street import LIFELIKE, PLAIN, Street, Tally
from benchmarks.systems import SYSTEMS, chosen

WEEKS = 13
JUDGED_WEEKS = 4  # the last ones


class Week(NamedTuple):
    plan: fo.DailyPlan
    tally: Tally


def weeks_followed(
    street: Street, weeks: int, with_ids: bool = False, with_history: bool = False, **options: Any
) -> Iterator[Week]:
    """The routine of docs/weekly.md. The first four weeks' log is complete."""
    street.run(28, None)
    plan = None
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        stations = street.write_stations(folder / "stations.csv")
        for _ in range(weeks):
            log = street.write_log(folder / "trips.csv", with_ids)
            status = street.write_history(folder / "stock.csv") if with_history and plan else None
            plan = fo.plan_daily(log, stations=stations, status=status, previous=plan, **options)
            yield Week(plan, street.run(7, plan))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("systems", nargs="*")
    parser.add_argument("--history", action="store_true", help="give each plan the stock's")
    parser.add_argument("--logged-only", action="store_true", help="add no hidden demand")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    print("| pool | habits | fleet: first, last | found a vehicle | rode | hidden: true, said |")
    print("|---|---|---|---|---|---|")
    for system in chosen(given.systems, SYSTEMS):
        for name, habits in (("plain", PLAIN), ("lifelike", LIFELIKE)):
            street = Street(system.fitted, system.reading, habits, given.seed)
            options = {"with_history": given.history, "hidden_demand": not given.logged_only}
            weeks = list(weeks_followed(street, WEEKS, habits is LIFELIKE, **options))
            last = weeks[-1].plan
            judged = [week.tally for week in weeks[-JUDGED_WEEKS:]]
            requests = sum(tally.requests for tally in judged)
            found = 1 - sum(tally.found_none for tally in judged) / requests
            rode = sum(tally.served for tally in judged) / requests
            logged = [week.tally for week in weeks[-JUDGED_WEEKS - 1 : -1]]
            missed = sum(tally.found_none for tally in logged)
            true = missed / (missed + sum(tally.served for tally in logged))
            said = last.demand.facts.get("hidden_demand", {}).get("share", 0)
            print(
                f"| {system.name} | {name} | {weeks[0].plan.fleet:,}, {last.fleet:,} | {found:.1%} "
                f"| {rode:.1%} | {true:.1%}, {said:.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
