"""Sharing out one search among the workers, cell by cell."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from lbexplorer.core.base.deadline import keeping_deadline, seconds_left
from lbexplorer.core.base.errors import InputError
from lbexplorer.core.model.setting import Setting
from lbexplorer.engines.search.cell_search import READS_PREDICTIONS, Question, search_cell
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.vetting import Vetting, vet
from lbexplorer.engines.symbolic.sites import NEEDS_COORDINATES
from lbexplorer.paper.algorithms.catalogue import optimal_on
from lbexplorer.running.plugins.naming import Algorithm, is_randomised, require_fit, resolve
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.referee.game import RandomisedError
from lbexplorer.running.workers.pool import Workers

TIME_IS_UP = "the time limit was reached"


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
    if setting.servers and plugin.builtin and plugin.name == "optimal":
        plugin = resolve(optimal_on(setting.servers).name)
    require_fit(plugin, k, setting.metric)
    if is_randomised(plugin):
        raise RandomisedError(plugin.name)
    return plugin


def vetted(workers: Workers, plugin: Plugin, cells: Cells, eps: Fraction) -> Vetting:
    if plugin.builtin:
        return Vetting(None, plugin.source.digest())
    first = workers.submit(plugin, keeping_deadline(vet), cells.k, eps, cells.setting)
    twin = workers.submit_twin(plugin, vet, cells.k, None)
    vetting = first().compared_with(twin())
    no_proof(plugin, vetting.obstacle)
    return vetting


def no_proof(plugin: Plugin, obstacle: str | None) -> str | None:
    """The obstacle as a reason for the report.

    No search in a general metric, exact or not, means anything for a plugin that needs coordinates.
    """
    if obstacle and NEEDS_COORDINATES in obstacle:
        raise InputError(f"{plugin.name} {obstacle}")
    return obstacle and f"{plugin.name} {obstacle}"


def search_cells(
    workers: Workers, plugin: Plugin, question: Question, start: Progression
) -> Iterator[tuple[Progression, Searched]]:
    """Search the remaining cells in order. After each, yield the progression and what it held.

    An unfinished cell does not advance the progression, and neither does any after it. If cells
    assume that the plugin ignores predictions and it reads one, the search starts again without
    that assumption, and the progression goes back to its first cell.
    """
    cells, progression = start.cells, start

    def submissions() -> Iterator[tuple[int, Callable[[], Searched]]]:
        for index in range(start.done, len(cells)):
            if seconds_left() > 0:
                task = keeping_deadline(search_cell)
                yield index, workers.submit(plugin, task, question, cells[index])

    for index, wait in workers.ahead(submissions()):
        found = wait()
        if found.obstacle == READS_PREDICTIONS:
            again = Progression(replace(cells, predictions_unread=False))
            yield again, Searched()
            yield from search_cells(workers, plugin, question, again)
            return
        if found.complete and index == progression.done:
            searched = progression.searched + replace(found, problems=())
            progression = Progression(cells, index + 1, searched)
        yield progression, found
        if found.obstacle or found.counterexample:
            return
