"""SQL that reads dates and times of day.

A moment is a date, with or without a time of day. It may be written out, or be one of three kinds
of number: compact (20210614080107), an epoch time (1623657667) or a spreadsheet's serial (44361.3).
"""

from dataclasses import dataclass

from fleetopt.network.clock import DAY_SECONDS, HOUR_SECONDS
from fleetopt.readers.columns import patterns
from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.numbers import decimal_sql
from fleetopt.readers.database import literal


@dataclass(frozen=True)
class MomentParams:
    """Which values are taken for dates.

    Attributes
    ----------
    min_epoch_seconds, max_epoch_seconds
        1989 to 2103. The range is narrow enough to tell seconds from milliseconds and finer units.
    min_serial, max_serial
        A spreadsheet's numbers for the days from 1990 to 2099.
    compact_share
        More than this share of a column must have the compact form, as a long id can by chance.
    first_day, last_day
        Years such as 21, 1970 or 9999 come from a misreading, or stand for no date.
    """

    min_epoch_seconds: float = 6e8
    max_epoch_seconds: float = 4.2e9
    min_serial: int = 33_000
    max_serial: int = 73_000
    compact_share: float = 0.9
    first_day: str = "1971-01-01"
    last_day: str = "2200-01-01"


MOMENTS = MomentParams()

_SERIAL_OF_1970 = 25_569  # a spreadsheet's number for the first day of the epoch
_TICKS_A_SECOND = (1, 10**3, 10**6, 10**9)  # the units in which epoch times come
_COMPACT_FORMATS = [
    f"%Y%m%d{gap}{clock}" for gap in ("", "T", " ", "_") for clock in ("%H%M%S", "%H:%M:%S", "%H%M")
] + ["%Y%m%dT%H%M%SZ", "%Y%m%d %H:%M", "%Y%m%d"]

# Shapes of a column's values.
_HAS_FRACTION = r"[.,]\d*[1-9]"
_HAS_CLOCK = r"\d[:h]\d\d|[ t]\d\d?\.\d\d(?:\.\d\d)?$"
_AT_MIDNIGHT = r"[ t](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?am)(?:z|[+-][\d:]+)?$"
_ISO_PLAIN_OR_UTC = r"^\d{4}-\d\d-\d\d(?:[ t][\d:.]+(?:z|\+00(?::?00)?)?)?$"
_ISO_WITH_OFFSET = r"^\d{4}-\d\d-\d\d[ t][\d:.]+[+-]\d\d:\d\d$"
_TO_THE_SECOND = r"^.{13}:\d\d:\d\d$"  # 2021-06-14 08:01:07, which one quick LIKE can tell

# SQL on the groups of a match, which `_with_groups` calls `p`. `half` is the a or p of AM and PM.
_CLOCK_GROUPS = ["hour", "minute", "second", "half"]
_HOUR = "try_cast(p.hour AS INTEGER)"
_MINUTE = "try_cast(p.minute AS INTEGER)"
_SINCE_MIDNIGHT = f"""CASE WHEN {_HOUR} <= 24 AND {_MINUTE} < 60 THEN
    to_hours(CASE p.half WHEN '' THEN {_HOUR} WHEN 'a' THEN {_HOUR} % 12 ELSE {_HOUR} % 12 + 12 END)
    + to_minutes({_MINUTE})
    + to_seconds(coalesce(try_cast(replace(p.second, ',', '.') AS DOUBLE), 0)) END"""
_MONTH_NUMBERS = f"MAP({list(patterns.MONTHS)}, {list(patterns.MONTHS.values())})"


@dataclass(frozen=True)
class Moment:
    """SQL for a moment. Each expression is NULL where the cell does not say."""

    wall: str = "NULL::TIMESTAMP"  # the wall-clock time, as written
    offset: str = "NULL::INTEGER"  # the minutes by which that is ahead of UTC

    def with_day_and_month_swapped(self) -> "Moment":
        """Where the day could be a month. Later days stay as they are."""
        swapped = "make_date(year(t), day(t), month(t)) + t::TIME"
        wall = _let("t", self.wall, f"CASE WHEN day(t) <= 12 THEN {swapped} ELSE t END")
        return Moment(wall, self.offset)


def holds_moments(column: Column) -> bool:
    """Whether the values are dates, written out or as numbers that only a date would be."""
    if column.kind is Kind.MOMENT:
        return True
    if column.says("id", "station", "duration", "vehicle"):
        return False
    if not column.says("time", "start", "end"):
        return False
    if _is_compact(column) or _is_epoch(column):
        return column.says("time") or not column.unknown_words
    # A bare "start" of 44361 may be a station, but one of 44361.3 is not.
    return _is_serial(column) and (column.says("time") or column.mostly(_HAS_FRACTION))


