from typing import Any

import click

from lbexplorer.api.commands.play import play
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.play_plot import play_figure
from lbexplorer.api.report.play import play_report, play_watchers
from lbexplorer.cli import options, shell
from lbexplorer.cli.options import option
from lbexplorer.cli.tables import table_options
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.base.interrupts import Interrupted
from lbexplorer.readers.given import read_tables, take_table_options
from lbexplorer.running.scoring.scorecard import Play


@shell.command("play")
@click.argument("file", required=False)
@options.algorithms
@option("--eps E", "The ε of (1+ε)-consistency.  [default: the file's, or 0.1]")
@table_options
@option(
    "--predictions SOURCE",
    "perfect, noisy:P, or a column of the requests.  [default: the input's, or perfect]",
)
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
    tables = take_table_options(arguments)
    if file and tables:
        flag = next(iter(tables)).replace("_", "-")
        raise InputError(f"--{flag} is for CSV data; give either that or {file}")
    try:
        with shell.terminating_as_interrupt(), play_watchers() as watchers:
            instance = file or read_tables(tables, arguments)
            result = play(instance, **watchers, **arguments)
    except Interrupted as interrupt:
        _show(interrupt.partial, trace)
        raise
    _show(result, trace)
    if plot and result.results:
        save(play_figure(result), plot)
    return shell.show_errors(result.errors)


def _show(result: Play, trace: bool) -> None:
    shell.show(play_report(result, trace))
    shell.show_notes_beside_csv(result.origin.notes)
