"""The proved pieces of the best robustness, as `solve` returns them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from lbexplorer.core.base.numbers import decimal_text
from lbexplorer.engines.algebraic import exact
from lbexplorer.engines.algebraic.closed_forms import closed_form
from lbexplorer.engines.algebraic.curves import Rows
from lbexplorer.engines.algebraic.envelope import Envelope, Stretch, UnprovedError
from lbexplorer.engines.solving.bracket import DEFAULT_PRECISION
from lbexplorer.engines.solving.cuts import Span
from lbexplorer.engines.solving.effort import Effort
from lbexplorer.engines.solving.game import Layout
from lbexplorer.engines.solving.value import LineSearch
from lbexplorer.engines.symbolic.pieces import Interval, Quotient
from lbexplorer.engines.symbolic.polynomials import polynomial

_DIGITS = 15


@dataclass(frozen=True)
class Piece:
    """For each ε in `interval`, the best robustness is a real root x of a polynomial in x and ε.

    `coefficients[j][i]` is that of x^j·ε^i, and `root` counts the real roots from 1, the largest.
    If the polynomial is linear in x, `formula` is that root. If it has no ε, `formula` is the root
    to 15 digits, and there may be a `closed_form`. Otherwise there is no formula.
    """

    interval: Interval
    coefficients: Rows
    root: int
    formula: str | None
    closed_form: str | None


class PieceSearch:
    """Finds the pieces. If `run` is stopped, those that were proved by then are still there."""

    def __init__(self, layout: Layout, ends: tuple[Fraction, Fraction], effort: Effort) -> None:
        self._layout, self._high, self._effort = layout, ends[1], effort
        self.envelope = Envelope(layout, Span.of(*ends), effort)
        self._end: exact.Exact | None = None

    def run(self) -> None:
        """A piece's lower certificate leaves out its upper end, so the last ε is solved too."""
        self.envelope.run()
        if "lower" in self.envelope.proved[max(self.envelope.proved, key=lambda s: s.span)]:
            search = LineSearch(self._layout, self._high)
            search.decide(search.low, self._effort, DEFAULT_PRECISION)
            search.narrow(DEFAULT_PRECISION, self._effort)
            self._end = exact.proved(search, self._effort) if search.plan else None
            if search.plan and not (self._end and self._end.certificates):
                raise UnprovedError(f"the exact value at ε = {self._high} was not proved")

    def _stretches(self) -> list[Stretch]:
        return sorted(self.envelope.proved, key=lambda stretch: stretch.span)

    def pieces(self) -> tuple[Piece, ...]:
        """Where two pieces meet, the value is that of the later one, even if it jumps there."""
        stretches = self._stretches()
        found = [_piece(stretch, includes_low=n > 0) for n, stretch in enumerate(stretches)]
        if not found or found[-1].interval.high != self._high:
            return tuple(found)
        last, end = stretches[-1], self._end
        if end and end.root != last.curve.at(self._high):
            point = Stretch(end.curve, Span.of(self._high, self._high))
            found.append(_piece(point, includes_low=True))
        elif not end and "lower" in self.envelope.proved[last]:
            return tuple(found)
        closed = replace(found[-1].interval, includes_high=True)
        return (*found[:-1], replace(found[-1], interval=closed))

    def certificates(self) -> Iterator[tuple[str, dict[str, object]]]:
        """Yield each certificate with the name of its file."""
        for number, stretch in enumerate(self._stretches(), 1):
            for side, certificate in self.envelope.proved[stretch].items():
                yield f"piece-{number}-{side}.json", certificate
        yield from self._end.files() if self._end else ()


def _piece(stretch: Stretch, includes_low: bool) -> Piece:
    (rows, n), (low, high) = stretch
    interval = Interval(
        low.low, high.low, includes_low, False, low.rising or None, high.rising or None
    )
    if len(rows) == 2:
        formula = Quotient.of(-polynomial(rows[0]), polynomial(rows[1])).text()
        return Piece(interval, rows, n, formula, None)
    if any(len(row) > 1 for row in rows):
        return Piece(interval, rows, n, None, None)
    root = stretch.curve.at(high.low)
    return Piece(
        interval, rows, n, decimal_text(root.low, _DIGITS), closed_form(root.rising, root.low)
    )
