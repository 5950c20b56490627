"""Choosing a number that is easy to read from an interval."""

from fractions import Fraction
from math import floor


def simplest_between(low: Fraction, high: Fraction | None) -> Fraction:
    """Return a fraction of least denominator strictly between the two. None means infinity.

    If no whole number lies between them, take off their common whole part, and solve the same
    problem for the reciprocals of what is left. This builds the answer as a continued fraction.
    """
    whole = floor(low)
    if high is None or whole + 1 < high:
        return Fraction(whole + 1)
    upper = 1 / (low - whole) if low > whole else None
    return whole + 1 / simplest_between(1 / (high - whole), upper)
