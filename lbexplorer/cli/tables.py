"""The options with which `play` and `sweep` read the user's tables."""

from collections.abc import Callable

import click

from lbexplorer.cli.options import option
from lbexplorer.readers.csv_instances import HEADERS

_OPTIONS = (
    option("--pick WHICH", "Which instance of lbx's JSON output: a result's number, or a measure."),
    option("--servers FILE.csv", "One row for each server."),
    option("--requests FILE.csv", "One row for each request, in order."),
    option("--columns X,Y", "The columns that hold the points."),
    option("--server-columns X,Y", "The same for the servers alone."),
    option("--request-columns X,Y", "The same for the requests alone."),
    option(
        "--header",
        "Which of the two files have a header, if that is in doubt.",
        type=click.Choice(list(HEADERS), case_sensitive=False),
    ),
    option("--encoding NAME", "The encoding of tables that are not Unicode, such as cp1251."),
    option("--metric NAME", "line, manhattan, euclidean or great-circle."),
    option("--matrix FILE.csv", "A matrix of distances, or a list of roads."),
    option("--shortest-paths", "Measure along the shortest paths in --matrix.", is_flag=True),
    option("--ids COLUMN", "The servers' column that predictions refer to."),
)


def table_options(command: Callable[..., object]) -> Callable[..., object]:
    for add in reversed(_OPTIONS):
        command = add(command)
    return command
