"""Two counters that tell a supervising process whether a plugin is thinking, and on which move."""

from mmap import mmap

SIZE = 16
LOADING = -1


class Pulse:
    """`cells[0]` counts calls and beats; `cells[1]` is the move in progress, or 0."""

    def __init__(self, memory: bytearray | mmap) -> None:
        self.cells = memoryview(memory).cast("q")

    def enter(self, move: int) -> None:
        cells = self.cells
        cells[0] += 1
        cells[1] = move

    def beat(self) -> None:
        """lbx itself is at work within the move, and the plugin must not be timed out for that."""
        self.cells[0] += 1

    def leave(self) -> None:
        self.cells[1] = 0


# A worker process points this at memory that its supervisor can read.
PULSE = Pulse(bytearray(SIZE))
