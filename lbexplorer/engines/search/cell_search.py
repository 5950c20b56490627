"""The search of one cell. `worst` and `prove` share it, and differ only in their judges."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Protocol

from lbexplorer.core.base.deadline import Overdue, check_deadline
from lbexplorer.core.base.output import silenced
from lbexplorer.core.cones.cone import Cone
from lbexplorer.core.model.kinds import Labels
from lbexplorer.engines.search.cells import Cell, completed, measuring
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.geometry import Gaps
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.stages import ReadsPredictions, Stages, Step
from lbexplorer.engines.search.symbolic_games import SymbolicGames
from lbexplorer.running.exact.context import CONTEXT, Obstacle
from lbexplorer.running.isolation.objects import Unrestorable
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import notes_on

READS_PREDICTIONS = "reads the predictions"


class Ending(NamedTuple):
    """A finished game. Its cost is set over that of the `yardstick`, or else over OPT."""

    gaps: Gaps
    choices: Labels
    yardstick: Labels | None


class Judge(Protocol):
    """It holds one measure to a bar: the highest ratio so far, or a bound that is to be proved."""

    measure: Measure
    result: Searched

    def may_be_beaten(self, cone: Cone, ending: Ending, conditions: Iterable[Fraction]) -> bool:
        """A quick test. False means that no input in the cone counts and passes the bar."""

    def is_beaten(self, ending: Ending) -> bool:
        """Whether the current region, which this may split, has inputs that pass the bar."""

    def record(self, ending: Ending, predictions: Labels) -> None:
        """The current region holds real games with these predictions, and its inputs count."""


class Question(Protocol):
    def start(self, plugin: Plugin, cell: Cell) -> tuple[SymbolicGames, Sequence[Judge]]:
        """The cell's games, on the kind of coefficient that is needed, and their judges."""


def search_cell(plugin: Plugin, question: Question, cell: Cell) -> Searched:
    """It starts under both assumptions of `Stages`, and again without one that proves wrong."""
    ignores_past = saves_state = True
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
    gc.set_threshold(100_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*before)


def _search(stages: Stages, judges: Sequence[Judge]) -> Searched:
    games, regions, complete = stages.games, 0, True
    try:
        for step, choices in stages.last_steps():
            if regions % games.examiner.interval == 0:
                games.examiner.examine(stages.claim(step, choices))
            regions += 1
            for judge in judges:
                _judge(stages, judge, step, choices)
                if judge.result.counterexample:
                    return judge.result
        games.examiner.finish()
    except Overdue:
        complete = False
    found = sum((judge.result for judge in judges), Searched(regions=regions, complete=complete))
    if games.obligations:
        found = replace(found, regions=0) + games.obligations.result()
    return replace(found, reads_floats=CONTEXT.reads_floats, notes=notes_on(games.plugin))


def _judge(stages: Stages, judge: Judge, step: Step, choices: Labels) -> None:
    """Show the judge each part of the step that counts for its measure and passes its bar."""
    games, measure = stages.games, judge.measure
    # Any input can be given perfect predictions, and a plugin that reads none would not notice.
    needs_distinct = measure.needs_distinct_predictions and not games.cell.predictions_unread
    # The empty sequence stands for any predictions at all.
    sequences = map(completed, step.stage.extended(step.predictions)) if needs_distinct else [()]
    for wanted in sequences:
        ending = Ending(step.gaps, choices, measure.yardstick(wanted) if wanted else None)
        conditions = (
            partial(measure.conditions, games.geometry, step.gaps, wanted) if wanted else tuple
        )
        if not judge.may_be_beaten(step.cone, ending, conditions()):
            continue
        for _ in games.explore(step.cone, step.facts(), step.domain):
            counts = judge.is_beaten(ending) and all(number >= 0 for number in conditions())
            # The conditions may have made the region smaller, so the judge is asked again.
            if counts and judge.is_beaten(ending) and (predictions := stages.origin(step, wanted)):
                judge.record(ending, wanted or predictions)
