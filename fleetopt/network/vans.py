"""The vans that a daily plan's crews drive."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from fleetopt import checks
from fleetopt.errors import InputError

_LARGEST = 100_000  # vehicles in a van
_SHORTEST_SHIFT = 0.01  # hours; the work would otherwise seem to need millions of vans
_LONGEST_SHIFT = 24


class _NotGiven(float):
    """The default cost of a crew, as opposed to the same number from a user."""


@dataclass(frozen=True)
class Vans:
    """The vans and their crews. Each leaves a depot empty, and is back there within its shift.

    Attributes
    ----------
    size : int
        The vehicles that one van holds.
    hourly_cost : float
        Of a van with its crew, for each hour that it is out. The default goes with the plan's other
        costs, so that it is in their currency: 50 where a vehicle costs 0.2 an hour.
    shift_hours : float
        The longest that a van may be out.
    stop_minutes, vehicle_minutes : float
        The time for each stop, and for each vehicle taken or left there.
    depots : sequence of node or (lat, lon), optional
        Where vans may start. A plan chooses them if they are not given.
    count : int, optional
        The most vans that go out in one round. By default, as many as pay.

    Examples
    --------
    >>> Vans(size=12, depots=["1798"]).depots
    ('1798',)
    """

    size: int = 20
    hourly_cost: float = _NotGiven(50)
    shift_hours: float = 8.0
    stop_minutes: float = 3.0
    vehicle_minutes: float = 0.5
    depots: Sequence[Hashable] | None = None
    count: int | None = None

    def __post_init__(self) -> None:
        shift = checks.positive("shift", self.shift_hours)
        checked = {
            "size": checks.count("van size", self.size, least=1, most=_LARGEST),
            "hourly_cost": checks.number("crew cost", self.hourly_cost),
            "shift_hours": checks.number(
                "shift", shift, least=_SHORTEST_SHIFT, most=_LONGEST_SHIFT
            ),
            "stop_minutes": checks.number("time a stop", self.stop_minutes),
            "vehicle_minutes": checks.number("time a vehicle", self.vehicle_minutes),
            "depots": None if self.depots is None else _depots(self.depots),
            "count": None
            if self.count is None
            else checks.count("number of vans", self.count, least=1),
        }
        if not self.has_own_cost:
            del checked["hourly_cost"]
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def has_own_cost(self) -> bool:
        """Whether `hourly_cost` was given."""
        return not isinstance(self.hourly_cost, _NotGiven)

    def costing(self, default: float) -> Self:
        """The same vans, at this hourly cost unless they have their own."""
        return self if self.has_own_cost else replace(self, hourly_cost=default)

    @property
    def stop_hours(self) -> float:
        return self.stop_minutes / 60

    @property
    def vehicle_hours(self) -> float:
        return self.vehicle_minutes / 60


def require_vans_or_none(vans: object) -> None:
    if not isinstance(vans, Vans | None):
        raise InputError(f"`vans=` takes a fleetopt.Vans, such as Vans(count=2), not {vans!r:.40}.")


def _depots(given: object) -> tuple[Hashable, ...]:
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        given = [given]
    depots = [tuple(depot) if isinstance(depot, list) else depot for depot in given]
    if not depots or not all(isinstance(depot, Hashable) for depot in depots):
        raise InputError(
            "`depots=` takes a list of stations or (lat, lon) pairs. Without it, one is chosen."
        )
    return tuple(dict.fromkeys(depots))
