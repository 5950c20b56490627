from typing import Any

import click

from lbexplorer.adversaries.certified import certificate_at, write_certificate
from lbexplorer.base.display import rounded_down
from lbexplorer.cli import options
from lbexplorer.commands.discover import discover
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
    old = certificate_at(out) if out else None
    with progress_bar("Searching") as progress:
        found = discover(progress=progress, **arguments)
    if old and old.valid and (old.k, old.eps) == (found.k, found.eps) and old.bound > found.bound:
        saved = f"{out} is kept, since it holds a higher bound, {rounded_down(old.bound)}."
    elif out:
        write_certificate(found.certificate, out)
        saved = f"The certificate is in {out}."
    else:
        saved = "--out FILE.json saves the certificate."
    options.emit(discover_report(found, saved), output_format)
    if found.interrupted:
        raise KeyboardInterrupt("interrupted; that is the best found so far")
