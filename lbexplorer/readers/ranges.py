"""Reading the values of k and ε for a sweep, from lists and ranges."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_k, parse_number, parse_positive

Values: TypeAlias = NumberLike | Iterable[NumberLike]

DEFAULT_STEPS = 20
MAX_STEPS = 1_000_000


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


def parse_epsilons(values: Values, steps: int | None, log: bool) -> Steps | list[Fraction]:
    parts = [[parse_positive(end, "eps") for end in part] for part in _parts(values, "eps")]
    if all(len(part) == 1 for part in parts):
        if steps is not None or log:
            raise InputError("--steps and --log need a range of eps, like 0.01..1")
        return list(dict.fromkeys(part[0] for part in parts))
    if len(parts) > 1:
        raise InputError("eps must be one range or a list of values; run two sweeps for both")
    (low, high), count = parts[0], DEFAULT_STEPS if steps is None else steps
    if high < low * (1 + Fraction(1, 10**20)):
        raise InputError("the range of eps must run upwards, like 0.01..1")
    if not 2 <= count <= MAX_STEPS:
        raise InputError(f"steps must be from 2 to {MAX_STEPS:,}, not {count}")
    return Steps(low, high, count, log)
