"""Sharing out one search among the workers, cell by cell."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from lbexplorer.algorithms.catalogue import optimal_on
from lbexplorer.base.errors import InputError
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import Number, exact_text
from lbexplorer.isolation.output import silenced
from lbexplorer.model.instance import Instance
from lbexplorer.model.setting import Setting
from lbexplorer.plugins.naming import Algorithm, is_randomised, require_fit, resolve
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import RandomisedError
from lbexplorer.search.cells import Cell, Cells
from lbexplorer.search.checkpoint import Checkpoint, Progression
from lbexplorer.search.extremes import Worst, proved_extremes, witnessed_extremes
from lbexplorer.search.findings import READS_FLOATS, Searched
from lbexplorer.search.first_games import first_games
from lbexplorer.search.numeric import climb, witness
from lbexplorer.search.vetting import Vetting, fingerprint, vet
from lbexplorer.search.worst_case import LOOKED, search_cell
from lbexplorer.symbolic.sites import NEEDS_COORDINATES
from lbexplorer.theory import formulas
from lbexplorer.theory.known import upper_bound
from lbexplorer.workers.pool import Progress, Workers

_CLIMBS = 32
_NUMERIC_SECONDS = 20.0
_NUMERIC_SHARE = 0.1
_SECONDS_BETWEEN_SAVES = 1.0


def searchable(algorithm: Algorithm, k: int, setting: Setting) -> Plugin:
    plugin = resolve(algorithm)
    if setting.servers and plugin.builtin and plugin.name == "optimal":
        plugin = resolve(optimal_on(setting.servers).name)
    require_fit(plugin, k, setting.metric)
    if is_randomised(plugin):
        raise RandomisedError(plugin.name)
    return plugin


def vetted(
    workers: Workers, plugin: Plugin, cells: Cells, eps: Fraction, deadline: float
) -> Vetting:
    if plugin.builtin:
        return Vetting(None, plugin.source.digest())
    first = workers.submit(plugin, vet, cells.k, eps, cells.setting, deadline)
    twin = workers.submit_twin(plugin, vet, cells.k, None)
    vetting = first().compared_with(twin())
    require_no_coordinates(vetting.obstacle and f"{plugin.name} {vetting.obstacle}")
    return vetting


def require_no_coordinates(reason: str | None) -> None:
    """No search in a general metric, exact or not, means anything for a plugin that needs them."""
    if reason and NEEDS_COORDINATES in reason:
        raise InputError(reason)


class Search:
    def __init__(
        self,
        workers: Workers,
        plugin: Plugin,
        cells: Cells,
        eps: Fraction,
        time_limit: float | None,
        progress: Progress,
    ) -> None:
        self.workers, self.plugin, self.cells, self.eps = workers, plugin, cells, eps
        self.progress = progress
        # The wall clock, because workers on other machines must read the same deadline.
        self.end = time.time() + time_limit if time_limit else math.inf
        # An unfinished exact search may have found little, so some time is kept for climbing.
        self.deadline = self.end - min(_NUMERIC_SECONDS, _NUMERIC_SHARE * (time_limit or 0))
        self.vetting = vetted(workers, plugin, cells, eps, self.deadline)
        played = workers.submit(plugin, first_games, cells, eps)
        for _ in range(min(workers.jobs, cells.k) - 1):
            workers.submit(plugin, _start)
        self.seeds, self.seeded = played()

    def exactly(self, path: PathLike | None) -> Searched:
        """First on the chance that the plugin ignores predictions, then in full if it does not."""
        store = self._checkpoint(path) if path else None
        start = Progression(replace(self.cells, blind=True, wide=True), 0, Searched())
        cells, done, searched = store.load(start, self._former) if store else start
        if self.vetting.obstacle:
            return Searched(complete=False, obstacle=self.vetting.obstacle)
        try:
            found = self._search(cells, done, searched, store)
            if (found.obstacle or "").startswith(LOOKED):
                found = self._search(replace(self.cells, wide=True), 0, Searched(), store)
        except KeyboardInterrupt:
            if not store:
                raise
            raise KeyboardInterrupt(f"interrupted; the same command resumes from {path}") from None
        return found

    def _search(
        self, cells: Cells, done: int, searched: Searched, store: Checkpoint | None
    ) -> Searched:
        unfinished, saved, saved_at = Searched(), done, -math.inf
        try:
            for wait in self.workers.ahead(self._submissions(cells, done)):
                found = wait()
                if found.obstacle:
                    return found
                if not (found.complete and unfinished.complete):
                    unfinished += found
                    continue
                done, searched = done + 1, searched + found
                self.progress(done, len(cells))
                if store and time.monotonic() - saved_at > _SECONDS_BETWEEN_SAVES:
                    store.save(Progression(cells, done, searched))
                    saved, saved_at = done, time.monotonic()
        finally:
            if store and done > saved:
                store.save(Progression(cells, done, searched))
        return replace(searched + unfinished, complete=done == len(cells))

    def _submissions(self, cells: Cells, first: int) -> Iterator[Callable[[], Searched]]:
        findings = (self.seeded.robustness, self.seeded.consistency)
        floors = tuple(finding.value if finding else Fraction(1) for finding in findings)
        for index in range(first, len(cells)):
            if time.time() > self.deadline:
                return
            task = (self.eps, cells[index], floors, self.deadline)
            yield self.workers.submit(self.plugin, _search_cell, *task)

    def _checkpoint(self, path: PathLike) -> Checkpoint:
        question = {
            "k": self.cells.k,
            "eps": exact_text(self.eps),
            "all_labelings": self.cells.all_labelings,
            **self.cells.setting.to_json(),
        }
        return Checkpoint(path, question, self.vetting.fingerprint)

    def _former(self, schema: int) -> str | None:
        if self.plugin.builtin:
            return self.vetting.fingerprint
        task = (schema, self.cells.k, self.eps)
        return self.workers.submit(self.plugin, _fingerprint_in, *task)()

    def numerically(self, progress: Progress) -> Searched:
        deadline = time.time() + _NUMERIC_SECONDS if self.end == math.inf else self.end
        task = (self.eps, self.seeds, self.cells, deadline)
        waits = [self.workers.submit(self.plugin, _climb, n, *task) for n in range(_CLIMBS)]
        found = Searched()
        for done, wait in enumerate(waits, 1):
            found += wait()
            progress(done, _CLIMBS)
        return found


def _unseen(done: float, total: float) -> None:
    """Progress that is not shown."""


def _start(plugin: Plugin) -> None:
    """A worker that is sent this starts up now, and not when the first cells are waiting."""


def _fingerprint_in(plugin: Plugin, schema: int, k: int, eps: Fraction) -> str | None:
    """The plugin's fingerprint in an older schema, or None if results of that time may be wrong."""
    from lbexplorer.search import former

    with silenced():
        if not former.means_the_same(plugin, k, eps):
            return None
        return former.checkpoint_fingerprint(plugin) if schema == 1 else fingerprint(plugin)


