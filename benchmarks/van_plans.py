"""Plans with vans, fitted to one month and driven on the next, beside two other ways to use vans.

python -m benchmarks.van_plans [SYSTEM ...] [--peers] [--shifts] [--goals]
                               [--backwards | --held-back]

`--peers` drives the two other ways too. `--shifts` tries other hours, and a cap on the vans.
`--goals` plans for the most profit too, and for the best service from a given fleet.
`--backwards` swaps each system's months, and `--held-back` takes logs that guided no choice.
"""

import argparse
import math
import time
import warnings
from dataclasses import dataclass, replace
from statistics import mean, median
from typing import Any

import fleetopt as fo
from benchmarks import van_peers
from benchmarks.systems import DOCKLESS, HELD_BACK, SYSTEMS, System, chosen
from fleetopt.simulation.cycle import Outcome

SHARE = 0.9
PRICE = 12
VEHICLE_COST = 0.2
MIDNIGHT = [0]
THRESHOLDS = (2, 3, 4, 5, 6, 8)  # that the rule of thumb is tried with, on the fitted month
# The logarithm of the share lost falls by about this for each whole fleet that is added.
_LOSS_SLOPE = 1.9


@dataclass(frozen=True)
class Delivered:
    """What a fleet and its vans did on a month. Hours are a day's."""

    fleet: int
    served_share: float
    van_hours: float

    @classmethod
    def by_plan(cls, plan: fo.DailyPlan, system: System) -> "Delivered":
        replay = fo.replay(plan, system.replayed, period=system.periods[1])
        return cls(plan.fleet, replay.served_share, replay.van_hours_per_day or 0.0)

    @classmethod
    def by_peer(cls, outcome: Outcome, fleet: int) -> "Delivered":
        return cls(fleet, float(outcome.served.mean()), float(outcome.move_hours.mean()))

    @property
    def fleet_for_the_goal(self) -> float:
        return self.fleet * (1 + math.log((1 - self.served_share) / (1 - SHARE)) / _LOSS_SLOPE)

    @property
    def cost(self) -> float:
        """An hour's, at equal service."""
        return VEHICLE_COST * self.fleet_for_the_goal + fo.Vans().hourly_cost * self.van_hours / 24

    def __str__(self) -> str:
        return f"{self.fleet:,}, {self.served_share:.1%}, {self.van_hours:.1f}, {self.cost:.1f}"


def timed_plan(system: System, **options: Any) -> tuple[fo.DailyPlan, float]:
    began = time.perf_counter()
    options = {"served_share": SHARE, "rounds": MIDNIGHT, **system.reading, **options}
    plan = fo.plan_daily(system.fitted, vehicle_cost=VEHICLE_COST, **options)
    return plan, time.perf_counter() - began


def promises(systems: list[System]) -> list[tuple[fo.DailyPlan, fo.DailyPlan, Delivered]]:
    """Each system's plans without vans and with them, and what the second delivered."""
    print(
        "| fitted → driven | fleet | vans: usual, heavy | served: plan, next | "
        "van hours: plan, next | cost | time ÷ that without vans |\n|---|---|---|---|---|---|---|"
    )
    rows = []
    for system in systems:
        without, seconds_without = timed_plan(system)
        plan, seconds = timed_plan(system, vans=fo.Vans())
        ours = Delivered.by_plan(plan, system)
        rows.append((without, plan, ours))
        print(
            f"| {system.name}, {system.months} | {plan.fleet:,} | {plan.vans_usual}, "
            f"{plan.vans_needed} | {plan.served_share:.1%}, {ours.served_share:.1%} | "
            f"{plan.van_hours_per_day:.1f}, {ours.van_hours:.1f} | {ours.cost:.1f} | "
            f"{seconds:.1f} s ÷ {seconds_without:.1f} s = {seconds / seconds_without:.1f} |",
            flush=True,
        )
    misses = [100 * abs(ours.served_share - plan.served_share) for _, plan, ours in rows]
    hours = [abs(ours.van_hours / plan.move_hours_per_day - 1) for _, plan, ours in rows]
    print(
        f"\nThe promise is off by {mean(misses):.2f} points on average, {max(misses):.1f} at "
        f"worst. Van hours are off by {mean(hours):.0%} on average, {max(hours):.0%} at worst.\n"
    )
    return rows


def two_steps(system: System, without: fo.DailyPlan, vans: fo.Vans) -> Delivered:
    month = van_peers.Month.of(without, vans, system.replayed, system.periods[1])
    outcome = month.driven(van_peers.in_two_steps(month), without.fleet)
    return Delivered.by_peer(outcome, without.fleet)


