from typing import Any

import click
from click.core import ParameterSource

from lbexplorer.base.errors import InputError
from lbexplorer.base.text import printable
from lbexplorer.batch.sweep import sweep
from lbexplorer.cli import options
from lbexplorer.pictures.figures import check_figure_path, save
from lbexplorer.pictures.sweep_plot import SweepPlot
from lbexplorer.plugins.naming import resolve_all, with_combiner_settings
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.sweep import sweep_report


@click.command("sweep")
@click.option(
    "--k",
    metavar="LIST",
    callback=options.refuse_dashed_range,
    help="Numbers of servers: 4, 2,3,5 or 2..8.",
)
@click.option(
    "--eps",
    metavar="LIST",
    callback=options.refuse_dashed_range,
    help="Values of ε, as 0.1,0.5, or a range, as 0.01..1.",
)
@click.option("--steps", type=int, help="How many values of ε a range has.  [default: 20]")
@click.option("--log", is_flag=True, help="Space them evenly on a log scale.")
@options.algorithms
@click.option(
    "--adversary", "adversaries", multiple=True, metavar="A", help="Repeatable.  [default: prefix]"
)
@click.option(
    "--measure",
    type=click.Choice(["run", "worst", "solve"]),
    default="run",
    help="Play an adversary, find exact worst cases, or solve the game.  [default: run]",
)
@click.option("--scenario", metavar="FILE.toml", help="Take the parameters from a sweep scenario.")
@click.option("--out", metavar="FILE", help="Write the rows to a .csv or .jsonl file.")
@click.option("--resume", is_flag=True, help="Complete that file.")
@click.option("--overwrite", is_flag=True, help="Replace that file.")
@options.plot
@click.option("--against", type=click.Choice(["eps", "k"]), help="The plot's horizontal axis.")
@options.slack
@options.delta
@options.all_labelings
@options.time_limit
@options.timeout
@options.combiner
@options.sampling
@options.jobs
@options.scheduler
@options.output_format
def command(
    scenario: str | None,
    plot: str | None,
    against: str | None,
    output_format: str,
    **arguments: Any,
) -> None:
    """Write one row for each algorithm, adversary, k and ε, and plot them.

    \b
    Examples:
      lbx sweep --k 2..8 --eps 0.01..1 --steps 20 --log --algorithm budget \\
        --out results.csv --plot results.png
      lbx sweep --k 3 --eps 0.5,1,2 --algorithm budget --measure worst
    """
    check_figure_path(plot)
    if scenario:
        from lbexplorer.batch.scenario import read_scenario

        stored = read_scenario(scenario)
        if stored.command != "sweep":
            raise InputError(f'{scenario} is not a sweep; it needs command = "sweep"')
        source = click.get_current_context().get_parameter_source
        arguments |= {
            n: v for n, v in stored.parameters.items() if source(n) is ParameterSource.DEFAULT
        }
    if arguments["eps"] is None:
        raise InputError("eps is missing; give it as in --eps 0.01..1")
    settings = [arguments.pop(name) for name in ("references", "c", "r")]
    plugins = with_combiner_settings(resolve_all(arguments.pop("algorithms")), *settings)
    figure = SweepPlot()
    with progress_bar("Sweeping") as progress:
        done = sweep(
            algorithms=plugins, progress=progress, on_row=figure.add if plot else None, **arguments
        )
    options.emit(sweep_report(done, arguments["out"]), output_format)
    for message in done.errors[:5]:
        click.echo(f"Error {printable(message)}", err=True)
    if plot and (figure.points or not done.failed):
        save(figure.draw(against), plot)
    if done.failed:
        raise click.exceptions.Exit(3)
