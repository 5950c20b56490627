"""Deciding whether the first row of a table of points is a header.

It is a header if it cannot be a point, and a point if nothing suggests a header. In every other
case lbx asks the user, because a wrong guess would silently drop or add a point.
"""

import re
from collections.abc import Sequence
from itertools import dropwhile
from typing import Literal, TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.readers.cells import Names, counts_from, is_missing, is_number, title_key
from lbexplorer.readers.tables import Row, Table
from lbexplorer.readers.titles import is_index_title, is_meaningful

Verdict: TypeAlias = Literal["header", "point", "either"]

_SAMPLE = 30
_HOLDS_A_NUMBER = re.compile(r"\W*\d.*|.*\s[+\-−]?\d[\d.,]*")
_USUAL_TITLE = re.compile(
    r"(name|id|label|point|place|location|position|station|stop|node|site|city|zone|server|request)"
    r"s?([ _]?(name|id))?"
)


def has_header(table: Table, other: Table, columns: Sequence[str], names: Names | None) -> bool:
    """Tell whether the first row is a header, or raise a question for the user.

    `other` is the instance's other file, and `columns` are the titles that the user gave. The
    points are numbers or, if there is a matrix, its `names`.
    """
    verdict, first = _verdict(table, columns, names), table.rows[0].cells
    if first == ["0"] and verdict == "point":
        # pandas gives a single column the title 0, but a list of points may begin with 0 too.
        # Two signs suggest a title: both files begin with 0, or every other row is a decimal, in
        # which case pandas would have written a point as 0.0.
        rest = [row.cells[0] for row in table.rows[1:]]
        if rest and (other.rows[0].cells == first or all("." in cell for cell in rest)):
            verdict = "either"
        elif rest:
            table.note("the 0 in its first row was read as a point.")
    elif verdict == "point" and _may_be_numbered_titles(table, other):
        verdict = "either"
    elif names and verdict == "header" and len(first) == 1 and not table.headed:
        # Beside a bare list of names, an unknown first name may be a mistake and not a title.
        bare = len(other.rows[0].cells) == 1 and _verdict(other, (), names) == "point"
        if bare and not _USUAL_TITLE.fullmatch(title_key(first[0])):
            verdict = "either"
    if verdict == "either":
        raise InputError(
            f"{table.path}, row {table.rows[0].line}: is {quoted(','.join(first))} a header or a "
            "point? Say which files have a header, with --header both, servers, requests or neither"
        )
    return verdict == "header"


def _may_be_numbered_titles(table: Table, other: Table) -> bool:
    """Tell whether a first row of whole numbers, such as 1,2 or 2019,2020, may be a header.

    It may be if it alone is in quotes. So it may if it counts upwards, and either stands above
    decimals or also begins the other file.
    """
    first, *rest = table.rows[:_SAMPLE]
    if not rest or not re.fullmatch("[0-9]{1,9}", first.cells[0]):
        return False
    if first.opening.startswith('"') and not any(row.opening.startswith('"') for row in rest):
        return True
    if len(first.cells) < 2 or not counts_from(int(first.cells[0]), first.cells):
        return False
    shared = other.rows[0].cells == first.cells and other.rows != table.rows
    return shared or all("." in cell for row in rest for cell in row.cells)


def _verdict(table: Table, columns: Sequence[str], names: Names | None) -> Verdict:
    """Judge the first row by comparing it with the rows below it."""
    first, *rest = (row.cells for row in table.rows[:_SAMPLE])
    # Without a header, --columns counts from 1. Any other name shows that there is one.
    places = {str(place) for place in range(1, len(first) + 1)}
    if table.headed or any(name in first and name not in places for name in columns):
        return "header"
    if verdict := _over_row_names(table.rows[0], [row[0] for row in rest]):
        return verdict

    def holds_points(column: int) -> bool:
        cells = [row[column] for row in rest if column < len(row)]
        points = sum(is_number(cell) or (names is not None and cell in names) for cell in cells)
        return 2 * points >= len(cells) if cells else is_number(first[column])

    telling = [cell for column, cell in enumerate(first) if holds_points(column)] or first
    verdicts = {_cell_verdict(cell, names) for cell in telling if cell}
    if verdicts <= {"point"}:
        like_pandas = len(telling) > 1 and counts_from(0, telling)
        return "either" if like_pandas else "point"
    if verdicts == {"header"} or ("header" in verdicts and any(map(is_meaningful, first))):
        return "header"
    return "either"


def _over_row_names(first: Row, below: list[str]) -> Verdict | None:
    """Judge a first row like `,0,1`, or return None if it is of another form.

    pandas and R write such a header above a column of row names. But it could also be a point whose
    first coordinate is missing.
    """
    titles = list(dropwhile(is_index_title, first.cells))
    numbered = counts_from(0, titles) or (first.opening == '""' and counts_from(1, titles))
    if not (numbered and 0 < len(titles) < len(first.cells)):
        return None
    row_names = counts_from(0, below) or counts_from(1, below) or not any(map(is_number, below))
    return "header" if row_names or len(titles) > 1 else "either"


def _cell_verdict(cell: str, names: Names | None) -> Verdict:
    """Judge one cell of the first row, in a column that holds points."""
    usual = bool(_USUAL_TITLE.fullmatch(title_key(cell)))
    if names is not None:
        if cell in names:
            return "either" if usual else "point"
        if usual or cell == "0":
            return "header"
        if not is_number(cell) and names.nearest(cell):
            return "either"
    if is_number(cell) or is_missing(cell):
        return "point"
    return "either" if _HOLDS_A_NUMBER.fullmatch(cell) else "header"
