"""Results beyond the paper, on the line. Each has a command that derives it, with certificates."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

_NANO = Fraction(1, 10**9)


@dataclass(frozen=True)
class Result:
    """Either R_k = L_k on (0, `tight_up_to`], or R_k(`eps`) lies from `low` to `high`.

    In the second case, no `eps` means that there are no predictions, and `high` may be unknown.
    """

    k: int
    command: str
    eps: Fraction | None = None
    low: Fraction | None = None
    high: Fraction | None = None
    tight_up_to: Fraction | None = None

    def source(self, k: int, eps: Fraction) -> str:
        """Name this result as a source for k and ε, giving its own k and ε where they differ."""
        at = min(eps, self.tight_up_to) if self.tight_up_to else self.eps
        words = [
            *([f"at k = {self.k}"] if k != self.k else []),
            *([] if at == eps else [f"at ε = {float(at):.12g}" if at else "without predictions"]),
        ]
        return " ".join(["certificate", *words])


@dataclass(frozen=True)
class CurveResult:
    """For each ε from `start` to `end`, R_k(ε) is the only root x above 1 of a polynomial.

    `coefficients[j][i]` is that of x^j·ε^i. The polynomial is negative at x = 1.
    """

    k: int
    command: str
    start: Fraction
    end: Fraction
    coefficients: tuple[tuple[int, ...], ...]

    @lru_cache(1024)  # noqa: B019 (These results last as long as the program.)
    def nearest(self, eps: Fraction) -> Result:
        """Return the value to nine decimals, at this ε or else at the nearer end of the curve."""
        eps = min(max(eps, self.start), self.end)
        in_x = [sum(a * eps**i for i, a in enumerate(row)) for row in self.coefficients]

        def is_past_the_root(nanos: int) -> bool:
            return sum((a * (nanos * _NANO) ** j for j, a in enumerate(in_x)), Fraction(0)) >= 0

        high = bisect_left(range(100 * 10**9), True, lo=10**9, key=is_past_the_root) * _NANO
        return Result(self.k, self.command, eps, high - _NANO, high)


def _tight(k: int, end: str) -> Result:
    return Result(k, f"lbx solve --k {k} --eps 0..{end} --bound L", tight_up_to=Fraction(end))


def _value(k: int, eps: str | None, low: str, high: str) -> Result:
    command = f"lbx solve --k {k}" + (f" --eps {eps}" if eps else "")
    return Result(k, command, Fraction(eps) if eps else None, Fraction(low), Fraction(high))


RESULTS = (
    _value(2, None, "3", "3"),
    _tight(3, "2.649435914"),
    _value(3, None, "3.649435914", "3.649435915"),
    _tight(4, "1.980920347"),
    _value(4, "2", "7.047115685", "7.047115686"),
    _value(4, "3", "4.853960166", "4.853960167"),
    _value(4, None, "4.396096124", "4.396096125"),
    _tight(5, "1/10"),
    _value(5, "1", "61", "61"),
    _value(5, "2", "9.779378934", "9.779378935"),
    _value(5, None, "4.705710264", "4.705710265"),
    Result(6, "lbx solve --k 6 --bound 5.014", low=Fraction("5.014")),
)
CURVES = (
    CurveResult(
        4,
        "lbx solve --k 4 --eps 0..4",
        Fraction("1.980920348"),
        Fraction("3.396096124"),
        ((-16, -6, 1, 1), (-24, -28, -11, -2), (-8, -6, 1, 1), (0, 0, 1)),
    ),
)


def results_for(eps: Fraction) -> Iterator[Result]:
    """Yield all results, with each curve as its point that says most about this ε."""
    yield from RESULTS
    yield from (curve.nearest(eps) for curve in CURVES)
