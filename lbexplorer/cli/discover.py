import os
import tempfile
from typing import TypedDict, Unpack

import click

from lbexplorer.adversaries.certified import certificate_at, check_replaceable, write_certificate
from lbexplorer.base.display import rounded_down
from lbexplorer.base.errors import InputError
from lbexplorer.cli import options
from lbexplorer.cli.signals import terminating_as_interrupt
from lbexplorer.commands.discover import Discovery, discover
from lbexplorer.report.discover import discover_report
from lbexplorer.report.progress import progress_bar


class _Arguments(TypedDict):
    """The options that go to `discover` as they are."""

    k: int
    eps: str
    time_limit: float | None
    seed: int
    jobs: int | None


class _Keeper:
    """Writes each improvement at once, so that a kill loses nothing."""

    def __init__(self, out: str | None) -> None:
        self.path = out
        self.failure: InputError | None = None
        self.message = "--out FILE.json saves the certificate."
        if out:
            check_replaceable(out)
        self._old = certificate_at(out) if out else None

    def keep(self, found: Discovery) -> None:
        if not self.path:
            return
        old = self._old
        if (
            old
            and old.valid
            and (old.k, old.eps) == (found.k, found.eps)
            and old.bound > found.bound
        ):
            self.message = (
                f"{self.path} is kept, since it holds a higher bound, {rounded_down(old.bound)}."
            )
            return
        try:
            write_certificate(found.certificate, self.path)
        except InputError as error:
            if self.failure:
                raise
            handle, self.path = tempfile.mkstemp(prefix="lbx-discovered-", suffix=".json")
            os.close(handle)
            self.failure = InputError(f"{error}. The certificate is in {self.path} instead")
            write_certificate(found.certificate, self.path)
        self.message = f"The certificate is in {self.path}."


@click.command("discover")
@options.k
@options.eps
@click.option("--out", metavar="FILE.json", help="Save the certificate, at each improvement.")
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Search this long at most.  [default: 20]"
)
@click.option("--seed", default=0, help="Accepted, but the search draws nothing.")
@options.jobs
@options.output_format
def command(out: str | None, output_format: str, **arguments: Unpack[_Arguments]) -> None:
    """Find the best adversary against every consistent algorithm, within a time limit.

    \b
    Example:
      lbx discover --k 3 --eps 3 --time-limit 2 --out found.json
    """
    keeper = _Keeper(out)
    with terminating_as_interrupt(), progress_bar("Searching") as progress:
        found = discover(progress=progress, on_best=keeper.keep, **arguments)
    if found.interrupted:
        keeper.keep(found)  # The interrupt may have come in the middle of a write.
    options.emit(discover_report(found, keeper.message), output_format)
    if keeper.failure:
        raise keeper.failure
    if found.interrupted:
        raise KeyboardInterrupt("interrupted; that is the best found so far")
