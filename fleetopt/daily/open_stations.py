"""A plan for some of the stations. It is made among those, and its shares are of all requests."""

from dataclasses import replace
from typing import Any

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.daily.goal import DailyGoal
from fleetopt.daily.plan import DailyPlan
from fleetopt.errors import InfeasibleError, InputError, Note
from fleetopt.network.arrays import Network


def open_mask(network: Network, given: Any) -> Mask:
    """From stations, or from a table that says of each whether it is open, as a solved Var does."""
    if hasattr(given, "items"):
        table = {node: getattr(each, "value", each) for node, each in given.items()}
        if None in table.values():
            raise InputError("`open=` has variables with no value. Solve the model first.")
        given = [node for node in network.nodes if table.get(node, 1) > 0.5]
    if isinstance(given, str) or not hasattr(given, "__iter__"):
        raise InputError(f"`open=` takes a list of stations, not {given!r:.40}.")
    as_text = {str(node): node for node in network.nodes}
    chosen = network.locate((as_text.get(str(each), each) for each in given), "`open=`")
    return np.isin(np.arange(network.size), chosen)


def among_the_open(goal: DailyGoal, open_share: float) -> DailyGoal:
    if goal.served_share is None:
        return goal
    if goal.served_share >= open_share:
        raise InfeasibleError(
            f"Only {open_share:.1%} of all requests have both ends at the open stations, so no "
            f"plan serves {goal.served_share:.1%}. Lower `served_share=`, or open more."
        )
    return replace(goal, served_share=goal.served_share / open_share)


def of_all_requests(plan: DailyPlan, goal: DailyGoal) -> DailyPlan:
    share = plan.demand.open_share

    def scaled(figures: Any, *further: str) -> Any:
        if figures is None:
            return None
        names = ("served_share", *further)
        return replace(figures, **{name: share * getattr(figures, name) for name in names})

    note = Note(
        "closed-stations",
        f"{1 - share:.1%} of all requests start or end at a station that is not open, and count as "
        "lost. The figures by hour and by station are of the others.",
    )
    return replace(
        plan,
        served_share=share * plan.served_share,
        goal=goal,
        interval=(share * plan.interval[0], share * plan.interval[1]),
        options=tuple(map(scaled, plan.options)),
        extra_round=scaled(plan.extra_round),
        growth=scaled(plan.growth, "share_held"),
        with_floor=scaled(plan.with_floor),
        without_floors=scaled(plan.without_floors),
        warnings=(note, *plan.warnings),
    )
