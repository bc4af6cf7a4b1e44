"""What the stations hold at one moment."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

from fleetopt.errors import Note

STALE_HOURS = 6  # between a feed's time and the time that it is used for
TOO_OLD_HOURS = 12  # a feed may rest while the system is shut, but no day's riding may be missing


@dataclass(frozen=True)
class FreeVehicle:
    """One vehicle of a dockless feed, and where it stands."""

    id: str
    lat: float
    lon: float
    type: str | None = None
    disabled: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Stock(Mapping[str, int]):
    """What `read_status` returns: a read-only mapping of station id to usable vehicles.

    It iterates over the feed's ids. A lookup also takes an alias that only one station has.

    Attributes
    ----------
    vehicles : mapping of str to int
        The same counts, by the feed's ids only. Disabled vehicles are not counted.
    room : mapping of str to int
        Free docks that work. A station whose room is unlimited or unknown is absent.
    not_installed, not_renting : frozenset of str
        The stations that are not installed, and those that let no rider take a vehicle.
    stale : frozenset of str
        The stations that last reported long before `time`, or never.
    aliases : mapping of str to tuple of str
        A station's other ids, such as its `short_name`.
    names : mapping of str to str
    positions : mapping of str to (lat, lon)
    time : datetime or None
        When the counts were taken, in UTC, if the source says.
    warnings : tuple of Note
        What was left out or had to be assumed.
    closed_for_now, out_of_season : frozenset of str
        Those of `not_renting` that are outside their opening hours. The first open within four
        days, and the others do not.
    type_names : mapping of str to str
        What each type of vehicle is, by the feed's `vehicle_types`.
    disabled : mapping of str to int
        The broken vehicles at each station that has any.
    by_type : mapping of str to mapping of str to int
        Each station's usable vehicles by their type, if the source says. A station that it has
        gives a count for every type. Counts of e-bikes alone become "ebike" and "classic".
    free_vehicles : tuple of FreeVehicle
        From a dockless feed, those at no station, each with `id`, `lat`, `lon`, `type` and
        `disabled`. Reserved ones are left out, and one with a flat battery is disabled.
    room_by_type : mapping of str to mapping of tuple of str to int
        Where docks take only some types, each station's free docks by the types that they take.
    blocked : mapping of str to int
        The docks that are broken, or under a vehicle that is reserved.
    local_time : datetime or None
        When the counts were taken, if the source says so but gives no zone.

    Examples
    --------
    >>> stock = Stock({"7f3a": 4}, room={"7f3a": 11}, aliases={"7f3a": ("JC003",)})
    >>> dict(stock), stock["JC003"]
    ({'7f3a': 4}, 4)
    """

    vehicles: Mapping[str, int]
    room: Mapping[str, int] = field(default_factory=dict)
    not_installed: frozenset[str] = frozenset()
    not_renting: frozenset[str] = frozenset()
    stale: frozenset[str] = frozenset()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    time: datetime | None = None
    warnings: tuple[Note, ...] = ()
    closed_for_now: frozenset[str] = frozenset()
    disabled: Mapping[str, int] = field(default_factory=dict)
    by_type: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    free_vehicles: tuple[FreeVehicle, ...] = ()
    room_by_type: Mapping[str, Mapping[tuple[str, ...], int]] = field(default_factory=dict)
    blocked: Mapping[str, int] = field(default_factory=dict)
    local_time: datetime | None = None
    out_of_season: frozenset[str] = frozenset()
    type_names: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, station: str) -> int:
        if station not in self.vehicles:
            station = self._owners.get(station, station)
        return self.vehicles[station]

    def __iter__(self) -> Iterator[str]:
        return iter(self.vehicles)

    def __len__(self) -> int:
        return len(self.vehicles)

    def __repr__(self) -> str:
        when = f", {self.time:%Y-%m-%d %H:%M} UTC" if self.time else ""
        return f"<Stock of {sum(self.values()):,} at {len(self):,} stations{when}>"

    @cached_property
    def _owners(self) -> dict[str, str]:
        owned = [(alias, owner) for owner, others in self.aliases.items() for alias in set(others)]
        claims = Counter(alias for alias, _ in owned)
        return {alias: owner for alias, owner in owned if claims[alias] == 1}
