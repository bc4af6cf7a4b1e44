"""A square table, with origins down the side and destinations along the top."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass

from fleetopt.network.labels import plain_form, tidy
from fleetopt.readers.database import literal, literals, parquet_relation
from fleetopt.readers.tables.table import SAMPLE_ROWS, Table


@dataclass(frozen=True)
class OdMatrixParams:
    """How a matrix is told from a table with a row for each trip or pair.

    Attributes
    ----------
    min_labels, shared_share
        At least so many labels stand both along the top and down the side, and they are this
        share of the shorter of the two.
    distinct_share
        More than this share of the labels down the side differ. A log repeats its stations.
    many_rows
        With more rows than this, a quick search comes first, as tidying every cell is slow.
    """

    min_labels: int = 2
    shared_share: float = 0.5
    distinct_share: float = 0.9
    many_rows: int = 1000


MATRIX = OdMatrixParams()


def label_column(table: Table) -> int | None:
    """The column that repeats the header's labels, if the table is a matrix.

    It is the second where a frame's row numbers come first.
    """
    in_first = _shared_labels(table, 0)
    in_second = _shared_labels(table, 1)
    if in_second and len(in_second) >= len(in_first):
        # Counts can look like ids. Under the first origin's label, the second column holds counts.
        second_heading = _plain_labels([table.header[1]])
        if second_heading != in_first[:1]:
            return 1
    return 0 if in_first else None


def _shared_labels(table: Table, index: int) -> list[str]:
    """The headings to the right of a column that it holds too, if those are most of them."""
    across = _plain_labels(table.header[index + 1 :])
    if len(across) < MATRIX.min_labels:
        return []
    cells = [row[index] for row in table.sample]
    text = " ".join(cells).casefold()
    if len(cells) > MATRIX.many_rows and not any(label in text for label in across):
        return []
    down = _plain_labels(cells)
    distinct = set(down)
    shared = [label for label in across if label in distinct]
    needed = max(MATRIX.min_labels, MATRIX.shared_share * min(len(across), len(down)))
    is_matrix = len(shared) >= needed and len(distinct) > MATRIX.distinct_share * len(down)
    return shared if is_matrix else []


def _plain_labels(cells: Iterable[str]) -> list[str]:
    return [plain_form(label) for label in map(tidy, cells) if label]


def as_long(table: Table, index: int, value_header: str) -> Table:
    """The same figures with one row for each filled cell. `index` is the `label_column`."""
    headings = table.header[index + 1 :]
    cells = ", ".join(f"c{n}" for n in range(index + 1, len(table.header)))
    path = table.db.scratch()
    table.query_in_order(
        f"""COPY (FROM (
            SELECT c{index} AS c0, unnest([{literals(headings)}]) AS c1,
                unnest([{cells}]) AS c2 FROM source
        ) WHERE trim(c2) <> '') TO {literal(path)} (FORMAT parquet)"""
    )
    # Zeros would fill the sample of a sparse matrix, and show nothing of how numbers are written.
    filled = (
        [row[index], heading, cell]
        for row in table.sample
        for heading, cell in zip(headings, row[index + 1 :], strict=True)
        if cell not in ("", "0")
    )
    return Table(
        table.db,
        table.name,
        header=["origin id", "destination id", value_header],
        sample=list(itertools.islice(filled, SAMPLE_ROWS)),
        relation=parquet_relation(path),
        uses_semicolons=table.uses_semicolons,
        damaged=table.damaged,
    )
