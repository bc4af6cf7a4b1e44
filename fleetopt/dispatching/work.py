"""What `dispatch()` returns."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from datetime import datetime, tzinfo

from fleetopt.array_types import Floats
from fleetopt.demand.stock import FreeVehicle
from fleetopt.dispatching.summary import summary
from fleetopt.errors import Note
from fleetopt.network.arrays import Network
from fleetopt.text import Summarised, working_data
from fleetopt.vans.routes import Routes


@dataclass(frozen=True)
class WholeMove:
    """So many `vehicles` from one station to another. `time` is the hours of the drive."""

    origin: Hashable
    destination: Hashable
    vehicles: int
    time: float


@dataclass(frozen=True)
class Dispatch(Summarised):
    """One round's work.

    Attributes
    ----------
    moved, stops : int
        The vehicles to move, and the stations to visit.
    prevented : float
        The lost requests and returns to a full station that the work should prevent.
    hours, cost : float
        The vehicle-hours of the moves, or with vans their hours, and what those cost.
    moves : tuple of WholeMove
        The largest first, each with `origin`, `destination`, `vehicles` and `time`.
    changes : dict
        The vehicles brought to each station that changes, negative if taken.
    stock : dict
        The vehicles at each station before the round.
    values : dict
        Each change's part of `prevented`, by which `route` can tell what to drop first. With
        floors and no vans, it includes what the change does for them.
    undone : dict
        What the caps left of each change that the plan would have made without them.
    undone_prevented : float
        The further failures that this would have prevented.
    at, round_at : datetime
        The local time that was used, and the round whose worths apply.
    missing : tuple
        The plan's stations that the stock does not have. They are left alone.
    unknown : tuple of str
        The stock's stations that the plan does not have.
    warnings : tuple of Note
        What was left out or assumed.
    routes : Routes or None
        With vans, their routes. All the figures above are then of what those do.
    leave_at : datetime or None
        When the vans leave.
    weekday : int
        That of the round whose worths apply, with Monday as 0. `as_day` changes it.
    obstacles : tuple of str
        With little or no work, what stood in the way.
    new_stations : tuple
        Those that are new since the plan's log, and were given their neighbours' worths.
    to_collect : dict
        From a dockless feed, the vehicles to take in each zone, each with `id`, `lat` and `lon`.
    broken : dict
        The broken vehicles that vans collect at each station. They are not among those `moved`.
    put_out, brought_in : int
        The vehicles that leave the depot's store, and that return to it. That store is the station
        "depot" in `changes` and in the routes.

    See Also
    --------
    dispatch : Returns this, and has an example.
    """

    moved: int
    stops: int
    prevented: float
    hours: float = field(repr=False)
    cost: float = field(repr=False)
    moves: tuple[WholeMove, ...] = field(repr=False)
    changes: dict[Hashable, int] = field(repr=False)
    stock: dict[Hashable, int] = field(repr=False)
    values: dict[Hashable, float] = field(repr=False)
    undone: dict[Hashable, int] = field(repr=False)
    undone_prevented: float = field(repr=False)
    at: datetime = field(repr=False)
    round_at: datetime = field(repr=False)
    missing: tuple[Hashable, ...] = field(repr=False)
    unknown: tuple[str, ...] = field(repr=False)
    warnings: tuple[Note, ...] = field(repr=False)
    demand: Network = working_data()
    failures: dict[Hashable, Floats] = working_data()  # by stock, at each station that changes
    zone: tzinfo | None = working_data()  # the city's, by which the stops are timed
    routes: Routes | None = field(default=None, repr=False)
    leave_at: datetime | None = field(default=None, repr=False)
    weekday: int | None = field(default=None, repr=False)
    obstacles: tuple[str, ...] = field(default=(), repr=False)
    new_stations: tuple[Hashable, ...] = field(default=(), repr=False)
    to_collect: dict[Hashable, tuple[FreeVehicle, ...]] = field(default_factory=dict, repr=False)
    broken: dict[Hashable, int] = field(default_factory=dict, repr=False)
    put_out: int = field(default=0, repr=False)
    brought_in: int = field(default=0, repr=False)

    def summarise(self) -> str:
        return summary(self)
