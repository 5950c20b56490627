"""Evaluating formulas whose values are irrational, with mpmath."""

from collections.abc import Callable
from fractions import Fraction

import mpmath
from mpmath import mpf

from lbexplorer.core.base.errors import InputError

_MAX_BITS = 2**23


def to_mpf(value: Fraction | int) -> mpf:
    return mpf(value.numerator) / value.denominator


def to_fraction(value: mpf | int) -> Fraction:
    sign, mantissa, exponent, _ = mpf(value)._mpf_
    if abs(exponent) > _MAX_BITS:
        raise InputError("a combiner's factor e^L is too long to write down; raise eps or r")
    return (-1 if sign else 1) * int(mantissa) * Fraction(2) ** int(exponent)


def approximate(formula: Callable[..., mpf], *arguments: Fraction | int) -> Fraction:
    """Return a formula's value to about 50 digits, as a fraction, which cannot overflow."""
    with mpmath.workprec(192):
        return to_fraction(formula(*map(to_mpf, arguments), mpmath))
