from typing import TypedDict, Unpack

import click

from lbexplorer.base.errors import InputError
from lbexplorer.cli import options
from lbexplorer.cli.setting import setting
from lbexplorer.commands.worst import worst
from lbexplorer.pictures.figures import check_figure_path, save
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.worst import worst_report


class _Arguments(TypedDict):
    """The options that go to `worst` as they are."""

    k: int | None
    metric: str
    servers: str | None
    eps: str
    algorithm: str
    all_labelings: bool
    time_limit: float | None
    checkpoint: str | None
    timeout: float
    jobs: int | None
    scheduler: str | None


@click.command("worst")
@setting
@options.eps
@options.algorithm
@options.all_labelings
@options.time_limit
@click.option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
@options.plot
@options.timeout
@options.jobs
@options.scheduler
@options.output_format
def command(plot: str | None, output_format: str, **arguments: Unpack[_Arguments]) -> None:
    """Find an algorithm's exact robustness and consistency.

    \b
    Examples:
      lbx worst --k 3 --eps 0.1 --algorithm budget
      lbx worst --k 3 --eps 1 --algorithm permutation --all-labelings
      lbx worst --k 3 --eps 1 --algorithm budget --metric any
      lbx worst --servers 0,1,1,5 --eps 1 --algorithm greedy
    """
    check_figure_path(plot)
    if plot and arguments["metric"].lower() == "any":
        raise InputError("--plot draws games on the line; leave it out with --metric any")
    with progress_bar("Searching") as progress:
        found = worst(progress=progress, **arguments)
    options.emit(worst_report(found), output_format)
    if plot:
        from lbexplorer.pictures.number_line import worst_figure

        save(worst_figure(found), plot)
