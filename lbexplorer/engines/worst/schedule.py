"""Sharing out one search among the workers, cell by cell."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile
from typing import NamedTuple

from lbexplorer.core.base.deadline import keeping_deadline, seconds_left
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.cell_search import READS_PREDICTIONS, Question, search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.symbolic.sites import NEEDS_COORDINATES
from lbexplorer.engines.worst.first_games import first_games
from lbexplorer.engines.worst.vetting import vet
from lbexplorer.paper.algorithms.catalogue import ON_REQUEST, optimal_on
from lbexplorer.running.plugins.naming import Algorithm, require_fit, resolve
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.workers.pool import Progress, Workers


class Progression(NamedTuple):
    """The first cells are `done`, and this is what they held."""

    cells: Cells
    done: int = 0
    searched: Searched = Searched()

    @property
    def is_finished(self) -> bool:
        return self.done == len(self.cells)


def searchable(algorithm: Algorithm, k: int, setting: Setting) -> Plugin:
    plugin = resolve(algorithm)
    if setting.servers and plugin.builtin and plugin.name in ON_REQUEST:
        plugin = resolve(optimal_on(setting.servers, plugin.name).name)
    require_fit(plugin, k, setting.metric)
    return plugin


def require_every_eps(plugin: Plugin) -> None:
    """Refuse an algorithm that no search can follow on a range of ε."""
    for side in sides(plugin):
        if side.builtin and side.name.startswith("optimal"):
            raise InputError(
                f"{side.name} is solved anew for each ε, so no one proof covers it; "
                "use lbx solve with --eps LO..HI and --bound, or lbx worst at one ε"
            )


class Search:
    """The search of one plugin on all inputs of some cells, shared out among the workers.

    Making it vets the plugin, and plays the `first` games at this ε, whose inputs are the `seeds`.
    """

    def __init__(
        self,
        workers: Workers,
        plugin: Plugin,
        cells: Cells,
        eps: Fraction,
        progress: Progress | None,
        measures: Sequence[Measure] = MEASURES,
    ) -> None:
        self.measures = measures
        self.workers, self.plugin, self.cells, self.eps = workers, plugin, cells, eps
        self.progress = progress or (lambda done, total: None)
        played = workers.submit(plugin, first_games, cells, eps, measures)
        vetted = workers.submit(plugin, keeping_deadline(vet), cells.k, eps, cells.setting)
        twin = vetted if plugin.builtin else workers.submit_twin(plugin, vet, cells.k, None)
        # These games come first, because a plugin that hangs is timed out soonest in them.
        self.seeds, self.first = played()
        self.vetting = vetted().compared_with(twin())

    def cell_by_cell(
        self, question: Question, start: Progression
    ) -> Iterator[tuple[Progression, Searched]]:
        """Search the remaining cells in order. After each, yield the progression and what it held.

        An unfinished cell does not advance the progression, and neither does any after it. If the
        cells assume that the plugin ignores predictions and it reads one, the search starts again
        without that assumption, and the progression goes back to its first cell.
        """
        cells, progression = start.cells, start
        if self.vetting.obstacle:
            yield Progression(cells), Searched(obstacle=self.vetting.obstacle)
            return
        task = keeping_deadline(search_cell)
        indices = takewhile(lambda _: seconds_left() > 0, range(start.done, len(cells)))
        waits = (self.workers.submit(self.plugin, task, question, cells[i]) for i in indices)
        for index, wait in enumerate(self.workers.ahead(waits), start.done):
            found = wait()
            if found.obstacle == READS_PREDICTIONS:
                again = Progression(replace(cells, predictions_unread=False))
                yield again, Searched()
                yield from self.cell_by_cell(question, again)
                return
            if found.complete and index == progression.done:
                searched = progression.searched + replace(found, problems=())
                progression = Progression(cells, index + 1, searched)
            yield progression, found
            self.progress(progression.done, len(cells))
            if found.obstacle or found.counterexample:
                return

    def no_proof(self, found: Searched) -> str | None:
        """Why a search that found this proves nothing, or None if it is a proof."""
        if found.obstacle and NEEDS_COORDINATES in found.obstacle:
            # No search in a general metric, exact or not, means anything for such a plugin.
            raise InputError(f"{self.plugin.name} {found.obstacle}")
        if found.obstacle:
            return f"{self.plugin.name} {found.obstacle}"
        return found.doubt or (None if found.complete else "the time limit was reached")