def has_time_of_day(column: Column) -> bool:
    """False for bare dates, also where a spreadsheet has put midnight after each."""
    if column.kind is Kind.MOMENT:
        return column.share(_HAS_CLOCK) > column.share(_AT_MIDNIGHT)
    if _is_compact(column):
        return column.share(r".{9}") > 0  # longer than 20210614
    if _is_serial(column):
        return column.share(_HAS_FRACTION) > 0
    return True


def moment_sql(date: Column, clock: Column | None, order: str | None) -> Moment:
    """A moment from one column, or from a date and a time of day.

    Without an `order`, a date such as 03/04/2021 is left unread.
    """
    moment = _moment(date, order)
    if clock is None:
        return moment
    day = f"date_trunc('day', {moment.wall})::TIMESTAMP"
    return Moment(f"{day} + {_time_of_day(clock)}", _offset(clock))


def _is_compact(column: Column) -> bool:
    return column.share(patterns.COMPACT_MOMENT) > MOMENTS.compact_share


def _is_epoch(column: Column) -> bool:
    return any(
        MOMENTS.min_epoch_seconds < column.typical / ticks < MOMENTS.max_epoch_seconds
        for ticks in _TICKS_A_SECOND
    )


def _is_serial(column: Column) -> bool:
    return MOMENTS.min_serial < column.typical < MOMENTS.max_serial


def _moment(column: Column, order: str | None) -> Moment:
    """The sample only picks the reading to try first. Each row may be written another way."""
    text = column.sql
    written = f"coalesce({_in_usual_format(column, order)}, {_in_any_format(text, order)})"
    offset = _offset(column)
    if _is_compact(column):
        number = f"try_strptime(trim({text}), {_COMPACT_FORMATS})"
        offset = f"CASE WHEN suffix({text}, 'Z') THEN 0 ELSE {offset} END"
    elif _is_epoch(column):
        number = _from_epoch(decimal_sql(column))
        # An epoch time is in UTC. A cell with a colon is written out, and speaks for itself.
        offset = f"CASE WHEN contains({text}, ':') THEN {offset} ELSE 0 END"
    elif _is_serial(column):
        seconds = f"round(({decimal_sql(column)} - {_SERIAL_OF_1970}) * {DAY_SECONDS})"
        number = f"try(make_timestamp({seconds}::BIGINT * 1000000))"
    else:
        return Moment(written, offset)
    return Moment(f"coalesce({_plausible(number)}, {written})", offset)


def _from_epoch(number: str) -> str:
    """The size of each number shows its unit."""
    cases = " ".join(
        f"WHEN n < {MOMENTS.max_epoch_seconds * ticks} THEN n * {1e6 / ticks}"
        for ticks in _TICKS_A_SECOND
    )
    microseconds = _let("n", number, f"CASE {cases} END")
    return f"try(make_timestamp(({microseconds})::BIGINT))"


def _plausible(moment: str) -> str:
    """The moment, or NULL if no trip can have been made then."""
    in_range = f"t BETWEEN TIMESTAMP '{MOMENTS.first_day}' AND TIMESTAMP '{MOMENTS.last_day}'"
    return _let("t", moment, f"CASE WHEN {in_range} THEN t END")


def _in_usual_format(column: Column, order: str | None) -> str:
    """Read the cells that have the column's usual format: many times faster than reading any."""
    text = column.sql
    if column.share(_ISO_PLAIN_OR_UTC) == 1:
        # The cast needs a guard. It takes 01/05/21 as the year 1 and ignores PM, and DuckDB's
        # versions differ on what it does with an offset other than zero.
        ending = _ends_in_utc(text) if column.share(patterns.OFFSET) else _is_unmarked(column)
        is_iso = f"{text} LIKE '20__-%' AND {ending}"
        if column.share(_TO_THE_SECOND) == 1:
            is_iso = f"if({text} LIKE '20__-________:__:__', true, {is_iso})"
        return f"CASE WHEN {is_iso} THEN try_cast({text} AS TIMESTAMP) END"
    if column.share(_ISO_WITH_OFFSET) == 1:
        # The last six characters are the offset, such as +02:00.
        is_iso = f"{text} LIKE '20__-%:__:__%_:__' AND {text}[-6] IN ('+', '-')"
        return f"CASE WHEN {is_iso} THEN try_cast(left({text}, -6) AS TIMESTAMP) END"
    if order in ("dmy", "mdy"):
        for mark in "/.-":
            if column.mostly(rf"^\d\d?[{mark}]\d\d?[{mark}]\d{{4}} "):
                date_format = f"%d{mark}%m{mark}%Y" if order == "dmy" else f"%m{mark}%d{mark}%Y"
                return _plausible(f"try_strptime({text}, '{date_format} {_clock_format(column)}')")
    return "NULL"


def _clock_format(column: Column) -> str:
    seconds = ":%S" if column.mostly(r":\d\d:") else ""
    return f"%I:%M{seconds} %p" if column.mostly(r"[ap]m$") else f"%H:%M{seconds}"


