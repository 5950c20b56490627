from typing import Any

import click

from lbexplorer.cli import options
from lbexplorer.experiments.certificates import write_certificate
from lbexplorer.experiments.discover import discover
from lbexplorer.model.files import check_writable
from lbexplorer.report.discover import discover_report
from lbexplorer.report.progress import progress_bar


@click.command("discover")
@options.k
@options.eps
@click.option("--out", metavar="FILE.json", help="Save the certificate.")
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Search this long.  [default: until progress stalls, or 20]",
)
@click.option("--seed", default=0, show_default=True, help="The seed of the search.")
@options.jobs
@options.output_format
def command(out: str | None, output_format: str, **arguments: Any) -> None:
    """Search from scratch for an adversary that beats every consistent algorithm.

    \b
    Example:
      lbx discover --k 3 --eps 3 --time-limit 2 --out found.json
    """
    if out:
        check_writable(out)
    with progress_bar("Searching") as progress:
        found = discover(progress=progress, **arguments)
    if out:
        write_certificate(found.certificate, out)
    options.emit(discover_report(found, out), output_format)
