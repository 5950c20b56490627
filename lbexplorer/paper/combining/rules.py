"""The mixing rules F of Theorems 37, 38 and 39, and their mean along one request."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import mpmath
from mpmath import mpf

from lbexplorer.core.base.reals import to_fraction, to_mpf

_GUARD_BITS = 192


@dataclass(frozen=True)
class Rule:
    """A mixing rule: the probability F(z) of imitating Y when the costs have the ratio X/Y = z.

    F(z) = log(offset + slope·z)/length, clipped to [0, 1]. The combiner then pays at most
    `factor`·Y. It also pays at most (1+ε)·X on inputs with Y ≤ c·X, or on all inputs if `c` is
    None.
    """

    offset: int
    slope: Fraction
    length: Fraction
    factor: Fraction
    c: Fraction | None

    def at(self, x: Fraction, y: Fraction) -> Fraction:
        """F(x/y)."""
        return self.mean(x, y, Fraction(0), Fraction(0))

    def mean(self, x: Fraction, y: Fraction, dx: Fraction, dy: Fraction) -> Fraction:
        """The mean of F while the costs (x, y), not both 0, grow by (dx, dy)."""
        # Along the way F is log(top/bottom)/L, and both are linear in s from 0 to 1.
        top = (self.offset * y + self.slope * x, self.offset * dy + self.slope * dx)
        if top[0] <= y and sum(top) <= y + dy:
            return Fraction(0)
        with mpmath.workprec(_precision(x, y, dx, dy, *top)):
            return to_fraction(self._integral(*map(to_mpf, (*top, y, dy))))

    def _integral(self, top: mpf, d_top: mpf, bottom: mpf, d_bottom: mpf) -> mpf | int:
        """Integrate F over s from 0 to 1, in pieces on which it is 0, 1 or not clipped."""
        length = to_mpf(self.length)
        cap = mpmath.exp(length)
        cuts = {mpf(0), mpf(1)}
        for level in (1, cap):
            speed = d_top - level * d_bottom
            if speed and 0 < (s := (level * bottom - top) / speed) < 1:
                cuts.add(s)
        total = mpf(0)
        for start, end in pairwise(sorted(cuts)):
            middle, width = (start + end) / 2, end - start
            high, low = top + middle * d_top, bottom + middle * d_bottom
            if high >= cap * low:
                total += width
            elif high > low:
                above = _mean_log(top + start * d_top, width * d_top)
                below = _mean_log(bottom + start * d_bottom, width * d_bottom)
                total += width * (above - below) / length
        return min(max(total, 0), 1)


def _mean_log(start: mpf, growth: mpf) -> mpf:
    """The mean of log over [start, start + growth], written to lose no digits if growth is tiny."""
    h = growth / start
    return mpmath.log(start) + ((1 + 1 / h) * mpmath.log1p(h) - 1 if h else 0)


def _precision(*costs: Fraction) -> int:
    """Return the bits to compute with, which is more if the costs differ widely in size.

    An error in a probability is multiplied by the largest cost, and must stay far below the least.
    """
    sizes = [c.numerator.bit_length() - c.denominator.bit_length() for c in costs if c]
    return _GUARD_BITS + max(sizes) - min(sizes)
