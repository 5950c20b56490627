"""Deciding one bound, by backward induction from the finished games to the start."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import State
from lbexplorer.engines.solving.lost import LostCone, Question
from lbexplorer.engines.solving.plans import Plan, plan_of
from lbexplorer.engines.solving.step import Case, step


@dataclass
class Induction:
    """The work on one question. `table` has the lost cones of the states that are solved so far.

    The `cases` are needed only for a certificate, so they are collected only if a dictionary is
    given. With a limit of `most_cones` for each state, the induction is a *scout*: it is quick, and
    any plan that it finds does win, but if it finds none that proves nothing.
    """

    question: Question
    table: dict[State, list[LostCone]] = field(default_factory=dict)
    cases: dict[State, list[Case]] | None = None
    most_cones: float = math.inf

    def run(self, effort: Effort, on_state: Callable[[], None] = lambda: None) -> list[Plan]:
        """Return plans with which the adversary wins. If there is none, the bound is achievable."""
        question, layout = self.question, self.question.layout
        layers = layout.layers(predictions=question.eps is not None)
        for number, layer in enumerate(layers):
            requests = len(layer[0].gaps)
            if requests == layout.k:
                self.table |= {state: [question.ending(state)] for state in layer}
            left = [state for state in layer if state not in self.table]
            solved = effort.each(
                partial(step, layout, most=self.most_cones), layout, self.table, left
            )
            for done, (state, found) in enumerate(solved, len(layer) - len(left) + 1):
                self.table[state] = found.cones
                if self.cases is not None:
                    self.cases[state] = found.cases
                on_state()
                effort.report(number + done / len(layer), len(layers))
            # The blind states are solved first. If their start is lost, we need not go on.
            if requests == 0 and (lost := [c for c in self.table[layer[0]] if c.threat]):
                return [plan_of(layout, self.table, layer[0], cone) for cone in lost]
        return []
