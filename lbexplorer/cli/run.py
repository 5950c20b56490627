from typing import TypedDict, Unpack

import click

from lbexplorer.cli import options
from lbexplorer.commands.run import run
from lbexplorer.pictures.figures import check_picture, save
from lbexplorer.pictures.number_line import run_figure
from lbexplorer.plugins.naming import resolve_all, with_combiner_settings
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.run import run_report


class _Arguments(TypedDict):
    """The options that go to `run` as they are."""

    k: int | None
    eps: str | None
    adversaries: tuple[str, ...]
    slack: str
    delta: str
    trace: bool
    cases: bool
    timeout: float
    max_outcomes: int
    samples: int
    seed: int


@click.command("run")
@options.optional_k
@options.optional_eps
@options.algorithms
@click.option(
    "--adversary",
    "adversaries",
    multiple=True,
    metavar="A",
    help="A name from lbx list, or a certificate FILE.json. Repeatable.",
)
@options.slack
@options.delta
@click.option("--trace", is_flag=True, help="Tell each adaptive game move by move.")
@click.option("--cases", is_flag=True, help="Report every game and case, not just the worst.")
@options.plot
@options.timeout
@options.combiner
@options.sampling
@options.output_format
def command(
    algorithms: tuple[str, ...],
    references: tuple[str, str] | None,
    c: str | None,
    r: str | None,
    plot: str | None,
    output_format: str,
    **arguments: Unpack[_Arguments],
) -> None:
    """Play the paper's adversaries against algorithms.

    By default every adaptive adversary that applies meets every deterministic built-in.

    \b
    Examples:
      lbx run --k 4 --eps 0.1
      lbx run --k 3 --eps 3/4 --algorithm budget --adversary residual --trace
      lbx run --eps 1/2 --algorithm combine --adversary random-geometric
    """
    check_picture(plot, arguments["k"])
    plugins = with_combiner_settings(resolve_all(algorithms), references, c, r)
    with progress_bar("Playing") as progress:
        result = run(algorithms=plugins, progress=progress, **arguments)
    every_game = arguments["cases"] or bool(arguments["adversaries"])
    options.emit(run_report(result, every_game), output_format)
    if plot and result.results:
        save(run_figure(result, every_game), plot)
    options.exit_on_errors(result.errors)
