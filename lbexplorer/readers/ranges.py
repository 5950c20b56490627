"""Reading ranges: a span of real numbers to prove something on, or the values of a sweep."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_k, parse_number, parse_positive

Values: TypeAlias = NumberLike | Iterable[NumberLike]
Span: TypeAlias = str | tuple[NumberLike, NumberLike]

DEFAULT_STEPS, DEFAULT_NOISE_STEPS = 20, 11
MAX_STEPS = 1_000_000
# Digits and what may stand between them. A dash after a digit would be a range, as in "0-1".
_LIST_OR_RANGE = re.compile(r"(?!.*(\.\.\.|\d *-))[-+\d./e, ]+")


def is_range(given: object) -> bool:
    return isinstance(given, tuple | list) or ".." in str(given)


def parse_span(given: object, what: str) -> tuple[Fraction, Fraction]:
    """The two ends of "0..1" or of a pair. They ascend from 0 or more."""
    ends = given if isinstance(given, tuple | list) else str(given).split("..")
    if len(ends) != 2 or "..." in str(given):
        raise InputError(f"{what} must be a range like 0..1, not {quoted(given)}")
    low, high = (parse_number(end, f"each end of the range of {what}") for end in ends)
    if not 0 <= low < high:
        raise InputError(
            f"the range {quoted(given)} of {what} must run upwards from 0 or more, like 0..1"
        )
    if max(high.numerator, high.denominator, low.denominator) > 10**100:
        raise InputError(f"an end of the range of {what} has more than 100 digits; round it")
    return low, high


def _parts(values: Values, what: str) -> list[list[object]]:
    """Split a list into its items. Each is [value], or has the two ends of a range."""
    items = values.split(",") if isinstance(values, str) else values
    parts: list[list[object]] = [
        [*item.split("..")] if isinstance(item, str) else [item]
        for item in (items if isinstance(items, Iterable) else [items])
    ]
    has_ellipsis = isinstance(values, str) and "..." in values
    if not parts or has_ellipsis or max(map(len, parts)) > 2:
        raise InputError(
            f"{what} must be a list like 2,3 or a range like 2..8, not {quoted(values)}"
        )
    return parts


def parse_ks(values: Values) -> list[int]:
    ks: list[int] = []
    for part in _parts(values, "k"):
        ends = [parse_number(end, "k") for end in part]
        low, high = (parse_k(int(n) if n.denominator == 1 else str(n)) for n in (ends[0], ends[-1]))
        if low > high:
            raise InputError(f"the range of k runs downwards; write it as {high}..{low}")
        ks += range(low, high + 1)
    return list(dict.fromkeys(ks))


@dataclass(frozen=True)
class Steps:
    """`count` values from `low` to `high`, with equal gaps or, if `log` is true, equal ratios."""

    low: Fraction
    high: Fraction
    count: int
    log: bool

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Fraction]:
        gaps = self.count - 1
        yield self.low
        if self.log:
            # Decimal gives the same digits on every machine. The values are rounded to three
            # digits, or to as many as keep them distinct.
            wide, whole = Context(prec=60), self.high / self.low
            growth = wide.divide(wide.ln(wide.divide(whole.numerator, whole.denominator)), gaps)
            narrow = Context(prec=max(3, 2 - growth.adjusted()))
            start = wide.divide(Decimal(self.low.numerator), self.low.denominator)
            for i in range(1, gaps):
                yield Fraction(narrow.multiply(start, wide.exp(wide.multiply(growth, i))))
        else:
            step = (self.high - self.low) / gaps
            yield from (self.low + i * step for i in range(1, gaps))
        yield self.high


Numbers: TypeAlias = Steps | list[Fraction]


@dataclass
class Spacing:
    """How --steps and --log divide a sweep's ranges, and whether any range has used them."""

    steps: int | None
    log: bool
    _divided: bool = False
    _logarithmic: bool = False

    def divide(self, low: Fraction, high: Fraction, default_steps: int) -> Steps:
        count = default_steps if self.steps is None else self.steps
        if not 2 <= count <= MAX_STEPS:
            raise InputError(f"steps must be from 2 to {MAX_STEPS:,}, not {count}")
        log = self.log and low > 0
        self._divided = True
        self._logarithmic |= log
        return Steps(low, high, count, log)

    def require_used(self, example: str) -> None:
        if not self._divided and (self.steps is not None or self.log):
            raise InputError(f"--steps and --log need a range of {example}")
        if self.log and not self._logarithmic:
            raise InputError("--log needs a range that starts above 0, like noisy:0.01..1")


def _list_or_range(
    parts: list[list[Fraction]], what: str, example: str, spacing: Spacing, default_steps: int
) -> Numbers:
    if all(len(part) == 1 for part in parts):
        return list(dict.fromkeys(part[0] for part in parts))
    if len(parts) > 1:
        raise InputError(f"{what} must be one range or a list of values; run two sweeps for both")
    low, high = parts[0]
    if high <= low * (1 + Fraction(1, 10**20)):
        raise InputError(f"the range of {what} must run upwards, like {example}")
    return spacing.divide(low, high, default_steps)


def parse_epsilons(values: Values, spacing: Spacing) -> Numbers:
    parts = [[parse_positive(end, "eps") for end in part] for part in _parts(values, "eps")]
    return _list_or_range(parts, "eps", "0.01..1", spacing, DEFAULT_STEPS)


def parse_noise(predictions: str, spacing: Spacing) -> Numbers:
    """Read "perfect", or "noisy:" followed by a list or a range of probabilities."""
    kind, _, values = str(predictions).strip().lower().partition(":")
    if kind == "perfect" and not values:
        return [Fraction(0)]
    if kind != "noisy" or not _LIST_OR_RANGE.fullmatch(values):
        raise InputError(
            "predictions must be perfect, a list like noisy:0,0.5 or a range like noisy:0..1, "
            f"not {quoted(predictions)}"
        )
    parts = [[parse_number(end, "noise") for end in part] for part in _parts(values, "noise")]
    if not all(0 <= end <= 1 for part in parts for end in part):
        raise InputError(
            f"noise is a probability, and {quoted(values)} is not within 0..1; mend it"
        )
    return _list_or_range(parts, "noise", "noisy:0..1", spacing, DEFAULT_NOISE_STEPS)
