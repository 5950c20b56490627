"""The value of the game, from a few decisions.

When a bound is beaten, raise the adversary's plan as far as it goes, and ask again just above that.
The first bound that holds then closes the bracket. Bisection steps in only if that stalls. In a
large game a scout, which keeps only a few cones for each state, looks for a plan first.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from math import floor, inf
from typing import NamedTuple

from lbexplorer.adversaries.outline import outline
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import exact_text
from lbexplorer.solving.adversary import Strategy, strategy_of
from lbexplorer.solving.checkpoint import Checkpoint
from lbexplorer.solving.effort import Effort
from lbexplorer.solving.game import Line, State
from lbexplorer.solving.induction import Induction
from lbexplorer.solving.lost import LostCone, Question, Threat
from lbexplorer.solving.plans import Plan, raised
from lbexplorer.theory.formulas import lower_bound

DEFAULT_PRECISION = Fraction(1, 10**9)
_DECISIONS_BEFORE_BISECTING = 12
_SIMPLE_DENOMINATOR = 1000
# By k, the cones that successive scouts keep for a state.
_SCOUTS = {5: (4,), 6: (4, 16), 7: (4, 16)}


@dataclass
class Search:
    """What is known so far: `plan` beats the bound `beaten`, and the bound `high` is achievable.

    `proof` is the induction that showed the latter, and `current` the one under way. `on_change` is
    called whenever there is more to save.
    """

    line: Line
    eps: Fraction | None
    with_cases: bool = False
    asked: Fraction | None = None
    beaten: Fraction | None = None
    plan: Plan | None = None
    high: Fraction | None = None
    decisions: int = 0
    current: Induction | None = None
    proof: Induction | None = None
    on_change: Callable[[], None] = field(default=lambda: None, repr=False)

    @property
    def paper(self) -> Fraction | None:
        """L_k, where it applies."""
        return None if self.eps is None or self.line.servers else lower_bound(self.line.k, self.eps)

    @property
    def low(self) -> Fraction:
        return max(self.beaten or Fraction(1), self.paper or Fraction(1))

    @property
    def tree_eps(self) -> Fraction:
        """An ε for trees. With no predictions, 2k: any ratio worth having is then consistent."""
        return self.eps or Fraction(2 * self.line.k)

    def decide(self, bound: Fraction, effort: Effort, grid: Fraction | None = None) -> bool:
        """Whether the bound is achievable. With a `grid`, a plan that beats it is raised."""
        if self.high is not None and bound >= self.high:
            return True
        if self.beaten is not None and bound <= self.beaten:
            return False
        question = Question(self.line, self.eps, bound)
        plans = []
        if not self.current or self.current.question != question:
            self.current, plans = None, _scouted(question, effort)
        if not plans:
            self.current = self.current or Induction(
                question, cases={} if self.with_cases else None
            )
            plans = self.current.run(effort, self.on_change)
        if not plans:
            self.high, self.proof = bound, self.current
        elif grid is None:
            self.beaten, self.plan = bound, plans[0]
        else:
            self.current = None
            for self.beaten, self.plan in raised(question, plans, grid, effort.deadline):
                self.on_change()
        self.current, self.decisions = None, self.decisions + 1
        self.on_change()
        return not plans

    def narrow(self, precision: Fraction, effort: Effort) -> None:
        """Bring `low` and `high` within `precision`, and together if the value is L_k."""
        grid = grid_for(precision)
        if self.paper:
            self.decide(self.paper, effort, grid)
        while self.high is None or self.high - self.low > precision:
            self.decide(self._next_bound(grid), effort, grid)
        # A tree with a simple ratio may have hit the value itself.
        if (reached := self.reached()) > self.low and reached.denominator <= _SIMPLE_DENOMINATOR:
            self.decide(reached, effort)

    def _next_bound(self, grid: Fraction) -> Fraction:
        if self.current and self.low < (bound := self.current.question.bound) < (self.high or inf):
            return bound
        stalled = self.decisions >= _DECISIONS_BEFORE_BISECTING and self.decisions % 2
        if self.plan and not stalled:
            aim = self.low
        elif self.high:
            aim = (self.low + self.high - grid) / 2
        else:
            # Any first guess will do. One a little below the value saves a decision or two.
            aim = 2 * self.low if self.plan else Fraction(self.line.k + 3, 2)
        return (floor(aim / grid) + 1) * grid

    def strategy(self) -> Strategy | None:
        if self.plan is None or self.beaten is None:
            return None
        return strategy_of(Question(self.line, self.eps, self.beaten), self.plan)

    def reached(self) -> Fraction:
        """A short number that the adversary forces, above `asked` and L_k if those are beaten."""
        if self.plan is None or self.beaten is None:
            return self.low
        ratio = _forced(Question(self.line, self.eps, self.beaten), self.plan, self.tree_eps)
        if ratio.denominator > _SIMPLE_DENOMINATOR and ratio not in (self.asked, self.paper):
            grid = Fraction(1)
            while (short := ratio // grid * grid) < self.beaten or short in (
                self.asked,
                self.paper,
            ):
                grid /= 10
            ratio = short
        return max(ratio, self.low)

    @contextmanager
    def saved_in(self, path: PathLike | None) -> Iterator[None]:
        """Take up what this checkpoint holds, and keep it up to date."""
        question = {"k": str(self.line.k), "servers": self.line.name, "eps": eps_name(self.eps)}
        checkpoint = Checkpoint(path, question, _Saved, Plan, State, LostCone, Threat)
        if isinstance(saved := checkpoint.load(), _Saved):
            self.beaten, self.plan, self.high, self.decisions, bound, table = saved
            if bound:
                cones = {state: list(own) for state, own in table}
                self.current = Induction(Question(self.line, self.eps, bound), cones)

        def work() -> _Saved:
            bound = self.current.question.bound if self.current else None
            table = tuple(self.current.table.items()) if self.current else ()
            return _Saved(self.beaten, self.plan, self.high, self.decisions, bound, table)

        with checkpoint.keeping(work) as self.on_change:
            yield


class _Saved(NamedTuple):
    beaten: Fraction | None
    plan: Plan | None
    high: Fraction | None
    decisions: int
    bound: Fraction | None
    table: tuple[tuple[State, Sequence[LostCone]], ...]


def eps_name(eps: Fraction | None) -> str:
    return "none" if eps is None else exact_text(eps)


def grid_for(precision: Fraction) -> Fraction:
    """The largest power of ten, up to 1, that is no more than `precision`."""
    grid = Fraction(1)
    while grid > precision:
        grid /= 10
    return grid


@lru_cache(4)
def _forced(question: Question, plan: Plan, eps: Fraction) -> Fraction:
    leaves = (vertex.leaf for vertex in outline(strategy_of(question, plan).tree(eps)))
    return Fraction(min(leaf.ratio for leaf in leaves if leaf and leaf.verdict == "forced"))


def _scouted(question: Question, effort: Effort) -> list[Plan]:
    for most in _SCOUTS.get(question.line.k, ()):
        if plans := Induction(question, most_cones=most).run(effort):
            return plans
    return []
