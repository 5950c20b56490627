"""Instances from the user's CSV files."""

from collections.abc import Sequence

from lbexplorer.base.errors import InputError, quoted
from lbexplorer.base.files import PathLike
from lbexplorer.model.instance import Instance
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import LINE, Metric
from lbexplorer.readers.json_instances import (
    MAX_ON_LINE,
    check_sizes,
    find_metric,
    make_point,
    parse_label,
)
from lbexplorer.readers.matrices import MAX_POINTS, matrix_metric
from lbexplorer.readers.tables import Table, read_table

_PREDICTION_COLUMNS = ("prediction", "predictions")


def read_data(
    servers: PathLike,
    requests: PathLike,
    *,
    columns: str | Sequence[str] = (),
    metric: str | None = None,
    matrix: PathLike | None = None,
    prediction_column: str | None = None,
    ids: str | None = None,
) -> Instance:
    """An instance from two CSV files, with one row for each server and each request.

    Labels number the servers' rows from 0. Predictions are such labels or, with `ids`, values of
    that column of the servers. They are empty if there is no column of them.
    """
    names = [name.strip() for name in columns.split(",")] if isinstance(columns, str) else columns
    if len({name.casefold() for name in names}) < len(names):
        raise InputError("--columns names a column twice; name each coordinate once")
    tables = [read_table(path, MAX_ON_LINE, names) for path in (servers, requests)]
    wanted = [prediction_column] if prediction_column else _PREDICTION_COLUMNS
    predicted = next((c for c in map(tables[1].find, wanted) if c is not None), None)
    if prediction_column and predicted is None:
        tables[1].column(prediction_column)
    places = [
        [table.column(name) for name in names] or _coordinates(table, skip)
        for table, skip in zip(
            tables, (tables[0].find(ids) if ids else None, predicted), strict=True
        )
    ]
    if len(places[0]) != len(places[1]) or (matrix and len(places[0]) > 1):
        raise InputError("it is unclear which columns hold the points; name them with --columns")

    if (matrix is None) == (str(metric).lower() == "matrix") and metric is not None:
        raise InputError("a distance matrix is given as --matrix FILE, without another --metric")
    if matrix:
        space, known = _read_matrix(matrix)
        points = [
            _looked_up(t, c[0], known, f"point of {matrix}")
            for t, c in zip(tables, places, strict=True)
        ]
    elif metric is None and len(places[0]) > 1:
        raise InputError("the points have several coordinates; add --metric, such as euclidean")
    else:
        space = find_metric(metric) if metric else LINE
        points = [_points(table, at, space) for table, at in zip(tables, places, strict=True)]
    check_sizes(len(points[0]), len(points[1]), space)

    predictions: tuple[int, ...] = ()
    if predicted is not None and ids:
        known = _numbered([text for _, text in tables[0].cells(tables[0].column(ids))], servers)
        predictions = _looked_up(tables[1], predicted, known, f"{ids} in {servers}")
    elif predicted is not None:
        predictions = tuple(
            parse_label(text, len(points[0]), at) for at, text in tables[1].cells(predicted)
        )
    return Instance(points[0], points[1], predictions, space)


def _coordinates(table: Table, skip: int | None) -> list[int]:
    """By default: the only column, or x, y and perhaps z, or all of a file with no header."""
    places = [i for i in range(len(table.header)) if i != skip]
    titles = [table.header[i].lower() for i in places]
    if len(places) == 1 or not table.has_header:
        return places
    if "x" in titles and "y" in titles:
        return [table.column(name) for name in "xyz" if name in titles]
    raise InputError(
        f"{table.path} has the columns {', '.join(table.header[:12])}; "
        "say which hold the coordinates, as in --columns X,Y"
    )


def _points(table: Table, columns: Sequence[int], metric: Metric) -> tuple[Point, ...]:
    rows = zip(table.rows, table.numbers(columns), strict=True)
    return tuple(make_point(row, metric, f"{table.path}, row {line}") for (line, _), row in rows)


def _numbered(names: Sequence[str], path: PathLike) -> dict[str, int]:
    known: dict[str, int] = {}
    for place, name in enumerate(names):
        if known.setdefault(name, place) != place:
            raise InputError(f"{path} uses the name {quoted(name)} twice; make the names distinct")
    return known


def _looked_up(table: Table, column: int, known: dict[str, int], what: str) -> tuple[int, ...]:
    for where, text in table.cells(column):
        if text not in known:
            raise InputError(f"{where}: {quoted(text)} is no {what}; correct it")
    return tuple(known[text] for _, text in table.cells(column))


def _read_matrix(path: PathLike) -> tuple[Metric, dict[str, int]]:
    """Points are named by the first column, or by the header alone, or else numbered from 0."""
    table = read_table(path, MAX_POINTS)
    n = len(table.rows)
    if len(table.header) == n:
        names = table.header if table.has_header else [str(i) for i in range(n)]
        columns = list(range(n))
    else:
        names = [text for _, text in table.cells(0)]
        found = [table.find(name) if table.has_header else None for name in names]
        columns = [column for column in found if column]
        if len(columns) < n or len(table.header) != n + 1:
            raise InputError(
                f"{path} has {n} rows and {len(table.header)} columns; it must be square, "
                "apart from a first column that repeats the header's names"
            )
    return matrix_metric(table.numbers(columns), names, str(path)), _numbered(names, path)
