"""Telling which kind of certificate a file is meant to be, and so which checker should read it."""

import os
import re
from collections.abc import Mapping

from .upper_checker import MAX_BYTES

EXACT = ("exact-lower", "exact-upper")


def stated_kind(source: str | os.PathLike[str] | Mapping[str, object]) -> str | None:
    """Return the certificate's `kind`, if it has one. A file is only searched, not parsed."""
    if isinstance(source, Mapping):
        return str(source["kind"]) if "kind" in source else None
    if not os.path.isfile(source):
        return None
    try:
        with open(source, "rb") as file:
            data = file.read(MAX_BYTES).replace(b"\0", b"")  # UTF-16 then reads like ASCII.
    except OSError:
        return None
    found = re.search(rb'"kind"\s*:\s*"([a-z-]{1,30})"', data)
    return found[1].decode() if found else None
