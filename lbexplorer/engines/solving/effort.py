"""Solving many states, in this process or on workers, and reporting the progress."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from lbexplorer.core.base.deadline import Overdue, keeping_deadline
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.running.workers.pool import Progress, Workers

Known = TypeVar("Known")
Found = TypeVar("Found")

_LARGEST_SMALL_GAME = 4
_TASKS_PER_JOB = 4
_MOST_STATES_PER_TASK = 16


@dataclass(frozen=True)
class Effort:
    """Who does the work, and who is told of it. With no `workers`, it is done in this process."""

    workers: Workers | None = None
    progress: Progress | None = None

    def each(
        self,
        solve: Callable[[Mapping[State, Known], State], Found],
        layout: Layout,
        table: Mapping[State, Known],
        states: Sequence[State],
    ) -> Iterator[tuple[State, Found]]:
        """Yield each state with `solve(table, state)`, in the order given.

        A worker is sent only the part of the table that its states need. If its time runs out, it
        returns the states that it has finished, so that they still reach the checkpoint.
        """
        if not (workers := self.workers):
            yield from ((state, solve(table, state)) for state in states)
            return
        size = min(len(states) // (_TASKS_PER_JOB * workers.jobs) + 1, _MOST_STATES_PER_TASK)
        batches = [states[start : start + size] for start in range(0, len(states), size)]

        def submit(batch: Sequence[State]) -> Callable[[], list[Found]]:
            needed = {state for own in batch for state in (own, *layout.needs(own))}
            part = {state: table[state] for state in needed if state in table}
            return workers.submit_own(keeping_deadline(_solve_batch), solve, part, batch)

        for batch, wait in zip(batches, workers.ahead(map(submit, batches)), strict=True):
            found = wait()
            yield from zip(batch, found, strict=False)
            if len(found) < len(batch):
                raise Overdue

    def report(self, done: float, total: float) -> None:
        if self.progress:
            self.progress(done, total)


def worth_sharing(layout: Layout, workers: Workers) -> bool:
    """Tell whether to use the workers. A small game is solved sooner than they can start."""
    return layout.k > _LARGEST_SMALL_GAME and workers.jobs > 1


def _solve_batch(
    solve: Callable[..., Found], table: Mapping[State, Known], states: Sequence[State]
) -> list[Found]:
    found = []
    with suppress(Overdue):
        for state in states:
            found.append(solve(table, state))
    return found
