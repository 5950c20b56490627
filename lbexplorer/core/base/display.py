"""Writing numbers for people to read. Rounding is marked, and never hides a difference."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from lbexplorer.core.base.numbers import Number, decimal_text, exact_text

_DIGITS = 11
_LONGEST_FRACTION = 8
_MOST_DECIMALS, _MOST_ZEROS = 60, 15
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimal(value: Number | int, *, exact: bool = True, digits: int = _DIGITS) -> str:
    """Write a decimal, never a fraction, so that columns are easy to scan. "≈" marks rounding."""
    if value == math.inf:
        return "inf"
    text = decimal_text(value, digits)
    if not exact or isinstance(value, float):
        return f"≈{text}"
    if value.denominator == 1 and abs(value) < 10 ** (digits + 1):
        return exact_text(value)
    return text if Fraction(Decimal(text)) == value else f"≈{text}"


def short(value: Number | int, *, exact: bool = True) -> str:
    """Write a fraction if it is short, and else a decimal. Sentences that go into JSON use this."""
    if exact and not isinstance(value, float) and max(map(abs, value.as_integer_ratio())) < 10**12:
        fraction = exact_text(value)
        if len(fraction) <= _LONGEST_FRACTION:
            return fraction
    return decimal(value, exact=exact)


def readable(value: Number | int, *, exact: bool = True) -> str:
    """Write an exact decimal (0.134), or else a short fraction (185/9), or else round with "≈"."""
    text = decimal(value, exact=exact)
    return short(value, exact=exact) if text.startswith("≈") else text


def in_full(value: Fraction) -> str:
    """Write the exact value: as a decimal if that ends within 60 digits, and else as a fraction."""
    rounded = Decimal(decimal_text(value, _MOST_DECIMALS))
    if Fraction(rounded) != value:
        return exact_text(value)
    return format(rounded, "f" if abs(rounded.adjusted()) <= _MOST_ZEROS else "e")


def all_in_full(values: Sequence[Fraction]) -> list[str]:
    """Write exact values in one style: all as decimals, or else all as fractions."""
    texts = list(map(in_full, values))
    return list(map(exact_text, values)) if any("/" in text for text in texts) else texts


def told_apart(points: Sequence[Fraction]) -> list[str]:
    """Write distinct numbers with the fewest digits that tell every two of them apart."""
    for digits in range(4, 16):
        if len({decimal_text(point, digits) for point in points}) == len(points):
            break
    return [decimal(point, digits=digits) for point in points]


def beside(
    value: Number, *marks: Number | None, exact: bool = True, form: Callable[..., str] = readable
) -> str:
    """Write a value that the reader will compare with some `marks`, such as bounds.

    If it must be rounded, it is rounded away from the nearest mark. If the two would still look
    equal, it is written as the mark plus or minus a gap, as in "3 + 1e-20".
    """
    others = [mark for mark in marks if mark is not None and mark != math.inf]
    plain = form(value, exact=exact)
    if value in marks or not others or not exact or not plain.startswith("≈"):
        return plain
    mark = min(others, key=lambda other: abs(Fraction(other) - Fraction(value)))
    text = decimal_text(value, _DIGITS, ROUND_FLOOR if value < mark else ROUND_CEILING)
    if text != decimal_text(mark, _DIGITS):
        return f"≈{text}"
    gap = decimal_text(abs(Fraction(mark) - Fraction(value)), 2)
    return f"{form(mark)} {'-' if value < mark else '+'} {gap}"


def rounded_down(value: Number, *, exact: bool = True) -> str:
    """Write a value that follows the words "at least", which rounding up would make false."""
    plain = readable(value, exact=exact)
    return decimal_text(value, _DIGITS, ROUND_FLOOR) if plain.startswith("≈") else plain


def rounded_up(value: Number) -> str:
    """Write a value that follows the words "at most", which rounding down would make false."""
    plain = readable(value)
    return decimal_text(value, _DIGITS, ROUND_CEILING) if plain.startswith("≈") else plain


def equals(value: Number, *, exact: bool = True) -> str:
    """Write a value with its sign of equality, as in "= 41" or "≈ 40.9"."""
    text = readable(value, exact=exact)
    return f"≈ {text[1:]}" if text.startswith("≈") else f"= {text}"


def inequality(left: Number, right: Number) -> str:
    relation = "<" if left < right else ">" if left > right else "="
    return f"{beside(left, right, form=short)} {relation} {short(right)}"


def formula_text(formula: str) -> str:
    """Turn a formula as `prove` reads it into one for people: 1 + 8/eps^2 becomes 1 + 8/ε²."""
    text = formula.replace("*eps", "ε").replace("eps", "ε").replace("*", "·")
    return re.sub(r"\^([0-9]+)", lambda power: power[1].translate(_SUPERSCRIPTS), text)
