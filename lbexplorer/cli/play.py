from typing import TypedDict, Unpack

import click

from lbexplorer.base.errors import InputError
from lbexplorer.base.interrupts import Interrupted
from lbexplorer.base.text import printable
from lbexplorer.cli import options
from lbexplorer.cli.signals import terminating_as_interrupt
from lbexplorer.commands.play import play
from lbexplorer.model.instance import Instance
from lbexplorer.model.predictor import is_generated
from lbexplorer.readers.csv_instances import HEADERS, Header, read_data
from lbexplorer.report.play import play_report, play_watchers
from lbexplorer.scoring.scorecard import Play

_TABLE_OPTIONS = (
    "servers", "requests", "columns", "server_columns", "request_columns", "header", "encoding",
    "metric", "matrix", "ids",
)  # fmt: skip


class _Arguments(TypedDict):
    """The options that go to `play` as they are."""

    algorithms: tuple[str, ...]
    eps: str | None
    pick: str | None
    timeout: float
    references: tuple[str, str] | None
    c: str | None
    r: str | None
    max_outcomes: int
    samples: int
    seed: int


@click.command("play")
@click.argument("file", required=False)
@options.algorithms
@click.option("--eps", metavar="E", help="The consistency slack ε.  [default: the file's, or 0.1]")
@click.option(
    "--pick", metavar="WHICH", help="In lbx's own JSON: a result's number, or consistency."
)
@click.option("--servers", metavar="FILE.csv", help="One row for each server.")
@click.option("--requests", metavar="FILE.csv", help="One row for each request, in order.")
@click.option("--columns", metavar="X,Y", help="The columns that hold the points.")
@click.option("--server-columns", metavar="X,Y", help="The same for the servers alone.")
@click.option("--request-columns", metavar="X,Y", help="The same for the requests alone.")
@click.option(
    "--header",
    type=click.Choice(list(HEADERS), case_sensitive=False),
    help="Which of the two files have a header, if that is in doubt.",
)
@click.option("--encoding", metavar="NAME", help="Of the tables that are not Unicode, as cp1251.")
@click.option("--metric", metavar="NAME", help="line, manhattan, euclidean or great-circle.")
@click.option("--matrix", metavar="FILE.csv", help="A matrix of distances, or a list of roads.")
@click.option(
    "--shortest-paths", is_flag=True, help="Measure along the shortest paths in --matrix."
)
@click.option(
    "--predictions",
    metavar="SOURCE",
    help="perfect, noisy:P, or a column of the requests.  [default: the input's, or perfect]",
)
@click.option("--ids", metavar="COLUMN", help="The servers' column that predictions refer to.")
@options.timeout
@options.combiner
@options.sampling
@options.output_format
def command(
    file: str | None,
    servers: str | None,
    requests: str | None,
    columns: str | None,
    server_columns: str | None,
    request_columns: str | None,
    header: Header | None,
    encoding: str | None,
    metric: str | None,
    matrix: str | None,
    shortest_paths: bool,
    predictions: str | None,
    ids: str | None,
    output_format: str,
    **arguments: Unpack[_Arguments],
) -> None:
    """Run algorithms on an instance FILE, which may be a task system, or on your own data.

    \b
    Examples:
      lbx play examples/instance.json --algorithm budget --algorithm combine
      lbx play --servers examples/depots.csv --requests examples/calls.csv \\
        --columns X,Y --metric euclidean --predictions noisy:0.3 --seed 1
    """
    _check_sources(file)
    try:
        with terminating_as_interrupt(), play_watchers() as (progress, on_result):
            source: str | Instance | None = file
            if not source:
                assert servers is not None
                assert requests is not None
                generated = predictions is not None and is_generated(predictions)
                column = predictions.removeprefix("column:") if predictions else None
                source = read_data(
                    servers,
                    requests,
                    columns=columns or (),
                    server_columns=server_columns or (),
                    request_columns=request_columns or (),
                    header=header,
                    encoding=encoding,
                    metric=metric,
                    matrix=matrix,
                    shortest_paths=shortest_paths,
                    prediction_column=False if generated else column,
                    ids=ids,
                )
                predictions, shortest_paths = predictions if generated else None, False
            result = play(
                source,
                predictions=predictions,
                shortest_paths=shortest_paths,
                progress=progress,
                on_result=on_result,
                **arguments,
            )
    except Interrupted as interrupt:
        _show(interrupt.partial, output_format)
        raise
    _show(result, output_format)
    options.exit_on_errors(result.errors)


def _check_sources(file: str | None) -> None:
    values = click.get_current_context().params
    given = [name.replace("_", "-") for name in _TABLE_OPTIONS if values[name] is not None]
    if file and given:
        raise InputError(f"--{given[0]} is for CSV data; give either that or {file}")
    if missing := [f"--{name}" for name in ("servers", "requests") if not (file or values[name])]:
        raise InputError(
            f"there is nothing to play; add {' and '.join(missing)}, or name a JSON file"
        )
    if not file and values["pick"] is not None:
        raise InputError("--pick chooses among the instances of a JSON file; leave it out")


def _show(result: Play, output_format: str) -> None:
    options.emit(play_report(result), output_format)
    if output_format == "csv":  # It has no place for them.
        for note in result.origin.notes:
            click.echo(f"Note: {printable(note)}", err=True)
