"""A frontier beside its plans made alone, and a year's budget on the year after.

python -m benchmarks.budget frontier [SYSTEM ...] [--vans]
python -m benchmarks.budget year [--vans]
"""

import argparse
import time
import warnings
from typing import Any

import fleetopt as fo
from benchmarks.systems import DATA, SYSTEMS, System, chosen

HEALTHY_RIDE = DATA / "healthyride"


def frontier_row(system: System, **options: Any) -> None:
    began = time.perf_counter()
    plans = fo.frontier(system.fitted, **system.reading, **options).plans
    together = time.perf_counter() - began
    alone = [
        fo.plan_daily(system.fitted, plan.goal.served_share, **system.reading, **options)
        for plan in plans
    ]
    each = (time.perf_counter() - began - together) / len(alone)
    dearer = [
        f"{plan.cost / own.cost - 1:+.1%}" if plan.meets_goal == own.meets_goal else "differs"
        for plan, own in zip(plans, alone, strict=True)
    ]
    cells = [system.name, f"{together:.1f} s", f"{together / each:.1f}", *dearer]
    print(f"| {' | '.join(cells)} |", flush=True)


def year_rows(**options: Any) -> None:
    """Each month of 2016 is played on the same month of 2017."""
    stations = HEALTHY_RIDE / "stations_2017.csv"
    began = time.perf_counter()
    year = fo.plan_year(sorted(HEALTHY_RIDE.glob("2016-*")), stations=stations, **options)
    print(f"{year.fleet} vehicles, planned in {time.perf_counter() - began:.0f} s.")
    print("| month | street | promise | served | demand | crews: plan, played |\n" + "|---" * 6)
    crews = 0.0
    for name, plan in year.months.items():
        month = int(name[-2:])
        log = HEALTHY_RIDE / f"2017-q{(month + 2) // 3}.csv.gz"
        played = fo.replay(plan, log, period=f"2017-{month:02}")
        crew_cost = 24 * plan.days * ((played.cost or 0) - plan.goal.vehicle_cost * plan.fleet)
        crews += crew_cost
        demand = played.trips / (24 * plan.days * plan.demand.rate.sum()) - 1
        print(
            f"| {name} | {plan.fleet} | {plan.served_share:.1%} | {played.served_share:.1%} "
            f"| {demand:+.0%} | {year.crew_costs[name]:,.0f}, {crew_cost:,.0f} |"
        )
    off = (crews - sum(year.crew_costs.values())) / year.cost
    print(f"The year was to cost {year.cost:,.0f}, and cost {off:+.1%} of that more.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=["frontier", "year"])
    parser.add_argument("systems", nargs="*")
    parser.add_argument("--vans", action="store_true")
    given = parser.parse_args()
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    vans = fo.Vans() if given.vans else None
    systems = chosen(given.systems, SYSTEMS[:5])
    fo.plan_daily(fo.synthetic_city(4), vans=vans)  # which loads the compiled loops
    if given.job == "year":
        year_rows(vans=vans)
    else:
        print("| system | time | in single plans | 70% | 80% | 90% | 95% | 98% |\n" + "|---" * 8)
        for system in systems:
            frontier_row(system, vans=vans)