def rule_of_thumb(system: System, without: fo.DailyPlan, vans: fo.Vans) -> Delivered:
    """With the threshold and the fleet that cost least on the fitted month."""

    def driven(month: van_peers.Month, far: int, fleet: int) -> Delivered:
        return Delivered.by_peer(month.driven(van_peers.by_rule_of_thumb(month, far), fleet), fleet)

    fitted = van_peers.Month.of(without, vans, system.fitted, system.periods[0])
    tuned = {}
    for far in THRESHOLDS:
        tuned[far] = driven(fitted, far, without.fleet)
        for _ in range(2):
            tuned[far] = driven(fitted, far, round(tuned[far].fleet_for_the_goal))
    far = min(tuned, key=lambda far: tuned[far].cost)
    replayed = van_peers.Month.of(without, vans, system.replayed, system.periods[1])
    return driven(replayed, far, tuned[far].fleet)


def peers(systems: list[System], rows: list[tuple[fo.DailyPlan, fo.DailyPlan, Delivered]]) -> None:
    print(
        "| system | planned with vans: fleet, served, van hours, cost | two steps | rule of thumb |"
        "\n|---|---|---|---|"
    )
    savings = []
    for system, (without, plan, ours) in zip(systems, rows, strict=True):
        assert plan.vans is not None
        others = [peer(system, without, plan.vans) for peer in (two_steps, rule_of_thumb)]
        savings.append([1 - ours.cost / other.cost for other in others])
        print(f"| {system.name} | {ours} | {others[0]} | {others[1]} |", flush=True)
    for name, saved in zip(("two steps", "the rule"), zip(*savings, strict=True), strict=True):
        print(f"\nAgainst {name}, a median {median(saved):.1%} less, {min(saved):.1%} at worst.")


def shifts(systems: list[System], rows: list[tuple[fo.DailyPlan, fo.DailyPlan, Delivered]]) -> None:
    """Each cell is a cost at equal service, as a multiple of that of the plan for midnight."""
    print(
        "\n| system | 04:00 | 10:00, for 6 hours | 00:00 and 10:00 | vans capped |"
        "\n|---|---|---|---|---|"
    )
    for system, (_, plan, ours) in zip(systems, rows, strict=True):
        count = max(plan.vans_usual or 0, 1)
        usual_shift = min(plan.move_hours_per_day / count, fo.Vans().shift_hours)
        variants: list[dict[str, Any]] = [
            {"rounds": [4], "vans": fo.Vans()},
            {"rounds": [10], "vans": fo.Vans(shift_hours=6)},
            {"rounds": [0, 10], "vans": fo.Vans(shift_hours=6)},
            {"vans": replace(plan.vans or fo.Vans(), count=count, shift_hours=usual_shift)},
        ]
        costs = [Delivered.by_plan(timed_plan(system, **each)[0], system).cost for each in variants]
        cells = " | ".join(f"{cost / ours.cost:.2f}" for cost in costs)
        print(f"| {system.name} | {cells} |", flush=True)


def other_goals(
    systems: list[System], rows: list[tuple[fo.DailyPlan, fo.DailyPlan, Delivered]]
) -> None:
    """The given fleet is that of the plan for the share, without vans."""
    print("\n| system | most profit: served plan, next; time | best service |\n|---|---|---|")
    for system, (for_the_share, _, _) in zip(systems, rows, strict=True):
        cells = []
        for goal in ({"price": PRICE}, {"max_fleet": for_the_share.fleet}):
            _, seconds_without = timed_plan(system, served_share=None, **goal)
            plan, seconds = timed_plan(system, served_share=None, vans=fo.Vans(), **goal)
            cells.append(
                f"{plan.served_share:.1%}, {Delivered.by_plan(plan, system).served_share:.1%}; "
                f"{seconds:.1f} s ÷ {seconds_without:.1f} s = {seconds / seconds_without:.1f}"
            )
        print(f"| {system.name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--peers", action="store_true")
    parser.add_argument("--shifts", action="store_true")
    parser.add_argument("--goals", action="store_true")
    others = parser.add_mutually_exclusive_group()
    others.add_argument("--backwards", action="store_true")
    others.add_argument("--held-back", action="store_true")
    given = parser.parse_args()
    systems = chosen(given.names, HELD_BACK if given.held_back else [*SYSTEMS, DOCKLESS])
    if given.backwards:
        systems = [system.backwards() for system in systems]
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    for vans in (None, fo.Vans()):  # so that no timed plan loads or compiles anything
        fo.plan_daily(fo.synthetic_city(6, trips_per_hour=4), vans=vans)
    rows = promises(systems)
    if given.peers:
        peers(systems, rows)
    if given.shifts:
        shifts(systems, rows)
    if given.goals:
        other_goals(systems, rows)


if __name__ == "__main__":
    main()
