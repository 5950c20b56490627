"""The search of one cell. `worst` and `prove` share it, and differ only in their judges."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Protocol

from lbexplorer.core.base.deadline import Overdue, check_deadline
from lbexplorer.core.base.output import silenced
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.cells import Cell, completed, measuring
from lbexplorer.engines.search.endings import Ending
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.situations import Situation
from lbexplorer.engines.search.stages import ReadsPredictions, Stages, Step
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.engines.symbolic.chance import Conditions
from lbexplorer.running.exact.context import CONTEXT, Obstacle
from lbexplorer.running.isolation.objects import Unrestorable
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import notes_on

READS_PREDICTIONS = "reads the predictions"


class Judge(Protocol):
    """It holds one measure to a bar: the highest ratio so far, or a bound that is to be proved."""

    measure: Measure
    result: Searched

    def may_be_beaten(self, step: Step, ending: Ending) -> bool:
        """A quick test. False means that no input of the step counts and passes the bar."""

    def is_beaten(self, ending: Ending) -> bool:
        """Whether the current region, which this may split, has inputs that pass the bar."""

    def record(self, ending: Ending, predictions: Labels) -> None:
        """The current region holds real games with these predictions, and its inputs count."""

    def judge_curved(self, ending: Ending, predictions: Labels, conditions: Conditions) -> None:
        """The same for games that are not linear, which skip the two tests above."""


class Question(Protocol):
    @property
    def measures(self) -> Sequence[Measure]: ...

    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, Sequence[Judge]]:
        """The cell's games, on the kind of coefficient that is needed, and their judges."""


def search_cell(plugin: Plugin, question: Question, cell: Cell) -> Searched:
    """It starts under both assumptions of `Stages`, and again without one that proves wrong."""
    ignores_past = saves_state = True
    cell = replace(cell, open_end=any(m.may_end_open(cell.setting) for m in question.measures))
    while True:
        try:
            check_deadline()
            with silenced(), _collecting_seldom():
                games, judges = question.start(plugin, cell)
                return _search(Stages(games, ignores_past, saves_state), judges)
        except Overdue:
            return Searched(complete=False)
        except ReadsPredictions:
            if cell.predictions_unread:
                return Searched(complete=False, obstacle=READS_PREDICTIONS)
            ignores_past = False
        except Unrestorable:
            saves_state = False
        except Obstacle as obstacle:
            if not (wider := measuring(cell, str(obstacle))):
                return Searched(complete=False, obstacle=str(obstacle))
            cell = wider


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """A search keeps millions of objects, and looking for cycles among them is slow."""
    before = gc.get_threshold()
    gc.set_threshold(500_000, 10, 100)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _search(stages: Stages, judges: Sequence[Judge]) -> Searched:
    games, regions, complete, is_randomised = stages.games, 0, True, False
    try:
        for step, end in stages.last_steps():
            if regions % games.examiner.interval == 0:
                games.examiner.examine(stages.claim(step, end))
            regions += 1
            is_randomised |= not end.plays[0].is_certain
            for judge in judges:
                _judge(stages, judge, step, end)
                if judge.result.counterexample:
                    return judge.result
        games.examiner.finish()
    except Overdue:
        complete = False
    found = sum((judge.result for judge in judges), Searched(regions=regions, complete=complete))
    if games.obligations:
        found = replace(found, regions=0) + games.obligations.result()
    found = replace(found, is_randomised=is_randomised)
    return replace(found, reads_floats=CONTEXT.reads_floats, notes=notes_on(games.plugin))


def _judge(stages: Stages, judge: Judge, step: Step, end: Situation) -> None:
    """Show the judge each part of the step that counts for its measure and passes its bar."""
    games, measure = stages.games, judge.measure
    # Any input can be given perfect predictions, and a plugin that reads none would not notice.
    needs_distinct = measure.needs_distinct_predictions and not games.cell.predictions_unread
    # The empty sequence stands for any predictions at all.
    sequences = map(completed, step.stage.extended(step.predictions)) if needs_distinct else [()]
    is_linear = end.is_linear
    for wanted in sequences:
        unplaced = measure.ending(step.gaps, end.plays, wanted, games.cell.setting)
        if is_linear and not judge.may_be_beaten(step, unplaced):
            continue
        for _ in games.explore(step.cone, step.facts(), step.domain):
            ending = unplaced.placed(games.geometry)
            if not ending or (is_linear and not judge.is_beaten(ending)):
                continue
            if wanted and not all(n >= 0 for n in measure.conditions(games.geometry, ending)):
                continue
            # The conditions may have made the region smaller, so the judge is asked again.
            if is_linear and not judge.is_beaten(ending):
                continue
            if (predictions := stages.origin(step, wanted)) and is_linear:
                judge.record(ending, wanted or predictions)
            elif predictions:
                judge.judge_curved(ending, wanted or predictions, end.conditions)
