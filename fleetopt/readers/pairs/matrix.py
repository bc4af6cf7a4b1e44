"""A square table, with origins down the side and destinations along the top."""

from collections.abc import Iterable, Iterator

from fleetopt.readers.places.labels import plain_form, tidy
from fleetopt.readers.tables.table import SAMPLE_ROWS, Table, csv_relation, write_rows

TOTALS = frozenset({"total", "totals", "all", "sum", "grand total", "gesamt", "summe"})


def label_column(table: Table) -> int | None:
    """The column that repeats the header's labels, if the table is a matrix.

    It is the second where a frame's row numbers come first.
    """
    first, second = _shared_labels(table, 0), _shared_labels(table, 1)
    if second and len(second) >= len(first) and _forms(table.header[1:2])[:1] != first[:1]:
        return 1
    return 0 if first else None


def _shared_labels(table: Table, index: int) -> list[str]:
    """The headings to the right of a column that it holds too, if those are most of them."""
    across = _forms(table.header[index + 1 :])
    if len(across) < 2:
        return []
    down = _forms(row[index] for row in table.sample)
    distinct = set(down)
    shared = [label for label in across if label in distinct]
    enough = len(shared) >= max(2, min(len(across), len(down)) / 2)
    return shared if enough and len(distinct) > 0.9 * len(down) else []


def _forms(cells: Iterable[str]) -> list[str]:
    return [plain_form(label) for label in map(tidy, cells) if label]


def as_long(table: Table, index: int, value_header: str) -> Table:
    """The same figures with one row for each filled cell."""
    space = table.space
    cells = f"SELECT * FROM source WHERE c{index} IS NOT NULL"
    sample: list[list[str]] = []

    def rows() -> Iterator[list[str]]:
        for row in table.query_in_order(cells):
            for destination, cell in zip(table.header[index + 1 :], row[index + 1 :], strict=True):
                if value := (cell or "").strip():
                    if len(sample) < SAMPLE_ROWS and value != "0":
                        sample.append([row[index], destination, value])
                    yield [row[index], destination, value]

    relation = csv_relation(write_rows(space, rows()), 3)
    header = ["origin id", "destination id", value_header]
    return Table(space, table.name, header, sample, relation, table.semicolons, table.damaged)
