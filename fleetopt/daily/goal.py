"""What a daily plan is asked to achieve, and how its crews work."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from fleetopt import checks
from fleetopt.array_types import Floats
from fleetopt.demand.service_hours import DEFAULT_SERVICE_HOURS
from fleetopt.errors import InputError
from fleetopt.network.clock import HOURS_A_DAY

DEFAULT_SHARE = 0.9
DEFAULT_VEHICLE_COST = 0.2
DEFAULT_REPOSITION_COST = 25.0  # a steady plan's is 1, which makes its cost a count of hours
_VEHICLES_ON_BOARD = 2  # of a van, on average; a crew's hour costs as much as moving so many
_MOST_ROUNDS = 24
_LONGEST_CURRENCY = 12
_MOST_GROWTH = 20  # beyond it, copies of the same trips say little and fill the memory


@dataclass(frozen=True)
class DailyGoal:
    """The arguments of `plan_daily()`, checked and with their defaults filled in."""

    served_share: float | None = None
    price: float | None = None
    max_fleet: int | None = None
    vehicle_cost: float = DEFAULT_VEHICLE_COST
    reposition_cost: float = DEFAULT_REPOSITION_COST
    speed: float | None = None  # None where moves have times of their own
    rounds: tuple[float, ...] = (4.0,)
    max_moves: int | None = None
    handling_minutes: float = 0.0
    demand_factor: float = 1.0
    seed: int = 0
    service_hours: tuple[int, ...] = DEFAULT_SERVICE_HOURS
    floor: float | None = None
    floors: Mapping[Hashable, float] = field(default_factory=dict, hash=False)
    district_floor: float | None = None
    district_floors: Mapping[str, float] = field(default_factory=dict, hash=False)
    currency: str | None = None
    fare: float = 0.0
    at_least_cost: bool = False  # then a price only says what the plan earns

    @classmethod
    def checked(cls, rounds: Any, **given: Any) -> Self:
        rules: dict[str, Any] = {
            "served_share": checks.share,
            "max_fleet": checks.count,
            "max_moves": checks.count,
            "seed": checks.count,
            "demand_factor": checks.positive,
            "service_hours": _service_hours,
            "floor": checks.share,
            "floors": _levels,
            "district_floor": checks.share,
            "district_floors": _levels_by_name,
            "currency": _currency,
            "at_least_cost": lambda _, flag: bool(flag),
        }
        values = {
            name: rules.get(name, checks.number)(name.replace("_", " "), value)
            for name, value in given.items()
            if value is not None
        }
        if vehicle_cost := values.get("vehicle_cost"):
            values.setdefault("reposition_cost", _usual_reposition_cost(vehicle_cost))
        if values.get("fare"):
            values.setdefault("price", 0.0)
        goal = cls(**values, rounds=_hours_of(rounds))
        checks.number("demand factor", goal.demand_factor, most=_MOST_GROWTH)
        if goal.aim == "service" and goal.max_fleet is None:
            return replace(goal, served_share=DEFAULT_SHARE)
        return goal

    @property
    def aim(self) -> Literal["share", "profit", "service"]:
        """Least cost for a share, most profit, or the most service from `max_fleet`."""
        if self.price is not None and not self.at_least_cost:
            return "profit"
        return "service" if self.served_share is None else "share"

    def one_at_a_time(self) -> list[Self]:
        """Goals with one aim each, to try in turn until the share is met.

        Profit is concave in the share. So if the most profitable plan serves too few, the best that
        serves enough is the cheapest one.
        """
        if self.price is None or self.served_share is None:
            return [self]
        cheapest = replace(self, price=None, fare=0.0)
        return [cheapest] if self.at_least_cost else [replace(self, served_share=None), cheapest]

    def revenue(self, durations: Floats, hours: float) -> float:
        """An hour's, from trips of these durations in so many hours."""
        return ((self.price or 0) * float(durations.sum()) + self.fare * len(durations)) / hours

    @property
    def has_floors(self) -> bool:
        return bool(self.floor or self.floors or self.district_floor or self.district_floors)

    def floor_at(self, station: Hashable) -> float:
        return max(self.floor or 0.0, self.floors.get(station, 0.0))

    def floor_in(self, district: str) -> float:
        return max(self.district_floor or 0.0, self.district_floors.get(district, 0.0))

    @property
    def crew_cost(self) -> float:
        """Of a van and its crew for an hour, where no other is given."""
        usual = _usual_reposition_cost(self.vehicle_cost)
        return _VEHICLES_ON_BOARD * (self.reposition_cost or usual)

    @property
    def handling_hours(self) -> float:
        return self.handling_minutes / 60

    @property
    def handling_cost(self) -> float:
        """Of loading and unloading one vehicle."""
        return self.handling_hours * self.reposition_cost

    def hourly_cost(self, fleet: int, move_cost: float, hours: float) -> float:
        """Of owning this fleet, and of moves that cost so much in all over so many hours."""
        return self.vehicle_cost * fleet + move_cost / hours


def _service_hours(name: str, hours: Iterable[int]) -> tuple[int, ...]:
    checked = sorted({checks.count("service hour", hour, most=HOURS_A_DAY - 1) for hour in hours})
    if not checked:
        raise InputError(f"The {name} are empty. Give some, such as `service_hours='6-22'`.")
    return tuple(checked)


def _levels(name: str, given: Any) -> dict[Hashable, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"The {name} must map places to levels, as in {{'Quay': 0.8}}.")
    return {place: checks.share(f"floor of {place!r}", level) for place, level in given.items()}


def _levels_by_name(name: str, given: Any) -> dict[str, float]:
    return {str(place): level for place, level in _levels(name, given).items()}


def _currency(name: str, given: Any) -> str:
    if not isinstance(given, str) or not 0 < len(given.strip()) <= _LONGEST_CURRENCY:
        raise InputError(f"The {name} must be a short name or a sign, such as EUR or £.")
    return given.strip()


def _usual_reposition_cost(vehicle_cost: float) -> float:
    """Our default, in the user's money."""
    return DEFAULT_REPOSITION_COST * (vehicle_cost / DEFAULT_VEHICLE_COST)


def _hours_of(rounds: Any) -> tuple[float, ...]:
    """Hours of the day, from numbers or from text such as "4,13:30"."""
    if isinstance(rounds, str):
        rounds = rounds.split(",")
    hours = sorted(map(_hour_of, rounds if isinstance(rounds, Iterable) else [rounds]))
    if not 0 < len(hours) <= _MOST_ROUNDS or len(set(hours)) < len(hours):
        raise InputError(
            f"`rounds=` takes 1 to {_MOST_ROUNDS} different hours of the day, such as 4 and 13. "
            "For a plan without moves, give `max_moves=0`."
        )
    return tuple(hours)


def _hour_of(given: Any) -> float:
    """To the nearest minute."""
    hour = _hour_in(given) if isinstance(given, str) else given
    if hour is not None:
        hour = round(60 * checks.number("hour of a round", hour, least=-1e9)) / 60
    if hour is None or not 0 <= hour < HOURS_A_DAY:
        raise InputError(f"`rounds=` takes hours from 0 to 23:59, not {given!r:.40}.")
    return float(hour)


def _hour_in(text: str) -> float | None:
    """Such as "4", "13.5" or "13:30". None for anything else."""
    hours, _, after_colon = text.partition(":")
    try:
        minutes = float(after_colon or 0)
        return float(hours) + minutes / 60 if minutes < 60 else None
    except ValueError:
        return None
