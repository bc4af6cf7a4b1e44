"""What a dispatch says that a round with vans prevents, against leaving that round out.

python -m benchmarks.round_effect [SYSTEM ...]
"""

import datetime as dt
import sys
import warnings

import numpy as np

import fleetopt as fo
from benchmarks.systems import SYSTEMS, System, chosen
from benchmarks.van_peers import Month
from benchmarks.van_plans import timed_plan
from fleetopt.array_types import Ints
from fleetopt.daily.policy import policy_of
from fleetopt.daily.van_policy import DrivenPolicy
from fleetopt.simulation.driving import Drive

EVERY = 4  # nights; by the next that is left out, the stock has mostly recovered


def said_and_found(system: System) -> tuple[float, float]:
    """The failures that the mean night prevents, on the month after the fitted one."""
    plan, _ = timed_plan(system, vans=fo.Vans())
    assert plan.vans is not None
    month = Month.of(plan, plan.vans, system.replayed, system.periods[1])
    policy = policy_of(plan, month.days)
    assert isinstance(policy, DrivenPolicy)
    said = []

    def failures(left_out: int | None) -> int:
        def drives(number: int, stock: Ints, is_warm_up: bool) -> list[Drive]:
            if is_warm_up or number % EVERY != left_out:
                return policy(number, stock, is_warm_up)
            midnight = dt.datetime.combine(month.days.dates[number].item(), dt.time())
            said.append(fo.dispatch(plan, plan.demand.by_node(stock), midnight).prevented)
            return []

        outcome = month.driven(drives, plan.fleet)
        return int((~outcome.served).sum() + outcome.found_full.sum())

    added = sum(map(failures, range(EVERY))) - EVERY * failures(None)
    return float(np.mean(said)), added / len(said)


if __name__ == "__main__":
    warnings.simplefilter("ignore", fo.FleetoptWarning)
    print("| system | said | found |\n|---|---|---|")
    for each in chosen(sys.argv[1:], SYSTEMS):
        by_dispatch, by_leaving_out = said_and_found(each)
        print(f"| {each.name} | {by_dispatch:.0f} | {by_leaving_out:.0f} |", flush=True)
