"""Telling whether a table has the shape of a matrix, and which rows or columns spoil it."""

from collections.abc import Sequence
from itertools import product
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.readers.cells import is_missing, is_number, is_zero, title_key
from lbexplorer.readers.tables import Table
from lbexplorer.readers.titles import is_summary

Grid: TypeAlias = Sequence[Sequence[str]]

# The distances may have one row of names above them, and one column of names before them.
_MARGINS = list(product((0, 1), repeat=2))


def is_matrix(table: Table) -> bool:
    """Tell whether the rows and columns have the same names, or a square has a diagonal of 0."""
    rows = [row.cells for row in table.rows]
    (corner, *titles), names = rows[0], [cells[0] for cells in rows[1:]]
    same_size = len(titles) == len(names) > 0 and not is_number(corner)
    if same_size and sorted(map(title_key, titles)) == sorted(map(title_key, names)):
        return True
    width = max(map(len, rows))
    return any(
        len(rows) - top == width - left > (top or left)
        and all(_may_be_diagonal(cells, left + i) for i, cells in enumerate(rows[top:]))
        for top, left in _MARGINS
    )


def _may_be_diagonal(cells: Sequence[str], column: int) -> bool:
    return column >= len(cells) or is_zero(cells[column]) or is_missing(cells[column])


def refuse_extras(table: Table) -> None:
    """Refuse a matrix that has rows or columns which belong to no point, and name them."""
    width = max(len(row.cells) for row in table.rows)
    rows = [row.cells + [""] * (width - len(row.cells)) for row in table.rows]
    columns = list(zip(*rows, strict=True))
    _refuse_any(table, _by_names(rows, columns), _by_names(columns, rows))
    if not is_matrix(table):
        for top, left in _MARGINS:
            _refuse_any(table, _by_zeros(columns[left:], top), _by_zeros(rows[top:], left))


def _by_names(rows: Grid, columns: Grid) -> list[int]:
    """Return the extra rows, as far as their names show them.

    A row is extra if it is a total, or if no column has its name although every column has a row.
    With the two arguments swapped, this returns the extra columns.
    """
    if is_number(rows[0][0]) or min(len(rows), len(columns)) < 3:
        return []
    names, titles = list(map(title_key, columns[0])), set(map(title_key, rows[0][1:]))
    points = {title for title in titles if title and not is_summary(title)}
    if not points <= set(names[1:]):
        return []

    has_zero = [any(map(is_zero, cells[1:])) for cells in rows]

    def is_extra(row: int) -> bool:
        # A place may be called Total, but then it is at distance 0 from itself, like the others.
        is_total = is_summary(names[row]) and not has_zero[row] and any(has_zero[1:])
        return is_total or (names[row] not in titles and len(rows) > len(columns))

    return list(filter(is_extra, range(1, len(rows))))


def _by_zeros(rows: Grid, left: int) -> list[int]:
    """Return the extra columns, as far as the zeros of the diagonal show them.

    Start at the column `left`, and go through the rows. In each, move right to the next zero. The
    columns that are stepped over or left over are extra. If some row has no zero to move to, the
    table is no matrix at all, and the result is empty.
    """
    if len(rows) < 2 or (not _may_be_diagonal(rows[0], left) and not left):
        return []
    is_diagonal = is_zero if any(map(is_zero, rows[0][left:])) else is_missing
    extras, unseen = [], iter(range(left, len(rows[0])))
    for cells in rows:
        for column in unseen:
            if is_diagonal(cells[column]):
                break
            extras.append(column)
        else:
            return []
    return [*extras, *unseen]


def _refuse_any(table: Table, rows: Sequence[int], columns: Sequence[int]) -> None:
    def called(cells: Sequence[str], place: int) -> str:
        name = cells[place] if place < len(cells) else ""
        return f" ({quoted(name)})" if name and not is_number(name) else ""

    extras = [f"row {table.rows[i].line}{called(table.rows[i].cells, 0)}" for i in rows]
    extras += [f"column {i + 1}{called(table.rows[0].cells, i)}" for i in columns]
    listing = " and ".join(extras[:4]) + (f" and {len(extras) - 4:,} more" * (len(extras) > 4))
    verb, them = ("is", "it") if len(extras) == 1 else ("are", "them")
    if extras:
        raise InputError(
            f"{table.path}: {listing} {verb} extra, as a matrix is square, with one row and one "
            f"column for each point; delete {them}, or add what is missing"
        )
