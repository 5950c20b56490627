"""Finding the best robustness by asking, for a few bounds, whether they are achievable.

Deciding a bound is expensive, so plain bisection would be slow. But when a bound is not achievable
we get a plan for the adversary, and it is cheap to find the highest bound that this plan beats. We
then ask about a bound just above that. If the plan was the best one, this bound is achievable, and
we are done. Otherwise we get a better plan. Only if that goes on for long do we bisect as well.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction
from math import floor, inf
from typing import Generic, TypeVar

from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.solving.effort import Effort

Plan = TypeVar("Plan")
Tree = TypeVar("Tree")

DEFAULT_PRECISION = Fraction(1, 10**9)
_DECISIONS_BEFORE_BISECTING = 12
_SIMPLE_DENOMINATOR = 1000


class Bracket(ABC, Generic[Plan, Tree]):
    """What is known so far: `plan` beats the bound `beaten`, and the bound `high` is achievable.

    `paper` is the paper's lower bound L_k, if it applies. `unfinished` is the bound that is being
    decided. `on_change` is called whenever there is more to save.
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
        """Return plans that beat the bound. If there are none, the bound is achievable."""

    @abstractmethod
    def wins(self, plan: Plan, bound: Fraction) -> bool:
        """Tell whether this one plan beats the bound."""

    @abstractmethod
    def unfolded(self, plan: Plan, bound: Fraction) -> tuple[Tree, Fraction]:
        """Build the plan's tree so that it beats this bound, and return the ratio it forces too."""

    @abstractmethod
    def saved_in(self, path: PathLike | None) -> AbstractContextManager[None]:
        """Resume from this checkpoint if it exists, and keep it up to date within the block."""

    @property
    def low(self) -> Fraction:
        return max(self.beaten or Fraction(1), self.paper or Fraction(1))

    def decide(self, bound: Fraction, effort: Effort, grid: Fraction | None = None) -> bool:
        """Tell whether the bound is achievable, and record the answer.

        If it is not, and a `grid` is given, also find the highest multiple of it that is beaten.
        """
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
                self.raise_plan(plan, grid)
        return not plans

    def raise_plan(self, plan: Plan, grid: Fraction) -> None:
        """Find the highest multiple of `grid` that the plan beats, and keep any new record."""

        def adopted(steps: int) -> bool:
            check_deadline()
            if wins := self.wins(plan, steps * grid):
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
        """Decide bounds until `high` is within `precision` of `low`, or both are equal to L_k."""
        grid = grid_for(precision)
        if self.paper:
            self.decide(self.paper, effort, grid)
        if self.plan:  # A checkpoint may have been saved before its plan was fully raised.
            self.raise_plan(self.plan, grid)
        while self.high is None or self.high - self.low > precision:
            self.decide(self._next_bound(grid), effort, grid)
        # If the tree forces a simple fraction, that may well be the exact answer. So try it.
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
        # It is rare for so simple a fraction to lie this close by chance, so it may be the answer.
        simple = bound.limit_denominator(round(grid.denominator ** (1 / 3)))
        return simple if aim < simple < bound else bound

    def tree(self) -> Tree | None:
        """Return the adversary's tree for the best plan so far, if there is one."""
        return self.unfolded(self.plan, self.beaten)[0] if self.plan and self.beaten else None

    def reached(self, asked: Fraction | None = None) -> Fraction:
        """Return the lower bound to report: what the adversary's tree forces, rounded down.

        We round to as few digits as keep it at or above `beaten`. It must not be rounded to exactly
        `asked` or L_k, because that would hide that those bounds are beaten.
        """
        if self.plan is None or self.beaten is None:
            return self.low
        ratio, grid = self.unfolded(self.plan, self.beaten)[1], Fraction(1)
        if ratio.denominator > _SIMPLE_DENOMINATOR and ratio not in (asked, self.paper):
            while (short := ratio // grid * grid) < self.beaten or short in (asked, self.paper):
                grid /= 10
            ratio = short
        return max(ratio, self.low)


def grid_for(precision: Fraction) -> Fraction:
    """The largest power of ten, up to 1, that is no more than `precision`."""
    grid = Fraction(1)
    while grid > precision:
        grid /= 10
    return grid
