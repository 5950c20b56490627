"""The value of a game, from a few decisions.

When a bound is beaten, raise the adversary's plan as far as it goes, and ask again just above that.
The first bound that holds then closes the bracket. Bisection steps in only if that stalls.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction
from math import floor, inf
from typing import Generic, TypeVar

from lbexplorer.base.files import PathLike
from lbexplorer.solving.effort import Effort, check_time

Plan = TypeVar("Plan")

DEFAULT_PRECISION = Fraction(1, 10**9)
_DECISIONS_BEFORE_BISECTING = 12
_SIMPLE_DENOMINATOR = 1000


class Bracket(ABC, Generic[Plan]):
    """What is known so far: `plan` beats the bound `beaten`, and the bound `high` is achievable.

    `paper` is L_k, where that applies. `on_change` is called whenever there is more to save.
    """

    def __init__(self, k: int, eps: Fraction | None, paper: Fraction | None) -> None:
        self.k, self.eps, self.paper, self.decisions = k, eps, paper, 0
        self.beaten: Fraction | None = None
        self.plan: Plan | None = None
        self.high: Fraction | None = None
        self.unfinished: Fraction | None = None
        self.on_change: Callable[[], None] = lambda: None

    @abstractmethod
    def attack(self, bound: Fraction, effort: Effort) -> list[Plan]:
        """Plans that beat the bound. If there are none, it is achievable."""

    @abstractmethod
    def wins(self, plan: Plan, bound: Fraction, effort: Effort) -> bool: ...

    @abstractmethod
    def forced(self, plan: Plan, bound: Fraction) -> Fraction:
        """The least ratio of a consistent algorithm, on the plan's tree for this bound."""

    @abstractmethod
    def saved_in(self, path: PathLike | None) -> AbstractContextManager[None]:
        """Take up what this checkpoint holds, and keep it up to date."""

    @property
    def low(self) -> Fraction:
        return max(self.beaten or Fraction(1), self.paper or Fraction(1))

    def decide(self, bound: Fraction, effort: Effort, grid: Fraction | None = None) -> bool:
        """Whether the bound is achievable. With a `grid`, a plan that beats it is raised."""
        if self.high is not None and bound >= self.high:
            return True
        if self.beaten is not None and bound <= self.beaten:
            return False
        self.unfinished = bound
        plans = self.attack(bound, effort)
        self.unfinished, self.decisions = None, self.decisions + 1
        if plans:
            self.beaten, self.plan = bound, plans[0]
        else:
            self.high = bound
        self.on_change()
        if grid:
            for plan in plans:
                self._raise(plan, grid, effort)
        return not plans

    def _raise(self, plan: Plan, grid: Fraction, effort: Effort) -> None:
        """Adopt the plan if it beats a higher multiple of `grid`, and find the highest."""

        def adopted(steps: int) -> bool:
            check_time(effort.deadline)
            if wins := self.wins(plan, steps * grid, effort):
                self.beaten, self.plan = steps * grid, plan
            return wins

        low = floor(self.low / grid) + 1
        if not adopted(low):
            return
        while adopted(high := 2 * low):
            low = high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if adopted(middle) else (low, middle)
        self.on_change()

    def narrow(self, precision: Fraction, effort: Effort) -> None:
        """Bring `low` and `high` within `precision`, and together if the value is L_k."""
        grid = grid_for(precision)
        if self.paper:
            self.decide(self.paper, effort, grid)
        if self.plan:  # It may come from a checkpoint that was saved halfway.
            self._raise(self.plan, grid, effort)
        while self.high is None or self.high - self.low > precision:
            self.decide(self._next_bound(grid), effort, grid)
        # A tree with a simple ratio may have hit the value itself.
        if (reached := self.reached()) > self.low and reached.denominator <= _SIMPLE_DENOMINATOR:
            self.decide(reached, effort)

    def _next_bound(self, grid: Fraction) -> Fraction:
        if self.unfinished and self.low < self.unfinished < (self.high or inf):
            return self.unfinished
        stalled = self.decisions >= _DECISIONS_BEFORE_BISECTING and self.decisions % 2
        if self.plan and not stalled:
            aim = self.low
        elif self.high:
            aim = max(self.low, (self.low + self.high - grid) / 2)
        else:
            # Any first guess will do. One a little below the value saves a decision or two.
            aim = 2 * self.low if self.plan else Fraction(self.k + 3, 2)
        bound = (floor(aim / grid) + 1) * grid
        # A fraction this simple rarely lies within one step by chance, so try it as the value.
        simple = bound.limit_denominator(round(grid.denominator ** (1 / 3)))
        return simple if aim < simple < bound else bound

    def reached(self, asked: Fraction | None = None) -> Fraction:
        """A short number that the adversary forces, above `asked` and L_k if those are beaten."""
        if self.plan is None or self.beaten is None:
            return self.low
        ratio, grid, marks = self.forced(self.plan, self.beaten), Fraction(1), (asked, self.paper)
        if ratio.denominator > _SIMPLE_DENOMINATOR and ratio not in marks:
            while (short := ratio // grid * grid) < self.beaten or short in marks:
                grid /= 10
            ratio = short
        return max(ratio, self.low)


def grid_for(precision: Fraction) -> Fraction:
    """The largest power of ten, up to 1, that is no more than `precision`."""
    grid = Fraction(1)
    while grid > precision:
        grid /= 10
    return grid
