from typing import Any

import click

from lbexplorer.api.commands.play import play
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.play_plot import play_figure
from lbexplorer.api.report.play import play_report, play_watchers
from lbexplorer.cli import options, shell
from lbexplorer.cli.options import option
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.interrupts import Interrupted
from lbexplorer.core.model.predictor import is_generated
from lbexplorer.readers.csv_instances import HEADERS, read_data
from lbexplorer.running.scoring.scorecard import Play

# These go to `read_data`, and the other options to `play`.
_TABLE_OPTIONS = (
    "servers", "requests", "columns", "server_columns", "request_columns", "header", "encoding",
    "metric", "matrix", "ids",
)  # fmt: skip


@shell.command("play")
@click.argument("file", required=False)
@options.algorithms
@option("--eps E", "The ε of (1+ε)-consistency.  [default: the file's, or 0.1]")
@option("--pick WHICH", "Which instance of lbx's JSON output: a result's number, or a measure.")
@option("--servers FILE.csv", "One row for each server.")
@option("--requests FILE.csv", "One row for each request, in order.")
@option("--columns X,Y", "The columns that hold the points.")
@option("--server-columns X,Y", "The same for the servers alone.")
@option("--request-columns X,Y", "The same for the requests alone.")
@option(
    "--header",
    "Which of the two files have a header, if that is in doubt.",
    type=click.Choice(list(HEADERS), case_sensitive=False),
)
@option("--encoding NAME", "The encoding of tables that are not Unicode, such as cp1251.")
@option("--metric NAME", "line, manhattan, euclidean or great-circle.")
@option("--matrix FILE.csv", "A matrix of distances, or a list of roads.")
@option("--shortest-paths", "Measure along the shortest paths in --matrix.", is_flag=True)
@option(
    "--predictions SOURCE",
    "perfect, noisy:P, or a column of the requests.  [default: the input's, or perfect]",
)
@option("--ids COLUMN", "The servers' column that predictions refer to.")
@option("--trace", "Show the games move by move, beside an optimum.", is_flag=True)
@options.plot
@options.timeout
@options.combiner
@options.sampling
def command(file: str | None, trace: bool, plot: str | None, **arguments: Any) -> int:
    """Run algorithms on an instance FILE, which may be a task system, or on your own data.

    \b
    Examples:
      lbx play examples/instance.json --algorithm budget --algorithm combine
      lbx play examples/instance.json --algorithm budget --algorithm greedy --trace
      lbx play --servers examples/depots.csv --requests examples/calls.csv \\
        --columns X,Y --metric euclidean --predictions noisy:0.3 --seed 1
    """
    check_picture(plot)
    tables = {name: value for name in _TABLE_OPTIONS if (value := arguments.pop(name)) is not None}
    if file and tables:
        flag = next(iter(tables)).replace("_", "-")
        raise InputError(f"--{flag} is for CSV data; give either that or {file}")
    if not file:
        _prepare_tables(tables, arguments)
    try:
        with shell.terminating_as_interrupt(), play_watchers() as watchers:
            result = play(file or read_data(**tables), **watchers, **arguments)
    except Interrupted as interrupt:
        _show(interrupt.partial, trace)
        raise
    _show(result, trace)
    if plot and result.results:
        save(play_figure(result), plot)
    return shell.show_errors(result.errors)


def _prepare_tables(tables: dict[str, Any], arguments: dict[str, Any]) -> None:
    """Check the options for CSV data, and move those that `read_data` handles to `tables`."""
    if missing := " and ".join(f"--{n}" for n in ("servers", "requests") if not tables.get(n)):
        raise InputError(f"there is nothing to play; add {missing}, or name a JSON file")
    if arguments["pick"] is not None:
        raise InputError("--pick chooses among the instances of a JSON file; leave it out")
    tables["shortest_paths"] = arguments.pop("shortest_paths")
    if is_generated(arguments["predictions"] or ""):
        tables["prediction_column"] = False
    elif column := arguments.pop("predictions"):
        tables["prediction_column"] = column.removeprefix("column:")


def _show(result: Play, trace: bool) -> None:
    shell.show(play_report(result, trace))
    shell.show_notes_beside_csv(result.origin.notes)
