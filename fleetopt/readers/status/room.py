"""How many more vehicles a crew can leave at each station."""

from collections.abc import Mapping

from fleetopt.errors import counted, listing
from fleetopt.readers import gbfs
from fleetopt.readers.notes import warn
from fleetopt.readers.status.fields import StationReport, StatusRow
from fleetopt.readers.status.listed import ListEntry


def room_by_station(
    name: str,
    reports: Mapping[str, StationReport],
    listed: Mapping[str, ListEntry],
) -> dict[str, int]:
    """A station whose room is unlimited or unknown is absent.

    `is_returning` plays no part. It speaks to riders, and GBFS still counts the docks that work.
    """
    in_use = [report for report in reports.values() if report.installed and report.renting]
    # A system that does not count its docks writes 0 at the stations that hold vehicles too.
    counts_no_docks = any(map(_is_uncounted, in_use)) and all(
        report.free_docks in (None, 0, gbfs.UNKNOWN_COUNT) for report in reports.values()
    )
    room = {}
    unknown = []
    for station, report in reports.items():
        entry = listed[station]
        if report.valet or entry.valet:
            continue
        virtual = report.virtual or entry.virtual
        capacity = report.capacity or (entry.capacity if virtual else None)
        if virtual and not capacity and not report.free_docks:
            continue  # some feeds write 0 free docks for a place that has no docks and no limit
        is_uncounted = _is_uncounted(report) or (counts_no_docks and report.free_docks == 0)
        if is_uncounted and not (virtual and capacity):
            if report.installed and report.renting:
                unknown.append(entry.name or station)
        elif report.free_docks is not None and not is_uncounted:
            room[station] = max(report.free_docks, 0)
        elif capacity:
            room[station] = max(capacity - report.vehicles - report.disabled - report.blocked, 0)
    if unknown:
        warn(
            "unknown-room",
            f"{name} gives 0 or fewer free docks where that cannot be a count, so the room is "
            f"taken as unknown at {counted(len(unknown), 'station')}: {listing(unknown, 3)}.",
        )
    return room


def room_by_type(
    row: StatusRow, report: StationReport, entry: ListEntry, parked: Mapping[str, int] | None
) -> dict[tuple[str, ...], int]:
    """The free docks by the types that they take: as counted, or else from the list's docks."""
    counted_docks = gbfs.counts_by_types(row.record.get("vehicle_docks_available"))
    if counted_docks or parked is None or report.valet or entry.valet:
        return counted_docks
    out_of_use = report.disabled + report.blocked  # of no known type, so they may be of any
    return {
        types: max(docks - sum(parked.get(kind, 0) for kind in types) - out_of_use, 0)
        for types, docks in entry.docks_by_type
    }


def _is_uncounted(report: StationReport) -> bool:
    """Whether the figure for free docks only stands in for one. An empty station is not full."""
    if report.free_docks is None or report.free_docks > 0:
        return False
    is_empty = not (report.vehicles or report.disabled or report.blocked)
    return is_empty or report.free_docks == gbfs.UNKNOWN_COUNT
