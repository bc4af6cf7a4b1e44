"""The snapshots of a status history, at those of its stations that are the log's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fleetopt.array_types import Mask
from fleetopt.demand.hidden.movements import FULL, HAS_ROOM, ROOM_UNKNOWN, Snapshots
from fleetopt.errors import InputError, counted, option, shown
from fleetopt.network.labels import plain_form, tidy
from fleetopt.network.matching import KnownStations, match_stations
from fleetopt.readers.database import Database
from fleetopt.readers.notes import warn
from fleetopt.readers.places.place import Place

# A snapshot is packed into one number: its station, then its time, its stock and its room.
_TIME_BITS = 33
_STOCK_BITS = 12
_ROOM_BITS = 2
_CLOSED = 2**_STOCK_BITS - 1  # in place of the stock


@dataclass(frozen=True)
class HistoryParams:
    """How the times of a history's snapshots are judged.

    Attributes
    ----------
    longest_gap_hours
        Trips bridge a gap between snapshots, but the longer it is, the more a crew may have done
        in it.
    longest_silence_hours
        Of one station while others report, as in a history that records only what changes.
    most_overlap
        A station's old and new id may be in use together for this share of the shorter one's
        time, as where two exports overlap.
    """

    longest_gap_hours: int = 3
    longest_silence_hours: int = 48
    most_overlap: float = 0.5


HISTORY = HistoryParams()


class HistoryLabel(NamedTuple):
    """One id of the history, as it is written, and what its snapshots say of it."""

    key: int  # its hash
    text: str
    alias_1: str | None
    alias_2: str | None
    name: str | None
    in_utc: bool
    first: int  # in seconds, when it was first and last open; if it never was, when it was seen
    last: int


def snapshots_at(db: Database, stations: list[Place]) -> tuple[Snapshots, bool]:
    """The snapshots, with indices into `stations`, and whether their times are in UTC."""
    rows = db.rows(
        """SELECT hash(label), label, max(alias_1), max(alias_2), max(alias_3), bool_or(in_utc),
            coalesce(min(seconds) FILTER (NOT closed), min(seconds)),
            coalesce(max(seconds) FILTER (NOT closed), max(seconds))
        FROM snapshots GROUP BY label ORDER BY label"""
    )
    labels = [HistoryLabel(*row) for row in rows]
    recorded = KnownStations(
        ids=[(tidy(label.text), tidy(label.alias_1), tidy(label.alias_2)) for label in labels],
        names=[tidy(label.name) for label in labels],
        take_turns=_Turns(db, labels).are_taken_by,
    )
    logged = KnownStations(
        ids=[(station.id, *(station.aliases or ())) for station in stations],
        names=[station.name for station in stations],
    )
    matches = match_stations(recorded, logged)
    if not matches:
        raise InputError(
            f"No station of the trips is in the status history: their ids look like "
            f"{shown(stations[0].id)} and its like {shown(labels[0].text)}. Give this system's "
            f"history, or with {option('stations', 'station_information.json')} a list that has "
            "both ids."
        )
    db.store(
        "matches",
        key=np.array([labels[row].key for row in matches], np.uint64),
        station=np.array([*matches.values()], np.int64),
    )
    # As one number a row, tens of millions of rows fit in memory and sort quickly.
    (packed,) = db.arrays(
        f"""SELECT (((station << {_TIME_BITS + _STOCK_BITS}) + (seconds << {_STOCK_BITS})
            + CASE WHEN closed THEN {_CLOSED} ELSE least(vehicles, {_CLOSED - 1}) END)
            << {_ROOM_BITS})
            + CASE WHEN free_docks > 0 THEN {HAS_ROOM}
                WHEN free_docks = 0 THEN {FULL} ELSE {ROOM_UNKNOWN} END
        FROM snapshots JOIN matches ON hash(label) = key"""
    )
    return _unpacked(np.sort(packed)), any(label.in_utc for label in labels)


class _Turns:
    """Tells the labels that one station had in turn from those of stations side by side."""

    def __init__(self, db: Database, labels: list[HistoryLabel]) -> None:
        self._labels = labels
        self._texts = [tidy(label.text) or "" for label in labels]
        # The spellings of one id are a group, which is numbered by one of its rows.
        plain = [plain_form(text) for text in self._texts]
        numbers = {form: row for row, form in enumerate(plain)}
        self._group = [numbers[form] for form in plain]
        self._side_by_side = self._groups_at_odds(db)

    def are_taken_by(self, rows: Sequence[int]) -> bool:
        """Spellings of one id may alternate, as files do. Different ids must follow each other."""
        groups: dict[int, list[int]] = {}
        for row in rows:
            groups.setdefault(self._group[row], []).append(row)
        periods = []
        for group, members in groups.items():
            if group in self._side_by_side and len({self._texts[row] for row in members}) > 1:
                return False
            labels = [self._labels[row] for row in members]
            periods.append((min(x.first for x in labels), max(x.last for x in labels)))
        for (start, end), (next_start, next_end) in pairwise(sorted(periods)):
            overlap = min(end, next_end) - next_start
            if overlap > HISTORY.most_overlap * min(end - start, next_end - next_start):
                return False
        return True

    def _groups_at_odds(self, db: Database) -> set[int]:
        """The groups in which two spellings give different counts at one time."""
        sizes = Counter(self._group)
        rows = [row for row, group in enumerate(self._group) if sizes[group] > 1]
        if not rows:
            return set()
        db.store(
            "spellings",
            key=np.array([self._labels[row].key for row in rows], np.uint64),
            number=np.array([self._group[row] for row in rows], np.int64),
        )
        at_odds = db.rows(
            """SELECT DISTINCT number FROM snapshots JOIN spellings ON hash(label) = key
            GROUP BY number, seconds HAVING min(key) < max(key) AND min(vehicles) < max(vehicles)"""
        )
        return {group for (group,) in at_odds}


def _unpacked(packed: np.ndarray) -> Snapshots:
    """From sorted packed rows, in which the lower of two counts for one time comes first."""
    room = (packed & (2**_ROOM_BITS - 1)).astype(np.int8)
    packed >>= _ROOM_BITS
    is_repeat = np.diff(packed >> _STOCK_BITS) == 0
    conflicts = int(np.count_nonzero(np.diff(packed)[is_repeat]))
    if conflicts:
        warn(
            "repeated-rows",
            f"The status history has {counted(conflicts, 'row')} with a second count for one "
            "station and time; the lower count was used.",
        )
    is_first = np.r_[True, ~is_repeat]
    packed = packed[is_first]
    station = (packed >> (_TIME_BITS + _STOCK_BITS)).astype(np.int32)
    seconds = (packed >> _STOCK_BITS) & (2**_TIME_BITS - 1)
    vehicles = (packed & _CLOSED).astype(np.int16)
    vehicles[vehicles == _CLOSED] = -1

    bridged = _bridged(station, seconds)
    if not bridged.any():
        raise InputError(
            f"The status history has no two snapshots within {HISTORY.longest_gap_hours} hours, so "
            f"it does not show when stations were empty. Give {option('status')} a folder or a "
            "table of snapshots, best at most 30 minutes apart."
        )
    return Snapshots(station, seconds, vehicles, np.r_[bridged, False], room[is_first])


def _bridged(station: np.ndarray, seconds: np.ndarray) -> Mask:
    """For each snapshot but the last, whether the trips can carry its stock on to the next."""
    longest_gap = 3600 * HISTORY.longest_gap_hours
    longest_silence = 3600 * HISTORY.longest_silence_hours
    gap = np.diff(seconds)
    same_station = np.diff(station) == 0
    bridged = same_station & (gap <= longest_gap)
    silent = np.flatnonzero(same_station & ~bridged & (gap <= longest_silence))
    if len(silent):
        # A station's silence is bridged too, unless the whole history broke off within it.
        times = np.unique(seconds)
        outages = times[:-1][np.diff(times) > longest_gap]
        outages_before_start = np.searchsorted(outages, seconds[silent])
        outages_before_end = np.searchsorted(outages, seconds[silent + 1])
        bridged[silent] = outages_before_start == outages_before_end
    return np.asarray(bridged)
