"""Finding the best robustness on the line, where the induction decides each bound.

In a large game, a scout looks for a winning plan first. It keeps only a few cones for each state,
and so is much quicker than the full induction.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.solving.adversary import tree_of
from lbexplorer.engines.solving.bracket import Bracket
from lbexplorer.engines.solving.checkpoint import Checkpoint
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout, State
from lbexplorer.engines.solving.induction import Induction
from lbexplorer.engines.solving.lost import LostCone, Question, Threat
from lbexplorer.engines.solving.plans import Plan, opening
from lbexplorer.paper.adversaries.outline import forced_ratio, outline
from lbexplorer.paper.adversaries.tree import Tree
from lbexplorer.paper.theory.formulas import lower_bound

# For each k, the multiples of the bound at which scouts try. A plan is easier to find for a lower
# bound, and it often turns out to beat the real one too.
_SCOUTS = {5: [Fraction(1)], 6: [Fraction(1), Fraction("0.997"), Fraction("0.99")]}
_SCOUTS_CONES = 8


class _Saved(NamedTuple):
    """A checkpoint: the bracket, and the `table` of the induction for the bound `unfinished`."""

    beaten: Fraction | None
    plan: Plan | None
    high: Fraction | None
    decisions: int
    unfinished: Fraction | None
    table: tuple[tuple[State, Sequence[LostCone]], ...]


class LineSearch(Bracket[Plan, Tree]):
    """The bracket for servers on the line. `proof` is the induction that showed `high` achievable.

    `with_cases` makes each induction keep what an upper certificate needs.
    """

    def __init__(self, layout: Layout, eps: Fraction | None, with_cases: bool = False) -> None:
        paper = None if eps is None or layout.servers else lower_bound(layout.k, eps)
        super().__init__(layout.k, eps, paper)
        self.layout, self._with_cases = layout, with_cases
        self.proof: Induction | None = None
        self._current: Induction | None = None

    def attack(self, bound: Fraction, effort: Effort) -> list[Plan]:
        question = Question(self.layout, self.eps, bound)
        if not self._current or self._current.question != question:
            self._current = None
            for share in _SCOUTS.get(self.k, ()):
                scout = Induction(replace(question, bound=share * bound), most_cones=_SCOUTS_CONES)
                if plans := [plan for plan in scout.run(effort) if self.wins(plan, bound)]:
                    return plans
            self._current = Induction(question, cases={} if self._with_cases else None)
        plans = self._current.run(effort, self.on_change)
        self.proof, self._current = self.proof if plans else self._current, None
        return plans

    def wins(self, plan: Plan, bound: Fraction) -> bool:
        return opening(Question(self.layout, self.eps, bound), plan) is not None

    def unfolded(self, plan: Plan, bound: Fraction) -> tuple[Tree, Fraction]:
        return _unfolded(Question(self.layout, self.eps, bound), plan)

    @contextmanager
    def saved_in(self, path: PathLike | None) -> Iterator[None]:
        question = {"k": str(self.k), "servers": self.layout.name, "eps": str(self.eps or "none")}
        checkpoint = Checkpoint(path, question, _Saved, Plan, State, LostCone, Threat)
        if isinstance(saved := checkpoint.load(), _Saved):
            self.beaten, self.plan, self.high, self.decisions, self.unfinished, table = saved
            if self.unfinished:
                cones = {state: list(own) for state, own in table}
                self._current = Induction(Question(self.layout, self.eps, self.unfinished), cones)

        def work() -> _Saved:
            bound = self._current.question.bound if self._current else None
            table = tuple(self._current.table.items()) if self._current else ()
            return _Saved(self.beaten, self.plan, self.high, self.decisions, bound, table)

        with checkpoint.keeping(work) as self.on_change:
            yield


@lru_cache(4)
def _unfolded(question: Question, plan: Plan) -> tuple[Tree, Fraction]:
    tree = tree_of(question, plan)
    return tree, forced_ratio(outline(tree))
