"""Reading the predictions from a column of the table of requests."""

from collections.abc import Container

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.readers.cells import Names, name_key
from lbexplorer.readers.points import parse_label
from lbexplorer.readers.tables import Table
from lbexplorer.readers.titles import PREDICTION_TITLES, suggests_predictions


def prediction_column_of(requests: Table, name: str | None) -> int | None:
    """Return the column called `name` or, by default, the one called "prediction" if it exists."""
    if name:
        return requests.column(name)
    return next((c for c in map(requests.find, PREDICTION_TITLES) if c is not None), None)


def note_unused(requests: Table, used: Container[int | None]) -> None:
    """Add a note for each column that is not `used`, although its title suggests predictions."""
    for column, title in enumerate(requests.header):
        if column not in used and suggests_predictions(title):
            requests.notes.append(
                f"The column {title} of {requests.path} was not used; --predictions "
                f"{quoted(title)} takes the predictions from it."
            )


def read_predictions(
    servers: Table, requests: Table, column: int, ids: str | None, coordinates: Container[int]
) -> tuple[tuple[int, ...], str]:
    """Return the predicted labels, and words that say how they were read.

    The cells are labels, unless `ids` names the servers' column whose values they are. Without
    `ids`, a note warns of any column that would fit too, other than the servers' `coordinates`.
    """
    source = f"column {requests.title(column)} of {requests.path}"
    if ids:
        names = Names(servers.texts(servers.column(ids)), servers.path)
        labels = requests.looked_up(column, names, f"{ids} in {servers.path}", servers)
        return labels, f"{source}, as values of the servers' column {ids}"
    texts = requests.texts(column)
    rivals = _columns_holding(servers, texts)
    try:
        labels = tuple(
            parse_label(text, len(servers.rows), requests.where(row, column))
            for row, text in enumerate(texts)
        )
    except InputError as error:
        ids = quoted(servers.title(next(iter(rivals)))) if rivals else "COLUMN"
        raise InputError(f"{error}; for values of a servers' column, add --ids {ids}") from None
    for rival, places in rivals.items():
        if places != labels and rival not in coordinates:
            title = servers.title(rival)
            requests.notes.append(
                f"The predictions were read as row numbers from 0. The column {title} of "
                f"{servers.path} was not used, though it holds them all; "
                f"--ids {quoted(title)} uses it."
            )
    return labels, f"{source}, as the servers' row numbers from 0"


def _columns_holding(servers: Table, texts: list[str]) -> dict[int, tuple[int, ...]]:
    """Find the columns that could serve as `ids`, and return the labels that each would give.

    Such a column has distinct values, among which are all the `texts`.
    """
    keys, found = list(map(name_key, texts)), {}
    for column in range(len(servers.header)):
        places = {name_key(text): row for row, text in enumerate(servers.texts(column))}
        if len(places) == len(servers.rows) and all(key in places for key in keys):
            found[column] = tuple(places[key] for key in keys)
    return found
