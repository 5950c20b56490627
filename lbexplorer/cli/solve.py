from typing import TypedDict, Unpack

import click

from lbexplorer.cli import options
from lbexplorer.cli.setting import setting
from lbexplorer.cli.signals import terminating_as_interrupt
from lbexplorer.commands.solve import solve
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.solve import solve_report


class _Arguments(TypedDict):
    """The options that go to `solve` as they are."""

    k: int | None
    eps: str | None
    bound: str | None
    precision: str
    servers: str | None
    metric: str
    out: str | None
    time_limit: float | None
    checkpoint: str | None
    jobs: int | None
    scheduler: str | None


@click.command("solve")
@setting
@click.option(
    "--eps",
    metavar="E",
    callback=options.refuse_dashed_range,
    help="ε, or a range LO..HI.  [default: no predictions]",
)
@click.option("--bound", metavar="B", help="Decide only this number, or formula in eps, k and L.")
@click.option(
    "--precision", default="1e-9", metavar="P", help="The bracket's width.  [default: 1e-9]"
)
@click.option("--out", metavar="DIR", help="Write the certificates lower.json and upper.json here.")
@options.time_limit
@click.option("--checkpoint", metavar="FILE", help="Save progress here, and resume from it.")
@options.jobs
@options.scheduler
@options.output_format
def command(output_format: str, **arguments: Unpack[_Arguments]) -> None:
    """Find the least robustness of any deterministic (1+ε)-consistent algorithm.

    \b
    Examples:
      lbx solve --k 3 --eps 1 --out proof
      lbx solve --k 3 --bound 3.6
      lbx solve --k 3 --eps 0..2.649 --bound L
    """
    try:
        with terminating_as_interrupt(), progress_bar("Solving") as progress:
            found = solve(progress=progress, **arguments)
    except KeyboardInterrupt:
        mend = (
            "repeat the command to resume" if arguments["checkpoint"] else "--checkpoint saves work"
        )
        raise KeyboardInterrupt(f"interrupted; {mend}") from None
    options.emit(solve_report(found), output_format)
    is_undecided = found.status == "unknown" and (found.bound or found.high is None)
    if is_undecided or (found.eps_range and found.status == "refuted"):
        raise click.exceptions.Exit(1)
