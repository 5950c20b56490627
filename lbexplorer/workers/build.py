"""Which lbx and which Python a process runs. A cluster's must be those of the caller."""

import hashlib
import sys
from functools import cache
from pathlib import Path

import lbexplorer
from lbexplorer.base.errors import InputError


def build() -> tuple[str, str, str]:
    return f"{sys.version_info[0]}.{sys.version_info[1]}", lbexplorer.__version__, _source_digest()


@cache
def _source_digest() -> str:
    """Two checkouts may differ under one version number."""
    files = sorted(Path(lbexplorer.__file__).parent.rglob("*.py"), key=Path.as_posix)
    texts = (file.read_bytes().replace(b"\r\n", b"\n") for file in files)
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:8]


def require_same(ours: tuple[str, ...], theirs: tuple[str, ...], worker: str) -> None:
    """`theirs` may stop short, as an older lbx cannot tell its digest."""
    where = f"the Dask worker {worker} runs"
    if ours[0] != theirs[0]:
        raise InputError(
            f"{where} Python {theirs[0]}, and this is Python {ours[0]}; use one version "
            "on every machine"
        )
    if tuple(ours) != tuple(theirs):
        here, there = (" build ".join(side[1:]) for side in (ours, theirs))
        raise InputError(
            f"{where} lbx {there}, and this is lbx {here}; install the same lbx on every machine"
        )
