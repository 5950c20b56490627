"""Bracketing the best randomised robustness. Each end counts only once the checker accepts it."""

import json
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path

from lbexplorer.certificate import random_checker
from lbexplorer.core.base.deadline import check_deadline
from lbexplorer.core.base.display import rounded_up
from lbexplorer.core.base.files import PathLike, write_text
from lbexplorer.engines.randomised.boxes import NoTableError, table_for
from lbexplorer.engines.randomised.lower import adversaries
from lbexplorer.engines.randomised.question import (
    MAX_K_OF_A_TABLE,
    Precision,
    Question,
    known_upper,
)
from lbexplorer.engines.randomised.table import Table
from lbexplorer.engines.randomised.weighted import WeightedInputs, prefix_family
from lbexplorer.engines.solving.evidence import LOWER, UPPER
from lbexplorer.paper.adversaries.certified import certificate_text
from lbexplorer.running.workers.pool import Progress

# Coarser tables come first, so that a search that is stopped has an upper end to show. Each has
# this many times the room of the next, and so takes about this many times less work.
_COARSENING = 8
_COARSEST = Fraction(1, 2)
# The least room, as a part of the lower end. Three free servers have one more share to cut.
_FINEST, _FINEST_FREE = Fraction(1, 10**8), Fraction(1, 4000)
_WORK_OF_THE_TABLES = 3  # Progress counts the search for the lower end as 1.


class RandomisedSearch:
    """The search for one question. Whenever it is stopped, `low` and `high` are true.

    `adversary` forces `low`, and `table` is the best algorithm that has been found and checked.
    """

    def __init__(self, question: Question, progress: Progress | None = None) -> None:
        self.question, self._progress = question, progress
        k, eps = question.k, question.eps
        self.family = prefix_family(k, eps) if eps and not question.servers else None
        self.adversary: WeightedInputs | None = self.family
        self.table: Table | None = None
        self._known = known_upper(k, eps).value
        self._done, self._total = 0.0, 1.0

    @property
    def low(self) -> Fraction:
        return self.adversary.bound if self.adversary else Fraction(1)

    @property
    def high(self) -> Fraction:
        return self.table.bound if self.table else self._known

    @property
    def target(self) -> Fraction:
        """The upper end that would answer the question."""
        return self.question.bound or self.question.precision.above(self.low)

    @property
    def is_refuted(self) -> bool:
        """Whether a bound was asked about, and the adversary forces more."""
        return self.question.bound is not None and self.low > self.question.bound

    @property
    def is_achieved(self) -> bool:
        """Whether a bound was asked about, and some algorithm meets it."""
        return self.question.bound is not None and self.high <= self.question.bound

    def run(self) -> str | None:
        """Search for both ends. Return None if that answers the question, and else the reason."""
        if self.question.k > MAX_K_OF_A_TABLE:
            if not self.is_achieved:
                self.raise_low()
            reason = f"lbx searches for randomised algorithms only up to k = {MAX_K_OF_A_TABLE}"
        else:
            self._total += _WORK_OF_THE_TABLES
            self.raise_low()
            reason = self._lower_high()
        if self._known <= self.target < self.high:
            self.table = None
        return None if self.is_refuted or self.high <= self.target else reason

    def raise_low(self) -> None:
        k, eps, servers = self.question.k, self.question.eps, self.question.servers
        for found in adversaries(k, eps, servers, self._reporter(1)):
            if found.bound > self.low and random_checker.check(found.certificate()).valid:
                self.adversary = found
            if self.is_refuted:
                return

    def _lower_high(self) -> str:
        """Find and check a table for each stage. Return the reason why there is no finer one."""
        k, eps, servers = self.question.k, self.question.eps, self.question.servers
        works = {bound: float(1 / (bound / self.low - 1)) for bound in self._stages()}
        for bound, work in works.items():
            half = _WORK_OF_THE_TABLES * work / sum(works.values()) / 2
            try:
                table = table_for(k, eps, servers, bound, self._reporter(half))
                if not random_checker.check(table.certificate(), self._reporter(half)).valid:
                    raise NoTableError("rounding spoiled its table")
            except NoTableError as error:
                return f"no algorithm with robustness {rounded_up(bound)} was found, as {error}"
            self.table = table
        return "a table that comes so near the lower end would be too large"

    def _stages(self) -> list[Fraction]:
        """List the bounds to try, from the coarsest down to the target or as near as can be."""
        question = self.question
        least = _FINEST_FREE if question.k == 3 and not question.servers else _FINEST
        bounds, room = [self.target], self.target / self.low - 1
        if room < least:
            if question.bound or self._known <= self.target:
                return []
            bounds, room = [Precision(least).above(self.low)], least
        while not question.bound and (room := room * _COARSENING) <= _COARSEST:
            bounds.append(Precision(room).above(self.low))
        return bounds[::-1]

    def _reporter(self, share: float) -> Progress:
        """Begin a step that is this `share` of the work, and return the function it reports to."""
        start, self._done = self._done, self._done + share

        def report(done: float, total: float) -> None:
            check_deadline()
            if self._progress:
                self._progress(start + share * done / total, self._total)

        return report

    def save(self, folder: PathLike) -> Iterator[Path]:
        """Write the certificates that have been found, and yield their paths."""
        if self.adversary and not self.is_achieved:
            yield _save(self.adversary.certificate(), "inputs", Path(folder, LOWER))
        if self.table:
            yield _save(self.table.certificate(), "boxes", Path(folder, UPPER))


def _save(certificate: Mapping[str, object], long_list: str, path: Path) -> Path:
    dumps = partial(json.dumps, separators=(",", ":"))
    write_text(path, certificate_text(certificate, long_list, dumps))
    return path
