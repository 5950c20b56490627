"""Reading a file of distances, and the names of its points."""

import re
from typing import NamedTuple

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.text import counted
from lbexplorer.core.model.metrics import Metric
from lbexplorer.readers.cells import Names, counts_from, is_number
from lbexplorer.readers.matrix_shapes import is_matrix, refuse_extras
from lbexplorer.readers.points import MAX_IN_MATRIX
from lbexplorer.readers.roads import MAX_ROADS, read_roads, road_table
from lbexplorer.readers.sheets import read_table
from lbexplorer.readers.tables import Entries, Table
from lbexplorer.readers.titles import are_default_titles, is_index_title


class MatrixFile(NamedTuple):
    """A file that has been read. `table` keeps its path and its notes, but not its rows."""

    metric: Metric
    names: Names
    table: Table
    description: str

    def points_in(self, table: Table, columns: list[int]) -> tuple[int, ...]:
        """Return the row of this matrix that each cell names, in one column of another table."""
        return table.looked_up(columns[0], self.names, f"point of {self.table.path}", self.table)


def read_matrix(path: PathLike, encoding: str | None, shortest_paths: bool) -> MatrixFile:
    """Read a square matrix, or a list of roads."""
    from lbexplorer.readers.matrices import matrix_metric

    table = read_table(path, MAX_ROADS, encoding, distances=True)
    roads = None if is_matrix(table) else road_table(table)
    known, rows, source = (read_roads if roads else _read_square)(roads or table, shortest_paths)
    del table.rows[:], roads  # A million cells of text take more memory than the game.
    metric = matrix_metric(rows, known.names, str(path), shortest_paths, table.notes)
    description = f"distances between {len(rows):,} points from {path}, {source}"
    return MatrixFile(metric, known, table, description)


def _read_square(table: Table, with_gaps: bool) -> tuple[Names, Entries, str]:
    """Return the names of a matrix's points, its distances, and where the names came from."""
    path, first = table.path, table.rows[0].cells
    height, width = len(table.rows), max(len(row.cells) for row in table.rows)
    table.check_length(MAX_IN_MATRIX, header_rows=1)
    refuse_extras(table)
    # The corner of a bare matrix is a distance, and anything else there begins a header.
    headed = height == width + 1 or (height == width and not is_number(first[0]))
    n = height - headed
    if width not in (n, n + 1) or (headed and len(first) < width):
        raise _not_square(path, height, width)
    first += [""] * (width - len(first))
    table = table.with_header(headed, MAX_IN_MATRIX)

    columns = list(range(width - n, width))
    if width > n and headed:
        names, columns, source = _named_twice(table)
    elif width > n:
        names, source = table.texts(0), "named by its first column"
    elif headed:
        names, source = table.header, "named by its header"
    else:
        names, source = [str(i) for i in range(n)], "numbered from 0"
    known = Names(names, path)
    if not headed and table.comments and len(table.comments[-1]) == n:
        for place, name in enumerate(table.comments[-1]):  # numpy writes a header as a comment.
            if is_number(name) and name != names[place]:
                raise InputError(
                    f"{path}: does the comment above the table name its points? If so, remove "
                    "its #; if not, delete it"
                )
            known.add(name, place)
    return known, table.numbers(columns, with_gaps), source


def _named_twice(table: Table) -> tuple[list[str], list[int], str]:
    """Match the rows with the columns, in a matrix that has both a header and a column of names.

    Return the points' names, the column of each point, and where the names came from. If the two
    lists of names differ, one may be numbers that pandas or R made up, and the other is used.
    """
    corner, *titles = table.header
    names, in_order = table.texts(0), list(range(1, len(table.header)))
    found = list(map(table.find, names))
    if sorted(column or 0 for column in found) == in_order:
        return names, [column or 0 for column in found], "named by its first column"
    numbered = counts_from(0, names) or counts_from(1, names)
    if is_index_title(corner) or not numbered:
        if are_default_titles(titles) or titles == list(map(_as_r_title, names)):
            return names, in_order, "named by its first column"
        if (numbered and not any(found)) or (counts_from(0, names) and counts_from(1, titles)):
            return titles, in_order, "named by its header"
    Names(names, table.path)  # A repeated name has its own message.
    if not any(found):
        raise _not_square(table.path, len(names) + 1, len(table.header))
    row = next(row for row, column in enumerate(found) if not column or found.count(column) > 1)
    spare = [table.header[column] for column in in_order if column not in found]
    raise InputError(
        f"{table.path}, row {table.rows[row].line}: the row {quoted(names[row])} has no column of "
        f"that name, and the column {quoted(spare[0])} has no row; spell them alike"
    )


def _as_r_title(name: str) -> str:
    """Return the title into which R's read.csv would turn this name."""
    return re.sub(r"[^\w.]", ".", name if name[:1].isalpha() else f"X{name}")


def _not_square(path: PathLike, height: int, width: int) -> InputError:
    return InputError(
        f"{path} has {counted(height, 'row')} and {counted(width, 'column')}; it must be square, "
        "with one row and one column for each point, apart from a header and a first column of "
        "names. A list of roads needs a header that calls its columns from, to and length"
    )
