"""A city sleeps at night, which shows where local times were marked as UTC."""

import numpy as np

from fleetopt.network.clock import HOURS_A_DAY, clock

# Operators' logs have 1% to 3% of their trips in the first hours, and 3% to 20% in the second.
_NIGHT, _BUSY_NIGHT = (2, 6), 0.05
_MORNING, _DEAD_MORNING = (5, 9), 0.02
_CHANGE = 2.5  # A true shift never makes them so many times worse than they are as written.
_FEWEST_TRIPS = 10  # that are more than an accident of a short log


def sign_of_false_utc(written: np.ndarray, shifted: np.ndarray, trips: np.ndarray) -> str | None:
    """In words. So many `trips` start at each `written` hour, which becomes `shifted`."""
    total = trips.sum()
    for first, end in (_NIGHT, _MORNING):
        before, after = (
            trips[(hours - first) % HOURS_A_DAY < end - first].sum() for hours in (written, shifted)
        )
        if (first, end) == _NIGHT:
            is_odd = after >= max(_FEWEST_TRIPS, _BUSY_NIGHT * total, _CHANGE * before)
        else:
            is_odd = after < _DEAD_MORNING * total and before >= max(_FEWEST_TRIPS, _CHANGE * after)
        if is_odd:
            return (
                f"On the city's clock, {after / total:.0%} of the trips start between "
                f"{clock(first)} and {clock(end)}, against {before / total:.0%} as written."
            )
    return None
