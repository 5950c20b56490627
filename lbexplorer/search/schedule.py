"""Sharing out one search among the workers, cell by cell."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

from lbexplorer.adversaries.catalogue import ADVERSARIES
from lbexplorer.base.files import PathLike
from lbexplorer.base.numbers import Number, exact_text
from lbexplorer.model.instance import Instance
from lbexplorer.plugins.naming import Algorithm, is_randomised, require_fit, resolve
from lbexplorer.plugins.sources import Plugin
from lbexplorer.referee.game import RandomisedError
from lbexplorer.scoring.duel import play_tree
from lbexplorer.search.cells import LOOKED, Cell, Cells, silenced
from lbexplorer.search.checkpoint import Checkpoint
from lbexplorer.search.extremes import Worst, replayed
from lbexplorer.search.numeric import climb, witness
from lbexplorer.search.vetting import Vetting, is_copied, vet
from lbexplorer.search.worst_case import CLOSENESS, Searched, search_cell
from lbexplorer.theory import formulas
from lbexplorer.theory.known import upper_bound
from lbexplorer.workers.pool import Progress, Workers

_CLIMBS = 32
_NUMERIC_SECONDS = 20.0
_SECONDS_BETWEEN_SAVES = 1.0


def searchable(algorithm: Algorithm, k: int) -> Plugin:
    plugin = resolve(algorithm)
    require_fit(plugin, k)
    if is_randomised(plugin):
        raise RandomisedError(plugin.name)
    return plugin


def vetted(workers: Workers, plugin: Plugin, k: int, eps: Fraction) -> Vetting:
    if plugin.builtin:
        return Vetting(None, plugin.source.digest())
    first, twin = workers.submit(plugin, vet, k, eps), workers.submit_twin(plugin, vet, k, None)
    return first().compared_with(twin())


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
        self.deadline = time.time() + time_limit if time_limit else math.inf
        self.vetting = vetted(workers, plugin, cells.k, eps)
        self.seeds, self.seeded = workers.submit(plugin, _against_the_paper, cells.k, eps)()

    def exactly(self, path: PathLike | None) -> Searched:
        """First on the chance that the plugin ignores predictions, then in full if it does not."""
        store = self._checkpoint(path) if path else None
        blind, done, searched = store.load(self._former) if store else (True, 0, Searched())
        if self.vetting.obstacle:
            return Searched(complete=False, obstacle=self.vetting.obstacle)
        try:
            found = self._search(replace(self.cells, blind=blind), done, searched, store)
            if (found.obstacle or "").startswith(LOOKED):
                found = self._search(self.cells, 0, Searched(), store)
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
                    store.save(cells.blind, done, searched)
                    saved, saved_at = done, time.monotonic()
        finally:
            if store and done > saved:
                store.save(cells.blind, done, searched)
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
        }
        return Checkpoint(path, question, self.vetting.fingerprint)

    def _former(self) -> tuple[str | None, bool]:
        if self.plugin.builtin:
            return self.vetting.fingerprint, True
        return self.workers.submit(self.plugin, _as_first_released, self.cells.k, self.eps)()

    def numerically(self) -> Searched:
        deadline = time.time() + _NUMERIC_SECONDS if self.deadline == math.inf else self.deadline
        task = (self.eps, self.seeds, self.cells.all_labelings, deadline)
        waits = [self.workers.submit(self.plugin, _climb, n, *task) for n in range(_CLIMBS)]
        found = Searched()
        for done, wait in enumerate(waits, 1):
            found += wait()
            self.progress(done, _CLIMBS)
        return found


def _as_first_released(plugin: Plugin, k: int, eps: Fraction) -> tuple[str | None, bool]:
    from lbexplorer.search import former

    if is_copied(plugin):  # Its fingerprint missed some edits.
        return None, False
    with silenced():
        return former.checkpoint_fingerprint(plugin), former.means_the_same(plugin, k, eps)


def _against_the_paper(plugin: Plugin, k: int, eps: Fraction) -> tuple[list[Instance], Searched]:
    """The games that the paper's trees produce, worst first, and what they witness."""
    hits = tuple(map(Fraction, range(k)))
    with silenced():
        results = [
            play_tree(plugin, name, tree, replay=False)
            for name, adversary in ADVERSARIES.items()
            if adversary.trees and adversary.applies(k, eps, Fraction(1))
            for tree in adversary.trees(k, eps, CLOSENESS)
        ]
        results.sort(key=lambda result: result.ratio, reverse=True)
        seeds = [
            *(result.instance for result in results[:6]),
            Instance(hits, hits, tuple(range(k))),
        ]
        perfect = [r.instance for r in results if r.verdict == "inconsistent"][:1]
        return seeds, sum((witness(plugin, seed, eps) for seed in (*seeds, *perfect)), Searched())


def _search_cell(
    plugin: Plugin, eps: Fraction, cell: Cell, floors: tuple[Number, Number], deadline: float
) -> Searched:
    if time.time() > deadline:
        return Searched(complete=False)
    with silenced():
        return search_cell(plugin, eps, cell, floors, deadline - time.time())


def _climb(
    plugin: Plugin,
    number: int,
    eps: Fraction,
    seeds: list[Instance],
    all_labelings: bool,
    deadline: float,
) -> Searched:
    seconds = deadline - time.time()
    if seconds <= 0:
        return Searched()
    with silenced():
        return climb(plugin, eps, seeds, all_labelings, number, seconds / 4)


def find_worst(
    workers: Workers,
    plugin: Plugin,
    cells: Cells,
    eps: Fraction,
    time_limit: float | None = None,
    checkpoint: PathLike | None = None,
    progress: Progress | None = None,
) -> Worst:
    search = Search(workers, plugin, cells, eps, time_limit, progress or (lambda *_: None))
    found = search.exactly(checkpoint)
    reason: str | None
    if found.obstacle:
        found = replace(search.numerically(), obstacle=found.obstacle)
        reason = f"{plugin.name} {found.obstacle}"
    else:
        reason = None if found.complete else "the time limit was reached"
    found += search.seeded if reason else Searched()
    robustness, consistency = workers.submit(plugin, replayed, found, eps, reason is None)()
    lower, (upper, _) = formulas.lower_bound(cells.k, eps), upper_bound(cells.k, eps) or (None, "")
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
    )
