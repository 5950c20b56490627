from typing import TypedDict, Unpack

import click

from lbexplorer.cli import options
from lbexplorer.cli.setting import setting
from lbexplorer.commands.prove import prove
from lbexplorer.report.progress import progress_bar
from lbexplorer.report.prove import prove_report


class _Arguments(TypedDict):
    """The options that go to `prove` as they are."""

    k: int | None
    metric: str
    servers: str | None
    eps: str
    algorithm: str
    robustness: str | None
    consistency: str | None
    all_labelings: bool
    smt2: str | None
    recheck: bool
    solver_timeout: float
    time_limit: float | None
    timeout: float
    jobs: int | None
    scheduler: str | None


@click.command("prove")
@setting
@click.option(
    "--eps",
    required=True,
    metavar="LO..HI",
    callback=options.refuse_dashed_range,
    help="Every ε above LO, up to HI.",
)
@options.algorithm
@click.option("--robustness", metavar="FORMULA", help="A bound in eps, k and L, which is L_k.")
@click.option("--consistency", metavar="FORMULA", help="A bound under perfect predictions.")
@options.all_labelings
@click.option("--smt2", metavar="DIR", help="Export the obligations for another solver.")
@click.option(
    "--recheck/--no-recheck",
    default=True,
    help="Have z3 confirm every obligation, which takes most of the time.  [default: recheck]",
)
@click.option(
    "--solver-timeout",
    default=60.0,
    show_default=True,
    metavar="SECONDS",
    help="The time z3 has for one obligation.",
)
@options.time_limit
@options.timeout
@options.jobs
@options.scheduler
@options.output_format
def command(output_format: str, **arguments: Unpack[_Arguments]) -> None:
    """Decide a bound on an algorithm for every ε in a range: proved, refuted or unknown.

    \b
    Example:
      lbx prove --k 2 --eps 0..2 --algorithm budget --robustness "1 + 4/eps"
    """
    with progress_bar("Proving") as progress:
        proof = prove(progress=progress, **arguments)
    options.emit(prove_report(proof), output_format)
    if proof.status != "proved":
        raise click.exceptions.Exit(1)
