"""The options for reading files, defined once for every command that reads them."""

import inspect
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated, Any, NamedTuple

import typer

from fleetopt.cli.options import with_options
from fleetopt.cli.terminal import flag_for
from fleetopt.errors import InputError


class _ReadingOption(NamedTuple):
    kind: Any  # the type of its value
    placeholder: str | None
    help: str


# By their keywords in `read_trips`.
_OPTIONS = {
    "stations": _ReadingOption(
        str, "FILE", "Station list (GBFS or a table) with names, positions and docks."
    ),
    "travel_times": _ReadingOption(
        str, "FILE", "Your own repositioning times and costs, long or as a matrix."
    ),
    "status": _ReadingOption(
        str, "PATH", "Past station_status files or a table of them, for surer hidden demand."
    ),
    "no_hidden_demand": _ReadingOption(
        bool, None, "The log holds every request, so add no riders who found no vehicle."
    ),
    "expected_rentals": _ReadingOption(
        list[str],
        "STATION=N",
        "Plan for a listed new station with N rentals a day. May be repeated.",
    ),
    "period": _ReadingOption(
        str, "SPAN", "The time that the data covers: 30d, 2021-06 or 2021-06-01..2021-06-14."
    ),
    "last": _ReadingOption(str, "DAYS", "Use only the newest days of the files: 28d."),
    "weekdays": _ReadingOption(str, "DAYS", "Use only these days: mon-fri or sat,sun."),
    "hours": _ReadingOption(str, "HOURS", "Use only trips that start in these hours: 7-10,16-19."),
    "exclude": _ReadingOption(
        list[str], "STATION", "Leave out an id, a name or '*depot*'. May be repeated."
    ),
    "keep": _ReadingOption(
        list[str], "STATION", "Keep a label as a station although it looks like none."
    ),
    "where": _ReadingOption(
        list[str],
        "COLUMN=VALUE",
        "Use only rows with this value; COLUMN!=VALUE leaves them out. May be repeated.",
    ),
    "where_not": _ReadingOption(
        list[str], "COLUMN=VALUE", "Leave out rows with this value. May be repeated."
    ),
    "min_trips": _ReadingOption(int, "N", "Leave out stations with fewer trips than this."),
    "zone_size": _ReadingOption(
        float, "METRES", "Grid the trips' positions into zones about this far across."
    ),
    "zone_resolution": _ReadingOption(int, "N", "The same, as an H3 resolution."),
    "columns": _ReadingOption(
        list[str], "ROLE=HEADER", "Name a column, as in origin=From. May be repeated."
    ),
    "date_order": _ReadingOption(str, "ORDER", "dmy, mdy or ymd, where the dates do not show it."),
    "timezone": _ReadingOption(
        str,
        "ZONE",
        "The city's time zone, such as Europe/Oslo. Default: times are read as written, and a "
        "daily plan turns UTC into the zone at the stations' position.",
    ),
    "encoding": _ReadingOption(
        str, "NAME", "The text encoding, such as cp1252. Default: detected."
    ),
    "duration_unit": _ReadingOption(str, "UNIT", "Unit of the duration column: ms, s, min or h."),
    "travel_time_unit": _ReadingOption(str, "UNIT", "Unit of the travel times."),
    "mean_duration": _ReadingOption(
        str, "LENGTH", "Duration of trips that have none, such as 15min."
    ),
    "min_duration": _ReadingOption(
        str, "LENGTH", "Drop shorter trips, such as false starts under 60s. Default: 0."
    ),
    "max_duration": _ReadingOption(
        str, "LENGTH", "Drop longer trips. Default: 24h, or 30d where days are usual."
    ),
    "day_threshold": _ReadingOption(
        float, "SHARE", "Skip days below this share of the median day's trips. Default: 0.02."
    ),
    "exact_ids": _ReadingOption(bool, None, "Never join ids, such as 5470.1 and 5470.10."),
}
FILE_OPTIONS = ("stations", "travel_times", "status")


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a Typer command that has a parameter `reading`.

    That parameter receives the options that were given, ready for `read_trips(files, **reading)`.
    """
    options = [_parameter(keyword, option) for keyword, option in _OPTIONS.items()]
    return with_options(command, "reading", options, _as_keywords)


def _parameter(keyword: str, option: _ReadingOption) -> inspect.Parameter:
    for_typer = typer.Option(
        flag_for(keyword),
        metavar=option.placeholder,
        help=option.help,
        show_default=False,
        rich_help_panel="Reading files",
    )
    is_switch = option.kind is bool
    return inspect.Parameter(
        keyword,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if is_switch else None,
        annotation=Annotated[bool if is_switch else option.kind | None, for_typer],
    )


def _as_keywords(**values: Any) -> dict[str, Any]:
    """The options that were given, in the form that `read_trips` takes."""
    reading = {
        keyword: value
        for keyword, value in values.items()
        if value is not False and value not in (None, [], ())  # 0 is given, though it equals False
    }
    if reading.pop("no_hidden_demand", False):
        reading["hidden_demand"] = False
    if "columns" in reading:
        reading["columns"] = headers_by_role(reading["columns"])
    if "expected_rentals" in reading:
        reading["expected_rentals"] = dict(map(_expected_rentals, reading["expected_rentals"]))
    where = reading.pop("where", ())
    where_not = reading.pop("where_not", ())
    return reading | _conditions(where, where_not)


def _expected_rentals(text: str) -> tuple[str, float]:
    station, _, rentals = text.rpartition("=")
    with suppress(ValueError):
        return station.strip(), float(rentals)
    raise InputError(f"--expected-rentals takes STATION=N, such as 'Mill Lane=12', not {text!r}.")


def _conditions(where: Iterable[str], where_not: Iterable[str]) -> dict[str, dict[str, list[str]]]:
    """The keywords `where` and `where_not`, each with the values of each column.

    >>> _conditions(["type=Member", "bike!=7"], ["bike=9"])
    {'where': {'type': ['Member']}, 'where_not': {'bike': ['7', '9']}}
    """
    conditions: dict[str, dict[str, list[str]]] = {}
    for flag, texts in (("--where", where), ("--where-not", where_not)):
        for text in texts:
            left, equals, value = text.partition("=")
            header = left.removesuffix("!").strip()
            if not equals or not header:
                raise InputError(
                    f"{flag} takes COLUMN=VALUE, such as usertype=Staff, not {text!r}."
                )
            keeps_rows = flag == "--where"
            if left.endswith("!"):
                keeps_rows = not keeps_rows
            by_header = conditions.setdefault("where" if keeps_rows else "where_not", {})
            by_header.setdefault(header, []).append(value)
    return conditions


def headers_by_role(texts: Iterable[str]) -> dict[str, str]:
    """What was given as `--column ROLE=HEADER`."""
    headers = {}
    for text in texts:
        role, equals, header = text.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADER, such as origin=From, not {text!r}.")
        headers[role.strip().lower().replace("-", "_")] = header
    return headers
