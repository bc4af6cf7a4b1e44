"""Drive the routes once more, one stop at a time. This shares no code with the search."""

from collections import Counter
from collections.abc import Hashable, Mapping

from fleetopt.errors import SolverError
from fleetopt.vans.routes import Routes

_ROUNDING_HOURS = 1e-6  # under a hundredth of a second


def verify(
    found: Routes,
    changes: Mapping[Hashable, int],
    *,
    vans: int | None,
    shift_hours: float,
    start_loaded: bool,
) -> None:
    """Raise if a crew could not follow the routes, or if they misstate the work."""
    verify_loads(found, vans=vans, shift_hours=shift_hours, start_loaded=start_loaded)
    done = Counter(found.dropped)
    for van in found.routes:
        for node, change in van.stops:
            done[node] += change
            require(change * changes.get(node, 0) > 0, f"{node!r} gets a change nobody asked for")
    for node, change in changes.items():
        overdone = found.dropped.get(node, 0) * change < 0
        require(done[node] == change and not overdone, f"{node!r} does not get its change")


def verify_loads(
    found: Routes, *, vans: int | None, shift_hours: float, start_loaded: bool
) -> None:
    require(vans is None or len(found.routes) <= vans, "too many vans go out")
    for number, van in enumerate(found.routes, start=1):
        load = van.start_load
        require(0 <= load <= found.van_size, f"van {number} starts with {load} vehicles")
        broken = 0
        collected = van.broken or [0] * len(van.stops)
        for (node, change), more, stated in zip(van.stops, collected, van.loads, strict=True):
            load -= change
            broken += more
            fits = 0 <= load <= found.van_size - broken
            require(fits, f"van {number} holds {load} and {broken} broken after {node!r}")
            require(load + broken == stated, f"van {number} misstates its load after {node!r}")
        require(start_loaded or van.start_load == load == 0, f"van {number} is not empty at home")
        require(van.hours <= shift_hours + _ROUNDING_HOURS, f"van {number} overruns its shift")


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise SolverError(f"The routes failed their check: {fault}. This is a bug in fleetopt.")
