"""A square table, with origins down the side and destinations along the top."""

from collections.abc import Iterator

from fleetopt.readers.places.labels import plain_form, tidy
from fleetopt.readers.tables.table import SAMPLE_ROWS, Table, csv_relation, write_rows

TOTALS = frozenset({"total", "totals", "all", "sum", "grand total", "gesamt", "summe"})


def label_column(table: Table) -> int | None:
    """The column that repeats the header's labels, if the table is a matrix."""
    for index in (1, 0):  # a frame's index may come first
        across = {plain_form(label) for label in map(tidy, table.header[index + 1 :]) if label}
        down = [plain_form(label) for row in table.sample if across and (label := tidy(row[index]))]
        shared = len(across & set(down))
        if shared >= max(2, min(len(across), len(down)) / 2) and len(set(down)) > 0.9 * len(down):
            return index
    return None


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
