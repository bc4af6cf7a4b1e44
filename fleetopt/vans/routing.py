"""`route`: from changes of stock to the vans' routes."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import networkx as nx
import numpy as np

from fleetopt import checks
from fleetopt.array_types import Floats, Ints, Mask
from fleetopt.errors import InputError, Note, counted, listing
from fleetopt.network.arrays import Network
from fleetopt.network.roads import Places, Roads, as_roads, depot_notes, drive_hours, find_depot
from fleetopt.network.schema import DEFAULT_SPEED
from fleetopt.vans.assembly import assemble
from fleetopt.vans.given_changes import DEPOT, GivenChanges
from fleetopt.vans.job import RoutingData, Stop, Tour
from fleetopt.vans.routes import Routes
from fleetopt.vans.verification import verify

_MOST_STOPS = 4000  # the search holds the time between every two
_LEAST_WORTH = 1e-5  # of the highest; above 0, so that a worthless change is made if it can be


def checked_changes(roads: Roads, changes: Any, balanced: bool) -> dict[Hashable, int]:
    """The changes that are not 0, in the graph's order so that their own does not matter."""
    given = _by_node("changes", changes)
    if unknown := [node for node in given if node not in roads.index]:
        raise InputError(
            f"Unknown location in the changes: {listing(map(repr, unknown))}. "
            f"Use the network's ids, such as {roads.nodes[0]!r}."
        )
    wanted = {
        node: change
        for node in sorted(given, key=roads.index.__getitem__)
        if (change := checks.count(f"change at {node!r}", given[node], least=-(10**9), most=1e9))
    }
    brought = sum(change for change in wanted.values() if change > 0)
    taken = brought - sum(wanted.values())
    if balanced and brought != taken:
        raise InputError(
            f"The changes bring {counted(brought, 'vehicle')} and take {taken:,}, but must add up "
            "to 0 for vans that leave and return empty. Balance them, or give `start_loaded=True`."
        )
    return wanted


def worth_of_a_vehicle(wanted: Mapping[Hashable, int], values: Any) -> Floats:
    """For the depot and then each station, on a scale where the highest is 1."""
    if values is None:
        return np.ones(len(wanted) + 1)
    given = _by_node("values", values)
    if missing := [node for node in wanted if node not in given]:
        raise InputError(
            f"There is no value for the change at {listing(map(repr, missing))}. "
            "Give one for every change, or leave out `values=`."
        )
    worth = np.array(
        [
            checks.number(f"value at {node!r}", given[node], least=-np.inf) / abs(change)
            for node, change in wanted.items()
        ]
    )
    return np.append(1, np.maximum(worth / (worth.max(initial=0) or 1), _LEAST_WORTH))


def require_routable_size(given: GivenChanges) -> None:
    if (stops := int(given.fewest_stops.sum())) > _MOST_STOPS:
        raise InputError(
            f"The changes take at least {stops:,} stops, and fleetopt routes up to "
            f"{_MOST_STOPS:,}. Check `van_size=`, or route one district at a time."
        )


def _by_node(name: str, given: Any) -> dict[Hashable, Any]:
    if not hasattr(given, "items"):  # a pandas Series has it too
        raise InputError(
            f"The {name} must map each station to a number, but are a {type(given).__name__}."
        )
    return dict(given.items())


@runtime_checkable
class HasStations(Protocol):
    """Such as a daily plan."""

    @property
    def demand(self) -> Network: ...


