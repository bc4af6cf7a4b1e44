"""Van routes in a crew's words: their summary, and what the run sheets share with it."""

from __future__ import annotations

from collections.abc import Hashable
from datetime import datetime
from typing import TYPE_CHECKING

from fleetopt.demand.stock import FreeVehicle
from fleetopt.errors import counted, listing
from fleetopt.text import blocks, paragraph, plain
from fleetopt.vans.itinerary import RouteStop, depot_of, stops_of, time_after

if TYPE_CHECKING:
    from fleetopt.vans.routes import Route, Routes

_UNDONE_SHOWN = 10


def summary(routes: Routes, start: datetime | None = None) -> str:
    """Each van's stops and the work left undone.

    The vans leave at `start`, in local time. Without it, times count from leaving.
    """
    timetables = [
        _timetable(routes, number, van, start) for number, van in enumerate(routes.routes, start=1)
    ]
    undone = [
        f"{action(change)} at {station(routes, node)}" for node, change in routes.dropped.items()
    ]
    return blocks(
        paragraph(f"{headline(routes)}."),
        *timetables,
        paragraph(f"Left undone: {listing(undone, _UNDONE_SHOWN)}.") if undone else "",
    )


def headline(routes: Routes) -> str:
    if not routes.routes:
        return "No van can do any of the work" if routes.dropped else "No van needs to go out"
    moved = sum(van.moved for van in routes.routes)
    stops = sum(len(van.stops) for van in routes.routes)
    work = f"{counted(moved, 'vehicle')} in {counted(stops, 'stop')} and {duration(routes.hours)}"
    broken = sum(van.collected for van in routes.routes)
    also = f", with {broken:,} broken to collect" if broken else ""
    if len(routes.routes) == 1:
        return f"1 van moves {work}{also}"
    return f"{counted(len(routes.routes), 'van')} move {work} in all{also}"


def outline(van: Route) -> str:
    broken = f" and {van.collected:,} broken" if van.broken else ""
    vehicles = f"{counted(van.moved, 'vehicle')}{broken}"
    return f"{counted(len(van.stops), 'stop')}, {vehicles}, {duration(van.hours)}"


def clock_time(start: datetime | None, hours: float) -> str:
    """The time of day, or without a start the time since leaving.

    >>> clock_time(datetime(2024, 3, 14, 23, 30), 0.75), clock_time(None, 0.75)
    ('00:15', '+0:45')
    """
    if start is None:
        return "+{}:{:02}".format(*divmod(round(60 * hours), 60))
    return f"{time_after(start, hours):%H:%M}"


def duration(hours: float) -> str:
    """A length of time, to the minute.

    >>> duration(0.5), duration(2.1)
    ('30 min', '2 h 06 min')
    """
    full_hours, minutes = divmod(round(60 * hours), 60)
    return f"{full_hours:,} h {minutes:02} min" if full_hours else f"{minutes} min"


def action(change: int) -> str:
    return f"{'leave' if change > 0 else 'take'} {abs(change):,}"


def work_at(stop: RouteStop) -> str:
    return " and ".join(filter(None, [action(stop.change) * bool(stop.change), duty_at(stop)]))


def duty_at(stop: RouteStop) -> str:
    verb = "collect" if stop.broken > 0 else "unload"
    return f"{verb} {abs(stop.broken):,} broken" if stop.broken else ""


def where_it_stands(vehicle: FreeVehicle) -> str:
    broken = " (broken)" if vehicle.disabled else ""
    return f"{plain(vehicle.id)} at {vehicle.lat:.5f}, {vehicle.lon:.5f}{broken}"


def station(routes: Routes, node: Hashable) -> str:
    name = routes.names[node]
    return plain(name if name == str(node) else f"{name} ({node})")


def depot(routes: Routes, node: Hashable | None) -> str:
    return "Depot" if node is None else f"Depot: {station(routes, node)}"


def _timetable(routes: Routes, number: int, van: Route, start: datetime | None) -> str:
    loading = f"load {van.start_load}" if van.start_load else ""
    unloading = f"unload {van.loads[-1]}" if van.loads[-1] else ""
    home = depot(routes, depot_of(routes, van)[0])
    rows = [
        f"Van {number}: {outline(van)}",
        _row("stop", "time", "vehicles", "load", "station"),
        _row("", clock_time(start, 0), loading, van.start_load, home),
    ]
    for stop in stops_of(van):
        time = clock_time(start, stop.hours)
        place = station(routes, stop.node)
        work = action(stop.change) if stop.change else ""
        broken = f"; {duty_at(stop)}" if stop.broken else ""
        rows.append(_row(stop.number, time, work, stop.load, place + broken))
        rows += [_row("", "", "", "", f"  {where_it_stands(each)}") for each in stop.vehicles]
    rows.append(_row("", clock_time(start, van.hours), unloading, 0, home))
    return "\n".join(rows)


def _row(number: int | str, time: str, work: str, load: int | str, place: str) -> str:
    # The name comes last, so that wide and right-to-left scripts leave the columns straight.
    return f"{number:>6}  {time:>6}  {work:<10}{load:>4}  {place}"
