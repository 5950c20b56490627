"""Reading a range of real numbers, over all of which something is to be proved."""

from fractions import Fraction
from typing import TypeAlias

from lbexplorer.core.base.errors import InputError, quoted
from lbexplorer.core.base.numbers import NumberLike, parse_number

Span: TypeAlias = str | tuple[NumberLike, NumberLike]


def is_range(given: object) -> bool:
    return isinstance(given, tuple | list) or ".." in str(given)


def parse_span(given: object, what: str) -> tuple[Fraction, Fraction]:
    """The two ends of "0..1" or of a pair. They ascend from 0 or more."""
    ends = given if isinstance(given, tuple | list) else str(given).split("..")
    if len(ends) != 2 or "..." in str(given):
        raise InputError(f"{what} must be a range like 0..1, not {quoted(given)}")
    low, high = (parse_number(end, f"each end of the range of {what}") for end in ends)
    if not 0 <= low < high:
        raise InputError(
            f"the range {quoted(given)} of {what} must run upwards from 0 or more, like 0..1"
        )
    if max(high.numerator, high.denominator, low.denominator) > 10**100:
        raise InputError(f"an end of the range of {what} has more than 100 digits; round it")
    return low, high
