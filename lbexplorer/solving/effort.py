"""Where the states are solved, and until when."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from lbexplorer.solving.game import Line, State
from lbexplorer.workers.pool import Progress, Workers

Known = TypeVar("Known")
Found = TypeVar("Found")

_LARGEST_SMALL_GAME = 4
_TASKS_PER_JOB = 4
_MOST_STATES_PER_TASK = 16


class OutOfTimeError(Exception):
    """The time limit has passed."""


@dataclass(frozen=True)
class Effort:
    """With no `workers`, everything runs in this process. `deadline` is a `time.time()`."""

    workers: Workers | None = None
    deadline: float = math.inf
    progress: Progress | None = None

    def each(
        self,
        solve: Callable[[Mapping[State, Known], State, float], Found],
        line: Line,
        table: Mapping[State, Known],
        states: Sequence[State],
    ) -> Iterator[tuple[State, Found]]:
        """`solve(table, state, deadline)` for each state, in order. A worker gets what it needs."""
        if not (workers := self.workers):
            yield from ((state, solve(table, state, self.deadline)) for state in states)
            return
        size = min(len(states) // (_TASKS_PER_JOB * workers.jobs) + 1, _MOST_STATES_PER_TASK)
        batches = [states[start : start + size] for start in range(0, len(states), size)]

        def submit(batch: Sequence[State]) -> Callable[[], list[Found]]:
            needed = {state for own in batch for state in (own, *line.needs(own))}
            part = {state: table[state] for state in needed if state in table}
            return workers.submit_own(_solve_batch, solve, part, batch, self.deadline)

        for batch, wait in zip(batches, workers.ahead(map(submit, batches)), strict=True):
            found = wait()
            yield from zip(batch, found, strict=False)
            if len(found) < len(batch):
                raise OutOfTimeError

    def report(self, done: float, total: float) -> None:
        if self.progress:
            self.progress(done, total)


def worth_sharing(line: Line, workers: Workers) -> bool:
    """A small game is solved before a worker process has started."""
    return line.k > _LARGEST_SMALL_GAME and workers.jobs > 1


def check_time(deadline: float) -> None:
    if time.time() > deadline:
        raise OutOfTimeError


def _solve_batch(
    solve: Callable[[Mapping[State, Known], State, float], Found],
    table: Mapping[State, Known],
    states: Sequence[State],
    deadline: float,
) -> list[Found]:
    found = []
    try:
        for state in states:
            found.append(solve(table, state, deadline))
    except OutOfTimeError:
        pass
    return found
