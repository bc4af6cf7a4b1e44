"""Selecting rows by the value in a column: `where` and `where_not`."""

from dataclasses import dataclass, field

from fleetopt.errors import InputError, listing, option, shown
from fleetopt.network.labels import BLANKS
from fleetopt.privacy import is_sealed, sealed
from fleetopt.readers.columns.column import Column, columns_of
from fleetopt.readers.columns.roles import column_called, headers
from fleetopt.readers.database import literal, literals
from fleetopt.readers.notes import warn
from fleetopt.readers.options import Options
from fleetopt.readers.tables.table import Table

NOT_SELECTED = "not selected by a column's value"
_SHOWN_EXAMPLES = 6


@dataclass
class Selection:
    """The user's conditions, and which of their values some table has been seen to hold."""

    options: Options
    _found: set[tuple[str, str]] = field(default_factory=set)  # a header and a value
    _examples: dict[str, dict[str, None]] = field(default_factory=dict)  # ordered sets, by header

    def sql(self, table: Table) -> str:
        """SQL for whether a row of the table is selected."""
        tests = []
        for keyword, header, values in self._conditions():
            column = column_called(columns_of(table), header)
            if column is None:
                raise InputError(
                    f"{table.name} has no column {shown(header)} for {option(keyword)}. "
                    f"{headers(table)}"
                )
            values = self._look_for(column, header, values)
            matches = " OR ".join(_equals(column, value) for value in values) or "false"
            tests.append(f"({matches})" if keyword == "where" else f"NOT ({matches})")
        return " AND ".join(tests) or "true"

    def report(self) -> None:
        """A value that no row has is most likely mistyped."""
        for keyword, header, values in self._conditions():
            absent = [value for value in values if (header, value) not in self._found]
            if not absent:
                continue
            examples = listing(map(shown, self._examples.get(header, ())), _SHOWN_EXAMPLES)
            named = ("the plan's value" if is_sealed(each) else shown(each) for each in absent)
            lack = (
                f"has {listing(named)} in column {shown(header)}, which holds values such as "
                f"{examples or 'none'}"
            )
            fix = f"Check {option(keyword)}."
            if keyword == "where" and absent == values:
                raise InputError(f"No row {lack}. {fix}")
            finding = "A value to select rows by was not found."
            warn("value-not-found", finding, fix, f"no row {lack}")

    def _conditions(self) -> list[tuple[str, str, list[str]]]:
        """The option, the header and the values of each condition."""
        by_keyword = {"where": self.options.where, "where_not": self.options.where_not}
        return [
            (keyword, header, values)
            for keyword, conditions in by_keyword.items()
            for header, values in conditions.items()
        ]

    def _look_for(self, column: Column, header: str, values: list[str]) -> list[str]:
        """The cells that the values stand for. It notes which are there, and what else is."""
        table = column.table
        cells = (row[column.index] for row in table.sample if row[column.index])
        self._examples.setdefault(header, {}).update(dict.fromkeys(cells))
        wanted = [value for value in values if not is_sealed(value)]
        for value in wanted:
            query = f"SELECT 1 FROM source WHERE {_equals(column, value)} LIMIT 1"
            if (header, value) not in self._found and table.query(query):
                self._found.add((header, value))
        if len(wanted) < len(values):  # a stored plan has only their fingerprints
            for (cell,) in table.query(f"SELECT DISTINCT coalesce({column.sql}, '') FROM source"):
                if (fingerprint := sealed(cell)) in values:
                    self._found.add((header, fingerprint))
                    wanted.append(cell)
        return wanted


def _equals(column: Column, value: str) -> str:
    """Case and outer spaces do not matter, 1 is 1.0, and no value at all means a blank cell."""
    cell = f"lower(trim(coalesce({column.sql}, '')))"
    wanted = value.replace("\0", "").strip()
    if not wanted:
        return f"{cell} IN ({literals(sorted(BLANKS))})"
    integer = wanted.removesuffix(".0")
    if integer.isdecimal():
        return f"{cell} IN ({literal(integer)}, {literal(integer + '.0')})"
    return f"nfc_normalize({cell}) = nfc_normalize(lower({literal(wanted)}))"
