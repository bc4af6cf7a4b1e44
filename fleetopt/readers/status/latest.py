"""From a feed, a table or an archive of snapshots to each station's latest row."""

from collections import Counter
from dataclasses import replace
from datetime import datetime, timedelta

from fleetopt.demand.stock import STALE_HOURS
from fleetopt.errors import InputError, counted, shown
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.status.cells import BadCell
from fleetopt.readers.status.fields import StatusRow
from fleetopt.readers.status.headers import HeadersByRole
from fleetopt.readers.status.sources import StatusRecords
from fleetopt.readers.status.stamps import row_times


def latest_rows(
    db: Database, source: StatusRecords, fields: HeadersByRole, at: datetime | None
) -> list[StatusRow]:
    """A station keeps several rows only where no time tells them apart."""
    rows = [StatusRow(record, fields) for record in source.records]
    keys = Counter((row.text("station"), row.text("type")) for row in rows)
    is_archive = any(count > 1 for (station, _), count in keys.items() if station)
    if is_archive or not source.is_feed:
        times = row_times(db, source, fields, is_archive)
        rows = [replace(row, taken=time) for row, time in zip(rows, times, strict=True)]
    if is_archive and at is not None:
        rows = _as_it_stood(source.name, rows, at)

    by_station: dict[str | None, list[StatusRow]] = {}
    for row in rows:
        by_station.setdefault(row.text("station"), []).append(row)
    nameless = by_station.pop(None, [])
    if is_archive:
        by_station = _latest(source.name, by_station)
    if fields["type"]:
        by_station = {s: _types_joined(source.name, s, found) for s, found in by_station.items()}
    return [*(row for found in by_station.values() for row in found), *nameless]


def wall_time(row: StatusRow) -> datetime:
    """The row's time in a form that always compares. A row without one is the oldest."""
    return row.taken.replace(tzinfo=None) if row.taken else datetime.min


def _as_it_stood(name: str, rows: list[StatusRow], at: datetime) -> list[StatusRow]:
    """Without the rows after `at`, if the latest would be stale for it and earlier ones remain."""
    if at.tzinfo is None and any(row.taken and row.taken.tzinfo for row in rows):
        raise InputError(f"The times in {name} have a zone, so `at=` needs one too.")

    def is_after(row: StatusRow, moment: datetime) -> bool:
        if row.taken is None:
            return False
        return row.taken > (moment if row.taken.tzinfo else moment.replace(tzinfo=None))

    earlier = [row for row in rows if not is_after(row, at)]
    runs_on = any(is_after(row, at + timedelta(hours=STALE_HOURS)) for row in rows)
    if not (runs_on and any(row.taken for row in earlier)):
        return rows
    warn("stock-history", f"{name} runs on past {at:%Y-%m-%d %H:%M}, and is read as it stood then.")
    return earlier


def _latest(
    name: str, by_station: dict[str | None, list[StatusRow]]
) -> dict[str | None, list[StatusRow]]:
    histories = {s: rows for s, rows in by_station.items() if len(set(map(wall_time, rows))) > 1}
    if not histories:
        return by_station
    every_row = [row for rows in by_station.values() for row in rows]
    if len({row.taken.tzinfo for row in every_row if row.taken}) > 1:
        raise InputError(
            f"Some times in {name} have a zone and others have none, so the latest rows cannot be "
            "told. Write them all in one way."
        )
    latest = {}
    for station, rows in histories.items():
        last = max(map(wall_time, rows))
        # Counts can change while last_reported does not, and then the later row is the newer.
        by_type = {row.text("type"): row for row in rows if wall_time(row) == last}
        latest[station] = list(by_type.values())

    newest = max(every_row, key=wall_time).taken
    warn(
        "stock-history",
        f"{name} is a history up to {f'{newest:%Y-%m-%d %H:%M %Z}'.strip()}; each station's "
        "latest row is used.",
    )
    if untimed := sum(row.taken is None for rows in histories.values() for row in rows):
        warn(
            "dropped-rows", f"Left out {counted(untimed, 'row')} of {name} without a readable time."
        )
    return by_station | latest


def _types_joined(name: str, station: str | None, rows: list[StatusRow]) -> list[StatusRow]:
    """A row for each type of vehicle becomes one row in GBFS's form."""
    types = [row.text("type") for row in rows]
    if None in types or len(set(types)) < len(types):
        return rows
    try:
        counts = [row.vehicles() for row in rows]
        disabled = sum(row.count("disabled") or 0 for row in rows)
    except BadCell as error:
        raise InputError(f"In {name}, station {shown(station)} {error}.") from None
    if None in counts:  # then the station's stock is unknown, and so is its room
        return [rows[counts.index(None)]]
    first = rows[0]
    by_type = {kind: count or 0 for kind, count in zip(types, counts, strict=True)}
    joined = {
        **dict.fromkeys(first.fields["vehicles"], sum(by_type.values())),
        **dict.fromkeys(first.fields["disabled"], disabled),
        "vehicle_types_available": by_type,
    }
    return [replace(first, record={**first.record, **joined})]
