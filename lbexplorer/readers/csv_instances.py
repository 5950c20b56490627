"""Reading an instance from the user's tables of servers and requests."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, get_args

from lbexplorer.core.base.errors import InputError, quoted, suggest
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.text import counted
from lbexplorer.core.model.instance import Instance, Origin
from lbexplorer.readers.cells import Names, title_key
from lbexplorer.readers.coordinates import default_columns, describe, read_coordinates
from lbexplorer.readers.headers import has_header
from lbexplorer.readers.matrix_files import read_matrix
from lbexplorer.readers.points import MAX_ON_LINE, check_sizes, find_metric
from lbexplorer.readers.predictions import note_unused, prediction_column_of, read_predictions
from lbexplorer.readers.sheets import read_table
from lbexplorer.readers.tables import Table

Header: TypeAlias = Literal["both", "servers", "requests", "neither"]

HEADERS = get_args(Header)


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
    """Read an instance from a table of servers and a table of requests.

    A table may be CSV or similar text, a list of records in JSON, or a TSPLIB file. If a file could
    be read in two ways, an `InputError` says which argument settles it.

    Args:
        servers: The file with one row for each server. The servers get the labels 0, 1, 2, ... in
            the order of the rows.
        requests: The file with one row for each request, in the order of arrival.
        columns: The columns that hold the points in both files, as a list or as text like "X,Y".
            Each is a title, or a place counted from 1. By default lbx takes the only column, or x,
            y and perhaps z, or a latitude and a longitude, or all columns if they have no titles.
        server_columns: The columns for the servers' file, if they differ from `columns`.
        request_columns: The columns for the requests' file, if they differ from `columns`.
        header: Which files begin with a row of titles: "both", "servers", "requests" or "neither".
            By default lbx tells from the rows.
        encoding: The encoding of those files that are not Unicode, such as "cp1251". By default
            they are read as cp1252, with a note.
        metric: "line", "manhattan", "euclidean" or "great-circle". The default is the line, so
            points with several coordinates need this argument.
        matrix: A file with a matrix of distances or a list of roads, to use in place of `metric`.
            Each server and request is then the name or number of a point in that file.
        shortest_paths: Whether to measure along the shortest paths in `matrix`, which then may
            have gaps and need not be a metric.
        prediction_column: The requests' column that holds the predicted servers. By default it is
            the column called "prediction", if there is one. False reads no predictions.
        ids: The servers' column whose values the predictions are. By default they are labels.

    Returns:
        An `Instance` to pass to `play`. Its `predictions` are empty if none were read. Its `origin`
        says what was read, and has a note on everything that was skipped or guessed.

    >>> read_data("examples/depots.csv", "examples/calls.csv", metric="euclidean").metric.name
    'euclidean'
    """
    if (matrix is None) == (str(metric).lower() == "matrix") and metric is not None:
        raise InputError("a distance matrix is given as --matrix FILE, without another --metric")
    if shortest_paths and not matrix:
        raise InputError("--shortest-paths needs a table of distances; add --matrix FILE")
    if columns and server_columns and request_columns:
        raise InputError("each file has its own columns; leave out --columns")
    if header is not None and header not in HEADERS:
        raise InputError(f"header cannot be {quoted(header)}; {suggest(str(header), HEADERS)}")
    wanted = [_listed(own or columns) for own in (server_columns, request_columns)]
    space = read_matrix(matrix, encoding, shortest_paths) if matrix else None
    names = space.names if space else None
    extras = [[title] if title else [] for title in (ids, prediction_column)]
    tables = _tables((servers, requests), wanted, extras, header, encoding, names)

    predicted = prediction_column_of(tables[1], prediction_column or None)
    taken = tables[0].column(ids) if ids and len(tables[0].header) > 1 else None, predicted
    on_globe = not space and metric is not None and find_metric(metric).name == "great-circle"
    places = [
        list(map(table.column, titles)) or default_columns(table, skip, names, on_globe)
        for table, titles, skip in zip(tables, wanted, taken, strict=True)
    ]
    if len(places[0]) != len(places[1]) or (space and len(places[0]) > 1):
        raise InputError(
            f"the servers have {counted(len(places[0]), 'column')} and the requests "
            f"{len(places[1])}{', but a matrix takes one' if space else ''}; "
            "name those that hold the points with --columns"
        )
    if space:
        chosen, points = space.metric, list(map(space.points_in, tables, places))
    else:
        chosen, points = read_coordinates(tables, places, metric)
    check_sizes(len(points[0]), len(points[1]), chosen)

    predictions: tuple[int, ...] = ()
    source = None
    if predicted is not None and prediction_column is not False:
        coordinates = () if space else places[0]
        predictions, source = read_predictions(tables[0], tables[1], predicted, ids, coordinates)
    elif ids:
        tables[1].notes.append("--ids was not used, as no predictions were read.")
    note_unused(tables[1], [*places[1], predicted if source else None])

    read = tuple(map(describe, tables, places, ("server", "request"), [chosen] * 2))
    notes = tables[0].notes + tables[1].notes
    if space:
        read, notes = (*read, space.description), notes + space.table.notes
    origin = Origin(read, source, tuple(dict.fromkeys(notes)))
    return Instance(points[0], points[1], predictions, chosen, origin)


def _listed(columns: str | Sequence[str]) -> list[str]:
    given = columns.split(",") if isinstance(columns, str) else map(str, columns)
    names = [name.strip() for name in given]
    if len(set(map(title_key, names))) < len(names):
        raise InputError("--columns names a column twice; name each coordinate once")
    return names


def _tables(
    paths: Sequence[PathLike],
    wanted: Sequence[list[str]],
    extras: Sequence[list[str]],
    header: Header | None,
    encoding: str | None,
    names: Names | None,
) -> list[Table]:
    """Read the servers' file and the requests' file, and decide whether each has a header.

    For each file, `wanted` has the titles that the user gave for its points, and `extras` has the
    title for its ids or its predictions. `names` are those of a matrix's points.
    """
    bare = [
        read_table(path, MAX_ON_LINE, encoding, own or extra, names or ())
        for path, own, extra in zip(paths, wanted, extras, strict=True)
    ]
    tables = []
    for side, kind in enumerate(("servers", "requests")):
        table, titles = bare[side], wanted[side] + extras[side]
        headed = table.headed or header in ("both", kind)
        if header is None:
            headed = has_header(table, bare[1 - side], titles, names)
        tables.append(table.with_header(headed, MAX_ON_LINE, titles))
    return tables
