from typing import Any

from lbexplorer.api.commands.worst import worst
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.worst_plot import worst_picture
from lbexplorer.api.report.worst import worst_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.errors import InputError
from lbexplorer.engines.worst.result import Worst
from lbexplorer.readers.ranges import is_range


@shell.command("worst")
@options.setting
@options.range_option(
    "--eps E|LO..HI", "One ε, or a range on which to find formulas.", required=True
)
@options.algorithm
@options.range_option(
    "--error T|0..T",
    "Also the worst ratio if the predictions cost at most (1+T)·OPT, or its curve.",
)
@options.option("--versus B", "Also the worst quotient of the algorithm's cost and this one's.")
@options.all_labelings
@options.time_limit
@options.checkpoint
@options.plot
@options.timeout
@options.workers
def command(plot: str | None, **arguments: Any) -> None:
    """Find an algorithm's exact worst case, as a number or as a formula.

    \b
    Examples:
      lbx worst --k 3 --eps 0.1 --algorithm budget
      lbx worst --k 3 --eps 0..2 --algorithm budget
      lbx worst --k 3 --eps 1/2 --algorithm budget --error 0..50
      lbx worst --k 3 --eps 1/2 --algorithm budget --versus follow
      lbx worst --k 3 --eps 1 --algorithm permutation --all-labelings
      lbx worst --k 3 --eps 1 --algorithm budget --metric any
      lbx worst --servers 0,1,1,5 --eps 1 --algorithm greedy
    """
    check_picture(plot)
    has_curve = is_range(arguments["eps"]) or is_range(arguments["error"])
    if plot and arguments["metric"].lower() == "any" and not has_curve:
        raise InputError("--plot draws games on the line; leave it out with --metric any")
    found = shell.with_progress("Searching", worst, **arguments)
    if isinstance(found, Worst):
        shell.show(worst_report(found))
    else:
        from lbexplorer.api.report.formulas import formulas_report  # It loads sympy.

        shell.show(formulas_report(found))
    if plot:
        save(worst_picture(found), plot)
