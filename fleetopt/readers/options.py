"""The reading options: what callers may pass, and the checked form that the readers use."""

import codecs
import datetime as dt
import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, TypedDict

from fleetopt import checks
from fleetopt.errors import InputError, option, shown
from fleetopt.network import spans
from fleetopt.network.clock import DAYS_A_WEEK, HOURS_A_DAY
from fleetopt.readers.columns.catalogue import OF_MOVES, OF_PAIRS, OF_STATIONS

Length = float | str | dt.timedelta
Cell = str | float | bool

_MOST_RENTALS = 10_000  # a day, at one new station
ROLES = (*OF_PAIRS, *OF_MOVES, *OF_STATIONS)


class ReadOptions(TypedDict, total=False):
    """Keywords of `read_trips`; docs/inputs.md explains each. None means the default."""

    columns: Mapping[str, str] | None
    date_order: str | None
    duration_unit: str | None
    travel_time_unit: str | None
    encoding: str | None
    timezone: str | None
    period: Length | tuple[dt.date | str, dt.date | str] | None
    last: int | str | dt.timedelta | None
    weekdays: str | Iterable[int | str] | None
    hours: str | Iterable[int] | None
    min_duration: Length | None
    max_duration: Length | None
    mean_duration: Length | None
    day_threshold: float | None
    zone_size: float | None
    zone_resolution: int | None
    exclude: str | Iterable[str | int] | None
    keep: str | Iterable[str | int] | None
    where: Mapping[str, Cell | Iterable[Cell]] | None
    where_not: Mapping[str, Cell | Iterable[Cell]] | None
    min_trips: int | None
    exact_ids: bool | None
    hidden_demand: bool | None
    expected_rentals: Mapping[str, float] | None


