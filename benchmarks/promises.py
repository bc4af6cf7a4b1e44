"""What a daily plan tells a city, checked on months that it has not seen.

python -m benchmarks.promises {floors,outlook,weekly,growth} [--vans] [SYSTEM ...]
"""

import argparse
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import fleetopt as fo
from benchmarks.systems import DOCKLESS, SYSTEMS, System, chosen
from fleetopt.daily.plan import DaysSince, angle, standard_error

SHARE = 0.9
FLOOR = 0.8
GOALS = (0.8, 0.9, 0.95)
FITTED_ON = ("Edinburgh", "Bay Area", "Jersey City", "Pittsburgh")  # the outlook's drift
WEEKS = 4
WINDOW_DAYS = 28


def planned(system: System, share: float = SHARE, **options: Any) -> fo.DailyPlan:
    return fo.plan_daily(system.fitted, share, **system.reading, **options)


def heading(*columns: str) -> None:
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def floors(systems: list[System], **options: Any) -> None:
    heading(
        *("system", "stations", "missed in the backtest", "under half: before, after"),
        *("under 75%: before, after", "cost", "cost as foretold"),
        "floor to sign, and the stations that held it: before, after",
    )
    for system in systems:
        plans = planned(system, **options), planned(system, floor=FLOOR, **options)
        before, after = (fo.replay(plan, system.replayed) for plan in plans)
        under = [f"{_under(level, before)}, {_under(level, after)}" for level in (0.5, 0.75)]
        offer = plans[0].with_floor or plans[0]
        assert before.cost is not None
        assert after.cost is not None
        row(
            *(system.name, len(after.availability), len(plans[1].missed_floors), *under),
            *(f"{after.cost / before.cost - 1:+.1%}", f"{offer.cost / plans[0].cost - 1:+.1%}"),
            "; ".join(map(_held, plans, (before, after))),
        )


def _held(plan: fo.DailyPlan, replay: fo.Replay) -> str:
    under = _under(plan.floor_outlook or 0, replay) / len(replay.availability)
    return f"{plan.floor_outlook:.0%}, {1 - under:.0%}"


def _under(level: float, replay: fo.Replay) -> int:
    return sum(share < level for share in replay.availability.values())


def outlook(systems: list[System], **options: Any) -> None:
    """Each month of a pair is fitted in turn, and replayed on the other."""
    results: dict[tuple[bool, float], list[tuple[fo.DailyPlan, float]]] = {}
    for forwards in systems:
        for system in (forwards, forwards.backwards()):
            for goal in GOALS:
                plan = planned(system, goal, **options)
                served = fo.replay(plan, system.replayed).served_share
                results.setdefault((system.name in FITTED_ON, goal), []).append((plan, served))

    heading("systems", "goal", "outlook held", "its mean width", "interval held")
    excess = []
    for (is_fitted, goal), pairs in results.items():
        outlooks = np.array([plan.outlook for plan, _ in pairs])
        intervals = np.array([plan.interval for plan, _ in pairs])
        shares = np.array([share for _, share in pairs])
        held = [
            f"{((ranges[:, 0] <= shares) & (shares <= ranges[:, 1])).sum()} of {len(pairs)}"
            for ranges in (outlooks, intervals)
        ]
        width = f"{100 * np.diff(outlooks).mean():.1f} points"
        row("fitted" if is_fitted else "others", f"{goal:.0%}", held[0], width, held[1])
        if is_fitted:
            excess += [
                (angle(share) - angle(plan.served_share)) ** 2 - standard_error(plan.interval) ** 2
                for plan, share in pairs
            ]
    if excess:
        print(f"\nThe drift that fits is {math.sqrt(max(fmean(excess), 0)):.4f}.")


def weekly(systems: list[System], **options: Any) -> None:
    """Each week's plan is judged by the next one's review. The peer is one plan for all weeks."""
    heading("system", "fleets", "served, week by week", "in all", "by the first plan alone")
    misses = []
    for system in systems:
        last_day = np.datetime64(fo.read_trips(system.fitted, **system.reading).graph["last_day"])
        plans = [_plan_up_to(system, last_day, None, options)]
        for weeks in range(1, WEEKS + 1):
            plans.append(_plan_up_to(system, last_day + 7 * weeks, plans[-1], options))
        judged = [_days_since(plan) for plan in plans[1:]]
        in_all = fmean([week.served_share for week in judged], [week.requests for week in judged])
        after_all = _plan_up_to(system, last_day + 7 * WEEKS, plans[0], options)
        by_one_plan = _days_since(after_all).served_share
        misses.append([100 * abs(share - SHARE) for share in (in_all, by_one_plan)])
        row(
            system.name,
            ", ".join(f"{plan.fleet:,}" for plan in plans[:-1]),
            ", ".join(f"{100 * week.served_share:.1f}" for week in judged),
            *(f"{in_all:.1%}", f"{by_one_plan:.1%}"),
        )
    for name, points in zip(
        ("Weekly plans", "First plans"), zip(*misses, strict=True), strict=True
    ):
        print(f"\n{name} miss by {fmean(points):.2f} points, and {max(points):.1f} at worst.")


def _plan_up_to(
    system: System, end: np.datetime64, previous: fo.DailyPlan | None, options: dict[str, Any]
) -> fo.DailyPlan:
    logs: list[Path] = [system.fitted, system.replayed]
    period = (str(end - 2 * WINDOW_DAYS), str(end))
    given = {"period": period, "last": WINDOW_DAYS, **system.reading, **options}
    return fo.plan_daily(logs, SHARE, previous=previous, **given)


def _days_since(plan: fo.DailyPlan) -> DaysSince:
    assert plan.review is not None
    assert plan.review.since is not None
    return plan.review.since


def growth(systems: list[System], **options: Any) -> None:
    heading("system", "fleet for 20% more: said, planned")
    for system in systems:
        said = planned(system, **options).growth
        assert said is not None
        grown = planned(system, demand_factor=said.factor, **options)
        row(system.name, f"{said.fleet}, {grown.fleet}")


def main() -> None:
    tables: dict[str, Callable[..., None]] = {
        "floors": floors,
        "outlook": outlook,
        "weekly": weekly,
        "growth": growth,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--vans", action="store_true")
    given = parser.parse_intermixed_args()
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    options = {"vans": fo.Vans(), "rounds": [0]} if given.vans else {}
    tables[given.table](chosen(given.names, [*SYSTEMS, DOCKLESS]), **options)


if __name__ == "__main__":
    main()
