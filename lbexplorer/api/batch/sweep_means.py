"""An experiment's means over the seeds. They are updated row by row, so no row has to be kept."""

import math
from dataclasses import dataclass, field
from decimal import Context, Decimal, localcontext
from fractions import Fraction

from lbexplorer.api.batch.results_file import Row, stored_number
from lbexplorer.core.base.numbers import Number

_GROUP = ("algorithm", "instance", "metric", "k", "eps", "noise")


@dataclass(frozen=True)
class Mean:
    """The `games` of one algorithm that differ only in their seed.

    `noise` is None if the predictions are the instance's own. In `failed` further games the plugin
    failed, and those do not count. `ratio` is the mean cost/OPT, or None if no game was finished.
    `relative_error` is the mean η/OPT, or None if η is undefined because the predictions repeat.
    Both are rounded, unless `exact` says that all the games gave the same exact values.

    `interval` is a 95% confidence interval for the mean ratio, from Student's t distribution. It
    needs two games at least, and a finite ratio.
    """

    algorithm: str
    instance: str
    metric: str
    k: int
    eps: Fraction
    noise: Fraction | None
    games: int
    failed: int
    ratio: Number | None
    relative_error: Number | None
    exact: bool
    interval: tuple[Fraction, Fraction] | None


@dataclass
class _Column:
    """The mean and the spread of one column, by Welford's method. A float could overflow."""

    name: str
    count: int = 0
    mean: Decimal = Decimal(0)
    squares: Decimal = Decimal(0)  # The sum of the squared distances from the mean.
    infinite: bool = False
    only_text: str | None = None  # The value in every row so far, if they agree and are exact.

    def add(self, row: Row) -> None:
        if not (text := row[self.name]):
            return
        is_exact = str(row["exact"]).lower() == "true"
        self.only_text = text if is_exact and (not self.count or text == self.only_text) else None
        self.count += 1
        if text == "inf":
            self.infinite = True
            return
        with localcontext(Context()):
            value = Decimal(row[f"{self.name}_decimal"])
            step = value - self.mean
            self.mean += step / self.count
            self.squares += step * (value - self.mean)

    def value(self) -> Number | None:
        if self.infinite:
            return math.inf
        if self.only_text:
            return stored_number(self.only_text)
        return Fraction(self.mean) if self.count else None

    def interval(self) -> tuple[Fraction, Fraction] | None:
        from scipy.special import stdtrit

        if self.count < 2 or not isinstance(mean := self.value(), Fraction):
            return None
        with localcontext(Context()):
            standard_error = (self.squares / (self.count - 1) / self.count).sqrt()
        margin = Fraction(standard_error) * Fraction(float(stdtrit(self.count - 1, 0.975)))
        return min(mean, max(Fraction(1), mean - margin)), mean + margin  # No ratio is below 1.


@dataclass
class _Group:
    ratio: _Column = field(default_factory=lambda: _Column("ratio"))
    error: _Column = field(default_factory=lambda: _Column("relative_error"))
    failed: int = 0


class Means:
    """Collects rows, whether they were just computed or read back from a file as text."""

    def __init__(self) -> None:
        self._groups: dict[tuple[str, ...], _Group] = {}

    def add(self, row: Row) -> None:
        group = self._groups.setdefault(tuple(str(row[name] or "") for name in _GROUP), _Group())
        group.failed += bool(row["error"])
        group.ratio.add(row)
        group.error.add(row)

    def result(self) -> tuple[Mean, ...]:
        return tuple(
            Mean(
                algorithm,
                instance,
                metric,
                int(k),
                Fraction(stored_number(eps)),
                Fraction(stored_number(noise)) if noise else None,
                games=group.ratio.count,
                failed=group.failed,
                ratio=group.ratio.value(),
                relative_error=group.error.value(),
                exact=bool(
                    group.ratio.only_text and (group.error.only_text or not group.error.count)
                ),
                interval=group.ratio.interval(),
            )
            for (algorithm, instance, metric, k, eps, noise), group in self._groups.items()
        )
