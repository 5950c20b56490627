"""A metrical task system with predictions, and its offline optimum."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from lbexplorer.core.base.numbers import Number


@dataclass(frozen=True)
class TaskSystem:
    """For each task the algorithm moves to a state, and pays the move and the task's cost there.

    A cost may be infinite, though not in every state. Each prediction is a state.
    """

    distances: tuple[tuple[Fraction, ...], ...]
    start: int
    tasks: tuple[tuple[Number, ...], ...]
    predictions: tuple[int, ...]

    def step_costs(self, states: Sequence[int]) -> list[Number]:
        moves = zip((self.start, *states), states, self.tasks, strict=False)
        return [self.distances[old][new] + task[new] for old, new, task in moves]

    def cost(self, states: Sequence[int]) -> Number:
        return sum(self.step_costs(states), Fraction(0))

    def arrivals(self) -> Iterator[list[Number]]:
        """For each task and state, the least cost of serving all tasks so far and ending there."""
        work: Sequence[Number] = self.distances[self.start]
        for task in self.tasks:
            yield (served := [before + cost for before, cost in zip(work, task, strict=True)])
            # The work function: the least cost of serving the tasks and then moving to each state.
            finite = [(state, cost) for state, cost in enumerate(served) if cost != math.inf]
            work = [min(cost + row[state] for state, cost in finite) for row in self.distances]

    def optimum(self) -> tuple[int, ...]:
        """Return the states of a cheapest schedule, traced backwards from the last task."""
        states: list[int] = []
        for served in reversed(list(self.arrivals())):
            onward = self.distances[states[-1]] if states else (Fraction(0),) * len(served)
            totals = [cost + move for cost, move in zip(served, onward, strict=True)]
            states.append(totals.index(min(totals)))
        return tuple(reversed(states))

    def opt(self) -> Number:
        return self.cost(self.optimum())
