"""A count that one process raises and another one on the same machine watches."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import FileIO


class Gauge:
    """The count is the length of a file. That loses its name once seen, so a kill leaves none."""

    def __init__(self) -> None:
        self.path = os.path.join(tempfile.gettempdir(), f"lbx-progress-{secrets.token_hex(8)}")
        self._file: FileIO | None = None

    def read(self) -> int:
        if self._file is None:
            with suppress(OSError):  # Not started yet; or Windows, where an open file must stay.
                self._file = FileIO(self.path)
                os.remove(self.path)
        return os.fstat(self._file.fileno()).st_size if self._file else 0

    def close(self) -> None:
        if self._file:
            self._file.close()
        with suppress(OSError):
            os.remove(self.path)


@contextmanager
def raising(path: str) -> Iterator[Callable[[], object]]:
    """The other end: yield a function that adds one."""
    with FileIO(path, "x") as file:
        yield lambda: file.write(b".")