def route(
    graph: "nx.Graph[Any] | Network | HasStations",
    changes: Mapping[Any, int],
    *,
    depot: Hashable | tuple[float, float],
    van_size: int,
    vans: int | None = None,
    shift_hours: float | None = None,
    stop_minutes: float = 0,
    vehicle_minutes: float = 0,
    start_loaded: bool = False,
    speed: float = DEFAULT_SPEED,
    values: Mapping[Any, float] | None = None,
    time_limit: float = 10,
) -> Routes:
    """Route vans so that they make the given changes of stock in the fewest hours.

    Any vehicle may go to any station. Each van leaves the depot once and returns to it. A change
    that fits in a van is made in one stop, unless splitting it gets more of the work done. If not
    all can be done, the routes do what is worth most and report the rest. The search is a
    heuristic, so the routes are short but not proved shortest.

    Parameters
    ----------
    graph : networkx.Graph or DailyPlan
        If any edge has a `reposition_time` in hours, vans drive by those times: a time listed
        between two stops as given, and else the shortest path. Otherwise they drive in straight
        lines between the nodes' `lat` and `lon`, or `x` and `y` in km. No rentals are needed.
    changes : mapping of node to int
        The vehicles to bring to each station, negative to take.
    depot : node or (lat, lon)
        With listed times, a position is joined to the nearest node by a straight line.
    van_size : int
        The vehicles that one van holds.
    vans : int, optional
        The most vans that may go out. By default, as many as help.
    shift_hours : float, optional
        The longest that a van may be out, driving and handling.
    stop_minutes, vehicle_minutes : float
        The time for each stop, and for each vehicle taken or left there.
    start_loaded : bool
        Whether vans may leave and return with vehicles. If not, the changes must add up to 0.
    speed : float
        Kilometres an hour along straight lines.
    values : mapping of node to float, optional
        The worth of each station's whole change; a part is worth its share. By default, the
        number of vehicles. A change worth 0 or less is still made if it displaces no other.
    time_limit : float
        Seconds for the search, once it is loaded or compiled. A small job returns sooner.

    Returns
    -------
    Routes

    Raises
    ------
    InputError
        If an argument cannot be used, or the changes do not add up to 0 without `start_loaded`.

    Examples
    --------
    >>> import networkx as nx, fleetopt as fo
    >>> road = nx.Graph()
    >>> road.add_nodes_from((name, {"x": km, "y": 0}) for km, name in enumerate("dabc"))
    >>> vans = fo.route(road, {"a": 3, "b": 5, "c": -8}, depot="d", van_size=10)
    >>> vans.routes[0].stops, round(vans.hours, 2)
    ((('c', -8), ('b', 5), ('a', 3)), 0.4)

    References
    ----------
    .. [1] Dell'Amico, Hadjicostantinou, Iori and Novellani (2014), whose instances of the bike
       sharing rebalancing problem are the benchmark in docs/benchmarks.md.
    """
    from fleetopt.vans.fewest_hours import best_tours  # it loads Numba

    seconds = checks.positive("time limit", time_limit)
    if isinstance(graph, HasStations):
        if not isinstance(graph.demand, Network):
            raise InputError("Routes need a graph or a daily plan, and this is a steady one.")
        graph = replace(graph.demand, notes=())  # the plan has already told them
    roads = as_roads(graph, checks.positive("speed", speed))
    wanted = checked_changes(roads, changes, balanced=not start_loaded)
    stations = np.array([roads.index[node] for node in wanted], dtype=np.int64)
    places = Places(roads, [find_depot(roads, depot, stations)], stations)
    routing = RoutingData(
        drive=drive_hours(places),
        depots=1,
        van_size=checks.count("van size", van_size, least=1, most=1e9),
        most_vans=None if vans is None else checks.count("number of vans", vans, least=1),
        stop_hours=checks.number("time a stop", stop_minutes) / 60,
        vehicle_hours=checks.number("time a vehicle", vehicle_minutes) / 60,
        start_loaded=bool(start_loaded),
    )
    given = GivenChanges(
        routing,
        shift=math.inf if shift_hours is None else checks.positive("shift", shift_hours),
        change=np.array([0, *wanted.values()], dtype=np.int64),
        worth=worth_of_a_vehicle(wanted, values),
    )
    require_routable_size(given)

    is_reachable = np.isfinite(routing.drive[DEPOT] + routing.drive[:, DEPOT])
    kept = np.flatnonzero(is_reachable)
    tours = []
    if len(kept) > 1:
        for tour in best_tours(given.only_at(kept), seconds):
            tours.append(
                Tour(DEPOT, [Stop(int(kept[place]), change) for place, change, _ in tour.stops])
            )

    undone = given.undone(tours)
    dropped = np.argsort(-np.abs(undone) * given.worth, kind="stable")[: np.count_nonzero(undone)]
    routes = assemble(
        places,
        routing,
        tours,
        dropped={place: int(undone[place]) for place in dropped.tolist()},
        warnings=[
            *_about_undone(places, given, is_reachable, undone, dropped),
            *depot_notes(places),
            *roads.notes,
        ],
    )
    verify(
        routes,
        wanted,
        vans=routing.most_vans,
        shift_hours=given.shift,
        start_loaded=routing.start_loaded,
    )
    return routes


def _about_undone(
    places: Places, given: GivenChanges, is_reachable: Mask, undone: Ints, dropped: Ints
) -> list[Note]:
    warnings = []
    if not is_reachable.all():
        cut_off = np.flatnonzero(~is_reachable)
        warnings.append(
            Note(
                "no-route",
                f"No way leads from the depot to {counted(len(cut_off), 'station')} and back, so "
                f"no van goes there: {places.describe(cut_off)}.",
            )
        )
    for_want_of_vans = dropped[is_reachable[dropped]]
    if len(for_want_of_vans):
        left = undone[for_want_of_vans]
        warnings.append(
            Note(
                "work-undone",
                f"The vans leave work undone at {counted(len(left), 'station')}, "
                f"{counted(-left[left < 0].sum(), 'vehicle')} to take and "
                f"{left[left > 0].sum():,} to bring: {places.describe(for_want_of_vans)}.",
                f"{_how_to_do_more(given)}",
            )
        )
    return warnings


def _how_to_do_more(given: GivenChanges) -> str:
    has_a_shift = given.shift < math.inf
    limits = ["`shift_hours=`"] if has_a_shift else []
    one_van_can_do_all = not (given.routing.start_loaded or has_a_shift)
    if given.routing.most_vans is not None and not one_van_can_do_all:
        limits.append("`vans=`")
    return f"Raise {' or '.join(limits)}." if limits else ""
