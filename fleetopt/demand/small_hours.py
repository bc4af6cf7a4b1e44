"""A city sleeps at night, which shows where local times were marked as UTC."""

from dataclasses import dataclass

import numpy as np

from fleetopt.errors import Note
from fleetopt.network.clock import HOURS_A_DAY, clock


@dataclass(frozen=True)
class SmallHoursParams:
    """When a shift from UTC to the city's clock looks wrong.

    Attributes
    ----------
    first, end
        The hours in which operators' logs have 1% to 3% of their trips.
    least_share, least_trips
        More in those hours is a busy night, and no accident of a short log.
    least_ratio
        A true shift never makes those hours so many times busier than they are as written.
    """

    first: int = 2
    end: int = 6
    least_share: float = 0.05
    least_trips: int = 10
    least_ratio: float = 2.5


SMALL_HOURS = SmallHoursParams()


def doubts_about_utc(written: np.ndarray, shifted: np.ndarray, trips: np.ndarray) -> list[Note]:
    """A warning, if any. So many `trips` start at each `written` hour, which becomes `shifted`."""
    params = SMALL_HOURS

    def at_night(hours: np.ndarray) -> float:
        hour = hours % HOURS_A_DAY
        return float(trips[(hour >= params.first) & (hour < params.end)].sum())

    total = trips.sum()
    before = at_night(written)
    after = at_night(shifted)
    if after < max(params.least_trips, params.least_share * total, params.least_ratio * before):
        return []
    return [
        Note(
            "false-utc",
            f"On the city's clock, {after / total:.0%} of the trips start between "
            f"{clock(params.first)} and {clock(params.end)}, against {before / total:.0%} as "
            "written.",
            "If these are local times that are only marked as UTC, give `timezone='UTC'` to keep "
            "them as written, and tell dispatch the local time.",
        )
    ]
