"""Deciding one bound, by backward induction from the finished games to the start."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from lbexplorer.solving.effort import Effort
from lbexplorer.solving.game import State
from lbexplorer.solving.lost import LostCone, Question
from lbexplorer.solving.plans import Plan, plan_of
from lbexplorer.solving.step import Case, step


@dataclass
class Induction:
    """The states solved so far. Their `cases` are kept only if they are wanted for a certificate.

    With a limit on the cones of a state it is only a scout: it may miss a plan that wins.
    """

    question: Question
    table: dict[State, list[LostCone]] = field(default_factory=dict)
    cases: dict[State, list[Case]] | None = None
    most_cones: float = math.inf

    def run(self, effort: Effort, on_state: Callable[[], None] = lambda: None) -> list[Plan]:
        """Plans with which the adversary wins. If there are none, the bound is achievable."""
        question, line = self.question, self.question.line
        layers = line.layers(predictions=question.eps is not None)
        for number, layer in enumerate(layers):
            requests = len(layer[0].gaps)
            if requests == line.k:
                self.table |= {state: [question.ending(state)] for state in layer}
            left = [state for state in layer if state not in self.table]
            solved = effort.each(partial(step, line, most=self.most_cones), line, self.table, left)
            for done, (state, found) in enumerate(solved, len(layer) - len(left) + 1):
                self.table[state] = found.cones
                if self.cases is not None:
                    self.cases[state] = found.cases
                on_state()
                effort.report(number + done / len(layer), len(layers))
            # The blind game comes first. If that is lost, predictions cannot save it.
            if requests == 0 and (lost := [c for c in self.table[layer[0]] if c.threat]):
                return [plan_of(line, self.table, layer[0], cone) for cone in lost]
        return []
