"""The randomised combiner, for any problem that meets the paper's Definition 1.

It runs two deterministic algorithms, the *references* X and Y, and at any time imitates one of
them. That one is its *mode*. A mixing rule says how likely the mode Y should be, given what the
references have paid so far, and the combiner switches at random just often enough to match it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from lbexplorer.core.chance.draws import Approximate
from lbexplorer.paper.combining.rules import Rule

X, Y = 0, 1


class Tracker(Protocol):
    """What a problem must provide for one request: properties (S) and (T) of Definition 1."""

    def serve(self, mode: int) -> int:
        """(S): serve the request, at an amortised cost of at most what that reference pays."""

    def switch(self, mode: int, served: bool) -> None:
        """(T): start tracking that reference, before or after the request is served."""


@dataclass(frozen=True)
class Plan:
    """The part of the combiner's state that does not depend on its draws.

    `totals` has the costs of X and Y so far. `marginals` has the probability of mode Y before the
    latest request, while that is served, and after it.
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
    """Draw whether to switch, so that the probability of mode Y goes from `old` to `new`.

    This is the paper's maximal coupling. Only the mode that becomes less likely is ever left, and
    with just the probability that makes up the difference.
    """
    had, keeps = (old, new) if mode == Y else (1 - old, 1 - new)
    if keeps >= had:
        return False
    return not keeps or flip(Approximate(1 - keeps / had))
