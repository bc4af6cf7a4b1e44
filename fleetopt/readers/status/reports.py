"""From rows to one report a station, and the time that they hold for."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

from fleetopt.errors import InputError, counted, listing, shown
from fleetopt.readers.notes import warn
from fleetopt.readers.status.cells import BadCell, moment
from fleetopt.readers.status.fields import StationReport, StatusRow, state_in
from fleetopt.readers.status.latest import wall_time
from fleetopt.readers.status.sources import StatusRecords

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum):?", re.IGNORECASE)


def by_station(
    source: StatusRecords, rows: list[StatusRow]
) -> tuple[dict[str, StatusRow], dict[str, StationReport]]:
    """Each station's row, and its report.

    A faulty row stops a table. In a feed it costs only its own station, with a warning.
    """
    first_rows: dict[str, StatusRow] = {}
    reports: dict[str, StationReport] = {}
    faults: dict[str, str] = {}
    uncounted = []
    nameless = 0
    for row in rows:
        station = row.text("station")
        if station is None:
            nameless += 1
            continue
        try:
            report = row.report()
            if report is None:
                uncounted.append(station)
            elif station not in reports:
                first_rows[station] = row
                reports[station] = report
            elif report != reports[station]:
                raise BadCell("is listed twice, with different figures")
        except BadCell as error:
            faults.setdefault(station, f"station {shown(station)} {error}")
    reports = {station: report for station, report in reports.items() if station not in faults}
    for total in list(filter(_TOTAL.fullmatch, reports)):
        del reports[total]
        warn(
            "dropped-rows",
            f"Left out the row {shown(total)} of {source.name}, as a sum of the others.",
        )

    if faults:
        first = next(iter(faults.values()))
        if not source.is_feed or len(faults) > len(reports):
            raise InputError(f"In {source.name}, {first}.")
        warn(
            "dropped-rows",
            f"Left out {counted(len(faults), 'station')} of {source.name}, {listing(faults, 3)}: "
            f"{first}.",
        )
    if not reports:
        raise InputError(f"No row of {source.name} has both a station and a count of vehicles.")
    if nameless:
        warn(
            "dropped-rows",
            f"Left out {counted(nameless, 'row')} of {source.name} without a station.",
        )
    if never_counted := [station for station in uncounted if station not in reports]:
        warn("no-count", f"{source.name} has no count of vehicles for {listing(never_counted, 3)}.")
    if conflicting := [station for station in reports if _counts_differ(first_rows[station])]:
        warn(
            "counts-differ",
            f"In {source.name}, num_bikes_available and num_vehicles_available "
            f"differ for {listing(conflicting, 3)}; the second is used.",
        )
    if by_types := [s for s in reports if reports[s].vehicles and _has_no_total(first_rows[s])]:
        warn(
            "counts-by-type",
            f"In {source.name}, the total is 0 at {listing(by_types, 3)}, so the counts by type "
            "are used.",
        )
    kept = {station: first_rows[station] for station in reports}
    _warn_of_unknown_states(source.name, kept)
    return kept, reports


def _warn_of_unknown_states(name: str, rows: dict[str, StatusRow]) -> None:
    unknown = {
        station: cell
        for station, row in rows.items()
        for role in ("state", "closed")
        for cell in row.texts(role)
        if state_in(role, cell) is None and not row.cells("renting")
    }
    if unknown:
        words = listing(map(shown, dict.fromkeys(unknown.values())), 3)
        warn(
            "unknown-state",
            f"{name} gives {words} as the state of {listing(unknown, 3)}, which is taken as open.",
            "For a station that is not, write 'closed'.",
        )


def feed_time(source: StatusRecords, rows: list[StatusRow]) -> datetime | None:
    """The feed's own time, else the latest that any row gives."""
    zoned = [row.taken for row in rows if row.taken and row.taken.tzinfo]
    if zoned and source.updated is None:
        return max(zoned)
    updated = [row.text("updated") for row in rows]
    reported = [row.text("reported") for row in rows]
    for stamps in ([source.updated], updated, reported):
        if times := list(filter(None, map(moment, stamps))):
            return max(times)
        if given := [stamp for stamp in stamps if stamp is not None]:
            warn(
                "untimed-stock",
                f"The time {shown(given[0])} in {source.name} is not used: it is no recent POSIX "
                "time, nor one with a zone such as 2024-03-14T04:00:00-04:00.",
            )
    return None


def last_report(rows: Iterable[StatusRow]) -> datetime | None:
    return max(filter(None, (moment(row.text("reported")) for row in rows)), default=None)


def local_time(rows: Iterable[StatusRow]) -> datetime | None:
    """The latest of a table's times that have no zone."""
    return max((row.taken for row in rows if row.taken and not row.taken.tzinfo), default=None)


def stale_stations(
    rows: dict[str, StatusRow], time: datetime | None, age: timedelta
) -> frozenset[str]:
    """Those whose last report is old, or whose last row in an archive is."""
    newest = max(map(wall_time, rows.values()), default=datetime.min)
    dropped = {s for s, row in rows.items() if row.taken and newest - wall_time(row) > age}
    return _long_silent(rows, time, age) | dropped


def _long_silent(
    rows: dict[str, StatusRow], time: datetime | None, age: timedelta
) -> frozenset[str]:
    """An impossible time means "never", unless the feed gives a possible one for no station."""
    stamps = {station: row.text("reported") for station, row in rows.items()}
    times = {station: moment(stamp) for station, stamp in stamps.items() if stamp is not None}
    if time is None or not any(times.values()):
        return frozenset()
    return frozenset(station for station, last in times.items() if not last or time - last > age)


def _counts_differ(row: StatusRow) -> bool:
    old = row.record.get("num_bikes_available")
    new = row.record.get("num_vehicles_available")
    return None not in (old, new) and str(old) != str(new)


def _has_no_total(row: StatusRow) -> bool:
    return row.text("vehicles") == "0"
