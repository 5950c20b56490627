"""Counters that tell a supervising process whether a plugin is thinking, and on which move."""

from collections.abc import Iterator
from contextlib import contextmanager
from mmap import mmap

SIZE = 24
LOADING = -1


class Pulse:
    """Three counters in memory that two processes can share.

    `cells[0]` counts the calls of `enter`. `cells[1]` is the plugin's move in progress, `LOADING`,
    or 0 between calls. `cells[2]` is above 0 while lbx does work of its own inside a call.
    `trouble` describes a failure of that work, and is not shared.
    """

    def __init__(self, memory: bytearray | mmap) -> None:
        self.cells = memoryview(memory).cast("q")
        self.trouble: str | None = None

    def enter(self, move: int) -> None:
        cells = self.cells
        cells[0] += 1
        cells[1] = move

    def leave(self) -> None:
        self.cells[1] = 0

    @contextmanager
    def own_work(self) -> Iterator[None]:
        """Pause the plugin's clock while lbx works inside a move. Uses of this may be nested.

        The block must run none of the plugin's code, because nothing in it is ever timed out. If it
        runs out of memory or disk, or cannot import a library, the task ends in a `WorkerError`.
        """
        self.cells[2] += 1
        try:
            yield
        except (MemoryError, ImportError, OSError) as error:
            self.trouble = f"{type(error).__name__}: {error}".removesuffix(": ")
            raise
        finally:
            self.cells[2] -= 1


# A worker process points this at memory that its supervisor can read.
PULSE = Pulse(bytearray(SIZE))
