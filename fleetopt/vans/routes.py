"""Van routes, with all that a run sheet and a map need."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field

from fleetopt.demand.stock import FreeVehicle
from fleetopt.errors import Note
from fleetopt.text import Summarised
from fleetopt.vans.summary import summary


@dataclass(frozen=True)
class Route:
    """One van's way from the depot, past its stops and back.

    Attributes
    ----------
    stops : tuple of (node, int)
        The stops in order, without the depot. Each has the vehicles brought, negative if taken.
    start_load : int
        The vehicles on board on leaving the depot.
    loads : tuple of int
        The vehicles on board after each stop, broken ones too. The last return to the depot.
    arrivals : tuple of float
        The hours from leaving the depot to reaching each stop.
    hours : float
        The hours from leaving the depot to being back, driving and handling.
    stocks : tuple of int
        From `dispatch`, the stock to leave at each stop, if no rider has come meanwhile.
    depot, depot_position
        Its own, where vans start from several depots. Otherwise see those of `Routes`.
    broken : tuple of int
        The broken vehicles to collect at each stop, beside its change. It is negative where the
        van unloads them to go out again. Empty if there are none.
    to_collect : tuple of tuple of FreeVehicle
        From a dockless feed, the vehicles to take at each stop, each with `id`, `lat` and `lon`.

    Examples
    --------
    >>> Route((("a", -3), ("b", 3)), 0, (3, 0), (0.1, 0.3), 0.5).moved
    3
    """

    stops: tuple[tuple[Hashable, int], ...]
    start_load: int
    loads: tuple[int, ...]
    arrivals: tuple[float, ...]
    hours: float
    stocks: tuple[int, ...] = field(default=(), repr=False)
    depot: Hashable | None = field(default=None, repr=False)
    depot_position: tuple[float, float] | None = field(default=None, repr=False)
    broken: tuple[int, ...] = field(default=(), repr=False)
    to_collect: tuple[tuple[FreeVehicle, ...], ...] = field(default=(), repr=False)

    @property
    def collected(self) -> int:
        """The broken vehicles in all."""
        return sum(count for count in self.broken if count > 0)

    @property
    def moved(self) -> int:
        """The vehicles that ride in the van, those from the depot included, but no broken one."""
        return self.start_load - sum(change for _, change in self.stops if change < 0)


@dataclass(frozen=True)
class Routes(Summarised):
    """What `route` returns: a route for each van that goes out, and the work left undone.

    Attributes
    ----------
    routes : tuple of Route
        The longest first. A van that stays at the depot has none.
    hours : float
        The hours of all routes together, driving and handling.
    dropped : mapping of node to int
        The part of each change that no van makes, the most valuable first.
    van_size : int
        The vehicles that one van holds.
    depot : node or None
        None if the depot was given as a position. Of several, it is the first.
    depot_position : (float, float) or None
        Where the depot is, in the form of `positions`.
    names : mapping of node to str
        The names of the stops, of the dropped stations and of a depot that is a node.
    positions : mapping of node to (float, float)
        Where those are, if known: (lat, lon) if `geographic`, else (x, y) in km.
    geographic : bool
        Whether positions are in degrees.
    warnings : tuple of Note
        What was left undone or had to be assumed.

    Examples
    --------
    >>> import networkx as nx, fleetopt as fo
    >>> graph = nx.DiGraph()
    >>> nx.add_cycle(graph, ["depot", "hill", "quay"], reposition_time=0.25)
    >>> vans = fo.route(graph, {"hill": -4, "quay": 4}, depot="depot", van_size=10)
    >>> vans.hours, vans.routes[0].loads, vans.dropped
    (0.75, (4, 0), {})
    """

    routes: tuple[Route, ...]
    hours: float
    dropped: Mapping[Hashable, int]
    van_size: int
    depot: Hashable | None
    depot_position: tuple[float, float] | None
    names: Mapping[Hashable, str] = field(repr=False)
    positions: Mapping[Hashable, tuple[float, float]] = field(repr=False)
    geographic: bool
    warnings: tuple[Note, ...]

    def summarise(self) -> str:
        return summary(self)
