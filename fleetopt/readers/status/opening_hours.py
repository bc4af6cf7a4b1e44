"""Which of the stations that are not renting are only outside their opening hours."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import numpy as np

from fleetopt.errors import counted, listing, shown
from fleetopt.network.clock import zone_at
from fleetopt.readers.status.listed import ListEntry
from fleetopt.readers.workspace import Workspace

_LONGEST_CLOSURE = timedelta(days=4)  # a long weekend; beyond it, a station is out of season


def outside_their_hours(
    space: Workspace, not_renting: Mapping[str, ListEntry], time: datetime | None
) -> dict[str, bool]:
    """Whether each of those opens soon. GBFS writes the hours as OpenStreetMap does."""
    entries = {station: entry for station, entry in not_renting.items() if entry.opening_hours}
    if not entries:
        return {}
    from opening_hours import OpeningHours, validate  # it brings its own maps and holidays

    points = [entry.position for entry in entries.values() if entry.position]
    zone = zone_at(np.array(points, float).reshape(-1, 2))
    if time is None or zone is None:
        lack = "the status has no time with a zone" if time is None else "they have no position"
        space.warn(
            "opening-hours", f"The opening hours of {listing(entries, 3)} are not used, as {lack}."
        )
        return {}

    now = time.astimezone(zone)
    closed = {}
    unreadable = {}
    for station, entry in entries.items():
        text = entry.opening_hours or ""
        if not validate(text):
            unreadable[station] = text
            continue
        lon, lat = entry.position or points[0]  # for public holidays, sunrise and sunset
        hours = OpeningHours(text, timezone=zone, coords=(lat, lon))
        periods = hours.intervals(now, now + _LONGEST_CLOSURE)
        if hours.is_closed(now):
            closed[station] = any(hours.is_open(start) for start, *_ in periods)
    if unreadable:
        space.warn(
            "opening-hours",
            f"Cannot read opening hours such as {shown(next(iter(unreadable.values())))}, so "
            f"{counted(len(unreadable), 'station')} may be closed for longer than the night: "
            f"{listing(unreadable, 3)}.",
        )
    return closed
