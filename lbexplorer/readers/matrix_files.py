"""A file of distances, and the names of its points. Its shape tells whether it has a header."""

import re
from typing import NamedTuple

from lbexplorer.base.errors import InputError, quoted
from lbexplorer.base.files import PathLike
from lbexplorer.model.metrics import Metric
from lbexplorer.readers.cells import (
    Names,
    are_default_titles,
    counts_from,
    is_index_title,
    is_missing,
    is_number,
)
from lbexplorer.readers.matrices import MAX_POINTS, Entries, matrix_metric
from lbexplorer.readers.matrix_shapes import is_matrix, refuse_extras
from lbexplorer.readers.roads import MAX_ROADS, read_roads, road_table
from lbexplorer.readers.sheets import Sheet
from lbexplorer.readers.tables import Table, read_sheet


class MatrixFile(NamedTuple):
    metric: Metric
    names: Names
    sheet: Sheet
    description: str


def read_matrix(path: PathLike, encoding: str | None, shortest_paths: bool) -> MatrixFile:
    """A square matrix, or a list of roads."""
    sheet = read_sheet(path, MAX_ROADS, encoding, distances=True)
    if not is_matrix(sheet) and (roads := road_table(sheet)):
        names, rows, source = read_roads(roads, shortest_paths)
        known = Names(names, path)
    else:
        known, rows, source = _read_square(sheet, shortest_paths)
    sheet.rows.clear()  # A million cells of text take more memory than the game.
    metric = matrix_metric(rows, known.names, str(path), shortest_paths, sheet.notes)
    description = f"distances between {len(rows):,} points from {path}, {source}"
    return MatrixFile(metric, known, sheet, description)


def _read_square(sheet: Sheet, with_gaps: bool) -> tuple[Names, Entries, str]:
    path = sheet.path
    height, width = len(sheet.rows), max(len(row.cells) for row in sheet.rows)
    first = sheet.rows[0].cells
    if height > MAX_POINTS + 1:
        raise InputError(f"{path} has more than {MAX_POINTS:,} rows, which is the limit; use fewer")
    refuse_extras(sheet)
    # The corner of a bare matrix is a distance, and anything else there begins a header.
    headed = height == width + 1 or (height == width and not is_number(first[0]))
    n = height - headed
    if width not in (n, n + 1) or (headed and len(first) < width):
        raise _not_square(path, height, width)
    first += [""] * (width - len(first))
    table = Table.of(sheet, headed, MAX_POINTS)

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
    if not headed and sheet.comments and len(sheet.comments[-1]) == n:
        for place, name in enumerate(sheet.comments[-1]):  # numpy writes a header as a comment.
            if is_number(name) and name != names[place]:
                raise InputError(
                    f"{path}: does the comment above the table name its points? If so, remove "
                    "its #; if not, delete it"
                )
            known.add(name, place)
    return known, _entries(table, columns, with_gaps), source


def _entries(table: Table, columns: list[int], with_gaps: bool) -> Entries:
    texts = list(zip(*map(table.texts, columns), strict=True))
    gaps = {text for row in texts for text in row if is_missing(text)} if with_gaps else ()
    values = table.values(columns, skip=gaps)
    return [list(map(values.get, row)) for row in texts]


def _named_twice(table: Table) -> tuple[list[str], list[int], str]:
    """The names, the column of each, and their source, if both rows and columns have names."""
    corner, *titles = table.header
    names, in_order = table.texts(0), list(range(1, len(table.header)))
    found = list(map(table.find, names))
    if sorted(column or 0 for column in found) == in_order:
        return names, [column or 0 for column in found], "named by its first column"
    numbered = counts_from(0, names) or counts_from(1, names)
    if is_index_title(corner) or not numbered:
        if are_default_titles(titles) or titles == list(map(_as_r_title, names)):
            return names, in_order, "named by its first column"
        if numbered and not any(found):
            return titles, in_order, "named by its header"
        if counts_from(0, names) and counts_from(1, titles):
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
    """What R's read.csv makes of a name in a header."""
    return re.sub(r"[^\w.]", ".", name if name[:1].isalpha() else f"X{name}")


def _not_square(path: PathLike, height: int, width: int) -> InputError:
    return InputError(
        f"{path} has {height} rows and {width} columns; it must be square, with one row and one "
        "column for each point, apart from a header and a first column that name the points alike. "
        "A list of roads needs a header that calls its columns from, to and length"
    )
