"""The course of `worst`: first games, the exact search, and failing that a numeric one."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.deadline import allowing, keeping_deadline, seconds_left
from lbexplorer.core.base.files import PathLike
from lbexplorer.core.model.instance import Instance
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.checkpoint import Checkpoint
from lbexplorer.engines.search.extremes import Extreme, Worst, proved_extremes, witnessed_extremes
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.first_games import first_games
from lbexplorer.engines.search.numeric import climb
from lbexplorer.engines.search.records import Suprema
from lbexplorer.engines.search.schedule import (
    TIME_IS_UP,
    Progression,
    no_proof,
    search_cells,
    vetted,
)
from lbexplorer.paper.theory import formulas
from lbexplorer.paper.theory.known import upper_bound
from lbexplorer.running.plugins.sources import Plugin
from lbexplorer.running.workers.pool import Progress, Workers

_CLIMBS = 32
_NUMERIC_SECONDS = 20.0
_NUMERIC_SHARE = 0.1
_SECONDS_BETWEEN_SAVES = 1.0


def find_worst(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Worst:
    setting, progress = cells.setting, progress or _unseen
    # An unfinished exact search may have found little, so some time is kept for climbing.
    kept = min(_NUMERIC_SECONDS, _NUMERIC_SHARE * time_limit) if time_limit else _NUMERIC_SECONDS
    with allowing(time_limit and time_limit - kept):
        vetting = vetted(workers, plugin, cells, eps)
        played = workers.submit(plugin, first_games, cells, eps)
        for _ in range(min(workers.jobs, cells.k) - 1):
            workers.submit(plugin, _start)
        seeds, first = played()
        store = Checkpoint(checkpoint, cells, eps, vetting.fingerprint) if checkpoint else None
        start = store.load(workers, plugin) if store else Progression(cells)
        found = Searched(complete=False, obstacle=vetting.obstacle)
        if not vetting.obstacle:
            question = Suprema(eps, {name: f.value for name, f in first.findings.items()})
            found = _exactly(workers, plugin, question, start, store, progress)
        seconds = seconds_left() + kept if time_limit else kept

    extremes: dict[str, Extreme] | str | None = found.obstacle
    if found.complete:
        extremes = workers.submit(plugin, proved_extremes, found, first, eps, setting)()
    reason, notes = None, (found + first).notes_on_a_proof()
    if not isinstance(extremes, dict):
        reason = no_proof(plugin, extremes) or TIME_IS_UP
        with allowing(seconds):
            climbed = first + _numerically(
                workers, plugin, cells, eps, seeds, progress if extremes else _unseen
            )
        extremes = workers.submit(plugin, witnessed_extremes, climbed, found, eps, setting)()
        notes = climbed.notes
    upper, _ = upper_bound(cells.k, eps, on_line=not setting.any_metric) or (None, "")
    return Worst(
        algorithm=plugin.name,
        k=cells.k,
        eps=eps,
        all_labelings=cells.all_labelings,
        robustness=extremes["robustness"],
        consistency=extremes["consistency"],
        lower=Fraction(1) if setting.servers else formulas.lower_bound(cells.k, eps),
        upper=upper,
        regions=found.regions,
        reason=reason,
        metric="any" if setting.any_metric else "line",
        servers=setting.servers,
        notes=notes,
        extremes=extremes,
    )


def _exactly(
    workers: Workers,
    plugin: Plugin,
    question: Suprema,
    start: Progression,
    store: Checkpoint | None,
    progress: Progress,
) -> Searched:
    """Search the cells from `start` on, and save the progression now and then."""
    latest, saved, saved_at, unfinished = start, start, -math.inf, Searched()
    try:
        for progression, found in search_cells(workers, plugin, question, start):
            if progression is latest:
                unfinished += found
            elif (latest := progression).done:
                progress(latest.done, len(latest.cells))
                if store and time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                    store.save(latest)
                    saved, saved_at = latest, time.monotonic()
    except KeyboardInterrupt:
        if not store:
            raise
        raise KeyboardInterrupt(
            f"interrupted; the same command resumes from {store.path}"
        ) from None
    finally:
        if store and latest is not saved and latest.done:
            store.save(latest)
    return replace(latest.searched + unfinished, complete=latest.is_finished)


def _numerically(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    seeds: list[Instance],
    progress: Progress,
) -> Searched:
    task = keeping_deadline(climb)
    waits = [workers.submit(plugin, task, eps, seeds, cells, n) for n in range(_CLIMBS)]
    found = Searched()
    for done, wait in enumerate(waits, 1):
        found += wait()
        progress(done, _CLIMBS)
    return found


def _unseen(done: float, total: float) -> None:
    """Progress that is not shown."""


def _start(plugin: Plugin) -> None:
    """A worker that is sent this starts up now, and not when the first cells are waiting."""
