from typing import Any

from lbexplorer.api.batch.scenario_commands import with_combiners
from lbexplorer.api.commands.run import run
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.number_line import run_figure
from lbexplorer.api.report.run import run_report
from lbexplorer.cli import options, shell


@shell.command("run")
@options.optional_k_and_eps
@options.algorithms
@options.option(
    "--adversary A",
    "A name from lbx list, or a certificate FILE.json. Repeatable.",
    "adversaries",
    multiple=True,
)
@options.slack
@options.delta
@options.option("--trace", "Tell each adaptive game move by move.", is_flag=True)
@options.option("--cases", "Report every game and case, not just the worst.", is_flag=True)
@options.plot
@options.timeout
@options.combiner
@options.sampling
def command(plot: str | None, **arguments: Any) -> int:
    """Play the paper's adversaries against algorithms.

    By default every adaptive adversary that applies meets every deterministic built-in.
    A randomised algorithm meets the oblivious adversaries instead.

    \b
    Examples:
      lbx run --k 4 --eps 0.1
      lbx run --k 3 --eps 3/4 --algorithm budget --adversary residual --trace
      lbx run --k 3 --eps 1 --algorithm harmonic
      lbx run --eps 1/2 --algorithm combine --adversary random-geometric
    """
    check_picture(plot, arguments["k"])
    result = shell.with_progress("Playing", run, **with_combiners(arguments))
    every_game = arguments["cases"] or bool(arguments["adversaries"])
    shell.show(run_report(result, every_game))
    if plot and result.results:
        save(run_figure(result, every_game), plot)
    return shell.show_errors(result.errors)
