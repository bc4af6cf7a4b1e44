"""One row as one station's report: its counts, and whether it is open."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from fleetopt.errors import shown
from fleetopt.readers import gbfs
from fleetopt.readers.columns.vocabulary import simplified
from fleetopt.readers.status.by_type import forms_in
from fleetopt.readers.status.cells import NO, STATE_OF_WORD, YES, BadCell, integer, text_of
from fleetopt.readers.status.headers import CLASSIC, EBIKE, HeadersByRole

FLAG_ROLES = ("installed", "renting", "state", "closed")  # each can say that a station is closed


@dataclass(frozen=True)
class StationReport:
    vehicles: int
    free_docks: int | None  # as written, so it may be negative
    disabled: int
    blocked: int  # docks that are broken, or under a reserved vehicle
    capacity: int | None
    installed: bool
    renting: bool
    valet: bool
    virtual: bool


@dataclass(frozen=True)
class StatusRow:
    record: Mapping[str, Any]
    fields: HeadersByRole
    taken: datetime | None = None  # the row's own time; it has no zone if none is written

    def cells(self, role: str) -> list[tuple[str, Any]]:
        """The headers and values that are filled in for this role, the likeliest first."""
        found = ((header, self.record.get(header)) for header in self.fields[role])
        return [(header, value) for header, value in found if text_of(value) is not None]

    def texts(self, role: str) -> list[str]:
        return [text for _, value in self.cells(role) if (text := text_of(value))]

    def text(self, role: str) -> str | None:
        return next(iter(self.texts(role)), None)

    def count(self, role: str, signed: bool = False) -> int | None:
        """From the likeliest cell that is filled in, as `flag` is."""
        for header, value in self.cells(role):
            if isinstance(value, list):  # a count for each type of vehicle
                parts = [p.get("count") if isinstance(p, Mapping) else None for p in value]
                return sum(integer(header, part, signed) for part in parts)
            return integer(header, value, signed)
        return None

    def flag(self, role: str, default: bool) -> bool:
        for header, value in self.cells(role):
            word = (text_of(value) or "").casefold()
            if word not in YES and word not in NO:
                raise BadCell(f"has {shown(value)} for {header}, which must be true or false")
            return word in YES
        return default

    def vehicles(self) -> int | None:
        """The total, or where there is none the sum over the types."""
        for header, value in self.cells("vehicles")[:1]:
            if isinstance(value, list) or header not in self.fields["by_type"]:
                return self.count("vehicles") or self._of_all_types()
        if not self.cells("by_type") and not (self.cells(CLASSIC) and self.cells(EBIKE)):
            return None
        first_form, *_ = forms_in(self.record, self.fields, None).values()
        return sum(first_form.values())

    def _of_all_types(self) -> int:
        """Some feeds count only bikes in their total, and have 0 where scooters stand."""
        lists = (value for _, value in self.cells("by_type") if isinstance(value, list))
        return max((sum(gbfs.counts_by_types(each).values()) for each in lists), default=0)

    def report(self) -> StationReport | None:
        """None if the row gives no count of vehicles."""
        vehicles = self.vehicles()
        if vehicles is None:
            return None
        states = {state_in(role, word) for role in ("state", "closed") for word in self.texts(role)}
        return StationReport(
            vehicles,
            free_docks=self.count("free_docks", signed=True),
            disabled=max(self.count("disabled", signed=True) or 0, 0),
            blocked=self._if_readable("disabled_docks") + self._if_readable("reserved_vehicles"),
            capacity=max(self.count("capacity", signed=True) or 0, 0) or None,
            installed=self.flag("installed", True) and "absent" not in states,
            renting=self.flag("renting", True) and states.isdisjoint(("closed", "absent")),
            valet=self.flag("valet", False),
            virtual=self.flag("virtual", False),
        )

    def _if_readable(self, role: str) -> int:
        try:
            return self.count(role) or 0
        except BadCell:  # too slight a figure to lose the station for
            return 0


def state_in(role: str, cell: str) -> str | None:
    """One of "open", "closed" and "absent", by a cell of one of the `FLAG_ROLES`; None if unknown.

    >>> state_in("state", "Hors service"), state_in("state", "OUI"), state_in("closed", "yes")
    ('closed', 'open', 'closed')
    """
    word = cell.strip().casefold()
    if word in YES or word in NO:
        return "open" if (word in YES) != (role == "closed") else "closed"
    return STATE_OF_WORD.get(simplified(cell))
