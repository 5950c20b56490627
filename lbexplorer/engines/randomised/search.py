"""Bracketing the best randomised robustness. Each end counts only once the checker accepts it."""

import json
from collections.abc import Callable, Iterator, Mapping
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
_FINEST = Fraction(1, 10**9)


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
        """The table's bound, unless the search fell short and a better one is known."""
        if not self.table:
            return self._known
        reached = self.table.bound <= self.target
        return self.table.bound if reached else min(self.table.bound, self._known)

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
        question = self.question
        has_tables = question.k <= MAX_K_OF_A_TABLE
        self._total = 4.0 if has_tables else 1.0
        if not self.is_refuted and not self.is_achieved:
            self.raise_low()
        if self.is_refuted:
            return None
        reason = f"lbx searches for randomised algorithms only up to k = {MAX_K_OF_A_TABLE}"
        if has_tables:
            try:
                self._lower_high()
            except NoTableError as error:
                reason = str(error)
        return None if self.high <= self.target else reason

    def raise_low(self) -> None:
        question = self.question
        for found in adversaries(question.k, question.eps, question.servers, self._reporter(1)):
            if found.bound > self.low and random_checker.check(found.certificate()).valid:
                self.adversary = found
            if self.is_refuted:
                return

    def _lower_high(self) -> None:
        question, bounds = self.question, self._stages()
        works = [float(1 / max(bound / self.low - 1, _FINEST)) for bound in bounds]
        for bound, work in zip(bounds, works, strict=True):
            share = (self._total - 1) * work / sum(works) / 2
            failure = f"no algorithm with robustness {rounded_up(bound)} was found"
            if bound / self.low - 1 < _FINEST:
                raise NoTableError(f"{failure}, because floats cannot come so near the lower end")
            try:
                table = table_for(
                    question.k, question.eps, question.servers, bound, self._reporter(share)
                )
            except NoTableError as error:
                raise NoTableError(f"{failure}, because {error}") from None
            report = self._reporter(share)
            checked = random_checker.check(table.certificate(), lambda i, n: report(i / n))  # noqa: B023
            if not checked.valid:
                raise NoTableError(f"{failure}, because rounding spoiled its table")
            self.table = table

    def _stages(self) -> list[Fraction]:
        """List the bounds to try, from the coarsest down to the target."""
        bounds = [self.target]
        room = self.target / self.low - 1
        while room >= _FINEST and (room := room * _COARSENING) <= _COARSEST:
            bounds.append(Precision(room).above(self.low))
        return bounds[::-1]

    def _reporter(self, share: float) -> Callable[[float], None]:
        """Begin a step that is this `share` of the total, and tells what part of it is done."""
        start, self._done = self._done, self._done + share

        def report(part: float) -> None:
            check_deadline()
            if self._progress:
                self._progress(start + part * share, self._total)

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