def _in_any_format(text: str, order: str | None) -> str:
    """Read whatever matches `patterns.MOMENT`.

    p.a, p.b and p.c are the parts of the date in the order written. Digits sort before letters, so
    a part is a number if it is less than 'a', and otherwise a month's name.
    """
    year_first = "true" if order == "ymd" else "(length(p.a) = 4 AND p.a < 'a')"
    numbers_are_mdy = str(order == "mdy") if order else "try_cast(p.b AS INTEGER) > 12"
    month_first = f"p.a >= 'a' OR (p.b < 'a' AND {numbers_are_mdy})"
    year = f"(CASE WHEN {year_first} THEN p.a ELSE p.c END)::INTEGER"
    month = f"CASE WHEN NOT {year_first} AND ({month_first}) THEN p.a ELSE p.b END"
    day = f"CASE WHEN {year_first} THEN p.c WHEN {month_first} THEN p.b ELSE p.a END"

    full_year = f"CASE WHEN {year} < 100 THEN {year} + 2000 ELSE {year} END"
    month_number = f"coalesce(try_cast({month} AS INTEGER), {_MONTH_NUMBERS}[left({month}, 3)])"
    date = f"make_date({full_year}, {month_number}, ({day})::INTEGER)"
    clock = f"CASE WHEN p.hour = '' THEN INTERVAL 0 SECOND ELSE {_SINCE_MIDNIGHT} END"
    moment = f"try({date} + {clock})"
    if order is None:
        # Only a date that can be read in just one way is read. A month's name counts as 99.
        first = "coalesce(try_cast(p.a AS INTEGER), 99)"
        second = "coalesce(try_cast(p.b AS INTEGER), 99)"
        moment = f"CASE WHEN {first} > 12 OR {second} > 12 OR {first} = {second} THEN {moment} END"
    return _plausible(_with_groups(text, patterns.MOMENT, ["a", "b", "c", *_CLOCK_GROUPS], moment))


def _time_of_day(column: Column) -> str:
    """The INTERVAL since midnight."""
    if column.kind is Kind.NUMBER:  # the hour, or a spreadsheet's fraction of a day
        is_fraction = column.share(r"^0(?:[.,]|$)|e-") == 1
        seconds = DAY_SECONDS if is_fraction else HOUR_SECONDS
        return f"try(to_seconds(round({decimal_sql(column)} * {seconds})))"
    pattern = rf"(?:^\W*|[ t]){patterns.CLOCK}\s*$"
    return _with_groups(column.sql, pattern, _CLOCK_GROUPS, _SINCE_MIDNIGHT)


def _offset(column: Column) -> str:
    """The minutes ahead of UTC that a cell states, or NULL."""
    text = column.sql
    hours = "coalesce(try_cast(p.hours AS INTEGER) * 60, 0)"
    minutes = "coalesce(try_cast(p.minutes AS INTEGER), 0)"
    signed = f"({hours} + {minutes}) * CASE p.sign WHEN '-' THEN -1 ELSE 1 END"
    # Two quick tests spare most rows the match. The one that the sample favours goes first.
    quick_cases = [f"WHEN {_ends_in_utc(text)} THEN 0", f"WHEN {_is_unmarked(column)} THEN NULL"]
    if not column.share(patterns.OFFSET):
        quick_cases.reverse()
    return f"""CASE {" ".join(quick_cases)}
        WHEN regexp_matches(lower({text}), {literal(patterns.OFFSET)})
        THEN {_with_groups(text, patterns.OFFSET, ["sign", "hours", "minutes"], signed)} END"""


def _is_unmarked(column: Column) -> str:
    """A quick test that a time ends in its digits, with no offset, zone or PM after them."""
    text = column.sql
    ends_in_digit = f"right({text}, 1) BETWEEN '0' AND '9'"
    test = f"({ends_in_digit} AND NOT contains({text}, '+') AND {text} NOT LIKE '%:%-%')"
    if column.mostly(_TO_THE_SECOND):
        return f"({text} LIKE '{'_' * 13}:__:__' OR {test})"
    return test


def _ends_in_utc(text: str) -> str:
    return f"(suffix({text}, '+00:00') OR suffix({text}, 'Z') OR suffix({text}, '+00'))"


def _with_groups(text: str, pattern: str, names: list[str], expression: str) -> str:
    """Match once, and evaluate the expression on the groups, which it knows as `p.name`."""
    groups = f"regexp_extract(lower({text}), {literal(pattern)}, {names})"
    return _let("p", groups, expression)


def _let(name: str, value: str, expression: str) -> str:
    """Work out a value once and use it by name. SQL has no `let`, so this maps a list of one."""
    return f"list_transform([{value}], lambda {name}: {expression})[1]"
