"""The highest ratio on a region where probabilities depend on distances.

The ratio is then a quotient of polynomials, and we can ask whether it passes a given number. We
keep a *ceiling* that no region so far passes. When a region does, the ceiling is raised to a simple
number that is within `WIDTH` of a witness. If inputs also reach that number, or some curve of
inputs tends to it, it is the exact supremum.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from lbexplorer.core.base.numbers import Number
from lbexplorer.core.base.simplest import simplest_between
from lbexplorer.core.cones.cone import POSITIVE, ZERO
from lbexplorer.engines.search.findings import CLOSENESS, Finding
from lbexplorer.engines.symbolic.curved import CurvedRegion, Demand, Point, Quotient

WIDTH = Fraction(1, 1000)
# A ratio that passes this is given no ceiling.
_HUGE = 10**30


def _simplest_above(low: Fraction, step: Fraction) -> Fraction:
    return simplest_between(low + (0 if step == WIDTH else step / 2), low + step)


class Bracketing:
    """It collects `findings` while it works.

    `game` plays a point of the region, and returns None if rounding has moved the point out of it.
    """

    def __init__(
        self, region: CurvedRegion, ratio: Quotient, game: Callable[[Point], Finding | None]
    ) -> None:
        self._region, self._ratio, self._game = region, ratio, game
        self.findings: list[Finding] = []

    def raised(self, ceiling: Number, is_attained: bool) -> Number:
        """The ceiling after this region. `is_attained` says that some input reaches the old one."""
        if ceiling == math.inf:
            if not is_attained:
                self._reaches_infinity()  # Its witness would show that the ceiling is attained.
            return ceiling
        ceiling = Fraction(ceiling)
        if not self._passes(ceiling):
            return ceiling if is_attained else self._settled(ceiling, may_approach=False)
        if self._reaches_infinity():
            return math.inf
        low, step = ceiling, WIDTH
        while self._passes(high := _simplest_above(low := max(low, self._witnessed), step)):
            low, step = high, max(16 * step, step**2)
            if low > _HUGE:
                self._note_an_approach(None)
                return math.inf
        return self._settled(self._narrowed(low, high))

    def _reaches_infinity(self) -> bool:
        """Whether OPT is 0 somewhere, and the cost is not."""
        return self._has((self._ratio.top, POSITIVE), (self._ratio.bottom, ZERO))

    def _narrowed(self, low: Fraction, high: Fraction) -> Fraction:
        """The ratio passes `low` and not `high`. Lower `high` until a witness is close to it."""
        while high - (low := max(low, self._witnessed)) > WIDTH:
            third = (high - low) / 3
            middle = simplest_between(low + third, high - third)
            low, high = (middle, high) if self._passes(middle) else (low, middle)
        simplest = simplest_between(low - CLOSENESS, high + CLOSENESS)
        return simplest if simplest < high and not self._passes(simplest) else high

    def _settled(self, ceiling: Fraction, may_approach: bool = True) -> Fraction:
        """Find out whether a ceiling that the ratio does not pass is its supremum."""
        if self._has((self._ratio.over(ceiling), ZERO), (self._ratio.top, POSITIVE)):
            # If only irrational inputs reach it, we could not say whether it is attained.
            return ceiling if self._witnessed == ceiling else ceiling + CLOSENESS
        if may_approach and self._passes(ceiling * (1 - CLOSENESS)):
            self._note_an_approach(ceiling)
        return ceiling

    def _note_an_approach(self, value: Fraction | None) -> None:
        """The latest witness is close to this value, or to infinity for None."""
        if self.findings and self._region.approaches(self._ratio, value):
            finding = replace(self.findings[-1], value=value or math.inf, attained=False)
            self.findings += [finding] if finding.is_close else []

    @property
    def _witnessed(self) -> Fraction:
        # A witness is scored against its own optimum, which may be free where our yardstick is not.
        finite = (Fraction(f.value) for f in self.findings if f.value < math.inf)
        return max(finite, default=Fraction(0))

    def _passes(self, bound: Fraction) -> bool:
        return self._has((self._ratio.over(bound), POSITIVE))

    def _has(self, *demands: Demand) -> bool:
        point = self._region.find(*demands)
        if point and (finding := self._game(point)):
            self.findings.append(replace(finding, attained=True))
        return point is not None
