"""Instances from the user's tables of servers and requests."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from lbexplorer.base.errors import InputError, quoted, suggest
from lbexplorer.base.files import PathLike
from lbexplorer.base.text import counted
from lbexplorer.model.instance import Instance, Origin
from lbexplorer.model.kinds import Point
from lbexplorer.model.metrics import LINE, Metric
from lbexplorer.readers.cells import title_key
from lbexplorer.readers.coordinates import default_columns, longitude_first, read_points
from lbexplorer.readers.headers import has_header
from lbexplorer.readers.matrix_files import MatrixFile, read_matrix
from lbexplorer.readers.points import MAX_ON_LINE, check_sizes, find_metric
from lbexplorer.readers.predictions import (
    note_unused_predictions,
    prediction_column_of,
    read_predictions,
)
from lbexplorer.readers.tables import Table, read_sheet
from lbexplorer.readers.titles import axis_of

Header: TypeAlias = Literal["both", "servers", "requests", "neither"]

HEADERS = {
    "both": (True, True),
    "servers": (True, False),
    "requests": (False, True),
    "neither": (False, False),
}


def read_data(
    servers: PathLike,
    requests: PathLike,
    *,
    columns: str | Sequence[str] = (),
    server_columns: str | Sequence[str] = (),
    request_columns: str | Sequence[str] = (),
    header: Header | None = None,
    encoding: str | None = None,
    metric: str | None = None,
    matrix: PathLike | None = None,
    shortest_paths: bool = False,
    prediction_column: str | Literal[False] | None = None,
    ids: str | None = None,
) -> Instance:
    """An instance from two tables, with one row for each server and each request.

    Labels number the servers' rows from 0. Predictions are such labels or, with `ids`, values of
    that column of the servers. They are empty if there is no column of them, or if
    `prediction_column` is False. The instance's `origin` says what was read, and how.
    """
    if (matrix is None) == (str(metric).lower() == "matrix") and metric is not None:
        raise InputError("a distance matrix is given as --matrix FILE, without another --metric")
    if shortest_paths and not matrix:
        raise InputError("--shortest-paths closes a matrix of distances; add --matrix FILE")
    if columns and server_columns and request_columns:
        raise InputError("each file has its own columns; leave out --columns")
    wanted = [_listed(own or columns) for own in (server_columns, request_columns)]
    space = read_matrix(matrix, encoding, shortest_paths) if matrix else None
    tables = _tables((servers, requests), wanted, (ids, prediction_column), header, encoding, space)

    predicted = prediction_column_of(tables[1], prediction_column or None)
    taken = tables[0].column(ids) if ids and len(tables[0].header) > 1 else None, predicted
    known = space.names if space else None
    on_globe = not space and metric is not None and find_metric(metric).name == "great-circle"
    places = [
        [table.column(name) for name in names] or default_columns(table, skip, known, on_globe)
        for table, names, skip in zip(tables, wanted, taken, strict=True)
    ]
    if len(places[0]) != len(places[1]) or (space and len(places[0]) > 1):
        raise InputError(
            f"the servers have {counted(len(places[0]), 'column')} and the requests "
            f"{len(places[1])}{', but a matrix takes one' if space else ''}; "
            "name those that hold the points with --columns"
        )
    chosen = space.metric if space else _metric(metric, tables[0], places[0])
    places = _aligned(tables, places, chosen)
    points = [_points(table, at, chosen, space) for table, at in zip(tables, places, strict=True)]
    check_sizes(len(points[0]), len(points[1]), chosen)

    predictions: tuple[int, ...] = ()
    source = None
    if predicted is not None and prediction_column is not False:
        coordinates = () if space else places[0]
        predictions, source = read_predictions(tables[0], tables[1], predicted, ids, coordinates)
    elif ids:
        tables[1].sheet.notes.append("--ids was not used, as no predictions were read.")
    note_unused_predictions(tables[1], [*places[1], predicted if source else None])

    read = list(map(_description, tables, places, ("server", "request"), [chosen] * 2))
    sheets = [table.sheet for table in tables]
    if space:
        read.append(space.description)
        sheets.append(space.sheet)
    notes = dict.fromkeys(note for sheet in sheets for note in sheet.notes)
    return Instance(
        points[0], points[1], predictions, chosen, Origin(tuple(read), source, tuple(notes))
    )


def _listed(columns: str | Sequence[str]) -> list[str]:
    given = columns.split(",") if isinstance(columns, str) else map(str, columns)
    names = [name.strip() for name in given]
    if len(set(map(title_key, names))) < len(names):
        raise InputError("--columns names a column twice; name each coordinate once")
    return names


def _tables(
    paths: Sequence[PathLike],
    wanted: Sequence[list[str]],
    extras: Sequence[str | Literal[False] | None],
    header: Header | None,
    encoding: str | None,
    space: MatrixFile | None,
) -> list[Table]:
    """The servers and the requests. `extras` name a column of each besides the `wanted` ones."""
    if header is not None and header not in HEADERS:
        raise InputError(f"header cannot be {quoted(header)}; {suggest(str(header), HEADERS)}")
    names = space.names if space else None
    titles = [
        [*own, *([extra] if extra else [])] for own, extra in zip(wanted, extras, strict=True)
    ]
    sheets = [
        read_sheet(path, MAX_ON_LINE, encoding, titles=own or every, names=names or ())
        for path, own, every in zip(paths, wanted, titles, strict=True)
    ]
    tables = []
    for side, sheet in enumerate(sheets):
        if header is None:
            headed = has_header(sheet, sheets[1 - side], titles[side], names)
        else:
            headed = HEADERS[header][side] or sheet.headed
        tables.append(Table.of(sheet, headed, MAX_ON_LINE, titles[side]))
    return tables


def _metric(name: str | None, servers: Table, columns: Sequence[int]) -> Metric:
    on_globe = len(columns) == 2 and any(axis_of(servers.header[column]) for column in columns)
    if name is None and len(columns) > 1:
        likely = "great-circle" if on_globe else "euclidean"
        raise InputError(f"the points have several coordinates; add --metric, such as {likely}")
    metric = LINE if name is None else find_metric(name)
    if on_globe and metric.name != "great-circle":
        servers.sheet.notes.append("Degrees were treated as flat; --metric great-circle gives km.")
    return metric


def _aligned(tables: Sequence[Table], places: list[list[int]], metric: Metric) -> list[list[int]]:
    """Latitudes and longitudes as they are named: for the globe, and alike in both files."""
    pairs = list(zip(tables, places, strict=True))
    axes = [[axis_of(table.header[column]) for column in columns] for table, columns in pairs]
    if metric.name == "great-circle" or (axes[0] != axes[1] and all(map(any, axes))):
        return [longitude_first(table, columns) for table, columns in pairs]
    return places


def _points(
    table: Table, columns: Sequence[int], metric: Metric, space: MatrixFile | None
) -> tuple[Point, ...]:
    if space is None:
        return read_points(table, columns, metric)
    return table.looked_up(columns[0], space.names, f"point of {space.sheet.path}", space.sheet)


def _description(table: Table, columns: Sequence[int], kind: str, metric: Metric) -> str:
    titles = list(map(table.title, columns))
    if metric.name == "great-circle":
        titles = [f"{titles[0]} as longitude", f"{titles[1]} as latitude"]
    listing = f"column{'s' * (len(titles) > 1)} {', '.join(titles)}"
    header = "" if table.has_header else " (no header)"
    return f"{counted(len(table.rows), kind)} from {table.path}{header}, {listing}"
