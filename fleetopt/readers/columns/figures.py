"""Whether a column of figures is a length of time, a rate or a count."""

from fleetopt.readers.columns.column import Column, Kind
from fleetopt.readers.columns.times import holds_moments
from fleetopt.readers.columns.vocabulary import simplified

_PARTS_OF_A_DATE = ("date", "week", "day", "hour", "minute", "second")


def is_length(column: Column, bare_time: bool) -> bool:
    """With `bare_time`, a column called just "time" counts."""
    if column.says("id", "cost", "rate", "station") or column.kind in (Kind.MOMENT, Kind.TEXT):
        return False
    if column.says("duration"):
        return True
    if column.unknown_words or column.says("count", "amount") or holds_moments(column):
        return False
    header = simplified(column.header)
    if header in _PARTS_OF_A_DATE or (column.says("start", "end") and not column.says("trip")):
        return False
    if column.says("length"):  # as a bare number, or in "m", it may be a distance
        in_minutes = "min" in header
        return not column.is_numeric or in_minutes or column.unit not in (None, "minutes")
    of_trip = column.says("trip", "travel", "reposition", "total", "filler")
    if column.says("time"):
        return of_trip or bare_time
    return column.unit is not None and (of_trip or len(header) > 2)


def is_rate(column: Column) -> bool:
    """Trips over a unit of time: "rate", "trips per day", "daily rides"."""
    if not column.is_numeric or column.says("cost", "duration", "reposition", "minutes"):
        return False
    if column.says("count", "amount") and column.unit:
        return True
    return column.says("rate") and not column.unknown_words


def is_count(column: Column) -> bool:
    if not column.is_numeric or column.unknown_words or column.unit:
        return False
    if column.says("station", "time", "cost", "duration", "vehicle", "capacity", "lat", "lon"):
        return False
    return column.says("count", "amount") or column.words - {"trip", "filler"} == {"total"}
