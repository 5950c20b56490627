"""The combiners for task systems, which switch by Lemma 43."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Self

from lbexplorer.core.chance.draws import Draws
from lbexplorer.core.chance.expectation import Expectation, Sampling, expectation
from lbexplorer.paper.combining.combiner import Plan, X, combine
from lbexplorer.paper.combining.rules import Rule
from lbexplorer.paper.tasks.system import TaskSystem


@dataclass
class _TaskRun:
    """A combiner part-way through the tasks. It is both a `Run` and the combiner's `Tracker`."""

    system: TaskSystem
    references: Sequence[Sequence[int]]
    plans: Sequence[Plan]
    state: int
    mode: int = X
    done: int = 0
    # The state for each task. Forks share it, since it is read only if nothing was drawn.
    trail: dict[int, int] = field(default_factory=dict)

    mergeable = True

    def serve(self, mode: int) -> int:
        return self.references[mode][self.done]

    def switch(self, mode: int, served: bool) -> None:
        """Do nothing: the next `serve` moves to the new reference's state, and pays for it then."""

    def step(self, chance: Draws) -> Fraction:
        old = self.state
        self.state, self.mode = combine(self.mode, self.plans[self.done], self, chance.flip)
        cost = self.system.distances[old][self.state] + self.system.tasks[self.done][self.state]
        self.trail[self.done] = self.state
        self.done += 1
        return Fraction(cost)

    @property
    def choices(self) -> tuple[int, ...]:
        return tuple(self.trail.values())

    def most(self) -> Fraction:
        served = zip(self.system.tasks, *self.references, strict=True)
        moves = len(self.plans) * max(map(max, self.system.distances))
        return Fraction(moves + sum(max(task[x], task[y]) for task, x, y in served))

    def fork(self) -> Self:
        return replace(self)

    def key(self) -> Hashable:
        return self.state, self.mode


def combined_cost(
    system: TaskSystem, references: Sequence[Sequence[int]], rule: Rule, sampling: Sampling
) -> Expectation:
    """The expected cost of combining two references, given as their sequences of states."""
    plans = [Plan()]
    for dx, dy in zip(*map(system.step_costs, references), strict=True):
        plans.append(plans[-1].then(rule, dx, dy))
    steps = plans[1:]
    return expectation(
        lambda: _TaskRun(system, references, steps, system.start), len(steps), sampling
    )
