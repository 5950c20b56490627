"""The combiners of Theorems 37-39 for matching.

A combiner simulates two deterministic algorithms X and Y, its references, and follows one of them
at a time. `combining/` decides at random when to switch, from their costs alone. A switch moves no
server: by Lemmas 54 and 55, it changes which of our free servers stands for which of theirs.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, Self

from lbexplorer.core.model.numbers import plain
from lbexplorer.core.model.turn import Target, Turn
from lbexplorer.paper.algorithms.follow import follow
from lbexplorer.paper.algorithms.mixing import Shape, make_rule
from lbexplorer.paper.algorithms.permutation import Permutation
from lbexplorer.paper.algorithms.tracking import Bijection, Bridge, References
from lbexplorer.paper.combining.combiner import Plan, X, combine


@dataclass(frozen=True)
class _Stage:
    """What the references did on one request.

    `labels` are the servers that they took. `bridges` match their free servers with each other,
    before and after the request. `plan` has the probabilities of following each of them.
    """

    labels: list[int]
    bridges: tuple[Bridge, Bridge]
    plan: Plan


class _Course:
    """The stages of a game. They depend on no random draw, so all outcomes share them."""

    def __init__(self, first: Turn, player: "Combine") -> None:
        self._references = References(first, player.references)
        # ε arrives as a float if a reference has to be played on floats.
        eps = Fraction(plain(first.eps) or 0)
        self._rule = make_rule(player.shape, eps, player.c, player.r)
        self._bridge = self._references.bridge()
        self._stages: list[_Stage] = []

    def stage(self, turn: Turn) -> _Stage:
        if len(turn.history) == len(self._stages):
            labels = self._references.serve(turn)
            plan = self._stages[-1].plan if self._stages else Plan()
            plan = plan.then(self._rule, *(Fraction(turn.cost(label)) for label in labels))
            before, self._bridge = self._bridge, self._references.bridge()
            self._stages.append(_Stage(labels, (before, self._bridge), plan))
        return self._stages[len(turn.history)]


@dataclass(frozen=True)
class _Tracker:
    """Serves and switches on one request for `combine`, whose `mode` is the reference X or Y."""

    stage: _Stage
    bijection: Bijection

    def serve(self, mode: int) -> int:
        return self.bijection.serve(self.stage.labels[mode])

    def switch(self, mode: int, served: bool) -> None:
        self.bijection.switch(self.stage.bridges[served].into(mode))


class Combine:
    """Theorem 39's combiner, the truncated logarithm. A subclass may set `references`, `c`, `r`."""

    shape: ClassVar[Shape] = "truncated"
    references: ClassVar[tuple[Target, ...]] = (follow, Permutation)
    c: ClassVar[Fraction] = Fraction(2)
    r: ClassVar[Fraction | None] = None

    def __init__(self) -> None:
        self.mode = X
        self.bijection = Bijection()
        self.course: _Course | None = None

    def __call__(self, turn: Turn) -> int:
        self.course = self.course or _Course(turn, self)
        stage = self.course.stage(turn)
        tracker = _Tracker(stage, self.bijection)
        label, self.mode = combine(self.mode, stage.plan, tracker, turn.flip)
        return label

    def merge_key(self) -> Hashable:
        return self.mode, frozenset(self.bijection.items())

    def __deepcopy__(self, memo: object) -> Self:
        twin = type(self)()
        twin.mode, twin.bijection, twin.course = self.mode, Bijection(self.bijection), self.course
        return twin


class CombineLog(Combine):
    """The logarithm (Theorem 37)."""

    shape = "log"


class CombineShifted(Combine):
    """The shifted logarithm (Theorem 38)."""

    shape = "shifted"
