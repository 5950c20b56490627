"""The file from which an interrupted `lbx solve` resumes."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from lbexplorer.core.base.checkpoints import CheckpointFile
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.base.numbers import exact_text, parse_number

VERSION = 1
# The pause between two saves is this many times as long as the last save took, and at least 1 s.
_PATIENCE = 20


class Checkpoint:
    """Saves the work on one `question`, as nested tuples of integers, fractions, text and None.

    `records` are the named tuples that may occur in the work. The file names each by its class, so
    renaming one of them changes the format. With no `path`, nothing is read or written.
    """

    def __init__(
        self, path: PathLike | None, question: dict[str, str], *records: type[tuple[object, ...]]
    ) -> None:
        self._file = CheckpointFile(path, "solve", VERSION, question, _checksum) if path else None
        self._records: dict[str, Callable[..., object]] = {r.__name__: r for r in records}
        self._due = 0.0

    def load(self) -> object:
        """Return the work that was saved, or None if there is none."""
        stored = self._file.read() if self._file else None
        return self._decoded(json.loads(stored[1])) if stored else None

    @contextmanager
    def keeping(self, work: Callable[[], object]) -> Iterator[Callable[[], None]]:
        """Save `work()` at the start of the block and at its end, however it ends.

        The block receives a function to call after each change, which saves if a save is due.
        """

        def changed() -> None:
            if time.monotonic() >= self._due:
                self._save(work)

        self._save(work)  # A path that cannot be written is found before the work, not after.
        try:
            yield changed
        finally:
            self._save(work)

    def _save(self, work: Callable[[], object]) -> None:
        if self._file:
            started = time.monotonic()
            self._file.write({}, json.dumps(_encoded(work()), separators=(",", ":")))
            self._due = time.monotonic() + max(1, _PATIENCE * (time.monotonic() - started))

    def _decoded(self, value: object) -> object:
        if isinstance(value, list):
            return tuple(map(self._decoded, value))
        if not isinstance(value, dict):
            return value
        ((name, content),) = value.items()
        if name == "int":
            return int(content, 16)
        if name == "Fraction":
            return parse_number(content)
        return self._records[name](*map(self._decoded, content))


def _encoded(value: object) -> object:
    if isinstance(value, int) and value.bit_length() > 1000:  # JSON readers limit an integer.
        return {"int": hex(value)}
    if isinstance(value, Fraction):
        return {"Fraction": exact_text(value)}
    if not isinstance(value, tuple | list):
        return value
    items = list(map(_encoded, value))
    return items if type(value) in (tuple, list) else {type(value).__name__: items}


def _checksum(head: dict[str, object], body: str) -> str:
    question = {name: value for name, value in head.items() if name not in ("schema", "kind")}
    return hashlib.sha256((json.dumps(question) + body).encode()).hexdigest()
