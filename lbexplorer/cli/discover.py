import os
import tempfile
from typing import Any

from lbexplorer.api.commands.discover import Discovery, discover
from lbexplorer.api.report.discover import discover_report
from lbexplorer.cli import options, shell
from lbexplorer.core.base.display import rounded_down
from lbexplorer.core.base.errors import InputError
from lbexplorer.paper.adversaries.certified import (
    certificate_at,
    check_replaceable,
    write_certificate,
)


class _Keeper:
    """Writes each improvement at once, so that a kill loses nothing.

    If the file cannot be written, it uses a temporary one, and holds the error in `failure`.
    """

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
        old = self._old if self._old and self._old.valid else None
        if old and (old.k, old.eps) == (found.k, found.eps) and old.bound > found.bound:
            higher = rounded_down(old.bound)
            self.message = f"{self.path} is kept, since it holds a higher bound, {higher}."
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


@shell.command("discover")
@options.k
@options.eps
@options.option("--out FILE.json", "Save the certificate, at each improvement.")
@options.option("--time-limit SECONDS", "Search this long at most.  [default: 20]", type=float)
@options.option("--seed", "Unused: the search is deterministic.", default=0, show_default=False)
@options.jobs
def command(out: str | None, **arguments: Any) -> None:
    """Find the best adversary against every consistent algorithm, within a time limit.

    \b
    Example:
      lbx discover --k 3 --eps 3 --time-limit 2 --out found.json
    """
    keeper = _Keeper(out)
    with shell.terminating_as_interrupt():
        found = shell.with_progress("Searching", discover, on_best=keeper.keep, **arguments)
    if found.interrupted:
        keeper.keep(found)  # The interrupt may have come in the middle of a write.
    shell.show(discover_report(found, keeper.message))
    if keeper.failure:
        raise keeper.failure
    if found.interrupted:
        raise KeyboardInterrupt("interrupted; that is the best found so far")
