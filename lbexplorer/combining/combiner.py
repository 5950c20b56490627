"""The randomised combiner, written against the switching assumptions (Definition 1)."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from lbexplorer.chance.draws import Approximate
from lbexplorer.combining.rules import Rule

X, Y = 0, 1


class Tracker(Protocol):
    """A problem's side of Definition 1, for one request."""

    def serve(self, mode: int) -> int:
        """(S): act on the request for no more than that reference pays, amortised."""

    def switch(self, mode: int, served: bool) -> None:
        """(T): start tracking that reference, before or after the request is served."""


@dataclass(frozen=True)
class Plan:
    """What is the same in every outcome: the references' costs, and the probability of mode Y.

    `marginals` holds it before the request, while serving it, and after it.
    """

    totals: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))
    marginals: tuple[Fraction, Fraction, Fraction] = (Fraction(0), Fraction(0), Fraction(0))

    def then(self, rule: Rule, dx: Fraction, dy: Fraction) -> "Plan":
        """The plan for a next request that costs the references dx and dy."""
        (x, y), before = self.totals, self.marginals[-1]
        if not dx and not dy:
            return Plan(self.totals, (before, before, before))
        after = rule.at(x + dx, y + dy)
        during = rule.mean(x, y, dx, dy) if x or y else after
        return Plan((x + dx, y + dy), (before, during, after))


def combine(
    mode: int, plan: Plan, tracker: Tracker, flip: Callable[[Fraction], bool]
) -> tuple[int, int]:
    """Serve one request, perhaps switching before and after. Returns the action and the mode."""
    before, during, after = plan.marginals
    if _must_switch(mode, before, during, flip):
        mode = 1 - mode
        tracker.switch(mode, served=False)
    action = tracker.serve(mode)
    if _must_switch(mode, during, after, flip):
        mode = 1 - mode
        tracker.switch(mode, served=True)
    return action, mode


def _must_switch(mode: int, old: Fraction, new: Fraction, flip: Callable[[Fraction], bool]) -> bool:
    """The maximal coupling: only the mode that loses probability moves, and by just that much."""
    had, keeps = (old, new) if mode == Y else (1 - old, 1 - new)
    if keeps >= had:
        return False
    return not keeps or flip(Approximate(1 - keeps / had))
