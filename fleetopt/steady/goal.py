"""What a plan is asked to achieve."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

import numpy as np

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.errors import InputError
from fleetopt.network.arrays import Demand
from fleetopt.network.clock import HOURS_A_DAY

DEFAULT_LEVEL = 0.9


@dataclass(frozen=True)
class Goal:
    """The arguments of `plan()`, checked and with their defaults filled in.

    Attributes
    ----------
    service_level, served_share, price, vehicle_cost, reposition_cost, per_location, floor
        As given to `plan()`.
    max_fleet, max_reposition_hours
        The caps, or None.
    floors : dict
        The least levels, by location id.
    speed : float or None
        Of straight moves. None where moves have times of their own.
    hours_a_day : int
        The hours of a day that the rates stand for, fewer than 24 if some were selected.
    """

    service_level: float | None = None
    served_share: float | None = None
    price: float | None = None
    vehicle_cost: float | None = None
    reposition_cost: float = 1.0
    speed: float | None = None
    per_location: bool = False
    floor: float | None = None
    floors: Mapping[Hashable, float] = field(default_factory=dict)
    max_fleet: int | None = None
    max_reposition_hours: float | None = None
    hours_a_day: int = HOURS_A_DAY

    @classmethod
    def checked(cls, demand: Demand, per_location: bool | None, floors: Any, **given: Any) -> Self:
        rules = {
            "service_level": checks.share,
            "served_share": checks.share,
            "floor": checks.share,
            "max_fleet": checks.count,
        }
        values: dict[str, Any] = {
            name: rules.get(name, checks.number)(name.replace("_", " "), value)
            for name, value in given.items()
            if value is not None
        }
        goal = cls(
            **values, floors=named_floors(demand, floors or {}), hours_a_day=demand.hours_a_day
        )
        goal._check_combination()
        if goal.aim == "service" and not goal.is_capped:
            goal = replace(goal, service_level=DEFAULT_LEVEL if goal.floor is None else goal.floor)
        if per_location is None:
            per_location = goal.aim in ("share", "service") or bool(goal.floors)
        return replace(goal, per_location=bool(per_location))

    @property
    def aim(self) -> Literal["profit", "share", "level", "service"]:
        """Most profit, least cost for a share or a level, or the most service within the caps."""
        if self.price is not None:
            return "profit"
        if self.served_share is not None:
            return "share"
        return "service" if self.service_level is None else "level"

    @property
    def is_capped(self) -> bool:
        return self.max_fleet is not None or self.max_reposition_hours is not None

    @property
    def fleet_cap(self) -> float:
        return np.inf if self.max_fleet is None else self.max_fleet

    @property
    def hours_cap(self) -> float:
        """The cap in vehicles being moved at any moment."""
        hours = self.max_reposition_hours
        return np.inf if hours is None else hours / self.hours_a_day

    def without_caps(self) -> Self:
        return replace(self, max_fleet=None, max_reposition_hours=None)

    def most_service(self) -> Self:
        """The goal of serving the most, with these caps and floors."""
        floor = max(self.floor or 0, self.service_level or 0) or None
        return replace(self, price=None, served_share=None, service_level=None, floor=floor)

    def least_levels(self, demand: Demand) -> Floats:
        levels = np.full(demand.size, max(self.service_level or 0.0, self.floor or 0.0))
        named = demand.locate(self.floors, "floors")
        levels[named] = np.maximum(levels[named], list(self.floors.values()))
        return np.where(demand.requests > 0, levels, 0.0)

    def _check_combination(self) -> None:
        aims = {
            "service level": self.service_level,
            "served share": self.served_share,
            "price": self.price,
        }
        given = [name for name, value in aims.items() if value is not None]
        if len(given) > 1:
            raise InputError(
                f"Give one goal, not a {' and a '.join(given)}. "
                "For a least service level beside another goal, give `floor=`."
            )
        if self.price is not None and self.vehicle_cost is None:
            raise InputError("A price needs a vehicle cost an hour too (`vehicle_cost=`).")
        if self.price is not None and self.vehicle_cost == 0 and self.max_fleet is None:
            raise InputError(
                "With a vehicle cost of 0, more vehicles always earn more. "
                "Give a cost above 0, or cap the fleet (`max_fleet=`)."
            )


def named_floors(demand: Demand, floors: Any) -> dict[Hashable, float]:
    """Floors by location id. A key may also be a name that only one location has."""
    if not isinstance(floors, Mapping):
        raise InputError("floors maps locations to levels. For one floor everywhere, give floor.")
    by_id = {}
    for key, level in floors.items():
        is_id = key in demand.index
        named = [] if is_id else [i for i, name in enumerate(demand.names) if name == key]
        if len(named) > 1:
            raise InputError(
                f"Several locations have that name: {demand.describe(named)}. Use an id."
            )
        place = named[0] if named else demand.locate([key], "floors")[0]
        if demand.requests[place] == 0:
            raise InputError(
                f"Nobody rents at {demand.describe([place])}, so it cannot have a floor."
            )
        by_id[demand.nodes[place]] = checks.share(f"floor of {key!r}", level)
    return by_id