def _search_cell(
    plugin: Plugin, eps: Fraction, cell: Cell, floors: tuple[Number, Number], deadline: float
) -> Searched:
    if time.time() > deadline:
        return Searched(complete=False)
    with silenced():
        return search_cell(plugin, eps, cell, floors, deadline - time.time())


def _as_played(plugin: Plugin, found: Searched, eps: Fraction) -> Searched:
    findings = filter(None, (found.robustness, found.consistency))
    return sum((witness(plugin, finding.instance, eps) for finding in findings), Searched())


def _climb(
    plugin: Plugin,
    number: int,
    eps: Fraction,
    seeds: list[Instance],
    cells: Cells,
    deadline: float,
) -> Searched:
    seconds = deadline - time.time()
    if seconds <= 0:
        return Searched()
    with silenced():
        return climb(plugin, eps, seeds, cells, number, seconds / 4)


def find_worst(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Worst:
    search = Search(workers, plugin, cells, eps, time_limit, progress or _unseen)
    found, setting = search.exactly(checkpoint), cells.setting
    obstacle, notes = found.obstacle, (found + search.seeded).notes
    if found.complete and not obstacle:
        proved = workers.submit(plugin, proved_extremes, found, search.seeded, eps, setting)()
        obstacle, extremes = (proved, []) if isinstance(proved, str) else (None, proved)
        notes += (READS_FLOATS,) * found.reads_floats
    reason = obstacle and f"{plugin.name} {obstacle}"
    require_no_coordinates(reason)
    if obstacle or not found.complete:
        reason = reason or "the time limit was reached"
        climbed = search.numerically(search.progress if obstacle else _unseen) + search.seeded
        # The findings of an unfinished search count only as far as Python repeats them.
        climbed += workers.submit(plugin, _as_played, found, eps)()
        extremes = workers.submit(plugin, witnessed_extremes, climbed, eps, setting)()
        notes = climbed.notes
    robustness, consistency = extremes
    lower = Fraction(1) if setting.servers else formulas.lower_bound(cells.k, eps)
    upper, _ = upper_bound(cells.k, eps, on_line=not setting.any_metric) or (None, "")
    return Worst(
        algorithm=plugin.name,
        k=cells.k,
        eps=eps,
        all_labelings=cells.all_labelings,
        robustness=robustness,
        consistency=consistency,
        lower=lower,
        upper=upper,
        regions=found.regions,
        reason=reason,
        metric="any" if setting.any_metric else "line",
        servers=setting.servers,
        notes=notes,
    )
