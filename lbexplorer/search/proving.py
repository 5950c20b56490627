"""Sharing out a proof among the workers, cell by cell."""

import time
from collections.abc import Callable, Iterator

from lbexplorer.isolation.output import silenced
from lbexplorer.plugins.sources import Plugin
from lbexplorer.search.cells import Cell, Cells
from lbexplorer.search.for_all_eps import Answer, Question, decide_cell
from lbexplorer.search.schedule import require_no_coordinates, vetted
from lbexplorer.workers.pool import Workers


def answers(
    workers: Workers, plugin: Plugin, question: Question, cells: Cells, deadline: float
) -> Iterator[Answer]:
    vetting = vetted(workers, plugin, cells, question.high, deadline)
    if vetting.obstacle:
        yield Answer(doubt=f"{plugin.name} {vetting.obstacle}", is_obstacle=True)
        return

    def submissions() -> Iterator[Callable[[], Answer]]:
        for index in range(len(cells)):
            yield workers.submit(plugin, _decide_cell, question, cells[index], deadline)
            if time.time() > deadline and index + 1 < len(cells):
                yield lambda: Answer(doubt="the time limit was reached")
                return

    for wait in workers.ahead(submissions()):
        answer = wait()
        require_no_coordinates(answer.doubt)
        yield answer


def _decide_cell(plugin: Plugin, question: Question, cell: Cell, deadline: float) -> Answer:
    with silenced():
        return decide_cell(plugin, question, cell, deadline - time.time())
