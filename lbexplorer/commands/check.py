"""`lbx check`: whether a certificate proves its claim."""

from typing import Any

from lbexplorer.adversaries.certified import read_certificate
from lbexplorer.base.files import PathLike
from lbexplorer.certificate.checker import Checked


def check(certificate: PathLike | dict[str, Any]) -> Checked:
    """Verify a certificate, given as a file or as its parsed JSON."""
    return read_certificate(certificate)[1]
