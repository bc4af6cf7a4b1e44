"""One column: what its header says and what a sample of its values looks like."""

import enum
import re
import statistics
from dataclasses import dataclass, field
from functools import cached_property
from operator import itemgetter

from fleetopt.network.labels import BLANKS
from fleetopt.network.spans import UNIT_HOURS
from fleetopt.readers.columns import patterns, vocabulary
from fleetopt.readers.columns.placeholders import means_no_station, means_unknown
from fleetopt.readers.tables.table import Table


@dataclass(frozen=True)
class ColumnParams:
    """How a column is judged by its values.

    Attributes
    ----------
    matched_values
        Patterns are tried on at most so many values, spread over the sample, as matching is slow.
    max_value_length
        A cell of so many characters, such as a route, matches no pattern and is not searched.
    kind_share
        A column is of the first kind whose shape this share of its values have.
    id_share
        Labels are ids if this share of them look like ids, and otherwise names.
    """

    matched_values: int = 200
    max_value_length: int = 200
    kind_share: float = 0.5
    id_share: float = 0.8


COLUMN = ColumnParams()

_ID = re.compile(r"^\S*\d\S*$|^[\d\s]+$")  # one word with a digit, or digits in groups


class Kind(enum.Enum):
    """The shape of a column's values, whatever its header says."""

    EMPTY = enum.auto()
    MOMENT = enum.auto()  # a date, with or without a time of day
    CLOCK = enum.auto()  # 08:15:00, which may also be a duration
    DURATION = enum.auto()  # 14m 30s
    POINT = enum.auto()  # both coordinates in one cell
    NUMBER = enum.auto()
    TEXT = enum.auto()


# In the order in which they are tried: 8.15 is a number before it is a time of day.
_SHAPES = {
    Kind.MOMENT: patterns.MOMENT,
    Kind.NUMBER: patterns.NUMBER,
    Kind.CLOCK: rf"^\W*{patterns.CLOCK}$",
    Kind.DURATION: patterns.DURATION,
    Kind.POINT: patterns.POINT,
}


@dataclass(frozen=True, eq=False)
class Column:
    """The questions that a role's test can ask. Get a table's columns from `columns_of`."""

    table: Table
    index: int
    rivals: dict[str, list["Column"]] = field(default_factory=dict, repr=False)  # for each role
    _shares: dict[str, float] = field(default_factory=dict, init=False, repr=False)

    @property
    def sql(self) -> str:
        """Its name in the view `source`."""
        return f"c{self.index}"

    # What the header says

    @property
    def header(self) -> str:
        return self.table.header[self.index]

    @cached_property
    def tokens(self) -> tuple[str, ...]:
        """The header's words as written, but in lower case: ("bike", "type") for "BikeType"."""
        return tuple(vocabulary.tokens(self.header))

    @cached_property
    def words(self) -> frozenset[str]:
        """What those words mean, in the vocabulary's terms: {"vehicle"} for "BikeType"."""
        known, _ = vocabulary.meanings(self.header)
        return known

    @cached_property
    def unknown_words(self) -> int:
        """How many the vocabulary lacks. Each hints that the column is about something else."""
        _, unknown = vocabulary.meanings(self.header)
        return unknown

    def says(self, *any_of: str) -> bool:
        """Whether the header has any of these meanings, which are keys of `vocabulary.WORDS`."""
        return not self.words.isdisjoint(any_of)

    @cached_property
    def side(self) -> str | None:
        """The end of the trip that the header names, "start" or "end", if it names just one."""
        if self.says("start") == self.says("end"):
            return None
        return "start" if self.says("start") else "end"

    @cached_property
    def subject(self) -> tuple[str, ...]:
        """The header's words but for the side, which "start station" and "end station" share."""
        return vocabulary.subject(self.header)

    @property
    def unit(self) -> str | None:
        """The unit of time that the header names."""
        return next((unit for unit in UNIT_HOURS if unit in self.words), None)

    # What the values look like

    @cached_property
    def values(self) -> list[str]:
        """The filled cells of the table's sample, in lower case."""
        cells = map(str.lower, map(itemgetter(self.index), self.table.sample))
        return [cell for cell in cells if cell not in BLANKS]

    @cached_property
    def distinct(self) -> frozenset[str]:
        return frozenset(self.values)

    def share(self, pattern: str) -> float:
        """The share of values in which a regular expression finds a match."""
        if pattern not in self._shares:
            values = self._thinned_values
            search = re.compile(pattern).search
            short = (value for value in values if len(value) < COLUMN.max_value_length)
            matches = sum(bool(search(value)) for value in short)
            self._shares[pattern] = matches / max(len(values), 1)
        return self._shares[pattern]

    def mostly(self, pattern: str) -> bool:
        """Whether more than half of the values match."""
        return self.share(pattern) > 0.5

    @cached_property
    def kind(self) -> Kind:
        if not self.values:
            return Kind.EMPTY
        for kind, shape in _SHAPES.items():
            if self.share(shape) >= COLUMN.kind_share:
                return kind
        return Kind.TEXT

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, or is empty and so might."""
        return self.kind in (Kind.NUMBER, Kind.EMPTY)

    @property
    def may_hold_labels(self) -> bool:
        """Whether the values could be ids or names, unlike times, durations and points."""
        return self.kind in (Kind.NUMBER, Kind.TEXT)

    @cached_property
    def holds_names(self) -> bool:
        """Names rather than ids. Where the header says neither, an id is a word with a digit."""
        if self.says("id", "name"):
            return not self.says("id")
        labels = [
            value
            for value in self._thinned_values
            if not (means_no_station(value) or means_unknown(value))
        ]
        ids = sum(bool(_ID.search(label)) for label in labels)
        return ids < COLUMN.id_share * len(labels)

    @property
    def holds_flags(self) -> bool:
        """Whether the values only say yes or no, as those of "is_station" do."""
        return self.distinct <= vocabulary.YES | vocabulary.NO

    @property
    def holds_degrees(self) -> bool:
        """Whether the values are as fine as coordinates, which no id or count is."""
        return self.mostly(r"^-?1?\d?\d[.,]\d{4,}$")

    @property
    def numbers_rows(self) -> bool:
        """Whether the values are the row numbers that a frame or a spreadsheet adds."""
        return self.values[:3] in (["0", "1", "2"], ["1", "2", "3"]) and not self.words

    @cached_property
    def typical(self) -> float:
        """Roughly the median of a column of numbers, else 0."""
        plain = filter(re.compile(patterns.PLAIN_NUMBER).fullmatch, self.values)
        numbers = [float(value.replace(",", ".")) for value in plain]
        return statistics.median(numbers) if numbers else 0.0

    @property
    def _thinned_values(self) -> list[str]:
        stride = len(self.values) // COLUMN.matched_values + 1
        return self.values[::stride]


def columns_of(table: Table) -> list[Column]:
    """A table's columns. They are the same objects each time, as judging their values is slow."""
    cache = table.column_cache
    for index in range(len(cache), len(table.header)):  # `derive` may have added some
        cache.append(Column(table, index))
    return list(cache)
