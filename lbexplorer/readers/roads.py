"""Reading a list of roads as a table of distances. Each row has two ends and a length."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.text import counted
from lbexplorer.readers.cells import Names, counts_from, is_missing, is_number, is_zero, name_key
from lbexplorer.readers.points import MAX_IN_MATRIX
from lbexplorer.readers.tables import Entries, Table
from lbexplorer.readers.titles import end_columns, is_index_title, is_meaningful, suggests_length

MAX_ROADS = MAX_IN_MATRIX**2


def road_table(table: Table) -> Table | None:
    """Return the table with its header if it is a list of roads, and None if it is not."""
    rows = [row.cells for row in table.rows]
    first, width = rows[0], max(map(len, rows))
    if end_columns(first) and not any(map(is_number, first)):  # Points may be called u and v.
        return table.with_header(True, MAX_ROADS)
    for titles in table.comments:  # numpy writes a header as a comment.
        if len(titles) == width and end_columns(titles):
            return replace(table, headed=True, header=titles)
    indexed = is_index_title(first[0])
    if width != 3 + indexed or any(map(is_index_title, first[1:])):
        return None
    row_names = [cells[0] for cells in rows[1:]]
    if indexed and not (counts_from(0, row_names) or counts_from(1, row_names)):
        return None
    headed = indexed or _is_header(table)
    if headed and is_meaningful(first[-1]):  # Points with coordinates, such as id, x, y.
        return None
    body = [(cells + [""] * width)[width - 3 : width] for cells in rows[headed:]]
    named = sum(any(map(_is_name, column)) for column in zip(*body, strict=True)) > 1
    return table.with_header(headed, MAX_ROADS) if named or _are_numbered(table, body) else None


def _is_name(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _is_header(table: Table) -> bool:
    """Tell whether the first row is a header, when its titles are not ones like from and to."""
    titles, *rest = (row.cells for row in table.rows)
    below = {cell for cells in rest for cell in cells}
    if counts_from(0, titles):  # pandas' titles, or a road of length 2.
        return bool(rest) and not any(cell in below for cell in titles[:2])
    if any(re.match("[0-9]", cell) or is_number(cell) or is_missing(cell) for cell in titles):
        return False
    # A road whose length is mistyped must not be dropped as a header.
    is_titled = any(suggests_length(cell) and not re.search("[0-9]", cell) for cell in titles)
    return is_titled or not any(cell in below for cell in titles[:2])


def _are_numbered(table: Table, body: Sequence[list[str]]) -> bool:
    """Tell whether rows of three cells are roads between numbered points, or a small matrix."""
    ends = {cell for cells in body for cell in cells[:2]}
    if not ends or not all(name_key(cell).isdigit() or _is_name(cell) for cell in ends):
        return False
    if len(body) > 1 and is_zero(body[0][1]) and is_zero(body[1][2]):
        return False  # It is a matrix of two named points, with too many rows.
    diagonal = [cells[i] for i, cells in enumerate(body[:3])]
    zeros = sum(map(is_zero, diagonal))
    symmetric = all(body[i][j] == body[j][i] for i, j in combinations(range(len(diagonal)), 2))
    if zeros == 3 or (zeros == len(body) == 2 and symmetric):
        return False  # It is a matrix with too many rows, or too few.
    if len(body) == 3 and (zeros == 2 or (symmetric and len(set(diagonal)) == 1)):
        raise InputError(
            f"{table.path}: is this a matrix of three points, or a list of three roads? The "
            "diagonal of a matrix must be 0, and a list needs the header from,to,length"
        )
    return True


def read_roads(table: Table, shortest_paths: bool) -> tuple[Names, Entries, str]:
    """Return the names of the points, the distances between them, and how the file was read."""
    start, end, length = _columns(table)
    names, ends = _points(table, start, end)
    entries: Entries = [[None] * len(names) for _ in names]
    repeats, skipped = 0, []
    for row, (value,) in enumerate(table.numbers([length], with_gaps=shortest_paths)):
        i, j = ends[row]
        earlier = entries[i][j]
        if value is None:
            skipped.append(table.rows[row].line)
            continue
        if value < 0:
            text = table.texts(length)[row]
            raise InputError(f"{table.where(row, length)} is {text}, and must not be negative")
        if earlier not in (None, value) and not shortest_paths:
            raise InputError(
                f"{table.path}, rows {table.rows[ends.index((i, j))].line} and "
                f"{table.rows[row].line} give two lengths from {names[i]} to {names[j]}; "
                "delete one, or add --shortest-paths to use the lesser"
            )
        repeats += earlier is not None
        entries[i][j] = value if earlier is None else min(earlier, value)

    if repeats:
        table.note(f"{counted(repeats, 'row')} repeated a road; its least length was used.")
    if skipped:
        count = counted(len(skipped), "row")
        table.note(f"skipped {count} without a length, from row {skipped[0]}.")
    for i, distances in enumerate(entries):
        if shortest_paths or distances[i] is None:  # No shortest path takes a loop.
            distances[i] = Fraction(0)
    if not shortest_paths:
        _fill_in_return_trips(table, names, entries)
    source = "joined by {} from column {} to column {}, with lengths in column {}"
    titles = map(table.title, (start, end, length))
    count = counted(len(ends) - len(skipped), "road")
    return Names(names, table.path), entries, source.format(count, *titles)


def _columns(table: Table) -> tuple[int, int, int]:
    """Return the columns of a road's start, its end and its length.

    The titles decide. Where they do not, the length is in the only column of numbers, or else in
    the last.
    """
    places = [i for i, title in enumerate(table.header) if not is_index_title(title)]
    ends = end_columns(table.header) or ()
    others = [i for i in places if i not in ends]
    numeric = [i for i in others if _holds_numbers(table.texts(i))]
    lengths = [i for i in others if suggests_length(table.header[i])]
    if ends:
        # A lone column of numbers beside the ends may still be the roads' ids.
        lengths = lengths or [i for i in numeric if not re.search(r"(?i)id\b", table.header[i])]
    elif len(lengths) != 1:
        lengths = numeric if len(numeric) == 1 else others[-1:]
    if not any(any(table.texts(i)) for i in lengths):
        raise InputError(
            f"{table.path} lists roads without their lengths; add a column called length"
        )
    if len(lengths) > 1:
        called = [i for i in lengths if table.header[i].lower() == "length"]
        if len(called) != 1:
            raise InputError(
                f"{table.path}: which of the columns {', '.join(map(table.title, lengths))} holds "
                "the roads' lengths? Call that one length"
            )
        lengths = called
    start, end = ends or [i for i in places if i not in lengths]
    if unused := [table.title(i) for i in others if i not in (start, end, *lengths)]:
        table.note(f"did not use {counted(len(unused), 'column')}: {', '.join(unused)}.")
    if not table.headed and counts_from(0, table.rows[0].cells):
        table.note("its first row, 0,1,2, was read as a road. If it is a header, rename it.")
    return start, end, lengths[0]


def _holds_numbers(texts: Sequence[str]) -> bool:
    return sum(map(is_number, texts)) > sum(map(_is_name, texts))


def _points(table: Table, start: int, end: int) -> tuple[list[str], list[tuple[int, int]]]:
    """Return the names in order of appearance, and each road's ends as places among them."""
    pairs = list(zip(table.texts(start), table.texts(end), strict=True))
    for row, pair in enumerate(pairs):
        if not all(pair):
            raise InputError(
                f"{table.where(row, end if pair[0] else start)} is empty, but a road needs two "
                "ends; fill it in or delete the row"
            )
    names: list[str] = []
    place_of_key: dict[str, int] = {}
    places: dict[str, int] = {}
    for text in dict.fromkeys(text for pair in pairs for text in pair):
        place = places[text] = place_of_key.setdefault(name_key(text), len(names))
        if place == len(names):
            names.append(text)
        elif len(places) == len(names) + 1:  # One example will do.
            table.note(f"names such as {quoted(names[place])} and {quoted(text)} are one point.")
    if len(names) > MAX_IN_MATRIX:
        raise InputError(
            f"{table.path} has {len(names):,} points, and the limit is {MAX_IN_MATRIX:,}; use fewer"
        )
    return names, [(places[a], places[b]) for a, b in pairs]


def _fill_in_return_trips(table: Table, names: Sequence[str], entries: Entries) -> None:
    """Give each road the same length in the other direction, and check that no pair is missing."""
    for i, j in permutations(range(len(names)), 2):
        if entries[i][j] is None:
            entries[i][j] = entries[j][i]
        if entries[i][j] is None:
            raise InputError(
                f"{table.path} is a list of roads, and none joins {names[i]} and {names[j]} "
                "directly; add --shortest-paths, or list every pair"
            )
