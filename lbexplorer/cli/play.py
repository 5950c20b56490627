from typing import Any

import click

from lbexplorer.base.errors import InputError
from lbexplorer.cli import options
from lbexplorer.commands.play import play
from lbexplorer.model.predictor import is_generated
from lbexplorer.readers.csv_instances import read_data
from lbexplorer.report.play import play_report

_CSV_OPTIONS = ("servers", "requests", "columns", "metric", "matrix", "ids")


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
@click.option("--metric", metavar="NAME", help="line, manhattan, euclidean or great-circle.")
@click.option("--matrix", metavar="FILE.csv", help="Distances between named points, as the metric.")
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
    file: str | None, predictions: str | None, output_format: str, **arguments: Any
) -> None:
    """Run algorithms on an instance FILE, which may be a task system, or on your own data.

    \b
    Examples:
      lbx play examples/instance.json --algorithm budget --algorithm combine
      lbx play --servers examples/depots.csv --requests examples/calls.csv \\
        --columns X,Y --metric euclidean --predictions noisy:0.3 --seed 1
    """
    data = {name: value for name in _CSV_OPTIONS if (value := arguments.pop(name)) is not None}
    if file and data:
        raise InputError(f"--{next(iter(data))} is for CSV data; give either that or {file}")
    if file and file.lower().endswith((".csv", ".tsv")):
        raise InputError(f"{file} is a table; give it as --servers or --requests")
    if missing := [f"--{name}" for name in ("servers", "requests") if not (file or name in data)]:
        raise InputError(
            f"there is nothing to play; add {' and '.join(missing)}, or name a JSON file"
        )
    if not file and predictions and not is_generated(predictions):
        data["prediction_column"], predictions = predictions.removeprefix("column:"), None
    result = play(file or read_data(**data), predictions=predictions, **arguments)
    options.emit(play_report(result), output_format)
    options.exit_on_errors(result.errors)
