from typing import Any

import click

from lbexplorer.api.batch.scenario import read_scenario
from lbexplorer.api.batch.scenario_commands import with_combiners
from lbexplorer.api.batch.sweep import sweep
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.sweep_plot import SweepPlot
from lbexplorer.api.report.sweep import sweep_report
from lbexplorer.cli import options, shell
from lbexplorer.cli.options import option
from lbexplorer.core.base.errors import InputError


@shell.command("sweep")
@options.range_option("--k LIST", "Numbers of servers: 4, 2,3,5 or 2..8.")
@options.range_option("--eps LIST", "Values of ε, as 0.1,0.5, or a range, as 0.01..1.")
@option("--steps", "How many values of ε a range has.  [default: 20]", type=int)
@option("--log", "Space those values evenly on a log scale.", is_flag=True)
@options.algorithms
@option("--adversary A", "As for run. Repeatable.  [default: prefix]", "adversaries", multiple=True)
@option(
    "--measure",
    "Play an adversary, find exact worst cases, or solve the game.",
    type=click.Choice(["run", "worst", "solve"]),
    default="run",
)
@option("--scenario FILE.toml", "Take the parameters from a sweep scenario.")
@option("--out FILE", "Write the rows to a .csv or .jsonl file.")
@option("--resume", "Keep the rows in --out, and compute the rest.", is_flag=True)
@option("--overwrite", "Replace --out if it exists.", is_flag=True)
@options.plot
@option("--against", "The plot's horizontal axis.", type=click.Choice(["eps", "k"]))
@options.slack
@options.delta
@options.all_labelings
@options.time_limit
@options.timeout
@options.combiner
@options.sampling
@options.workers
def command(scenario: str | None, plot: str | None, against: str | None, **arguments: Any) -> int:
    """Write one row for each algorithm, adversary, k and ε, and plot them.

    \b
    Examples:
      lbx sweep --k 2..8 --eps 0.01..1 --steps 20 --log --algorithm budget \\
        --out results.csv --plot results.png
      lbx sweep --k 3 --eps 0.5,1,2 --algorithm budget --measure worst
    """
    check_picture(plot)
    if scenario:
        stored = read_scenario(scenario)
        if stored.command != "sweep":
            raise InputError(f'{scenario} is not a sweep; it needs command = "sweep"')
        # An option on the command line wins over the scenario.
        source = click.get_current_context().get_parameter_source
        default = click.core.ParameterSource.DEFAULT
        arguments |= {n: value for n, value in stored.parameters.items() if source(n) is default}
    if arguments["eps"] is None:
        raise InputError("eps is missing; give it as in --eps 0.01..1")
    figure = SweepPlot()
    on_row = figure.add if plot else None
    done = shell.with_progress("Sweeping", sweep, on_row=on_row, **with_combiners(arguments))
    shell.show(sweep_report(done, arguments["out"]))
    shell.show_notes_beside_csv(done.notes)
    for message in done.errors[:5]:
        shell.warn(f"Error {message}")
    if plot and (figure.points or not done.failed):
        save(figure.draw(against), plot)
    return 3 if done.failed else 0
