"""The file from which an interrupted `lbx solve` resumes."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike, check_writable, write_text
from lbexplorer.base.numbers import exact_text, parse_number

VERSION = 1
_KIND = "solve checkpoint"
# Saving waits this many times as long as it last took, and a second at least.
_PATIENCE = 20


class Checkpoint:
    """Work as nested tuples of integers, fractions, text and None, for one `question`.

    `records` are the named tuples that may occur. With no `path`, nothing is read or written.
    """

    def __init__(
        self, path: PathLike | None, question: dict[str, str], *records: type[tuple[object, ...]]
    ) -> None:
        self._path, self._question = path, question
        self._records: dict[str, Callable[..., object]] = {r.__name__: r for r in records}
        self._due = 0.0

    def load(self) -> object:
        """What was saved, or None."""
        if not (path := self._path):
            return None
        check_writable(path)
        if not os.path.exists(path):
            return None
        mend = "name another checkpoint file, or delete this one to start again"
        with open(path, "rb") as file:
            try:
                head = json.loads(file.readline(2**16))
            except (ValueError, RecursionError):
                head = None
            if not isinstance(head, dict) or head.get("kind") != _KIND:
                raise InputError(f"{path} is not a checkpoint of lbx solve; name another file")
            body = file.read().strip()
        if head.get("schema") != VERSION:
            raise InputError(f"{path} was written by a later release; upgrade lbx")
        for name, value in self._question.items():
            if head.get(name) != value:
                raise InputError(f"{path} is for {name} = {head.get(name)}, not {value}; {mend}")
        if head.get("checksum") != self._checksum(body):
            raise InputError(f"{path} was edited or damaged; {mend}")
        return self._decoded(json.loads(body))

    @contextmanager
    def keeping(self, work: Callable[[], object]) -> Iterator[Callable[[], None]]:
        """Yield a function to call on any change, which saves now and then. So does the end."""

        def changed() -> None:
            if time.monotonic() >= self._due:
                self._save(work)

        self._save(work)  # A path that cannot be written is found before the work, not after.
        try:
            yield changed
        finally:
            self._save(work)

    def _save(self, work: Callable[[], object]) -> None:
        if self._path:
            started = time.monotonic()
            body = json.dumps(_encoded(work()), separators=(",", ":"))
            head = {"schema": VERSION, "kind": _KIND, **self._question}
            head["checksum"] = self._checksum(body.encode())
            write_text(self._path, f"{json.dumps(head)}\n{body}\n")
            self._due = time.monotonic() + max(1, _PATIENCE * (time.monotonic() - started))

    def _checksum(self, body: bytes) -> str:
        return hashlib.sha256(json.dumps(self._question).encode() + body).hexdigest()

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
    if isinstance(value, int) and value.bit_length() > 1000:  # Past what JSON readers may take.
        return {"int": hex(value)}
    if isinstance(value, Fraction):
        return {"Fraction": exact_text(value)}
    if not isinstance(value, tuple | list):
        return value
    items = list(map(_encoded, value))
    return items if type(value) in (tuple, list) else {type(value).__name__: items}
