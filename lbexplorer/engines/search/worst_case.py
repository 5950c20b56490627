"""The course of `worst`: first games, the exact search, and failing that a numeric one."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.deadline import allowing, keeping_deadline, seconds_left
from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.checkpoint import Checkpoint
from lbexplorer.engines.search.extremes import Extreme, Worst, confirmed, witnessed
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.numeric import climb
from lbexplorer.engines.search.records import Suprema
from lbexplorer.engines.search.schedule import Progression, Search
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
    setting = cells.setting
    # An unfinished exact search may have found little, so some time is kept for climbing.
    kept = min(_NUMERIC_SECONDS, _NUMERIC_SHARE * time_limit) if time_limit else _NUMERIC_SECONDS
    with allowing(time_limit and time_limit - kept):
        search = Search(workers, plugin, cells, eps, progress)
        found = _exactly(search, Checkpoint(checkpoint, search) if checkpoint else None)
        seconds = seconds_left() + kept if time_limit else kept
    notes = (found + search.first).notes_on_a_proof()
    if not search.no_proof(found):
        found = workers.submit(plugin, confirmed, found, search.first, eps, setting)()
    if reason := search.no_proof(found):
        with allowing(seconds):
            played = search.first + _numerically(search, shows_progress=bool(found.obstacle))
        shown, notes = (
            workers.submit(plugin, witnessed, played, found, eps, setting)(),
            played.notes,
        )
    else:
        shown = found
    extremes = {m.name: Extreme.of(shown.findings[m.name], proved=not reason) for m in MEASURES}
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


def _exactly(search: Search, store: Checkpoint | None) -> Searched:
    """Search the cells that the checkpoint does not hold yet, and save it now and then."""
    question = Suprema(search.eps, {name: f.value for name, f in search.first.findings.items()})
    start = store.load() if store else Progression(search.cells)
    latest, saved, saved_at, unfinished = start, start, -math.inf, Searched()
    try:
        for progression, found in search.cell_by_cell(question, start):
            if progression is latest or found.obstacle:
                unfinished += found
            latest = progression
            if store and latest.done and time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                store.save(latest)
                saved, saved_at = latest, time.monotonic()
    except KeyboardInterrupt:
        advice = f"; the same command resumes from {store.path}" if store else ""
        raise KeyboardInterrupt(f"interrupted{advice}") from None
    finally:
        if store and latest is not saved and latest.done:
            store.save(latest)
    return replace(latest.searched + unfinished, complete=latest.is_finished)


def _numerically(search: Search, shows_progress: bool) -> Searched:
    task = keeping_deadline(climb), search.eps, search.seeds, search.cells
    waits = [search.workers.submit(search.plugin, *task, n) for n in range(_CLIMBS)]
    found = Searched()
    for done, wait in enumerate(waits, 1):
        found += wait()
        if shows_progress:
            search.progress(done, _CLIMBS)
    return found
