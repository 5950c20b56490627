"""The exact worst case of a plugin within one cell."""

import gc
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache

from lbexplorer.base.deadline import Overdue, allowing
from lbexplorer.base.numbers import Number
from lbexplorer.cones.cone import POSITIVE, ZERO
from lbexplorer.exact.context import Obstacle
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import notes_on
from lbexplorer.search.cells import Cell, measuring, unpredicted
from lbexplorer.search.examination import Claim
from lbexplorer.search.findings import Searched
from lbexplorer.search.geometry import dimension
from lbexplorer.search.records import Record
from lbexplorer.search.stages import (
    Labels,
    LookedAtPredictions,
    NeedsReplays,
    Stages,
    Step,
)
from lbexplorer.search.symbolic_games import SymbolicGames, restricted
from lbexplorer.symbolic.linear import Space, reusable_space

LOOKED = "looks at the predictions"


def search_cell(
    plugin: Plugin,
    eps: Fraction,
    cell: Cell,
    floors: tuple[Number, Number] = (Fraction(1), Fraction(1)),
    seconds: float = math.inf,
) -> Searched:
    """Ratios below the `floors` of robustness and consistency, reached elsewhere, are skipped."""
    try:
        with allowing(seconds), _collecting_seldom():
            return _hopefully(plugin, eps, cell, floors)
    except Overdue:
        return Searched(complete=False)


def _hopefully(
    plugin: Plugin, eps: Fraction, cell: Cell, floors: tuple[Number, Number]
) -> Searched:
    """It first hopes that games can be paused, and that earlier predictions go unread.

    Where the plugin proves a hope wrong, the search starts again without it.
    """
    recalls, pauses = False, True
    while True:
        games = SymbolicGames(plugin, reusable_space(dimension(cell), Space), cell, eps)
        try:
            return _CellSearch(Stages(games, recalls, pauses), floors).run()
        except LookedAtPredictions:
            if cell.blind:
                return Searched(complete=False, obstacle=LOOKED)
            recalls = True
        except NeedsReplays:
            pauses = False
        except Obstacle as obstacle:
            if not (wider := measuring(cell, str(obstacle))):
                return Searched(complete=False, obstacle=str(obstacle))
            cell = wider


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A search keeps millions of objects, and looking for cycles among them is slow."""
    before = gc.get_threshold()
    gc.set_threshold(100_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*before)


class _CellSearch:
    def __init__(self, stages: Stages, floors: tuple[Number, Number]) -> None:
        self.stages, self.games = stages, stages.games
        self.geometry, self.space = self.games.geometry, self.games.space
        lengths = cache(self.geometry.lengths)
        self.robustness, self.consistency = (
            Record(self.geometry, lengths, floor) for floor in floors
        )

    def run(self) -> Searched:
        complete, examiner = True, self.games.examiner
        try:
            for step, choices in self.stages.last_steps():
                if self.games.is_due_an_examination():
                    origin = self.stages.random_origin(step, step.cone, examiner.random)
                    examiner.examine(Claim(*origin, choices))
                self._judge(step, choices)
            examiner.finish()
        except Overdue:
            complete = False
        robustness, consistency = self.robustness.best, self.consistency.best
        if self.games.cell.blind and robustness:
            # Any input can be given perfect predictions, and this plugin would not notice.
            instance = replace(robustness.instance, predictions=robustness.instance.optimum())
            consistency = replace(robustness, instance=instance)
        floats, notes = self.space.reads_floats, notes_on(self.games.plugin)
        return Searched(robustness, consistency, self.games.count, complete, None, floats, notes)

    def _judge(self, step: Step, choices: Labels) -> None:
        """On a step's cone the cost is linear and OPT concave, so the rays bound the ratio."""
        if self.robustness.is_threatened(step.cone, choices):
            self._raise_robustness(step, choices)
        for predictions in () if self.games.cell.blind else step.stage.extended(step.predictions):
            if self.consistency.is_threatened(step.cone, choices, predictions):
                self._raise_consistency(step, choices, predictions)

    def _raise_robustness(self, step: Step, choices: Labels) -> None:
        for cone, predictions in self.stages.origins(step, step.cone):
            if self.robustness.is_threatened(cone, choices):
                # Finding OPT may order the requests, and so split the cone further.
                for _ in self.space.explore(cone):
                    for last, opt in self.geometry.optima():
                        self.robustness.consider(self.space.cone, predictions, choices, last, opt)

    def _raise_consistency(self, step: Step, choices: Labels, predictions: Labels) -> None:
        for _ in self.space.explore(step.cone):
            penalties = list(map(self.space.form_of, self.geometry.penalties(predictions)))
            facts = ((penalty, POSITIVE | ZERO) for penalty in penalties)
            perfect = restricted(step.cone, facts, self.space.ring)
            if perfect and self.consistency.is_threatened(perfect, choices, predictions):
                last, opt = unpredicted(predictions), self.geometry.matching_cost(predictions)
                assert last is not None
                for cone, _ in self.stages.origins(step, perfect, predictions):
                    self.consistency.consider(cone, predictions, choices, last, opt)
