"""Checking that a cluster's workers run the same lbx and the same Python as this process."""

import hashlib
import sys
from functools import cache
from pathlib import Path

import lbexplorer
from lbexplorer.core.base.errors import InputError


def build() -> tuple[str, str, str]:
    """Return the version of Python, the version of lbx, and a hash of lbx's source."""
    return f"{sys.version_info[0]}.{sys.version_info[1]}", lbexplorer.__version__, _source_digest()


@cache
def _source_digest() -> str:
    """Two checkouts may differ under one version number."""
    files = sorted(Path(lbexplorer.__file__).parent.rglob("*.py"), key=Path.as_posix)
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:8]


def require_same(ours: tuple[str, ...], theirs: tuple[str, ...], worker: str) -> None:
    """Compare two results of `build`. `theirs` has no hash if it comes from an older lbx."""
    where = f"the Dask worker {worker} runs"
    if ours[0] != theirs[0]:
        mend = "use one version on every machine"
        raise InputError(f"{where} Python {theirs[0]}, and this is Python {ours[0]}; {mend}")
    if tuple(ours) != tuple(theirs):
        here, there = (" build ".join(side[1:]) for side in (ours, theirs))
        mend = "install the same lbx on every machine"
        raise InputError(f"{where} lbx {there}, and this is lbx {here}; {mend}")
