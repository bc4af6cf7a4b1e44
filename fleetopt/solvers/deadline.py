"""A time limit that one call's solves share."""

import math
import time
from dataclasses import dataclass
from typing import Self

from fleetopt import checks
from fleetopt.errors import SolverError


class OutOfTime(SolverError):
    """The time limit passed before there was an answer."""


@dataclass(frozen=True)
class Deadline:
    """The `limit` that the caller gave, in seconds, and the moment at which it `ends`."""

    limit: float = math.inf
    ends: float = math.inf

    @classmethod
    def after(cls, time_limit: float | None) -> Self:
        limit = math.inf if time_limit is None else checks.positive("time limit", time_limit)
        return cls(limit, time.monotonic() + limit)

    @property
    def is_set(self) -> bool:
        return math.isfinite(self.ends)

    @property
    def has_passed(self) -> bool:
        return time.monotonic() >= self.ends

    def remaining(self) -> float:
        """Seconds left. Raises when there are none."""
        left = self.ends - time.monotonic()
        if left <= 0:
            raise self.expired()
        return left

    def portion(self, share: float) -> Self:
        """A deadline after this share of the time that is left."""
        return type(self)(self.limit, time.monotonic() + share * self.remaining())

    def at_most(self, seconds: float) -> Self:
        return type(self)(self.limit, min(self.ends, time.monotonic() + seconds))

    def expired(self) -> OutOfTime:
        return OutOfTime(
            f"No plan was found within the time limit of {self.limit:g} s. Raise `time_limit=`."
        )
