"""Finding the columns of a table that hold coordinates, and reading the points in them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.text import counted
from lbexplorer.core.model.kinds import Point
from lbexplorer.core.model.metrics import Metric
from lbexplorer.readers.cells import Names, counts_from, is_number, title_key
from lbexplorer.readers.points import find_metric, make_point
from lbexplorer.readers.tables import Table
from lbexplorer.readers.titles import MEANS, SUMS, are_default_titles, axis_of, is_index_title


def default_columns(
    table: Table, taken: int | None, names: Names | None, on_globe: bool
) -> list[int]:
    """Choose the columns that hold the points, when the user has named none.

    Row numbers are passed over, and so is the column `taken` for ids or predictions. Of the other
    columns, the first of these that exists is chosen:

    1. The only column with some of a matrix's `names` in it.
    2. The only column, or all columns if they have no real titles.
    3. The columns x, y and perhaps z. If the points are `on_globe`, step 5 goes first.
    4. A column x, if no other holds numbers.
    5. One longitude and one latitude.
    """
    header = table.header
    places = [i for i, title in enumerate(header) if i != taken and not is_index_title(title)]
    titles = [header[i] for i in places]
    if names is not None:
        known = [i for i in places if any(text in names for text in table.texts(i))]
        if len(known) == 1:
            return known
    elif not table.headed:
        _beware_of_row_numbers(table, places)
    if len(places) == 1 or (places and (not table.headed or are_default_titles(titles))):
        return places
    degrees = [i for i in places if axis_of(header[i])]
    one_pair = len(degrees) == len({axis_of(header[i]) for i in degrees}) == 2
    keys = set(map(title_key, titles))
    if {"x", "y"} <= keys and not (on_globe and one_pair):
        return [table.column(name) for name in "xyz" if name in keys]
    numeric = [i for i in places if any(map(is_number, table.texts(i)))]
    if [title_key(header[i]) for i in numeric] == ["x"]:
        return numeric
    if one_pair:
        return _longitude_first(table, degrees)
    each = ", or for each file with --server-columns and --request-columns"
    raise InputError(
        f"{table.path} has the columns {', '.join(map(table.title, range(len(header))[:20]))}; "
        f"say which hold the coordinates, as in --columns X,Y{each if len(degrees) > 2 else ''}"
    )


def _beware_of_row_numbers(table: Table, places: Sequence[int]) -> None:
    """Ask, or add a note, if the first column of a table without a header counts 1, 2, 3, ..."""
    first = table.texts(0)
    if len(places) < 2 or len(first) < 3 or not (counts_from(0, first) or counts_from(1, first)):
        return
    every = list(map(table.title, places))
    if len(places) > 2:
        raise InputError(
            f"{table.path}: does column 1 number the rows, or is it a coordinate? "
            f"Add --columns {','.join(every[1:])} or --columns {','.join(every)}"
        )
    table.note("column 1 counts the rows, but was read as a coordinate.")


def _longitude_first(table: Table, columns: list[int]) -> list[int]:
    """Put two columns in the order longitude, latitude, if their titles say which is which."""
    axes = [axis_of(table.header[column]) for column in columns]
    if len(columns) != 2:
        return columns
    if axes[0] is not None and axes[0] == axes[1]:
        raise InputError(
            f"{table.path}: {' and '.join(map(table.title, columns))} are both {axes[0]}s; "
            "name one longitude and one latitude"
        )
    if [title_key(table.header[column]) for column in columns] == ["y", "x"]:
        table.note("y came first, so it was read as the longitude.")
    return columns[::-1] if axes[0] == "latitude" or axes[1] == "longitude" else columns


def read_coordinates(
    tables: Sequence[Table], places: list[list[int]], name: str | None
) -> tuple[Metric, list[tuple[Point, ...]]]:
    """Return the metric called `name`, and each table's points, which are in the columns `places`.

    On the globe the longitude must come first, so `places` is reordered as the titles say. That is
    also done in other metrics if the two files give latitude and longitude in different orders.
    """
    axes = [[axis_of(tables[side].header[column]) for column in places[side]] for side in (0, 1)]
    in_degrees = len(axes[0]) == 2 and any(axes[0])
    if name is None and len(places[0]) > 1:
        likely = "great-circle" if in_degrees else "euclidean"
        raise InputError(f"the points have several coordinates; add --metric, such as {likely}")
    metric = find_metric("line" if name is None else name)
    if in_degrees and metric.name != "great-circle":
        tables[0].notes.append("Degrees were treated as flat; --metric great-circle gives km.")
    if metric.name == "great-circle" or (axes[0] != axes[1] and all(map(any, axes))):
        places[:] = map(_longitude_first, tables, places)
    return metric, [_points(tables[side], places[side], metric) for side in (0, 1)]


def describe(table: Table, columns: Sequence[int], kind: str, metric: Metric) -> str:
    """Say how many points of a `kind` were read, and from which columns."""
    titles = list(map(table.title, columns))
    if metric.name == "great-circle":
        titles = [f"{titles[0]} as longitude", f"{titles[1]} as latitude"]
    listing = f"column{'s' * (len(titles) > 1)} {', '.join(titles)}"
    header = "" if table.headed else " (no header)"
    return f"{counted(len(table.rows), kind)} from {table.path}{header}, {listing}"


def _points(table: Table, columns: Sequence[int], metric: Metric) -> tuple[Point, ...]:
    numbers = cast("list[list[Fraction]]", table.numbers(columns))
    _beware_of_totals(table, numbers)
    rows = zip(table.rows, numbers, strict=True)
    return tuple(make_point(point, metric, f"{table.path}, row {row.line}") for row, point in rows)


def _beware_of_totals(table: Table, numbers: list[list[Fraction]]) -> None:
    """Refuse a row near either end that is called Total or Mean, if its numbers bear that out.

    If they do not, the row may be a place of that name, so it is kept with a note.
    """
    called = {}
    for at in {*range(len(numbers))[:1], *range(len(numbers))[-3:]}:
        words = {title_key(cell).rstrip(":") for cell in table.rows[at].cells}
        if word := next((word for word in (*SUMS, *MEANS) if word in words), None):
            called[at] = word
    others = [point for at, point in enumerate(numbers) if at not in called]
    for at, word in sorted(called.items()) if others else ():
        kind, share = ("sum", 1) if word in SUMS else ("mean", len(others))
        expected = [sum(column, Fraction(0)) / share for column in zip(*others, strict=True)]
        agree = list(map(_rounds_to, expected, numbers[at]))
        where = f"{table.path}, row {table.rows[at].line}"
        if all(agree) or any(same and value for same, value in zip(agree, expected, strict=True)):
            raise InputError(
                f"{where} looks like a total, not a point: it is the {kind} of the others; "
                "delete it, or rename it if it is a point"
            )
        table.notes.append(
            f"{where} is called {word}, but is not the {kind} of the others, and so is a point."
        )


def _rounds_to(value: Fraction, shown: Fraction) -> bool:
    """Tell whether `shown` could be `value` after rounding."""
    unit = next((Fraction(1, 10**n) for n in range(12) if 10**n % shown.denominator == 0), 0)
    return abs(value - shown) <= max(unit / 2, abs(value) / 10**4)
