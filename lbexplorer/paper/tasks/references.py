"""The two deterministic algorithms for task systems. Each returns its state for every task."""

import math
from collections.abc import Callable
from operator import add

from lbexplorer.paper.tasks.system import TaskSystem


def follow(system: TaskSystem) -> tuple[int, ...]:
    """Go to the predicted state or, if the task forbids it, to the cheapest one."""
    states = [system.start]
    for task, predicted in zip(system.tasks, system.predictions, strict=True):
        totals = list(map(add, system.distances[states[-1]], task))
        states.append(totals.index(min(totals)) if task[predicted] == math.inf else predicted)
    return tuple(states[1:])


def work_function(system: TaskSystem) -> tuple[int, ...]:
    """Minimise the optimal cost of serving the task in a state, plus the distance to it.

    Ties go to the nearest state, then the lowest. On n states of diameter D it pays at most
    (2n - 1)·(OPT + D).
    """
    states = [system.start]
    for served in system.arrivals():
        moves = system.distances[states[-1]]
        merits = [(cost + move, move) for cost, move in zip(served, moves, strict=True)]
        states.append(merits.index(min(merits)))
    return tuple(states[1:])


REFERENCES: dict[str, Callable[[TaskSystem], tuple[int, ...]]] = {
    "follow": follow,
    "work-function": work_function,
}
