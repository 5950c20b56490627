"""A counter that one process increases while another one, on the same machine, reads it."""

import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import FileIO


class Gauge:
    """The reading end. The count is the length of a temporary file.

    The file is unlinked as soon as both ends have it open, so a killed process leaves nothing
    behind.
    """

    def __init__(self) -> None:
        self.path = os.path.join(tempfile.gettempdir(), f"lbx-progress-{secrets.token_hex(8)}")
        self._file: FileIO | None = None

    def read(self) -> int:
        if self._file is None:
            with suppress(OSError):  # It may not exist yet, and Windows keeps open files.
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
    """Open the writing end of the gauge at `path`, and yield a function that adds one."""
    with FileIO(path, "x") as file:
        yield lambda: file.write(b".")
