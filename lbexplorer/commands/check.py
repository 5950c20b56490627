"""`lbx check`: whether a certificate proves its claim."""

import os
from collections.abc import Mapping

from lbexplorer.adversaries.certified import is_upper, read_certificate, unreadable
from lbexplorer.base.files import PathLike
from lbexplorer.certificate import checker, upper_checker
from lbexplorer.workers.pool import Progress


def check(
    certificate: PathLike | Mapping[str, object], *, progress: Progress | None = None
) -> checker.Checked | upper_checker.Checked:
    """Verify a lower or an upper certificate, given as a file or as its parsed JSON."""
    if not is_upper(certificate):
        return read_certificate(certificate, progress)[1]
    try:
        if isinstance(certificate, Mapping):
            return upper_checker.check(certificate, progress)
        return upper_checker.check(upper_checker.load(os.fspath(certificate)), progress)
    except upper_checker.UnreadableError as error:
        raise unreadable(certificate, error) from None
