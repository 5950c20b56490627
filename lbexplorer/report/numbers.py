"""Numbers for people: short, and never rounded into looking equal to what they are not."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from lbexplorer.model.numbers import Number, decimal_text, exact_text

_DIGITS = 11


def short(value: Number | int) -> str:
    """The exact value if it is brief, else a decimal marked "≈"."""
    if _is_brief(value):
        return exact_text(value)
    text = decimal_text(value, _DIGITS)
    exact = text == "inf" or (not isinstance(value, float) and Fraction(Decimal(text)) == value)
    return text if exact else f"≈{text}"


def beside(value: Number, *marks: Number | None) -> str:
    """`value`, rounded away from the nearest mark so that the two cannot be confused."""
    others = [m for m in marks if m is not None and m != value and short(m) != "inf"]
    if not others or not short(value).startswith("≈"):
        return short(value)
    mark = min(others, key=lambda m: abs(Fraction(m) - Fraction(value)))
    text = decimal_text(value, _DIGITS, ROUND_FLOOR if value < mark else ROUND_CEILING)
    if text != decimal_text(mark, _DIGITS):
        return f"≈{text}"
    gap = decimal_text(abs(Fraction(mark) - Fraction(value)), 2)
    return f"{short(mark)} {'-' if value < mark else '+'} {gap}"


def relation(left: Number, right: Number) -> str:
    return "<" if left < right else ">" if left > right else "="


def _is_brief(value: Number | int) -> bool:
    if isinstance(value, float) or max(abs(value.numerator), value.denominator) >= 10**12:
        return False
    return value.denominator == 1 or len(exact_text(value)) <= 11