@dataclass(frozen=True)
class Options:
    """`ReadOptions` after checking. Lengths are in hours."""

    columns: Mapping[str, str] = field(default_factory=dict)
    date_order: str | None = None
    duration_unit: str | None = None
    travel_time_unit: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    period: spans.Period | None = None
    last: int | None = None  # days
    weekdays: tuple[int, ...] = tuple(range(DAYS_A_WEEK))
    hours: tuple[int, ...] = tuple(range(HOURS_A_DAY))
    min_duration: float = 0.0
    max_duration: float | None = None
    mean_duration: float | None = None
    day_threshold: float = 0.02
    zone_size: float | None = None
    zone_resolution: int | None = None
    exclude: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    where: Mapping[str, list[str]] = field(default_factory=dict)
    where_not: Mapping[str, list[str]] = field(default_factory=dict)
    min_trips: int = 0
    exact_ids: bool = False
    hidden_demand: bool = True
    expected_rentals: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def checked(cls, given: Mapping[str, object]) -> "Options":
        for keyword in given:
            if keyword not in _PARSERS:
                raise InputError(f"There is no reading option {_with_choices(keyword, _PARSERS)}")
        parsed = {key: _PARSERS[key](value) for key, value in given.items() if value is not None}
        options = cls(**parsed)
        if options.min_duration >= (options.max_duration or HOURS_A_DAY):
            raise InputError(f"{option('max_duration')} must be above {option('min_duration')}.")
        if options.last and options.period and options.period.first is None:
            raise InputError(
                f"With {option('last')}, give {option('period')} as dates, or not at all."
            )
        return options

    def named(self, roles: Iterable[str]) -> dict[str, str]:
        """The headers that the user gave for any of these roles."""
        return {role: self.columns[role] for role in roles if role in self.columns}

    def changed(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        defaults = vars(Options())
        return {key: value for key, value in vars(self).items() if value != defaults[key]}

    def refuse(self, keywords: Iterable[str], source: str) -> None:
        """Stop where an option would be ignored."""
        changed = self.changed()
        for keyword in keywords:
            if keyword in changed:
                raise InputError(f"{option(keyword)} does not apply to {source}. Leave it out.")


def _with_choices(word: str, choices: Iterable[str]) -> str:
    """The end of a message about a word that is none of the choices."""
    close = difflib.get_close_matches(str(word), list(choices), n=1)
    advice = f"Did you mean {close[0]!r}? " if close else ""
    return f"{shown(word)}. {advice}The choices are {', '.join(choices)}."


def _columns(value: object) -> dict[str, str]:
    if not isinstance(value, Mapping):
        raise InputError(
            f"Give each role with its header, as in {option('columns', {'origin': 'From'})}."
        )
    for role in value:
        if role not in ROLES:
            raise InputError(f"There is no column role {_with_choices(role, ROLES)}")
    return {role: str(header) for role, header in value.items()}


def _date_order(value: object) -> str:
    word = str(value).lower().replace("-", "").replace("_", "")
    order = {"dayfirst": "dmy", "monthfirst": "mdy", "yearfirst": "ymd"}.get(word, word)
    if order not in ("dmy", "mdy", "ymd"):
        raise InputError(f"{option('date_order')} takes dmy, mdy or ymd, not {shown(value)}.")
    return order


def _encoding(value: object) -> str:
    try:
        "".encode(str(value))  # refuses codecs that are not for text, such as zip
        return codecs.lookup(str(value)).name
    except (LookupError, ValueError):
        raise InputError(
            f"{option('encoding')} takes a name such as utf-8, cp1252 or cp949, not {shown(value)}."
        ) from None


def _number(
    keyword: str, low: float, high: float, kind: type = float
) -> Callable[[object], object]:
    def parse(value: object) -> object:
        if isinstance(value, Real) and low <= float(value) <= high and kind(value) == value:
            return kind(value)
        what = "a whole number" if kind is int else "a number"
        raise InputError(f"{option(keyword)} takes {what} from {low:,} to {high:,}, not {value!r}.")

    return parse


def _texts(value: object) -> tuple[str, ...]:
    many = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple("" if item is None else str(item) for item in many)


def _conditions(keyword: str) -> Callable[[object], dict[str, list[str]]]:
    def parse(value: object) -> dict[str, list[str]]:
        if isinstance(value, Mapping):
            conditions = {str(header): list(_texts(cells)) for header, cells in value.items()}
            if all(conditions.values()):
                return conditions
        raise InputError(
            f"{option(keyword)} takes a header with a value or a list of them, as in "
            f"{option(keyword, {'usertype': 'Staff'})}."
        )

    return parse


def checked_rentals(station: str, rentals: object) -> float:
    return checks.number(f"expected rentals of {station}", rentals, most=_MOST_RENTALS)


def _expected_rentals(value: object) -> dict[str, float]:
    if not isinstance(value, Mapping):
        example = option("expected_rentals", {"Mill Lane": 12})
        raise InputError(f"Give each new station with its rentals a day, as in {example}.")
    return {str(each): checked_rentals(shown(each), rentals) for each, rentals in value.items()}


_PARSERS: dict[str, Callable[[object], Any]] = {
    "columns": _columns,
    "date_order": _date_order,
    "duration_unit": lambda value: spans.parse_unit(value, "duration_unit"),
    "travel_time_unit": lambda value: spans.parse_unit(value, "travel_time_unit"),
    "encoding": _encoding,
    "timezone": str,
    "period": spans.parse_period,
    "last": lambda value: spans.parse_days(value, "last"),
    "weekdays": spans.parse_weekdays,
    "hours": spans.parse_hours,
    "min_duration": lambda value: spans.parse_length(value, "min_duration"),
    "max_duration": lambda value: spans.parse_length(value, "max_duration"),
    "mean_duration": lambda value: spans.parse_length(value, "mean_duration"),
    "day_threshold": _number("day_threshold", 0, 1),
    "zone_size": _number("zone_size", 20, 100_000),
    "zone_resolution": _number("zone_resolution", 3, 12, int),
    "exclude": _texts,
    "keep": _texts,
    "where": _conditions("where"),
    "where_not": _conditions("where_not"),
    "min_trips": _number("min_trips", 0, 10**9, int),
    "exact_ids": bool,
    "hidden_demand": bool,
    "expected_rentals": _expected_rentals,
}
