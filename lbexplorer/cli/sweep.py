from typing import Any

import click

from lbexplorer.api.batch.scenario import read_scenario
from lbexplorer.api.batch.scenario_commands import with_combiners
from lbexplorer.api.batch.sweep import AXES, sweep
from lbexplorer.api.batch.sweep_instances import with_tables
from lbexplorer.api.pictures.figures import check_picture, save
from lbexplorer.api.pictures.sweep_plot import SweepPlot, sweep_figure
from lbexplorer.api.report.sweep import sweep_report
from lbexplorer.cli import options, shell
from lbexplorer.cli.options import option
from lbexplorer.cli.tables import table_options
from lbexplorer.core.base.errors import InputError


@shell.command("sweep")
@options.range_option("--k LIST", "Numbers of servers: 4, 2,3,5 or 2..8.")
@options.range_option("--eps LIST", "Values of ε, as 0.1,0.5, or a range, as 0.01..1.")
@option("--steps", "How many values a range has.  [default: 20 of ε, 11 of noise]", type=int)
@option("--log", "Space those values evenly on a log scale.", is_flag=True)
@options.algorithms
@option("--adversary A", "As for run. Repeatable.  [default: prefix]", "adversaries", multiple=True)
@option(
    "--measure",
    "Play an adversary, find exact worst cases, solve the game, or play instances.",
    type=click.Choice(["run", "worst", "solve", "play"]),
    default="run",
)
@option("--randomised", "For solve: the best of all randomised algorithms.", is_flag=True)
@option(
    "--instance WHICH",
    "For play: uniform, clustered or FILE.json. Repeatable.  [default: uniform]",
    "instances",
    multiple=True,
)
@option(
    "--predictions SOURCE",
    "For play: perfect, noisy:0,0.5, noisy:0..1, or a column of the requests.  "
    "[default: the input's, or noisy:0..1]",
)
@option("--seeds N", "For play: how many seeds, from --seed upwards.  [default: 10]", type=int)
@table_options
@option("--scenario FILE.toml", "Take the parameters from a sweep scenario.")
@option("--out FILE", "Write the rows to a .csv or .jsonl file.")
@option("--resume", "Keep the rows in --out, and compute the rest.", is_flag=True)
@option("--overwrite", "Replace --out if it exists.", is_flag=True)
@options.plot
@option("--against", "The plot's horizontal axis.", type=click.Choice(AXES))
@options.slack
@options.delta
@options.all_labelings
@options.time_limit
@options.timeout
@options.combiner
@options.sampling
@options.workers
def command(scenario: str | None, plot: str | None, **arguments: Any) -> int:
    """Write one row for each algorithm, adversary, k and ε, and plot them.

    With --measure play each row is a game, on generated instances or on your own data.

    \b
    Examples:
      lbx sweep --k 2..8 --eps 0.01..1 --steps 20 --log --algorithm budget \\
        --out results.csv --plot results.png
      lbx sweep --k 3 --eps 0.5,1,2 --algorithm budget --measure worst
      lbx sweep --measure worst --k 2 --eps 0.5,1,2 --algorithm budget \\
        --algorithm greedy --against consistency --plot trade-off.png
      lbx sweep --measure play --k 20 --predictions noisy:0..1 --seeds 5 \\
        --algorithm budget --algorithm follow --against error --plot error.png
    """
    check_picture(plot)
    # Earlier versions ignored the axes eps and k without a plot.
    if not plot and arguments["against"] not in (None, "eps", "k"):
        raise InputError("--against chooses the axis of a plot; add --plot FILE")
    source = click.get_current_context().get_parameter_source
    default = click.core.ParameterSource.DEFAULT
    given = {name: value for name, value in arguments.items() if source(name) is not default}
    if scenario:
        stored = read_scenario(scenario)
        if stored.command != "sweep":
            raise InputError(f'{scenario} is not a sweep; it needs command = "sweep"')
        given = stored.parameters | given  # An option on the command line wins over the scenario.
    figure = SweepPlot()
    on_row = figure.add if plot else None
    done = shell.with_progress(
        "Sweeping", sweep, on_row=on_row, **with_tables(with_combiners(given))
    )
    shell.show(sweep_report(done, arguments["out"]))
    shell.show_notes_beside_csv(done.notes)
    for message in done.errors[:5]:
        shell.warn(f"Error {message}")
    if plot and done.failed < done.total:
        save(sweep_figure(done, figure), plot)
    return 3 if done.failed else 0
