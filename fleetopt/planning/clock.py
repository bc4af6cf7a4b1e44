"""A time limit that one call's solves share, and their progress messages."""

import logging
import math
import time
from dataclasses import dataclass
from typing import Self

from fleetopt import checks
from fleetopt.errors import SolverError

progress = logging.getLogger("fleetopt").info


class OutOfTime(SolverError):
    """The time limit passed before there was a plan."""


@dataclass(frozen=True)
class Clock:
    limit: float = math.inf
    deadline: float = math.inf

    @classmethod
    def start(cls, time_limit: float | None) -> Self:
        limit = math.inf if time_limit is None else checks.positive("time limit", time_limit)
        return cls(limit, time.monotonic() + limit)

    def remaining(self) -> float:
        """Seconds left. Raises when there are none."""
        left = self.deadline - time.monotonic()
        if left <= 0:
            raise self.expired()
        return left

    def portion(self, share: float) -> Self:
        """A clock that runs out after this share of the time that is left."""
        return type(self)(self.limit, time.monotonic() + share * self.remaining())

    def expired(self) -> OutOfTime:
        return OutOfTime(f"No plan was found within the time limit of {self.limit:g} s. Raise it.")
