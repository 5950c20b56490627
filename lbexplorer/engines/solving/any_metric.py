"""Finding the best robustness in any metric, where z3 decides each bound.

Distances do not fall into segments here, so the induction does not apply. But the algorithm has
only finitely many choices, so "some adversary's tree beats the bound" is one formula of linear
arithmetic. Its unknowns are the distances between the servers, and from each request to each
server.

Distances between requests are not unknowns: no cost depends on them, and the shortest way through a
server always makes a metric. Nor is the last request, since its worst place is on a server.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from fractions import Fraction
from itertools import combinations, permutations
from typing import NamedTuple, TypeVar

from lbexplorer.core.base.deadline import Overdue, allowing, keeping_deadline, seconds_left
from lbexplorer.core.base.deferring import interrupts_deferred
from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.solving.bracket import Bracket
from lbexplorer.engines.solving.checkpoint import Checkpoint
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Labels
from lbexplorer.engines.solving.metric_tree import MetricTree
from lbexplorer.paper.theory.formulas import lower_bound

with interrupts_deferred():  # z3 ignores every exception while it loads its library.
    import z3

Answer = TypeVar("Answer")

_SHORT_DENOMINATOR = 100
_SECONDS_BETWEEN_LOOKS = 0.05


class Ending(NamedTuple):
    """How the adversary wins one play. The last request lies on the server `matching[-1]`.

    Normally the algorithm has paid more than the bound times the cost of `matching`. If the
    matching is `predicted`, it must be optimal, and the algorithm has paid more than 1 + ε times
    its cost.
    """

    matching: Labels
    predicted: bool


Script = tuple[Ending, ...]  # One for each order in which the algorithm may take the servers.


class MetricSearch(Bracket[Script, MetricTree]):
    def __init__(self, k: int, eps: Fraction | None) -> None:
        super().__init__(k, eps, None if eps is None else lower_bound(k, eps))
        self._plays = list(permutations(range(k)))
        self._endings = [
            Ending(matching, predicted)
            for predicted in (False, True)[: 1 + (eps is not None)]
            for matching in self._plays
        ]

    def attack(self, bound: Fraction, effort: Effort) -> list[Script]:
        # z3 is far quicker on short numbers. So first try a short bound a little above this one,
        # since a tree that beats it beats this one too.
        rough = Fraction(math.ceil(4 * bound), 4)
        is_long = bound.denominator > _SHORT_DENOMINATOR
        return (is_long and self._scripts(rough)) or self._scripts(bound)

    def _scripts(self, bound: Fraction) -> list[Script]:
        def find(formula: _Formula) -> list[Script]:
            options = [[formula.won(play, end) for end in self._endings] for play in self._plays]
            if (model := formula.solved(list(map(z3.Or, options)))) is None:
                return []
            holding = ([z3.is_true(model.eval(won, True)) for won in own] for own in options)
            return [tuple(self._endings[own.index(True)] for own in holding)]

        return self._ask(bound, find)

    def wins(self, plan: Script, bound: Fraction) -> bool:
        return self._ask(bound, lambda formula: self._played(formula, plan) is not None)

    def _played(self, formula: "_Formula", plan: Script) -> z3.ModelRef | None:
        return formula.solved(list(map(formula.won, self._plays, plan)))

    def _ask(self, bound: Fraction, question: Callable[["_Formula"], Answer]) -> Answer:
        """Put a question to a new formula. The answer must hold none of z3's objects.

        z3 would lose a Ctrl-C, so it works in another thread while this one watches for that.
        """
        with interrupts_deferred() as interrupts, ThreadPoolExecutor(1) as thread:
            context = [z3.Context()]  # In a list, so that it is freed before the block ends.
            job = thread.submit(
                keeping_deadline(lambda: question(_Formula(self.k, self.eps, bound, context[0])))
            )
            while wait([job], _SECONDS_BETWEEN_LOOKS).not_done:
                if interrupts:
                    context[0].interrupt()
            context.clear()
        return job.result()

    def unfolded(self, plan: Script, bound: Fraction) -> tuple[MetricTree, Fraction]:
        with allowing(None):  # The best tree so far is wanted even if the time is up.
            tree = self._ask(bound, lambda formula: self._read_tree(formula, plan))
        if tree.bound <= bound:
            raise RuntimeError("z3's tree does not force its bound when it is replayed")
        return tree, tree.bound

    def _read_tree(self, formula: "_Formula", plan: Script) -> MetricTree:
        model = self._played(formula, plan)
        assert model is not None

        def row(distances: Sequence[z3.ArithRef]) -> tuple[Fraction, ...]:
            return tuple(Fraction(model.eval(d, True).as_string()) for d in distances)

        def prediction(before: Labels) -> int:
            chosen = [z3.is_true(model.eval(p, True)) for p in formula.predicted[before]]
            return chosen.index(True) if any(chosen) else 0

        asks = {before: (row(away), prediction(before)) for before, away in formula.away.items()}
        lasts = {play: ending.matching[-1] for play, ending in zip(self._plays, plan, strict=True)}
        return MetricTree.replayed(tuple(map(row, formula.apart)), asks, lasts, self.eps)

    @contextmanager
    def saved_in(self, path: PathLike | None) -> Iterator[None]:
        question = {"k": str(self.k), "servers": "any metric", "eps": str(self.eps or "none")}
        checkpoint = Checkpoint(path, question, Ending)
        if isinstance(saved := checkpoint.load(), tuple):
            self.beaten, self.plan, self.high, self.decisions = saved
        with checkpoint.keeping(
            lambda: (self.beaten, self.plan, self.high, self.decisions)
        ) as self.on_change:
            yield


class _Formula:
    """The unknowns of an adversary's tree, and the conditions that make them a metric.

    A node of the tree is named by the servers that the algorithm has taken on the way to it.
    `apart` has the distances between the servers. For each node, `away` has the distances from its
    request to the servers, and `predicted` says which server is predicted.
    """

    def __init__(self, k: int, eps: Fraction | None, bound: Fraction, context: z3.Context) -> None:
        labels = range(k)
        nodes = [taken for t in range(k - 1) for taken in permutations(labels, t)]
        self._solver = z3.SolverFor("QF_LRA", ctx=context)
        self._solver.set("ctrl_c", False)  # Or z3 would take the signal away from Python.
        self._bound, self._consistency = (
            z3.RealVal(str(x), context) for x in (bound, 1 + (eps or 0))
        )
        zero = z3.RealVal(0, context)
        self.apart = [
            [zero if i == j else z3.Real(f"d{sorted([i, j])}", context) for j in labels]
            for i in labels
        ]
        self.away = {node: [z3.Real(f"r{node}{j}", context) for j in labels] for node in nodes}
        self.predicted = {node: [z3.Bool(f"p{node}{j}", context) for j in labels] for node in nodes}
        for point in (*self.apart, *self.away.values()):
            for i, j in combinations(labels, 2):
                a, b, c = point[i], point[j], self.apart[i][j]
                self._solver.add(a <= b + c, b <= a + c, c <= a + b)
        for choices in self.predicted.values():
            self._solver.add([z3.Not(z3.And(a, b)) for a, b in combinations(choices, 2)])
        # Scale and labels do not matter, so fix them: server 0 is predicted first, the others are
        # numbered by their distance from it, and the farthest is at distance 1.
        self._solver.add(self.predicted[()][0], self.apart[0][-1] == 1)
        self._solver.add([self.apart[0][j] <= self.apart[0][j + 1] for j in range(1, k - 1)])

    def won(self, play: Labels, ending: Ending) -> z3.BoolRef:
        """Return the condition under which the adversary wins this play by this ending."""
        nodes, last = [play[:t] for t in range(len(play) - 1)], ending.matching[-1]
        rows = [*(self.away[node] for node in nodes), self.apart[last]]

        def length(matching: Labels) -> z3.ArithRef:
            return z3.Sum([row[j] for row, j in zip(rows, matching, strict=True)])

        opt = length(ending.matching)
        if not ending.predicted:
            return length(play) > self._bound * opt
        # Some optimal matching gives the last request the server that it lies on.
        perfect = [opt <= length((*others, last)) for others in permutations(ending.matching[:-1])]
        perfect += [
            self.predicted[node][j] for node, j in zip(nodes, ending.matching, strict=False)
        ]
        return z3.And(*perfect, length(play) > self._consistency * opt)

    def solved(self, goals: list[z3.BoolRef]) -> z3.ModelRef | None:
        self._solver.add(goals)
        if seconds_left() < math.inf:
            self._solver.set("timeout", min(max(1, int(1000 * seconds_left())), 2**31))
        answer = self._solver.check()
        if answer == z3.unknown:
            raise Overdue
        return self._solver.model() if answer == z3.sat else None
