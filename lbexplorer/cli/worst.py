from typing import Any

from lbexplorer.api.commands.worst import worst
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.number_line import worst_figure
from lbexplorer.api.report.worst import worst_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.errors import InputError


@shell.command("worst")
@options.setting
@options.eps
@options.algorithm
@options.all_labelings
@options.time_limit
@options.checkpoint
@options.plot
@options.timeout
@options.workers
def command(plot: str | None, **arguments: Any) -> None:
    """Find an algorithm's exact robustness and consistency.

    \b
    Examples:
      lbx worst --k 3 --eps 0.1 --algorithm budget
      lbx worst --k 3 --eps 1 --algorithm permutation --all-labelings
      lbx worst --k 3 --eps 1 --algorithm budget --metric any
      lbx worst --servers 0,1,1,5 --eps 1 --algorithm greedy
    """
    check_picture(plot)
    if plot and arguments["metric"].lower() == "any":
        raise InputError("--plot draws games on the line; leave it out with --metric any")
    found = shell.with_progress("Searching", worst, **arguments)
    shell.show(worst_report(found))
    if plot:
        save(worst_figure(found), plot)
