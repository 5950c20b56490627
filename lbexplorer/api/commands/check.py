"""`lbx check`: whether a certificate proves its claim."""

import os
from collections.abc import Mapping
from typing import TypeAlias

from lbexplorer.certificate import checker, exact_checker, random_checker, upper_checker
from lbexplorer.certificate.kinds import EXACT, stated_kind
from lbexplorer.core.base.files import PathLike
from lbexplorer.paper.adversaries.certified import is_upper, reading
from lbexplorer.running.workers.pool import Progress

Checked: TypeAlias = (
    checker.Checked | upper_checker.Checked | exact_checker.Checked | random_checker.Checked
)


def check(
    certificate: PathLike | Mapping[str, object], *, progress: Progress | None = None
) -> Checked:
    """Check whether a lower or an upper certificate proves its claim.

    Args:
        certificate: The path of a certificate, or its JSON as a dictionary.
        progress: A function that is called now and then with the work done and the total work.

    Returns:
        The claim (`k`, `eps`, `bound` and `servers`), and whether the certificate is `valid`. If it
        is not, `fault` says what is wrong, and `node` or `step` says where. A file that cannot be
        read as a certificate raises `InputError` instead.

    >>> check(tree("prefix", k=2, eps=1).certificate()).valid
    True
    """
    judge = upper_checker if is_upper(certificate) else checker
    if (kind := stated_kind(certificate)) in EXACT:
        judge = exact_checker
    elif kind in random_checker.KINDS:
        judge = random_checker
    with reading(certificate):
        if not isinstance(certificate, Mapping):
            certificate = judge.load(os.fspath(certificate))
        checked: Checked = judge.check(certificate, progress)
    return checked
