"""Numbers for people: short, and never rounded into looking equal to what they are not."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from lbexplorer.base.numbers import Number, decimal_text, exact_text

_DIGITS = 11
_LONGEST_FRACTION = 8


def short(value: Number | int, *, exact: bool = True) -> str:
    """The exact value if it is brief, else a decimal marked "≈"."""
    if value == math.inf:
        return "inf"
    text = decimal_text(value, _DIGITS)
    if not exact or isinstance(value, float):
        return f"≈{text}"
    if max(abs(value.numerator), value.denominator) < 10**12:
        fraction = exact_text(value)
        if value.denominator == 1 or len(fraction) <= _LONGEST_FRACTION:
            return fraction
    return text if Fraction(Decimal(text)) == value else f"≈{text}"


def beside(value: Number, *marks: Number | None, exact: bool = True) -> str:
    """`value`, rounded away from the nearest mark so that the two cannot be confused."""
    others = [mark for mark in marks if mark is not None and mark != math.inf]
    plain = short(value, exact=exact)
    if value in marks or not others or not exact or not plain.startswith("≈"):
        return plain
    mark = min(others, key=lambda other: abs(Fraction(other) - Fraction(value)))
    text = decimal_text(value, _DIGITS, ROUND_FLOOR if value < mark else ROUND_CEILING)
    if text != decimal_text(mark, _DIGITS):
        return f"≈{text}"
    gap = decimal_text(abs(Fraction(mark) - Fraction(value)), 2)
    return f"{short(mark)} {'-' if value < mark else '+'} {gap}"


def rounded_down(value: Number, *, exact: bool = True) -> str:
    """For the words "at least", which a rounded-up figure would make false."""
    plain = short(value, exact=exact)
    return decimal_text(value, _DIGITS, ROUND_FLOOR) if plain.startswith("≈") else plain


def relation(left: Number, right: Number) -> str:
    return "<" if left < right else ">" if left > right else "="


def inequality(left: Number, right: Number) -> str:
    return f"{beside(left, right)} {relation(left, right)} {short(right)}"
