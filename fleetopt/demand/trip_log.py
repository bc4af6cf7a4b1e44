"""The trips of a log, one by one."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.demand.hidden.movements import Snapshots

if TYPE_CHECKING:  # reading a log loads no SciPy
    from fleetopt.network.arrays import Demand


@dataclass(frozen=True, eq=False)
class TripLog:
    """Trips in the order in which they start, as parallel arrays."""

    ids: list[str]
    """The stations that the trips touch."""
    origin: Ints
    """Indices into `ids`."""
    destination: Ints
    start: Floats
    """Hours from 0 to `facts["hours"]`, on a clock that skips unobserved and unselected time."""
    duration: Floats
    """Hours."""
    hour_of_day: NDArray[np.int8]
    """0 to 23, as written in the file."""
    local_start: NDArray[np.datetime64]
    """When each trip started, on the clock of `hour_of_day`, as datetime64[ms]."""
    days: NDArray[np.datetime64]
    """The observed and selected days in order, as datetime64[D]."""
    in_utc: bool
    """Whether that clock is UTC, and so may not be the city's."""
    facts: dict[str, Any]
    """What `read_trips` puts in `graph.graph`."""
    hidden: Mask = field(default_factory=lambda: np.zeros(0, bool))
    """True for a trip that was not logged, but added for the demand that `status=` shows."""
    history: Snapshots | None = None
    """The stock that `status=` gave, on the clock of `local_start`."""

    def __post_init__(self) -> None:
        if not self.hidden.any():  # the default cannot know the number of trips
            object.__setattr__(self, "hidden", np.zeros(len(self.start), bool))

    @property
    def hours(self) -> float:
        """The length of the observed time."""
        return float(self.facts["hours"])

    def __repr__(self) -> str:
        return f"TripLog({len(self.start):,} trips, {len(self.ids):,} stations, {self.hours:g} h)"

    def places_in(self, demand: "Demand") -> Ints:
        """The number that each of the log's stations has there; −1 if none, or if closed."""
        number = {str(node): i for i, node in enumerate(demand.nodes)}
        number |= dict.fromkeys(demand.facts.get("closed", ()), -1)
        return np.array([number.get(station, -1) for station in self.ids])
