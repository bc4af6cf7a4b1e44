"""Is 03/04/2021 in March or in April? The whole file decides."""

import datetime as dt
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from fleetopt.errors import InputError, option, shown
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.notes import warn


@dataclass(frozen=True)
class DateOrderParams:
    """How the order of day, month and year is chosen.

    Attributes
    ----------
    mistyped_share
        An order fits even if this share of the dates are impossible in it.
    busy_share
        A day with less than this share of the busiest day's rows may be a stray date.
    span_per_day
        The busy days are a run of days if they span less than so many days for each of them.
        Read the wrong way, consecutive days lie a month or a year apart.
    fewer_breaks, least_days
        Day and month were swapped if swapping them back leaves this many times fewer breaks
        between the days. With fewer days than `least_days`, that may be chance.
    """

    mistyped_share: float = 0.01
    busy_share: float = 0.01
    span_per_day: int = 4
    fewer_breaks: int = 3
    least_days: int = 5


DATE_ORDER = DateOrderParams()

# A date that starts with one or two digits, perhaps after a weekday. Groups: its three numbers.
_NEEDS_AN_ORDER = r"^\W*(?:[a-z]{3,}\W+)?(\d\d?)[-/. ]+(\d\d?)[-/. ]+(\d{4}|\d\d)(?:\D|$)"
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_GIVE_THE_ORDER = f"give {option('date_order')}"

WrittenDate = tuple[str, str, str]  # its three numbers, in the order written


class AmbiguousDatesError(InputError):
    """The dates read both ways. Where all fall on one day, the rates are the same in each."""

    def __init__(self, message: str, likely: str = "", one_day: bool = False) -> None:
        super().__init__(message)
        self.likely = likely
        self.one_day = one_day


def date_order(columns: list[Column], given: str | None, fix: str = _GIVE_THE_ORDER) -> str | None:
    """One of "dmy", "mdy" and "ymd"; None if none is given and no sampled date needs one.

    A warning that the order was guessed advises the `fix`.
    """
    column = next(filter(_needs_an_order, columns), None)
    if column is None:
        return given
    dates = _written_dates(column)
    days_by_order = {order: _rows_by_day(dates, order) for order in _ORDER_NAMES}
    needed_rows = (1 - DATE_ORDER.mistyped_share) * dates.total()
    fitting = [order for order, days in days_by_order.items() if days.total() >= needed_rows]
    if given:
        if fitting and given not in fitting:
            raise InputError(
                f"Dates such as {_impossible_date(dates, given)} in {_where(column)} cannot be "
                f"{describe(given)}. Give {option('date_order', fitting[0])} or leave it out."
            )
        return given
    if not fitting and _mixes_orders(dates):
        raise InputError(
            f"The dates in {_where(column)} mix day first, as {_impossible_date(dates, 'mdy')}, "
            f"and month first, as {_impossible_date(dates, 'dmy')}. A spreadsheet may have changed "
            f"some: use the original export, or keep one kind with {option('date_order')}."
        )
    return _likeliest_order(column, days_by_order, fix, one_day=len(dates) == 1)


def describe(order: str) -> str:
    """An order in words, for messages."""
    return _ORDER_NAMES[order]


def _likeliest_order(
    column: Column, days_by_order: dict[str, Counter[dt.date]], fix: str, one_day: bool
) -> str:
    """The order that reads the most rows. Among equals, the one that gives a run of days."""
    most_rows = max(days.total() for days in days_by_order.values())
    best = [order for order, days in days_by_order.items() if days.total() == most_rows]
    if all(days_by_order[order] == days_by_order[best[0]] for order in best):
        return best[0]
    if "mdy" in best and column.mostly(r"^\W*\d+\."):  # nobody writes month.day.year
        best.remove("mdy")
    if len(best) == 1:
        return best[0]
    runs = [order for order in best if _is_run_of_days(days_by_order[order])]
    if len(runs) == 1:
        if "dmy" in best and "mdy" in best:
            warn(
                "date-order",
                f"Dates in {column.table.name} were read {describe(runs[0])}, which makes them a "
                "run of days.",
                f"If that is wrong, {fix}.",
            )
        return runs[0]
    looks_american = "mdy" in best and column.share(r"[ap]m\b") > 0
    raise AmbiguousDatesError(
        f"Dates such as {shown(column.values[0])} in {_where(column)} could be day first or month "
        f"first. Give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}.",
        likely="mdy" if looks_american else best[0],
        one_day=one_day,
    )


def _needs_an_order(column: Column) -> bool:
    search = re.compile(_NEEDS_AN_ORDER).search
    return column.kind is Kind.MOMENT and any(map(search, column.values))


def _where(column: Column) -> str:
    return f"column {shown(column.header)} of {column.table.name}"


def _written_dates(column: Column) -> Counter[WrittenDate]:
    """The rows of the whole table with each date."""
    # Cut at the first colon, there are few distinct cells, and the slow match runs only on those.
    rows = column.table.query(
        f"""SELECT p.a, p.b, p.c, sum(n) FROM (
            SELECT regexp_extract(lower(head), '{_NEEDS_AN_ORDER}', ['a', 'b', 'c']) AS p, n
            FROM (SELECT split_part({column.sql}, ':', 1) AS head, count(*) AS n
                  FROM source GROUP BY ALL)
        ) WHERE p.a <> '' GROUP BY ALL ORDER BY ALL"""
    )
    return Counter({(first, second, third): count for first, second, third, count in rows})


def _day(written: WrittenDate, order: str) -> dt.date | None:
    """The day that a date means in this order; None if there is no such day."""
    parts = dict(zip(order, written, strict=True))
    if len(parts["y"]) == 1:
        return None
    year = f"20{parts['y']}" if len(parts["y"]) == 2 else parts["y"]
    try:
        return dt.date(int(year), int(parts["m"]), int(parts["d"]))
    except ValueError:
        return None


def _rows_by_day(dates: Counter[WrittenDate], order: str) -> Counter[dt.date]:
    days: Counter[dt.date] = Counter()
    for written, rows in dates.items():
        if day := _day(written, order):
            days[day] += rows
    return days


def _impossible_date(dates: Counter[WrittenDate], order: str) -> str:
    """The commonest date that cannot be in this order."""
    return next("/".join(written) for written, _ in dates.most_common() if not _day(written, order))


def _mixes_orders(dates: Counter[WrittenDate]) -> bool:
    """Whether each of day first and month first has more dates to itself than slips explain."""

    def rows_only_in(order: str, other: str) -> int:
        return sum(
            rows for date, rows in dates.items() if _day(date, order) and not _day(date, other)
        )

    mistyped = max(1, DATE_ORDER.mistyped_share * dates.total())
    return min(rows_only_in("dmy", "mdy"), rows_only_in("mdy", "dmy")) > mistyped


def _is_run_of_days(days: Counter[dt.date]) -> bool:
    busy = busy_days(days)
    return (busy[-1] - busy[0]).days < DATE_ORDER.span_per_day * len(busy)


def busy_days(rows: Counter[dt.date]) -> list[dt.date]:
    """The days in order, without stray ones."""
    least = DATE_ORDER.busy_share * max(rows.values(), default=0)
    return sorted(day for day, count in rows.items() if count >= least)


def breaks_in(days: list[dt.date]) -> int:
    """How often the next of these sorted days is more than a long weekend away."""
    return sum((later - day).days > DATE_ORDER.span_per_day for day, later in pairwise(days))
