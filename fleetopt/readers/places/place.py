"""A place, and the flows between places: what every kind of input is boiled down to."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from fleetopt.network.positions import LonLat

MOST_LOCATIONS = 50_000
_NO_ATTRIBUTES = ("id", "former_ids", "expected_rentals")


@dataclass
class Place:
    """A station or a zone. Most of its fields become the attributes of its node."""

    id: str
    name: str | None = None
    _: KW_ONLY  # a node lists lat before lon, but a pair of coordinates has them the other way
    lat: float | None = None
    lon: float | None = None
    capacity: int | None = None
    aliases: list[str] | None = None  # its other ids, by which a live feed may know it
    district: str | None = None
    former_ids: tuple[str, ...] = ()  # that it had earlier in the log
    expected_rentals: float | None = None  # a day, by a list

    def __str__(self) -> str:
        return self.id if self.name in (None, self.id) else f"{self.name} ({self.id})"

    @property
    def position(self) -> LonLat | None:
        return None if self.lon is None or self.lat is None else (self.lon, self.lat)

    @position.setter
    def position(self, position: LonLat | None) -> None:
        self.lon, self.lat = position or (None, None)

    def attributes(self) -> dict[str, object]:
        known = {field: value for field, value in vars(self).items() if value is not None}
        return {key: known[key] for key in known if key not in _NO_ATTRIBUTES}


@dataclass(frozen=True)
class Flows:
    """One entry for each pair of places, which are given as indices into a list of them."""

    origin: np.ndarray
    destination: np.ndarray
    trips: np.ndarray
    duration: np.ndarray  # the mean in hours; NaN if unknown

    def without(self, places: list[int]) -> "Flows":
        if not places:
            return self
        keep = ~(np.isin(self.origin, places) | np.isin(self.destination, places))
        return Flows(*(values[keep] for values in vars(self).values()))

    def departures(self, places: int) -> np.ndarray:
        return np.bincount(self.origin, self.trips, places)

    def visits(self, places: int) -> np.ndarray:
        """The trips that start or end at each place. A round trip counts once."""
        one_way = self.trips * (self.origin != self.destination)
        arrivals = np.bincount(self.destination, one_way, places)
        return np.asarray(self.departures(places) + arrivals)


def weighted_median(trips: np.ndarray) -> float:
    """The count of the place or day that holds the median trip. Strays cannot pull it down.

    >>> weighted_median(np.array([1, 1, 1, 1, 50, 60]))
    60.0
    """
    counts = np.sort(trips)
    return float(counts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])
