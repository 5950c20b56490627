"""A function of one variable, as rational formulas on pieces with exact ends."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from sympy import ZZ
from sympy.polys.densetools import dup_shift

from lbexplorer.certificate.upper_checker import Cut
from lbexplorer.core.base.numbers import Number, exact_text
from lbexplorer.engines.symbolic.polynomials import (
    RING,
    Coefficient,
    Terms,
    cancel,
    polynomial,
    terms,
    values_at,
    wrap,
)
from lbexplorer.engines.symbolic.roots import roots


class Quotient(NamedTuple):
    """A quotient of two integer polynomials in lowest terms. Infinity is 1 over 0."""

    top: Terms
    bottom: Terms

    @staticmethod
    def of(top: Coefficient, bottom: Coefficient) -> "Quotient":
        top, bottom = cancel([top, bottom])[1]
        sign = -1 if (terms(bottom) or terms(top))[-1] < 0 else 1
        return Quotient(terms(sign * top), terms(sign * bottom))

    @staticmethod
    def constant(value: Number) -> "Quotient":
        return Quotient.of(1, 0) if value == math.inf else Quotient.of(*value.as_integer_ratio())

    @staticmethod
    def of_formula(formula: Callable[[Any], Any]) -> "Quotient":
        """A function that does plain arithmetic on its argument, as a quotient."""
        function = formula(RING.to_field().gens[0])
        return Quotient.of(wrap(function.numer), wrap(function.denom))

    def at(self, x: Fraction) -> Number:
        top, bottom = values_at(self, x)
        return Fraction(top, bottom) if bottom else math.inf

    def meets(self, other: "Quotient", point: Cut) -> bool:
        """Whether the two have the same value at this positive point. A pole meets nothing."""
        a, b, c, d = map(polynomial, (*self, *other))
        if self == other or not b or not d:
            return self == other
        has_pole = point in roots(terms(b * d))
        return not has_pole and point in roots(terms(a * d - b * c))

    def shifted(self) -> "Quotient":
        """The quotient whose value at x is this one's at x + 1."""
        top, bottom = (tuple(map(int, dup_shift(list(p[::-1]), 1, ZZ)))[::-1] for p in self)
        return Quotient(top, bottom)

    def text(self, variable: str = "eps") -> str:
        """The formula as `prove` reads it, such as "1 + 4/eps + 8/eps^2", or "inf"."""
        if not self.bottom:
            return "inf"
        if not any(self.bottom[:-1]):
            return _sum(self.top, variable, self.bottom[-1], len(self.bottom) - 1)
        top = _sum(self.top, variable)
        return f"{f'({top})' if ' ' in top else top}/({_sum(self.bottom, variable)})"


def _sum(coefficients: Terms, variable: str, divisor: int = 1, lowered: int = 0) -> str:
    """Write a polynomial over divisor·variable^lowered term by term, with the constant first."""
    powers = sorted(enumerate(coefficients, -lowered), key=lambda term: (abs(term[0]), -term[0]))
    parts = [_term(Fraction(c, divisor), variable, power) for power, c in powers if c]
    return " + ".join(parts).replace("+ -", "- ") or "0"


def _term(factor: Fraction, variable: str, power: int) -> str:
    if power == 0:
        return exact_text(factor)
    name = variable if abs(power) == 1 else f"{variable}^{abs(power)}"
    top, bottom = map(exact_text, factor.as_integer_ratio())
    if power < 0:
        return f"{top}/{name}" if bottom == "1" else f"{top}/({bottom}*{name})"
    product = {"1": name, "-1": f"-{name}"}.get(top, f"{top}*{name}")
    return product if bottom == "1" else f"{product}/{bottom}"


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`, which may be a single point.

    An irrational end is given to 40 digits, and is the root of its polynomial that lies there.
    Polynomials are integer coefficients from the constant upwards, and None at a rational end.
    """

    low: Fraction
    high: Fraction
    includes_low: bool
    includes_high: bool
    low_polynomial: tuple[int, ...] | None = None
    high_polynomial: tuple[int, ...] | None = None

    @staticmethod
    def of(first: tuple[Cut, Cut], last: tuple[Cut, Cut]) -> "Interval":
        """From one part to a later one. A part is an open interval, or a point if its ends meet."""
        low, high = first[0], last[1]
        includes = first[0] == first[1], last[0] == last[1]
        return Interval(low.low, high.low, *includes, low.rising or None, high.rising or None)

    @staticmethod
    def all_of(parts: Iterable[tuple[Cut, Cut]]) -> tuple["Interval", ...]:
        """The longest intervals that these ascending parts make up."""
        runs: list[list[tuple[Cut, Cut]]] = []
        for low, high in parts:
            last = runs[-1][-1] if runs else None
            if last and last[1] == low and (low == high or last[0] == last[1]):
                runs[-1].append((low, high))
            else:
                runs.append([(low, high)])
        return tuple(Interval.of(run[0], run[-1]) for run in runs)

    def __contains__(self, x: Fraction) -> bool:
        is_an_end = (x == self.low and self.includes_low) or (x == self.high and self.includes_high)
        return is_an_end or self.low < x < self.high


class Part(NamedTuple):
    """A formula on the open interval between two cuts, or on one point if they are equal."""

    low: Cut
    high: Cut
    formula: Quotient


def joined(parts: Iterable[Part]) -> list[tuple[Quotient, list[Part]]]:
    """Gather ascending parts that leave no gap into pieces: a formula, and the parts that have it.

    A point joins the piece before it if that has the same value there, or else the piece after it.
    """
    pieces: list[tuple[Quotient, list[Part]]] = []
    for part in parts:
        formula, earlier = pieces[-1] if pieces else (part.formula, [])
        is_after_a_point = len(earlier) == 1 and earlier[0].low == earlier[0].high
        is_met = formula.meets(part.formula, part.low)
        if earlier and (formula == part.formula or (is_met and part.low == part.high)):
            earlier.append(part)
        elif is_after_a_point and is_met:
            pieces[-1] = part.formula, [*earlier, part]
        else:
            pieces.append((part.formula, [part]))
    return [(_simplest(formula, run), run) for formula, run in pieces]


def _simplest(formula: Quotient, run: list[Part]) -> Quotient:
    """On a single rational point, a formula is just its value."""
    low, high = run[0].low, run[-1].high
    return Quotient.constant(formula.at(low.low)) if low == high and not low.rising else formula
