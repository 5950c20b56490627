"""The course of `worst` at one ε: first games, the exact search, and failing that a numeric one."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.deadline import allowing, keeping_deadline, seconds_left
from lbexplorer.core.base.files import PathLike
from lbexplorer.engines.judges.records import Suprema
from lbexplorer.engines.search.cell_search import Question
from lbexplorer.engines.search.cells import Cells
from lbexplorer.engines.search.findings import Searched
from lbexplorer.engines.search.measures import MEASURES
from lbexplorer.engines.search.measures.measure import Measure
from lbexplorer.engines.search.measures.smoothness import Smoothness
from lbexplorer.engines.search.measures.versus import Versus
from lbexplorer.engines.worst.checkpoint import Checkpoint
from lbexplorer.engines.worst.extremes import Extreme, confirmed, witnessed
from lbexplorer.engines.worst.numeric import climb
from lbexplorer.engines.worst.result import Worst
from lbexplorer.engines.worst.schedule import Progression, Search
from lbexplorer.paper.theory import formulas
from lbexplorer.paper.theory.known import upper_bound
from lbexplorer.paper.theory.randomised import prefix_bound
from lbexplorer.running.plugins.sources import Plugin, sides
from lbexplorer.running.workers.pool import Progress, Workers

_CLIMBS, _FIRST_CLIMBS = 24, 4  # For each measure.
_NUMERIC_SECONDS = 20.0
_NUMERIC_SHARE = 0.1
_SECONDS_BETWEEN_SAVES = 1.0
_ONLY_BRACKETED = "its probabilities depend on distances, and a value could only be bracketed"


def measures_of(plugin: Plugin, error: Fraction | None = None) -> list[Measure]:
    """The usual measures, and those that an error or a rival asks for."""
    smoothness = [] if error is None else [Smoothness(error)]
    return [*MEASURES, *smoothness, *([Versus()] if len(sides(plugin)) > 1 else [])]


def best_lower_bound(randomised: bool) -> Callable[[int, Fraction], Fraction]:
    """L_k holds for deterministic algorithms only. For the others there is G_k."""
    return prefix_bound if randomised else formulas.lower_bound


def find_worst(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
    error: Fraction | None = None,
) -> Worst:
    with allowing(exact_seconds(time_limit)):
        search = Search(workers, plugin, cells, eps, progress, measures_of(plugin, error))
        store = Checkpoint(checkpoint, search, eps, error) if checkpoint else None
        if search.vetting.is_curved:
            # Each region that passes the first games costs much time, so these had better be good.
            with allowing(min(_NUMERIC_SECONDS, seconds_left() / 4)):
                search.first = numerically(search, Searched(), _FIRST_CLIMBS)
        found = exactly(search, suprema(search, search.measures), store)
        seconds = numeric_seconds(time_limit)
    return replace(concluded(search, search.measures, found, seconds)[0], error=error)


def exact_seconds(time_limit: float | None) -> float | None:
    """An unfinished exact search may have found little, so some time is kept for climbing."""
    return time_limit and time_limit - min(_NUMERIC_SECONDS, _NUMERIC_SHARE * time_limit)


def numeric_seconds(time_limit: float | None) -> float:
    """The time for climbing: what was kept, and what is left of the exact search's."""
    kept = time_limit and time_limit - (exact_seconds(time_limit) or 0)
    return seconds_left() + kept if kept else _NUMERIC_SECONDS


def suprema(search: Search, measures: Sequence[Measure]) -> Suprema:
    return Suprema(search.eps, {n: f.value for n, f in search.first.findings.items()}, measures)


def concluded(
    search: Search, measures: Sequence[Measure], found: Searched, seconds: float
) -> tuple[Worst, Searched]:
    """The result for these measures, and the findings behind it.

    If what was `found` is no proof, all the search's measures are climbed for so many `seconds`.
    """
    plugin, cells, eps, setting = search.plugin, search.cells, search.eps, search.cells.setting
    notes = (found + search.first).notes_on_a_proof()
    if not search.no_proof(found):
        task = confirmed, found, search.first, eps, setting, measures
        found = search.workers.submit(plugin, *task)()
    shown = found
    if reason := search.no_proof(found):
        with allowing(seconds):
            shown = numerically(search, found)
        notes = shown.notes
    extremes = {
        m.name: Extreme.of(shown.findings[m.name], not reason, shown.ceilings.get(m.name))
        for m in measures
    }
    if not all(extreme.proved for extreme in extremes.values()):
        reason = reason or _ONLY_BRACKETED
    randomised = (found + search.first + shown).is_randomised
    lower_bound = best_lower_bound(randomised)
    upper, _ = upper_bound(cells.k, eps, on_line=not setting.any_metric) or (None, "")
    own, *rival = sides(plugin)
    result = Worst(
        algorithm=own.name,
        k=cells.k,
        eps=eps,
        all_labelings=cells.all_labelings,
        robustness=extremes["robustness"],
        consistency=extremes["consistency"],
        lower=Fraction(1) if setting.servers else max(Fraction(1), lower_bound(cells.k, eps)),
        upper=upper,
        regions=found.regions,
        reason=reason,
        metric="any" if setting.any_metric else "line",
        servers=setting.servers,
        notes=notes,
        extremes=extremes,
        smoothness=extremes.get("smoothness"),
        versus=extremes.get("versus"),
        rival=rival[0].name if rival else None,
        randomised=randomised,
    )
    return result, shown


def exactly(search: Search, question: Question, store: Checkpoint | None) -> Searched:
    """Search the cells that the checkpoint does not hold yet, and save it now and then."""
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


def numerically(search: Search, unproved: Searched, seeds: int = _CLIMBS) -> Searched:
    """The worst games that climbing finds, among them the witnesses of an `unproved` search."""
    task, played = (keeping_deadline(climb), search.eps, search.seeds, search.cells), search.first
    climbs = [(measure, seed) for seed in range(seeds) for measure in search.measures]
    waits = [search.workers.submit(search.plugin, *task, *one) for one in climbs]
    for done, wait in enumerate(waits, 1):
        played += wait()
        if unproved.obstacle:
            search.progress(done, len(waits))
    about = search.eps, search.cells.setting, search.measures
    return search.workers.submit(search.plugin, witnessed, played, unproved, *about)()
