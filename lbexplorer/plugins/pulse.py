"""Two counters that tell a supervising process whether a plugin is thinking, and on which move."""

from mmap import mmap

SIZE = 16
LOADING = -1


class Pulse:
    """`cells[0]` counts calls into the plugin; `cells[1]` is the move in progress, or 0."""

    def __init__(self, memory: bytearray | mmap) -> None:
        self.cells = memoryview(memory).cast("q")

    def enter(self, move: int) -> None:
        cells = self.cells
        cells[0] += 1
        cells[1] = move

    def leave(self) -> None:
        self.cells[1] = 0


# A worker process points this at memory that its supervisor can read.
PULSE = Pulse(bytearray(SIZE))
